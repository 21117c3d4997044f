"""What is asked about equilibria, read and checked once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sage.all import QQ, matrix, vector

from ...algebra.aliases import Polynomial, Ring
from ...algebra.expressions import Expression, derivative, of_polynomial, of_quotient
from ...algebra.rings import convert, distinct_factors, fresh_name, generator, names_in, ring_of, sorted_names
from ...algebra.roots import is_rational
from ...algebra.storage import stored
from ...logic import tree
from ...logic.printing import written
from ...logic.reading import read_formula
from ...logic.tree import Node, all_of
from ...model.pieces import pieces_of, read_set
from ...model.points import listed_coordinates, read_coordinates, read_start, transcendental
from ...model.quotients import divides_only_by, quotients_of, respelled
from ...model.values import Value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient, lowest_terms
from ...runtime.budget import Budget
from ..common.integrals import linear_laws

PI = "pi"


@stored("setting of equilibria")
@dataclass(frozen=True, eq=False)
class Setting:
    """The ``laws`` are a basis of the linear conserved quantities. In ``within``, the name pi is the constant."""

    field: VectorField
    laws: tuple[Polynomial, ...]
    start: tuple[Value, ...] | None = None
    within: Node = tree.TRUE

    @property
    def states(self) -> tuple[str, ...]:
        return self.field.states

    @property
    def key(self) -> tuple[Any, ...]:
        return self.field.problem_key, str(self.levels), written(self.within)

    @cached_property
    def is_rational(self) -> bool:
        """With numbers, a quotient that is too large to be multiplied out counts as any other function."""
        if not all(right.is_rational for right in self.field.plain_rights):
            return False
        try:
            return bool(self.quotients)
        except ValueError:
            if self.parameters:
                raise
            return False

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Those that the equilibria may depend on."""
        names = tree.free_names(self.field.region).union(*[right.names for right in self.field.plain_rights])
        given = names_in(*[p for x in self.start or () if isinstance(x, Quotient) for p in x]) if self.laws else ()
        return sorted_names(names.union(given).difference(self.states))

    @cached_property
    def spare(self) -> str:
        """The name of a root that is no state."""
        return fresh_name("t", (*self.field.names, *self.parameters))

    @cached_property
    def ring(self) -> Ring:
        others = sorted_names({*self.parameters, *tree.free_names(self.field.assumptions)} if self.parameters else ())
        return ring_of((*self.states, *others, self.spare))

    @cached_property
    def assumptions(self) -> Node:
        return tree.moved(self.field.assumptions, self.ring) if self.parameters else tree.TRUE

    @property
    def place(self) -> Node:
        """Where they are sought."""
        return all_of(self.field.region, self.within)

    @cached_property
    def rational_place(self) -> Node:
        """Over the ring, and so without the conditions that have pi."""
        names = set(self.ring.variable_names())
        parts = [part for part in tree.conjuncts(self.place) if tree.free_names(part) <= names]
        return tree.moved(all_of(*parts), self.ring)

    @cached_property
    def quotients(self) -> list[Quotient]:
        """Rational right sides, in lowest terms."""
        found = quotients_of(self.field.plain_rights, self.states)
        return [lowest_terms(convert(top, self.ring), convert(bottom, self.ring)) for top, bottom in found]

    @cached_property
    def poles(self) -> list[Polynomial]:
        return distinct_factors(*dict.fromkeys(bottom for _, bottom in self.quotients))

    @cached_property
    def rights(self) -> tuple[Expression, ...]:
        """As they were written, unless a denominator cancels."""
        stated = self.field.plain_rights
        if not self.is_rational:
            return stated
        pairs = zip(stated, self.quotients)
        return tuple(right if divides_only_by(right, own.denominator) else of_quotient(*own) for right, own in pairs)

    @cached_property
    def slopes(self) -> list[Expression]:
        """The Jacobian, row after row."""
        return [derivative(right, x) for right in self.rights for x in self.states]

    @cached_property
    def weights(self) -> list[list[Polynomial]]:
        """Of each state in each law."""
        states = self.ring.gens()[: len(self.states)]
        return [[convert(law, self.ring).derivative(x) for x in states] for law in self.laws]

    @cached_property
    def levels(self) -> list[Any]:
        """Of the laws at the start, as fractions; none without a start."""
        if self.start is None:
            return []
        fractions = self.ring.fraction_field()
        start = [
            convert(x[0], self.ring) / convert(x[1], self.ring) if isinstance(x, Quotient) else x for x in self.start
        ]
        return [fractions(sum(w * x for w, x in zip(row, start) if w)) for row in self.weights]

    @cached_property
    def totals(self) -> list[Polynomial]:
        """They vanish where the laws have their levels."""
        pairs = zip(self.laws, self.levels)
        return [convert(law, self.ring) * level.denominator() - level.numerator() for law, level in pairs]

    @cached_property
    def sides(self) -> list[Expression]:
        """Of all equations that an equilibrium solves."""
        return [*self.rights, *map(of_polynomial, self.totals)]

    def variable(self, name: str) -> Polynomial:
        return generator(self.ring, name)

    def pivots(self, order: Sequence[int]) -> dict[int, list[Any]]:
        """The states that the laws settle, as early in this order as can be; each with a law in which no other has."""
        if not self.laws:
            return {}
        scalars = self.ring.fraction_field() if self.parameters else QQ
        echelon = matrix(scalars, [[row[k] for k in order] for row in self.weights]).rref()
        return {order[j]: [row[order.index(k)] for k in range(len(order))] for j, row in zip(echelon.pivots(), echelon)}


def on_a_level(rows: Sequence[Sequence[Any]], pivots: dict[int, list[Any]]) -> list[list[Any]]:
    """A Jacobian on a level of the laws, in the states that are no pivots. It lacks only their zero eigenvalues."""
    kept = [k for k in range(len(rows)) if k not in pivots]
    return [
        [sum((-rows[i][p] * law[j] for p, law in pivots.items() if law[j]), rows[i][j]) for j in kept] for i in kept
    ]


def start_in_the_region(setting: Setting) -> tuple[Value, ...] | None:
    """If its equations fix all conserved totals."""
    size, ring = len(setting.states), setting.ring
    lines = [convert(h, ring) for h in setting.field.constraints.equations if h.degree() == 1]
    lines = [h for h in lines if names_in(h) <= {*setting.states}]
    rows = matrix(
        QQ, len(lines), size, [h.derivative(x).constant_coefficient() for h in lines for x in ring.gens()[:size]]
    )
    if all(all(w in QQ for w in law) and vector(QQ, law) in rows.row_space() for law in setting.weights):
        return tuple(rows.solve_right(vector(QQ, [-h.constant_coefficient() for h in lines])))
    return None


def require_autonomous(field: VectorField, call: str) -> None:
    for name in field.declared_inputs:
        raise ValueError(f"{call} needs a system without inputs, and {name} is an input; fix it with subs()")
    if field.time not in field.states and any(field.time in right.names for right in field.plain_rights):
        raise ValueError(f"{call} needs right sides that do not depend on the time {field.time}; remove those terms")


def _read_within(given: Any, field: VectorField) -> Node:
    is_formula = isinstance(given, str) and any(sign in given for sign in ("pi", "π"))
    if is_formula and PI not in field.names:
        node = respelled(read_formula(given, (*field.names, PI)), field.states)
        if tree.free_names(node) <= {*field.states, PI}:
            pieces_of(node, ring_of((*field.states, PI)), "within")
            return node
    found = read_set(given, field, "within")
    if found.point is not None:
        raise ValueError("within must be conditions, such as '0 <= x <= 1'; for a point, use start=")
    return found.formula


def _read_start(given: Any, field: VectorField, laws: Sequence[Polynomial]) -> tuple[Value, ...]:
    """A coordinate that is in no law does not matter."""
    coordinates, used = listed_coordinates(given, field.states), names_in(*laws)
    start = [
        QQ.zero() if name not in used and transcendental(x) is not None else x
        for name, x in zip(field.states, coordinates)
    ]
    values = [x if transcendental(x) is not None else read_coordinates([x], ("x",), field.parameters)[0] for x in start]
    for name, x in zip(field.states, values):
        if isinstance(x, Quotient):
            for other in sorted(names_in(*x).difference(field.parameters)):
                raise ValueError(
                    f"start may have parameters, but {other} is none; to make it one, assume={other!r} > 0"
                )
        elif name in used and (transcendental(x) is not None or not is_rational(x)):
            raise ValueError(f"{name} is in a conserved total, so its value in start must be rational; round it")
    if all(a is b for a, b in zip(start, coordinates)) and not any(isinstance(x, Quotient) for x in values):
        read_start(values, field, exactly=False)
    return tuple(values)


def setting_of(field: VectorField, start: Any, within: Any, call: str, budget: Budget, varied: str = "") -> Setting:
    """The parameter that is ``varied`` needs no value, whatever the right sides are."""
    require_autonomous(field, call)
    laws = tuple(linear_laws(field, budget))
    origin = None if start is None else _read_start(start, field, laws)
    setting = Setting(field, laws, origin, tree.TRUE if within is None else _read_within(within, field))
    names = ", ".join(name for name in setting.parameters if name != varied)
    if names and not setting.is_rational:
        raise ValueError(f"a right side is not rational, so {call} needs a value for {names}; use subs() first")
    if names and PI in tree.free_names(setting.within).difference(setting.states):
        raise ValueError("with free parameters, within must have rational numbers only; round pi")
    return setting
