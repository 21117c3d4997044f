"""Polynomials and matrices with rational entries."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction

Monomial = tuple[str, ...]  # sorted, each state as often as its exponent says
Polynomial = dict[Monomial, Fraction]
Matrix = list[list[Fraction]]
Tick = Callable[[], None]  # is called often, and may raise to stop the work

ONE: Polynomial = {(): Fraction(1)}


def summed(*terms: tuple[Fraction | int, Polynomial]) -> Polynomial:
    total: Polynomial = {}
    for factor, polynomial in terms:
        for monomial, coefficient in polynomial.items() if factor else ():
            term = coefficient if factor == 1 else factor * coefficient
            total[monomial] = total[monomial] + term if monomial in total else term
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def times(left: Polynomial, right: Polynomial, tick: Tick) -> Polynomial:
    total: Polynomial = {}
    for first, a in left.items():
        tick()
        for second, b in right.items():
            monomial = tuple(sorted(first + second))
            total[monomial] = total[monomial] + a * b if monomial in total else a * b
    return total


def gradient(function: Polynomial) -> dict[str, Polynomial]:
    gradient: dict[str, Polynomial] = defaultdict(dict)
    for monomial, coefficient in function.items():
        for name, power in Counter(monomial).items():
            place = monomial.index(name)
            gradient[name][monomial[:place] + monomial[place + 1 :]] = power * coefficient
    return gradient


def composed(polynomial: Polynomial, values: dict[str, Polynomial], tick: Tick) -> Polynomial:
    """With polynomials in the place of the states, by Horner's rule. Inputs stay."""
    by_last: dict[str, Polynomial] = defaultdict(dict)
    for monomial, coefficient in polynomial.items():
        if monomial:
            by_last[monomial[-1]][monomial[:-1]] = coefficient
    terms = [
        (1, times(values.get(name, {(name,): Fraction(1)}), composed(rest, values, tick), tick))
        for name, rest in by_last.items()
    ]
    return summed((polynomial.get((), 0), ONE), *terms)


def inverse_of(matrix: Matrix, tick: Tick) -> Matrix | None:
    size = len(matrix)
    rows = [[*row, *[Fraction(i == j) for j in range(size)]] for i, row in enumerate(matrix)]
    for k in range(size):
        tick()
        rows[k:] = sorted(rows[k:], key=lambda row: not row[k])
        if not rows[k][k]:
            return None
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * p for x, p in zip(row, pivot)] if row[k] else row for row in rows]
        rows[k] = pivot
    return [row[size:] for row in rows]


def is_semidefinite(gram: Matrix, tick: Tick) -> bool:
    """By symmetric elimination without fractions: no pivot is negative, and a zero one has a zero row."""
    if any(gram[i][j] != gram[j][i] for i in range(len(gram)) for j in range(i)):
        return False
    scale, previous = math.lcm(*{x.denominator for row in gram for x in row}), 1
    rows = [[x.numerator * (scale // x.denominator) for x in row[i:]] for i, row in enumerate(gram)]
    while rows:
        (pivot, *first), *rows = rows
        if pivot < 0 or (pivot == 0 and any(first)):
            return False
        if any(first):
            for i, row in enumerate(rows):
                tick()
                rows[i] = [(pivot * entry - first[i] * other) // previous for entry, other in zip(row, first[i:])]
            previous = pivot
    return True


def written(polynomial: Polynomial) -> str:
    terms = []
    for monomial, coefficient in sorted(polynomial.items(), key=lambda term: (-len(term[0]), term[0])):
        factors = [name if power == 1 else f"{name}^{power}" for name, power in Counter(monomial).items()]
        size = [] if abs(coefficient) == 1 and factors else [str(abs(coefficient))]
        terms.append(("- " if coefficient < 0 else "+ ") + "*".join(size + factors))
    return re.sub("^- ", "-", " ".join(terms).removeprefix("+ ")) or "0"
