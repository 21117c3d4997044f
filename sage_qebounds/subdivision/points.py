"""Whether a point lies in the set of a claim. With logarithms, that is decided by ever narrower intervals."""

from __future__ import annotations

from collections.abc import Sequence

from sage.all import QQ

from ..algebra.aliases import Number, Polynomial, Rational
from ..algebra.number_fields import in_one_field
from ..algebra.rings import squared_norm
from ..algebra.roots import compare, enclosure
from ..errors import UndecidedError
from .claims import Chart, Subdivided

_BITS = (64, 256, 4096)


def _sign(polynomial: Polynomial, chart: Chart, point: Sequence[Number]) -> int:
    """Of a polynomial in y."""
    coordinates, logarithms = chart.coordinates, chart.logarithms
    if not any(compare(point[k], QQ.one()) for k in logarithms):
        return in_one_field([QQ.zero() if k in logarithms else x for k, x in enumerate(point)]).sign(
            coordinates.outward(polynomial)
        )
    for bits in _BITS:
        u = [enclosure(x, bits).log() if k in logarithms else enclosure(x, bits) for k, x in enumerate(point)]
        y = [sum(a * (x - c) for a, x, c in zip(row, u, coordinates.centre)) for row in coordinates.inverse]
        if (value := polynomial(*y)) > 0 or value < 0:
            return 1 if value > 0 else -1
    raise UndecidedError("the point is too near the boundary of the set to tell its side")


def holds(claim: Subdivided, point: Sequence[Number], level: Rational) -> bool:
    chart = claim.chart
    if any(compare(point[k], QQ.zero()) <= 0 for k in chart.logarithms):
        return False
    if claim.inside and _sign(claim.V + level, chart, point) < 0:
        return False
    return _sign(squared_norm(claim.V.parent()) - 1, chart, point) <= 0 and _sign(claim.V - level, chart, point) <= 0
