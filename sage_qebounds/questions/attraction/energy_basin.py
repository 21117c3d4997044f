r"""
A region of attraction that is a level of your own energy.

::

    sage: from sage_qebounds import *
    sage: swing = PolynomialSystem("d'' + d'/2 + sin(d) = 0.6")
    sage: B = swing.region_of_attraction((0.6435, 0), V="d_t^2/2 - cos(d) - 0.6d")
    sage: B.level().n(digits=3), (2, 0) in B, (3, 0) in B
    (-0.700, True, False)
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy
from sage.all import SR

from ...algebra.aliases import Array, Graphics, Rational, Symbolic
from ...algebra.coordinates import AffineCoordinates
from ...algebra.decimals import as_exact
from ...algebra.expressions import Expression
from ...algebra.rings import ring_of
from ...algebra.roots import compare, enclosure
from ...algebra.storage import stored
from ...errors import UndecidedError
from ...logic import tree
from ...logic.printing import TEXT, Notation, latex_for
from ...model.points import read_point
from ...model.ranges import on_intervals
from ...model.vector_field import VectorField
from ...numerics.estimate import Estimate
from ...numerics.expressions import FloatExpressions
from ...provers.certificates import Data
from ...results.certificate import Certificate
from ...results.display.candidates import decimal
from ...results.display.equations import considered
from ...results.display.layout import Paragraph, inline
from ...results.display.wording import in_decimals
from ...results.result import Lemma, Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT
from ...symbolic.arranged import as_sage_writes
from ...symbolic.elementary import from_expression
from ..equilibria.listing import Enclosed

_BITS, _POINTS, _CELLS = 300, 200_000, 300
_PROOF = (
    "Interval arithmetic shows the following. On the faces of the box, $V$ is above the level. A small ellipsoid about "
    "the equilibrium lies in the set, and the flow contracts it. On the rest of the set, $V' \\leq 0$, so no solution "
    "leaves the set. There, $V'$ vanishes along no whole orbit. So by LaSalle's invariance principle (1960), each "
    "solution enters the ellipsoid, and converges."
)


@stored("energy level")
class EnergyLevel(NamedTuple):
    field: VectorField
    V: Expression
    level: Rational
    box: tuple[tuple[Rational, ...], ...]
    point: tuple[Symbolic | Enclosed, ...]
    certificate: Data


@stored("EnergyBasin", ["proved"])
@public
class EnergyBasin(Result):
    r"""
    What ``region_of_attraction()`` has proved of a V that is no polynomial: a level of it, within a box.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: B = PolynomialSystem("x' = -sin(x)").region_of_attraction(0, V="1 - cos(x)")
        sage: 3 in B, loads(dumps(B)) == B
        (True, True)
    """

    def __init__(self, proved: EnergyLevel) -> None:
        self._proved = proved

    def _claim(self, notation: Notation) -> str:
        own, at_most = self._proved, f" {notation.relations[tree.LE]} "
        sides = [
            at_most.join([decimal(low, notation), notation.name(x), decimal(high, notation)])
            for x, (low, high) in zip(own.field.states, own.box)
        ]
        level = inline(f"V{at_most}{decimal(own.level, notation)}", notation)
        near = in_decimals([x.low if isinstance(x, Enclosed) else as_exact(float(x)) for x in own.point], notation)
        return (
            f"The set where {level} and {', '.join(inline(one, notation) for one in sides)} is compact and invariant, "
            f"and its solutions converge to one equilibrium, near {near}."
        )

    def _printout(self, is_whole: bool) -> Printout:
        return Printout(self._claim(TEXT), [f"  V = {self.candidate()}"])

    def _lemma(self, budget: Budget) -> Lemma:
        notation = latex_for((field := self._proved.field).names)
        function = Paragraph("Let", [f"V = {as_sage_writes(self.candidate(), notation)}"])
        return Lemma([*considered(field, notation), function, Paragraph(self._claim(notation))], [Paragraph(_PROOF)])

    def _key(self) -> tuple[Any, ...]:
        return self._proved.field.key, *self._proved[1:4]

    def _depths(self, points: Array) -> Array:
        """Not positive in the set."""
        own, (lows, highs) = self._proved, numpy.array(self._proved.box, float).T
        with numpy.errstate(all="ignore"):
            excess = FloatExpressions([own.V], own.field.states)(points)[..., 0] - float(own.level)
        return numpy.where(((lows <= points) & (points <= highs)).all(axis=-1), excess, 1 + abs(float(own.level)))

    def __contains__(self, point: Any) -> bool:
        own = self._proved
        values = list(read_point(point, own.field.states).values())
        if not all(compare(low, x) <= 0 <= compare(high, x) for x, (low, high) in zip(values, own.box)):
            return False
        (height,) = on_intervals([own.V], own.field.states, bits=_BITS)([enclosure(x, _BITS) for x in values])
        if not (height <= own.level or height > own.level):
            raise UndecidedError("the point is too near the boundary of the set to tell its side")
        return bool(height <= own.level)

    def candidate(self) -> Symbolic:
        r"""
        Return V.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = -sin(x)").region_of_attraction(0, V="1 - cos(x)").candidate()
            -cos(x) + 1
        """
        return from_expression(self._proved.V)

    def level(self) -> Symbolic:
        r"""
        Return the level that is proved. It is a little below the highest.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: 1.99 < PolynomialSystem("x' = -sin(x)").region_of_attraction(0, V="1 - cos(x)").level().n() < 2
            True
        """
        return SR(self._proved.level)

    def volume(self) -> Estimate:
        r"""
        Return the volume, by sampling.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: int(PolynomialSystem("x' = -sin(x)").region_of_attraction(0, V="1 - cos(x)").volume())
            6
        """
        lows, highs = numpy.array(self._proved.box, float).T
        volumes = (self._depths(numpy.random.default_rng(0).uniform(lows, highs, (_POINTS, len(lows)))) <= 0) * (
            highs - lows
        ).prod()
        return Estimate(volumes.mean(), 3 * volumes.std() / _POINTS**0.5)

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return a proof that can be checked on its own.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = -sin(x)").region_of_attraction(0, V="1 - cos(x)").certificate().verify()
            True
        """
        return Certificate(self._proved.certificate)

    def plot(self, **options: Any) -> Graphics:
        r"""
        With two states, draw the set over the simulated basin. The options go to the figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x'' + x' + sin(x) = 0").region_of_attraction((0, 0), V="x_t^2/2 - cos(x)").plot()
            Graphics object consisting of ... graphics primitives
        """
        from ...model.signals import motion_of
        from ...results.plotting.marks import Mark, as_graphics, outline
        from ...results.plotting.pictures import state_label
        from ...results.plotting.planes import portrait, simulated_basin
        from ...results.plotting.subject import COLOURS

        field, box = self._proved.field, numpy.array(self._proved.box, float)
        if len(field.states) != 2:
            raise ValueError("this picture needs two states")
        window, labels = (
            box + numpy.ptp(box, axis=1)[:, None] * [-0.3, 0.3],
            [state_label(x, field.names) for x in field.states],
        )
        motion, axes = (
            motion_of(field, None, AffineCoordinates(ring_of(field.states)), None, {}),
            [numpy.linspace(*ends, _CELLS) for ends in window],
        )

        def is_allowed(points: Array) -> Array:
            return numpy.ones(points.shape[:-1], bool)

        edge = outline(axes, self._depths(numpy.stack(numpy.meshgrid(*axes, indexing="ij"), axis=-1)))
        marks = simulated_basin(motion, window, is_allowed, lambda points: self._depths(points) <= 0)
        marks += [
            Mark(edge, COLOURS[0], 1.8, label="region of attraction"),
            *portrait(motion, window, is_allowed, labels),
        ]
        return as_graphics(marks, labels, options)
