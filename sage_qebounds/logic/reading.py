"""Text and relations become formula trees."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from sage.all import QQ

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import coefficients_in, fresh_name, generator, ring_of, sorted_names
from ..parsing.expansion import checked_names, expand
from ..parsing.names import NAME, Vocabulary
from ..parsing.objects import statement_of
from ..parsing.syntax import parse_statement, words_in
from ..parsing.terms import (
    MINUS_ONE,
    Allowance,
    Call,
    Connective,
    Constant,
    Name,
    Negation,
    Power,
    Product,
    Quantifier,
    Relation,
    Root,
    Statement,
    Sum,
    Term,
    Truth,
    parts_of,
    rewritten,
)
from ..parsing.tokens import tokenize
from ..runtime import limits
from . import tree
from .tree import EQ, GT, LT, NE, SIGNS, Node, RootAtom, all_of, any_of, atom, implication, negated, quantified

_MOST_IN_A_RELATION = 8
# Stands for the root while a relation is expanded.
_ROOT = "root__"
_MAX_EQUIVALENCES = 10


_ZERO = Constant(QQ.zero())


def _absolute_values(*terms: Term) -> list[Call]:
    """Each comes before those inside it."""
    return [part for term in terms for part in parts_of(term) if isinstance(part, Call) and part.function == "abs"]


def _by_cases(relation: Relation, allowance: Allowance) -> Statement:
    sides = relation.left, relation.right
    if not (found := _absolute_values(*sides)):
        return relation
    if len(set(map(repr, found))) > _MOST_IN_A_RELATION:
        raise ValueError(f"a relation has more absolute values than the limit of {_MOST_IN_A_RELATION}; split it")
    inner, (smaller, greater) = found[-1], sides if "<" in relation.operator else sides[::-1]
    values = inner.argument, Product([MINUS_ONE, inner.argument])
    if relation.operator not in ("=", "!=") and found == [smaller]:
        # As a conjunction, |x| <= 1 can be a region.
        return Connective("and", [Relation(relation.operator.replace(">", "<"), value, greater) for value in values])

    def case(sign: str, value: Term) -> Statement:
        left, right = (
            rewritten(allowance.spent_on(side), lambda part: value if part == inner else part) for side in sides
        )
        rest = _by_cases(Relation(relation.operator, left, right), allowance)
        return Connective("and", [Relation(sign, inner.argument, _ZERO), rest])

    return Connective("or", list(map(case, (">=", "<"), values)))


def without_abs(statement: Statement, allowance: Allowance | None = None) -> Statement:
    allowance = allowance or Allowance()
    if isinstance(statement, Relation):
        return _by_cases(statement, allowance)
    if isinstance(statement, Negation | Quantifier):
        return replace(statement, statement=without_abs(statement.statement, allowance))
    if isinstance(statement, Connective):
        return Connective(statement.kind, [without_abs(part, allowance) for part in statement.parts])
    return statement


def counted(kind: str, name: str, body: Node) -> Node:
    """A, E, F (infinitely many), G (all but finitely many), C (a connected set) or Xk (exactly k)."""
    if kind in ("A", "E"):
        return quantified(kind == "A", [name], body)
    if kind == "G":
        return negated(counted("F", name, negated(body)))
    points: list[str] = []
    for _ in range({"F": 2, "C": 1}.get(kind) or int(kind[1:])):
        points.append(fresh_name("p", {name, *points, *tree.all_names(body)}))
    x, *marks = ring_of((name, *points)).gens()
    if kind == "F":
        # An infinite semialgebraic set of numbers holds an interval.
        claim = quantified(True, [name], implication(all_of(atom(x - marks[0], GT), atom(x - marks[1], LT)), body))
    elif kind == "C":
        around = [(LT, body), (EQ, negated(body)), (GT, body)]
        claim = all_of(*[quantified(False, [name], all_of(atom(x - marks[0], sign), part)) for sign, part in around])
    else:
        among = any_of(*[atom(x - mark, EQ) for mark in marks])
        claim = quantified(True, [name], all_of(implication(among, body), implication(body, among)))
    found = quantified(False, points, all_of(*[atom(low - high, LT) for low, high in pairwise(marks)], claim))
    return negated(found) if kind == "C" else found


_QUANTIFIER = rf"\( ?([AEFGC]|X[0-9]{{1,2}}) ({NAME}) ?\)"
# Before a condition in brackets, or with no space before a name or number. Otherwise, (A x) is a product.
_PREFIX = re.compile(rf"(?:\s*{_QUANTIFIER}){{1,{limits.MAX_NESTING}}}(?=\s*\[[^\]]*(?:[<=>]|TRUE|FALSE)|\w|-\S)")


def read_text(text: str, known: Iterable[str] = (), literal_names: bool = False) -> Node:
    """With ``literal_names``, for the output of programs, no name is taken for a product."""
    if prefix := _PREFIX.match(text):
        return _read_qepcad_formula(text, prefix.end())
    tokens = tokenize(text, limits.MAX_FORMULA_CHARACTERS)
    if "\\mathit" in text:
        known = [*known, *re.findall(r"\\mathit\{(\w+)\}", text)]
    if tokens.count("iff") > _MAX_EQUIVALENCES:
        raise ValueError(f"more equivalences than the limit of {_MAX_EQUIVALENCES}; write them with 'implies'")
    words = words_in(tokens)
    vocabulary = Vocabulary(known=words) if literal_names else Vocabulary(known=known, words=words)
    statement = parse_statement(tokens, vocabulary)
    return _build_checked(without_abs(statement) if "abs" in words else statement)


def _read_qepcad_formula(text: str, start: int) -> Node:
    """As Sage and QEPCAD write it: quantifiers such as ``(A x)``, and from ``start`` on a formula without any."""
    node = read_text(text[start:].rstrip().removesuffix("."), literal_names=True)
    for kind, name in reversed(re.findall(_QUANTIFIER, text[:start])):
        node = counted(kind, name, node)
    return node


def read_relation(relation: Any) -> Node:
    return _build_checked(without_abs(statement_of(relation)))


def _build_checked(statement: Statement) -> Node:
    names = checked_names(_terms_in(statement))
    return _build(statement, ring_of(sorted_names(names)))


def _terms_in(statement: Statement) -> Iterator[Term]:
    if isinstance(statement, Relation):
        difference, root = _difference(statement)
        yield difference
        if root:
            yield from (root.polynomial, Name(root.name))
    elif isinstance(statement, Negation | Quantifier):
        yield from _terms_in(statement.statement)
    elif isinstance(statement, Connective):
        for part in statement.parts:
            yield from _terms_in(part)


def _difference(relation: Relation) -> tuple[Term, Root | None]:
    """Left side minus right side, with a variable in the place of a root; and that root."""
    roots: list[Root] = []

    def without_root(term: Term) -> Term:
        if isinstance(term, Root):
            roots.append(term)
            return Name(_ROOT)
        return term

    difference = rewritten(Sum([relation.left, Product([MINUS_ONE, relation.right])]), without_root)
    if any(root != roots[0] for root in roots):
        raise ValueError("a relation may mention only one root; bind the other with a quantifier")
    return difference, roots[0] if roots else None


def _build(statement: Statement, ring: Ring) -> Node:
    if isinstance(statement, Truth):
        return tree.truth(statement.value)
    if isinstance(statement, Relation):
        return _build_relation(statement, ring)
    if isinstance(statement, Negation):
        return negated(_build(statement.statement, ring))
    if isinstance(statement, Quantifier):
        return tree.quantified(statement.kind == "forall", statement.names, _build(statement.statement, ring))
    kind, parts = statement.kind, [_build(part, ring) for part in statement.parts]
    if kind in ("and", "or"):
        return tree.junction(kind == "and", parts)
    if kind == "iff":
        return any_of(all_of(*parts), all_of(*map(negated, parts)))
    return implication(*(parts if kind == "implies" else parts[::-1]))


def _divisors(term: Term) -> Iterator[Term]:
    if isinstance(term, Power):
        yield from _divisors(term.base)
        if term.exponent < 0:
            yield term.base
    elif isinstance(term, Sum | Product):
        for part in term.parts:
            yield from _divisors(part)


def _build_relation(relation: Relation, ring: Ring) -> Node:
    """A relation is false wherever it divides by zero, even if that factor cancels."""
    difference, root = _difference(relation)
    signs = SIGNS[relation.operator]
    top, bottom = expand(difference, ring)
    terms = [difference] if root is None else [difference, root.polynomial]
    divisors = [expand(divisor, ring).numerator for term in terms for divisor in _divisors(term)]
    defined = all_of(*dict.fromkeys(atom(divisor, NE) for divisor in divisors))
    if root is None:
        return all_of(defined, atom(top * bottom, signs))
    defining, divisor = expand(root.polynomial, ring)
    if defined != tree.TRUE or not (bottom.is_one() and divisor.is_one()):
        raise ValueError("a relation with a root must not divide by a variable; multiply it out")
    return RootAtom(_in(top, _ROOT), signs, _in(defining, root.name), root.index)


def _in(polynomial: Polynomial, name: str) -> tuple[Polynomial, ...]:
    return coefficients_in(polynomial, generator(polynomial.parent(), name))


def read_formula(value: Any, known: Iterable[str] = ()) -> Node:
    value = getattr(value, "_node", value)  # that of a Formula
    if isinstance(value, Node):
        return value
    if isinstance(value, str):
        return read_text(value, known)
    if type(value).__name__ == "qformula":
        return _read_qepcad_formula(repr(value), re.match(f"(?:{_QUANTIFIER})*", repr(value)).end())  # type: ignore[union-attr]
    if isinstance(value, (list, tuple, set, frozenset)):
        return tree.all_of(*[read_formula(part, known) for part in value])
    return read_relation(value)
