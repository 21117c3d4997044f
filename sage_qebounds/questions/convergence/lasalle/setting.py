"""A system around its equilibrium. In all polynomials here, the name of a state stands for its offset from there."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ....algebra.aliases import Number, Polynomial
from ....algebra.rings import names_in, sorted_names
from ....model.dynamics import dynamics_of
from ....model.state_space import constraints_of, separated
from ....model.values import Value
from ....model.vector_field import VectorField
from ....parsing.expansion import Quotient
from ....provers.sos.hypotheses import Divisor, proved_divisor
from ....runtime.budget import Budget
from .scalars import Scalar, Scalars


class End(NamedTuple):
    """The known inequality with this ``number`` is slope*(x - place) >= 0."""

    number: int
    slope: Scalar
    place: Scalar


class Function(NamedTuple):
    """A polynomial, plus a weight times the logarithm of each known inequality that is numbered."""

    polynomial: Polynomial
    logarithms: Mapping[int, Scalar] = {}


def variables_of(*polynomials: Polynomial) -> set[int]:
    return {k for p in polynomials for exponents in p.exponents() for k in exponents.nonzero_positions()}


def replaced(p: Polynomial, values: Mapping[int, Polynomial | Scalar]) -> Polynomial:
    """With these values for the variables that are numbered."""
    ring = p.parent()
    if variables_of(p).isdisjoint(values):
        return p
    return ring(p(*[ring(values.get(k, x)) for k, x in enumerate(ring.gens())]))


def shifted(p: Polynomial, places: Mapping[int, Scalar], side: int = 1) -> Polynomial:
    """In the offsets from these places; or, with the side -1, back."""
    return replaced(p, {k: p.parent().gen(k) + side * place for k, place in places.items() if place})


def end_of(g: Polynomial, index: int) -> tuple[int, End] | None:
    """With its variable, if it is linear in just one."""
    if g.degree() != 1 or len(own := variables_of(g)) != 1:
        return None
    slope = g.monomial_coefficient(g.parent().gen(variable := own.pop()))
    return variable, End(index, slope, -g.constant_coefficient() / slope)


def standing_for(g: Polynomial, k: int) -> dict[int, Polynomial]:
    """The values for ``replaced``, after which the variable with this number stands for the linear g."""
    x = g.parent().gen(k)
    return {k: x + (x - g) * ~g.monomial_coefficient(x)}


def divided(p: Polynomial, g: Polynomial) -> Polynomial | None:
    """Exactly, by what is linear. That takes the place of one of its variables meanwhile."""
    if not p or g.degree() != 1:
        return None
    k = min(variables_of(g))
    terms = replaced(p, standing_for(g, k)).dict()
    if not all(exponents[k] for exponents in terms):
        return None
    lowered = {tuple(power - (j == k) for j, power in enumerate(e)): c for e, c in terms.items()}
    return replaced(p.parent()(lowered), {k: g})


class Setting:
    """x' = numerators/divisor. The polynomials in ``known`` are not negative along its solutions.

    They are the inequalities of the region, the two sides of each input, the ``poles``, and then what a V has
    logarithms of. The true equations are further divided by the poles, which are positive at the start.
    The search also numbers its caps here; those have a sign only where a ``Knowledge`` lists them.
    ``names`` are further parameters, and ``numbers`` further irrational coefficients.
    """

    def __init__(
        self,
        field: VectorField,
        point: Sequence[Value],
        budget: Budget,
        names: Iterable[str] = (),
        numbers: Iterable[Number] = (),
        poles: Iterable[Polynomial] = (),
    ) -> None:
        self.field, self.budget, self.size = field, budget, len(field.states)
        moving = [p for x in point if isinstance(x, Quotient) for p in x]
        parameters = sorted_names({*field.occurring_parameters(), *names_in(*moving), *names})
        self.dynamics = None if parameters else dynamics_of(field)
        inputs = self.dynamics.inputs if self.dynamics else field.input_names
        numbers = [*numbers, *[x for x in point if not isinstance(x, Quotient)]]
        self.scalars = scalars = Scalars((*field.states, *inputs), parameters, numbers)
        if parameters and scalars.numbers:
            raise ValueError(f"irrational numbers in the point or in V need a value for {', '.join(parameters)}")
        self.ring, self.uses_squares = scalars.ring, False
        self.point = [scalars.ratio(*x) if isinstance(x, Quotient) else scalars.number(x) for x in point]
        if self.dynamics:
            *numerators, divisor = *self.dynamics.numerators, self.dynamics.divisor
            self.ranges = [tuple(map(scalars.field, ends)) for ends in self.dynamics.ranges]
        else:
            *numerators, divisor = *field.components, field.divisor
            self.ranges = [tuple(scalars.ratio(end, u.unit) for end in (u.low, u.high)) for u in field.inputs]
        self.numerators, self.divisor = list(map(self.inward, numerators)), self.inward(divisor)
        self.known, self.equations = (list(map(self.inward, group)) for group in field.constraints)
        self.region = range(len(self.known))
        for u, (low, high) in zip(self.ring.gens()[self.size :], self.ranges):
            self.known += [u - low, high - u]
        own = list(map(self.inward, poles))
        self.known += [g for k, g in enumerate(own) if g not in (*self.known, *own[:k])]
        self.poles = tuple(map(self.known.index, own))
        strict = list(
            map(self.inward, constraints_of(separated(field.strict, field.states)[1], field.ring).inequalities)
        )
        self.stated_positive = {k for k in self.region if self.known[k] in strict}

    @property
    def states(self) -> Sequence[Polynomial]:
        return self.ring.gens()[: self.size]

    @property
    def whole_divisor(self) -> Polynomial:
        return self.divisor * self.product(self.poles)

    @cached_property
    def proved_divisor(self) -> Divisor | None:
        """As a certificate has it. There must be no parameters; call it ``isolated``."""
        assert self.dynamics is not None
        return proved_divisor(self.dynamics, self.budget)

    def inward(self, p: Polynomial) -> Polynomial:
        """From rational coefficients, and the states themselves."""
        return shifted(self.scalars.of(p), dict(enumerate(self.point)))

    def outward(self, p: Polynomial) -> Polynomial:
        return shifted(self.ring(p), dict(enumerate(self.point)), -1)

    def along(self, p: Polynomial) -> Polynomial:
        """The derivative, times the divisor."""
        self.budget.check("seeking a proof of convergence")
        own = sorted(k for k in variables_of(p) if k < self.size)
        return sum((p.derivative(self.ring.gen(k)) * self.numerators[k] for k in own), self.ring.zero())

    def unrest(self) -> str:
        """What shows that the point is no equilibrium."""
        for name, f in zip(self.field.states, self.numerators):
            if value := replaced(f, dict.fromkeys(range(self.size), 0)):
                return f"{name}' {'depends on an input' if self.has_inputs(value) else 'is not 0'} there"
        return ""

    def product(self, indices: Iterable[int]) -> Polynomial:
        return math.prod((self.known[k] for k in indices), start=self.ring.one())

    def has_inputs(self, p: Polynomial) -> bool:
        return max(variables_of(p), default=0) >= self.size

    def vertices(self, *polynomials: Polynomial) -> Iterator[tuple[tuple[int, ...], dict[int, Scalar]]]:
        """Of the box of their inputs: the known sides that do not vanish there, and the values."""
        own = sorted(k - self.size for k in variables_of(*polynomials) if k >= self.size)
        for sides in product((0, 1), repeat=len(own)):
            indices = tuple(len(self.region) + 2 * k + side for k, side in zip(own, sides))
            yield indices, {self.size + k: self.ranges[k][1 - side] for k, side in zip(own, sides)}

    def is_affine_in_inputs(self, p: Polynomial) -> bool:
        return all(max(tuple(exponents)[self.size :], default=0) <= 1 for exponents in p.exponents())

    def lower_ends(self) -> dict[int, End]:
        """Of the states that have one in the region."""
        found = filter(None, [end_of(self.known[k], k) for k in self.region])
        return {state: end for state, end in found if self.scalars.sign(end.slope) > 0}
