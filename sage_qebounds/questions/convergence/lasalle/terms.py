"""A polynomial as a sum of terms that are evidently not negative, by exact algebra alone."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ....algebra.aliases import Polynomial
from .scalars import Scalar, Scalars
from .setting import End

Powers: TypeAlias = tuple[int, ...]
Gram: TypeAlias = dict[Any, dict[Any, Scalar]]


class Term(NamedTuple):
    """The weight, times the known inequalities that ``factors`` number, times the square of the base."""

    weight: Scalar
    factors: tuple[int, ...]
    base: Polynomial


def completed_squares(
    gram: Gram, members: Mapping[Any, Polynomial], pivots: Sequence[Any], scalars: Scalars
) -> list[tuple[Scalar, Polynomial]] | None:
    """Weights and bases, by symmetric elimination; ``None`` if the form is not semidefinite in the pivots.

    The plainest positive pivot goes first, so that the condition which decides is left to the last.
    """
    squares, left = [], list(pivots)
    while left:
        signs = {key: scalars.sign(gram[key].get(key, 0)) for key in left}
        key = min(left, key=lambda key: (signs[key] <= 0, len(str(gram[key].get(key))) if scalars.parameters else 0))
        left.remove(key)
        row = {other: entry for other, entry in gram.pop(key).items() if entry and (other == key or other in gram)}
        pivot = row.pop(key, 0)
        if signs[key] < 0 or (row and not signs[key]):
            return None
        for first, a in row.items():
            for second, b in row.items():
                gram[first][second] = gram[first].get(second, 0) - a * b / pivot
        if pivot:
            squares.append((pivot, members[key] + sum(entry / pivot * members[other] for other, entry in row.items())))
    return squares


def _lowered(powers: Powers, variable: int) -> Powers:
    return tuple(power - (k == variable) for k, power in enumerate(powers))


class Decomposition:
    """A variable is on a *face* if it has an end at 0. A monomial is *signed* if its odd powers are all of those.

    Any other monomial is the cross term of two signed ones, or is traded for a signed one and a term with an end.
    Monomials in the ``spare`` variables alone are left over, if these are not ``None``.
    """

    def __init__(self, ends: Mapping[int, Sequence[End]], scalars: Scalars, spare: Collection[int] | None) -> None:
        self.ends, self.scalars, self.spare, self.ring = ends, scalars, spare, scalars.ring
        self.faces = {k: end for k, own in ends.items() for end in own if not end.place}

    def is_spare(self, powers: Powers) -> bool:
        return self.spare is not None and all(k in self.spare for k, power in enumerate(powers) if power)

    def unit(self, powers: Powers) -> Scalar:
        """The multiple of a signed monomial that is a term of weight 1; for any other, 0."""
        unit = self.scalars.field.one()
        for k in (k for k, power in enumerate(powers) if power % 2):
            unit *= self.faces[k].slope if k in self.faces else 0
        return unit

    def factors(self, powers: Powers) -> tuple[int, ...]:
        return tuple(self.faces[k].number for k, power in enumerate(powers) if power % 2)

    def root(self, powers: Powers) -> Polynomial:
        return self.ring({tuple(power // 2 for power in powers): 1})

    def pairs(self, powers: Powers, terms: Mapping[Powers, Scalar]) -> Iterator[tuple[Powers, Powers]]:
        for first in sorted(terms):
            second = tuple(2 * a - b for a, b in zip(powers, first))
            is_square = first != powers and min(second) >= 0 and self.is_positive(first, terms)
            if is_square and not self.is_spare(first) and (self.is_spare(second) or self.is_positive(second, terms)):
                yield first, second

    def is_positive(self, powers: Powers, terms: Mapping[Powers, Scalar]) -> bool:
        return powers in terms and self.scalars.sign(terms[powers] * self.unit(powers)) > 0

    def trades(self, powers: Powers, coefficient: Scalar) -> Iterator[tuple[Term, Powers, Scalar]]:
        """With g = slope*(x - place), a*m*x is a*m*g/slope + a*place*m."""
        for k in (k for k, power in enumerate(powers) if power):
            lower = _lowered(powers, k)
            for end in self.ends.get(k, ()) if self.unit(lower) else ():
                if end.place and self.scalars.sign(weight := coefficient / (end.slope * self.unit(lower))) >= 0:
                    yield (
                        Term(weight, (*self.factors(lower), end.number), self.root(lower)),
                        lower,
                        coefficient * end.place,
                    )

    def attempt(self, p: Polynomial, prefers_trades: bool, crosses_all: bool) -> list[Term] | None:
        terms, found = {tuple(e): c for e, c in p.dict().items()}, []
        grams: dict[Powers, Gram] = defaultdict(lambda: defaultdict(dict))
        waiting, diagonal = set(terms), set[Powers]()
        while waiting:
            waiting.remove(powers := max(waiting, key=lambda e: (sum(e), e)))
            coefficient, unit = terms[powers], self.unit(powers)
            if self.is_spare(powers) or not coefficient:
                continue
            is_fine = bool(unit) and self.scalars.sign(coefficient / unit) >= 0
            pair = (
                None if powers in diagonal or (is_fine and not crosses_all) else next(self.pairs(powers, terms), None)
            )
            trade = None if is_fine else next(self.trades(powers, coefficient), None)
            if trade and (prefers_trades or not pair):
                found.append(trade[0])
                terms[trade[1]] = terms.get(trade[1], 0) + trade[2]
                waiting.add(trade[1])
            elif pair:
                first, second = pair
                gram, half = grams[tuple(power % 2 for power in first)], coefficient / (2 * self.unit(first))
                gram[first][second] = gram[second][first] = half
                diagonal.update(pair)
            elif is_fine:
                grams[tuple(power % 2 for power in powers)][powers][powers] = coefficient / unit
                continue
            else:
                return None
            del terms[powers]
        for parity, gram in grams.items():
            pivots = sorted((e for e in gram if not self.is_spare(e)), key=lambda e: (-sum(e), e[::-1]))
            squares = completed_squares(gram, {e: self.root(e) for e in gram}, pivots, self.scalars)
            if squares is None:
                return None
            found += [Term(weight, self.factors(parity), base) for weight, base in squares]
        return found

    def by_completing(self, p: Polynomial) -> list[Term] | None:
        """The square of a variable that has no sign is completed first; what is left may have a sign on the faces."""
        for k, x in enumerate(self.ring.gens()):
            if k not in self.faces and p.degree(x) == 2 and (slope := p.derivative(x)).number_of_terms() > 1:
                curvature = slope.derivative(x)
                if curvature.is_constant() and self.scalars.sign(a := curvature.constant_coefficient()) > 0:
                    square = Term(a / 2, (), slope * ~a)
                    rest = self.terms(p - square.weight * square.base**2)
                    return None if rest is None else [square, *rest]
        return None

    def terms(self, p: Polynomial) -> list[Term] | None:
        """The first way that works. Callers check that the terms add up."""
        ways = [(False, False), (True, False), (False, True)] if self.ends else [(False, False), (False, True)]
        found = next((found for way in ways if (found := self.attempt(p, *way)) is not None), None)
        return self.by_completing(p) if found is None and self.faces and self.spare is None else found
