"""Proofs at samples of the parameters, until their conditions cover all for which the claim may be true."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

from sage.all import QQ, SR

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.expressions import Expression, name, nodes_of, of_quotient, power
from ...algebra.rings import (
    coefficients_in,
    convert,
    distinct_factors,
    extended,
    fresh_name,
    generator,
    names_in,
    primitive,
    ring_of,
)
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.signs import tidy
from ...logic.tree import EQ, GE, NE, Atom, Junction, Node, all_of, any_of, atom, negated
from ...model.points import listed_coordinates, parsed_coordinate
from ...model.values import Value, read_value, value_with
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient, read_quotients
from ...provers.exact.parametric.definite import solve_equations
from ...provers.relaxing import settled
from ...qe.examples import guessed_solutions
from ...qe.routes import eliminated, is_satisfiable
from ...qe.simplifier import simplify
from ...results.display.wording import point_text
from ...runtime.budget import Budget, OutOfTime
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import from_number, symbol
from ..common.functions import read_function
from ..common.reading import restricted
from ..common.settings import Limits
from ..equilibria.conditions import as_intervals
from ..equilibria.points import read_equilibrium
from ..equilibria.question import threshold_for
from ..equilibria.setting import Setting
from .disproof import Disproof
from .posing import Posed
from .proved import Chain, Convergent, Origin
from .theorems.question import next_to, to_a_point


class _Search:
    def __init__(self, posed: Posed) -> None:
        self.posed, self.assumptions, self.budget = posed, posed.assumptions, posed.budget
        self.disproof = Disproof(posed)
        self.names = sorted({*posed.names, *tree.free_names(posed.assumptions)})
        self.found: list[Chain] = []
        self.proving: list[dict[str, Rational]] = []  # the samples at which those were found

    def attempt(self, sample: dict[str, Rational]) -> bool:
        if chain := self.posed.attempt(sample):
            self.found.append(chain)
            self.proving.append(sample)
        return chain is not None

    def left(self) -> Node:
        """The parameters for which the claim is neither proved nor disproved."""
        settled = any_of(self.disproof.condition, *[one.condition for one in self.found])
        return tidy(all_of(self.posed.in_region, negated(settled)), self.assumptions)

    def samples(self) -> Iterator[dict[str, Rational]]:
        """Those on a threshold come first, since their proofs tend to hold on one side of it too.

        A threshold is left once a sample on it has failed. A proof may rest on two rates that happen to be equal.
        """
        ring, places = ring_of(tuple(self.names)), list[Polynomial]()
        tried: list[dict[str, Rational]] = []
        for _ in range(Limits.SAMPLES):
            left = self.left()
            thresholds = distinct_factors(*[p for leaf in tree.leaves(left) for p in tree.polynomials_of(leaf)])
            for p in [*[convert(p, ring) for p in thresholds if p.number_of_terms() <= Limits.MOST_TERMS], ring.zero()]:
                where = tidy(all_of(left, atom(p, EQ)), self.assumptions)
                if where != tree.FALSE and not (p and primitive(p) in places):
                    places += [primitive(p)] if p else []
                    points = guessed_solutions(all_of(self.assumptions, where), self.names, self.budget)
                    if sample := next((one for one in points if one not in tried), None):
                        tried.append(sample)
                        before = len(self.found)
                        yield sample
                        places = places[:-1] if p and len(self.found) > before else places
                        break
            else:
                return

    def with_parameters(self) -> None:
        misses = 0
        for sample in self.samples():
            if not self.attempt(sample):
                if (misses := misses + 1) >= Limits.MISSES:
                    break
                self.disproof.seek_rivals()
        # A gain or a damping may have to be far greater than any guess.
        for parameter, size in product(self.posed.names, Limits.EXTREMES):
            sample = dict.fromkeys(self.names, QQ.one()) | {parameter: size}
            if not self.found and holds_at(all_of(self.assumptions, self.left()), sample):
                self.attempt(sample)
        if not self.found:
            self.disproof.seek_rivals()
            self.on_equations()

    def on_equations(self) -> None:
        """What is left may be only where parameters have special values, at which terms of the equations vanish."""
        left, posed = self.left(), self.posed
        for part in left.parts if isinstance(left, Junction) and not left.conjunctive else [left]:
            if not (values := solve_equations(part)):
                continue
            try:
                field, point = settled(posed.stated.subs(values)), [value_with(x, values) for x in posed.point]
                V = posed.given and from_expression(
                    posed.given.substituted({n: of_quotient(*x) for n, x in values.items()})
                )
                found = convergence(field, point, V, "", self.budget, False)
            except OutOfTime:
                raise
            except (ValueError, NoBoundError, UndecidedError):
                continue
            on = all_of(*[leaf for leaf in tree.conjuncts(part) if isinstance(leaf, Atom) and leaf.signs == EQ])
            chains = [one.rewritten(found.written_out) for one in found.chains]
            self.found += [one.where(partial(all_of, on))._replace(certificate=None) for one in chains]

    def with_numbers(self) -> None:
        if self.disproof.unstable != tree.FALSE:
            return
        if not (chain := self.posed.attempt({})):
            self.disproof.seek_rivals()
            if self.posed.setting.scalars.is_rational and not self.disproof.rivals:
                chain = self.posed.attempt({}, with_squares=True)
        self.found += filter(None, [chain])

    def by_a_theorem(self) -> list[Chain]:
        """If that proves more. A lack of time loses nothing that is proved."""
        posed = self.posed
        if not self.found:
            self.disproof.seek_rivals()
        if posed.stated.terms or not Setting(posed.stated, ()).is_rational or posed.proves(self.left(), tree.FALSE):
            return []
        with contextlib.suppress(*[OutOfTime] * bool(self.found)):
            if chain := to_a_point(posed.stated, posed.point, self.budget.share(0.7) if self.found else self.budget):
                return [chain] * (not posed.proves(chain.condition, any_of(*[one.condition for one in self.found])))
        return []

    def failure(self) -> UndecidedError:
        if self.posed.given:
            return UndecidedError(
                "this V was not shown to be bounded below, not to rise, and to be constant on no other solution, "
                "which proves nothing",
                "leave V out, and one will be sought",
            )
        advice = (
            "give the parameters values, which allows more candidates"
            if self.posed.names
            else "try region_of_attraction()"
        )
        setting = self.posed.setting
        poles = dict.fromkeys(str(setting.scalars.flattened(setting.outward(setting.known[k]))) for k in setting.poles)
        goal = point_text(self.posed.point) + f" and keeps {' and '.join(poles)} away from 0" * bool(poles)
        reason = f"no V was found that leads every solution to {goal}, which proves nothing"
        return UndecidedError(reason, f"{advice}, or give V=")

    def shortest(self, condition: Node) -> Node:
        return simplify(condition, self.assumptions, self.budget.share(0.1))

    def needed(self) -> list[Chain]:
        """One for each list of functions, and without those that the others cover."""
        chains: list[Chain] = []
        for one in self.found:
            alike = [other for other in self.found if other.has_functions_of(one)]
            if alike[0] is one:
                arguments = tuple(argument for other in alike for argument in other.arguments)
                chains.append(
                    one._replace(condition=any_of(*[other.condition for other in alike]), arguments=arguments)
                )
        for chain in sorted(chains, key=lambda one: tree.size(one.condition), reverse=True):
            others = [one for one in chains if one is not chain]
            if others and self.posed.proves(chain.condition, any_of(*[one.condition for one in others])):
                chains = others
        return list(map(self.shortened, chains))

    def shortened(self, chain: Chain) -> Chain:
        condition, arguments = self.shortest(chain.condition), chain.arguments
        own = arguments if arguments[1:] else tuple(one._replace(condition=condition) for one in arguments)
        return chain._replace(condition=condition, arguments=own)


def convergence(
    stated: VectorField, point: Sequence[Value], V: Any, remark: str, budget: Budget, with_theorems: bool = True
) -> Convergent:
    search = _Search(posed := Posed(stated, point, V, budget))
    if not is_satisfiable(all_of(posed.assumptions, posed.inside), budget):
        raise ValueError(f"{point_text(point)} is outside the region; choose an equilibrium inside")
    (search.with_parameters if posed.names else search.with_numbers)()
    chains = search.needed()
    if with_theorems and V is None:
        chains += search.by_a_theorem()
    if not chains:
        raise search.disproof.error() or search.failure()
    condition = search.shortest(any_of(*[one.condition for one in chains])) if chains[1:] else chains[0].condition
    if chains[-1].reasons and condition != tree.TRUE:
        condition = as_intervals(condition, posed.assumptions)
        search.disproof.seek_roots()
    otherwise = "" if condition == tree.TRUE else search.disproof.outside(condition)
    origin = None
    if posed.names:
        origin = Origin(stated, tuple(point), posed.given and SR(from_expression(posed.given)), tuple(search.proving))
    threshold = threshold_for(stated, budget) if len(tree.free_names(condition)) > 1 else None
    return Convergent(stated, tuple(point), tuple(chains), condition, otherwise, remark, origin, threshold)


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
    chains = [one.where(condition) for one in chains]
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
    try:
        return convergence(field, point, V, remark, budget)
    except OutOfTime:
        raise
    except (ValueError, UndecidedError):
        # A relaxation, or a point that is only near an equilibrium, is no obstacle to the theorems.
        if V is None and (field.terms or not field.components) and (found := next_to(field, point, budget)):
            return found
        raise
