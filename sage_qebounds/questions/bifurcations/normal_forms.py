"""The type of an equilibrium with an eigenvalue on the imaginary axis, from the derivatives of the right sides there.

A, B and C are the first, second and third derivatives, as multilinear forms. The formulas are those of Golubitsky and
Schaeffer, Singularities and Groups in Bifurcation Theory, I.3 and II.9; and of Kuznetsov, Elements of Applied
Bifurcation Theory, 3.5 and (5.39). They hold in any field, and in interval arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

from ...algebra.expressions import Expression
from .diagram import Type
from .sweep import Sweep

Vector = list[Any]
Rows = list[Vector]


class Unclear(Exception):
    """The arithmetic does not tell a sign."""


class Scalars:
    """The arithmetic at one point. Its coordinates are the states, and then the parameter."""

    zero: Any

    def values(self, expressions: Sequence[Expression]) -> Vector:
        raise NotImplementedError

    def may_divide_by(self, x: Any) -> bool:
        raise NotImplementedError

    def is_zero(self, x: Any) -> bool:
        """The type rests on the answer."""
        raise NotImplementedError

    def is_positive(self, x: Any) -> bool:
        """Of what is not 0."""
        raise NotImplementedError

    def is_alone_on_the_axis(self, rows: Rows, square: Any) -> bool:
        """Whether the eigenvalue 0, or the pair with this square of its frequency, is simple and alone there."""
        raise NotImplementedError

    def hopf_point(self, hopf: Hopf) -> Type:
        """It is one of a simple pair, which crosses the axis."""
        raise NotImplementedError

    def tidied(self, x: Any) -> Any:
        return x


@dataclass(frozen=True)
class _Complex:
    """It is a + b*i*w, and w^2 is the ``square``. So no root is taken."""

    a: Any
    b: Any
    square: Any

    def __add__(self, other: _Complex) -> _Complex:
        return _Complex(self.a + other.a, self.b + other.b, self.square)

    def __neg__(self) -> _Complex:
        return self * -1

    def __sub__(self, other: _Complex) -> _Complex:
        return self + -other

    def __mul__(self, other: Any) -> _Complex:
        if not isinstance(other, _Complex):
            return _Complex(self.a * other, self.b * other, self.square)
        real = self.a * other.a - self.square * self.b * other.b
        return _Complex(real, self.a * other.b + self.b * other.a, self.square)

    def __truediv__(self, other: _Complex) -> _Complex:
        return self * other.conjugate() * (1 / other.norm())

    def conjugate(self) -> _Complex:
        return _Complex(self.a, -self.b, self.square)

    def norm(self) -> Any:
        return self.a**2 + self.square * self.b**2


def _dot(left: Vector, right: Vector) -> Any:
    first, *others = (x * y for x, y in zip(left, right))
    return sum(others, first)


def _without(entries: Sequence[Any], place: int) -> Vector:
    return [x for k, x in enumerate(entries) if k != place]


class Expansion:
    """Of the right sides on a level of the totals. A vector has an entry for each state that is no pivot, and a last
    one for the parameter, which is 0 if it is left out.
    """

    def __init__(self, sweep: Sweep, pivots: dict[int, list[Any]], scalars: Scalars) -> None:
        self.sweep, self.pivots, self.scalars, self.zero = sweep, pivots, scalars, scalars.zero
        self.kept = [k for k in range(len(sweep.states)) if k not in pivots]
        self._derivatives: dict[int, list[Any]] = {}

    def whole(self, vector: Vector) -> Vector:
        """With the entries of the pivots."""
        zero = vector[0] * 0
        known = dict(zip([*self.kept, len(self.sweep.states)], [*vector, zero]))
        settled = {k: sum((x * -law[j] for j, x in known.items() if law[j]), zero) for k, law in self.pivots.items()}
        return [x for _, x in sorted((known | settled).items())]

    def form(self, *vectors: Vector) -> Vector:
        """The derivative of the order of their number, applied to them."""
        if (order := len(vectors)) not in self._derivatives:
            own = {key: value for key, value in self.sweep.derivatives(order).items() if key[0] in self.kept}
            self._derivatives[order] = list(zip(own, self.scalars.values(list(own.values()))))
        first, *others = map(self.whole, vectors)
        totals = dict.fromkeys(self.kept, first[0] * 0)
        for (row, places), value in self._derivatives[order]:
            for head, *rest in dict.fromkeys(permutations(places)):
                totals[row] += math.prod((vector[k] for vector, k in zip(others, rest)), start=first[head]) * value
        return list(map(self.tidied, totals.values()))

    @cached_property
    def _columns(self) -> Rows:
        size = len(self.kept) + 1
        return [self.form([self.zero + (j == k) for j in range(size)]) for k in range(size)]

    @cached_property
    def jacobian(self) -> Rows:
        return [list(row) for row in zip(*self._columns[:-1])]

    @property
    def by_parameter(self) -> Vector:
        return self._columns[-1]

    def tidied(self, x: Any) -> Any:
        tidied = self.scalars.tidied
        return _Complex(tidied(x.a), tidied(x.b), x.square) if isinstance(x, _Complex) else tidied(x)

    def solved(self, rows: Rows, right: Vector) -> tuple[Vector, Any]:
        """And the determinant up to its sign; for a complex matrix, its squared modulus.

        Pivots are on the diagonal where they can be, so that what is 0 by the structure of the matrix stays exactly 0.
        """
        if not rows:
            return [], self.zero + 1
        sizes = [row[0].norm() if isinstance(row[0], _Complex) else row[0] for row in rows]
        if (place := next((k for k, x in enumerate(sizes) if self.scalars.may_divide_by(x)), None)) is None:
            raise Unclear
        whole = [[*row, x] for row, x in zip(rows, right)]
        pivot = [self.tidied(x / whole[place][0]) for x in whole[place][1:]]
        rest = [[self.tidied(x - y * lead) for x, y in zip(row, pivot)] for lead, *row in _without(whole, place)]
        others, determinant = self.solved([row[:-1] for row in rest], [row[-1] for row in rest])
        first = pivot[-1] - _dot(pivot, others) if others else pivot[-1]
        return [self.tidied(first), *others], self.tidied(determinant * sizes[place])


class Kernel:
    """For a matrix M that is regular without its row and column j. The vectors v and w are 1 at j, and Mv and wM vanish
    in all other places. So they are eigenvectors if M is singular.
    """

    def __init__(self, expansion: Expansion, rows: Rows, place: int, one: Any) -> None:
        self.expansion, self.place, self.zero = expansion, place, one * 0
        self.minor = [_without(row, place) for row in _without(rows, place)]
        self.v, self.determinant = self._solved(self.minor, [row[place] for row in rows])
        self.w = self._solved([list(column) for column in zip(*self.minor)], rows[place])[0]
        self.v[place] = self.w[place] = one

    def _solved(self, minor: Rows, right: Vector) -> tuple[Vector, Any]:
        found, determinant = self.expansion.solved(minor, [-x for x in _without(right, self.place)])
        return [*found[: self.place], self.zero, *found[self.place :]], determinant

    def cancelling(self, vector: Vector) -> Vector:
        """The h that is 0 at j, for which Mh + vector vanishes in all other places."""
        return self._solved(self.minor, vector)[0]

    def component(self, vector: Vector) -> Any:
        return self.expansion.tidied(_dot(self.w, vector))


def _kernel(expansion: Expansion, rows: Rows, one: Any) -> Kernel:
    """At a simple eigenvalue 0, the principal minors add up to the product of the others; so one of them is not 0."""
    for place in range(len(rows)):
        try:
            kernel = Kernel(expansion, rows, place, one)
        except Unclear:
            continue
        if not expansion.scalars.is_zero(kernel.determinant):
            return kernel
    raise Unclear


class Reduction:
    """Of Lyapunov and Schmidt. With s for the state j, all equations but that one give the other states as functions
    of s and p. Their slopes are v and the ``drift``. What is left is one equation g(s, p) = 0, which has these
    derivatives.
    """

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self.form, self.v = kernel, kernel.expansion.form, kernel.v
        self.drift = [*kernel.cancelling(kernel.expansion.by_parameter), kernel.zero + 1]
        self.g_p = kernel.component(kernel.expansion.by_parameter)
        self.g_ss = kernel.component(self.form(self.v, self.v))

    @property
    def g_sp(self) -> Any:
        return self.kernel.component(self.form(self.v, self.drift))

    @property
    def g_pp(self) -> Any:
        return self.kernel.component(self.form(self.drift, self.drift))

    @property
    def g_sss(self) -> Any:
        kernel, v = self.kernel, self.v
        bend = kernel.cancelling(self.form(v, v))
        return kernel.component([x + y * 3 for x, y in zip(self.form(v, v, v), self.form(v, bend))])


def _at_zero(expansion: Expansion) -> Type:
    scalars, own = expansion.scalars, Reduction(_kernel(expansion, expansion.jacobian, expansion.zero + 1))
    if not scalars.is_zero(own.g_p):
        return Type("degenerate", "a fold without a quadratic term") if scalars.is_zero(own.g_ss) else Type("fold")
    is_flat = scalars.is_zero(own.g_ss)
    discriminant = scalars.tidied(own.g_sp**2 if is_flat else own.g_sp**2 - own.g_ss * own.g_pp)
    if scalars.is_zero(discriminant):
        return Type("degenerate", "no two branches cross at an angle")
    if not scalars.is_positive(discriminant):
        return Type("degenerate", "an isolated point")
    return Type("branch", "transcritical" if not is_flat else "" if scalars.is_zero(own.g_sss) else "pitchfork")


class Hopf:
    """At a simple pair of imaginary eigenvalues, where the Jacobian is regular."""

    def __init__(self, expansion: Expansion, square: Any) -> None:
        self.expansion, self.one = expansion, _Complex(expansion.zero + 1, expansion.zero, square)
        self.kernel = _kernel(expansion, self._shifted(1), self.one)

    def _shifted(self, multiple: int) -> Rows:
        """A, less this multiple of the eigenvalue."""
        zero, square = self.expansion.zero, self.one.square
        rows = enumerate(self.expansion.jacobian)
        return [[_Complex(x, zero - multiple * (i == j), square) for j, x in enumerate(row)] for i, row in rows]

    def _response(self, multiple: int, force: Vector) -> Vector:
        return self.expansion.solved(self._shifted(multiple), [-x for x in force])[0]

    def _real_part(self, vector: Vector) -> Any:
        """Of its component along the eigenvector."""
        kernel = self.kernel
        return self.expansion.tidied((kernel.component(vector) / kernel.component(kernel.v)).a)

    def speed(self) -> Any:
        """At which the real part of the pair moves with the parameter."""
        tangent = self._response(0, [self.one * x for x in self.expansion.by_parameter])
        return self._real_part(self.expansion.form(self.kernel.v, [*tangent, self.one]))

    def lyapunov_coefficient(self) -> Any:
        """The first, up to a positive factor."""
        form, q = self.expansion.form, self.kernel.v
        bar = [x.conjugate() for x in q]
        mean, double = self._response(0, form(q, bar)), self._response(2, form(q, q))
        return self._real_part([x + y * 2 + z for x, y, z in zip(form(q, q, bar), form(q, mean), form(bar, double))])


BAUTIN = Type("degenerate", "a Hopf point whose first Lyapunov coefficient is 0")


def type_of(expansion: Expansion, square: Any = None) -> Type:
    """Of a point with the eigenvalue 0; or with a pair of imaginary ones, whose frequency has this ``square``."""
    scalars = expansion.scalars
    if not scalars.is_alone_on_the_axis(expansion.jacobian, square):
        return Type("degenerate", "further eigenvalues lie on the imaginary axis")
    if square is None:
        return _at_zero(expansion)
    if scalars.is_zero((hopf := Hopf(expansion, square)).speed()):
        return Type("degenerate", "a pair of eigenvalues meets the imaginary axis at no speed")
    return scalars.hopf_point(hopf)
