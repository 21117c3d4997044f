"""That the solutions of a compact invariant set converge to one equilibrium."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from operator import add

from . import taylor
from .boxes import (
    BALL,
    Cover,
    affine,
    all_of,
    any_of,
    by_boxes,
    is_below,
    set_in_words,
)
from .format import (
    Claim,
    Content,
)
from .functions import around
from .polynomials import (
    ONE,
    Matrix,
    Polynomial,
    composed,
    gradient,
    inverse_of,
    is_semidefinite,
    summed,
)
from .squares import System, by_squares, inequalities
from .taylor import Model, Slopes
from .trapping import FENCE, fenced_in_words, is_fenced

_KEYS = f"V:polynomial gamma:number {FENCE} core:coordinates contraction:number descent:number decay:witness"


def _variation(polynomial: Polynomial) -> Fraction:
    """Where no state exceeds 1 in size, the polynomial differs from its constant term by at most this."""
    return sum((abs(c) for monomial, c in polynomial.items() if monomial), Fraction(0))


def attraction(claim: Claim, system: System) -> bool:
    """Let the core be the unit ball of coordinates y, in which the field is F, and let S be g >= 0, V <= gamma.

    If the symmetric part of F's Jacobian is at most -c*I on the core, and |F(0)| < c, then F points into the core
    and the flow contracts it, so its solutions converge to one equilibrium (Lohmiller and Slotine, 1998). The
    core lies in the interior of S, and V' <= -descent < 0 on the rest of S. So no solution leaves S, and since V
    is bounded on S, each enters the core. A divisor changes only the speed, and inputs are not allowed.
    """
    core, rate, names = claim["core"], claim["contraction"], list(system.field)
    if (inverse := inverse_of(core["axes"], system.tick)) is None or min(rate, claim["descent"]) <= 0 or system.box:
        return False
    x = system.affine(core["centre"], core["axes"])
    moved = [composed(f, x, system.tick) for f in system.field.values()]
    field = [summed(*zip(row, moved)) for row in inverse]
    slopes, half = [gradient(f) for f in field], Fraction(-1, 2)
    form = [[summed((half, a[v]), (half, b[u])) for v, b in zip(names, slopes)] for u, a in zip(names, slopes)]
    # What varies is outweighed by the diagonal, by Gershgorin's theorem.
    least = [[entry.get((), Fraction(0)) for entry in row] for row in form]
    for i, row in enumerate(form):
        least[i][i] -= rate + sum(map(_variation, row))
    margins = [composed(p, x, system.tick) for p in inequalities(claim)]
    y = system.affine([-Fraction(sum(a * c for a, c in zip(row, core["centre"]))) for row in inverse], inverse)
    outside = summed((1, composed(system.norm, y, system.tick)), (-1, ONE))
    falling = summed((-1, system.along(claim["V"])), (-claim["descent"], ONE))
    return (
        is_semidefinite(least, system.tick)
        and sum(f.get((), 0) ** 2 for f in field) < rate**2
        and all(p.get((), 0) > _variation(p) for p in margins)
        and is_fenced(claim, system)
        and system.is_nonnegative(falling, claim["decay"], [*inequalities(claim), outside])
    )


class Attraction(Cover):
    @cached_property
    def to_core(self) -> Matrix | None:
        return inverse_of(self.own["core"], self.tick)

    def in_core(self, y: Sequence[Model]) -> list[bool]:
        radii = [[max(-a, b) for a, b in zip(*affine(0, row, y).bounds)] for row in self.to_core or ()]
        return [norm < 1 - BALL for norm in taylor.dot(zip(radii, radii))]

    def is_enough(self, p: Model, v: Model, y: list[Model], speeds: list[Model]) -> list[bool]:
        return any_of(self.falls(p, v), all_of(is_below(v, around(self.low)[0]), self.in_core(y)))

    def contracts(self) -> bool:
        """Let y = core*z, and let F be the field in z. On |z| <= 1, the symmetric part of its Jacobian is at most -c*I
        by Gershgorin's theorem, and |F(0)| < c. So F points inwards there, and all solutions converge to one
        equilibrium (Lohmiller and Slotine, 1998).
        """
        if self.inverse is None or self.to_core is None or self.dimension > self.size:
            return False

        def field(reach: float) -> list[Slopes]:
            z = [Slopes((-reach, reach), [(float(j == k),) * 2 for j in places]) for k in places]
            y = [affine(0, row, z) for row in self.own["core"]]
            values = self.asked([affine(c, row, y) for c, row in zip(self.own["centre"], self.own["axes"])])
            for inverse in (self.inverse, self.to_core):
                values = [affine(0, row, values) for row in inverse or ()]
            return values

        places = range(self.size)
        try:
            slopes = [[tuple(map(Fraction, ends)) for ends in f.slopes or [(0, 0)] * self.size] for f in field(1.0)]
            drift = sum(max(map(abs, map(Fraction, f.span))) for f in field(0.0))
        except (ArithmeticError, ValueError):  # an end is infinite, or NaN
            return False
        sums = [[[*map(add, slopes[i][j], slopes[j][i])] for j in places] for i in places]
        rows = [sums[i][i][1] + sum(max(map(abs, sums[i][j])) for j in places if j != i) for i in places]
        return max(rows) + 2 * drift < 0

    def holds(self) -> bool:
        """The part of B where V <= gamma is compact, and misses the boundary of B. V' is below a negative number on it,
        but for boxes in the core on which V < gamma. So no solution leaves that part, and since V is bounded on it,
        each enters the core.
        """
        return self.contracts() and self.is_covered()


def _in_words(claim: Claim, content: Content) -> str:
    centre = ", ".join(map(str, claim["core"]["centre"]))
    more = f" Its solutions converge to one equilibrium, which lies in the core around ({centre})."
    return fenced_in_words(claim, content, more)


def _of_boxes_in_words(claim: Claim, content: Content) -> str:
    return set_in_words(claim, content, "is compact and invariant. Its solutions converge to one equilibrium.")


KINDS = {
    ("squares", "attraction"): by_squares(_KEYS, attraction, _in_words),
    ("boxes", "attraction"): by_boxes("logarithms centre axes V gamma core", Attraction, _of_boxes_in_words),
}
