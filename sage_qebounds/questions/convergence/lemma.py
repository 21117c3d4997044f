"""Convergence as a lemma with its proof, and the lines of that proof which a print has room for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sage.all import SR
from sage.symbolic.operators import add_vararg

from ...algebra.aliases import Symbolic
from ...algebra.rings import FUNCTION_LETTERS, free_letter
from ...logic.printing import TEXT, Notation
from ...results.display.layout import Paragraph, Signed, inline, joined, sum_text
from ...results.display.wording import conditions_text, invariance
from ...symbolic.arranged import as_sage_writes, without_minus
from .argument import Argument, Line
from .proved import Convergent

_LIMIT_SET = r"$\Omega$"


class Teller:
    def __init__(self, proved: Convergent, notation: Notation) -> None:
        self.proved, self.notation = proved, notation
        self.v = free_letter(FUNCTION_LETTERS, proved.field.names)
        self.w = free_letter("WUNM", [*proved.field.names, self.v])

    def with_stars(self, formula: str) -> str:
        for star in self.proved.stars if self.notation is not TEXT else ():
            state = self.notation.name(str(star).rpartition("_star")[0])
            formula = formula.replace(as_sage_writes(star, self.notation), f"{{{state}^{{*}}}}")
        return formula

    def sum(self, terms: Sequence[Signed], sign: int = 1) -> str:
        return self.with_stars(sum_text(terms, self.notation, sign))

    def equation(self, fact: Symbolic) -> str:
        """With a term that has a minus sign on the other side."""
        terms = SR(fact).operands() if SR(fact).operator() is add_vararg else [SR(fact)]
        texts = [without_minus(term, self.notation) for term in terms]
        sides = [[text for text in texts if text[0] != "-"], [text[1:] for text in texts if text[0] == "-"]]
        has_state = [any(str(x) in self.proved.field.states for x in term.variables()) for term in terms]
        is_turned = not any(own for own, text in zip(has_state, texts) if text[0] != "-")
        return self.with_stars(" = ".join(map(joined, sides[::-1] if is_turned else sides)))

    def equations(self, facts: Sequence[Symbolic]) -> str:
        own = (self.equation(fact) for fact in facts if not SR(fact).is_trivial_zero())
        return ", ".join(inline(one, self.notation) for one in dict.fromkeys(own))

    def definition(self, line: Line, name: str) -> list[str]:
        """Of a function, and of its derivative."""
        change = [self.sum([Signed(line.rate, ((SR.symbol(name), 1),))], -1)] if line.rate else []
        change += [self.sum([Signed(line.rest)])] if line.rest is not None else []
        change += [self.sum(line.terms, -1)] if line.terms else []
        return [f"{name} = {self.sum(line.subject)}", f"{name}' = {joined([x for x in change if x != '0'])}"]

    def positive(self, lines: Sequence[Line]) -> Iterator[Paragraph]:
        kept, floors = (
            [f"${self.sum(one.subject)}$" for one in lines if one.kind == kind] for kind in ("positive", "floor")
        )
        if kept:
            yield Paragraph(
                rf"Each $\phi$ of {', '.join(kept)} has $\phi' \geq -\mathcal{{C}} \phi$ for some $\mathcal{{C}}$ "
                "while the solution is bounded, and it starts positive or is fed by a term that is. So it is "
                "positive after the time $0$."
            )
        if floors:
            yield Paragraph(
                f"In the region, {', '.join(floors)} {'are' if floors[1:] else 'is'} above a positive number."
            )

    def bound(self, line: Line, name: str) -> Iterator[Paragraph]:
        yield Paragraph("Let", self.definition(line, name))
        rest = ", and the first of the others is bounded" if line.rest is not None else ""
        reason = (
            f"Beside the first term, none that has a minus sign is positive{rest}. By Gronwall's inequality, "
            if line.rate
            else "No term is positive, so "
        )
        has_logarithms = any(one.volterra or "log" in str(one.weight) for one in line.subject)
        yield Paragraph(
            f"{reason}${name}$ is bounded above. Each of its parts is bounded below, so each is bounded"
            f"{', and the arguments of its logarithms keep away from $0$' * has_logarithms}."
        )

    def decrease(self, line: Line, name: str, is_told: bool, is_first: bool) -> Iterator[Paragraph]:
        if not is_told:
            yield Paragraph("Let" if is_first else f"On {_LIMIT_SET}, let", self.definition(line, name))
        some = ", for some values of the inputs" * bool(self.proved.field.inputs)
        if is_first:
            reason = f"By LaSalle's invariance principle (1960), each term of ${name}'$ vanishes on {_LIMIT_SET}{some}"
        else:
            reason = (
                f"No term is positive. By LaSalle's principle, each vanishes on the limit sets of an orbit in "
                f"{_LIMIT_SET}, in both directions of time{some}. What follows shows that these are the point, so that "
                f"${name}$ is constant along the orbit, and each term vanishes on all of {_LIMIT_SET}"
            )
        yield Paragraph(
            f"{'No term is positive. ' * (is_first and not is_told)}{reason}: {self.equations(line.facts)}."
        )

    def step(self, line: Line) -> Iterator[Paragraph]:
        subject, facts = self.sum(line.subject), self.equations(line.facts)
        if line.kind == "cap":
            rate = self.sum([Signed(line.rate, ((SR.symbol(self.w), 1),))], -1)
            yield Paragraph(
                "Let",
                [f"{self.w} = {subject}", f"{self.w}' = {joined([rate, *[self.sum(line.terms)] * bool(line.terms)])}"],
            )
            yield Paragraph(
                rf"Only the first term can be negative, so $\liminf {self.w} \geq 0$, and ${self.w} \geq 0$ on "
                f"{_LIMIT_SET}."
            )
        elif line.kind == "sum":
            yield Paragraph("By these equations,", [f"0 = {self.sum(line.terms)}"])
            yield Paragraph(f"No term is negative, so {facts}.")
        elif line.kind == "derivative" and facts:
            of = self.equation(line.subject[0].weight)
            yield Paragraph(
                f"As ${of}$ holds along whole orbits, so does its derivative. With the equations so far, that is "
                f"{facts}."
            )
        elif line.kind == "zero" and facts:
            yield Paragraph(f"Together, and after dividing by what is positive, they give {facts}.")

    def argument(self, lines: Sequence[Line]) -> Iterator[Paragraph]:
        steps = [one for one in lines if one.kind not in ("positive", "floor", "bound", "pole")]
        first = steps[0] if steps and steps[0].kind == "decrease" else None
        is_told, bounds = False, [one for one in lines if one.kind == "bound"]
        yield from self.positive(lines)
        for line in bounds:
            is_main = first is not None and not line.rate and self.sum(line.subject) == self.sum(first.subject)
            is_told |= is_main
            yield from self.bound(first if is_main and first else line, self.v if is_main else self.w)
        poles = [f"${self.sum(one.subject)}$" for one in lines if one.kind == "pole"]
        repelled = (
            f" Its denominators {', '.join(poles)} rise wherever they are near $0$, so they keep away from it."
            * bool(poles)
        )
        opening = "With the conditions of the region, that bounds every state." if bounds else "The region is bounded."
        yield Paragraph(
            f"{opening} So the solution exists for all time.{repelled} Its limit set {_LIMIT_SET} is compact, is not "
            "empty, and consists of whole orbits."
        )
        count, said = 0, set[str]()
        for line in steps:
            if line.kind == "decrease":
                name, count = f"{self.v}_{{{count + 1}}}" if count else self.v, count + 1
                yield from self.decrease(line, name, is_told and line is first, line is first)
            else:
                yield from self.step(line) if self.equations(line.facts) not in said else ()
                said.update([self.equations(line.facts)] * bool(line.facts))
        yield Paragraph(
            f"These equations leave only the point. So {_LIMIT_SET} is the point, and the solution converges to it."
        )

    def proof(self, arguments: Sequence[Argument]) -> list[Paragraph]:
        found = invariance(self.proved.field, self.notation)
        if self.proved.field.terms or not self.proved.field.components:
            found.append(
                Paragraph(
                    "Each term that is not rational is read as a bounded input, which has a name of its own below. "
                    "What holds for every such input holds for the true term."
                )
            )
        for number, one in enumerate(arguments, 1):
            if arguments[1:]:
                found.append(Paragraph(rf"\emph{{Case {number}:}} {conditions_text(one.condition, self.notation)}."))
            found += self.argument(one.lines)
        is_starred = any("^{*}" in text for one in found for text in (one.text, *one.formulas))
        return [Paragraph("A star marks a coordinate of the point.")] * is_starred + found
