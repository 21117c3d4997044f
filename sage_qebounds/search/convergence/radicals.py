"""An equilibrium with the square root of a parameter. That root becomes a parameter, and another is solved for."""

from collections.abc import Sequence
from typing import Any

from ...algebra.aliases import Number, Polynomial
from ...algebra.expressions import Expression, name, nodes_of, of_quotient, power
from ...algebra.rings import coefficients_in, convert, extended, fresh_name, generator, names_in, ring_of
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.signs import tidy
from ...logic.tree import EQ, GE, NE, Node, all_of, atom
from ...model.equilibria import read_equilibrium
from ...model.functions import read_function
from ...model.points import listed_coordinates, parsed_coordinate
from ...model.reading import restricted
from ...model.values import read_value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient, read_quotients
from ...qe.routes import eliminated
from ...runtime.budget import Budget
from ...sets.convergence import Convergent
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import from_number, symbol
from .question import convergence


def _solved(relation: Polynomial, field: VectorField) -> tuple[str, Quotient]:
    for parameter in sorted(names_in(relation).intersection(field.parameters)):
        constant, *slopes = coefficients_in(relation, generator(relation.parent(), parameter))
        if len(slopes) == 1 and tidy(atom(slopes[0], NE), field.assumptions) == tree.TRUE:
            return parameter, Quotient(-constant, slopes[0])
    raise ValueError("a root in the coordinates must be of what is linear in a parameter; give the parameters values")


def _with_root(
    field: VectorField, point: Sequence[Expression | Number], V: Any, square: Expression, budget: Budget
) -> Convergent:
    (top, bottom), root = read_quotients([from_expression(square)])[1][0], fresh_name("root", field.names)
    ring = extended(top.parent(), root)
    relation = generator(ring, root) ** 2 * convert(bottom, ring) - convert(top, ring)
    (parameter, value), is_root = _solved(relation, field), atom(ring_of((root,)).gen(), GE)

    def rational(expression: Expression) -> Any:
        def change(node: Expression) -> Expression:
            return power(name(root), 2 * node.value) if node.operation == "^" and node.parts[0] == square else node

        return from_expression(expression.rewritten(change).substituted({parameter: of_quotient(*value)}))

    function = None
    if V is not None:
        given, constants = read_function(V, field)
        function = rational(given).subs({symbol(label): from_number(x) for label, x in constants.items()})
    rational_point = [rational(x) if isinstance(x, Expression) else x for x in point]
    meaning, rational_field = {symbol(root): from_expression(square).sqrt()}, field.subs({parameter: value})
    try:
        found = of_any_point(restricted(rational_field, is_root), rational_point, function, budget)
    except (ValueError, NoBoundError, UndecidedError) as error:
        if root in str(error):
            error.args = (f"{error}. Here {root} is {meaning[symbol(root)]}",)
        raise

    def condition(node: Node) -> Node:
        body = all_of(is_root, atom(relation, EQ), atom(bottom, NE), node)
        return eliminated(tree.quantified(False, [root], body), field.assumptions, "auto", budget)

    chains = [one.rewritten(lambda v: found.written_out(v).subs(meaning)) for one in found.chains]
    chains = [one._replace(condition=condition(one.condition)) for one in chains]
    otherwise = found.otherwise or "the point is " * (found.condition == tree.TRUE)
    if otherwise and condition(tree.TRUE) != tree.TRUE:
        otherwise += " or " * bool(found.otherwise) + "not real"
    whole = condition(found.condition)
    stated_point = tuple(from_expression(x) if isinstance(x, Expression) else x for x in point)
    return Convergent(field, stated_point, tuple(chains), whole, otherwise * (whole != tree.TRUE))


def _coordinate(given: Any, field: VectorField) -> Expression | Number:
    value = read_value(given, field.parameters)
    return of_quotient(*value) if isinstance(value, Quotient) else value


def of_any_point(field: VectorField, equilibrium: Any, V: Any, budget: Budget) -> Convergent:
    coordinates = listed_coordinates(equilibrium, field.states)
    parsed = [parsed_coordinate(x, field.parameters) for x in coordinates]
    for node in nodes_of(filter(None, parsed)):
        if node.operation == "^" and node.value.denominator() == 2 and node.names and node.parts[0].is_rational:
            read = [x or _coordinate(given, field) for x, given in zip(parsed, coordinates)]
            return _with_root(field, read, V, node.parts[0], budget)
    point, remark = read_equilibrium(equilibrium, field, budget)
    return convergence(field, point, V, remark, budget)
