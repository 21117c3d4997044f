"""Terms, and the test that two are the same function.

A term is multiplied out to a sum of products of *atoms* with whole powers. An atom is a name, a function of terms, or a
sum that is divided by. Nothing is known of the functions here, so an identity holds whatever values they have.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias

from . import expressions

Monomial = tuple[tuple[int, int], ...]  # the numbers of atoms, rising, each with its power
Form = dict[Monomial, Fraction]
ONE = Fraction(1)


class Rejected(Exception):
    """Something that the certificate says does not follow."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise Rejected(what)


class Node:
    """An operation on terms. Its ``size`` bounds the digits that evaluating it can make."""

    __slots__ = ("names", "operation", "parts", "size")

    def __init__(self, operation: str, *parts: Term | int) -> None:
        self.operation = operation
        self.parts: tuple[Any, ...] = tuple(Fraction(part) if type(part) is int else part for part in parts)
        self.names: frozenset[str] = frozenset().union(*map(names_in, self.parts))
        self.size: int = sum(part.size if type(part) is Node else 1 for part in self.parts)
        for place in EXPONENTS.get(operation, ()):
            self.size *= 1 + int(abs(self.parts[place]))


Term: TypeAlias = Fraction | str | Node


def names_in(term: Term) -> frozenset[str]:
    return term.names if isinstance(term, Node) else frozenset([term] if isinstance(term, str) else [])


def nodes_in(term: Term) -> Iterator[Node]:
    if isinstance(term, Node):
        yield term
        for part in term.parts:
            yield from nodes_in(part)


def minus(term: Term) -> Node:
    return Node("*", -1, term)


# A certificate may write a term in these shapes, for each of which ``range_arithmetic.py`` has a lemma.
SHAPES: dict[str, Callable[..., Term]] = {
    "both": lambda a, b: a,  # and b is the same function
    "given": lambda a: a,
    "share": lambda a, b: Node("*", a, Node("^", Node("+", a, b), -1)),
    "peak": lambda x, j, n, c, d, r: Node(
        "*", Node("^", x, j), Node("^", Node("+", c, Node("*", d, Node("^", x, n)), r), -1)
    ),
    "hump": lambda x, j, a, r: Node("*", Node("^", x, j), Node("exp", Node("+", r, Node("*", -a, x)))),
    "over log": lambda u: Node("+", u, -1, minus(Node("log", u))),
    "under log": lambda u: Node("+", Node("log", u), -1, Node("^", u, -1)),
}
EXPONENTS = {"^": (1,), "peak": (1, 2), "hump": (1,)}  # the places of these among the parts
_DERIVED = {name: expressions.DERIVED[name] for name in ("cos", "tan", "sinh", "cosh", "sign")}
_DERIVED["sat"] = lambda x: ("max", -ONE, ("min", ONE, x))


def term_of(expression: expressions.Expression) -> Term:
    """Of a right side."""
    if not isinstance(expression, tuple):
        return expression
    operation, parts = expression[0], map(term_of, expression[1:])
    return term_of(_DERIVED[operation](*parts)) if operation in _DERIVED else Node(operation, *parts)


def _sum(terms: Iterable[tuple[Monomial, Fraction]]) -> Form:
    total: Form = {}
    for monomial, c in terms:
        total[monomial] = total[monomial] + c if monomial in total else c
    return {monomial: c for monomial, c in total.items() if c}


def _merged(first: Monomial, second: Monomial) -> Monomial:
    if not first or not second:
        return first or second
    powers = dict(first)
    for atom, k in second:
        powers[atom] = powers.get(atom, 0) + k
    return tuple(sorted(pair for pair in powers.items() if pair[1]))


class Identities:
    def __init__(self, tick: Callable[[], None]) -> None:
        self.tick = tick
        self.forms: dict[Node, Form] = {}
        self.atoms: dict[Any, int] = {}
        self.divisors: dict[int, Form] = {}  # the atoms that are sums
        self.calls: dict[Any, list[tuple[list[Form], int]]] = defaultdict(list)  # by function, with their arguments

    def are_equal(self, first: Term, second: Term) -> bool:
        return self._are_equal(self.form(first), self.form(second))

    def _are_equal(self, first: Form, second: Form) -> bool:
        """The difference is put over each divisor in turn, the outermost first, until none is left."""
        rest = {} if first == second else _sum([*first.items(), *[(m, -c) for m, c in second.items()]])
        while divisors := {atom for monomial in rest for atom, _ in monomial if atom in self.divisors}:
            last, by_power = max(divisors), defaultdict[int, Form](dict)
            for monomial, c in rest.items():
                k = dict(monomial).get(last, 0)
                by_power[k][_merged(monomial, ((last, -k),) * bool(k))] = c
            rest, powers = {}, range(max(by_power), min(by_power) - 1, -1)
            for k in powers:
                rest = _sum([*self._product(rest, self.divisors[last]).items(), *by_power[k].items()])
        return not rest

    def form(self, term: Term) -> Form:
        if isinstance(term, Fraction):
            return {(): term} if term else {}
        if isinstance(term, str):
            return {((self._number(term), 1),): ONE}
        if term not in self.forms:
            self.forms[term] = self._form(term.operation, term.parts)
        return self.forms[term]

    def _form(self, operation: str, parts: tuple[Any, ...]) -> Form:
        if operation in SHAPES:
            require(operation != "both" or self.are_equal(*parts), "two ways to write a term agree")
            return self.form(SHAPES[operation](*parts))
        forms = list(map(self.form, parts))
        if operation == "+":
            return _sum(pair for form in forms for pair in form.items())
        if operation == "^":  # x^(5/2) is x*x*x^(1/2)
            (whole, rest), sign = divmod(abs(parts[1]), 1), 1 if parts[1] > 0 else -1
            root: list[Form] = [{((self._call(rest, forms[:1]), sign),): ONE}] if rest else []
            forms = [forms[0] if sign > 0 or not whole else self._reciprocal(forms[0])] * whole + root
        elif operation != "*":
            return {((self._call(operation, forms), 1),): ONE}
        result, *others = forms or [{(): ONE}]
        for form in others:
            result = self._product(result, form)
        return result

    def _product(self, left: Form, right: Form) -> Form:
        def terms() -> Iterator[tuple[Monomial, Fraction]]:
            for first, a in left.items():
                self.tick()
                yield from ((_merged(first, second), a * b) for second, b in right.items())

        return _sum(terms())

    def _number(self, key: Any) -> int:
        return self.atoms.setdefault(key, len(self.atoms))

    def _reciprocal(self, form: Form) -> Form:
        """Sums that differ by a factor are one atom."""
        require(form, "nothing is divided by 0")
        unit = form[first := min(form)]
        if len(form) == 1:
            return {tuple((atom, -k) for atom, k in first): 1 / unit}
        scaled = {monomial: c / unit for monomial, c in form.items()}
        self.divisors[atom := self._number(frozenset(scaled.items()))] = scaled
        return {((atom, -1),): 1 / unit}

    def _call(self, function: str | Fraction, arguments: list[Form]) -> int:
        """Calls with equal arguments are one atom."""
        for others, atom in (known := self.calls[function]):
            if others == arguments:
                return atom
        if any(atom in self.divisors for form in arguments for monomial in form for atom, _ in monomial):
            for others, atom in known:
                if all(map(self._are_equal, others, arguments)):
                    return atom
        known.append((arguments, self._number((function, len(known)))))
        return known[-1][1]
