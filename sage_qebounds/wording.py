"""How a bound prints. It claims only what is proved within a moment."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping

from sage.all import latex

from . import geometry
from .aliases import Symbolic
from .budget import Budget
from .errors import UndecidedError
from .logic import tree
from .logic.printing import LATEX, written
from .logic.roots import is_infinite
from .sublevel import ByCases, Numeric, Sublevel
from .summary import as_squares, brief, with_decimal
from .symbolic.indexed_root import real_root
from .symbolic.numbers import from_number, symbol

_SECONDS = 2.0


def _claims(sublevel: Sublevel) -> str:
    if isinstance(sublevel, Numeric) and is_infinite(sublevel.level):
        return "Every level works, since V' < 0 everywhere."
    shape = ""
    with contextlib.suppress(UndecidedError), Budget(_SECONDS) as budget:
        if geometry.is_coercive(sublevel, budget):
            return "The set is compact, invariant and attracting."
        shape = "unbounded and " * (isinstance(sublevel, Numeric) and geometry.is_quadric(sublevel))
    return (
        f"The set is {shape}invariant"
        + "; it attracts the solutions that exist for all time" * sublevel.exponential
        + "."
    )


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
    return "\n".join([*lines, f"{_claims(sublevel)} {remark}".strip()])


def typeset(sublevel: Sublevel) -> str:
    task = sublevel.task
    candidate = as_squares(task.candidate, task.states, LATEX)
    candidate = candidate if task.unit.is_one() else rf"\frac{{{candidate}}}{{{latex(task.unit)}}}"
    pinned = [rf",\quad {latex(symbol(name))} = {latex(from_number(x))}" for name, x in sublevel.pinned.items()]
    return rf"{candidate} \leq {latex(sublevel.by_cases(lambda level, _: level))}" + "".join(pinned)
