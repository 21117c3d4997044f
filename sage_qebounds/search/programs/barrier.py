"""Functions v that are at most 0 on a start, and have v' <= -rate*v or v' <= rate*v where the solutions are.

Lemma. By Gronwall's inequality, v then stays at most 0 (Kong and others, 2013). The condition is needed only on a set
that is already known to be invariant; and only within a *fence* g >= 0, if v > 0 where g = 0. If v + gamma exceeds a
quantity there, gamma bounds its peak (Fantuzzi and Goluskin, arXiv:1907.10997).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates
from ...model.pieces import Piece
from ...sos.claims import Barrier, Inference, constant_square
from ...sos.inferences import OnPiece
from ...sos.linear import LinearPolynomial
from ...sos.program import Program
from ...sos.rounding import Exact
from ..reaching.setting import Setting


class Shape(NamedTuple):
    """The ``fence`` is in the states, and the ``chart`` fits it."""

    chart: AffineCoordinates
    fence: Polynomial | None


def _plus(inference: Inference, g: Polynomial) -> Inference:
    """For the polynomial plus g, which becomes its first condition."""
    proof = inference.proof
    products = ((0,), *[tuple(k + 1 for k in factors) for factors in proof.products])
    multipliers = ((constant_square(g.parent(), 1),), *proof.multipliers)
    return replace(
        inference, proof=replace(proof, multipliers=multipliers, products=products), where=(g, *inference.where)
    )


class BarrierFunctions:
    """Of one degree. With the ``sign`` 1, they fall towards 0. Their symmetries are those of ``kept`` too."""

    def __init__(
        self, setting: Setting, known: Piece, shape: Shape, degree: int, sign: int, kept: Sequence[Polynomial]
    ) -> None:
        self.setting, self.sign, (self.chart, self.fence) = setting, sign, shape
        self.within = known & Piece(() if self.fence is None else (self.fence,))
        kept = [*kept, *[p for piece in setting.start for p in piece.polynomials if not setting.point]]
        scaled = OnPiece(Program(setting.ring), setting.dynamics, self.chart, self.within).scaled
        self.program = program = Program(setting.ring, scaled.symmetries(*map(self.chart.inward, kept)))
        self.v, self.gap = program.combination(scaled.independent(program.monomials(degree))), program.unknown(0)
        self.decay = self._on(self.within)
        self.decay.statement.decaying(self.v, sign)
        self.boundary = None if self.fence is None else self._on(known.on(self.fence)).of(self.v - self.gap)
        if setting.point:
            point = self.chart.inward_point(setting.point)
            program.nonnegative(-self.v.map(lambda p: setting.ring(p(*point))))
        self.starts = (
            [] if setting.point else [self._on(piece & setting.at_first).of(-self.v) for piece in setting.start]
        )

    def _on(self, piece: Piece) -> OnPiece:
        return OnPiece(self.program, self.setting.dynamics, self.chart, piece)

    def exceeding(self, floor: LinearPolynomial, piece: Piece | None = None) -> OnPiece:
        """The further constraint that v is at least this, on the piece."""
        return self._on(self.within & (piece or Piece())).of(self.v - floor)

    def function(self, exact: Exact, unit: Rational) -> Polynomial:
        """-unit*v, in the states."""
        return -unit * self.chart.outward(exact.value(self.v))

    def below(self, exceeding: OnPiece, exact: Exact, unit: Rational = 1, least: Rational | None = None) -> Inference:
        """That -unit*floor >= 0 on that piece, wherever v <= 0."""
        return _plus(exceeding.inference(exact, unit, least), self.function(exact, unit))

    def barriers(self, exact: Exact, unit: Rational = 1) -> list[Barrier] | None:
        """That of the fence, and that of v."""
        setting, g, scaled = self.setting, self.function(exact, unit), self.decay.scaled
        inside = setting.inside(g) if setting.point else tuple(start.inference(exact, unit) for start in self.starts)
        kept = self.decay.inference(exact, unit * scaled.unit)
        own = inside and Barrier(g, inside, alpha=self.sign * exact.rate * scaled.speed, kept=kept)
        if not own or self.fence is None or self.boundary is None:
            return [own] if own else None
        gap, fenced = unit * exact.number(self.gap), setting.inside(self.fence)
        if gap <= 0 or not fenced:
            return None
        return [Barrier(self.fence, fenced, untouched=self.below(self.boundary, exact, unit, gap)), own]
