"""Sets that polynomial inequalities and equations define, which may be thin, far off or unbounded."""

from collections.abc import Sequence

import numpy

from ..algebra.aliases import Array, Polynomial
from ..algebra.coordinates import AffineCoordinates, normalised
from .polynomials import FloatPolynomials

_STEPS = 25  # of Newton's method
_TOLERANCE = 1e-10  # a distance, relative to that from the origin
_DAMPING = 1e-12
_RADII = (-1.0, 1.7)  # the logarithms of the distances at which points begin


class FloatPiece:
    """In the coordinates of a chart."""

    def __init__(
        self, inequalities: Sequence[Polynomial], equations: Sequence[Polynomial], chart: AffineCoordinates
    ) -> None:
        inner = [normalised([chart.inward(p)])[0][0] for p in (*inequalities, *equations)]
        self.size, self.count = chart.ring.ngens(), len(inner)
        self.is_equation = numpy.arange(self.count) >= len(inequalities)
        self._jets = FloatPolynomials([q for p in inner for q in (p, *p.gradient())], self.size)

    def _distances(self, points: Array) -> tuple[Array, Array]:
        jets = self._jets(points).reshape(len(points), self.count, self.size + 1)
        lengths = numpy.linalg.norm(jets[..., 1:], axis=-1) + 1e-300
        return jets[..., 0] / lengths, jets[..., 1:] / lengths[..., None]

    def depths(self, points: Array) -> Array:
        """For each point and condition: to first order, how far the point is on its positive side, relatively."""
        return self._distances(points)[0] / (1 + numpy.linalg.norm(points, axis=1, keepdims=True))

    def projected(self, points: Array) -> Array:
        """Those that Newton's method brings into the set. The ones from outside end on its boundary."""
        for _ in range(_STEPS):
            distances, normals = self._distances(points)
            is_missed = self.is_equation | (distances < 0)
            if not (abs(distances * is_missed) > _TOLERANCE / 100).any():
                break
            rows = numpy.nan_to_num(normals * (is_missed | (distances < _TOLERANCE))[..., None])
            squares = rows.transpose(0, 2, 1) @ rows + _DAMPING * numpy.eye(self.size)
            misses = numpy.nan_to_num(distances * is_missed).clip(-1e6, 1e6)[..., None]
            points = points - numpy.linalg.solve(squares, rows.transpose(0, 2, 1) @ misses)[..., 0]
        depths = self.depths(points)
        is_inside = (numpy.where(self.is_equation, -abs(depths), depths) > -_TOLERANCE).all(axis=1)
        return points[is_inside & (abs(points) < 1e5).all(axis=1)]

    def points(self, count: int) -> Array:
        """At most so many, at all scales and the same on every run. None suggests that the set is empty."""
        chance = numpy.random.default_rng(0)
        return self.projected(chance.normal(size=(count, self.size)) * 10 ** chance.uniform(*_RADII, (count, 1)))
