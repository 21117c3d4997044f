"""The linear space in which V is sought, after every cancellation that is forced has been solved exactly."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sage.all import GF, matrix

from ..algebra.aliases import Polynomial, Rational
from ..algebra.rings import along
from ..algebra.sparse import kernel
from .gram import Exponents, Gram, Symmetries, monomials_up_to, parity, support


def sign_symmetries(field: Sequence[Polynomial], *kept: Polynomial) -> Symmetries:
    """A basis of the sign changes that map solutions to solutions and fix the ``kept`` polynomials."""
    rows = [[e + (k == i) for k, e in enumerate(exponents)] for i, f in enumerate(field) for exponents in f.exponents()]
    rows += [list(exponents) for exponents in support(kept)] + [[0] * len(field)]
    return [[int(flip) for flip in flips] for flips in matrix(GF(2), rows).right_kernel().basis()]


class Template:
    """The span of ``basis`` holds every v of this degree for which v + constant - ``quantity`` and
    -v' - alpha*v are sums of squares with some alpha > 0, up to averaging over the symmetries.

    ``floor`` and ``decay`` are the Gram matrices of these two. With ``decaying`` false, alpha may be negative.
    """

    def __init__(
        self,
        field: Sequence[Polynomial],
        degree: int,
        quantity: Polynomial | None = None,
        symmetric: bool = True,
        decaying: bool = True,
    ) -> None:
        ring, size = field[0].parent(), len(field)
        self.quantity = ring.zero() if quantity is None else quantity
        symmetries = sign_symmetries(field, self.quantity) if symmetric else []
        invariant = [e for e in monomials_up_to(size, degree) if not any(parity(e, symmetries))]
        self.basis = [ring({exponents: 1}) for exponents in reversed(invariant)]
        while True:
            self.changes = [along(field, p) for p in self.basis]
            own, changed = support(self.basis), support(self.changes)
            self.floor = Gram(own | support([self.quantity]), size, symmetries)
            self.decay = Gram(own | changed, size, symmetries)
            of_basis, of_changes = _coefficient_rows(self.basis), _coefficient_rows(self.changes)
            forced = [of_basis(e) for e in own if e not in self.floor.places or e not in self.decay.places]
            forced += [of_changes(e) for e in changed if e not in self.decay.places]
            for e in own.difference(support([self.quantity])) if decaying else ():
                # A coefficient that cannot be negative, and that v' can only increase, cannot decay.
                squares = self.floor.is_lone_square(e) and self.decay.is_lone_square(e)
                if squares and any(e) and _is_nonnegative_multiple(of_changes(e), of_basis(e)):
                    forced.append(of_basis(e))
            if not forced:
                break
            self.basis = [sum(c * self.basis[k] for k, c in row.items()) for row in kernel(forced, len(self.basis))]

    def covers_quantity(self) -> bool:
        return support([self.quantity]) <= self.floor.places.keys()

    def missing_states(self) -> list[str]:
        """The states in which no v of the template grows."""
        ring = self.quantity.parent()
        powers = [e for e in support(self.basis) if sum(map(bool, e)) == 1]
        return [name for i, name in enumerate(ring.variable_names()) if not any(e[i] > 1 for e in powers)]


def _coefficient_rows(polynomials: Sequence[Polynomial]) -> Callable[[Exponents], dict[int, Rational]]:
    rows: dict[Exponents, dict[int, Rational]] = {}
    for k, polynomial in enumerate(polynomials):
        for exponents, coefficient in polynomial.dict().items():
            rows.setdefault(tuple(exponents), {})[k] = coefficient
    return lambda exponents: rows.get(exponents, {})


def _is_nonnegative_multiple(row: dict[int, Rational], other: dict[int, Rational]) -> bool:
    ratios = {row.get(k, 0) / value for k, value in other.items()}
    return row.keys() <= other.keys() and len(ratios) == 1 and min(ratios) >= 0
