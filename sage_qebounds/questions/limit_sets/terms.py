"""The searches here work on the checker's own expressions. This turns them into the other forms, and factors them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import add, mul
from typing import Any, NamedTuple

from ...algebra import expressions
from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.rings import factors, generator, ring_of, sorted_names, split_by
from ...check.expressions import UNIT, Expression, expression_of, nodes_of, once_for_each, product_of, sum_of
from ...check.identities import names_in, term_of
from ...errors import UndecidedError
from ...provers.certificates import plain
from ...provers.termwise.forms import as_fraction, as_rational
from ...runtime.budget import unless_undecided
from ...symbolic.elementary import from_expression
from ..common.settings import Settling
from ..equilibria.hurwitz import size_of


class Cut(NamedTuple):
    state: int
    place: Fraction


def term(expression: expressions.Expression) -> Expression:
    return expression_of(plain(expression), set(expression.names))


def names_of(node: Expression) -> frozenset[str]:
    return names_in(term_of(node))


def expression(whole: Expression) -> expressions.Expression:
    @once_for_each
    def own(node: Expression) -> expressions.Expression:
        if not isinstance(node, tuple):
            return expressions.name(node) if isinstance(node, str) else expressions.number(as_rational(node))
        operation, parts = node[0], list(map(own, node[1:]))
        if operation == "exprel_slope":
            return expressions.derivative(expressions.call("exprel", expressions.name("u")), "u").substituted(
                {"u": parts[0]}
            )
        build: Any = {"+": expressions.add, "*": expressions.multiply, "^": expressions.raised}.get(operation)
        return expressions.PI if operation == "pi" else build(*parts) if build else expressions.call(operation, *parts)

    return own(whole)


def symbolic(node: Expression) -> Symbolic:
    return from_expression(expression(node))


def written(value: Any, states: Sequence[str], key: str = "") -> Any:
    """As JSON holds it."""
    if isinstance(value, Cut):
        return f"{states[value.state]} {value.place}"
    if isinstance(value, dict):
        return {name: written(item, states, name) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [written(item, states, key) for item in value]
    return str(value) if isinstance(value, Fraction) else "." if value is None and key == "cuts" else value


def addends(node: Expression, weight: Fraction = UNIT) -> Iterator[tuple[Fraction, Expression]]:
    """Each is a number times a term that is no sum."""
    operation, *parts = node if isinstance(node, tuple) and node[0] in ("+", "*") else ("*", node)
    others = [part for part in parts if not isinstance(part, Fraction)]
    if operation == "+":
        for part in parts:
            yield from addends(part, weight)
        return
    weight = math.prod((part for part in parts if isinstance(part, Fraction)), start=weight)
    if len(others) == 1 and isinstance(others[0], tuple) and others[0][0] in ("+", "*"):
        yield from addends(others[0], weight)
    elif weight:
        yield weight, product_of(*others)


def _atom(node: tuple[Any, ...]) -> Expression | None:
    if node[0] == "^" and node[2].denominator > 1:
        return "^", node[1], abs(node[2]) % 1
    return None if node[0] in ("+", "*", "^") else node


def _joined(operation: Callable[[Any, Any], Any], values: Sequence[Any]) -> Any:
    """Singular cannot be interrupted, so it gets nothing large."""
    found = values[0]
    for value in values[1:]:
        if max(size_of(found), size_of(value)) > Settling.MOST_TERMS:
            raise UndecidedError("a fraction is too large to be factored", "give the parameters values")
        found = operation(found, value)
    return found


class Quotients:
    """Rational functions of the names and of the *atoms*: the parts of these expressions that are not rational."""

    def __init__(self, nodes: Sequence[Expression], names: Sequence[str] = ()) -> None:
        atoms = dict.fromkeys(filter(None, (_atom(part) for node in nodes for part in nodes_of(node))))
        self.atoms = {atom: f"qebounds_atom{k}" for k, atom in enumerate(atoms)}
        self.meanings = {name: atom for atom, name in self.atoms.items()}
        self.ring = ring_of((*sorted_names({*names}.union(*map(names_of, nodes))), *self.meanings) or ("x",))
        self.of = once_for_each(self._value)

    def _value(self, node: Expression) -> Any:
        fractions = self.ring.fraction_field()
        if not isinstance(node, tuple):
            return fractions(generator(self.ring, node) if isinstance(node, str) else as_rational(node))
        own = fractions(generator(self.ring, self.atoms[atom])) if (atom := _atom(node)) else fractions.one()
        if node[0] == "^":
            return _joined(mul, [own, *[self.of(node[1])] * int(abs(node[2]))]) ** (1 if node[2] > 0 else -1)
        return own if atom else _joined(add if node[0] == "+" else mul, list(map(self.of, node[1:])))

    def term(self, p: Polynomial) -> Expression:
        names = [self.meanings.get(name, name) for name in self.ring.variable_names()]
        return sum_of(
            *[
                product_of(as_fraction(c), *[_power(names[i], k) for i, k in powers.sparse_iter()])
                for c, powers in zip(p.coefficients(), p.exponents())
            ]
        )

    def factors(self, node: Expression) -> tuple[Fraction, list[tuple[Polynomial, int]]]:
        """A number, and factors with their powers."""
        top, bottom = (value := _joined(mul, [self.of(node), self.of(UNIT)])).numerator(), value.denominator()
        found = [(p, side * k) for side, own in ((1, top), (-1, bottom)) if top for p, k in factors(own)]
        return as_fraction(top.lc() / bottom.lc() / math.prod(p.lc() ** k for p, k in found)), found


def by_monomials(p: Polynomial, names: Sequence[str]) -> dict[Polynomial, Polynomial]:
    """The coefficient of each monomial in these names."""
    variables, one = [generator(p.parent(), name) for name in names], p.parent().one()
    return {math.prod(map(pow, variables, powers), start=one): c for powers, c in split_by(p, names).items()}


def _power(base: Expression, k: int) -> Expression:
    return base if k == 1 else ("^", base, Fraction(int(k)))


def factored(node: Expression) -> tuple[Fraction, Expression]:
    """A number times a product of powers. In this form, interval arithmetic often sees its sign."""
    with unless_undecided():
        number, found = (own := Quotients([node])).factors(node)
        return number, product_of(*[_power(own.term(p), k) for p, k in found])
    return UNIT, node
