"""Sage 3D graphics with a legend, which can be saved from a plain script and with no network."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from sage.plot.plot3d.base import Graphics3dGroup

from ...algebra.aliases import Array
from .marks import Panels

_STILLS = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
_STILL_OPTIONS = {"figsize", "dpi", "elevation", "azimuth", "title", "frame", "zoom", "aspect_ratio"}
_LIGHT = numpy.array([0.3, -0.5, 0.8])


class Body(NamedTuple):
    """The faces of a surface, or without an opacity, lines."""

    pieces: list[Array]
    colour: Any
    opacity: float | None
    label: str


class Scene(Graphics3dGroup):
    """``bodies`` repeat ``parts`` as numbers. Once foreign graphics are added, stills are left to Sage."""

    def __init__(
        self,
        parts: Sequence[Any],
        bodies: list[Body],
        names: Sequence[str],
        options: dict[str, Any],
        is_ours: bool = True,
    ) -> None:
        Graphics3dGroup.__init__(self, list(parts))
        self._bodies, self._names, self._is_ours = bodies, names, is_ours
        self._set_extra_kwds(options)
        self.aspect_ratio(options.get("aspect_ratio", [1, 1, 1]))

    def __add__(self, other: Any) -> Scene:
        if other is None or isinstance(other, int) or other == 0:
            return self
        options = (self._extra_kwds or {}) | (getattr(other, "_extra_kwds", None) or {})
        if isinstance(other, Scene):
            bodies = self._bodies + other._bodies
            return Scene(self.all + other.all, bodies, self._names, options, self._is_ours and other._is_ours)
        return Scene(
            [*self.all, other.plot3d() if hasattr(other, "plot3d") else other],
            self._bodies,
            self._names,
            options,
            False,
        )

    __radd__ = __add__

    def _legend(self) -> dict[str, Body]:
        return {body.label: body for body in self._bodies}

    def _rich_repr_threejs(self, **options: Any) -> Any:
        output = Graphics3dGroup._rich_repr_threejs(self, **options)
        rows = "".join(
            f'<div><span style="color:{to_hex(body.colour)}">{"&#9632;" if body.opacity else "&#8212;"}</span> '
            f"{html.escape(label).encode('ascii', 'xmlcharrefreplace').decode()}</div>"
            for label, body in self._legend().items()
        )
        legend = f'<div style="position:absolute;top:8px;left:8px;font:14px sans-serif">{rows}</div>'
        # Debian's three.js is older than Sage's page expects.
        page = output.html.get_str().replace("THREE.MathUtils", "(THREE.MathUtils || THREE.Math)")
        return type(output)(page.replace("</body>", f"{legend}</body>"))

    def _can_draw(self, options: dict[str, Any]) -> bool:
        """Options that our stills do not have are left to Sage's viewers."""
        return self._is_ours and options.keys() <= _STILL_OPTIONS

    def save(self, filename: Any, **options: Any) -> None:
        suffix = Path(filename).suffix.lower()
        if suffix == ".html":
            page = self._rich_repr_threejs(**(options | {"online": True})).html.get_str()
            Path(filename).write_text(_with_scripts_inside(page), encoding="utf-8")
        elif suffix in _STILLS and self._can_draw(options):
            self.matplotlib(**options).save(filename)
        else:
            Graphics3dGroup.save(self, str(filename), **options)

    def save_image(self, filename: Any, **options: Any) -> None:
        if self._can_draw(options):
            self.matplotlib(**options).save(filename)
        else:
            Graphics3dGroup.save_image(self, str(filename), **options)

    def matplotlib(
        self,
        figsize: Any = 6.5,
        dpi: float = 110,
        elevation: float = 16,
        azimuth: float = -52,
        title: str = "",
        frame: bool | None = None,
        zoom: float | None = None,
        aspect_ratio: Any = None,
    ) -> Panels:
        """A still of the scene. What is not given here is taken from the scene's own options."""
        own = self._extra_kwds or {}
        aspect = own.get("aspect_ratio", 1) if aspect_ratio is None else aspect_ratio
        figure = Panels(figsize=numpy.broadcast_to(numpy.array(figsize, dtype=float), 2).tolist(), dpi=float(dpi))
        axes = figure.add_subplot(projection="3d", computed_zorder=False, elev=float(elevation), azim=float(azimuth))
        for body in self._bodies:
            if body.opacity is None:
                axes.plot(*body.pieces[0].T, color=body.colour, linewidth=0.35, zorder=2)
            elif body.pieces:
                shades = _shaded(body)
                axes.add_collection3d(
                    Poly3DCollection(body.pieces, facecolors=shades, linewidths=0, antialiased=True, zorder=1)
                )
        points = numpy.concatenate([numpy.zeros((0, 3)), *[piece for body in self._bodies for piece in body.pieces]])
        low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else (numpy.zeros(3), numpy.zeros(3))
        is_automatic = isinstance(aspect, str)
        units = 1 / numpy.where(high > low, high - low, 1) if is_automatic else numpy.array(aspect, dtype=float)
        sides = numpy.maximum((high - low) * units, ((high - low) * units).max() / 10 or 1.0)
        starts = (low + high) / 2 - 0.55 * sides / units
        starts = numpy.where(low > -0.01 * (high - low), starts.clip(min=0), starts)  # a population stays at 0 or above
        for letter, name, start, length in zip("xyz", self._names, starts, 1.1 * sides / units):
            axes.set(**{f"{letter}lim": (start, start + length), f"{letter}label": name})
        axes.set_box_aspect(sides / sides.max(), zoom=0.88 * float(own.get("zoom", 1) if zoom is None else zoom))
        if not (own.get("frame", True) if frame is None else frame):
            axes.set_axis_off()
        axes.locator_params(nbins=5)
        handles = [
            Line2D([], [], color=body.colour)
            if body.opacity is None
            else Patch(color=body.colour, alpha=2 * min(body.opacity, 0.5))
            for body in self._legend().values()
        ]
        axes.legend(handles, list(self._legend()), loc="upper left", frameon=False)
        axes.set_title(title or own.get("title", ""))
        return figure


def _shaded(body: Body) -> Array:
    normals = numpy.array([numpy.cross(face[2] - face[0], face[-1] - face[1]) for face in body.pieces])
    light = numpy.abs(normals @ _LIGHT) / (numpy.linalg.norm(normals, axis=1) + 1e-300)
    colours = numpy.array(body.colour) + 0.7 * light[:, None] * (1 - numpy.array(body.colour))
    return numpy.column_stack([colours, numpy.full(len(colours), body.opacity)])


def _threejs_files() -> list[Path]:
    try:
        from sage.features.threejs import Threejs
    except ImportError:  # before Sage 10
        from sage.env import THREEJS_DIR

        home = Path(THREEJS_DIR)
        files = [*sorted(home.glob("**/three.min.js"))[:1], *home.glob("examples/js/controls/OrbitControls.js")]
        if not files:
            raise FileNotFoundError(f"three.js is not in {home}; install it, or save the scene as .png") from None
        return files
    return [Path(Threejs().absolute_filename())]


def _with_scripts_inside(page: str) -> str:
    sources = [path.read_text(encoding="utf-8").replace("</script", r"<\/script") for path in _threejs_files()]
    first = re.search(r"<script", page)
    assert first is not None
    inlined = "".join(f"<script>{source}</script>\n" for source in sources)
    return page[: first.start()] + inlined + re.sub(r"<script src=[^>]*>\s*</script>", "", page[first.start() :])
