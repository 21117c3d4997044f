"""How a bound prints. It claims only what is proved within a moment."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...algebra.aliases import Number, Rational, Symbolic
from ...algebra.decimals import approximation, rounded
from ...algebra.rings import FENCE_LETTERS, free_letter
from ...errors import UndecidedError
from ...logic import tree
from ...logic.printing import TEXT, Notation, written
from ...logic.tree import Node
from ...model.pieces import StateSet
from ...model.unused import about_unused
from ...model.values import is_algebraic
from ...model.vector_field import VectorField
from ...provers.exact.constrained.setting import Setting
from ...qe.examples import guessed_solutions
from ...runtime.budget import Budget
from ...symbolic.arranged import arranged, as_sage_writes
from ...symbolic.indexed_root import real_root
from ...symbolic.numbers import symbol, to_number, with_decimal
from ..sets import geometry
from ..sets.sublevel import ByCases, Numeric, Sublevel, value_expression
from . import candidates
from .equations import listed, with_terms
from .summary import about_controls, about_time

_SECONDS, _BUSIEST = 2.0, 5
_LONG_FORMULA = 1500  # characters


@contextlib.contextmanager
def moment(seconds: float) -> Iterator[Budget]:
    """Of the processor, so that a busy machine prints the same."""
    with Budget(_BUSIEST * seconds) as budget:
        yield budget.share(at_most=seconds)


def point_text(coordinates: Sequence[Any], notation: Notation = TEXT) -> str:
    """They are numbers, or quotients in the parameters."""
    exact = list(map(value_expression, coordinates))
    if len(", ".join(map(str, exact))) < 50 or any(x.variables() or not is_algebraic(x) for x in exact):
        return inline(f"({', '.join(as_sage_writes(x, notation) for x in exact)})", notation)
    return f"about {_in_decimals(coordinates, notation)}"


def set_text(given: StateSet, notation: Notation = TEXT) -> str:
    if given.point is not None:
        return point_text(given.stated or given.point, notation)
    return f"every point with {inline(written(given.formula, notation), notation)}"


def _in_decimals(coordinates: Sequence[Number], notation: Notation) -> str:
    near = [candidates.decimal(rounded(approximation(x, 9), 6), notation) for x in coordinates]
    return inline(f"({', '.join(near)})", notation)


def inline(formula: str, notation: Notation) -> str:
    """Within a sentence."""
    return formula if notation is TEXT else f"${formula}$"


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

    def __init__(self, sublevel: Sublevel, notation: Notation) -> None:
        self.sublevel, self.notation = sublevel, notation
        self.in_region = " in the region" if sublevel.task.constraints.polynomials else ""
        self.is_everything = isinstance(sublevel, Numeric) and sublevel.is_everything
        self.function = sublevel.task.function_name if notation is TEXT else "the first left side"

    def point(self, coordinates: Sequence[Number]) -> str:
        return point_text(coordinates, self.notation)

    def decimals(self, coordinates: Sequence[Number]) -> str:
        return _in_decimals(coordinates, self.notation)

    def states(self, given: StateSet) -> str:
        return set_text(given, self.notation)

    def below(self, level: Rational) -> str:
        if self.notation is TEXT:
            return f"{self.function} <= {with_decimal(level)}"
        assert isinstance(self.sublevel, Numeric)
        shown = candidates.decimal(level - candidates.written(self.sublevel, self.notation).constant, self.notation)
        return f"where {self.function} is at most ${shown}$"

    def absorption(self) -> str:
        sublevel, where = self.sublevel, self.in_region
        if sublevel.is_empty:
            falling = f"{self.function}' < 0" if self.notation is TEXT else "the left side decreases"
            return f"Every level works, since {falling} everywhere{where}; the set is empty."
        is_finite = not any(case.level.is_infinity() for case in sublevel.cases)
        subject, (is_compact, attracts) = (
            "The set" if is_finite else "Where the level is finite, the set",
            proved(sublevel),
        )
        if is_compact and where:
            return f"{subject} is compact and invariant, and attracts every solution in the region."
        if is_compact:
            return f"{subject} is compact, invariant and attracting."
        attraction = f"; it attracts the solutions{where} that exist for all time" if attracts else ""
        return f"{subject} is {'' if is_compact is None else 'unbounded and '}invariant{attraction}."


def claims(sublevel: Sublevel, notation: Notation = TEXT) -> str:
    return sublevel.guarantee.sentence(_Words(sublevel, notation))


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
    lines = [] if sublevel.common == tree.TRUE else [f"where {written(sublevel.common)}:"]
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


def hypotheses(field: VectorField) -> list[str]:
    lines = [] if field.region == tree.TRUE else [f"in the region {listed(field.region)}, which no solution leaves"]
    for one in field.inputs:
        term = f", such as {with_terms(one.name, field)}" if not one.is_declared else ""
        lines.append(f"for every input {one.name} between {one.ends[0]} and {one.ends[1]}{term}")
    return lines


def assumed(sublevel: Sublevel) -> Node:
    """Of the parameters that are not pinned."""
    parts = tree.conjuncts(sublevel.task.assumptions)
    return tree.all_of(*[part for part in parts if not tree.free_names(part) <= sublevel.pinned.keys()])


def text(sublevel: Sublevel, values: Mapping[str, Symbolic], remark: str) -> str:
    task, relation, level = sublevel.task, "<" if sublevel.guarantee.is_open else "<=", sublevel.task.level_name
    if isinstance(sublevel, Numeric):
        level, candidate, fence, coordinates, _ = candidates.written(sublevel, TEXT)
    else:
        candidate, fence, coordinates = [candidates.candidate_text(task.candidate, task.unit, task.states)], [], []
    assuming = "" if assumed(sublevel) == tree.TRUE else f", assuming {written(assumed(sublevel))}"
    name, g = task.function_name, free_letter(FENCE_LETTERS, task.names)
    lower = f"-{level} <= " * (isinstance(sublevel, Numeric) and sublevel.is_ring)
    lines = [f"Bound {lower}{name} {relation} {level} for {name} = " + "\n    ".join(candidate) + assuming]
    if fence:
        lines.append(f"within {g} >= 0 for {g} = " + "\n    ".join(fence))
    if isinstance(sublevel, Numeric) and sublevel.further.polynomials:
        lines += [f"and {condition}" for condition in candidates.conditions(sublevel.further, TEXT)]
    if coordinates:
        lines.append(f"in the coordinates {', '.join(coordinates)}")
    lines += hypotheses(sublevel.proved_for)
    if values:
        lines.append("at " + ", ".join(f"{name} = {with_decimal(value)}" for name, value in values.items()))
    if isinstance(sublevel, ByCases):
        lines += (cases := _case_lines(sublevel))
        if sublevel.is_chosen and not remark and sum(map(len, cases)) > _LONG_FORMULA:
            remark = "For a shorter formula, try find_bound(sharp=False)."
        if sublevel.is_chosen and sublevel.domain != tree.TRUE:
            remark += (
                f" Nothing is claimed for the other values of the parameters; another {name} may give a bound there."
            )
        remark = f"{remark} {_about_unused_signs(sublevel)}".strip()
    sentences = [
        claims(sublevel),
        about_time([*task.parameters, *values]),
        about_controls(task.vector_field.controls),
        remark,
    ]
    return "\n".join([*lines, " ".join(filter(None, sentences))])
