"""Bifurcations as the tables of a paper."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from sage.all import SR
from sage.symbolic.expression import Expression

from ...algebra.aliases import Symbolic
from ...algebra.decimals import exact_decimal, significant_digits
from ...algebra.rings import fresh_name
from ...algebra.roots import is_infinite, is_rational
from ...logic import tree
from ...logic.printing import TEXT, Notation
from ...model.edge_values import typical_values
from ...results.display.layout import columns
from ...results.display.wording import provisos, sentence
from ...results.result import Printout
from ...symbolic.arranged import arranged, as_sage_writes
from ...symbolic.indexed_root import real_root
from ..equilibria.display import Writer as OfEquilibria
from ..equilibria.listing import Enclosed, Listing
from .diagram import Critical, Diagram, End, Stretch
from .stretches import is_counted

_WIDTH, _MOST_STATES = 110, 6  # of a table; and of a point that a print has room for
_SHORT = 12  # digits of a decimal that is written as it is
_MOST_PARTS, _DRAWS = 3, 200  # the second of values at which a closed form exists
_NOUNS = {"fold": "fold", "branch": "branch point", "hopf": "Hopf point", "degenerate": "degenerate point"}


class Entry(NamedTuple):
    value: str
    kind: str
    frequency: str
    point: str
    definitions: list[str]


def _roots_in(x: Any) -> Iterator[Symbolic]:
    if isinstance(x, Enclosed):
        return
    if x.operator() == real_root:
        yield x
    else:
        yield from (root for part in x.operands() for root in _roots_in(part))


class Writer(OfEquilibria):
    def __init__(self, diagram: Diagram, notation: Notation, is_whole: bool) -> None:
        super().__init__(Listing(diagram.sweep.setting, ()), notation, is_whole)
        self.diagram, self.sweep, self.name = diagram, diagram.sweep, notation.name(diagram.sweep.parameter)

    def value(self, x: Any) -> str:
        """An end of an interval is a decimal, if it is a short one."""
        if not hasattr(x, "parent") or not is_rational(x):
            return self.coordinate(x)
        return exact_decimal(x) if 0 < (significant_digits(x) or 0) <= _SHORT else self.coordinate(SR(x))

    def between(self, low: Any, high: Any, signs: int = tree.LT) -> str:
        is_open = [hasattr(x, "parent") and is_infinite(x) for x in (low, high)]
        less, greater = (self.notation.relations[own] for own in (signs, tree.mirrored(signs)))
        if all(is_open):
            return f"any {self.math(self.name)}"
        if any(is_open):
            return self.math(f"{self.name} {less if is_open[0] else greater} {self.value(high if is_open[0] else low)}")
        return self.math(f"{self.value(low)} {less} {self.name} {less} {self.value(high)}")

    def at(self, value: Any) -> str:
        return self.math(f"{self.name} = {self.value(value)}")

    def location(self, point: Sequence[Any], write: Callable[[Any], str] | None = None) -> str:
        is_long = len(point) > _MOST_STATES and not self.is_whole
        return "" if is_long else self.point(list(map(write or self.coordinate, point)))

    def entry(self, one: Critical) -> Entry:
        """A root with no closed form gets a name; and a difference is turned so that it is positive."""
        where, taken = tree.all_of(self.sweep.extended.assumptions, one.exists), self.setting.field.names
        roots = {str(root): root for x in (one.value, *one.point) for root in _roots_in(x)}
        names = {root: SR.symbol(fresh_name(f"z{k}", taken)) for k, root in enumerate(roots.values(), 1)}
        typical = cache(lambda: next(typical_values(self.sweep.others, where, _DRAWS), None))

        def write(x: Any) -> str:
            if isinstance(x, Enclosed) or not x.variables():
                return self.value(x)
            x = Expression(SR, x).subs(names)
            plain = as_sage_writes(x, self.notation)
            text = plain if names or tree.has_quantifier(where) else arranged(x, typical, self.notation)
            return self.coordinate(x) if text == plain else text

        definitions = [f"{self.coordinate(name)} = {self.coordinate(root)}" for root, name in names.items()]
        frequency = "" if one.frequency is None else write(one.frequency)
        return Entry(write(one.value), self.type(one), frequency, self.location(one.point, write), definitions)

    def type(self, one: Critical) -> str:
        own, noun = one.type, _NOUNS[one.type.kind]
        if own.kind == "degenerate":
            return f"{noun}: {own.detail}"
        if own.kind == "branch":
            return f"{own.detail} {noun}".strip()
        words = [word for word, node in zip(("supercritical", "subcritical"), own[2:]) if node == tree.TRUE]
        return " ".join([*words, noun])

    def conditions(self, one: Critical) -> Iterator[str]:
        """On the other parameters."""
        if one.exists != tree.TRUE:
            yield f"it exists if {self.condition(one.exists, 'exists')}"
        if one.generic != tree.TRUE:
            yield f"it is proved to be of this kind if {self.condition(one.generic, 'generic')}"
        if one.type.kind == "hopf" and tree.TRUE not in one.type[2:]:
            node = one.type.supercritical
            yield (
                f"it is supercritical if {self.condition(node, 'is_supercritical')}"
                if node
                else "its criticality is open"
            )

    def claim(self) -> str:
        diagram, sweep = self.diagram, self.sweep
        place = f"equilibria{self.place(sweep.extended.is_rational)}"
        if diagram.open:
            clause = f"These are bifurcations of {place}" if diagram.points else f"No bifurcation of {place} was found"
        else:
            clause = (
                f"These are all bifurcations of {place}" if diagram.points else f"There is no bifurcation of {place}"
            )
        is_special = diagram.special != tree.FALSE and not diagram.open
        special = [f"unless {self.condition(diagram.special, 'domain')}"] * is_special
        assumed = provisos(self.setting.field, self.notation, sweep.assumptions, is_relaxed=False)
        text = sentence(clause, [f"for {self.between(sweep.low, sweep.high)}", *special, *assumed])
        if not diagram.open:
            return text
        if [part[:2] for part in diagram.open] == [(sweep.low, sweep.high)]:
            return f"{text[:-1]}; there may be others, since {diagram.open[0].reason}."
        parts = "parts" if diagram.open[1:] else "part"
        return f"{text[:-1]}; there is {'no other' if diagram.points else 'none'} outside the open {parts} below."

    def end(self, one: End) -> str:
        if one.way == "edge":
            where = self.location(one.point)
            return "a branch meets the edge of the region" + f" at {self.math(where)}" * bool(where)
        what = self.math(self.coordinate(one.what))
        return (
            f"{what} is unbounded on a branch"
            if one.way == "infinity"
            else f"the denominator {what} tends to 0 on a branch"
        )

    def counted(self) -> list[Stretch]:
        return [one for one in self.diagram.stretches if one.is_proved]

    def remarks(self) -> list[str]:
        diagram, sweep = self.diagram, self.sweep
        groups = groupby(diagram.ends, lambda one: self.at(one.value))
        found = [f"At {value}, {'; '.join(map(self.end, own))}." for value, own in groups]
        parts = [part for part in diagram.open if part[:2] != (sweep.low, sweep.high)]
        shown = parts if self.is_whole or len(parts) <= _MOST_PARTS + 1 else parts[:_MOST_PARTS]
        for low, high, reason in shown:
            where = self.at(low) if low == high else self.between(low, high, tree.LE)
            found.append(f"Open: {where}, since {reason}.")
        found += [f"Open: {len(parts) - len(shown)} more parts; see open_parts()."] * (shown != parts)
        if not sweep.others and not is_counted(diagram):
            reason = diagram.uncounted or "a list of equilibria was not completed"
            found.append(f"{'Elsewhere, the' if self.counted() else 'The'} equilibria are not counted, since {reason}.")
        return found + ["Stability is among the states with the same conserved totals."] * bool(self.setting.laws)


def _points(writer: Writer) -> list[str]:
    """A table, if it fits; else each point with its conditions below it."""
    points, states = writer.diagram.points, writer.location(list(map(SR.symbol, writer.sweep.states)))
    rows = list(map(writer.entry, points))
    kept = [k for k in range(4) if any(row[k] for row in rows)]
    head = [writer.name, "kind", "frequency", states]
    table = columns([[str(row[k]) for k in kept] for row in (head, *rows)]) if rows else []
    has_notes = any(row.definitions or any(writer.conditions(one)) for one, row in zip(points, rows))
    if all(len(line) <= _WIDTH for line in table) and not has_notes:
        return table
    lines = []
    for one, (value, kind, frequency, point, definitions) in zip(points, rows):
        lines.append(f"  {writer.name} = {value}: {kind}")
        words = [*[f"at {states} = {point}"] * bool(point), *[f"with the frequency {frequency}"] * bool(frequency)]
        lines += [f"      {text}" for text in (*words, *[f"where {x}" for x in definitions], *writer.conditions(one))]
    return lines


def printout(diagram: Diagram, is_whole: bool) -> Printout:
    writer = Writer(diagram, TEXT, is_whole)
    counts = [
        [writer.between(one.low, one.high), str(len(one.stable)), str(sum(one.stable))] for one in writer.counted()
    ]
    lines = _points(writer)
    lines += ["The numbers of equilibria are:", *columns([["for", "all", "stable"], *counts])] if counts else []
    return Printout(writer.claim(), lines, "\n".join(writer.remarks()))
