"""What a proof has established so far, and the identities by which it gets further.

Lemma. Let p be the sum of the a_k*m_k - b_k*m, for monomials in positive states and a_k, b_k > 0. Let each difference
vanish at the point, and let the gradient of p. With r_k = a_k*m_k/(b_k*m), the sum of the b_k*log(r_k) is then 0. So
p/m is the sum of the b_k*(r_k - 1 - log(r_k)). It is not negative, and vanishes only where each difference does.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

from ....algebra.aliases import Polynomial
from ....logic.tree import GE, GT, Node
from .scalars import Scalar
from .setting import End, Function, Setting, divided, end_of, replaced, shifted, standing_for, variables_of
from .terms import Decomposition, Term


class Mean(NamedTuple):
    """a*m_k - b*m, where the monomials are in the states themselves."""

    a: Scalar
    above: tuple[int, ...]
    b: Scalar
    below: tuple[int, ...]

    def difference(self, setting: Setting) -> Polynomial:
        return shifted(setting.ring({self.above: self.a, self.below: -self.b}), dict(enumerate(setting.point)))


def in_positive_states(p: Polynomial, positive: Collection[int], setting: Setting) -> Polynomial:
    """With these states in the place of their offsets, and less the squares of offsets that its terms suggest."""
    p = shifted(p, {k: setting.point[k] for k in positive}, -1)
    common = math.prod((setting.ring.gen(k) for k in positive), start=setting.ring.one())
    for k in positive:
        x = setting.ring.gen(k)
        p -= p.monomial_coefficient(common * x * x) * common * (x - setting.point[k]) ** 2
    return p


def means_in(p: Polynomial, positive: Collection[int], setting: Setting) -> list[Mean] | None:
    """Those of the terms that have only these states."""
    sign, point = setting.scalars.sign, setting.point
    terms = {tuple(e): c for e, c in in_positive_states(p, positive, setting).dict().items()}
    terms = {e: c for e, c in terms.items() if all(k in positive for k, power in enumerate(e) if power)}
    if len(negative := [e for e, c in terms.items() if sign(c) < 0]) != 1:
        return None
    (below,) = negative
    means = [
        Mean(c, e, c * math.prod(point[k] ** (e[k] - below[k]) for k in positive), below)
        for e, c in sorted(terms.items())
        if e != below
    ]
    is_balanced = not any(sum(one.b * (one.above[k] - below[k]) for one in means) for k in positive)
    return means if is_balanced else None


class Sum(NamedTuple):
    """A polynomial at one vertex of its inputs, where the known ``sides`` do not vanish."""

    terms: Sequence[Term]
    means: Sequence[Mean] = ()
    rest: Polynomial | None = None
    sides: tuple[int, ...] = ()


class Decrease(NamedTuple):
    function: Function
    fall: Sequence[Sum]


class Derivative(NamedTuple):
    of: Polynomial
    fact: Polynomial


class Zero(NamedTuple):
    """A power of the fact, times what is positive, is a combination of the facts before."""

    fact: Polynomial


class Cap(NamedTuple):
    """The known g with this number is not negative on the limit sets, since g' + alpha*g is the sums."""

    number: int
    alpha: Scalar
    sums: Sequence[Sum]


Step: TypeAlias = Decrease | Derivative | Zero | Cap | Sum


class Positive(NamedTuple):
    """A known inequality g is strict after the time 0.

    With a cofactor, g' is that multiple of g plus the sums. Without, g is the sums plus the number ``least``.
    """

    number: int
    sums: Sequence[Sum]
    cofactor: Polynomial | None = None
    least: Scalar = None


class Speed(NamedTuple):
    """A derivative is this value times the poles that are numbered."""

    value: Polynomial
    where: tuple[int, ...]


class Repulsion(NamedTuple):
    """Of a pole. Where it is 0, its speed is ``on_face``, which has the ``floor``."""

    speed: Speed
    on_face: Polynomial
    floor: Positive


class Bounding(NamedTuple):
    """The function falls but for a bounded rest, and its polynomial is the sum ``growth`` beside the ``slopes``."""

    function: Function
    slopes: Mapping[int, Scalar]
    alpha: Scalar
    fall: Sequence[Sum]
    growth: Sum
    speed: Speed | None = None


class Slacks(NamedTuple):
    """Coordinates in which a state without a sign stands for the gap below a cap, which has one."""

    gaps: Mapping[int, Polynomial]
    change: Mapping[int, Polynomial]
    decomposition: Decomposition


@dataclass(frozen=True, eq=False)
class Knowledge:
    """On the limit sets, the ``solved`` states have these values, and the ``unsolved`` facts vanish.

    The known inequalities that are ``lasting`` are strict there. The ``caps`` are linear ones that hold there, and
    vanish at the point. All this is proved where the ``conditions`` hold.
    """

    setting: Setting
    solved: Mapping[int, Polynomial] = field(default_factory=dict)
    unsolved: tuple[Polynomial, ...] = ()
    lasting: frozenset[int] = frozenset()
    caps: tuple[int, ...] = ()
    steps: tuple[Step, ...] = ()
    positive: tuple[Positive, ...] = ()
    poles: tuple[Repulsion, ...] = ()
    bounds: tuple[Bounding, ...] = ()
    conditions: tuple[Node, ...] = ()

    @property
    def functions(self) -> list[Function]:
        return [step.function for step in self.steps if isinstance(step, Decrease)]

    @property
    def open_states(self) -> list[int]:
        return [k for k in range(self.setting.size) if k not in self.solved]

    def reduced(self, p: Polynomial) -> Polynomial:
        return replaced(p, self.solved)

    def given(self, *conditions: Node) -> "Knowledge":
        return replace(self, conditions=(*self.conditions, *conditions))

    def using(self, sums: Sequence[Sum]) -> "Knowledge":
        """A weight that is positive at the sample is required to be, since more may be drawn from its term."""
        scalars, terms = self.setting.scalars, [term for one in sums for term in one.terms]
        weights = [term.weight for term in terms] + [a for one in sums for m in one.means for a in (m.a, m.b)]
        signs = [scalars.condition(a, GT if scalars.sign(a) > 0 else GE) for a in weights]
        return self.given(*signs, scalars.defined(*[term.base for term in terms]))

    @cached_property
    def inequalities(self) -> dict[int, Polynomial]:
        return {k: self.reduced(self.setting.known[k]) for k in self.setting.region}

    def decomposition(self, origin: Mapping[int, Scalar], spare: Collection[int] | None = None) -> Decomposition:
        ends: dict[int, list[End]] = defaultdict(list)
        for state, end in filter(None, [end_of(shifted(g, origin), k) for k, g in self.inequalities.items()]):
            ends[state].append(end)
        return Decomposition(dict(ends), self.setting.scalars, spare)

    @cached_property
    def above_point(self) -> set[int]:
        """The open states that the region keeps from below their limits, as it does the infected."""
        return {k for k, end in self.decomposition({}).faces.items() if self.setting.scalars.sign(end.slope) > 0}

    @cached_property
    def slacks(self) -> Slacks:
        ends, gaps, change = dict(self.decomposition({}).ends), dict[int, Polynomial](), dict[int, Polynomial]()
        for index in self.caps:
            own = variables_of(g := self.reduced(self.setting.known[index]))
            unsigned = own - self.above_point - variables_of(*gaps.values())
            if unsigned and g.degree() == 1 and not g.constant_coefficient() and own.isdisjoint(gaps):
                k = min(unsigned)
                gaps[k] = g
                change |= standing_for(g, k)
                ends[k] = [End(index, self.setting.scalars.field.one(), 0)]
        return Slacks(gaps, change, Decomposition(ends, self.setting.scalars, None))

    def _below_caps(self, p: Polynomial) -> Sum | None:
        gaps, change, decomposition = self.slacks
        if not gaps or (terms := decomposition.terms(replaced(p, change))) is None:
            return None
        terms = [term._replace(base=replaced(term.base, gaps)) for term in terms]
        return Sum(terms) if p == sum(map(self.value, terms)) else None

    def value(self, term: Term) -> Polynomial:
        return term.weight * self.reduced(self.setting.product(term.factors)) * term.base**2

    def stripped(self, p: Polynomial, indices: Collection[int]) -> tuple[Polynomial, tuple[int, ...]]:
        """Without those of these known inequalities that divide it, and their numbers."""
        factors: tuple[int, ...] = ()
        for k in sorted(indices):
            while (quotient := divided(p, self.reduced(self.setting.known[k]))) is not None:
                p, factors = quotient, (*factors, k)
        return p, factors

    def speed(self, p: Polynomial) -> Speed:
        """On all of space."""
        return Speed(*Knowledge(self.setting).stripped(self.setting.along(p), set(self.setting.poles)))

    def plain_sum(
        self, p: Polynomial, origin: Mapping[int, Scalar] = {}, spare: Collection[int] | None = None
    ) -> Sum | None:
        """By exact algebra about this origin. Only with ``spare`` variables may there be a rest, which is in them."""
        if (terms := self.decomposition(origin, spare).terms(shifted(p, origin))) is None:
            return None
        terms = [term._replace(base=shifted(term.base, origin, -1)) for term in terms]
        rest = p - sum(map(self.value, terms), self.setting.ring.zero())
        is_allowed = not rest or (spare is not None and variables_of(rest) <= set(spare))
        return Sum(terms, rest=rest or None) if is_allowed else None

    def positive_states(self, indices: Collection[int]) -> dict[int, int]:
        """The open states that these known inequalities say are not negative, each with its number."""
        setting, found = self.setting, {}
        for state, end in filter(None, [end_of(setting.known[k], k) for k in sorted(indices)]):
            if end.slope == 1 and end.place == -setting.point[state] and setting.scalars.sign(end.place) < 0:
                found[state] = end.number
        return {state: index for state, index in found.items() if state not in self.solved}

    def _sums_of(self, p: Polynomial, positive: Collection[int]) -> Iterator[Sum | None]:
        setting = self.setting
        rest, factors = self.stripped(p, set(setting.poles))
        if factors and (found := self.plain_sum(rest)):
            yield Sum(_times(found.terms, factors))
        yield self._below_caps(p)
        yield self.plain_sum(p)
        if (states := self.positive_states(positive)) and (means := means_in(p, states, setting)):
            rest, factors = self.stripped(p - sum(one.difference(setting) for one in means), positive)
            if found := self.plain_sum(rest):
                yield Sum(_times(found.terms, factors), means)
        if setting.uses_squares:
            from .squares import by_squares

            usable = {k: g for k, g in self.inequalities.items() if not g.is_constant()}
            terms = by_squares(p, usable, self.unsolved, setting)
            yield None if terms is None else Sum(terms)

    def sums(
        self, p: Polynomial, origin: Mapping[int, Scalar] | None = None, spare: Collection[int] | None = None
    ) -> list[Sum] | None:
        """For all inputs. Without an origin, every means is tried, but there is no rest."""
        p, found = self.reduced(p), []
        if not self.setting.is_affine_in_inputs(p):
            return None
        for sides, values in self.setting.vertices(p):
            own = replaced(p, values)
            ways = (
                self._sums_of(own, () if sides else self.lasting)
                if origin is None
                else [self.plain_sum(own, origin, spare)]
            )
            if (one := next(filter(None, ways), None)) is None:
                return None
            found.append(one._replace(sides=sides))
        return found

    def falls(self, functions: Sequence[Function]) -> tuple[list[Polynomial], list[int]]:
        """Minus their derivatives, times the divisor and the known inequalities that are numbered.

        Those are the arguments of logarithms that do not divide their own derivatives.
        """
        setting, indices = self.setting, sorted({k for function in functions for k in function.logarithms})
        arguments = {k: self.reduced(setting.known[k]) for k in indices}
        changes = {k: self.reduced(setting.along(setting.known[k])) for k in indices}
        growths = {k: divided(changes[k], arguments[k]) for k in indices}
        below = [k for k in indices if growths[k] is None]

        def common(without: int | None = None) -> Polynomial:
            return math.prod((arguments[k] for k in below if k != without), start=setting.ring.one())

        rates = {k: changes[k] * common(k) if k in below else common() * growths[k] for k in indices}
        falls = [
            -self.reduced(setting.along(polynomial)) * common() - sum(w * rates[k] for k, w in logarithms.items())
            for polynomial, logarithms in functions
        ]
        return falls, below

    def fall_of(self, function: Function) -> list[Sum] | None:
        """Of minus the derivative, times the divisor and all arguments of its logarithms."""
        (p,), below = self.falls([function])
        factors = tuple(k for k in function.logarithms if k not in below)
        if (sums := self.sums(p)) is None:
            return None
        if factors and any(one.means for one in sums):
            return self.sums(p * self.setting.product(factors))
        return [one._replace(terms=_times(one.terms, factors)) for one in sums]


def _times(terms: Sequence[Term], factors: tuple[int, ...]) -> list[Term]:
    return [term._replace(factors=(*term.factors, *factors)) for term in terms]


def merged(sums: Sequence[Sum], setting: Setting) -> Sum:
    """Each vertex counts with the product of its sides, which are divided by the widths of their inputs."""
    terms, rest = [], setting.ring.zero()
    for one in sums:
        ranges = [setting.ranges[(k - len(setting.region)) // 2] for k in one.sides]
        share = 1 / math.prod((high - low for low, high in ranges), start=setting.scalars.field.one())
        terms += [Term(share * term.weight, (*term.factors, *one.sides), term.base) for term in one.terms]
        rest += share * setting.product(one.sides) * (one.rest or 0)
    return Sum(terms, [mean for one in sums for mean in one.means], rest)
