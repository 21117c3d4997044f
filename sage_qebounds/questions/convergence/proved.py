"""That every solution converges to a point, as data."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from sage.all import SR
from sage.symbolic.expression import Expression

from ...algebra.aliases import Rational, Symbolic
from ...algebra.storage import stored
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.printing import written
from ...logic.signs import tidy
from ...logic.substitution import substituted
from ...logic.tree import Node, all_of, any_of
from ...model.values import Value, value_with
from ...model.vector_field import VectorField
from ...provers.relaxing import settled
from ...qe.routes import is_satisfiable
from ...results.sets.sublevel import value_expression, with_values
from ...runtime.budget import Budget
from ...symbolic.numbers import to_number
from ..equilibria.listing import Enclosed, Threshold
from ..equilibria.setting import Setting
from ..limit_sets.reasons import Reason
from .argument import Argument, mapped
from .lasalle.functions import starred


def _coordinate_with(x: Any, values: Mapping[str, Value]) -> Any:
    """It is symbolic only while it has a root of a parameter."""
    if not isinstance(x, Expression):
        return x if isinstance(x, Enclosed) else value_with(x, values)
    number = to_number(x := with_values(x, values))
    return x if number is None else number


@stored("chain")
class Chain(NamedTuple):
    """Where the condition holds, the first function does not rise, and the others settle what it leaves open.

    If there are ``caps``, each is a total and a value that it does not exceed on the limit sets, and the first
    function is known not to rise only there.

    With numbers, it has the data of its ``certificate``; which are empty if none was found for the values that were
    put into a result with free parameters.
    """

    condition: Node
    functions: tuple[Symbolic, ...]
    caps: tuple[tuple[Symbolic, ...], ...] = ()
    certificate: dict[str, Any] | None = None
    arguments: tuple[Argument, ...] = ()  # their conditions cover its own; an earlier release has stored none
    reasons: tuple[Reason, ...] = ()  # of a proof by theorems, which has no functions
    limit: tuple[Symbolic, ...] = ()  # where the result has no one point

    def where(self, change: Callable[[Node], Node]) -> "Chain":
        arguments = (one._replace(condition=change(one.condition)) for one in self.arguments)
        kept = tuple(one for one in arguments if one.condition != tree.FALSE)
        reasons = (one.with_values(change, SR) for one in self.reasons)
        steps = tuple(one for one in reasons if one.condition != tree.FALSE)
        return self._replace(condition=change(self.condition), arguments=kept, reasons=steps)

    def rewritten(self, change: Callable[[Symbolic], Symbolic]) -> "Chain":
        caps = tuple(tuple(map(change, sides)) for sides in self.caps)
        arguments = tuple(one._replace(lines=mapped(one.lines, change)) for one in self.arguments)
        reasons = tuple(one.with_values(all_of, change) for one in self.reasons)
        return self._replace(
            functions=tuple(map(change, self.functions)),
            caps=caps,
            arguments=arguments,
            reasons=reasons,
            limit=tuple(map(change, self.limit)),
        )

    def has_functions_of(self, other: "Chain") -> bool:
        own, others = ([*one.functions, *[total for total, _ in one.caps]] for one in (self, other))
        is_alike = (self is other or not (self.reasons or other.reasons)) and (len(self.functions), len(own)) == (
            len(other.functions),
            len(others),
        )
        return is_alike and all(SR(a).is_trivially_equal(b) for a, b in zip(own, others))


@stored("origin of convergence")
class Origin(NamedTuple):
    """The question with free parameters, the ``samples`` of those that gave proofs, and the ``values`` given since."""

    field: VectorField
    point: tuple[Value, ...]
    V: Symbolic | None
    samples: tuple[Mapping[str, Rational], ...]
    values: tuple[Mapping[str, Value], ...] = ()


@stored("convergent")
class Convergent(NamedTuple):
    """Under the assumptions, the ``condition`` says that one of the chains applies.

    With no ``point``, each solution converges to some equilibrium. If there is an ``otherwise``, it says why the claim
    is false for all other parameters.
    """

    field: VectorField
    point: tuple[Value | Symbolic | Enclosed, ...]
    chains: tuple[Chain, ...]
    condition: Node
    otherwise: str = ""
    remark: str = ""
    origin: Origin | None = None
    threshold: Threshold | None = None  # through which the condition is printed

    def subs(self, values: Mapping[str, Value], budget: Budget) -> "Convergent":
        field = settled(self.field.subs(values))

        def at_values(node: Node) -> Node:
            return tidy(substituted(node, values), field.assumptions)

        chains = [one.where(at_values) for one in self.chains]
        chains = [one for one in chains if is_satisfiable(all_of(field.assumptions, one.condition), budget)]
        if not chains:
            shown = ", ".join(f"{name} = {value_expression(value)}" for name, value in values.items())
            outside = f"{shown} is outside the domain, which needs {written(self.condition)}"
            if self.otherwise:
                raise NoBoundError(f"{outside}; there, {self.otherwise}")
            raise UndecidedError(
                f"nothing is claimed: {outside}", f"try converges{'_to' * bool(self.point)}() for these values"
            )
        point = tuple(_coordinate_with(x, values) for x in self.point)
        named = starred(field.states, self._replace(point=point).coordinates, field.names)
        old = starred(self.field.states, self.coordinates, self.field.names)
        stars = {star: new for star, new in zip(old, named) if star in self.stars}
        chains = [one.rewritten(lambda v: with_values(SR(v).subs(stars), values)) for one in chains]
        condition = at_values(self.condition) if chains[1:] else any_of(chains[0].condition)
        if not set(values).isdisjoint(self.field.input_names):  # a certificate is about the system with the input
            chains = [one._replace(certificate=None) for one in chains]
        origin = self.origin and self.origin._replace(values=(*self.origin.values, dict(values)))
        return self._replace(field=field, point=point, chains=tuple(chains), condition=condition, origin=origin)

    @property
    def certificate(self) -> dict[str, Any] | None:
        return self.chains[0].certificate

    @property
    def coordinates(self) -> list[Symbolic]:
        return [SR(x.interval()) if isinstance(x, Enclosed) else value_expression(x) for x in self.point]

    @property
    def free(self) -> list[str]:
        """The parameters that the equations or the point depend on."""
        own = Setting(self.field, ()).parameters if self.chains[0].reasons else self.field.occurring_parameters()
        return sorted({*own, *[str(y) for x in self.coordinates for y in x.variables()]})

    @property
    def stars(self) -> dict[Symbolic, Symbolic]:
        """The coordinates that the functions name."""
        point = self.coordinates
        return {a: b for a, b in zip(starred(self.field.states, point, self.field.names), point) if a is not b}

    def written_out(self, function: Symbolic) -> Symbolic:
        return SR(function).subs(self.stars)

    @property
    def is_necessary(self) -> bool:
        return bool(self.otherwise) or self.condition == tree.TRUE
