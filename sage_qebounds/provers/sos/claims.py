"""What a proof by sums of squares consists of, as exact data. ``check/`` has the lemma of each kind of claim."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, TypeAlias, TypeVar

from sage.all import QQ, matrix, vector

from ...algebra.aliases import Matrix, Number, Polynomial, Rational, Ring
from ...algebra.coordinates import AffineCoordinates
from ...algebra.number_fields import in_one_field
from ...algebra.storage import stored
from ...model.dynamics import Dynamics
from ...model.pieces import Piece


@stored("square")
class Square(NamedTuple):
    """basis' * gram * basis, for a positive semidefinite ``gram``."""

    basis: tuple[Polynomial, ...]
    gram: Matrix

    def expanded(self) -> Polynomial:
        return vector(self.basis) * self.gram * vector(self.basis)


Squares: TypeAlias = tuple[Square, ...]


def constant_square(ring: Ring, value: Rational) -> Square:
    return Square((ring.one(),), matrix(QQ, [[value]]))


@stored("witness")
@dataclass(frozen=True)
class Witness:
    """p = squares + sum of multipliers[i]*g[i] + sum of cofactors[j]*h[j], after a change of ``coordinates``.

    So p >= 0 wherever all g >= 0 and all h = 0. This is the form of Putinar, "Positive polynomials on compact
    semi-algebraic sets" (1993); only its easy direction is used. With ``products``, each multiplier is instead for the
    product of the g that these number: the claim's own, and then the hypotheses in the order of ``Numbering``.
    """

    squares: Squares
    multipliers: tuple[Squares, ...] = ()
    cofactors: tuple[Polynomial, ...] = ()
    coordinates: AffineCoordinates | None = None
    products: tuple[tuple[int, ...], ...] = ()

    def scaled(self, factor: Rational) -> Witness:
        """For this positive multiple of p."""

        def times(squares: Squares) -> Squares:
            return tuple(Square(basis, factor * gram) for basis, gram in squares)

        cofactors = tuple(factor * p for p in self.cofactors)
        multipliers = tuple(map(times, self.multipliers))
        return replace(self, squares=times(self.squares), multipliers=multipliers, cofactors=cofactors)

    def map(self, change: Callable[[Polynomial], Polynomial]) -> Witness:
        """With a substitution made in all its polynomials."""
        squares, *multipliers = (
            tuple(Square(tuple(map(change, basis)), gram) for basis, gram in group)
            for group in (self.squares, *self.multipliers)
        )
        return replace(
            self, squares=squares, multipliers=tuple(multipliers), cofactors=tuple(map(change, self.cofactors))
        )

    def plus(self, square: Square) -> Witness:
        return replace(self, squares=(*self.squares, square))

    def plus_multiple(self, square: Square, index: int) -> Witness:
        """Of the inequality with this number."""
        products = self.products or tuple((k,) for k in range(len(self.multipliers)))
        return replace(self, multipliers=(*self.multipliers, (square,)), products=(*products, (index,)))


class Numbering(NamedTuple):
    """Where the inequalities that a witness may use begin. ``beyond`` is V - gamma, for an absorbing set."""

    region: int
    box: int
    factors: int
    divisor: int
    beyond: int

    @staticmethod
    def after(own: int, dynamics: Dynamics) -> Numbering:
        box = own + len(dynamics.inequalities)
        factors = box + 2 * len(dynamics.ranges)
        divisor = factors + len(dynamics.factors)
        return Numbering(own, box, factors, divisor, divisor + 1)


@stored("growth")
@dataclass(frozen=True)
class Growth:
    """V - epsilon*|x|^2 + constant >= 0. ``linear`` numbers inequalities that replace their states' squares."""

    epsilon: Rational
    constant: Rational
    proof: Witness
    linear: tuple[int, ...] = ()


@stored("absorbing")
@dataclass(frozen=True)
class Absorbing:
    """-V' - alpha*(V - gamma) >= 0, with alpha > 0."""

    V: Polynomial
    alpha: Rational
    gamma: Rational
    decay: Witness
    growth: Growth | None = None


@stored("existence")
@dataclass(frozen=True)
class Existence(Absorbing):
    """The same for any alpha, and with growth: no solution blows up."""


@stored("entry")
@dataclass(frozen=True)
class Entry:
    """Every solution ends up where the V of this absorbing claim is at most ``level``, which exceeds its gamma."""

    claim: int
    level: Rational


@stored("ceiling")
@dataclass(frozen=True)
class Ceiling:
    """V decays towards gamma and V >= quantity: everywhere, or on the sets of the claims that ``within`` numbers."""

    quantity: Polynomial
    V: Polynomial
    alpha: Rational
    gamma: Rational
    decay: Witness
    above: Witness
    within: tuple[int, ...] = ()
    entry: Entry | None = None


@stored("mean")
@dataclass(frozen=True)
class Mean:
    """gamma - quantity - V' >= 0, where a ``Ceiling`` would need its inequalities."""

    quantity: Polynomial
    V: Polynomial
    gamma: Rational
    above: Witness
    within: tuple[int, ...] = ()
    entry: Entry | None = None


@stored("trapping")
@dataclass(frozen=True)
class Trapping:
    """On the set g >= 0, |x|^2 <= reach and V decays towards gamma; on its boundary, V >= rim > gamma."""

    g: Polynomial
    reach: Rational
    bounded: Witness
    V: Polynomial
    alpha: Rational
    gamma: Rational
    decay: Witness
    rim: Rational
    boundary: Witness

    @property
    def basin_level(self) -> Rational:
        """Any level below the rim will do."""
        return self.gamma + (self.rim - self.gamma) * QQ(99) / 100

    def holds(self, point: Sequence[Number]) -> bool:
        """Whether the point is in the basin, exactly; or in the set itself, if that attracts nothing."""
        exact = in_one_field(point)
        return exact.sign(self.g) >= 0 >= exact.sign(self.V - (self.basin_level if self.alpha else self.gamma))


@stored("attraction")
@dataclass(frozen=True)
class Attraction:
    """On the set g >= 0, |x|^2 <= reach; on its boundary, V >= rim > gamma. The unit ball of ``core`` contracts.

    Where g >= 0 and V <= gamma, outside that ball, V' <= -descent.
    """

    g: Polynomial
    reach: Rational
    bounded: Witness
    V: Polynomial
    gamma: Rational
    rim: Rational
    boundary: Witness
    core: AffineCoordinates
    contraction: Rational
    descent: Rational
    decay: Witness


@stored("inference")
@dataclass(frozen=True)
class Inference:
    """A witness that names its conditions. It is for p less ``least`` times the product of the ``positive`` ones."""

    proof: Witness
    where: tuple[Polynomial, ...] = ()
    on: tuple[Polynomial, ...] = ()
    least: Rational | None = None
    positive: tuple[Polynomial, ...] = ()

    @property
    def conditions(self) -> list[Polynomial]:
        return [*self.where, *self.positive, *self.on, *[-h for h in self.on]]


@stored("barrier")
@dataclass(frozen=True)
class Barrier:
    """g >= 0, or if ``strict`` g > 0, on each piece of the start.

    Where g = 0 on the set of all barriers, g' + alpha*g >= 0 is ``kept``; or that face is empty, and so ``untouched``.
    """

    g: Polynomial
    inside: tuple[Inference, ...]
    strict: bool = False
    alpha: Rational | None = None
    kept: Inference | None = None
    untouched: Inference | None = None


def set_of(barriers: Sequence[Barrier]) -> Piece:
    return Piece(*[tuple(one.g for one in barriers if one.strict == strict) for strict in (False, True)])


@dataclass(frozen=True)
class FromStart:
    """Its V is that of the last barrier, which is at most 0."""

    start: tuple[Piece, ...]
    barriers: tuple[Barrier, ...]

    @property
    def V(self) -> Polynomial:
        return -self.barriers[-1].g


@stored("invariant")
@dataclass(frozen=True)
class Invariant(FromStart):
    """No solution leaves the set of the barriers. It misses each piece of ``avoid``, and |x|^2 <= reach on it."""

    avoid: tuple[Piece, ...] = ()
    outside: tuple[Inference, ...] = ()
    reach: Rational | None = None
    bounded: Inference | None = None
    gamma: ClassVar[Rational] = QQ.zero()


@stored("peak")
@dataclass(frozen=True)
class Peak(FromStart):
    """On the set of the barriers, quantity <= gamma. With ``until``, the last state is a clock."""

    quantity: Polynomial
    gamma: Rational
    above: Inference
    until: Rational | None = None


Claim: TypeAlias = Absorbing | Ceiling | Mean | Trapping | Attraction | Invariant | Peak
Decaying = TypeVar("Decaying", Absorbing, Trapping)


def raised(claim: Decaying, level: Rational, dynamics: Dynamics | None) -> Decaying:
    """What decays towards gamma decays towards any greater level. Its witness must not use V - gamma."""
    slack = constant_square(claim.V.parent(), claim.alpha * (level - claim.gamma))
    if dynamics is None or dynamics.divisor.is_one():
        return replace(claim, gamma=level, decay=claim.decay.plus(slack))
    divisor = Numbering.after(int(isinstance(claim, Trapping)), dynamics).divisor
    return replace(claim, gamma=level, decay=claim.decay.plus_multiple(slack, divisor))


def inequalities_of(claim: Claim) -> list[Polynomial]:
    """A claim's set is where these are not negative."""
    if isinstance(claim, FromStart):
        return [barrier.g for barrier in claim.barriers]
    below = claim.gamma - claim.V
    return [claim.g, below] if isinstance(claim, Trapping | Attraction) else [below]
