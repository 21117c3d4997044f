"""A vector field with its hypotheses, as text that reads back, and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ...algebra.expressions import ZERO, Expression, add, multiply, of_polynomial, of_quotient
from ...algebra.rings import convert, names_in, ring_of, sorted_names, split_by
from ...logic import tree
from ...logic.printing import TEXT, Notation, expression_text, written
from ...logic.tree import GE, GT, Atom, Node
from ...model.inputs import Input
from ...model.quotients import quotient_value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient, lowest_terms
from ...parsing.names import Vocabulary, is_piece
from ...parsing.syntax import is_reserved
from .layout import Paragraph, joined
from .summary import about_controls

CONSIDER = "Consider the system"
_MOST_EQUATIONS = 12


def listed(conditions: Node, notation: Notation = TEXT) -> str:
    """With the signs of single variables gathered, as in x, y >= 0."""
    parts, texts = list(tree.conjuncts(conditions)), []
    for signs in (GT, GE):
        alike = [
            p for p in parts if isinstance(p, Atom) and p.signs == signs and p.polynomial in p.polynomial.variables()
        ]
        if alike:
            parts = [part for part in parts if not any(part is other for other in alike)]
            texts.append(f"{', '.join(notation.name(str(p.polynomial)) for p in alike)} {notation.relations[signs]} 0")
    return (", " if notation is TEXT else r",\quad ").join(texts + [written(part, notation) for part in parts])


def with_terms(value: Any, field: VectorField, notation: Notation = TEXT) -> str:
    """A polynomial or quotient, with the true term in the place of each input that stands for one."""
    text = notation.polynomial(value)
    terms = {notation.name(one.name): one for one in field.terms}

    def true_term(found: re.Match[str]) -> str:
        if (one := terms[found[0]]).term is None:
            return expression_text(one.meaning or ZERO, notation)
        function, argument = one.term
        inner = with_terms(quotient_value(*argument), field, notation)
        return f"{function}({inner})" if notation is TEXT else rf"\{function}\left({inner}\right)"

    names = "|".join(map(re.escape, terms))
    return re.sub(rf"(?<![\w\\])(?<!_{{)(?<!mathit{{)(?:{names})(?!\w)", true_term, text) if terms else text


def term_of(one: Input, field: VectorField, notation: Notation = TEXT) -> str:
    """What an input that was not declared stands for."""
    return with_terms(ring_of((one.name,)).gen(), field, notation)


def meanings_of_inputs(field: VectorField) -> str:
    """For the note of a certificate, which knows only the relaxed system."""
    return " ".join(f"The input {one.name} stands for {term_of(one, field)}." for one in field.terms)


def input_text(one: Input, field: VectorField) -> str:
    between = "between {} and {}".format(*one.ends)
    if not one.is_declared:
        return f"{term_of(one, field)} is read as an input {one.name} {between}"
    return f"{one.name} is an input {between}"


def input_latex(one: Input, field: VectorField, notation: Notation) -> str:
    ends = map(notation.polynomial, one.ends)
    ranged = r"\text{{input }} {} \in \left[{}, {}\right]".format(notation.name(one.name), *ends)
    term = term_of(one, field, notation)
    return rf"{ranged} \text{{, such as }} {term}" if not one.is_declared else ranged


def _input_row(one: Input, field: VectorField, notation: Notation) -> str:
    name, (low, high) = notation.name(one.name), map(notation.polynomial, one.ends)
    between = rf"\text{{ between }} {low} \text{{ and }} {high}"
    if not one.is_declared:
        term = term_of(one, field, notation)
        return rf"{term} \text{{ is read as an input }} {name} {between}"
    return rf"{name} \text{{ is an input}} {between}"


def _term_names(field: VectorField) -> set[str]:
    names = names_in(*[part for one in field.inputs if one.term for part in one.term.argument])
    return names.union(*[right.names for right in field.expressions])


def rates_first(right: Expression, states: Sequence[str]) -> Expression:
    """In each of its products."""

    def in_order(node: Expression) -> Expression:
        if node.operation != "*":
            return node
        return node.with_parts(sorted(node.parts, key=lambda part: not part.names.isdisjoint(states)))

    return right.rewritten(in_order)


def _spread(right: Quotient, states: Sequence[str]) -> Expression:
    """A denominator without states goes to the terms that need it, unless they all do."""
    top, bottom = lowest_terms(*right)
    if not names_in(bottom).isdisjoint(states):
        return of_quotient(top, bottom)
    ring, terms, is_monomial = ring_of(tuple(states)), [], bottom.number_of_terms() == 1
    for monomial, rate in sorted([(ring({e: 1}), c) for e, c in split_by(top, states).items()], reverse=True):
        parts = [c * m for c, m in zip(rate.coefficients(), rate.monomials())] if is_monomial else [rate]
        terms += [(lowest_terms(part, bottom), monomial) for part in parts]
    if all(below.degree() == bottom.degree() for (_, below), _ in terms):
        return of_quotient(top, bottom)
    return add(*[multiply(of_quotient(*rate), of_polynomial(monomial)) for rate, monomial in terms])


def rights_of(field: VectorField, notation: Notation) -> list[str]:
    """A sum of fractions stays one, as it was typed. In a product, the rates come before the states."""
    typed = field.plain_rights if field.written and not field.terms else ()
    if true := field.expressions or typed:
        return [expression_text(rates_first(f, field.states), notation) for f in true]
    ring = ring_of((*field.parameters, *field.input_names, *field.states))

    def right_side(right: Quotient) -> str:
        if hasattr(value := quotient_value(*right), "monomials"):
            terms = (c * convert(monomial, ring) for c, monomial in zip(value.coefficients(), value.monomials()))
            return joined([with_terms(term, field, notation) for term in terms])
        if field.terms:
            return with_terms(value, field, notation)
        return expression_text(rates_first(_spread(right, field.states), field.states), notation)

    return list(map(right_side, field.rights))


def _time(field: VectorField) -> str | None:
    """Its name, if a reader would not take it for time unless the equations say so."""
    return field.time if field.time != "t" and field.time in _term_names(field) else None


def _misread(field: VectorField, assumptions: Node) -> list[str]:
    """The parameters that a reader would take for a product, a function, another variable or time."""
    names = sorted_names({*field.parameters, *tree.free_names(assumptions)})
    known = [*field.declared_inputs, *tree.free_names(assumptions), *tree.free_names(field.region)]
    readers = [
        Vocabulary(field.states, [name for name in given if name not in field.states], names) for given in ((), known)
    ]

    def is_read(name: str) -> bool:
        try:
            return all(reader.read(name) == (name,) for reader in readers) and not is_reserved(name)
        except ValueError:
            return False

    constants = ("e", "pi") if field.expressions else ()
    return [
        name for name in names if not is_read(name) or name in constants or (name == "t" and name in _term_names(field))
    ]


def text(field: VectorField, assumptions: Node) -> str:
    lefts = [f"d{x}/d{_time(field)}" if _time(field) else f"{x}'" for x in field.states]
    lines = [f"{left} = {right}" for left, right in zip(lefts, rights_of(field, TEXT))]
    lines += [f"with the parameters {', '.join(names)}"] if (names := _misread(field, assumptions)) else []
    assumed = [] if assumptions == tree.TRUE else [f"assuming {written(assumptions)}"]
    region = [] if field.region == tree.TRUE else [f"in the region {listed(field.stated_region)}"]
    remark = [f"# {about_controls(field.controls)}"] if field.controls else []
    return "\n".join([*lines, *[input_text(one, field) for one in field.inputs], *region, *assumed, *remark])


def _dotted(state: str, notation: Notation) -> str:
    """The dot stands over the letter, and not over its index too."""
    letter, mark, index = (*re.split(r"(?<!\\)(_)", notation.name(state), maxsplit=1), "", "")[:3]
    return rf"\dot{{{letter}}}{mark}{index}"


def hypotheses(field: VectorField, assumptions: Node, notation: Notation) -> list[str]:
    """As rows of LaTeX."""
    nodes = {"in the region": field.stated_region, "assuming": assumptions}
    rows = [rf"\text{{{words} }} {listed(node, notation)}" for words, node in nodes.items() if node != tree.TRUE]
    return [*[_input_row(one, field, notation) for one in field.inputs], *rows]


def typeset(field: VectorField, assumptions: Node, notation: Notation) -> str:
    time, name = _time(field), notation.name
    lefts = [rf"\frac{{d {name(x)}}}{{d {name(time)}}}" if time else _dotted(x, notation) for x in field.states]
    rows = [f"{left} &= {right}" for left, right in zip(lefts, rights_of(field, notation))]
    if names := [one for one in _misread(field, assumptions) if is_piece(one)]:
        rows.append(rf"& \text{{with the parameters }} {', '.join(map(name, names))}")
    rows += [f"& {row}" for row in hypotheses(field, assumptions, notation)]
    return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"


def considered(field: VectorField, notation: Notation) -> list[Paragraph]:
    """The opening of a lemma, unless the equations would fill a page."""
    rows = [f"{{{notation.name(x)}}}' = {f}" for x, f in zip(field.states, rights_of(field, notation))]
    return [Paragraph(CONSIDER, rows)] if len(rows) <= _MOST_EQUATIONS else []
