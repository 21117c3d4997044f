"""Points of the state space, as users give and get them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from sage.all import QQ, SR
from sage.symbolic.expression import Expression

from ..algebra.aliases import Number, Symbolic
from ..algebra.decimals import approximation, rounded
from ..algebra.expressions import Expression as Parsed
from ..algebra.rings import fresh_name, generator, names_in, ring_of
from ..algebra.storage import reduced, register
from ..logic import tree
from ..logic.evaluation import holds_at
from ..logic.printing import written
from ..logic.substitution import substituted
from ..logic.tree import NE, Atom, Node, any_of, atom
from ..parsing.elementary import expression_of
from ..parsing.expansion import Quotient, read_terms
from ..parsing.names import by_known_name, is_sympy, require_known
from ..symbolic.arranged import without_minus
from ..symbolic.elementary import from_expression
from .values import Value, is_algebraic, nearly, read_value
from .vector_field import VectorField

_ROUNDING = QQ(10) ** -9


class Point(tuple):
    """Coordinates in the order of the states; a state may be given in the place of an index."""

    _states: tuple[str, ...]

    def __new__(cls, coordinates: Iterable[Any], states: tuple[str, ...]) -> Point:
        point = super().__new__(cls, coordinates)
        point._states = states
        return point

    __reduce__ = reduced

    def __repr__(self) -> str:
        texts = [without_minus(x) if isinstance(x, Expression) and x.variables() else repr(x) for x in self]
        return f"({', '.join(texts)}{',' * (len(self) == 1)})"

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) or hasattr(key, "variables") or hasattr(key, "free_symbols"):
            key = self._states.index(require_known(key, self._states, "state"))
        return super().__getitem__(key)


def parsed_coordinate(value: Any, parameters: Collection[str]) -> Parsed | None:
    """If it is a text, or a formula."""
    if isinstance(value, str) or (isinstance(value, Expression) and value.variables()):
        return expression_of(read_terms([value], (), parameters, functions={})[0], parameters)
    return None


def _coordinate(value: Any, parameters: Collection[str]) -> Value:
    """It may be a text such as "sqrt(2)"."""
    if (parsed := parsed_coordinate(value, parameters)) is None or parsed.is_rational:
        return read_value(value, parameters)
    if parsed.names and parameters:
        raise ValueError(f"the coordinate {value} is not rational in the parameters; give them values")
    return read_value(from_expression(parsed), parameters)


def listed_coordinates(point: Any, states: tuple[str, ...]) -> list[Any]:
    if point is None:
        raise ValueError("the point is None; initial_state() is that unless the model gives a number for each state")
    if isinstance(point, Mapping):
        given = by_known_name(point, states, "state")
        point = [given[name] for name in states if name in given]
    elif isinstance(point, str | Expression) or not hasattr(point, "__len__"):
        point = [point]
    if len(point) != len(states):
        raise ValueError(f"a point needs {len(states)} coordinates, one for each state; got {len(point)}")
    return list(point)


def read_coordinates(point: Any, states: tuple[str, ...], parameters: Collection[str] = ()) -> list[Value]:
    """They may be quotients in other variables."""
    return [_coordinate(value, parameters) for value in listed_coordinates(point, states)]


def read_point(point: Any, states: tuple[str, ...]) -> dict[str, Number]:
    coordinates = read_coordinates(point, states)
    values = [x for x in coordinates if not isinstance(x, Quotient)]
    if len(values) < len(coordinates):
        raise ValueError(f"the coordinates of a point must be numbers, not {point}")
    return dict(zip(states, values))


def differs(states: Sequence[str], point: Sequence[Value]) -> Node:
    """That the states are not at this point."""
    names = [
        fresh_name(f"{name}_0", [*states, *names_in(*[p for x in point if isinstance(x, Quotient) for p in x])])
        for name in states
    ]
    ring = ring_of((*states, *names))
    unequal = any_of(*[atom(generator(ring, x) - generator(ring, y), NE) for x, y in zip(states, names)])
    return substituted(unequal, dict(zip(names, point)))


def transcendental(value: Any) -> Symbolic | None:
    """A coordinate as a symbolic constant, if it is one that is not algebraic."""
    if (
        isinstance(value, str)
        and (parsed := parsed_coordinate(value, ()))
        and not parsed.names
        and not parsed.is_rational
    ):
        value = SR(from_expression(parsed))
    elif is_sympy(value) and value.is_number and not value.is_Number:
        value = SR(value)
    is_constant = isinstance(value, Expression) and not value.variables() and not value.is_numeric()
    return value if is_constant and not value.is_infinity() and not is_algebraic(value) else None


def approximated(point: Any) -> Any:
    """With decimals for coordinates that are transcendental, or enclosed. They only guide a search, or a picture."""

    def near(x: Any) -> Any:
        if hasattr(inner := x.pyobject() if isinstance(x, Expression) and x.is_numeric() else x, "endpoints"):
            return rounded(inner.center().exact_rational(), 20)
        if (constant := transcendental(x)) is None:
            return x
        return QQ.zero() if 0 in (found := nearly(constant, 25)) else approximation(found.center().exact_rational(), 20)

    if isinstance(point, Mapping):
        return {key: near(x) for key, x in point.items()}
    return list(map(near, point)) if isinstance(point, (tuple, list)) else near(point)


def read_start(point: Any, field: VectorField, exactly: bool = True, strictly: bool = False) -> list[Number]:
    """A point of the region. Unless it is needed ``exactly``, it may miss a condition by a rounding error."""
    values = read_point(point, field.states)
    for condition in tree.conjuncts(field.stated_region if strictly else field.region):
        if (
            tree.free_names(condition) <= values.keys()
            and not holds_at(condition, values)
            and (exactly or not _nearly_vanishes(condition, values))
        ):
            raise ValueError(f"the point is outside the region, which needs {written(condition)}; choose one inside")
    return list(values.values())


def _nearly_vanishes(condition: Node, point: Mapping[str, Number]) -> bool:
    assert isinstance(condition, Atom)
    p = condition.polynomial
    coordinates = [approximation(point.get(name, QQ.zero()), 20) for name in p.parent().variable_names()]
    terms = [c * monomial(*coordinates) for c, monomial in zip(p.coefficients(), p.monomials())]
    return abs(sum(terms)) <= _ROUNDING * sum(map(abs, terms))


register("Point", Point, lambda point: [list(point), point._states], lambda data: Point(*data))
