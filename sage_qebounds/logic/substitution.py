"""Put numbers, polynomials, quotients and roots in the place of a formula's variables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sage.all import QQ

from ..algebra.aliases import Number, Polynomial
from ..algebra.rings import coefficients_in, convert, fresh_name, generator, names_in, ring_of, substitute, total
from ..algebra.roots import is_rational, isolate, minimal_polynomial, points_between, root_index
from ..parsing.expansion import Quotient
from . import tree
from .evaluation import holds_at
from .tree import EQ, GE, GT, LE, LT, NE, Atom, Junction, Leaf, Node, Quantified, RootAtom, all_of, any_of, atom


def substituted(node: Node, values: Mapping[str, Any]) -> Node:
    """Replace free variables, all at once, by elements of QQ or AA or by ``Quotient`` objects."""
    free = tree.free_names(node)
    values = {name: value for name, value in values.items() if name in free}
    if not values:
        return node
    quotients = {name: value for name, value in values.items() if isinstance(value, Quotient)}
    numbers = {name: value for name, value in values.items() if name not in quotients}
    if numbers:
        node = _with_numbers(rename_bound(node, set(numbers)), numbers)
        left = sorted(numbers.keys() & tree.free_names(node))
        node = tree.quantified(False, left, all_of(*[equals_number(n, numbers[n]) for n in left], node))
    if quotients:
        incoming = names_in(*[p for quotient in quotients.values() for p in quotient])
        node = _with_quotients(rename_bound(node, incoming | set(quotients)), quotients, incoming)
    return node


def _with_numbers(node: Node, numbers: Mapping[str, Number]) -> Node:
    rationals = {name: x for name, x in numbers.items() if is_rational(x)}

    def on_leaf(leaf: Leaf) -> Node:
        if tree.free_names(leaf) <= numbers.keys():
            return tree.truth(holds_at(leaf, numbers))
        return tree.map_polynomials(leaf, lambda polynomial: substitute(polynomial, rationals))

    return tree.map_leaves(node, on_leaf)


def _with_quotients(node: Node, quotients: Mapping[str, Quotient], incoming: set[str]) -> Node:
    # Placeholders keep the substitution simultaneous.
    taken = tree.all_names(node) | incoming
    aliases: dict[str, str] = {}
    for name in quotients:
        aliases[name] = fresh_name("placeholder", taken | set(aliases.values()))
    node = tree.renamed(node, aliases)
    ring = tree.common_ring(node, extra=[*incoming, *aliases.values()])
    node = tree.moved(node, ring)
    for name, quotient in quotients.items():
        top, bottom = (convert(p, ring) for p in quotient)
        node = all_of(atom(bottom, NE), _with_quotient(node, generator(ring, aliases[name]), top, bottom))
    return node


def _with_quotient(node: Node, variable: Polynomial, top: Polynomial, bottom: Polynomial) -> Node:
    def cleared(polynomials: tuple[Polynomial, ...]) -> tuple[Polynomial, ...]:
        degree = max(max(p.degree(variable) for p in polynomials), 0)
        degree += degree % 2  # an even power of the denominator keeps the sign
        return tuple(
            total(c * top**k * bottom ** (degree - k) for k, c in enumerate(coefficients_in(p, variable)))
            for p in polynomials
        )

    def on_leaf(leaf: Leaf) -> Node:
        if isinstance(leaf, Atom):
            return atom(cleared((leaf.polynomial,))[0], leaf.signs)
        return replace(leaf, value=cleared(leaf.value), defining=cleared(leaf.defining))

    return tree.map_leaves(node, on_leaf)


def rename_bound(node: Node, avoided: set[str] | None = None) -> Node:
    """Rename the bound variables that are in ``avoided``; without it, make all variables distinct."""
    if not tree.has_quantifier(node):
        return node
    clashing = tree.free_names(node) if avoided is None else set(avoided)
    taken = tree.all_names(node) | clashing

    def walk(part: Node) -> Node:
        if isinstance(part, Junction):
            return tree.with_parts(part, [walk(inner) for inner in part.parts])
        if not isinstance(part, Quantified):
            return part
        body = walk(part.body)
        new_names = {}
        for name in part.names:
            if name in clashing:
                new_names[name] = fresh_name(name + "_", taken)
                taken.add(new_names[name])
            elif avoided is None:
                clashing.add(name)
        result = Quantified(part.universal, part.names, body)
        return tree.renamed(result, new_names) if new_names else result

    return walk(node)


def compared_with_number(name: str, signs: int, number: Number) -> Node:
    """``name - number`` has one of these signs, said with rational coefficients alone."""
    x = ring_of((name,)).gen()
    if is_rational(number):
        return atom(x - number, signs)
    minimal, index = minimal_polynomial(number), root_index(number)
    gaps = points_between(isolate(minimal))
    low, high = gaps[index - 1], gaps[index]
    rising = minimal(x) * QQ(minimal(high).sign())
    first, last = index == 1, index == len(gaps) - 1
    near = all_of(tree.TRUE if first else atom(x - low, GT), tree.TRUE if last else atom(x - high, LT))
    below = atom(x - low, LE) if signs & LT and not first else tree.FALSE
    above = atom(x - high, GE) if signs & GT and not last else tree.FALSE
    return any_of(below, all_of(near, atom(rising, signs)), above)


def equals_number(name: str, number: Number) -> Node:
    return compared_with_number(name, EQ, number)


def at_least_root(value: Polynomial, signs: int, defining: Polynomial, variable: Polynomial) -> Node:
    """``value`` has one of these signs at the least root of ``defining`` in ``variable``.

    The leading coefficient of ``defining`` must be positive, and a real root must exist. Up to
    degree two this is virtual substitution (Weispfenning, 1997), and no root is left in the result.
    """
    coefficients = coefficients_in(defining, variable)
    degree, lead = len(coefficients) - 1, coefficients[-1]
    # Above degree two, the remainder would only be longer.
    while degree <= 2 and (excess := value.degree(variable) - degree) >= 0:
        value = lead * value - coefficients_in(value, variable)[-1] * variable**excess * defining
    rest = coefficients_in(value, variable)
    if len(rest) == 1:
        return atom(rest[0], signs)
    if degree > 2:
        return RootAtom(rest, signs, coefficients, 1)
    c, b, a = coefficients
    return sign_with_radical(2 * a * rest[0] - b * rest[1], -rest[1], b * b - 4 * a * c, signs)


def sign_with_radical(u: Polynomial, v: Polynomial, radicand: Polynomial, signs: int) -> Node:
    """``u + v*sqrt(radicand)`` has one of these signs."""
    norm = u * u - v * v * radicand
    if signs == GE:
        if v.is_constant():
            return (any_of if v.lc() > 0 else all_of)(atom(u, GE), atom(norm, LE if v.lc() > 0 else GE))
        return any_of(all_of(atom(u, GE), atom(norm, GE)), all_of(atom(v, GE), atom(norm, LE)))
    if signs == LE:
        return sign_with_radical(-u, -v, radicand, GE)
    if signs == EQ:
        return all_of(atom(u * v, LE), atom(norm, EQ))
    return tree.negated(sign_with_radical(u, v, radicand, tree.ANY ^ signs))
