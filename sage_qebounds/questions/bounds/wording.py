"""How a bound prints. It claims only what is proved within a moment."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

from sage.all import QQ

from ...algebra.aliases import Number, Rational, Symbolic
from ...algebra.decimals import exact_decimal, power_of_ten_below
from ...algebra.rings import FENCE_LETTERS, free_letter
from ...algebra.roots import is_infinite, is_rational, rational_near
from ...errors import UndecidedError
from ...logic import tree
from ...logic.printing import TEXT, Notation, written
from ...logic.tree import Node
from ...model.pieces import StateSet
from ...model.unused import about_unused
from ...provers.exact.constrained.setting import Setting
from ...qe.examples import guessed_solutions
from ...results.display import candidates
from ...results.display.layout import inline
from ...results.display.summary import WIDTH, about_controls, about_time
from ...results.display.wording import (
    conditions_text,
    in_decimals,
    point_text,
    provisos,
    region_text,
    sentence,
    set_text,
)
from ...results.result import Printout
from ...results.sets import geometry
from ...results.sets.sublevel import ByCases, Numeric, Sublevel
from ...runtime.budget import Budget
from ...symbolic.arranged import arranged, as_sage_writes
from ...symbolic.indexed_root import real_root
from ...symbolic.numbers import symbol, to_number, with_decimal

_SECONDS = 2.0
_BUSIEST = 5
_LONG_FORMULA = 1500  # characters
_MOST_ROWS, _MOST_SPANS, _MOST_SAMPLED = 3, 8, 5


@contextlib.contextmanager
def moment(seconds: float) -> Iterator[Budget]:
    """Of the processor, so that a busy machine prints the same."""
    with Budget(_BUSIEST * seconds) as budget:
        yield budget.share(at_most=seconds)


class Proved(NamedTuple):
    """Of a set that is not local. ``is_compact`` is ``None`` if that is not known."""

    is_compact: bool | None
    attracts: bool


def proved(sublevel: Sublevel) -> Proved:
    finite = [case for case in sublevel.cases if not case.level.is_infinity()]
    attracts, is_compact = sublevel.task.vertices_bound_rates and all(case.exponential for case in finite), None
    with contextlib.suppress(UndecidedError), moment(_SECONDS) as budget:
        if geometry.is_coercive(sublevel, budget):
            return Proved(True, True)
        if isinstance(sublevel, Numeric) and geometry.is_quadric(sublevel):
            is_compact = False
        if not attracts and not sublevel.task.is_plain:
            # If V grows with all that V' depends on, then V' is below a negative number between any two higher levels.
            # Only the exponential form's setting has the states of the divisor, which may bring a solution to a halt.
            setting = Setting(replace(sublevel.task, exponential=True), budget)
            attracts = geometry.holds_throughout(sublevel, setting.grows, budget)
    return Proved(is_compact, attracts)


class _Words:
    """What a ``Guarantee`` makes its sentence of."""

    def __init__(self, sublevel: Sublevel, notation: Notation, conditions: str) -> None:
        """``conditions`` are those of the set in terms of its V; without any, the set is displayed beside the words."""
        self.sublevel, self.notation, self.is_named = sublevel, notation, bool(conditions)
        region = region_text(sublevel.proved_for.region, notation) if conditions else ""
        self.subject = f"The set {conditions}".strip() + (region and f"{region}, which no solution leaves,")
        self.in_region = " in the region" if sublevel.task.constraints.polynomials else ""
        self.in_named_region = region or self.in_region
        self.is_everything = isinstance(sublevel, Numeric) and sublevel.is_everything
        self.function = inline(sublevel.task.function_name, notation) if conditions else "the first left side"

    def point(self, coordinates: Sequence[Number]) -> str:
        return point_text(coordinates, self.notation)

    def decimals(self, coordinates: Sequence[Number]) -> str:
        return in_decimals(coordinates, self.notation)

    def states(self, given: StateSet) -> str:
        return set_text(given, self.notation)

    def below(self, level: Rational) -> str:
        if self.notation is TEXT:
            return f"{self.function} <= {with_decimal(level)}"
        if self.is_named:
            return rf"${self.sublevel.task.function_name} \leq {candidates.decimal(level, self.notation)}$"
        assert isinstance(self.sublevel, Numeric)
        shown = candidates.decimal(level - candidates.written(self.sublevel, self.notation).constant, self.notation)
        return f"where {self.function} is at most ${shown}$"

    def absorption(self) -> str:
        sublevel, where, subject = self.sublevel, self.in_region, self.subject
        if sublevel.is_empty:
            falling = f"{self.function}' < 0" if self.notation is TEXT else f"{self.function} decreases"
            return f"{subject} is empty: every level works, since {falling} everywhere{where}"
        if any(case.level.is_infinity() for case in sublevel.cases):
            subject = f"Where the level is finite, t{subject[1:]}"
        is_compact, attracts = proved(sublevel)
        if is_compact and where:
            return f"{subject} is compact and invariant, and attracts every solution in the region"
        if is_compact:
            return f"{subject} is compact, invariant and attracting"
        attraction = f"; it attracts the solutions{where} that exist for all time" if attracts else ""
        return f"{subject} is {'' if is_compact is None else 'unbounded and '}invariant{attraction}"


def claims(sublevel: Sublevel, notation: Notation) -> str:
    """To stand beside the set and its hypotheses."""
    return f"{sublevel.guarantee.clause(_Words(sublevel, notation, ''))}. {sublevel.guarantee.remark}".strip()


def claim(sublevel: Sublevel, notation: Notation, level: str, further: Sequence[str] = ()) -> str:
    """One sentence with every hypothesis, in terms of V, of the fence g, and of ``further`` conditions of the set."""
    task, relations, numeric = sublevel.task, notation.relations, sublevel if isinstance(sublevel, Numeric) else None
    lower = f"-{level} {relations[tree.LE]} " * bool(numeric and numeric.is_ring)
    own = [f"{lower}{task.function_name} {relations[tree.LT if sublevel.guarantee.is_open else tree.LE]} {level}"]
    own += [f"{fence_name(sublevel)} {relations[tree.GE]} 0"] * (sublevel.guarantee.fence is not None)
    conditions = "where " * bool(own[1:] or further) + " and ".join([*[inline(x, notation) for x in own], *further])
    hypotheses = provisos(sublevel.proved_for, notation, assumed(sublevel))
    if isinstance(sublevel, ByCases) and sublevel.common != tree.TRUE:
        hypotheses.append(f"where {conditions_text(sublevel.common, notation, 'its domain() holds')}")
    return sentence(sublevel.guarantee.clause(_Words(sublevel, notation, conditions)), hypotheses)


def fence_name(sublevel: Sublevel) -> str:
    return free_letter(FENCE_LETTERS, sublevel.task.names)


def _roots_in(expression: Symbolic) -> list[Symbolic]:
    if expression.operator() is real_root:
        return [expression]
    return [root for operand in expression.operands() for root in _roots_in(operand)]


class WrittenCase(NamedTuple):
    """``condition`` leaves out what all cases share. ``root`` defines a name that the level uses, if it does."""

    level: str
    condition: Node
    root: str


def written_cases(sublevel: ByCases, notation: Notation) -> Iterator[WrittenCase]:
    """A root that occurs several times is written out once."""
    task, common = sublevel.task, tree.conjuncts(sublevel.common)
    for case, condition in zip(sublevel.cases, tree.unified(*[case.condition for case in sublevel.cases])):
        own, level, root = (
            tree.all_of(*[part for part in tree.conjuncts(condition) if part not in common]),
            case.level,
            "",
        )
        roots = _roots_in(level)
        if len(roots) > 1 or (roots and notation is not TEXT):
            level = level.subs({roots[0]: symbol(task.rate_name)})
            root = f"{notation.name(task.rate_name)} = {as_sage_writes(roots[0], notation)}"

        where = tree.all_of(task.assumptions, case.condition)
        yield WrittenCase(arranged(level, partial(_typical, where, roots[:1], task.rate_name), notation), own, root)


def _typical(where: Node, roots: list[Symbolic], name: str) -> dict[str, Number] | None:
    """Values for the parameters, and for the name of a root."""
    with contextlib.suppress(UndecidedError, ValueError), moment(_SECONDS / 4) as budget:
        names = sorted(tree.free_names(where).union(*[map(str, root.variables()) for root in roots]))
        for point in guessed_solutions(where, names, budget) if names else [{}]:
            number = to_number(roots[0], point) if roots else None
            return point if number is None else point | {name: number}
    return None


def _case_lines(sublevel: ByCases) -> list[str]:
    lines = []
    for level, condition, root in written_cases(sublevel, TEXT):
        ending = (f" with {root}" if root else "") + ("" if condition == tree.TRUE else f" if {written(condition)}")
        lines.append(f"  {sublevel.task.level_name} = {level}{ending}")
    return lines


def _about_unused_signs(sublevel: ByCases) -> str:
    """Of the parameters on whose sign the result may depend."""
    task, names = sublevel.task, set()
    for case in sublevel.cases:
        names |= tree.free_names(case.condition)
        names |= set(map(str, case.level.variables())) if "abs(" in str(case.level) else set()
    return about_unused(task.vector_field.signs, names, task.assumptions)


def assumed(sublevel: Sublevel) -> Node:
    """Of the parameters that are not pinned."""
    parts = tree.conjuncts(sublevel.task.assumptions)
    return tree.all_of(*[part for part in parts if not tree.free_names(part) <= sublevel.pinned.keys()])


def _beside(end: Symbolic, side: int) -> Rational:
    number = cast(Number, to_number(end))
    return QQ(number) if is_rational(number) else rational_near(number, side, 12)


def _span(numeric: Numeric) -> list[str]:
    """Of a compact set. Unless it is an ellipsoid, a proof of each end may take seconds."""
    from ...results.sets.regions import sampled_extents

    states, is_proved = numeric.task.states, geometry.is_quadric(numeric) and not numeric.pinned
    if not (numeric.local or numeric.guarantee.grows) or is_infinite(numeric.level):
        return []
    if is_proved:
        exact = (geometry.extent(numeric, x, Budget(None)) for x in states[:_MOST_SPANS])
        ends = [(_beside(low, -1), _beside(high, 1)) for low, high in exact]
    elif len(states) > _MOST_SAMPLED or not (ends := sampled_extents(numeric)):
        return []
    spans = []
    for x, (low, high) in zip(states, ends):
        step = power_of_ten_below(high - low or abs(high) or QQ.one()) / 10
        slack = 0 if is_proved else QQ(1) / 4  # an equation is sampled as a thin layer
        first, last = (low / step + slack).floor(), (high / step - slack).ceil()
        spans.append(f"{exact_decimal(first * step)} <= {x} <= {exact_decimal(last * step)}")
    box = ", ".join(spans) + ", ..." * (len(states) > len(spans))
    return [
        f"  It lies within {box}." if is_proved else f"  It spans about {box} (sampled; extent() proves such ends)."
    ]


def _definitions(numeric: Numeric, is_whole: bool) -> tuple[str, list[str], list[str]]:
    """The level, the further conditions of the set, and the lines that say what V and g are."""
    level, candidate, fence, coordinates, _ = candidates.written(numeric, TEXT, is_whole)
    conditions, task, hidden = candidates.conditions(numeric.further, TEXT), numeric.task, []
    functions = [
        (task.function_name, candidate, numeric.rounded_candidate),
        (fence_name(numeric), fence, numeric.fence),
    ]
    lines = []
    for name, rows, polynomial in (one for one in functions if one[1]):
        is_long = coordinates or len(rows) > _MOST_ROWS or "shortened" in rows[0]
        if is_long and not is_whole and (numeric.writing.is_found or name != task.function_name):
            hidden.append(f"{name} has degree {polynomial.degree()}")  # type: ignore[union-attr]
        else:
            lines.append(f"  {name} = " + "\n    ".join(rows))
    if is_whole and coordinates:
        lines.append(f"  in the coordinates {', '.join(coordinates)}")
    if not is_whole and sum(map(len, conditions)) > WIDTH:
        hidden.append("the further conditions are long")
        conditions = [f"{len(conditions)} further condition{'s hold' if conditions[1:] else ' holds'}"]
    lines += _span(numeric) if hidden or numeric.local else []
    if hidden:
        lines.append(f"  {' and '.join(hidden)}; print(result.details()) shows {'them' if hidden[1:] else 'it'}.")
    return level, conditions, lines


def printout(sublevel: Sublevel, values: Mapping[str, Symbolic], remark: str, is_whole: bool) -> Printout:
    task = sublevel.task
    given = ["  at " + ", ".join(f"{name} = {with_decimal(x)}" for name, x in values.items())] if values else []
    if isinstance(sublevel, Numeric):
        level, further, lines = _definitions(sublevel, is_whole)
        lines += given
    else:
        level, further, cases = task.level_name, [], _case_lines(sublevel)
        lines = [f"  {task.function_name} = {candidates.candidate_text(task.candidate, task.unit, task.states)}"]
        lines += [*given, *cases]
        if sublevel.is_chosen and not remark and sum(map(len, cases)) > _LONG_FORMULA:
            remark = "For a shorter formula, try find_bound(sharp=False)."
        if sublevel.is_chosen and sublevel.domain != tree.TRUE:
            other = f"another {task.function_name} may give a bound there"
            remark += f" Nothing is claimed for the other values of the parameters; {other}."
        remark = f"{remark} {_about_unused_signs(sublevel)}".strip()
    remarks = [sublevel.guarantee.remark, about_time([*task.parameters, *values])]
    remarks += [about_controls(task.vector_field.controls), remark]
    return Printout(claim(sublevel, TEXT, level, further), lines, " ".join(filter(None, remarks)))
