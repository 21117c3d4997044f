"""A vector field as ``termwise`` takes it."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...algebra.aliases import Polynomial
from ...algebra.expressions import Expression, multiply, nodes_of, of_polynomial, of_quotient
from ...logic import tree
from ...logic.tree import EQ, GT, LT, Atom, Node
from ...model.vector_field import VectorField
from ...runtime.budget import Budget
from .arithmetic import INF, ZERO, signs
from .forms import Forms, Value, as_fraction
from .replay import Condition, Problem, Replay


class Termwise:
    """With free parameters, its numbers are ``forms``; unless there are ``values`` for all of them."""

    def __init__(self, field: VectorField, budget: Budget, values: Mapping[str, Expression] | None = None) -> None:
        self.vector_field, self.budget, self.states = field, budget, set(field.states)
        self.rights = dict(zip(field.states, field.plain_rights))
        self.rights = {x: right.substituted(values) for x, right in self.rights.items()} if values else self.rights
        inputs = [one for one in field.inputs if one.is_declared]
        used = frozenset().union(*[right.names for right in self.rights.values()])
        self.time = field.time if field.time in used - self.states else None
        varying = {*self.states, *[one.name for one in inputs], self.time}
        parameters = [name for name in field.names if name not in varying and name not in field.input_names]
        self.forms = Forms(
            () if values else parameters, tree.TRUE if values else field.assumptions, field.names, budget
        )
        self.constants: dict[str, Value] = {}
        self.signals: dict[str, tuple[Any, Any]] = {self.time: (ZERO, INF)} if self.time else {}
        for one in inputs:
            low, high = (
                self.forms.of(of_quotient(end, one.unit).substituted(values or {})) for end in (one.low, one.high)
            )
            self.signals[one.name] = low, high
        self.field = dict(zip(field.states, self._plain(list(self.rights.values()), varying)))

    def _plain(self, rights: Sequence[Expression], varying: set[str | None]) -> list[Any]:
        done: dict[Expression, Any] = {}
        for node in nodes_of(rights):
            if node.is_number:
                done[node] = as_fraction(node.value)
            elif self.forms.parameters and node.names.isdisjoint(varying):
                done[node] = name = f"constant {len(self.constants)}"
                self.constants[name] = self.forms.of(node)
                self.forms.note_divisors(node)
            elif node.operation == "name":
                done[node] = node.value
            else:
                exponent = [as_fraction(node.value)] if node.operation == "^" else []
                done[node] = (node.operation, *[done[part] for part in node.parts], *exponent)
        return [done[right] for right in rights]

    def linear(self, p: Polynomial) -> tuple[dict[str, Value], Value] | None:
        """Its weights and its constant, if it is affine in the states."""
        weights: dict[str, Any] = {}
        for term in of_polynomial(p).operands("+"):
            own = [part for part in term.operands("*") if not part.names.isdisjoint(self.states)]
            if own[1:] or (own and own[0].operation != "name"):
                return None
            key = own[0].value if own else ""
            value = self.forms.of(multiply(*[part for part in term.operands("*") if part not in own]))
            weights[key] = weights.get(key, ZERO) + value
        return weights, weights.pop("", ZERO)

    def conditions(self, node: Node) -> tuple[list[Condition], list[Node]]:
        """Its affine conjuncts, and the others."""
        found, others = [], []
        for part in tree.conjuncts(node):
            if not isinstance(part, Atom) or part.signs == LT | GT or not (affine := self.linear(part.polynomial)):
                others.append(part)
                continue
            for side in (side for side, wrong in ((1, GT), (-1, LT)) if not part.signs & wrong):
                weights = {x: side * w for x, w in affine[0].items()}
                found.append(Condition(weights, -side * affine[1], not part.signs & EQ))
        return found, others

    def replay(self, start: Sequence[Condition], region: Sequence[Condition] = (), rounds: bool = True) -> Replay:
        problem = Problem(self.field, self.signals, start, region, rounds)
        return Replay(problem, _Ticks(self.budget), self.constants)


class _Ticks:
    """Most steps are far shorter than a look at the clock."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.count = budget, 0

    def __call__(self) -> None:
        self.count += 1
        if not self.count % 200:
            self.budget.check("bounding the states")


def is_face(condition: Condition) -> bool:
    """Whether it bounds one state, on a side that is known."""
    return len(condition.weights) == 1 and all(signs(w) in (LT, GT) for w in condition.weights.values())


def invariant_faces(replay: Replay, faces: Sequence[Condition]) -> list[Condition]:
    """The most of them that evidently hold together. A strict one that fails may still hold with its boundary."""
    kept = list(faces)
    while failing := set(map(id, replay.failing_faces(kept))):
        kept = [
            one._replace(strict=False) if id(one) in failing else one
            for one in kept
            if id(one) not in failing or one.strict
        ]
    return kept
