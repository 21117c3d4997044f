"""What is proved of a periodic orbit. All of it is read from its certificate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy
from sage.all import CIF, QQ, RIF

from ...algebra.aliases import Polynomial, Rational
from ...algebra.storage import stored
from ...check.equilibria import read_system, require_conserved
from ...check.identities import Rejected
from ...check.multipliers import TRIVIAL, Disc, clusters, is_stable
from ...check.points import settled_by
from ...check.recurrences import Recurrences
from ...errors import UndecidedError
from ...model.vector_field import VectorField
from ...provers.certificates import Data
from ...provers.flow.segments import Chain
from ...runtime.budget import Budget


def recurrences_of(system: Data, totals: Sequence[Data], pivots: Sequence[str], budget: Budget) -> Recurrences:
    """From the parts of a certificate."""

    def tick() -> None:
        budget.check("preparing the Taylor series")

    laws = [
        {"weights": {x: Fraction(w) for x, w in one["weights"].items()}, "level": Fraction(one["level"])}
        for one in totals
    ]
    try:
        require_conserved(laws, field := read_system(system)[0], tick)
        return Recurrences(field, settled_by(laws, pivots, list(field), tick) if laws else {})
    except Rejected as error:
        raise UndecidedError(f"the proof needs that {error}, and that was not shown", "rescale the system") from None


def _interval(low: Fraction, high: Fraction) -> Any:
    return RIF(QQ(low.as_integer_ratio()), QQ(high.as_integer_ratio()))


def _hull(discs: Sequence[Disc], is_real: bool) -> Any:
    real, imaginary = (
        _interval(min(one[k] - one.radius for one in discs), max(one[k] + one.radius for one in discs)) for k in (0, 1)
    )
    return real if is_real else CIF(real, imaginary)


@stored("proved periodic orbit")
@dataclass(frozen=True, eq=False)
class ProvedOrbit:
    field: VectorField
    certificate: Data

    @property
    def claim(self) -> Data:
        return self.certificate["claims"][0]

    @property
    def period(self) -> Any:
        return RIF(*map(QQ, self.claim["period"]))

    @property
    def digits(self) -> float:
        return -math.log10(self.period.relative_diameter())

    @property
    def point(self) -> list[Any]:
        return [RIF(*map(QQ, ends)) for ends in self.claim["point"]]

    @property
    def ranges(self) -> dict[str, tuple[Rational, Rational]]:
        return {x: (QQ(low), QQ(high)) for x, (low, high) in zip(self.field.states, self.claim["ranges"])}

    @cached_property
    def _discs(self) -> list[Disc]:
        return [Disc(*map(Fraction, one)) for one in self.claim["multipliers"]]

    @property
    def looseness(self) -> Fraction:
        """The greatest radius of a multiplier, in its size if that is above 1."""
        return max(one.radius / max(abs(one.real) + abs(one.imaginary), Fraction(1)) for one in self._discs)

    @property
    def is_stable(self) -> bool | None:
        return is_stable(self._discs)

    @cached_property
    def multipliers(self) -> list[Any]:
        """By falling size, without the one that is 1 for every orbit.

        The matrix is real. So if the mirror image of a lone disc meets no other, its multiplier is real.
        """
        found, groups = [], clusters(self._discs)
        (own, *others) = [group for group in groups if any(map(TRIVIAL.meets, group))]
        assert not others
        for group in groups:
            mirror = group[0]._replace(imaginary=-group[0].imaginary)
            is_real = len(group) == 1 and [*filter(mirror.meets, self._discs)] == group
            found += [_hull(group, is_real)] * (len(group) - (group is own))
        return sorted(found, key=lambda x: (-abs(x.center()), -x.imag().center()))

    def value_at_point(self, polynomial: Polynomial) -> Any:
        """An interval. A name that is no state may have any value."""
        values = dict(zip(self.field.states, self.point))
        names = polynomial.parent().variable_names()
        terms = zip(polynomial.coefficients(), polynomial.exponents())
        line = RIF("-inf", "+inf")
        return sum(c * math.prod(values.get(names[i], line) ** k for i, k in e.sparse_iter()) for c, e in terms) + RIF(
            0
        )

    def is_outside_the_region(self) -> bool:
        region = self.field.constraints
        return any(self.value_at_point(g) < 0 for g in region.inequalities) or any(
            0 not in self.value_at_point(h) for h in region.equations if h.degree() > 1
        )

    def chain(self, budget: Budget) -> Chain:
        rows = numpy.array([text.split() for text in self.claim["segments"]], dtype=float)
        own = recurrences_of(self.certificate["system"], self.claim["totals"], self.claim["pivots"], budget)
        return Chain(own, rows[:, 1 : 1 + own.size], rows[:, 0], budget)
