"""The two conditions on a level as formulas: as in the paper, and with states removed by linear algebra."""

from __future__ import annotations

from collections.abc import Sequence

from ...algebra.aliases import Polynomial
from ...algebra.quadrics import ONE, blocks, dense, parametric_entries
from ...algebra.rings import convert, degree_in, exact_quotient, extended, generator, names_in
from ...logic import tree
from ...logic.tree import EQ, GE, GT, LE, LT, Node, all_of, any_of, atom, quantified
from ...model.task import Task
from ...runtime.budget import Budget


def _terms(task: Task) -> tuple[Polynomial, Polynomial, Polynomial]:
    """V minus the level, V', and alpha, up to positive factors."""
    ring = extended(task.ring, task.level_name, task.rate_name)
    level, rate = generator(ring, task.level_name), generator(ring, task.rate_name)
    excess = convert(task.candidate, ring) - convert(task.unit, ring) * level
    return excess, convert(task.derivative, ring), rate


def raw_condition(task: Task) -> Node:
    excess, derivative, rate = _terms(task)
    if not task.exponential:
        return quantified(True, task.states, tree.implication(atom(excess, GT), atom(derivative, LT)))
    decays = atom(derivative + rate * convert(task.vector_field.divisor, rate.parent()) * excess, LE)
    return quantified(False, [task.rate_name], quantified(True, task.states, all_of(atom(rate, GT), decays)))


def reduced_condition(task: Task, budget: Budget) -> Node:
    """Equivalent to ``raw_condition``, without the states that occur at most quadratically."""
    excess, derivative, rate = _terms(task)
    present = [name for name in task.states if name in names_in(excess, derivative)]
    inner = quadratic_states(present, excess, derivative)
    outer = [name for name in present if name not in inner]
    if task.exponential:
        decays = nonnegative(-derivative - rate * excess, inner, budget)
        return quantified(False, [task.rate_name], all_of(atom(rate, GT), quantified(True, outer, decays)))
    if len(inner) < 2:
        return raw_condition(task)  # the multiplier would cost as much as the state
    # The S-lemma, for each value of the other states. It misses only what happens where V' <= 0 throughout.
    multiplier = all_of(atom(rate, GE), nonnegative(-excess - rate * derivative, inner, budget))
    peak = [atom(derivative.derivative(generator(rate.parent(), name)), EQ) for name in inner]
    at_peak = quantified(True, inner, tree.implication(all_of(*peak, atom(derivative, EQ)), atom(excess, LE)))
    return quantified(
        True,
        outer,
        any_of(
            quantified(False, [task.rate_name], multiplier),
            all_of(nonnegative(-derivative, inner, budget), at_peak),
        ),
    )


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
