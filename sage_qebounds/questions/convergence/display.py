"""How a convergence prints, and its picture."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from sage.all import SR

from ...algebra.aliases import Graphics
from ...algebra.decimals import as_exact, rounded
from ...algebra.rings import ring_of
from ...logic import tree
from ...logic.printing import TEXT, Notation, latex_for, written
from ...logic.tree import GE, all_of, any_of, atom
from ...model.pieces import StateSet, interior, read_start_set
from ...results.display.equations import considered, listed
from ...results.display.layout import Paragraph, Signed, aligned, broken, inline, text_rows
from ...results.display.wording import conditions_text, point_text, provisos, region_text, sentence
from ...results.result import Lemma, Printout
from ...symbolic.arranged import as_sage_writes
from ..equilibria.thresholds import definition, name_of_r0, through_r0
from .argument import Line
from .lemma import Teller
from .proved import Chain, Convergent

_ORBITS, _LENGTHENINGS = 8, 6
_LONG_CONDITION, _LONG_FORMULA = 400, 400  # characters


def claim(proved: Convergent, notation: Notation, condition: tree.Node) -> str:
    field = proved.field
    clause = (
        f"Every solution{region_text(field.stated_region, notation)} converges to {point_text(proved.point, notation)}"
    )
    short = through_r0(condition, proved.threshold, r0 := name_of_r0(field.names))
    clause += "" if condition == tree.TRUE else f" if {_condition_text(short, notation)}"
    if proved.threshold and r0 in tree.free_names(short):
        clause += f", where {definition(proved.threshold, r0, notation)}"
    return sentence(clause, provisos(field, notation, field.assumptions, is_relaxed=False))


def _condition_text(condition: tree.Node, notation: Notation) -> str:
    return written(condition) if notation is TEXT else inline(listed(condition, notation), notation)


def _short(proved: Convergent) -> tuple[list[Chain], tree.Node | None]:
    """The chains that a print has room for, and their condition; which is ``None`` if no condition is short."""
    if len(written(proved.condition)) <= _LONG_CONDITION:
        return list(proved.chains), proved.condition
    kept: list[Chain] = []
    for chain in sorted(proved.chains, key=lambda one: tree.size(one.condition)):
        if len(written(any_of(*[one.condition for one in (*kept, chain)]))) <= _LONG_CONDITION:
            kept.append(chain)
    return (kept, any_of(*[one.condition for one in kept])) if kept else ([], None)


def _necessity(proved: Convergent, is_whole: bool) -> str:
    if proved.condition == tree.TRUE:
        return ""
    subject = "That condition" if is_whole else "The whole condition"
    if not proved.otherwise:
        return f"{subject} is not known to be necessary."
    # Solutions in a strict region may still converge to a point on its boundary.
    proviso = " for a point in the region" * ("region" in proved.otherwise and proved.field.strict != tree.TRUE)
    return f"{subject} is also necessary{proviso}: elsewhere, {proved.otherwise}."


def _rows(proved: Convergent, chains: Sequence[Chain], notation: Notation, is_whole: bool) -> Iterator[tuple[str, str]]:
    """Words, and then a formula: V, its derivative, and LaSalle's step."""
    teller = Teller(proved, notation)
    for chain in chains:
        arguments = chain.arguments if is_whole else chain.arguments[:1]
        for condition, lines in arguments or [(chain.condition, _of_an_old_pickle(chain))]:
            is_case = len(proved.chains) > 1 or len(chain.arguments) > 1
            yield (
                f"Proof, if {conditions_text(condition, notation, 'a long condition holds')}:" if is_case else "Proof:",
                "",
            )
            for k, (total, top) in enumerate(chain.caps):
                sides = (as_sage_writes(SR(side), notation) for side in (total, top))
                yield "and" if k else "On the limit sets,", f" {notation.relations[tree.LE]} ".join(sides)
            decreasing = [one for one in lines if one.kind == "decrease"]
            for k, line in enumerate(decreasing):
                name = teller.v + (str(k + 1) if notation is TEXT else f"_{{{k + 1}}}") * bool(k)
                function, change = teller.definition(line, name)
                yield "There," * bool(k), function
                if chain.arguments:
                    yield "", f"{change} {notation.relations[tree.LE]} 0"
                    yield f"so by LaSalle's principle, the limit sets have {teller.equations(line.facts)}.", ""
            yield "The only whole orbit there is the point." if decreasing else "The region leaves only the point.", ""


def _of_an_old_pickle(chain: Chain) -> list[Line]:
    return [Line("decrease", [Signed(SR(function))]) for function in chain.functions]


def printout(proved: Convergent, is_whole: bool) -> Printout:
    chains, condition = (proved.chains, proved.condition) if is_whole else _short(proved)
    is_all = condition is proved.condition
    opening = claim(proved, TEXT, tree.TRUE if condition is None else condition)
    if condition is None:
        opening = opening.removesuffix(".") + ", where the long condition holds that domain() returns."
    wider = "" if is_all or condition is None else "It is also proved under a longer condition, which domain() returns."
    lines = []
    for words, formula in _rows(proved, chains, TEXT, is_whole):
        if len(formula) > _LONG_FORMULA and not is_whole:
            formula = f"{formula.partition(' = ')[0]} is long; print(result.details()) shows it"
        lines.append("  " * (not words.startswith("Proof")) + f"{words} {formula}".strip())
    stars = "A name with _star is a coordinate of the point." * any("_star" in line for line in lines)
    return Printout(opening, lines, " ".join(filter(None, [stars, wider, _necessity(proved, is_all), proved.remark])))


def typeset(proved: Convergent) -> str:
    notation = latex_for(proved.field.names)
    rows = text_rows(f"{claim(proved, notation, proved.condition)} {_necessity(proved, True)} {proved.remark}")
    for words, formula in _rows(proved, proved.chains, notation, False):
        rows += broken(rf"\text{{{words} }} " * bool(words) + formula) if formula else text_rows(words)
    is_starred = any("^{*}" in row for row in rows)
    return aligned([*rows, *text_rows("A star marks a coordinate of the point.") * is_starred])


def lemma_of(proved: Convergent) -> Lemma:
    notation = latex_for(proved.field.names)
    statement = [*considered(proved.field, notation), Paragraph(claim(proved, notation, proved.condition))]
    return Lemma(statement, Teller(proved, notation).proof([one for chain in proved.chains for one in chain.arguments]))


def _around(proved: Convergent) -> StateSet:
    """A box in the region, which reaches well beyond the point."""
    field, point = proved.field, [abs(float(x)) for x in proved.point]  # type: ignore[arg-type]
    usual, conditions = max(point) or 1.0, []
    for x, centre, size in zip(ring_of(field.states).gens(), proved.point, point):
        middle, reach = as_exact(float(centre)), rounded(2 * size or usual, 2)  # type: ignore[arg-type]
        conditions += [atom(x - rounded(middle, 3) + reach, GE), atom(rounded(middle, 3) + reach - x, GE)]
    return StateSet(all_of(interior(field.region).formula, *conditions))


def picture(proved: Convergent, states: Any, **options: Any) -> Graphics:
    """Unless its last time is given, it goes on until the orbits have arrived."""
    from ...model.sample_orbits import drawn_orbits
    from ...results.plotting import courses
    from ...results.plotting.pictures import chosen_names, state_label

    field, orbit, is_whole = proved.field, options.pop("orbit", None), bool(options.get("t_end"))
    if proved.free:
        raise ValueError(f"a picture needs a value for {', '.join(proved.free)}; use subs() first")
    shown = chosen_names(field.states[: courses.MOST_PANELS] if states is None else states, field.states, "state")
    start = _around(proved) if orbit is None else read_start_set(orbit, field)
    own: dict[str, Any] = {name: options.pop(name) for name in ("t_end", "inputs", "timeout") if name in options}
    for _ in range(_LENGTHENINGS):
        orbits, bands = drawn_orbits(field, start, dict(own), _ORBITS), []
        for k in map(field.states.index, shown):
            limit, curves = float(proved.point[k]), [(one.times, one.points[:, k]) for one in orbits]  # type: ignore[arg-type]
            bands.append(courses.Band(state_label(field.states[k], field.names), curves, limit, limit))
        if (arrives := max(map(courses.arrival, bands)) < math.inf) or is_whole:
            break
        own["t_end"] = rounded(4 * float(orbits[0].times[-1]), 2)
    return courses.within_bands(bands, "limit", is_whole or not arrives, options, arrives)
