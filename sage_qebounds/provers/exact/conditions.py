"""The two conditions on a level as formulas: as in the paper, and with states removed by linear algebra."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from sage.all import matrix

from ...algebra.aliases import Matrix, Polynomial
from ...algebra.quadrics import ONE, blocks, dense, parametric_entries
from ...algebra.rings import convert, degree_in, exact_quotient, extended, generator, names_in
from ...logic import tree
from ...logic.tree import EQ, GE, GT, LE, LT, Node, all_of, any_of, atom, quantified
from ...model.task import Task
from ...runtime.budget import Budget
from .constrained.polyhedra import AffinePart
from .constrained.setting import vertices

_MOST_GENERATORS = 7


def _terms(task: Task) -> tuple[Polynomial, Polynomial, Polynomial]:
    """V minus the level, V', and alpha, up to positive factors."""
    ring = extended(task.ring, task.level_name, task.rate_name)
    level, rate = generator(ring, task.level_name), generator(ring, task.rate_name)
    excess = convert(task.candidate, ring) - convert(task.unit, ring) * level
    return excess, convert(task.derivative, ring), rate


def _hypotheses(task: Task) -> tuple[list[str], Node]:
    """What is quantified, and where it lies."""
    names = [*task.states, *[one.name for one in task.inputs]]
    return names, all_of(task.vector_field.region, *[one.in_range() for one in task.inputs])


def for_all_states(task: Task, claim: Node) -> Node:
    """In the region, and for all inputs."""
    names, hypotheses = _hypotheses(task)
    return quantified(True, names, tree.implication(hypotheses, claim))


def raw_condition(task: Task) -> Node:
    excess, derivative, rate = _terms(task)
    names, hypotheses = _hypotheses(task)
    if not task.exponential:
        return quantified(True, names, tree.implication(all_of(hypotheses, atom(excess, GT)), atom(derivative, LT)))
    decays = tree.implication(hypotheses, atom(derivative + rate * convert(task.divisor, rate.parent()) * excess, LE))
    return quantified(False, [task.rate_name], quantified(True, names, all_of(atom(rate, GT), decays)))


def reduced_condition(task: Task, budget: Budget) -> Node:
    """Equivalent to ``raw_condition``, without the inputs and states that linear algebra can remove."""
    tasks = [vertex.task for vertex in vertices(task, budget)] if task.is_affine_in_inputs else [task]
    if not task.exponential:
        return all_of(*[_decreases(one, budget) for one in tasks])
    is_positive = atom(_terms(task)[2], GT)
    # All vertices share alpha, so a divisor that is constant at each of them still counts.
    divisors = [one.divisor if tasks[1:] else one.varying_divisor for one in tasks]
    decays = [_decays(one, divisor, budget) for one, divisor in zip(tasks, divisors)]
    return quantified(False, [task.rate_name], all_of(is_positive, *decays))


def decay_condition(task: Task, budget: Budget) -> Node:
    """The exponential condition for a given alpha, in the true unit of time; reduced likewise."""
    tasks = [vertex.task for vertex in vertices(task, budget)] if task.is_affine_in_inputs else [task]
    return all_of(*[_decays(one, one.divisor, budget) for one in tasks])


def _unconstrained(task: Task, *polynomials: Polynomial) -> list[str]:
    """The states that the region does not mention, and that occur at most quadratically."""
    present = names_in(*polynomials) - tree.free_names(task.vector_field.region)
    return quadratic_states([name for name in task.states if name in present], *polynomials)


def _decays(task: Task, divisor: Polynomial, budget: Budget) -> Node:
    """For a given alpha."""
    excess, derivative, rate = _terms(task)
    slack = -derivative - rate * convert(divisor, rate.parent()) * excess
    if task.constraints.polynomials and not task.inputs and degree_in(slack, task.states) <= 2:
        states = [name for name in task.states if name in names_in(slack, *task.constraints.polynomials)]
        region = AffinePart(task.constraints, states, task.assumptions)
        if region.is_whole and (rows := region.generators()) is not None and rows.nrows() <= _MOST_GENERATORS:
            labels = [*range(len(states)), ONE]
            form = matrix(slack.parent(), dense(parametric_entries(slack, states), labels, labels, 0))
            return _copositive(rows * form * rows.T, budget)
    return for_all_states(task, nonnegative(slack, _unconstrained(task, slack), budget))


def _copositive(form: Matrix, budget: Budget) -> Node:
    """Its quadratic form is not negative on the orthant.

    Lemma (Cottle, Habetler and Lemke, 1970). That fails exactly if some principal submatrix has a negative determinant,
    and an adjugate without negative entries.
    """
    parts = []
    for size in range(1, form.nrows() + 1):
        for chosen in map(list, combinations(range(form.nrows()), size)):
            budget.check("removing states by linear algebra")
            block = form[chosen, chosen]
            if (fine := atom(block.det(), GE)) != tree.TRUE:
                parts.append(any_of(fine, *[atom(entry, LT) for entry in dict.fromkeys(block.adjugate().list())]))
    return all_of(*parts)


def _decreases(task: Task, budget: Budget) -> Node:
    excess, derivative, rate = _terms(task)
    inner = _unconstrained(task, excess, derivative)
    if len(inner) < 2:
        return raw_condition(task)  # the multiplier would cost as much as the state
    # The S-lemma, for each value of the other states. It misses only what happens where V' <= 0 throughout.
    multiplier = all_of(atom(rate, GE), nonnegative(-excess - rate * derivative, inner, budget))
    peak = [atom(derivative.derivative(generator(rate.parent(), name)), EQ) for name in inner]
    at_peak = quantified(True, inner, tree.implication(all_of(*peak, atom(derivative, EQ)), atom(excess, LE)))
    never_positive = all_of(nonnegative(-derivative, inner, budget), at_peak)
    return for_all_states(task, any_of(quantified(False, [task.rate_name], multiplier), never_positive))


def quadratic_states(states: Sequence[str], *polynomials: Polynomial) -> list[str]:
    """As many states as are readily found in which all these polynomials have degree at most two."""

    def greedily(order: Sequence[str]) -> list[str]:
        chosen: list[str] = []
        for name in order:
            if all(degree_in(p, [*chosen, name]) <= 2 for p in polynomials):
                chosen.append(name)
        return chosen

    if all(degree_in(p, states) <= 2 for p in polynomials):
        return list(states)
    return max(greedily(states), greedily(states[::-1]), key=len)


def nonnegative(polynomial: Polynomial, states: Sequence[str], budget: Budget) -> Node:
    """The polynomial, quadratic in ``states``, is nowhere negative: its matrix is semidefinite."""
    entries = parametric_entries(polynomial, states)
    ring, groups = polynomial.parent(), blocks(entries)
    homogeneous = [group for group in groups if not entries[ONE].keys() & set(group)]
    bordered = [i for group in groups if group not in homogeneous for i in group] + [ONE]
    return all_of(
        *[_semidefinite(dense(entries, g, g, ring.zero()), ring.one(), budget) for g in [*homogeneous, bordered]]
    )


def _semidefinite(rows: list[list[Polynomial]], previous: Polynomial, budget: Budget) -> Node:
    """By Bareiss's elimination; ``previous`` is the last pivot, which was positive."""
    budget.check("removing states by linear algebra")
    pivot, *first = rows[0]
    if not first:
        return atom(pivot, GE)
    rest = [row[1:] for row in rows[1:]]
    positive, vanishing = atom(pivot, GT), all_of(*[atom(entry, EQ) for entry in rows[0]])
    if positive != tree.FALSE:
        complement = [
            [exact_quotient(pivot * entry - left * right, previous) for entry, right in zip(row, first)]
            for row, left in zip(rest, first)
        ]
        positive = all_of(positive, _semidefinite(complement, pivot, budget))
    if vanishing != tree.FALSE:
        vanishing = all_of(vanishing, _semidefinite(rest, previous, budget))
    return any_of(positive, vanishing)
