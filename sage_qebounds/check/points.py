"""That a box holds exactly one equilibrium, and how many of its eigenvalues lie to the right.

Each conserved total settles one state, its *pivot*. The other states are coordinates on the set where the totals have
their levels, and A is the Jacobian of their right sides in these coordinates. Where these vanish, so do the pivots'.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import reduce
from typing import Any

from .expressions import Expression, once_for_each
from .format import Claim
from .identities import require
from .intervals import ONE, ZERO, Arithmetic, Interval, arithmetic, has_zero, magnitude, negative
from .polynomials import Tick, inverse_of
from .slopes import Formulas, Gradient

Rows = list[list[Interval]]
Line = list[Fraction]  # a polynomial in one variable, from the constant term up
Quotient = tuple[Line, Line]
_LARGEST = Decimal("1e1000")


def pivots_of(rows: Rows, numbers: Arithmetic, tick: Tick) -> list[Interval]:
    """Of Gaussian elimination without exchanges, for every matrix in the intervals. None of them is 0."""
    found = []
    while rows:
        tick()
        (pivot, *first), *rest = rows
        require(not has_zero(pivot), "a pivot is not 0")
        found.append(pivot)
        rows = [
            row if (factor := numbers.divide(lead, pivot)) == ZERO else _less(row, factor, first, numbers)
            for lead, *row in rest
        ]
    return found


def _less(row: list[Interval], factor: Interval, other: list[Interval], numbers: Arithmetic) -> list[Interval]:
    return [numbers.subtract(a, numbers.multiply(factor, b)) for a, b in zip(row, other)]


def _times(left: Rows, right: Sequence[Gradient], numbers: Arithmetic, tick: Tick) -> Rows:
    """The right matrix is square, and has sparse rows."""
    product = [[ZERO] * len(right) for _ in left]
    for row, factors in zip(product, left):
        tick()
        for factor, entries in zip(factors, right):
            for k, entry in entries.items() if factor != ZERO else ():
                row[k] = numbers.add(row[k], numbers.multiply(factor, entry))
    return product


def preconditioned(jacobian: Sequence[Gradient], numbers: Arithmetic, tick: Tick) -> tuple[Rows, Rows]:
    """Any matrix C, here one near the inverse of A; and the magnitudes of the entries of I - CA."""
    size = len(jacobian)
    with localcontext(numbers.near):
        rows = [
            [*[numbers.middle(row.get(j, ZERO)) for j in range(size)], *[Decimal(i == j) for j in range(size)]]
            for i, row in enumerate(jacobian)
        ]
        for k in range(size):
            tick()
            rows[k:] = sorted(rows[k:], key=lambda row: -abs(row[k]))
            require(rows[k][k], "the Jacobian is regular")
            pivot = [x / rows[k][k] for x in rows[k]]
            require(all(x.copy_abs() < _LARGEST for x in pivot), "the Jacobian is far from singular")
            rows = [[x - row[k] * p for x, p in zip(row, pivot)] if row[k] else row for row in rows]
            rows[k] = pivot
    inverse = [[(x, x) for x in row[size:]] for row in rows]
    product = enumerate(_times(inverse, jacobian, numbers, tick))
    errors = [
        [magnitude(numbers.subtract(ONE if i == j else ZERO, x))[1] for j, x in enumerate(row)] for i, row in product
    ]
    return inverse, [[(error, error) for error in row] for row in errors]


def require_regular(jacobian: Sequence[Gradient], numbers: Arithmetic, tick: Tick) -> None:
    """If the pivots of I - |I - CA| are positive, that is an M-matrix, so I - CA has a spectral radius below 1, and
    every matrix in the enclosure A is regular.
    """
    errors = preconditioned(jacobian, numbers, tick)[1]
    rows = [[numbers.subtract(ONE if i == j else ZERO, x) for j, x in enumerate(row)] for i, row in enumerate(errors)]
    require(all(pivot[0] > 0 for pivot in pivots_of(rows, numbers, tick)), "the Jacobian is regular")


def dot(left: Sequence[Interval], right: Sequence[Interval], numbers: Arithmetic) -> Interval:
    return reduce(numbers.add, map(numbers.multiply, left, right), ZERO)


class _Residues:
    """Exact values at a root of a polynomial, as quotients of remainders."""

    def __init__(self, modulus: Line, values: dict[str, Line], tick: Tick) -> None:
        self.modulus, self.values, self.tick = modulus, values, tick
        self.of = once_for_each(self._value)

    def product(self, left: Line, right: Line) -> Line:
        self.tick()
        total = [Fraction(0)] * (len(left) + len(right))
        for i, a in enumerate(left):
            for j, b in enumerate(right):
                total[i + j] += a * b
        while len(total) >= len(self.modulus):
            factor = total.pop() / self.modulus[-1]
            for k in range(1, len(self.modulus)):
                total[-k] -= factor * self.modulus[-1 - k]
        return total + [Fraction(0)] * (len(self.modulus) - 1 - len(total))

    def times(self, x: Quotient, y: Quotient) -> Quotient:
        return self.product(x[0], y[0]), self.product(x[1], y[1])

    def plus(self, x: Quotient, y: Quotient) -> Quotient:
        return [a + b for a, b in zip(self.product(x[0], y[1]), self.product(y[0], x[1]))], self.product(x[1], y[1])

    def _value(self, node: Expression) -> Quotient:
        one = [Fraction(1)]
        if not isinstance(node, tuple):
            return self.product(self.values[node] if isinstance(node, str) else [node], one), one
        require(node[0] in ("+", "*") or (node[0] == "^" and node[2].denominator == 1), "a right side is rational")
        if node[0] != "^":
            return reduce(self.plus if node[0] == "+" else self.times, map(self.of, node[1:]))
        top, bottom = self.of(node[1])
        return reduce(self.times, [(top, bottom) if node[2] > 0 else (bottom, top)] * abs(int(node[2])), (one, one))


def total_of(total: Claim) -> Expression:
    """It vanishes where the total has its level."""
    return "+", -total["level"], *[("*", weight, x) for x, weight in total["weights"].items()]


def settled_by(totals: Sequence[Claim], pivots: Sequence[str], states: Sequence[str], tick: Tick) -> dict[str, Line]:
    """Each pivot as an affine function: its constant term, and then the weight of each state that is no pivot."""
    inverse = inverse_of([[Fraction(one["weights"].get(x, 0)) for x in pivots] for one in totals], tick)
    require(inverse is not None, "the totals settle the pivots")
    rows = [[one["level"], *[-one["weights"].get(x, 0) for x in states if x not in pivots]] for one in totals]
    return {
        x: [Fraction(sum(c * entry for c, entry in zip(row, column))) for column in zip(*rows)]
        for x, row in zip(pivots, inverse or ())
    }


class Point:
    """What a certificate says of one equilibrium. Each method raises ``Rejected`` or ``Unknown``, or has proved it."""

    def __init__(self, own: Claim, field: dict[str, Expression], totals: Sequence[Claim], tick: Tick) -> None:
        self.own, self.field, self.totals, self.tick = own, field, totals, tick
        self.states, pivots = list(field), own.get("pivots", [])
        self.numbers = numbers = arithmetic(own["digits"])
        self.kept = [k for k, x in enumerate(self.states) if x not in pivots]
        self.rights = Formulas(list(field.values()), self.states, numbers)
        self.gradients: list[Gradient] = [
            {self.kept.index(k): ONE} if k in self.kept else {} for k in range(len(field))
        ]
        self.levels: dict[int, Interval] = {}
        for x, (level, *weights) in settled_by(totals, pivots, self.states, tick).items():
            self.levels[place := self.states.index(x)] = numbers.number(level)
            self.gradients[place] = {j: numbers.number(weight) for j, weight in enumerate(weights) if weight}

    def completed(self, values: Sequence[Interval]) -> list[Interval]:
        """With the pivots that belong to these values of the other states."""
        box, numbers = list(values), self.numbers
        for place, level in self.levels.items():
            terms = (numbers.multiply(c, values[self.kept[j]]) for j, c in self.gradients[place].items())
            box[place] = reduce(numbers.add, terms, level)
        return box

    def jacobian(self, box: Sequence[Interval], moving: Sequence[int]) -> list[Gradient]:
        """The part of A for these states. It is continuous on the box."""
        places = {self.kept.index(k): j for j, k in enumerate(moving)}
        given = [{places[j]: c for j, c in gradient.items() if j in places} for gradient in self.gradients]
        rows = self.rights.gradients(box, given)
        return [rows[k] for k in moving]

    def _by_krawczyk(self) -> list[Interval]:
        """If |C f(c)| + |I - CA| r < r, then x - C f(x) contracts the box of radii r about c into itself, and C is
        regular. So f has a zero there (Krawczyk, 1969). The right side of a state with radius 0 must vanish on the box.
        """
        numbers, radii = self.numbers, self.own["radii"]
        centre, moving = list(map(numbers.number, self.own["centre"])), [k for k in self.kept if radii[k]]
        reaches = [numbers.number(abs(r)) for r in radii]
        box = self.completed([numbers.add(c, (r.copy_negate(), r)) for c, (_, r) in zip(centre, reaches)])
        speeds = self.rights.values(box)
        require(all(speeds[k] == ZERO for k in self.kept if not radii[k]), "a state that is fixed does not move")
        inverse, errors = preconditioned(self.jacobian(box, moving), numbers, self.tick)
        speeds = self.rights.values(self.completed(centre))
        for k, row, bounds in zip(moving, inverse, errors):
            shift = magnitude(dot(row, [speeds[j] for j in moving], numbers))
            spread = dot(bounds, [reaches[j] for j in moving], numbers)
            require(numbers.add(shift, spread)[1] < reaches[k][0], "the box maps into itself")
        return box

    def _by_a_root(self) -> list[Interval]:
        """The coordinates are polynomials in a root, and the numerators of the right sides are multiples of the
        polynomial that defines it. No denominator vanishes, since the right sides are finite on the box.
        """
        root, numbers = self.own["root"], self.numbers
        modulus, low, high = root["polynomial"], root["low"], root["high"]
        first, last = (sum(c * x**k for k, c in enumerate(modulus)) for x in (low, high))
        require(modulus[-1] and low <= high and first * last <= 0, "the polynomial has a root between the ends")
        value = _Residues(modulus, dict(zip(self.states, root["coordinates"])), self.tick).of
        require(not any(any(value(f)[0]) for f in (*self.field.values(), *map(total_of, self.totals))), "it is at rest")
        t = numbers.number(low)[0], numbers.number(high)[1]
        box = [
            reduce(lambda total, c: numbers.add(numbers.multiply(total, t), numbers.number(c)), line[::-1], ZERO)
            for line in root["coordinates"]
        ]
        self.jacobian(box, [])
        return box

    def enclosure(self) -> list[Interval]:
        """A box that holds an equilibrium, at which the totals have their levels."""
        return self._by_a_root() if "root" in self.own else self._by_krawczyk()

    def require_alone(self, box: Sequence[Interval]) -> None:
        """In the box, no two have the same totals."""
        require_regular(self.jacobian(box, self.kept), self.numbers, self.tick)

    def require_inertia(self, box: Sequence[Interval], spectrum: Claim) -> None:
        """Let B = A - s*I. If P is symmetric and B'P + PB is negative definite, then no eigenvalue of A has the real
        part s, and as many lie to the right of s as P has negative eigenvalues (Ostrowski and Schneider, 1962).
        """
        numbers, size, jacobian = self.numbers, len(self.kept), self.jacobian(box, self.kept)
        form = [[numbers.number(spectrum["P"][max(i, j)][min(i, j)]) for j in range(size)] for i in range(size)]
        for k, row in enumerate(jacobian):
            jacobian[k] = row | {k: numbers.subtract(row.get(k, ZERO), numbers.number(spectrum["shift"]))}
        half = _times(form, jacobian, numbers, self.tick)
        change = [[negative(numbers.add(half[i][j], half[j][i])) for j in range(size)] for i in range(size)]
        require(all(pivot[0] > 0 for pivot in pivots_of(change, numbers, self.tick)), "x'Px falls")
        count = sum(pivot[1] < 0 for pivot in pivots_of(form, numbers, self.tick))
        require(count == spectrum["unstable"], "P has so many negative eigenvalues")

    def require(self) -> list[Any]:
        """All that is claimed. The result is the box in which it is alone, if there is one."""
        box, numbers = self.enclosure(), self.numbers
        if "spectrum" in self.own:
            self.require_inertia(box, self.own["spectrum"])
        if alone := self.own.get("alone", []):
            require(all(low <= a and b <= high for (a, b), (low, high) in zip(box, alone)), "it is in its box")
            self.require_alone([(numbers.number(low)[0], numbers.number(high)[1]) for low, high in alone])
        return alone
