"""Ranges as a lemma with its proof. Each step is replayed, and told with the inequality that the checker found."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sage.all import SR

from ... import checker
from ...algebra.expressions import Expression
from ...algebra.rings import TIME_LETTERS, free_letter
from ...logic.printing import latex_for
from ...provers.termwise.arithmetic import ONE, ZERO, is_at_most, is_infinite
from ...provers.termwise.posing import is_face
from ...provers.termwise.replay import Condition, Step, side_of
from ...results.display.equations import considered
from ...results.display.layout import Paragraph, joined
from ...results.result import Lemma
from ...runtime.budget import Budget
from ...symbolic.elementary import from_expression
from .derivations import Derivation
from .display import end_text, solutions

_MOST_REPEATS = 2  # comparisons for one end that are told in full


class _Teller:
    def __init__(self, proved: Derivation, budget: Budget) -> None:
        self.proved, self.notation = proved, latex_for(proved.field.names)
        self.termwise, self.replay, self.steps = proved.replayed(budget)
        self.total = self.notation.name(free_letter("WNUM", proved.field.names))
        self.time = self.notation.name(proved.field.time or free_letter(TIME_LETTERS, proved.field.names))

    def number(self, x: Any, side: int = 1) -> str:
        return end_text(self.termwise.forms.expression(x), side, self.notation)

    def term(self, c: Any, factor: str) -> str:
        """Exactly."""
        node = self.termwise.forms.expression(c)
        text = self.notation.polynomial(SR(from_expression(node)))
        text = self.notation.brackets.format(text) if factor and node.operation == "+" else text
        return {"1": "", "-1": "-"}.get(text, f"{text} ") + factor if factor else text

    def monomial(self, factors: Sequence[str]) -> str:
        powers = Counter(map(self.notation.name, factors)).items()
        return " ".join(name if k == 1 else f"{{{name}}}^{{{k}}}" for name, k in powers)

    def dotted(self, state: str) -> str:
        return f"{{{self.notation.name(state)}}}'"

    def sum(self, weights: Mapping[str, Any], squares: Mapping[str, Any]) -> str:
        terms = [self.term(v, f"{{{self.notation.name(x)}}}^{{2}}") for x, v in squares.items()]
        return joined([*terms, *[self.term(w, self.notation.name(x)) for x, w in weights.items()]])

    def bound(self, state: str, side: int, end: Any, strict: bool = False) -> str:
        limit = "" if self.replay.is_hard else r"\limsup " if side > 0 else r"\liminf "
        relation = ("<" if side > 0 else ">") if strict else r"\leq" if side > 0 else r"\geq"
        return f"{limit}{self.notation.name(state)} {relation} {self.number(end, side)}"

    def condition(self, one: Condition) -> str:
        if is_face(one):
            return self.bound(*side_of(one), one.strict)
        return rf"{self.sum(one.weights, {})} \leq {self.number(one.level)}"

    def faces(self, step: Step) -> Paragraph:
        bounds = ", ".join(f"${self.condition(one)}$" for one in step.conditions)
        if len(step.conditions) > 1:
            opening = "Where one of these bounds is attained and the others hold, the field does not point outwards:"
            return Paragraph(f"{opening} {bounds}. They hold at the start, so they hold at all times.")
        (one,), (state, side, end) = step.conditions, side_of(step.conditions[0])
        speed = self.replay.on_face(one._replace(strict=False), self.replay.box, [state])[0]
        relation, name = r"\leq" if side > 0 else r"\geq", self.notation.name(state)
        estimate = f"{self.dotted(state)} {relation} " + (
            f"{self.number(side * speed, side)} {relation} 0" if speed else "0"
        )
        return Paragraph(
            f"Where ${name} = {self.number(end, side)}$, we have ${estimate}$. As {bounds} at the start, that "
            f"holds at all times."
        )

    def estimate(self, step: Step, one: Condition) -> str:
        """Of the derivative of a state, beyond its end."""
        state, side, end = side_of(one)
        name = self.notation.name(state)
        sums, on = self.replay.outward_speed(one, step)
        speeds = [side * on.sum(own).high for own in sums]
        # From powers of the distance beyond the end to powers of the state.
        powers = [
            sum(
                (
                    c * side**k * math.comb(k, j) * (-end) ** (k - j)
                    for k, c in enumerate(speeds)
                    if k >= j and not is_infinite(c)
                ),
                ZERO,
            )
            for j in range(len(speeds))
        ]
        terms = [
            self.term(c, "" if not j else name if j == 1 else f"{{{name}}}^{{{j}}}") for j, c in enumerate(powers) if c
        ]
        gap = name
        if step.origin:
            sign = side if is_at_most(side * step.origin, side * end) else -side
            gap = self.notation.brackets.format(
                joined([self.term(sign * ONE, name), self.term(-sign * step.origin, "")])
            )
        left, relation = self.dotted(state) + f"/{gap}" * step.relative, r"\leq" if side > 0 else r"\geq"
        return f"{left} {relation} {joined(terms)}"

    def greatest(self, step: Step) -> str:
        """The sum of a single condition, or the greatest of a group."""
        sums = [self.sum(one.weights, step.squares) for one in step.conditions]
        return rf"\max\left({', '.join(sums)}\right)" if sums[1:] else sums[0]

    def comparison(self, step: Step) -> Paragraph:
        group, (state, side, end) = step.conditions, side_of(step.conditions[0])
        beyond = r"\geq" if side > 0 else r"\leq"
        text = f"Where ${self.notation.name(state)} {beyond} {self.number(end, side)}$, we have"
        if group[1:]:
            text = (
                f"Let ${self.total} = {self.greatest(step)}$. The state that attains this maximum bounds the others. "
                f"So where ${self.total} {beyond} {self.number(group[0].level)}$, it obeys its own line of"
            )
        ending = rf"\text{{so by comparison }} {', '.join(map(self.condition, group))}."
        return Paragraph(text, [*[f"{self.estimate(step, one)}," for one in group], ending])

    def total_of(self, step: Step) -> Paragraph:
        (one,), replay, total = step.conditions, self.replay, self.total
        supply, before = replay.supplied(one.weights, step.squares, step.rate)[0], dict(replay.box)
        is_conserved = not replay.derivative(one.weights, step.squares, ZERO)
        right = joined([*[self.number(supply)] * bool(supply), self.term(-step.rate, total)]) if step.rate else "0"
        replay.apply(step)
        narrowed = [
            (x, side)
            for x in {**one.weights, **step.squares}
            for side in (1, -1)
            if replay.box[x][side > 0] != before[x][side > 0]
        ]
        ends = ", ".join(f"${self.bound(x, side, replay.box[x][side > 0])}$" for x, side in narrowed)
        change = "= 0" if is_conserved else rf"\leq {right}"
        reason = (
            "The terms of its derivative cancel, so"
            if is_conserved
            else "Bounding each term that does not cancel gives"
        )
        limit = (
            rf"${total} \leq {self.number(one.level)}$ at all times"
            if replay.is_hard
            else rf"$\limsup {total} \leq {self.number(one.level)}$"
        )
        definition = self.sum(one.weights, step.squares)
        return Paragraph(f"Let ${total} = {definition}$. {reason} ${total}' {change}$. Hence {limit}, and so {ends}.")

    def cited(self, step: Step) -> Paragraph:
        assert step.argument is not None
        first, (state,) = checker.parse(step.argument["certificate"]).claims[0], step.squares
        terms = [self.term(c, self.monomial(monomial)) for monomial, c in first["V"].items()]
        self.replay.apply(step)
        ends = ", ".join(f"${self.bound(state, side, self.replay.box[state][side > 0])}$" for side in (-1, 1))
        if step is not next(one for one in self.steps if one.kind == "cited" and one.conditions):
            return Paragraph(f"The same ellipsoid gives {ends}.")
        return Paragraph(
            f"Let ${self.total} = {joined(terms)}$. The sum of squares in the certificate "
            f"shows that ${self.total}$ decays towards ${self.number(first['gamma'])}$ wherever it is greater. "
            f"That ellipsoid gives {ends}."
        )

    def existence(self, growth: Sequence[Step]) -> Paragraph:
        sums = ", ".join(f"${self.greatest(step)}$" for step in growth)
        where = "large" if any(step.conditions[0].level and not step.conditions[1:] for step in growth) else "positive"
        reason = (
            f"On a bounded interval of time, each ${self.total}$ of {sums} in turn has ${self.total}' \\leq C "
            f"(1 + |{self.total}|)$ "
            f"wherever it is {where}, for some $C$. So no state blows up"
        )
        if any(step.kind == "cited" for step in self.steps):
            return Paragraph("The ellipsoid below attracts the solution, so it exists for all time.")
        floored = [
            self.notation.name(min(step.conditions[0].weights)) for step in self.steps if step.kind == "positive"
        ]
        floors = "".join(rf". Likewise ${x}' \geq -C {x}$ near $0$, so ${x}$ keeps away from $0$" for x in floored)
        opening = reason if growth else "The solution is bounded"
        return Paragraph(f"{opening}{floors}, and {'the solution' if floors else 'it'} exists for all time.")

    def proof(self) -> Iterator[Paragraph]:
        if region := self.replay.problem.region:
            known = ", ".join(f"${self.condition(one)}$" for one in region)
            yield Paragraph(f"The field does not point out of the region, in which {known}.")
        told: dict[tuple[str, int], int] = {}
        repeated: list[str] = []
        for step in self.steps:
            is_single = step.kind in ("faces", "comparison") and len(step.conditions) == 1
            end = side_of(step.conditions[0])[:2] if is_single else ("", 0)
            told[end] = told.get(end, 0) + 1
            if is_single and told[end] > _MOST_REPEATS:
                repeated.append(f"${self.condition(step.conditions[0])}$")
                self.replay.apply(step)
                continue
            yield from _in_turn(repeated)
            if step.kind == "total" or (step.kind == "cited" and step.conditions):
                yield self.total_of(step) if step.kind == "total" else self.cited(step)
                continue
            if step.kind == "lasts":
                yield self.existence([one for one in self.steps if one.kind == "growth"])
            elif step.kind == "limit":
                told = {}
                yield Paragraph(
                    r"From now on, an earlier bound is used with an $\varepsilon$ added, for large times. "
                    r"Each inequality "
                    r"below holds up to an error that vanishes with $\varepsilon$."
                )
            elif step.kind not in ("growth", "positive", "region", "cited"):
                yield getattr(self, step.kind)(step)
            self.replay.apply(step)
        yield from _in_turn(repeated)

    def statement(self) -> list[Paragraph]:
        proved, notation, rows = self.proved, self.notation, []
        for x, (low, high) in proved.ends.items():
            name, limit = notation.name(x), rf"\lim{{}}_{{{{{self.time} \to \infty}}}}"
            middle = rf"{limit.format('inf')} {name} \leq {limit.format('sup')} {name}" if proved.is_eventual else name
            if isinstance(low, Expression) or isinstance(high, Expression):
                rows.append(rf"{end_text(low, -1, notation)} \leq {middle} \leq {end_text(high, 1, notation)}")
        times = "" if proved.is_eventual else rf"for all ${self.time} \geq 0$, "
        ending = "The solution exists for all time, and" if proved.lasts else "Then"
        return [
            *considered(proved.field, notation),
            Paragraph(
                f"Take {solutions(proved, notation).replace('every', 'any', 1)}. {ending} {times}we have",
                rows or [r"\text{no bound that is claimed.}"],
            ),
        ]


def _in_turn(bounds: list[str]) -> Iterator[Paragraph]:
    """It empties the list."""
    if bounds:
        yield Paragraph(f"The same comparisons, each with the bounds before it, give in turn {', '.join(bounds)}.")
    bounds.clear()


def lemma_of(proved: Derivation, budget: Budget) -> Lemma:
    teller = _Teller(proved, budget)
    return Lemma(teller.statement(), list(teller.proof()))
