"""Ideals of polynomials. Singular sees them only under generated names.

Its libraries are interpreted, and a variable named ``phi``, ``map`` or ``ring`` would be taken for a word of theirs.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sage.all import QQ, PolynomialRing

from .aliases import Polynomial, Ring


class Ideal:
    """It has the order of its ring's monomials. With no generators, it is the zero ideal."""

    def __init__(self, ring: Ring, generators: Iterable[Polynomial]) -> None:
        self.ring, count = ring, ring.ngens()
        self._inner = PolynomialRing(QQ, count, [f"qebounds{k}" for k in range(count)], order=ring.term_order())
        self._ideal = self._inner.ideal(list(map(self._inward, generators)) or [self._inner.zero()])

    def _inward(self, p: Polynomial) -> Polynomial:
        return self._inner(self.ring(p).dict())

    def _outward(self, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
        return [self.ring(p.dict()) for p in polynomials]

    def _like(self, ideal: Any) -> Ideal:
        found = Ideal(self.ring, ())
        found._ideal = ideal  # with any basis that is known of it
        return found

    def generators(self) -> list[Polynomial]:
        return self._outward(filter(None, self._ideal.gens()))

    def dimension(self) -> int:
        """It is -1 if there are no zeros, even complex ones."""
        return int(self._ideal.dimension())

    def groebner_basis(self) -> list[Polynomial]:
        return self._outward(self._ideal.groebner_basis())

    def normal_basis(self) -> list[Polynomial]:
        """The monomials that are their own remainders, if the dimension is 0."""
        return self._outward(self._ideal.normal_basis())

    def remainder(self, p: Polynomial) -> Polynomial:
        return self._outward([self._inward(p).reduce(self._ideal)])[0]

    def __contains__(self, p: Polynomial) -> bool:
        return not self.remainder(p)

    def cofactors(self, p: Polynomial) -> list[Polynomial]:
        """With which the generators that were given add up to one of its members."""
        return self._outward(self._inward(p).lift(self._ideal))

    def saturation(self, p: Polynomial) -> Ideal:
        """Without the components on which the polynomial vanishes."""
        return self._like(self._ideal.saturation(self._inner.ideal(self._inward(p)))[0])

    def without(self, variables: Sequence[Polynomial]) -> Ideal:
        """Its members that are free of these."""
        return self._like(self._ideal.elimination_ideal(list(map(self._inward, variables))))

    def components(self) -> list[Ideal]:
        """Its minimal primes."""
        return [self] if self._ideal.is_zero() else list(map(self._like, self._ideal.minimal_associated_primes()))
