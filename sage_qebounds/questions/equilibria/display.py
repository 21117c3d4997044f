"""Equilibria as the table of a paper."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ...algebra.aliases import Number, Polynomial
from ...algebra.decimals import approximation, rounded
from ...algebra.rings import bounds_a_variable, factors
from ...algebra.roots import is_rational
from ...logic import tree
from ...logic.bounded_signs import BoundedFacts
from ...logic.printing import TEXT, Notation, written
from ...logic.signs import Facts, simplified, tidy
from ...logic.tree import EQ, Atom, Leaf, Node, RootAtom, all_of, atom
from ...results.display.equations import listed
from ...results.display.layout import columns, inline
from ...results.display.wording import provisos, region_text, sentence
from ...results.result import Printout
from ...symbolic.arranged import as_sage_writes, without_minus
from ...symbolic.indexed_root import from_fraction
from ...symbolic.numbers import existing_root, symbol, to_number
from .listing import ClosedForm, Enclosed, Listing, Rest
from .setting import Setting
from .thresholds import coordinate_through_r0, definition, name_of_r0, through_r0

_DIGITS, _SHORT_NUMBER, _SHORT_FACTOR = 7, 20, 10
_WIDTH, _LONG = 100, 240  # characters of a table, and of a formula that a print has room for
_MOST_STATES, _MOST_COLUMNS = 6, 5  # beyond the first, numbers stand in columns


class _Row(NamedTuple):
    """A curve, or a root with no closed form, is ``given`` by equations. A further root has no ``point`` of its own."""

    point: Sequence[str]
    given: str = ""
    exists: str = ""
    stable: str = ""
    kind: str = ""
    label: str = ""

    def words(self) -> list[str]:
        conditions = [f"{title}: {text}" for title, text in (("exists", self.exists), ("stable", self.stable)) if text]
        return list(filter(None, [self.given, self.label + "; ".join([*conditions, *filter(None, [self.kind])])]))


def _is_flat(form: ClosedForm) -> bool:
    free = set(map(symbol, form.free))
    return not form.roots and not any(free.intersection(x.diff(y).variables()) for x in form.coordinates for y in free)


def _may_have_a_pole(setting: Setting) -> bool:
    known = BoundedFacts().given(
        tree.conjuncts(simplified(all_of(setting.assumptions, setting.rational_place), Facts()))
    )
    return any(known.signs_of(pole) & EQ for pole in setting.poles)


def _decimals(number: Number, notation: Notation) -> str:
    """They end in dots unless they are exact."""
    mantissa, _, exponent = (
        f"{float(near := rounded(approximation(number, 2 * _DIGITS), _DIGITS)):#.{_DIGITS}g}".partition("e")
    )
    is_exact = is_rational(number) and near == number
    text = (
        mantissa.rstrip("0").rstrip(".")
        if is_exact
        else mantissa.rstrip(".") + ("..." if notation is TEXT else r"\ldots")
    )
    if exponent:
        text += f"e{int(exponent)}" if notation is TEXT else rf" \cdot 10^{{{int(exponent)}}}"
    return text


class Writer:
    def __init__(self, listing: Listing, notation: Notation, is_whole: bool) -> None:
        self.listing, self.setting, self.notation, self.is_whole = listing, listing.setting, notation, is_whole
        self.r0 = name_of_r0(self.setting.field.names)

    def math(self, formula: str) -> str:
        return inline(formula, self.notation)

    def coordinate(self, x: Any) -> str:
        if isinstance(x, Enclosed):
            return _decimals((x.low + x.high) / 2, self.notation) if x.low * x.high > 0 else self._near_zero(x)
        if not x.variables():
            is_short = len(str(x)) <= _SHORT_NUMBER and "?" not in str(x)
            number = None if is_short else to_number(x)
            return as_sage_writes(x, self.notation) if number is None else _decimals(number, self.notation)
        text = without_minus(coordinate_through_r0(x, self.listing.threshold, self.r0), self.notation)
        return "..." if len(text) > _LONG and not self.is_whole else text

    def _near_zero(self, x: Enclosed) -> str:
        return "0.000000" + ("..." if self.notation is TEXT else r"\ldots")

    def _threshold(self, leaf: Leaf) -> tuple[Polynomial, int, str] | None:
        """The sides and signs of a condition that compares one name with a long number, or with a root of numbers."""
        if isinstance(leaf, RootAtom):
            if not all(c.is_constant() for c in leaf.defining) or leaf.value[1:] != (-1,) or leaf.otherwise:
                return None
            root = existing_root([c.constant_coefficient() for c in leaf.defining], leaf.index)
            return leaf.value[0], leaf.signs, _decimals(root, self.notation)
        if not bounds_a_variable(p := leaf.polynomial) or p.lc() < _SHORT_FACTOR:
            return None
        end = -p.constant_coefficient() / p.lc()
        return (
            p.lm(),
            leaf.signs,
            _decimals(end, self.notation) if rounded(end, _DIGITS) == end else self.notation.polynomial(end),
        )

    def formula(self, node: Node) -> str:
        """A product stays factored, and a threshold is solved for."""
        node, notation = through_r0(node, self.listing.threshold, self.r0), self.notation
        is_short = tree.size(node)[1] < _LONG
        if not is_short and not self.is_whole:
            return " " * (_LONG + 1)

        def write(leaf: Leaf) -> str | None:
            if found := self._threshold(leaf):
                return f"{notation.polynomial(found[0])} {notation.relations[found[1]]} {found[2]}"
            if isinstance(leaf, Atom) and is_short and len(parts := factors(leaf.polynomial)) > 1:
                texts = [
                    notation.brackets.format(notation.polynomial(p))
                    if p.number_of_terms() > 1
                    else notation.polynomial(p)
                    for p, _ in parts
                ]
                powers = [notation.power.format(text, k) if k > 1 else text for text, (_, k) in zip(texts, parts)]
                return f"{notation.times.join(powers)} {notation.relations[leaf.signs]} 0"
            return None

        return written(node, notation, write)

    def condition(self, node: Node | None, method: str) -> str:
        if node is None:
            return f"not worked out; try {method}()" if self.notation is TEXT else "not worked out"
        if node in (tree.TRUE, tree.FALSE):
            return "always" if node == tree.TRUE else "never"
        text = self.formula(node)
        return f"long; see {method}()" if len(text) > _LONG and not self.is_whole else self.math(text)

    def _general(self, form: ClosedForm) -> _Row:
        """With its roots and free states as variables."""
        field, point = self.setting.field, list(map(self.coordinate, form.coordinates))
        equations = [atom(root.polynomial, EQ) for root in form.roots]
        if form.free and all(x.is_symbol() or x.is_trivial_zero() for x in form.coordinates):
            zeros = [x for x, own in zip(field.states, form.coordinates) if own.is_trivial_zero()]
            equations += [atom(self.setting.variable(x), EQ) for x in zeros if len(zeros) <= _MOST_STATES]
        whole = all_of(*equations, tidy(form.inside, field.region))
        given = "" if whole == tree.TRUE else f" with {self.condition(whole, 'equations')}"
        if not form.free:
            names = self.math(", ".join(self.notation.name(root.name) for root in form.roots))
            return _Row(point, f"for each real {names}{given}", stable=self.condition(form.stable, "stable"))
        shapes = ("a line", "a plane") if _is_flat(form) else ("a curve", "a surface")
        shape = shapes[len(form.free) - 1] if len(form.free) <= 2 else f"a set of dimension {len(form.free)}"
        if form.stable == tree.FALSE:
            return _Row(point, shape + given, kind="not hyperbolic" if form.is_neutral else "never stable")
        return _Row(point, shape + given, stable=self.condition(form.stable, "stable"))

    def _of_one_form(self, rests: Sequence[Rest], form: ClosedForm) -> Iterator[_Row]:
        has_root = any(len(root.coefficients) > 3 for root in form.roots)
        has_root |= bool(form.roots) and len(str(rests[0].coordinates)) > _LONG // 2
        if form.free or (has_root and (len(self.setting.parameters) > 1 or len(form.roots) > 1)):
            yield self._general(form)
            return
        if has_root:
            name, equation = self.math(self.notation.name(form.roots[0].name)), atom(form.roots[0].polynomial, EQ)
            given = f"where {name} is one of the distinct real roots of {self.condition(equation, 'equations')}"
            yield _Row(list(map(self.coordinate, form.coordinates)), given)
        for rest in sorted(rests, key=lambda rest: rest.form.indices if rest.form and has_root else ()):
            stable = "not hyperbolic" if rest.is_undetermined else self.condition(rest.stable, "stable")
            conditions = self.condition(rest.exists, "exists"), stable
            if has_root and rest.form:
                side = "left" if (index := rest.form.indices[0]) > 0 else "right"
                yield _Row((), "", *conditions, label=f"root {abs(index)} from the {side} ")
            else:
                yield _Row(list(map(self.coordinate, rest.coordinates)), "", *conditions)

    def rows(self) -> Iterator[_Row]:
        for _, group in groupby(self.listing.rests, lambda rest: rest.form.steps if rest.form else id(rest)):
            if form := (rests := list(group))[0].form:
                yield from self._of_one_form(rests, form)
            else:
                yield _Row(list(map(self.coordinate, rests[0].coordinates)), kind=rests[0].kind)

    def point(self, texts: Sequence[str]) -> str:
        return f"({', '.join(texts)})"

    def place(self, is_rational: bool) -> str:
        """Where the equilibria are sought."""
        setting, notation = self.setting, self.notation
        place = region_text(setting.field.region, notation)
        limits = [self.math(listed(setting.within, notation))] * (setting.within != tree.TRUE)
        totals = [
            self.math(f"{notation.polynomial(law)} = {self.coordinate(from_fraction(level))}")
            for law, level in zip(setting.laws, setting.levels)
        ]
        limits += (
            totals if self.is_whole or len("".join(totals)) < _LONG // 2 else ["the conserved totals of the start"]
        )
        place += f" with {' and '.join(limits)}" * bool(limits)
        return place + " at which no denominator vanishes" * (is_rational and _may_have_a_pole(setting))

    def claim(self) -> str:
        listing, setting, notation = self.listing, self.setting, self.notation
        place = self.place(setting.is_rational)
        if listing.certificate and listing.certificate["claims"][0].get("cover", {}).get("positive"):
            place += " at which the right sides are defined"
        if listing.gap:
            clause = f"These are equilibria{place}" if listing.rests else f"No equilibrium was found{place}"
        else:
            clause = f"These are all equilibria{place}" if listing.rests else f"There is no equilibrium{place}"
        special = [f"unless {self.condition(listing.special, 'domain')}"] * (
            listing.special != tree.FALSE and not listing.gap
        )
        assumed = provisos(setting.field, notation, setting.assumptions, is_relaxed=False)
        opening = sentence(clause, [*special, *assumed])
        return f"{opening[:-1]}; there may be others, since {listing.gap}." if listing.gap else opening

    def remarks(self) -> list[str]:
        found, threshold = [], self.listing.threshold
        if threshold:
            infected = self.math(", ".join(map(self.notation.name, threshold.infected)))
            is_long = len(str(threshold.value)) > _LONG and not self.is_whole
            value = f"{self.r0} is reproduction_number()" if is_long else definition(threshold, self.r0, self.notation)
            found.append(f"{value}, with {infected} as infected.")
            sides = [
                (word, node)
                for word, node in (("backward", threshold.backward), ("forward", threshold.forward))
                if node not in (None, tree.FALSE)
            ]
            parts = [
                word
                if node == tree.TRUE
                else f"{word} if {self.condition(node, word)}".replace("if long;", "under a long condition;")
                for word, node in sides
            ]
            found += [
                f"At {self.math(f'{self.notation.name(self.r0)} = 1')}, the bifurcation is {', and '.join(parts)}."
            ] * bool(parts)
        if self.setting.laws and self.listing.rests:
            found.append("Stability is among the states with the same conserved totals.")
        return found


def _lines(writer: Writer) -> list[str]:
    """A table, if it fits; else each point with its conditions below it."""
    rows, setting = list(writer.rows()), writer.setting
    head = writer.point(setting.states)
    if rows and not any(row.given for row in rows):
        if not setting.parameters and len(setting.states) > _MOST_STATES and len(rows) <= _MOST_COLUMNS:
            return columns([["", *[row.kind for row in rows]], *zip(setting.states, *[row.point for row in rows])])
        titles = ["exists", "stable"] if setting.parameters else ["kind"]
        lines = columns(
            [[head, *titles], *[[writer.point(row.point), *[getattr(row, x) for x in titles]] for row in rows]]
        )
        if max(map(len, lines)) <= _WIDTH:
            return lines
    lines = [f"  {head}:"] * bool(rows)
    for row in rows:
        lines += [f"  {writer.point(row.point)}"] * bool(row.point) + [f"      {text}" for text in row.words()]
    return lines


def printout(listing: Listing, is_whole: bool) -> Printout:
    writer = Writer(listing, TEXT, is_whole)
    return Printout(writer.claim(), _lines(writer), "\n".join(writer.remarks()))
