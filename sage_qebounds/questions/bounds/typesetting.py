"""A bound in LaTeX, for math mode with amsmath: a whole statement, with every hypothesis."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...algebra.decimals import decimal_beside
from ...algebra.rings import TIME_LETTERS, free_letter
from ...algebra.roots import rational_near
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.printing import Notation, latex_for
from ...provers.certificates import Proof
from ...results.display import candidates
from ...results.display.equations import input_latex, listed
from ...results.display.layout import (
    TYPESET_LINE,
    aligned,
    broken,
    text_rows,
    typeset_width,
)
from ...results.display.summary import about_time
from ...results.display.wording import point_text
from ...results.sets.guarantees import AbsorbingSet, Local
from ...results.sets.rates import has_cheap_rate, rates_of
from ...results.sets.sublevel import ByCases, Numeric, Sublevel
from ...symbolic.arranged import as_sage_writes
from ...symbolic.numbers import from_number, to_number
from . import wording

_WIDEST_CASE = 90  # a fraction is narrower than its characters
_MOST_SETS = _MOST_ROWS = 4
_RATE_SECONDS, _SHORT_RATE = 3.0, 8  # the second in characters


def _hypotheses(sublevel: Sublevel, notation: Notation) -> list[str]:
    task, field = sublevel.task, sublevel.proved_for
    found = [
        f"{notation.name(name)} = {as_sage_writes(from_number(x), notation)}" for name, x in sublevel.pinned.items()
    ]
    found += [] if (assumed := wording.assumed(sublevel)) == tree.TRUE else [listed(assumed, notation)]
    found += [rf"{notation.name(name)} \text{{ constant}}" for name in task.parameters if about_time([name])]
    found += [rf"\text{{every }} {input_latex(one, field, notation)}" for one in field.inputs]
    return found


def _in_rows(parts: Sequence[str]) -> list[str]:
    rows: list[str] = []
    for part in parts:
        if rows and typeset_width(rows[-1] + part) < TYPESET_LINE - 6:
            rows[-1] += rf",\quad {part}"
        else:
            rows.append(part)
    return rows


def _root_rows(definition: str, ending: str) -> list[str]:
    """A long polynomial gets a name, since nothing breaks between brackets."""
    parts = re.fullmatch(r"(.*?)\\left\((.*), (.*)\\right\)", definition)
    if parts is None or typeset_width(definition) < TYPESET_LINE - 15:
        return [rf"\text{{with }} {definition}{ending}"]
    opening, polynomial, variable = parts.groups()
    named = rf"\text{{with }} {opening}(\mathcal{{P}}, {variable}){ending} \text{{ for}}"
    return [named, *broken(rf"\mathcal{{P}} = {polynomial}")]


def _set_rows(numeric: Numeric, notation: Notation) -> list[str]:
    level, candidate, fence, coordinates, _ = candidates.written(numeric, notation)
    rows = [rf"-{level} \leq " * numeric.is_ring + candidate[0], *[rf"\quad {{}} {line}" for line in candidate[1:]]]
    ending = f" {'<' if numeric.is_open else notation.relations[tree.LE]} {level}"
    fits = len(rows) == 1 or typeset_width(rows[-1] + ending) < TYPESET_LINE
    rows[-1:] = [rows[-1] + ending] if fits else [rows[-1], rf"\quad {{}}{ending}"]
    if fence:
        rows += [fence[0], *[rf"\quad {{}} {line}" for line in fence[1:]]]
        rows[-1] += r" \geq 0"
    region = numeric.proved_for.region
    further = [
        *candidates.conditions(numeric.further, notation),
        *coordinates,
        *([] if region == tree.TRUE else [listed(region, notation)]),
        *_hypotheses(numeric, notation),
    ]
    return _in_rows([*rows, *further]) if len(rows) == 1 else [*rows, *_in_rows(further)]


def by_cases(left: str, cases: Sequence[tuple[str, tree.Node]], notation: Notation) -> list[str]:
    """The rows of an equation. Long cases stand below each other."""
    if len(cases) == 1:
        return broken(f"{left} = {cases[0][0]}")
    pairs = [(value, rf"\text{{if }} {listed(where, notation)}") for value, where in cases]
    if max(typeset_width(value + where) for value, where in pairs) > _WIDEST_CASE:
        return [row for value, where in pairs for row in (*broken(f"{left} = {value}"), *broken(rf"\qquad {where}"))]
    lines = " \\\\[2ex]\n  ".join(rf"\displaystyle {value} & {where}" for value, where in pairs)
    return [f"{left} = \\begin{{cases}}\n  {lines}\n\\end{{cases}}"]


def _statement(sublevel: ByCases, notation: Notation) -> list[str]:
    task, (is_compact, attracts) = sublevel.task, wording.proved(sublevel)
    level, cases = notation.name(task.level_name), list(wording.written_cases(sublevel, notation))
    name, time = notation.name(task.function_name), notation.name(free_letter(TIME_LETTERS, task.ring.variable_names()))
    hypotheses = _hypotheses(sublevel, notation) + (
        [] if sublevel.common == tree.TRUE else [listed(sublevel.common, notation)]
    )
    rows = [
        part
        for k, row in enumerate(_in_rows(hypotheses))
        for part in broken(rf"\text{{{'and' if k else 'For'} }} {row},")
    ]
    function = candidates.candidate_text(task.candidate, task.unit, task.states, notation)
    rows += broken(rf"\text{{{'let' if rows else 'Let'} }} {name} = {function}.")
    region = task.vector_field.region
    within = "" if region == tree.TRUE else rf" \text{{ with }} {listed(region, notation)}"
    if isinstance(sublevel.guarantee, Local):
        point = point_text(sublevel.guarantee.point, notation)
        rows.append(
            rf"\text{{Then every solution}}{within} \text{{ from }} {name} < {level} \text{{ converges to {point},}}"
        )
    elif attracts:
        lasting = "" if is_compact else " that exists for all time"
        limit = rf"\limsup_{{{time} \to \infty}} {name} \leq {level}"
        rows.append(rf"\text{{Then every solution{lasting}}}{within} \text{{ has }} {limit},")
    else:
        rows.append(rf"\text{{Then no solution}}{within} \text{{ leaves }} {name} \leq {level},")
    rows += by_cases(rf"\text{{where }} {level}", [one[:2] for one in cases], notation)
    for number, one in enumerate(cases, 1):
        if one.root:
            rows += _root_rows(one.root, rf" \text{{ in case }} {number}" if cases[1:] else "")
    return rows


def _estimate(sublevel: Sublevel, proof: Proof | None, notation: Notation) -> list[str]:
    """The decay that papers state, if linear algebra or the proof has its rate."""
    task = sublevel.task
    if not isinstance(sublevel.guarantee, AbsorbingSet) or not has_cheap_rate(sublevel, proof):
        return []
    try:
        with wording.moment(_RATE_SECONDS) as budget:
            rates = rates_of(sublevel, proof, budget)
    except (NoBoundError, UndecidedError, ValueError):
        return []
    v, level, alpha = map(notation.name, (task.function_name, task.level_name, task.rate_name))
    t = notation.name(free_letter(TIME_LETTERS, task.names))
    estimate = rf"{v}({t}) - {level} \leq ({v}(0) - {level})\, e^{{-{alpha} {t}}}"
    cases, is_lowered = [(as_sage_writes(one.level, notation), one.condition) for one in rates], proof is not None
    if not rates[1:] and len(str(rates[0].level)) > _SHORT_RATE and (number := to_number(rates[0].level)) is not None:
        # A lower rate holds too, but only above the level.
        lower = decimal_beside(rational_near(number, -1, 10), 3, -1)
        cases, is_lowered = [(candidates.decimal(lower, notation), tree.TRUE)], True
    if max(typeset_width(value + listed(where, notation)) for value, where in cases) > TYPESET_LINE:
        return []
    opening = (
        r"\text{Moreover, }"
        if isinstance(sublevel, ByCases)
        else rf"\text{{Written as }} {v} \leq {level}, \text{{ it has }}"
    )
    proviso = rf" \text{{ if }} {v}(0) \geq {level}" * is_lowered
    *rows, last = by_cases(rf"\text{{with }} {alpha}", cases, notation)
    return [f"{opening} {estimate}", *rows, last + proviso]


def typeset(sublevel: Sublevel, proof: Proof | None) -> str:
    notation = latex_for(sublevel.task.names)
    if isinstance(sublevel, ByCases):
        rows = _statement(sublevel, notation)
    else:
        own, words = _set_rows(sublevel, notation), text_rows(wording.claims(sublevel, notation))
        rows = [*words, r"\text{The set is where}", *own] if len(own) > _MOST_ROWS else [*own, *words]
    return aligned([*rows, *_estimate(sublevel, proof, notation)])


def intersection(sets: Sequence[Numeric], claim: str) -> str:
    """Many sets are only counted."""
    if len(sets) > _MOST_SETS:
        names = sets[0].task.names
        function, level, k = (
            sets[0].task.function_name,
            latex_for(()).name(sets[0].task.level_name),
            free_letter("kj", names),
        )
        rows = [rf"\bigcap_{{{k}=1}}^{{{len(sets)}}} \left\{{{{{function}}}_{k} \leq {{{level}}}_{k}\right\}}"]
    else:
        groups = [_set_rows(numeric, latex_for(numeric.task.names)) for numeric in sets]
        parts = [rf"\left\{{{aligned(rows) if rows[1:] else rows[0]}\right\}}" for rows in groups]
        fits = typeset_width("".join(parts)) < TYPESET_LINE
        rows = [r" \cap ".join(parts)] if fits else [parts[0], *[rf"{{}} \cap {part}" for part in parts[1:]]]
    return aligned([*rows, *text_rows(claim)])
