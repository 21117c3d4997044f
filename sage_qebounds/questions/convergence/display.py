"""How a convergence prints, and its picture."""

from dataclasses import replace
from typing import Any

from sage.all import SR

from ...algebra.aliases import Graphics, Symbolic
from ...algebra.decimals import as_exact, rounded
from ...algebra.rings import FUNCTION_LETTERS, free_letter, ring_of
from ...logic import tree
from ...logic.printing import TEXT, Notation, latex_for, written
from ...logic.tree import GE, all_of, atom
from ...model.pieces import StateSet, read_start_set
from ...parsing.expansion import read_rational
from ...results.display import wording
from ...results.display.equations import listed
from ...results.display.typesetting import aligned, broken, text_rows
from ...runtime.budget import Budget
from ...runtime.limits import DEFAULT_TIMEOUT
from ...symbolic.arranged import as_sage_writes
from .proved import Convergent

_ORBITS = 8


def _sentences(proved: Convergent, notation: Notation) -> str:
    field, inline = proved.field, lambda formula: wording.inline(formula, notation)

    def conditions(node: tree.Node) -> str:
        return inline(written(node) if notation is TEXT else listed(node, notation))

    region = "" if field.region == tree.TRUE else f" in the region {inline(listed(field.stated_region, notation))}"
    parts = [f"Every solution{region} converges to {wording.point_text(proved.point, notation)}"]
    parts[0] += "" if proved.condition == tree.TRUE else f" if {conditions(proved.condition)}"
    for one in (one for one in field.inputs if one.is_declared):
        low, high = (inline(notation.polynomial(end)) for end in one.ends)
        parts.append(f"for every input {inline(notation.name(one.name))} between {low} and {high}")
    parts += [] if field.assumptions == tree.TRUE else [f"assuming {conditions(field.assumptions)}"]
    if proved.condition == tree.TRUE:
        ending = ""
    elif proved.otherwise:
        # Solutions in a strict region may still converge to a point on its boundary.
        proviso = " for a point in the region" * ("region" in proved.otherwise and field.strict != tree.TRUE)
        ending = f"\nThat condition is also necessary{proviso}: elsewhere, {proved.otherwise}."
    else:
        ending = "\nThat condition is not known to be necessary."
    return f"{', '.join(parts)}.{ending} {proved.remark}".strip()


def _stars(proved: Convergent) -> dict[Symbolic, str]:
    """The names of coordinates that its functions have, with their states."""
    used = {str(x) for chain in proved.chains for function in chain.functions for x in SR(function).variables()}
    return {star: str(star).rpartition("_star")[0] for star in proved.stars if str(star) in used}


def _functions(proved: Convergent, notation: Notation) -> list[tuple[str, str, str]]:
    """For each, the words before it, its formula, and the words after it."""
    name, rows = notation.name(free_letter(FUNCTION_LETTERS, proved.field.names)), []
    for chain in proved.chains:
        where = f", if {wording.inline(written(chain.condition, notation), notation)}" if proved.chains[1:] else ""
        for k, sides in enumerate(chain.caps):
            formula = f" {notation.relations[tree.LE]} ".join(as_sage_writes(SR(side), notation) for side in sides)
            rows.append(("  and", formula, "") if k else ("Proved on the limit sets, where", formula, ""))
        first = "  by" if chain.caps else "Proved by"
        for k, function in enumerate(chain.functions):
            formula = as_sage_writes(SR(function), notation)
            for star, state in _stars(proved).items() if notation is not TEXT else ():
                formula = formula.replace(as_sage_writes(star, notation), f"{{{notation.name(state)}^{{*}}}}")
            rows.append(("  and then, on the limit sets,", formula, "") if k else (first, f"{name} = {formula}", where))
    return rows


def text(proved: Convergent) -> str:
    lines = [_sentences(proved, TEXT), *[f"{a} {b}{c}" for a, b, c in _functions(proved, TEXT)]]
    return "\n".join([*lines, *["  where _star marks a coordinate of the point"] * bool(_stars(proved))])


def typeset(proved: Convergent) -> str:
    notation = latex_for(proved.field.names)
    rows = text_rows(_sentences(proved, notation))
    for before, formula, after in _functions(proved, notation):
        rows += broken(rf"\text{{{before.strip()} }} {formula}") + (text_rows(after.lstrip(", ")) if after else [])
    return aligned([*rows, *text_rows("where a star marks a coordinate of the point.") * bool(_stars(proved))])


def _around(proved: Convergent) -> StateSet:
    """A box in the region, which reaches well beyond the point."""
    field, point = proved.field, [abs(float(x)) for x in proved.point]  # type: ignore[arg-type]
    usual, conditions = max(point) or 1.0, []
    for x, centre, size in zip(ring_of(field.states).gens(), proved.point, point):
        middle, reach = as_exact(float(centre)), rounded(2 * size or usual, 2)  # type: ignore[arg-type]
        conditions += [atom(x - rounded(middle, 3) + reach, GE), atom(rounded(middle, 3) + reach - x, GE)]
    inner = tree.map_leaves(field.region, lambda leaf: replace(leaf, signs=leaf.signs & ~tree.EQ or tree.EQ))
    return StateSet(all_of(inner, *conditions))


def picture(proved: Convergent, states: Any, **options: Any) -> Graphics:
    from ...model.sample_orbits import SampleOrbits
    from ...model.signals import parameters_of_terms
    from ...results.plotting import courses
    from ...results.plotting.pictures import chosen_names, state_label

    field = proved.field
    if names := sorted({*proved.free, *parameters_of_terms(field)}):
        raise ValueError(f"a picture needs a value for {', '.join(names)}; use subs() first")
    shown = chosen_names(field.states[: courses.MOST_PANELS] if states is None else states, field.states, "state")
    orbit, end = options.pop("orbit", None), options.pop("t_end", None)
    start = _around(proved) if orbit is None else read_start_set(orbit, field)
    with Budget(options.pop("timeout", DEFAULT_TIMEOUT)) as budget:
        until = end and read_rational(end, "t_end")
        orbits = SampleOrbits(field, start, until, budget, options.pop("inputs", None), True, _ORBITS).orbits
    bands = []
    for k in map(field.states.index, shown):
        limit, curves = float(proved.point[k]), [(one.times, one.points[:, k]) for one in orbits]  # type: ignore[arg-type]
        bands.append(courses.Band(state_label(field.states[k], field.names), curves, limit, limit))
    return courses.within_bands(bands, "limit", bool(end), options)
