"""A translucent set around an orbit, in three dimensions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy
from sage.plot.plot3d.index_face_set import IndexFaceSet
from sage.plot.plot3d.parametric_surface import ParametricSurface
from sage.plot.plot3d.shapes2 import Line

from ...algebra.aliases import Array, Graphics
from ...numerics.meshes import surface_net
from ...numerics.regions import Ellipsoid
from .convex import polytope_shadow
from .scene import Body, Scene
from .shadows import Shadow, ellipsoid_shadow, shadow
from .subject import Subject
from .viewpoint import aspect_for

_RESOLUTION, _RESOLUTION_OF_SHADOWS = 96, 48
_LONGEST_BOX = 4
_OPACITY = 0.22
_ORBIT_COLOUR = (0.55, 0.1, 0.0)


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
