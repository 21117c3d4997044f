"""A translucent set around an orbit, as Sage 3D graphics that can be saved from a plain script and with no network."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from sage.plot.plot3d.base import Graphics3dGroup
from sage.plot.plot3d.index_face_set import IndexFaceSet
from sage.plot.plot3d.parametric_surface import ParametricSurface
from sage.plot.plot3d.shapes2 import Line
from scipy.sparse import coo_matrix

from ...algebra.aliases import Array, Graphics
from ...numerics.regions import Ellipsoid
from .marks import Panels
from .shadows import Shadow, ellipsoid_shadow, polytope_shadow, shadow
from .subject import Subject, aspect_for

# Steps forth and back remove the stairs of the grid and shrink nothing (Taubin, 1995).
_SMOOTHING = (0.5, -0.52) * 30
_STILLS = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
_RESOLUTION, _RESOLUTION_OF_SHADOWS = 96, 48
_LONGEST_BOX = 4
_OPACITY = 0.22
_ORBIT_COLOUR = (0.55, 0.1, 0.0)


def surface_net(depth: Array) -> tuple[Array, Array]:
    """Vertices in units of the grid, and for each face the numbers of four. Faces point to where depth is positive."""
    cells, inside, unit = numpy.array(depth.shape) - 1, depth <= 0, numpy.eye(3, dtype=int)
    around, crossings = [], []
    for axis in range(3):
        edges = numpy.argwhere(numpy.diff(inside, axis=axis))
        u, v = (axis + 1) % 3, (axis + 2) % 3
        edges = edges[((edges[:, [u, v]] > 0) & (edges[:, [u, v]] < cells[[u, v]])).all(axis=1)]
        before, after = depth[tuple(edges.T)], depth[tuple((edges + unit[axis]).T)]
        corners = [edges - a * unit[u] - b * unit[v] for a, b in ((1, 1), (0, 1), (0, 0), (1, 0))]
        quads = numpy.column_stack([numpy.ravel_multi_index(tuple(corner.T), cells) for corner in corners])
        around.append(numpy.where((before <= 0)[:, None], quads, quads[:, ::-1]))
        crossings.append(edges + (before / (before - after))[:, None] * unit[axis])
    used, numbers = numpy.unique(numpy.concatenate(around), return_inverse=True)
    faces, vertices = numbers.reshape(-1, 4), numpy.zeros((len(used), 3))
    numpy.add.at(vertices, faces, numpy.concatenate(crossings)[:, None])
    counts = numpy.bincount(faces.ravel(), minlength=len(used))[:, None]
    return _smoothed(vertices / counts, faces), faces


def _smoothed(vertices: Array, faces: Array) -> Array:
    pairs = numpy.concatenate([faces[:, [k, (k + side) % 4]] for k, side in product(range(4), (1, 3))])
    links = coo_matrix((numpy.ones(len(pairs)), tuple(pairs.T)), shape=(len(vertices),) * 2).tocsr()
    degrees = links @ numpy.ones((len(vertices), 1))
    for step in _SMOOTHING:
        vertices = vertices + step * (links @ vertices / degrees - vertices)
    return vertices


_STILL_OPTIONS = {"figsize", "dpi", "elevation", "azimuth", "title", "frame", "zoom", "aspect_ratio"}
_LIGHT = numpy.array([0.3, -0.5, 0.8])


class Body(NamedTuple):
    """The faces of a surface, or without an opacity, lines."""

    pieces: list[Array]
    colour: Any
    opacity: float | None
    label: str
    width: float = 0.35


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
                axes.plot(*body.pieces[0].T, color=body.colour, linewidth=body.width, zorder=2)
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


def _ellipsoid(ball: Ellipsoid, **style: Any) -> Any:
    def place(u: float, v: float) -> tuple[float, ...]:
        return tuple(ball(numpy.array([math.cos(u) * math.sin(v), math.sin(u) * math.sin(v), math.cos(v)])).tolist())

    return ParametricSurface(
        place, (numpy.linspace(0, 2 * math.pi, 61).tolist(), numpy.linspace(0, math.pi, 41).tolist()), **style
    )


def _implicit(found: Shadow, **style: Any) -> Any:
    lows, steps = numpy.array([(axis[0], axis[1] - axis[0]) for axis in found.axes]).T
    vertices, faces = surface_net(found.depth)
    return IndexFaceSet(faces.tolist(), list(map(tuple, (lows + steps * vertices).tolist())), **style)


def _faces(surface: Any) -> list[Array]:
    if isinstance(surface, ParametricSurface):
        surface.triangulate()
    return [numpy.array(face) for face in surface.face_list()]


def draw(subject: Subject, shown: Sequence[int], options: dict[str, Any]) -> Graphics:
    label, colour, _ = subject.styles[0]
    opacity = float(options.pop("opacity", _OPACITY))
    drawn = subject.view.axes(shown)
    if ball := ellipsoid_shadow(subject.shapes[0].region, shown):
        surface = _ellipsoid(
            Ellipsoid(drawn(ball.centre), drawn.scale[:, None] * ball.axes), color=colour, opacity=opacity
        )
    elif polytope := polytope_shadow(subject.shapes[0].region, shown):
        vertices, triangles = drawn(polytope[0]).tolist(), polytope[1].tolist()
        surface = IndexFaceSet(triangles, list(map(tuple, vertices)), color=colour, opacity=opacity)
    else:
        grid, depth = shadow(subject, 0, shown, _RESOLUTION_OF_SHADOWS if subject.states[3:] else _RESOLUTION)
        surface = _implicit(Shadow(list(drawn(numpy.array(grid).T).T), depth), color=colour, opacity=opacity)
    faces = _faces(surface)
    parts, bodies = (
        [surface] * bool(faces),
        [Body(faces, colour, opacity, label if faces else f"{label} (fills the view)")],
    )
    if subject.orbit is not None:
        points = drawn(subject.orbit[:, list(shown)])
        parts.append(Line(list(map(tuple, points.tolist())), thickness=1, color=_ORBIT_COLOUR))
        bodies.append(Body([points], _ORBIT_COLOUR, None, "orbit"))
    widths = numpy.ptp(subject.box[list(shown)], axis=1) * drawn.scale
    aspect = [1, 1, 1] if aspect_for(widths, _LONGEST_BOX) == 1 else (widths.max() / widths).tolist()
    return Scene(parts, bodies, drawn.labels, {"axes_labels": drawn.names, "aspect_ratio": aspect} | options)
