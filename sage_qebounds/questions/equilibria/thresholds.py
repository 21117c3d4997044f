"""Conditions and coordinates, restated through R0 where that is shorter. This is only for prints."""

from __future__ import annotations

import contextlib
from collections.abc import Collection

from ...algebra.aliases import Symbolic
from ...algebra.rings import coefficients_in, convert, extended, fresh_name, generator, names_in, primitive, ring_of
from ...logic import tree
from ...logic.printing import Notation, written
from ...logic.tree import Atom, Leaf, Node, atom, mirrored
from ...model.quotients import composed
from ...parsing.expansion import Quotient, read_quotients
from ...results.display.layout import inline
from ...symbolic.arranged import without_minus
from ...symbolic.numbers import factored
from .listing import Threshold

_SAVED = 4  # characters, for which the reader has to look R0 up
_LONG = 120  # an R0 that no coordinate would be the shorter for


def name_of_r0(taken: Collection[str]) -> str:
    return fresh_name("R0", taken)


def definition(threshold: Threshold, name: str, notation: Notation) -> str:
    return inline(f"{notation.name(name)} = {without_minus(threshold.value, notation)}", notation)


def through_r0(node: Node, threshold: Threshold | None, name: str) -> Node:
    if threshold is None or threshold.edge is None or len(names_in(threshold.edge)) == 1:
        return node
    edge = threshold.edge

    def change(leaf: Leaf) -> Node:
        if not isinstance(leaf, Atom) or names_in(leaf.polynomial) != names_in(edge):
            return leaf
        own = convert(leaf.polynomial, edge.parent())
        new = atom(ring_of((name,)).gen() - 1, leaf.signs if own.lc() * edge.lc() > 0 else mirrored(leaf.signs))
        return new if primitive(own) == primitive(edge) and len(written(new)) + _SAVED <= len(written(leaf)) else leaf

    return tree.map_leaves(node, change)


def coordinate_through_r0(coordinate: Symbolic, threshold: Threshold | None, name: str) -> Symbolic:
    """R0 takes the place of one parameter in which it is linear."""
    choices = [(len(str(coordinate)) - _SAVED, coordinate)]
    with contextlib.suppress(ValueError):
        if threshold is not None and threshold.ratio and coordinate.variables():
            if len(str(threshold.value)) > _LONG or len(names_in(*threshold.ratio)) == 1:
                return coordinate
            ring = extended(threshold.ratio[0].parent(), name)
            top, bottom = (convert(p, ring) for p in threshold.ratio)
            own = Quotient(*[convert(p, ring) for p in read_quotients([coordinate])[1][0]])
            relation = generator(ring, name) ** threshold.power * bottom - top
            for x in sorted(names_in(top).intersection(names_in(*own))):
                if len(sides := coefficients_in(relation, generator(ring, x))) == 2:
                    other = composed(own, {x: Quotient(-sides[0], sides[1])}, ())
                    if min(other.denominator.coefficients()) > 0 or min(own.denominator.coefficients()) < 0:
                        choices.append((len(str(factored(*other))), factored(*other)))
    return min(choices, key=lambda pair: pair[0])[1]
