"""Formula trees in negation normal form.

A relation is the set of signs that it allows, as a bit mask, so that ``and``, ``or`` and ``not``
on one polynomial are bit operations. Atoms may live in different rings until ``unified``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from ..algebra.aliases import Polynomial, Ring
from ..algebra.rings import convert, names_in, primitive, ring_of, sorted_names
from ..algebra.storage import stored

LT, EQ, GT = 1, 2, 4
LE, NE, GE, ANY = LT | EQ, LT | GT, EQ | GT, LT | EQ | GT
SIGNS = {"<": LT, "=": EQ, ">": GT, "<=": LE, "!=": NE, ">=": GE}
RELATION = {signs: text for text, signs in SIGNS.items()}


def sign_bit(value: object) -> int:
    return GT if value > 0 else LT if value < 0 else EQ  # type: ignore[operator]


def mirrored(signs: int) -> int:
    return (signs & EQ) | (GT if signs & LT else 0) | (LT if signs & GT else 0)


@stored("atom")
@dataclass(frozen=True)
class Atom:
    """A primitive polynomial has one of these signs."""

    polynomial: Polynomial
    signs: int


@stored("root atom")
@dataclass(frozen=True)
class RootAtom:
    """``value(t)`` has one of these signs, where t is a real root of ``defining(t)``.

    Both are given by their coefficients. Distinct roots count from 1 at the left, or from -1 at
    the right. Where there is no such root, the truth value is ``otherwise``.
    """

    value: tuple[Polynomial, ...]
    signs: int
    defining: tuple[Polynomial, ...]
    index: int
    otherwise: bool = False


@stored("junction")
@dataclass(frozen=True)
class Junction:
    """A conjunction or disjunction. With ``arrow``, it prints as the implication that it came from."""

    conjunctive: bool
    parts: tuple[Node, ...]
    arrow: bool = field(default=False, compare=False)


@stored("quantified")
@dataclass(frozen=True)
class Quantified:
    universal: bool
    names: tuple[str, ...]
    body: Node


Leaf: TypeAlias = Atom | RootAtom
Node: TypeAlias = Atom | RootAtom | Junction | Quantified
TRUE = Junction(True, ())
FALSE = Junction(False, ())


def truth(value: object) -> Node:
    return TRUE if value else FALSE


def atom(polynomial: Polynomial, signs: int) -> Node:
    if signs in (0, ANY):
        return truth(signs)
    if polynomial.is_constant():
        return truth(signs & sign_bit(polynomial.constant_coefficient()))
    return Atom(primitive(polynomial), signs if polynomial.lc() > 0 else mirrored(signs))


def junction(conjunctive: bool, parts: Iterable[Node]) -> Node:
    flat: list[Node] = []
    for part in parts:
        if isinstance(part, Junction) and part.conjunctive == conjunctive:
            flat += part.parts
        elif isinstance(part, Junction) and not part.parts:
            return part
        else:
            flat.append(part)
    return flat[0] if len(flat) == 1 else Junction(conjunctive, tuple(flat))


def all_of(*parts: Node) -> Node:
    return junction(True, parts)


def any_of(*parts: Node) -> Node:
    return junction(False, parts)


def negated(node: Node) -> Node:
    if isinstance(node, Atom):
        return Atom(node.polynomial, ANY ^ node.signs)
    if isinstance(node, RootAtom):
        return replace(node, signs=ANY ^ node.signs, otherwise=not node.otherwise)
    if isinstance(node, Junction):
        return Junction(not node.conjunctive, tuple(map(negated, node.parts)))
    return Quantified(not node.universal, node.names, negated(node.body))


def implication(premise: Node, conclusion: Node) -> Node:
    if premise in (TRUE, FALSE) or conclusion in (TRUE, FALSE):
        return any_of(negated(premise), conclusion)
    return Junction(False, (negated(premise), conclusion), arrow=True)


def quantified(universal: bool, names: Iterable[str], body: Node) -> Node:
    """Variables that do not occur are dropped; QEPCAD would reject them."""
    free = free_names(body)
    bound = tuple(name for name in dict.fromkeys(names) if name in free)
    if not bound:
        return body
    if isinstance(body, Quantified) and body.universal == universal:
        return Quantified(universal, bound + body.names, body.body)
    return Quantified(universal, bound, body)


def conjuncts(node: Node) -> tuple[Node, ...]:
    return node.parts if isinstance(node, Junction) and node.conjunctive else (node,)


def subformulas(node: Node) -> Iterator[Node]:
    stack = [node]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Junction):
            stack += reversed(node.parts)
        elif isinstance(node, Quantified):
            stack.append(node.body)


def leaves(node: Node) -> list[Leaf]:
    return [part for part in subformulas(node) if isinstance(part, (Atom, RootAtom))]


def has_quantifier(node: Node) -> bool:
    return any(isinstance(part, Quantified) for part in subformulas(node))


def has_root(node: Node) -> bool:
    return any(isinstance(part, RootAtom) for part in subformulas(node))


def polynomials_of(leaf: Leaf) -> tuple[Polynomial, ...]:
    return (leaf.polynomial,) if isinstance(leaf, Atom) else leaf.value + leaf.defining


def all_names(node: Node) -> set[str]:
    return names_in(*[p for leaf in leaves(node) for p in polynomials_of(leaf)])


def free_names(node: Node) -> set[str]:
    if isinstance(node, Quantified):
        return free_names(node.body).difference(node.names)
    if isinstance(node, Junction):
        return set().union(*map(free_names, node.parts))
    return names_in(*polynomials_of(node))


def size(node: Node) -> tuple[int, int, int]:
    """What simplification makes small: atoms, where one with a root counts twice, then terms, then degrees."""
    found = leaves(node)
    polynomials = [p for leaf in found for p in polynomials_of(leaf)]
    atoms = sum(1 + isinstance(leaf, RootAtom) for leaf in found)
    return atoms, sum(p.number_of_terms() for p in polynomials), sum(p.degree() for p in polynomials)


def with_parts(node: Junction, parts: list[Node]) -> Node:
    if node.arrow:
        return implication(negated(parts[0]), parts[1])
    return junction(node.conjunctive, parts)


def map_leaves(node: Node, change: Callable[[Leaf], Node]) -> Node:
    if isinstance(node, Junction):
        return with_parts(node, [map_leaves(part, change) for part in node.parts])
    if isinstance(node, Quantified):
        return quantified(node.universal, node.names, map_leaves(node.body, change))
    return change(node)


def map_polynomials(node: Node, change: Callable[[Polynomial], Polynomial]) -> Node:
    def on_leaf(leaf: Leaf) -> Node:
        if isinstance(leaf, Atom):
            changed = change(leaf.polynomial)
            return leaf if changed is leaf.polynomial else atom(changed, leaf.signs)
        return replace(leaf, value=tuple(map(change, leaf.value)), defining=tuple(map(change, leaf.defining)))

    return map_leaves(node, on_leaf)


def common_ring(*nodes: Node, extra: Iterable[str] = ()) -> Ring:
    return ring_of(sorted_names(set(extra).union(*map(all_names, nodes))))


def moved(node: Node, ring: Ring) -> Node:
    return map_polynomials(node, lambda polynomial: convert(polynomial, ring))


def unified(*nodes: Node) -> list[Node]:
    """The same formulas over one ring, in which equal atoms compare equal."""
    ring = common_ring(*nodes)
    return [moved(node, ring) for node in nodes]


def renamed(node: Node, new_names: dict[str, str]) -> Node:
    """Rename variables, free or bound, one to one."""
    ring = ring_of(sorted_names(new_names.get(name, name) for name in all_names(node)))

    def walk(part: Node) -> Node:
        if isinstance(part, Junction):
            return with_parts(part, [walk(inner) for inner in part.parts])
        if isinstance(part, Quantified):
            return Quantified(part.universal, tuple(new_names.get(n, n) for n in part.names), walk(part.body))
        return map_polynomials(part, lambda polynomial: convert(polynomial, ring, new_names))

    return walk(node)
