"""The parts of the space of parameters in which the numbers of equilibria, and of stable ones, are the same."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ...algebra.aliases import Polynomial
from ...algebra.rings import convert, distinct_factors, fresh_name, ring_of, sorted_names
from ...errors import UndecidedError
from ...logic import tree
from ...logic.bounded_signs import BoundedFacts
from ...logic.evaluation import guess_solution, holds_at, sign_of, with_root_variable
from ...logic.signs import simplified
from ...logic.tree import EQ, NE, Atom, Leaf, Node, all_of, any_of, atom, negated, sign_bit
from ...qe.examples import open_cells
from ...qe.routes import is_satisfiable
from ...runtime.budget import Budget
from ...runtime.isolation import cap_memory, isolated
from .closed import strictly
from .conditions import shortened
from .listing import Listing
from .question import condition_of

Counts = tuple[int, int]
Cases = list[tuple[Node, Counts]]
_MOST_NAMES = 4  # for cells, which grow doubly exponentially with them


class Regime(NamedTuple):
    condition: Node
    equilibria: int
    stable: int


def _alternatives(listing: Listing, budget: Budget) -> Iterator[Cases]:
    """For each entry: it is absent, stable, or neither. Where it meets another entry, it is none of these."""
    for rest in listing.rests:
        assert rest.form is not None
        stable, apart = condition_of(rest, listing.setting, True, budget), rest.form.apart
        yield [
            (negated(rest.exists), (0, 0)),
            (all_of(stable, apart), (1, 1)),
            (all_of(rest.exists, negated(stable), apart), (1, 0)),
        ]


def _by_cases(alternatives: Sequence[Cases], domain: Node, budget: Budget) -> Cases:
    """Those choices of an alternative for each entry that hold on an open set."""
    cases: Cases = [(tree.TRUE, (0, 0))]
    for own in alternatives:
        longer = [(all_of(old, new), (a + c, b + d)) for old, (a, b) in cases for new, (c, d) in own]
        inner = [all_of(domain, strictly(node)) for node, _ in longer]
        cases = [one for one, node in zip(longer, inner) if guess_solution(node) or is_satisfiable(node, budget)]
    return cases


def _boundaries(leaf: Leaf) -> list[Polynomial]:
    """A root changes its number only where its irreducible polynomial loses its degree, or has a multiple root."""
    if isinstance(leaf, Atom):
        return [leaf.polynomial]
    t, value, defining = with_root_variable(leaf, fresh_name("t", tree.free_names(leaf)))
    others = [defining.derivative(t), *[value] * (value != t**2 + 1)]
    return [leaf.defining[-1], *[defining.resultant(other, t) for other in others]]


def _by_cells(alternatives: Sequence[Cases], domain: Node, names: Sequence[str]) -> Cases:
    """No condition changes within a connected set on which no boundary vanishes, so one point of each tells.

    The signs of a few boundaries usually tell the counts. Where they do not, the conditions themselves are added.
    """
    cap_memory()
    ring, nodes = ring_of(tuple(names)), [node for own in alternatives for node, _ in own]
    facts = BoundedFacts().given(tree.conjuncts(simplified(tree.moved(domain, ring), BoundedFacts())))

    def edges_of(*formulas: Node) -> list[Polynomial]:
        leaves = dict.fromkeys(leaf for one in formulas for leaf in tree.leaves(one))
        return distinct_factors(*[convert(p, ring) for leaf in leaves for p in _boundaries(leaf)])

    edges = sorted((p for p in edges_of(*nodes) if facts.signs_of(p) & EQ), key=lambda p: (p.degree(), str(p)))
    samples = []
    for point in open_cells([*edges, *edges_of(domain), *ring.gens()], names):
        if holds_at(domain, point):
            chosen = [next(one for one in own if holds_at(one[0], point)) for own in alternatives]
            counts = sum(one[1][0] for one in chosen), sum(one[1][1] for one in chosen)
            samples.append(
                ({p: sign_bit(sign_of(p, point)) for p in edges}, counts, all_of(*[one[0] for one in chosen]))
            )

    def told_by(telling: Sequence[Polynomial]) -> dict[tuple[int, ...], set[Counts]]:
        found = defaultdict(set)
        for signs, counts, _ in samples:
            found[tuple(signs[p] for p in telling)].add(counts)
        return found

    telling = edges
    for edge in reversed(edges):
        fewer = [p for p in telling if p != edge]
        telling = fewer if all(len(own) == 1 for own in told_by(fewer).values()) else telling
    groups, others, cases = told_by(telling), [atom(p, NE) for p in edges if p not in telling], []
    for signs, counts, conditions in samples:
        is_told = len(groups[tuple(signs[p] for p in telling)]) == 1
        cases.append(
            (all_of(*[atom(p, signs[p]) for p in telling], *others, tree.TRUE if is_told else conditions), counts)
        )
    return list(dict.fromkeys(cases))


def regimes_of(listing: Listing, budget: Budget) -> list[Regime]:
    setting = listing.setting
    if not setting.parameters:
        raise ValueError("regimes() needs a free parameter; with numbers, the list and kind() have the counts")
    if any(rest.dimension for rest in listing.rests):
        raise ValueError(
            "there are infinitely many equilibria, so they cannot be counted; fix conserved totals with start="
        )
    if listing.gap:
        raise UndecidedError(f"the equilibria cannot be counted, since {listing.gap}", "give some parameters values")
    alternatives, assumptions = list(_alternatives(listing, budget)), setting.assumptions
    nodes, usual = [node for own in alternatives for node, _ in own], negated(listing.special)
    leaves = [leaf for node in nodes for leaf in tree.leaves(node)]
    names = sorted_names(set().union(*map(tree.free_names, (*nodes, assumptions))))
    if all(
        isinstance(leaf, Atom) or tree.free_names(leaf) and all(c.is_constant() for c in leaf.defining)
        for leaf in leaves
    ):
        cases = _by_cases(alternatives, all_of(assumptions, usual), budget)
    elif len(names) > _MOST_NAMES or any(isinstance(x, Atom) and x.signs == EQ for x in tree.conjuncts(assumptions)):
        raise UndecidedError(
            f"roots are counted for up to {_MOST_NAMES} independent parameters", "give the others values"
        )
    else:
        cases = isolated(
            partial(_by_cells, alternatives, assumptions, names), budget, "dividing the parameters into cells"
        )
    regimes = []
    for counts in sorted({counts for _, counts in cases}):
        whole = all_of(any_of(*[node for node, own in cases if own == counts]), usual)
        regimes.append(Regime(shortened(whole, assumptions, budget), *counts))
    return regimes
