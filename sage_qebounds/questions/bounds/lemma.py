"""A set as a lemma with its proof. A short V is followed term by term; a long one by the claims of its certificate."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from typing import Any, NamedTuple

from sage.all import QQ

from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.expressions import add, multiply, of_quotient
from ...algebra.rings import TIME_LETTERS, free_letter, generator
from ...algebra.roots import is_rational
from ...errors import NoBoundError, UndecidedError
from ...logic import tree
from ...logic.printing import expression_text, latex_for
from ...logic.tree import GE, Node, all_of
from ...model.pieces import interior
from ...model.task import Task
from ...model.values import read_value
from ...parsing.expansion import Quotient
from ...provers.certificates import Proof
from ...qe.examples import example
from ...qe.routes import entails
from ...qe.simplifier import simplify
from ...results.certificate import certified
from ...results.display import candidates
from ...results.display.candidates import collected
from ...results.display.equations import considered
from ...results.display.layout import Paragraph, Signed, joined, sum_text
from ...results.display.wording import conditions_text, invariance
from ...results.proofs import written_proof
from ...results.result import Lemma
from ...results.sets.guarantees import AbsorbingSet
from ...results.sets.rates import has_cheap_rate, rates_of
from ...results.sets.sublevel import ByCases, Sublevel
from ...runtime.budget import Budget
from ...symbolic.arranged import as_sage_writes
from ...symbolic.numbers import from_number
from ..convergence.lasalle.functions import signed_terms
from ..convergence.lasalle.knowledge import Knowledge, merged
from ..convergence.lasalle.setting import Setting
from . import wording
from .typesetting import by_cases

_MOST_TERMS = 60  # of a derivative that is written out
_MOST_LEMMAS = 4  # of the members of an intersection
_LONGEST = 1500  # characters of an identity
_SECONDS = 10.0  # of the processor, for the search for identities


class _Identity(NamedTuple):
    """Where the condition holds, -V' - rate*(V - level) is the sum of the terms, and none of them is negative."""

    condition: Node
    rate: Symbolic
    level: Symbolic
    terms: Sequence[Signed]


def _origins(p: Polynomial) -> Iterator[dict[int, Any]]:
    """About which its squares may be complete: 0, and the vertex of the parabola along each axis."""
    yield {}
    for k, x in enumerate(p.parent().gens()):
        if (bend := p.monomial_coefficient(x * x)) and (slope := p.monomial_coefficient(x)):
            yield {k: -slope / (2 * bend)}


def _is_readable(formula: str) -> bool:
    return len(formula) <= _LONGEST and not re.search(r"[0-9]{8}", formula)


def _terms(task: Task, rate: Symbolic, level: Symbolic, context: Node, budget: Budget) -> list[Signed] | None:
    """They are found at an inner point of the context, if it has one. Their signs are then proved on all of it."""
    field, values = task.vector_field, [read_value(x, task.parameters) for x in (rate, level)]
    numbers = [x for x in values if not isinstance(x, Quotient)]
    setting = Setting(field, [QQ.zero()] * len(task.states), budget, task.parameters, numbers)
    scalars, sample = (
        setting.scalars,
        example(interior(context).formula, "auto", budget) or example(context, "auto", budget) or {},
    )
    if not all(map(is_rational, sample.values())):
        return None
    scalars.take({name: sample.get(name, QQ.one()) for name in scalars.parameters})
    alpha, gamma = (scalars.ratio(*x) if isinstance(x, Quotient) else scalars.number(x) for x in values)
    v = setting.inward(task.candidate) * ~scalars.ratio(task.unit, task.unit**0)
    divisor = setting.inward(task.divisor)
    slack = -setting.inward(task.derivative) * ~scalars.ratio(task.unit, task.unit**0) - alpha * (v - gamma) * divisor
    for origin in _origins(slack):
        if (sums := Knowledge(setting).sums(slack, origin)) is not None:
            break
    else:
        return None
    total = merged(sums, setting)
    signs = [scalars.condition(term.weight, GE) for term in total.terms]
    defined = scalars.defined(*[term.base for term in total.terms], *[term.weight for term in total.terms])
    if not entails(context, all_of(defined, *signs), budget):
        return None
    return signed_terms(total, setting, (), (), divisor)


def _identities(sublevel: Sublevel, proof: Proof | None, budget: Budget) -> list[_Identity] | None:
    """One for each case of the level and of its rate, if all are found."""
    task, found = sublevel.task, []
    if (
        sublevel.pinned
        or task.derivative.number_of_terms() > _MOST_TERMS
        or not isinstance(sublevel.guarantee, AbsorbingSet)
        # With numbers, the search for a certificate has already failed to find such an identity.
        or not (isinstance(sublevel, ByCases) or has_cheap_rate(sublevel, proof))
    ):
        return None
    for case, rate in product(sublevel.cases, rates_of(sublevel, proof, budget)):
        context = all_of(task.assumptions, case.condition, rate.condition)
        if entails(context, tree.FALSE, budget):
            continue
        if case.level.is_infinity() or rate.level.is_trivial_zero():
            return None
        if (terms := _terms(task, rate.level, case.level, context, budget)) is None:
            return None
        where = simplify(all_of(case.condition, rate.condition), task.assumptions, budget)
        found.append(_Identity(where, rate.level, case.level, terms))
    return found


class _Teller:
    def __init__(self, sublevel: Sublevel, budget: Budget) -> None:
        self.sublevel, self.task, self.budget = sublevel, sublevel.task, budget
        self.notation = notation = latex_for(sublevel.task.names)
        self.v, self.level, self.rate = map(
            notation.name, (self.task.function_name, self.task.level_name, self.task.rate_name)
        )
        self.t = notation.name(free_letter(TIME_LETTERS, self.task.names))

    def statement(self) -> list[Paragraph]:
        sublevel, task, notation, further = self.sublevel, self.task, self.notation, []
        rows = [
            f"{notation.name(name)} = {as_sage_writes(from_number(x), notation)}" for name, x in sublevel.pinned.items()
        ]
        if isinstance(sublevel, ByCases):
            cases = list(wording.written_cases(sublevel, notation))
            rows.append(f"{self.v} = {candidates.candidate_text(task.candidate, task.unit, task.states, notation)}")
            rows += by_cases(self.level, [one[:2] for one in cases], notation)
            rows += [
                one.root + rf" \text{{ in case }} {k}" * bool(cases[1:]) for k, one in enumerate(cases, 1) if one.root
            ]
        else:
            level, function, fence, coordinates, constant = candidates.written(sublevel, notation)
            shift = [candidates.decimal(constant, notation)] if constant else []
            rows.append(f"{self.v} = {joined([' '.join(function), *shift])}")
            rows += [f"{wording.fence_name(sublevel)} = {' '.join(fence)}"] * bool(fence)
            rows += [
                *coordinates,
                f"{self.level} = {candidates.decimal(sublevel.level, notation) if constant else level}",
            ]
            further = [
                f"${one}$".replace(r" \\ & \quad {}", "") for one in candidates.conditions(sublevel.further, notation)
            ]
        claim = Paragraph(wording.claim(sublevel, notation, self.level, further))
        return [*considered(sublevel.system, notation), Paragraph("Let", rows), claim]

    def derivative(self, is_exact: bool) -> Iterator[Paragraph]:
        """If the proof ``is_exact``, no term is read as an input."""
        task, field, notation, left = self.task, self.task.vector_field, self.notation, f"{self.v}'"
        if self.sublevel.logarithms or task.candidate.number_of_terms() > _MOST_TERMS:
            return
        if is_exact:
            slopes = [of_quotient(task.candidate.derivative(generator(task.ring, x)), task.unit) for x in task.states]
            right = expression_text(add(*map(multiply, slopes, field.plain_rights)), notation)
        elif task.varying_divisor.is_one():
            right = collected(task.derivative, task.unit * task.divisor, (*task.states, *field.input_names), notation)
        else:
            left = rf"\left({notation.polynomial(task.divisor)}\right) {left}"
            right = collected(task.derivative, task.unit, (*task.states, *field.input_names), notation)
        if _is_readable(right):
            yield Paragraph("Along the solutions,", [f"{left} = {right}"])

    def by_identities(self, identities: Sequence[_Identity]) -> Iterator[Paragraph]:
        v, level, rate, notation = self.v, self.level, self.rate, self.notation
        for one in identities:
            where = f"If {conditions_text(one.condition, notation)}, take" if identities[1:] else "Take"
            identity = rf"{v}' + {rate} \left({v} - {level}\right) = {sum_text(one.terms, notation, -1)}"
            yield Paragraph(f"{where} ${rate} = {as_sage_writes(one.rate, notation)}$. Then", [identity])
        estimate = rf"{v}({self.t}) - {level} \leq \left({v}(0) - {level}\right) e^{{-{rate} {self.t}}}"
        yield Paragraph(
            f"No term on the right is positive, and ${rate} > 0$. By Gronwall's inequality, ${estimate}$. So no "
            rf"solution leaves the set, and $\limsup {v} \leq {level}$ along each that exists for all time."
        )

    def by_elimination(self) -> Iterator[Paragraph]:
        v, level, field = self.v, self.level, self.task.vector_field
        where = " in the region" * (field.region != tree.TRUE) + ", and for every input" * bool(field.inputs)
        is_exponential = all(case.exponential for case in self.sublevel.cases)
        condition = rf"${v}' < 0$ wherever ${v} > {level}$"
        if is_exponential:
            condition = (
                rf"For some ${self.rate} > 0$ and each $\ell > {level}$, we have ${v}' \leq -{self.rate} ({v} - \ell)$"
            )
        yield Paragraph(
            f"{condition}{where}. That is a sentence about real polynomials, and so can be decided (Tarski, 1951). "
            "It has been, in exact arithmetic: by completing squares, from critical points, or by eliminating "
            f"quantifiers. So ${v}$ falls wherever it exceeds ${level}$, and no solution leaves the set."
        )
        if is_exponential and self.task.vertices_bound_rates:
            yield Paragraph(
                rf"By Gronwall's inequality, $\limsup {v} \leq {level}$ along each solution that exists for all time."
            )
        elif wording.proved(self.sublevel).attracts:
            yield Paragraph(
                f"Between any two levels above ${level}$, all that ${v}'$ depends on keeps to a compact set. So "
                rf"${v}'$ is below a negative number there, and $\limsup {v} \leq {level}$."
            )

    def of_a_basin(self) -> Iterator[Paragraph]:
        """``questions.attraction.levels`` has the whole argument."""
        v = self.v
        yield Paragraph(
            f"On the set, ${v}$ is least at the equilibrium, and each lower level of it is compact. There, ${v}' "
            rf"\leq 0$, and the equilibrium is the only whole orbit on which ${v}' = 0$. These are sentences about "
            f"real polynomials, and have been decided in exact arithmetic: from the critical points of ${v}$ on "
            f"${v}' = 0$, or by eliminating quantifiers. By LaSalle's invariance principle, no solution leaves the "
            "set, and each converges to the equilibrium (Khalil, Nonlinear Systems, theorem 4.4)."
        )

    def proof(self, proof: Proof | None) -> Iterator[Paragraph]:
        sublevel, identities = self.sublevel, None
        yield from invariance(sublevel.proved_for, self.notation)
        yield from self.derivative(bool(proof and proof.is_exact))
        with contextlib.suppress(UndecidedError, NoBoundError, ValueError, ZeroDivisionError):  # it is only shorter
            identities = _identities(sublevel, proof, self.budget.share(0.5, _SECONDS))
        if identities and all(_is_readable(sum_text(one.terms, self.notation)) for one in identities):
            yield from self.by_identities(identities)
        elif proof:
            yield from written_proof(
                certified(proof, self.task.vector_field, self.budget)._headline,
                1 + (sublevel.guarantee.fence is not None),
            )
            return
        elif not isinstance(sublevel.guarantee, AbsorbingSet):
            yield from self.of_a_basin()
            return
        else:
            yield from self.by_elimination()
        if wording.proved(sublevel).is_compact:
            yield Paragraph(
                f"As ${self.v}$ tends to infinity with the state, the set is compact, and no solution blows up."
            )


def lemma_of(sublevel: Sublevel, proof: Proof | None, budget: Budget) -> Lemma:
    """``proof`` is that of a search. An exact level has none, since its certificate may be for another level."""
    teller = _Teller(sublevel, budget)
    return Lemma(teller.statement(), list(teller.proof(proof)))


def lemma_of_intersection(claim: str, lemmas: Iterable[Lemma], count: int) -> Lemma:
    """Of many members, only the first is told."""
    own = list(islice(lemmas, count if count <= _MOST_LEMMAS else 1))
    system = [one for one in own[0].statement[:1] if one.text.startswith("Consider")]
    statement, proof = list(system), []
    for k, lemma in enumerate(own, 1):
        first, *others = lemma.statement[len(system) :]
        statement += [first._replace(text=rf"\emph{{Set {k}.}} {first.text}"), *others]
        proof += [lemma.proof[0]._replace(text=rf"\emph{{Set {k}.}} {lemma.proof[0].text}"), *lemma.proof[1:]]
    if len(own) < count:
        statement.append(Paragraph(f"The other {count - 1} sets are alike, and each has such a lemma."))
    ending = (
        "A solution that starts in all the sets leaves none of them. One that approaches each of them has its limit "
        "points in each, and so in their intersection."
    )
    return Lemma([*statement, Paragraph(claim)], [*proof, Paragraph(ending)])
