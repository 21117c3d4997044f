"""Text and relations become formula trees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import coefficients_in, generator, ring_of, sorted_names
from ..parsing.expansion import checked_names, expand
from ..parsing.names import Vocabulary
from ..parsing.objects import statement_of
from ..parsing.syntax import MINUS_ONE, Syntax, parse_statement, words_in
from ..parsing.tokens import tokenize
from ..runtime import limits
from . import tree
from .tree import NE, SIGNS, Node, RootAtom, all_of, any_of, atom, implication, negated

# Stands for the root while a relation is expanded.
_ROOT = "root__"
_MAX_EQUIVALENCES = 10


def read_text(text: str, known: Iterable[str] = (), literal_names: bool = False) -> Node:
    """With ``literal_names``, for the output of programs, no name is taken for a product."""
    tokens = tokenize(text, limits.MAX_FORMULA_CHARACTERS)
    if tokens.count("iff") > _MAX_EQUIVALENCES:
        raise ValueError(f"more equivalences than the limit of {_MAX_EQUIVALENCES}; write them with 'implies'")
    words = words_in(tokens)
    vocabulary = Vocabulary(known=words) if literal_names else Vocabulary(known=known, words=words)
    return _build_checked(parse_statement(tokens, vocabulary))


def read_relation(relation: Any) -> Node:
    return _build_checked(statement_of(relation))


def _build_checked(statement: Syntax) -> Node:
    names = checked_names(_terms_in(statement))
    return _build(statement, ring_of(sorted_names(names)))


def _terms_in(statement: Syntax) -> Iterator[Syntax]:
    kind = statement[0]
    if kind == "relation":
        difference, root = _difference(statement)
        yield difference
        if root:
            yield from (root[2], ("name", root[3]))
    elif kind in ("not", "forall", "exists"):
        yield from _terms_in(statement[-1])
    elif kind != "truth":
        for part in statement[1]:
            yield from _terms_in(part)


def _difference(relation: Syntax) -> tuple[Syntax, Syntax | None]:
    """Left side minus right side, with a variable in the place of a root; and that root."""
    roots: list[Syntax] = []

    def without_root(term: Syntax) -> Syntax:
        if term[0] == "root":
            roots.append(term)
            return ("name", _ROOT)
        if term[0] in ("sum", "product"):
            return (term[0], [without_root(part) for part in term[1]])
        return ("power", without_root(term[1]), term[2]) if term[0] == "power" else term

    difference = without_root(("sum", [relation[2], ("product", [MINUS_ONE, relation[3]])]))
    if any(root != roots[0] for root in roots):
        raise ValueError("a relation may mention only one root; bind the other with a quantifier")
    return difference, roots[0] if roots else None


def _build(statement: Syntax, ring: Ring) -> Node:
    kind = statement[0]
    if kind == "truth":
        return tree.truth(statement[1])
    if kind == "relation":
        return _build_relation(statement, ring)
    if kind == "not":
        return negated(_build(statement[1], ring))
    if kind in ("forall", "exists"):
        return tree.quantified(kind == "forall", statement[1], _build(statement[2], ring))
    parts = [_build(part, ring) for part in statement[1]]
    if kind in ("and", "or"):
        return tree.junction(kind == "and", parts)
    if kind == "iff":
        return any_of(all_of(*parts), all_of(*map(negated, parts)))
    return implication(*(parts if kind == "implies" else parts[::-1]))


def _divisors(term: Syntax) -> Iterator[Syntax]:
    if term[0] == "power":
        yield from _divisors(term[1])
        if term[2] < 0:
            yield term[1]
    elif term[0] in ("sum", "product"):
        for part in term[1]:
            yield from _divisors(part)


def _build_relation(relation: Syntax, ring: Ring) -> Node:
    """A relation is false wherever it divides by zero, even if that factor cancels."""
    difference, root = _difference(relation)
    signs = SIGNS[relation[1]]
    top, bottom = expand(difference, ring)
    terms = [difference] if root is None else [difference, root[2]]
    divisors = [expand(divisor, ring).numerator for term in terms for divisor in _divisors(term)]
    defined = all_of(*dict.fromkeys(atom(divisor, NE) for divisor in divisors))
    if root is None:
        return all_of(defined, atom(top * bottom, signs))
    defining, divisor = expand(root[2], ring)
    if defined != tree.TRUE or not (bottom.is_one() and divisor.is_one()):
        raise ValueError("a relation with a root must not divide by a variable; multiply it out")
    return RootAtom(_in(top, _ROOT), signs, _in(defining, root[3]), root[1])


def _in(polynomial: Polynomial, name: str) -> tuple[Polynomial, ...]:
    return coefficients_in(polynomial, generator(polynomial.parent(), name))


def read_formula(value: Any, known: Iterable[str] = ()) -> Node:
    value = getattr(value, "_node", value)  # that of a Formula
    if isinstance(value, Node):
        return value
    if isinstance(value, str):
        return read_text(value, known)
    if isinstance(value, (list, tuple, set, frozenset)):
        return tree.all_of(*[read_formula(part, known) for part in value])
    return read_relation(value)
