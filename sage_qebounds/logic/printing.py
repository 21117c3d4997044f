"""Expressions and formulas as text that reads back, and as LaTeX."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from sage.all import QQ, SR, latex
from sage.misc.latex import latex_variable_name

from ..algebra.aliases import Polynomial
from ..algebra.expressions import MINUS_ONE, Expression, multiply, number, power
from ..algebra.rings import (
    coefficients_in,
    convert,
    exact_quotient,
    factors,
    fresh_name,
    names_in,
    ring_of,
)
from . import tree
from .evaluation import with_root_variable
from .tree import EQ, GE, GT, LE, LT, NE, Atom, Junction, Leaf, Node, Quantified, RootAtom

# Factoring makes a formula readable only as long as it is short.
_FACTORED_ATOMS = 40
_FACTORED_TERMS = 60
_COLLECTED_TERMS = 7


@dataclass(frozen=True)
class Notation:
    polynomial: Callable[[Polynomial], str]
    name: Callable[[str], str]
    relations: dict[int, str]
    truths: tuple[str, str]
    connectives: tuple[str, str]
    arrow: str
    negation: str
    quantifiers: tuple[str, str]
    times: str
    power: str
    brackets: str
    root: str


TEXT = Notation(
    str, str, tree.RELATION, ("false", "true"), (" or ", " and "), " implies ", "not {}",
    ("exists {}: {}", "forall {}: {}"), "*", "{}^{}", "({})", "root({}, {}, {})",
)  # fmt: skip
LATEX = Notation(
    lambda polynomial: str(latex(polynomial)),
    latex_variable_name,
    {LT: "<", EQ: "=", GT: ">", LE: r"\leq", NE: r"\neq", GE: r"\geq"},
    (r"\mathrm{false}", r"\mathrm{true}"),
    (r" \lor ", r" \land "),
    r" \implies ",
    r"\lnot {}",
    (r"\exists {}\colon {}", r"\forall {}\colon {}"),
    " ",
    "{}^{{{}}}",
    r"\left({}\right)",
    r"\operatorname{{root}}_{{{}}}\left({}, {}\right)",
)


def latex_for(names: Iterable[str]) -> Notation:
    """Sage typesets x1 as it does x_1. Where both are among these names, the longer is spelled out instead."""
    groups = defaultdict(list)
    for name in sorted(set(names), key=lambda name: (len(name), name)):
        groups[latex_variable_name(name)].append(name)
    spelled = {name: r"\mathit{{{}}}".format(name.replace("_", r"\_")) for _, *rest in groups.values() for name in rest}
    if not spelled:
        return LATEX
    marks = {name: f"spelled{k}out" for k, name in enumerate(spelled)}

    def typeset(value: Any) -> str:
        text = str(latex(_renamed(value, marks)))
        for name, mark in marks.items():
            text = text.replace(latex_variable_name(mark), spelled[name])
        return text

    return replace(LATEX, polynomial=typeset, name=lambda name: spelled.get(name) or latex_variable_name(name))


def _renamed(value: Any, names: dict[str, str]) -> Any:
    """A number, a polynomial, a fraction or a symbolic expression."""
    if value.parent() is SR:
        return value.subs({x: SR.symbol(names[str(x)]) for x in value.variables() if str(x) in names})
    if not hasattr(value.numerator(), "monomials"):
        return value
    ring = ring_of(tuple(names.get(name, name) for name in value.parent().variable_names()))
    if hasattr(value, "monomials"):
        return convert(value, ring, names)
    return convert(value.numerator(), ring, names) / convert(value.denominator(), ring, names)


def written(node: Node, notation: Notation = TEXT, special: Callable[[Leaf], str | None] = lambda _: None) -> str:
    """``special`` may write a relation in another way."""
    factored = len(tree.leaves(node)) <= _FACTORED_ATOMS

    def nested(part: Node) -> str:
        plain = isinstance(part, (Atom, RootAtom))
        return write(part) if plain else notation.brackets.format(write(part))

    def write(part: Node) -> str:
        if isinstance(part, Quantified):
            names = ", ".join(map(notation.name, part.names))
            return notation.quantifiers[part.universal].format(names, write(part.body))
        if not isinstance(part, Junction):
            return special(part) or _leaf(part, notation, factored)
        if part.arrow:
            return nested(tree.negated(part.parts[0])) + notation.arrow + nested(part.parts[1])
        text = notation.connectives[part.conjunctive].join(map(nested, part.parts))
        return text or notation.truths[part.conjunctive]

    return write(node)


def _leaf(leaf: Leaf, notation: Notation, factored: bool) -> str:
    if isinstance(leaf, Atom):
        return _relation(leaf.polynomial, leaf.signs, notation, factored)
    if leaf.otherwise:
        return notation.negation.format(notation.brackets.format(written(tree.negated(leaf), notation)))
    taken = names_in(*tree.polynomials_of(leaf))
    name = fresh_name("t", taken)
    _, value, defining = with_root_variable(leaf, name)
    root = notation.root.format(leaf.index, notation.polynomial(defining), notation.name(name))
    if len(leaf.value) == 2 and leaf.value[1] in (1, -1):
        signs = leaf.signs if leaf.value[1] == -1 else tree.mirrored(leaf.signs)
        return f"{notation.polynomial(-leaf.value[1] * leaf.value[0])} {notation.relations[signs]} {root}"
    pattern = rf"(?<![\w\\{{]){re.escape(notation.name(name))}(?![\w])"
    return f"{re.sub(pattern, lambda _: root, notation.polynomial(value))} {notation.relations[leaf.signs]} 0"


def sides(polynomial: Polynomial, factored: bool = True) -> tuple[Polynomial, Polynomial]:
    """The two sides, left minus right being ``polynomial``, that are shortest to write."""
    zero = polynomial.parent().zero()
    terms = [c * monomial for c, monomial in zip(polynomial.coefficients(), polynomial.monomials())]
    lefts = [sum((term for term in terms if term.lc() > 0), zero)]
    if factored and 3 < len(terms) <= _FACTORED_TERMS:
        for x in polynomial.variables():
            lefts.append(sum((term for term in terms if term.degree(x) > 0), zero))
            if polynomial.degree(x) == 2:
                _, b, a = coefficients_in(polynomial, x)
                if a.divides(b * b):
                    lefts.append(lefts[-1] + exact_quotient(b * b, 4 * a))  # a completed square
        lefts.sort(key=lambda left: len(product_form(left) + product_form(left - polynomial)))
    return lefts[0], lefts[0] - polynomial


def _relation(polynomial: Polynomial, signs: int, notation: Notation, factored: bool) -> str:
    if factored and (ball := _as_ball(polynomial, notation, signs)):
        return ball
    left, right = sides(polynomial, factored)
    if left.lc() < 0:
        left, right, signs = -left, -right, tree.mirrored(signs)
    write = (lambda side: product_form(side, notation)) if factored else notation.polynomial
    texts = [f"{write(left)} {notation.relations[signs]} {write(right)}"]
    if factored and _COLLECTED_TERMS < polynomial.number_of_terms() <= _FACTORED_TERMS:
        # By powers of the variable that has the fewest, as one writes an equation to be solved for it.
        x = min(polynomial.variables(), key=lambda x: sum(map(bool, coefficients_in(polynomial, x))))
        texts.append(f"{_collected(left - right, x, notation)} {notation.relations[signs]} 0")
    return min(texts, key=lambda text: len(text) * (1 if text is texts[0] else 0.9))


def _as_ball(polynomial: Polynomial, notation: Notation, signs: int) -> str:
    """As in (x - 1)^2 + y^2 <= 4, if it is the polynomial of a ball about another point than the origin."""
    variables = polynomial.variables() if polynomial.degree() == 2 else ()
    monic = polynomial * ~polynomial.lc()
    bases = [x + monic.monomial_coefficient(x) / 2 for x in variables]
    if (
        len(bases) < 2
        or bases == list(variables)
        or not (radius := sum(p * p for p in bases) - monic).is_constant()
        or radius.lc() <= 0
    ):
        return ""
    texts = [notation.polynomial(p) for p in bases]
    squares = [notation.power.format(notation.brackets.format(x) if " " in x else x, 2) for x in texts]
    return f"{' + '.join(squares)} {notation.relations[signs]} {notation.polynomial(radius)}"


def _collected(polynomial: Polynomial, variable: Polynomial, notation: Notation) -> str:
    terms = []
    for degree, coefficient in reversed(list(enumerate(coefficients_in(polynomial, variable)))):
        if coefficient:
            sign, size = (" - ", -coefficient) if coefficient.lc() < 0 else (" + ", coefficient)
            text = product_form(size, notation)
            if size.number_of_terms() > 1 and text == notation.polynomial(size):
                text = notation.brackets.format(text)
            parts = [text] * (not degree or size != 1) + [notation.polynomial(variable**degree)] * bool(degree)
            terms.append(sign + notation.times.join(parts))
    return "".join(terms).removeprefix(" + ").replace(" - ", "-", int(terms[0].startswith(" - ")))


def product_form(polynomial: Polynomial, notation: Notation = TEXT) -> str:
    """Factored, where that is shorter."""
    expanded = notation.polynomial(polynomial)
    if not 1 < polynomial.number_of_terms() <= _FACTORED_TERMS:
        return expanded
    unit, pieces = polynomial.lc(), []
    found = sorted(factors(polynomial), key=lambda pair: (pair[0].number_of_terms(), str(pair[0])))
    for factor, times in found:
        unit /= factor.lc() ** times
        text = notation.polynomial(factor)
        text = text if factor.number_of_terms() == 1 else notation.brackets.format(text)
        pieces.append(text if times == 1 else notation.power.format(text, times))
    prefix = {1: "", -1: "-"}.get(unit, notation.polynomial(polynomial.parent()(unit)) + notation.times)
    product = prefix + notation.times.join(pieces)
    return product if len(re.sub(r"\\left|\\right", "", product)) < len(expanded) else expanded


_COMMANDS = {name: name for name in "exp log sin cos tan sinh cosh tanh min max".split()} | {"atan": "arctan"}


def expression_text(node: Expression, notation: Notation = TEXT) -> str:
    parts, is_text = node.parts, notation is TEXT
    if node.operation in ("name", "pi"):
        return notation.name(node.value or "pi")
    if node.is_number and node.value.denominator() == 1:
        return str(node.value)
    if node.operation == "+":
        first, *others = (expression_text(part, notation) for part in parts)
        return first + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in others)
    if node.is_number or node.operation == "*" or node.is_reciprocal:
        return _quotient(node, notation)
    if node.operation == "^" and node.value == QQ(1) / 2:
        return ("sqrt({})" if is_text else r"\sqrt{{{}}}").format(expression_text(parts[0], notation))
    if node.operation in ("^", "pow"):
        exponent = parts[1] if parts[1:] else number(node.value)
        upper = _operand(exponent, notation) if is_text else expression_text(exponent, notation)
        return notation.power.format(_operand(parts[0], notation), upper)
    arguments = ", ".join(expression_text(part, notation) for part in parts)
    if is_text:
        return f"{node.operation}({arguments})"
    if node.operation == "abs":
        return rf"\left|{arguments}\right|"
    command = _COMMANDS.get(node.operation, f"operatorname{{{node.operation}}}")
    return rf"\{command}\left({arguments}\right)"


def _operand(node: Expression, notation: Notation) -> str:
    text = expression_text(node, notation)
    is_whole = text.isdigit() if node.is_number else node.operation not in ("+", "*", "^", "pow")
    return text if is_whole else notation.brackets.format(text)


def _quotient(node: Expression, notation: Notation) -> str:
    factors = node.operands("*")
    coefficient = factors[0].value if factors[0].is_number else QQ.one()
    if coefficient < 0:
        return "-" + _factors([multiply(MINUS_ONE, node)], notation)
    upper = [number(coefficient.numerator()), *[f for f in factors if not f.is_number and not f.is_reciprocal]]
    lower = [number(coefficient.denominator()), *[power(f.parts[0], -f.value) for f in factors if f.is_reciprocal]]
    upper, lower = ([f for f in group if f != number(1)] for group in (upper, lower))
    if not lower:
        return _factors(upper, notation)
    if notation is not TEXT:
        top, bottom = (
            expression_text(g[0], notation) if len(g) == 1 else _factors(g, notation) for g in (upper, lower)
        )
        return rf"\frac{{{top}}}{{{bottom}}}"
    return f"{_factors(upper, notation)}/" + ("({})" if lower[1:] else "{}").format(_factors(lower, notation))


def _factors(factors: list[Expression], notation: Notation) -> str:
    texts = [(_operand if factor.operation == "+" else expression_text)(factor, notation) for factor in factors]
    return notation.times.join(texts) or "1"
