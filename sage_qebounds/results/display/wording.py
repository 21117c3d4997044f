"""The parts of a sentence, in text or in LaTeX: points, sets of states, and hypotheses."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

from sage.rings.rational import Rational as SageRational

from ...algebra.aliases import Number
from ...algebra.decimals import approximation, rounded
from ...algebra.expressions import ZERO
from ...algebra.rings import bounds_a_variable
from ...logic import tree
from ...logic.printing import TEXT, Notation, expression_text, written
from ...logic.tree import Node
from ...model.pieces import StateSet
from ...model.values import is_algebraic
from ...model.vector_field import VectorField
from ...symbolic.arranged import as_sage_writes, without_minus
from ..sets.sublevel import value_expression
from . import candidates
from .equations import listed, rates_first, term_of
from .layout import Paragraph, inline, typeset_width

_SHORT, _LONG = 80, 400  # characters
_MOST_FACES, _WIDE = 8, 30


def point_text(coordinates: Sequence[Any], notation: Notation = TEXT) -> str:
    """They are numbers, or quotients in the parameters."""
    exact = list(map(value_expression, coordinates))
    if all(isinstance(x, SageRational) and rounded(x, 8) == x for x in coordinates) and any(
        x.denominator() > 9 for x in coordinates
    ):
        return inline(f"({', '.join(candidates.decimal(x, notation) for x in coordinates)})", notation)
    if len(", ".join(map(str, exact))) < 50 or any(x.variables() or not is_algebraic(x) for x in exact):
        texts = [(without_minus if x.variables() else as_sage_writes)(x, notation) for x in exact]
        is_wide = notation is not TEXT and typeset_width("".join(texts)) > _WIDE  # then a line may break within it
        return inline(f"({('$, $' if is_wide else ', ').join(texts)})", notation)
    return f"about {in_decimals(coordinates, notation)}"


def set_text(given: StateSet, notation: Notation = TEXT) -> str:
    if given.point is not None:
        return point_text(given.stated or given.point, notation)
    return f"every point with {inline(written(given.formula, notation), notation)}"


def in_decimals(coordinates: Sequence[Number], notation: Notation) -> str:
    near = [candidates.decimal(rounded(approximation(x, 9), 6), notation) for x in coordinates]
    return inline(f"({', '.join(near)})", notation)


def conditions_text(conditions: Node, notation: Notation, name: str = "") -> str:
    """Within a sentence. In a print, what is very long is only named."""
    text = (
        written(conditions) if notation is TEXT and len(written(conditions)) <= _SHORT else listed(conditions, notation)
    )
    return name if name and notation is TEXT and len(text) > _LONG else inline(text, notation)


def region_text(region: Node, notation: Notation) -> str:
    """To follow a noun."""
    if region == tree.TRUE:
        return ""
    text = listed(region, notation)
    return (
        " in the system's region()"
        if notation is TEXT and len(text) > _LONG
        else f" in the region {inline(text, notation)}"
    )


def provisos(
    field: VectorField, notation: Notation, assumptions: Node = tree.TRUE, is_relaxed: bool = True
) -> list[str]:
    """The parts of a sentence on the inputs and the assumptions. Unless it ``is_relaxed``, no term is an input."""
    found = []
    for one in (one for one in field.inputs if one.is_declared or is_relaxed):
        name, low, high = (inline(x, notation) for x in (notation.name(one.name), *map(notation.polynomial, one.ends)))
        term = "" if one.is_declared else inline(term_of(one, field, notation), notation)
        found.append(f"for every input {name} between {low} and {high}{term and ', such as '}{term}")
    assumed = conditions_text(assumptions, notation, "the system's assumptions()")
    return found + [f"assuming {assumed}"] * (assumptions != tree.TRUE)


def sentence(clause: str, hypotheses: Sequence[str]) -> str:
    return ", ".join([clause, *hypotheses]) + "."


def invariance(field: VectorField, notation: Notation) -> list[Paragraph]:
    """The opening of a proof in a region. ``provers.invariance`` has the lemmas."""
    if field.region == tree.TRUE:
        return []
    faces = []
    for g in filter(bounds_a_variable, field.constraints.inequalities):
        if (x := str(g.lm())) in field.states and not g.constant_coefficient() and g.lc() > 0:
            with contextlib.suppress(ValueError):  # the right side has a pole there
                right = field.plain_rights[field.states.index(x)].substituted({x: ZERO})
                right = rates_first(right, field.states)
                speed = expression_text(right, notation) + r" \geq 0" * (right != ZERO)
                faces.append(rf"{{{notation.name(x)}}}' = {speed} \text{{ where }} {notation.name(x)} = 0")
    text = "No solution leaves the region, since the field does not point out of it on its boundary (Nagumo, 1942)"
    return [Paragraph(f"{text}:", faces) if 0 < len(faces) <= _MOST_FACES else Paragraph(f"{text}.")]
