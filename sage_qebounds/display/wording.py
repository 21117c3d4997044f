"""How a bound prints. It claims only what is proved within a moment."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping

from sage.all import latex

from ..algebra.aliases import Symbolic
from ..errors import UndecidedError
from ..logic import tree
from ..logic.printing import LATEX, written
from ..runtime.budget import Budget
from ..sets import geometry
from ..sets.sublevel import ByCases, Numeric, Sublevel
from ..symbolic.indexed_root import real_root
from ..symbolic.numbers import from_number, symbol, with_decimal
from .summary import about_time, as_squares, brief

_SECONDS = 2.0


def _claims(sublevel: Sublevel) -> str:
    if sublevel.is_empty:
        return "Every level works, since V' < 0 everywhere; the set is empty."
    finite = [case for case in sublevel.cases if not case.level.is_infinity()]
    subject = "The set" if len(finite) == len(sublevel.cases) else "Where the level is finite, the set"
    shape = ""
    with contextlib.suppress(UndecidedError), Budget(_SECONDS) as budget:
        if geometry.is_coercive(sublevel, budget):
            return f"{subject} is compact, invariant and attracting."
        if isinstance(sublevel, Numeric) and geometry.is_quadric(sublevel):
            shape = "unbounded and "
    attracts = all(case.exponential for case in finite)
    return f"{subject} is {shape}invariant{'; it attracts the solutions that exist for all time' if attracts else ''}."


def _roots_in(expression: Symbolic) -> list[Symbolic]:
    if expression.operator() is real_root:
        return [expression]
    return [root for operand in expression.operands() for root in _roots_in(operand)]


def _with_named_root(level: Symbolic, name: str) -> str:
    """A root that occurs several times is written out once."""
    roots = _roots_in(level)
    if len(roots) < 2:
        return str(level)
    return f"{level.subs({roots[0]: symbol(name)})} with {name} = {roots[0]}"


def _case_lines(sublevel: ByCases) -> list[str]:
    common = tree.conjuncts(sublevel.common)
    lines = [f"where {written(sublevel.common)}:"] * bool(common)
    for case, condition in zip(sublevel.cases, tree.unified(*[case.condition for case in sublevel.cases])):
        own = tree.all_of(*[part for part in tree.conjuncts(condition) if part not in common])
        level = _with_named_root(case.level, sublevel.task.rate_name)
        lines.append(f"  {sublevel.task.level_name} = {level}" + f" if {written(own)}" * (own != tree.TRUE))
    return lines


def text(sublevel: Sublevel, values: Mapping[str, Symbolic], remark: str) -> str:
    task = sublevel.task
    candidate = brief(task.candidate, task.states)
    candidate = candidate if task.unit.is_one() else f"({candidate})/({task.unit})"
    level = task.level_name if isinstance(sublevel, ByCases) else with_decimal(from_number(sublevel.level))
    assumed = [part for part in tree.conjuncts(task.assumptions) if not tree.free_names(part) <= sublevel.pinned.keys()]
    lines = [f"Bound V <= {level} for V = {candidate}" + f", assuming {written(tree.all_of(*assumed))}" * bool(assumed)]
    if values:
        lines.append("at " + ", ".join(f"{name} = {with_decimal(value)}" for name, value in values.items()))
    if isinstance(sublevel, ByCases):
        lines += _case_lines(sublevel)
    return "\n".join(
        [*lines, " ".join(filter(None, [_claims(sublevel), about_time([*task.parameters, *values]), remark]))]
    )


def typeset(sublevel: Sublevel) -> str:
    task = sublevel.task
    candidate = as_squares(task.candidate, task.states, LATEX)
    candidate = candidate if task.unit.is_one() else rf"\frac{{{candidate}}}{{{latex(task.unit)}}}"
    pinned = [rf",\quad {latex(symbol(name))} = {latex(from_number(x))}" for name, x in sublevel.pinned.items()]
    constant = [rf",\quad {latex(symbol(name))} \text{{ constant}}" for name in task.parameters if about_time([name])]
    return rf"{candidate} \leq {latex(sublevel.level_expression())}" + "".join(pinned + constant)
