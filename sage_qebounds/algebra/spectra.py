"""Eigenvalues, enclosed; and a quadratic form that falls along a linear system."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from cypari2.handle_error import PariError
from sage.all import QQ, ComplexBallField, ComplexField, RealField, RealIntervalField, matrix, pari

from .aliases import Rational
from .roots import precisions

Rows = Sequence[Sequence[Any]]
_MOST_ITERATIONS = 100


class Eigenvalue(NamedTuple):
    """Intervals around its two parts. One that is exactly 0 is proved so. It may also be known ``exactly``."""

    real: Any
    imaginary: Any
    exactly: Any = None


def block_places(rows: Rows) -> list[list[int]]:
    """The diagonal blocks of a block-triangular form. Their eigenvalues are those of the matrix."""
    reached = [{i, *[j for j, entry in enumerate(row) if not entry.is_zero()]} for i, row in enumerate(rows)]
    for k, own in enumerate(reached):
        for other in (other for other in reached if k in other):
            other |= own
    groups = dict.fromkeys(tuple(j for j in sorted(own) if i in reached[j]) for i, own in enumerate(reached))
    return list(map(list, groups))


def blocks_of(rows: Rows) -> list[list[list[Any]]]:
    return [[[rows[i][j] for j in places] for i in places] for places in block_places(rows)]


def enclosed_roots(coefficients: Sequence[Any], bits: int) -> list[Eigenvalue]:
    """Of every monic polynomial with coefficients in these intervals, from the constant term up.

    For distinct numbers z_i, let W_i be p(z_i) over the product of the z_i - z_j. The discs of radius n*|W_i| about
    them hold all roots, and a connected group of m discs holds m (Smith, J. ACM 17, 1970). A lone disc about a real
    number holds a real root.
    """
    size, reals, balls = len(coefficients) - 1, RealIntervalField(bits), ComplexBallField(bits)
    if size == 1:
        return [Eigenvalue(-reals(coefficients[0]), reals(0))]
    middles = [reals(c).center() for c in coefficients]
    middles[0] += (abs(middles[0]) or 1) >> (bits * 3 // 4)  # this parts a multiple root
    found = pari.Polrev([c.exact_rational() for c in middles]).polroots(precision=bits)
    centres, squares = [balls(ComplexField(bits)(z)) for z in found], []
    polynomial = balls["x"]([balls(reals(c)) for c in coefficients])
    for i, z in enumerate(centres):
        weight = polynomial(z)
        for other in (*centres[:i], *centres[i + 1 :]):
            weight /= z - other
        radius = (size * reals(weight.above_abs())).upper()
        reach = reals(-radius, radius) if not radius.is_NaN() else reals("-inf", "inf")
        squares.append(Eigenvalue(reals(z.real()) + reach, reals(z.imag()) + reach))
    touches = [
        [QQ(int(a.real.overlaps(b.real) and a.imaginary.overlaps(b.imaginary))) for b in squares] for a in squares
    ]
    roots = []
    for first, *others in block_places(touches):
        real, imaginary, _ = squares[first]
        for other in others:
            real, imaginary = real.union(squares[other].real), imaginary.union(squares[other].imaginary)
        is_real = not others and centres[first].imag().is_zero()
        roots += [Eigenvalue(real, reals(0) if is_real else imaginary)] * (1 + len(others))
    return roots


def enclosed_eigenvalues(rows: Rows, bits: int) -> list[Eigenvalue]:
    """Of every matrix in these intervals."""
    found, reals = [], RealIntervalField(bits)
    for block in blocks_of(rows):
        coefficients = matrix(ComplexBallField(bits), block).charpoly().list()
        found += enclosed_roots([reals(c.real()) for c in coefficients], bits)
    return found


def simple_roots(polynomial: Any, enclose: Callable[[Any, int], Any]) -> list[Eigenvalue]:
    """Of a monic polynomial without multiple roots, over a real field. Each part is proved to be 0, or not to be.

    The roots on the imaginary axis are among those of gcd(p(x), p(-x)), which is h(x^2), perhaps times x. They come
    from the negative roots of h.
    """

    def separated(own: Any, on_axis: int | None) -> list[Eigenvalue]:
        for bits in precisions():
            roots = enclosed_roots([enclose(c, 2 * bits) for c in own], 2 * bits)
            touching = sum(root.real.contains_zero() for root in roots)
            if all(root.imaginary.is_zero() or not root.imaginary.contains_zero() for root in roots) and (
                touching == on_axis
                or (on_axis is None and not any(z.real.contains_zero() and z.imaginary.is_zero() for z in roots))
            ):
                break
        return roots

    x = polynomial.parent().gen()
    if not polynomial[0]:
        zero = RealIntervalField()(0)
        return [Eigenvalue(zero, zero), *(simple_roots(polynomial // x, enclose) if polynomial.degree() > 1 else ())]
    even = polynomial.gcd(polynomial(-x)).monic().list()[::2]
    count = sum(root.imaginary.is_zero() and root.real < 0 for root in separated(even, None)) if even[1:] else 0
    roots = separated(polynomial.list(), 2 * count)
    return [root._replace(real=0 * root.real) if root.real.contains_zero() else root for root in roots]


def falling_form(rows: Rows, shift: Rational, bits: int) -> list[list[Rational]] | None:
    """In floating point, a symmetric P for which B'P + PB is negative definite, where B is the matrix less shift*I.

    Newton's iteration for the sign S of B keeps the solution of B'P + PB = -Q, if Q is carried along (Roberts, Int. J.
    Control 32, 1980). For a Q that splits as S does, the limit gives P = -QS/2.
    """
    size, reals, chance = len(rows), RealField(bits), random.Random(0)
    if not size:
        return []
    entries = [reals(x.center() - shift * (i == j)) for i, row in enumerate(rows) for j, x in enumerate(row)]
    sign, steps = pari.matrix(size, size, [x if x else 0 for x in entries]), []
    try:
        for _ in range(_MOST_ITERATIONS):
            inverse = (sign**-1).bitprecision(bits)
            scale = (inverse.norml2() / sign.norml2()).sqrt(precision=bits).sqrt(precision=bits).bitprecision(bits)
            before, sign = sign, ((scale * sign + inverse / scale) / 2).bitprecision(bits)
            steps.append((inverse, scale))
            if (sign - before).norml2() * 2 ** (bits // 2) < sign.norml2():
                break
        else:
            return None
    except PariError:
        return None
    # With weights that have no pattern, no leading minor of P vanishes.
    weights = pari.matrix(size, size, [chance.randint(1, 99) for _ in range(size * size)])
    weights = weights + weights.mattranspose() + 200 * size
    form = weights + sign.mattranspose() * weights * sign
    for inverse, scale in steps:
        form = ((scale * form + inverse.mattranspose() * form * inverse / scale) / 2).bitprecision(bits)
    form = -form * sign - (form * sign).mattranspose()
    return [[reals(form[i, j]).exact_rational() for j in range(size)] for i in range(size)]
