"""The greatest of several levels, each of which counts only under a condition, as cases in the parameters."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from itertools import permutations
from typing import Any, NamedTuple

from sage.all import SR, Infinity, max_symbolic

from ....algebra.aliases import Polynomial, Ring, Symbolic
from ....algebra.rings import convert
from ....errors import UndecidedError
from ....logic import tree
from ....logic.signs import tidy
from ....logic.substitution import sign_with_radical
from ....logic.tree import EQ, GE, LE, NE, Node, all_of, any_of, atom, negated
from ....parsing.expansion import read_quotients
from ....qe.routes import is_satisfiable
from ....qe.simplifier import simplify
from ....runtime.budget import Budget
from ....symbolic.indexed_root import from_fraction, readable_root
from ..outcomes import Case

_SECONDS_PER_CASE = 1.0


def has_sign(fraction: Any, signs: int) -> Node:
    """Where its denominator does not vanish."""
    return atom(fraction.numerator() * fraction.denominator(), signs)


class Surd(NamedTuple):
    """rational + factor*sqrt(radicand), for two fractions and a polynomial in the parameters."""

    rational: Any
    factor: Any = 0
    radicand: Polynomial | None = None

    def has_sign(self, signs: int) -> Node:
        if not self.factor or self.radicand is None:
            return has_sign(self.rational, signs)
        square = self.rational.denominator().lcm(self.factor.denominator()) ** 2
        ring = square.parent()
        return sign_with_radical(ring(self.rational * square), ring(self.factor * square), self.radicand, signs)

    def affine(self, slope: Any, offset: Any) -> Surd:
        return Surd(slope * self.rational + offset, slope * self.factor, self.radicand)

    def minus(self, other: Surd) -> Surd | None:
        """``None`` if that has two radicals."""
        if self.factor and other.factor and self.radicand != other.radicand:
            return None
        return Surd(self.rational - other.rational, self.factor - other.factor, self.radicand or other.radicand)

    def expression(self, context: Node) -> Symbolic:
        if not self.factor:
            return from_fraction(self.rational)
        root = readable_root(from_fraction(self.rational.parent()(self.radicand)), context)
        return from_fraction(self.rational) + from_fraction(self.factor) * root


class Level(NamedTuple):
    """It counts where ``condition`` holds. With a ``surd``, it can be compared by a condition on the parameters."""

    condition: Node
    value: Symbolic
    surd: Surd | None = None


def level_of(case: Case, ring: Ring) -> Level:
    with contextlib.suppress(ValueError):
        ((top, bottom),) = read_quotients([case.level])[1]
        return Level(
            case.condition, case.level, Surd(ring.fraction_field()(convert(top, ring)) / convert(bottom, ring))
        )
    return Level(case.condition, case.level)


class _Comparison:
    def __init__(self, context: Node, budget: Budget) -> None:
        self.context, self.budget = context, budget

    def short(self, condition: Node) -> Node:
        self.budget.check("splitting into cases")
        condition = tidy(condition, self.context)
        if condition in (tree.TRUE, tree.FALSE):
            return condition
        with contextlib.suppress(UndecidedError):  # an empty case that stays is useless, not wrong
            if not is_satisfiable(all_of(self.context, condition), self.budget.share(0.1, _SECONDS_PER_CASE)):
                return tree.FALSE
        return condition

    def at_least(self, new: Level, old: Level) -> Node | None:
        """Where both count. Ties go to whichever saves a case; ``None`` if they cannot be compared."""
        if old.value.is_infinity() or new.value.is_infinity():
            return tree.truth(old.value.is_infinity())
        if str(new.value) == str(old.value) and "?" not in str(new.value):
            return tree.FALSE
        if (gap := new.surd and old.surd and new.surd.minus(old.surd)) is None:
            return None
        both = all_of(new.condition, old.condition)
        if self.short(all_of(both, negated(gap.has_sign(LE)))) == tree.FALSE:
            return tree.FALSE
        return tree.TRUE if self.short(all_of(both, negated(gap.has_sign(GE)))) == tree.FALSE else gap.has_sign(GE)

    def serves_for(self, plain: Level, other: Level) -> bool:
        """Whether its value is also the other's. Values that look different can agree only on an equation."""
        if str(plain.value) == str(other.value):
            return "?" not in str(plain.value)
        is_thin = any(leaf.signs == EQ for leaf in tree.leaves(other.condition))
        if not is_thin or plain.surd is None or plain.surd.factor or other.surd is None:
            return False
        gap, is_defined = plain.surd.minus(other.surd), atom(plain.surd.rational.denominator(), NE)
        agrees = all_of(is_defined, gap.has_sign(EQ)) if gap else tree.FALSE
        return self.short(all_of(other.condition, negated(agrees))) == tree.FALSE

    def merged(self, pieces: list[Level]) -> list[Level]:
        for kept, other in permutations(range(len(pieces)), 2):
            if self.serves_for(pieces[kept], pieces[other]):
                wider = pieces[kept]._replace(condition=any_of(pieces[kept].condition, pieces[other].condition))
                return self.merged([wider if k == kept else one for k, one in enumerate(pieces) if k != other])
        return pieces

    def joined(self, pieces: list[Level], new: Level) -> list[Level]:
        kept, won = [], []
        for old in pieces:
            if (both := self.short(all_of(old.condition, new.condition))) == tree.FALSE:
                kept.append(old)
                continue
            if (higher := self.at_least(new, old)) is None:
                kept.append(Level(both, max_symbolic(old.value, new.value)))
            else:
                won.append(all_of(both, higher))
            lost = all_of(new.condition, tree.TRUE if higher is None else higher)
            kept.append(old._replace(condition=self.short(all_of(old.condition, negated(lost)))))
        kept.append(new._replace(condition=self.short(any_of(*won))))
        return [piece for piece in kept if piece.condition != tree.FALSE]


def greatest(levels: Iterable[Level], assumptions: Node, domain: Node, budget: Budget) -> list[Case]:
    """Cases that partition the domain. Where no level counts, the value is minus infinity."""
    comparison = _Comparison(all_of(assumptions, domain), budget)
    pieces = [Level(tree.TRUE, SR(-Infinity))]
    for level in levels:
        if (condition := comparison.short(level.condition)) != tree.FALSE:
            pieces = comparison.joined(pieces, level._replace(condition=condition))
    pieces, cases = comparison.merged(pieces), []
    for piece in reversed(pieces):
        condition = piece.condition if pieces[1:] else tree.TRUE
        condition = simplify(condition, comparison.context, budget.share(0.2, _SECONDS_PER_CASE))
        cases.append(Case(tidy(all_of(domain, condition), assumptions), piece.value))
    return cases
