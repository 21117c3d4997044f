"""How a convergence prints, and its picture."""

from collections.abc import Iterator, Sequence
from typing import Any

from sage.all import SR

from ...algebra.aliases import Graphics
from ...algebra.decimals import as_exact
from ...logic import tree
from ...logic.printing import TEXT, Notation, latex_for, written
from ...logic.tree import any_of
from ...results.display.equations import considered, listed
from ...results.display.layout import Paragraph, Signed, aligned, broken, inline, text_rows
from ...results.display.wording import conditions_text, in_decimals, point_text, provisos, region_text, sentence
from ...results.result import Lemma, Printout
from ...symbolic.arranged import as_sage_writes
from ..equilibria.listing import Enclosed
from ..equilibria.thresholds import definition, name_of_r0, through_r0
from ..limit_sets.wording import outline, paragraphs
from .argument import Line
from .lemma import Teller
from .proved import Chain, Convergent

_LONG_CONDITION, _LONG_FORMULA = 400, 400  # characters


def _limit(proved: Convergent, notation: Notation) -> str:
    if any(isinstance(x, Enclosed) for x in proved.point):
        return f"the equilibrium at about {in_decimals([as_exact(float(x)) for x in proved.coordinates], notation)}"
    return point_text(proved.point, notation) if proved.point else "an equilibrium"


def claim(proved: Convergent, notation: Notation, condition: tree.Node) -> str:
    field = proved.field
    clause = f"Every solution{region_text(field.stated_region, notation)} converges to {_limit(proved, notation)}"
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
            if chain.reasons:
                yield from outline(chain.reasons, notation, is_whole)
                continue
            yield from [(f"The point is {point_text(chain.limit, notation)}.", "")] * bool(chain.limit)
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
    arguments, proof = [one for chain in proved.chains for one in chain.arguments], list[Paragraph]()
    if arguments and proved.point:
        proof += Teller(proved, notation).proof(arguments)
    for chain in proved.chains:
        if chain.reasons or chain.limit:
            proof += [Paragraph(f"Let {conditions_text(chain.condition, notation)}.")] * (len(proved.chains) > 1)
        if chain.limit:
            proof += [
                Paragraph(f"The point is {point_text(chain.limit, notation)}."),
                *Teller(proved, notation).proof(chain.arguments),
            ]
        proof += paragraphs(chain.reasons, notation)
    return Lemma(statement, proof)


def picture(proved: Convergent, states: Any, **options: Any) -> Graphics:
    from ..limit_sets.picture import of_orbits

    if proved.free:
        raise ValueError(f"a picture needs a value for {', '.join(proved.free)}; use subs() first")
    point = [float(x) for x in proved.coordinates]
    reasons = proved.chains[0].reasons
    return of_orbits(proved.field, states, point, reasons, options)
