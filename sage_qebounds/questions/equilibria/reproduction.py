"""R0, by the next-generation matrix (van den Driessche and Watmough, Math. Biosci. 180, 2002).

Theorem. Let the face where the infected states vanish be invariant, and let an equilibrium be stable within it. There,
write the Jacobian of the infected as F - V, where F >= 0, and V is a non-singular M-matrix. Then the equilibrium is
stable if R0, the spectral radius of F/V, is below 1, and is unstable if R0 > 1.
"""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from sage.all import SR, ZZ, max_symbolic

from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.expressions import Expression, multiply
from ...algebra.rings import convert, factors, names_in
from ...algebra.spectra import Rows, blocks_of
from ...errors import UndecidedError
from ...logic import tree
from ...logic.printing import written
from ...logic.tree import GE, GT, LE, LT, NE, Atom, Node, all_of
from ...model.quotients import quotients_of
from ...parsing.names import names_of, require_known
from ...runtime.budget import Budget
from ...runtime.isolation import cap_memory, isolated
from ...symbolic.expression import exact
from ...symbolic.indexed_root import from_fraction, readable_root, real_root
from ...symbolic.numbers import from_number, to_number
from ..common.settings import Solving
from .closed import Closed
from .conditions import shortened
from .hurwitz import Fraction, TooLarge, characteristic_factors, has_signs, is_metzler, size_of, without_decay
from .listing import Threshold
from .rational import Reading
from .setting import Setting, on_a_level
from .splitting import Step, first_branch, invariant_faces

_ACTIVITY = "finding the reproduction number"
_UNLESS = "a disease-free state is proved stable without infection only where"


def _terms(node: Expression) -> list[Expression]:
    """Multiplied out, but for its denominators."""
    if node.operation == "+":
        return [term for part in node.parts for term in _terms(part)]
    if node.operation == "*" or (node.operation == "^" and node.value > 0):
        parts = node.parts * (int(node.value) if node.operation == "^" else 1)
        return [multiply(*chosen) for chosen in product(*map(_terms, parts))]
    return [node]


def _flows(setting: Setting, state: str) -> dict[Fraction, Fraction]:
    """A right side as a sum: the coefficient in the parameters of each function of the states."""
    ring, found = setting.ring, defaultdict[Fraction, Fraction](int)
    for quotient in quotients_of(_terms(setting.rights[setting.states.index(state)]), setting.states):
        top, bottom = (convert(p, ring) for p in quotient)
        upper, lower = (
            math.prod((p**k for p, k in factors(own) if names_in(p) & {*setting.states}), start=ring.one())
            for own in (top, bottom)
        )
        found[ring.fraction_field()(upper) / lower] += ring.fraction_field()(top * lower) / (bottom * upper)
    return found


def _slope(value: Fraction, x: Polynomial) -> Fraction:
    top, bottom = value.numerator(), value.denominator()
    return value.parent()(top.derivative(x) * bottom - top * bottom.derivative(x)) / bottom**2


def _names(value: Fraction) -> set[str]:
    return names_in(value.numerator(), value.denominator())


def _radius(own: Sequence[Fraction], context: Node) -> tuple[Symbolic, int, Fraction | None]:
    """The greatest root of a monic polynomial; and a power of it that is rational, if there is one."""
    degree = len(own) - 1
    if not any(own[1:-1]):
        value = from_fraction(-own[0])
        is_number = not _names(own[0]) and degree > 2
        root = real_root(-1, -value, *[0] * (degree - 1), 1) if is_number else value ** (1 / ZZ(degree))
        return readable_root(value, context) if degree == 2 else root, degree, -own[0]
    if degree == 2:
        return from_fraction(-own[1] / 2) + readable_root(from_fraction(own[1] ** 2 / 4 - own[0]), context), 1, None
    return real_root(-1, *map(from_fraction, own)), 1, None


class _DiseaseFree:
    """One equilibrium of a face."""

    def __init__(self, closed: Closed, indices: tuple[int, ...], infected: Sequence[str]) -> None:
        self.closed, self.indices, self.infected, self.setting = closed, indices, tuple(infected), closed.setting
        states = self.setting.states
        self.places = [states.index(x) for x in infected]
        self.pivots = self.setting.pivots(sorted(range(len(states)), key=lambda k: (k in self.places, -k)))
        self.kept = [k for k in range(len(states)) if k not in self.pivots]
        self.others = [k for k in self.kept if k not in self.places]
        self.growth = [[closed.jacobian[i][j] for j in self.places] for i in self.places]

    def _part(self, rows: Sequence[int], columns: Sequence[int]) -> Rows:
        whole = on_a_level(self.closed.jacobian, self.pivots)
        return [[whole[self.kept.index(i)][self.kept.index(j)] for j in columns] for i in rows]

    @cached_property
    def hypothesis(self) -> Node:
        """That it exists, and is stable without infection. For a curve, that is said of each of its points."""
        closed = self.closed
        stable = closed.stability(Solving.ASKED_STABILITY, self._part(self.others, self.others)).stable
        if stable is None:
            raise TooLarge
        return stable if closed.free else closed.where(stable, self.indices) or tree.FALSE

    def _at(self, value: Fraction) -> Fraction:
        return self.closed.reduced(self.closed.at(value.numerator()) / self.closed.at(value.denominator()))

    def _is(self, value: Fraction, signs: int) -> bool:
        return has_signs(value, signs, self.closed.facts) == tree.TRUE

    def _infections(self, flows: dict[Fraction, Fraction], source: str, is_own: bool) -> Fraction:
        """The part of one entry of F - V that is new infections.

        A term in the source alone is a transition, unless a rival shows it to be part of b*I*(1 - I - R); or unless it
        is a birth of its own kind, where ``is_own``. A term with other states too is an infection, unless it is a loss.
        """
        x, states, found = self.setting.variable(source), {*self.setting.states}, self.closed.fractions.zero()
        losses = [g for g, c in flows.items() if x.divides(g.numerator()) and g.numerator() != x and self._is(c, LE)]
        rivals = set[Fraction]()
        for g, c in ((g, c) for g, c in flows.items() if g.numerator() == x and _names(g) & states == {source}):
            top = c.numerator()
            for term in (
                c.parent()(k * monomial) / c.denominator() for k, monomial in zip(top.coefficients(), top.monomials())
            ):
                own = {
                    h
                    for h in losses
                    if _names(term) & _names(flows[h])
                    or (not _names(term) | _names(flows[h]) and term.numerator().lc() > 0)
                }
                if own or (is_own and self._is(term, GE)):
                    found, rivals = found + term * self._at(_slope(g, x)), rivals | own
        for g, c in flows.items():
            if source in _names(g) and _names(g) & states != {source}:
                value = c * self._at(_slope(g, x))
                found += value if g in rivals or not self._is(value, LE) else 0
        return found

    @cached_property
    def matrices(self) -> tuple[Rows, Rows]:
        """F and -V."""
        flows, facts = [_flows(self.setting, x) for x in self.infected], self.closed.facts
        for counts_births in (False, True):
            new = [
                [self._infections(own, y, counts_births and x == y) for y in self.infected]
                for x, own in zip(self.infected, flows)
            ]
            moves = [[self.closed.reduced(a - f) for a, f in zip(*rows)] for rows in zip(self.growth, new)]
            if not any(map(any, new)):
                raise ValueError("no term is a new infection")
            if not all(self._is(x, GE) for row in new for x in row):
                raise ValueError("the new infections are not proved to be nonnegative; assume= the signs of the rates")
            if is_metzler(moves, facts) and not any(without_decay(block, facts) for block in blocks_of(moves)):
                return new, moves
        raise ValueError(
            "the infected are not proved to die out without new infections; assume= the signs of the rates"
        )

    def threshold(self) -> Threshold:
        (new, moves), context = self.matrices, self.setting.assumptions
        rows = [k for k, row in enumerate(new) if any(row)]
        stays = list(
            zip(
                *[_solution([[-x for x in row] for row in moves], [int(j == k) for j in range(len(new))]) for k in rows]
            )
        )
        generations = [
            [self.closed.reduced(sum(f * own[j] for f, own in zip(new[i], stays))) for j in range(len(rows))]
            for i in rows
        ]
        radii = []
        for block in blocks_of(generations):
            # By Perron and Frobenius, the spectral radius is the greatest real eigenvalue.
            own = [one for one, _ in characteristic_factors(block, Solving.ASKED_STABILITY) if any(one[:-1])]
            line = self.closed.fractions["qebounds_root"]
            whole = math.prod(map(line, own), start=line.one())
            radii += [_radius(whole.list(), context)] if own else []
        if not radii:
            raise ValueError("no chain of infections returns to where it began")
        value = radii[0][0] if len(radii) == 1 else max_symbolic(*[one[0] for one in radii])
        if len(rows) == 1:  # as a sum over the infectious states, it may be far shorter
            by_states = sum(from_fraction(f * own[0]) for f, own in zip(new[rows[0]], stays) if f)
            value = by_states if 3 * len(str(by_states)) < 2 * len(str(value)) else value
        if varying := sorted({str(x) for x in SR(value).variables()} & {*self.closed.free}):
            raise ValueError(f"R0 depends on {varying[0]}, which a conserved total leaves open; give start=")
        value, (_, power, ratio) = self.closed.symbolic(value, self.indices), radii[0]
        value = value if (number := to_number(value)) is None else exact(from_number(number))
        if radii[1:] or ratio is None or _names(ratio) & {*self.closed.unknowns}:
            return Threshold(self.infected, value)
        edge, opposite = (has_signs(ratio - 1, signs, self.closed.assumed) for signs in (GT, LT))
        if (
            not isinstance(edge, Atom)
            or edge.signs not in (GT, LT)
            or opposite != Atom(edge.polynomial, NE ^ edge.signs)
        ):
            return Threshold(self.infected, value)
        sides = ratio.numerator(), ratio.denominator()
        return Threshold(self.infected, value, power, sides, edge.polynomial * (1 if edge.signs == GT else -1))

    def with_direction(self, threshold: Threshold) -> Threshold:
        """Let v and w be the left and right null vectors at R0 = 1, positive in the infected. If v.f''(w, w) is
        positive, the endemic states near this one have R0 < 1, and if negative R0 > 1 (theorem 4 of the source above).

        The eigenvalue 0 is simple, since all but one row and column of F - V are proved stable.
        """
        setting, closed = self.setting, self.closed
        if (edge := threshold.edge) is None or closed.unknowns or self.pivots.keys() & {*self.places}:
            return threshold
        spread = set().union(*[_names(x) for row in (closed.point, *self.matrices[1]) for x in row])
        steps = [Step(x, edge) for x in sorted(names_in(edge)) if edge.degree(setting.variable(x)) == 1]
        if not (steps := [step for step in steps if closed.facts.signs_of(step.coefficients[1]) in (GT, LT)]):
            return threshold
        step = min(steps, key=lambda one: (one.name in spread, sum(c.number_of_terms() for c in one.coefficients)))
        at = _DiseaseFree(Closed(setting, [*closed.steps, step]), (), self.infected)
        for k in (k for k, row in enumerate(self.matrices[0]) if any(row)):
            rest = [j for j in range(len(self.places)) if j != k]
            inner = [[at.growth[i][j] for j in rest] for i in rest]
            if not any(without_decay(block, at.closed.facts) for block in blocks_of(inner)):
                curvature = at._curvature(k, rest, inner)
                backward, forward = (has_signs(curvature, signs, at.closed.facts) for signs in (GT, LT))
                return threshold._replace(backward=backward, forward=forward)
        return threshold

    def _curvature(self, k: int, rest: Sequence[int], inner: Rows) -> Fraction:
        setting, growth, one = self.setting, self.growth, self.closed.fractions.one()
        right = _solution(inner, [-growth[i][k] for i in rest])
        left = _solution(list(zip(*inner)), [-growth[k][j] for j in rest])
        right.insert(k, one)
        left.insert(k, one)
        pushes = [-sum(a * w for a, w in zip(row, right)) for row in self._part(self.others, self.places)]
        direction = dict(
            zip((*self.places, *self.others), (*right, *_solution(self._part(self.others, self.others), pushes)))
        )
        direction |= {p: -sum(law[j] * w for j, w in direction.items()) for p, law in self.pivots.items()}
        states, total = setting.ring.gens(), 0 * one
        if sum(map(size_of, direction.values())) > Solving.MOST_FACTORED:
            raise TooLarge
        for place, weight in zip(self.places, left):
            own = one * setting.quotients[place][0] / setting.quotients[place][1]
            for i in (i for i in direction if weight and str(states[i]) in _names(own)):
                slope = _slope(own, states[i])
                for j in (j for j in direction if str(states[j]) in _names(slope)):
                    total += weight * direction[i] * direction[j] * self._at(_slope(slope, states[j]))
        return total


def _solution(rows: Rows, sides: Sequence[Any]) -> list[Fraction]:
    """Of a regular linear system. The shortest pivots come first, which keeps the fractions short."""
    if not rows:
        return []
    size = len(rows)
    entries = [(i, j) for i in range(size) for j in range(size) if rows[i][j]]
    i, j = min(
        entries,
        key=lambda e: (
            (sum(map(bool, rows[e[0]])) - 1) * (sum(bool(row[e[1]]) for row in rows) - 1) * 100
            + size_of(rows[e[0]][e[1]])
        ),
    )
    *pivot, side = (x / rows[i][j] for x in (*rows[i], sides[i]))
    others = [k for k in range(size) if k != i]
    rest = [
        [x - rows[k][j] * p if rows[k][j] and p else x for m, (x, p) in enumerate(zip(rows[k], pivot)) if m != j]
        for k in others
    ]
    found = _solution(rest, [sides[k] - rows[k][j] * side for k in others])
    found.insert(j, side - sum(p * x for p, x in zip(pivot[:j] + pivot[j + 1 :], found) if p))
    return found


class _Candidate(NamedTuple):
    """Under the ``hypothesis``, which is to follow from the ``context``, it is the threshold; or this is why not."""

    infected: tuple[str, ...]
    context: Node
    hypothesis: Node
    outcome: Threshold | str


def _candidates(setting: Setting, infected: tuple[str, ...], with_direction: bool) -> Iterator[_Candidate]:
    reading, seen = Reading(setting), list[Closed]()
    leaves = reading.splitting.leaves(first_branch(setting, infected))
    for branch in sorted((one for one in leaves if not reading.special_equations(one)), key=lambda one: len(one.steps)):
        if branch.equations:
            raise TooLarge
        closed = Closed(setting, branch.steps)
        if closed.is_empty(branch.apart) or any(one.free and one.contains(closed) for one in seen):
            continue
        seen.append(closed)
        if closed.is_neutral or (closed.free and closed.roots):
            yield _Candidate(
                infected, tree.TRUE, tree.TRUE, "the disease-free states are not isolated, so none is stable"
            )
            continue
        for own in (_DiseaseFree(closed, indices, infected) for indices in closed.indices()):
            if own.hypothesis != tree.FALSE:
                try:
                    outcome: Threshold | str = own.threshold()
                except ValueError as error:
                    outcome = str(error)
                with contextlib.suppress(TooLarge):
                    outcome = (
                        own.with_direction(outcome) if with_direction and not isinstance(outcome, str) else outcome
                    )
                yield _Candidate(infected, closed.inside if closed.free else tree.TRUE, own.hypothesis, outcome)


def _verdict(candidates: Sequence[_Candidate], setting: Setting, budget: Budget) -> Threshold | str:
    """For one set of infected states."""
    assumptions = setting.assumptions
    conditions = [shortened(one.hypothesis, all_of(assumptions, one.context), budget) for one in candidates]
    possible = [(one, condition) for one, condition in zip(candidates, conditions) if condition != tree.FALSE]
    if not possible:
        return "no disease-free state is stable without infection"
    for reason in (one.outcome for one, _ in possible if isinstance(one.outcome, str) and len(possible) == 1):
        return reason
    conditions = [condition for one, condition in possible if not isinstance(one.outcome, str)]
    if len(possible) == 1 and conditions[0] == tree.TRUE:
        return possible[0][0].outcome
    for condition in (one for one in conditions if one != tree.TRUE):
        return f"{_UNLESS} {written(condition)}; add that to assume="
    reasons = [one.outcome for one, _ in possible if isinstance(one.outcome, str)]
    if len(reasons) == len(possible):
        return reasons[0]
    cause = (
        f"may be stable without infection, and at one of them {reasons[0]}"
        if reasons
        else "are stable without infection"
    )
    return f"several disease-free states {cause}; narrow the region in assume="


def _read_infected(infected: Any, setting: Setting) -> tuple[str, ...]:
    names = {require_known(name, setting.states, "state") for name in names_of(infected)}
    for x, (top, _) in zip(setting.states, setting.quotients):
        if x in names and any(names.isdisjoint(names_in(monomial)) for monomial in top.monomials()):
            raise ValueError(
                f"{x}' is not 0 where {', '.join(sorted(names))} vanish; infected must hold all that feed {x}"
            )
    return tuple(x for x in setting.states if x in names)


def threshold_of(setting: Setting, infected: Any, budget: Budget, with_direction: bool = False) -> Threshold:
    if not setting.is_rational:
        raise ValueError(
            "reproduction_number() needs rational right sides; give a term such as exp(-m*tau) a name of its own"
        )
    choices = invariant_faces(setting) if infected is None else [_read_infected(infected, setting)]
    if not all(choices) or not choices:
        raise ValueError("no states stay 0 together, so there is no disease-free state, and no R0")

    def work() -> list[list[_Candidate]]:
        cap_memory()
        try:
            return [list(_candidates(setting, one, with_direction)) for one in choices]
        except TooLarge:
            raise UndecidedError(
                "the disease-free states are too large to be treated", "give the parameters values"
            ) from None

    verdicts = [_verdict(own, setting, budget) for own in isolated(work, budget, _ACTIVITY)]
    found = [one for one in verdicts if not isinstance(one, str)]
    if len(found) == 1:
        sides = [one and shortened(one, setting.assumptions, budget) for one in (found[0].backward, found[0].forward)]
        return found[0]._replace(backward=sides[0], forward=sides[1])
    if found or sum(_UNLESS in str(one) for one in verdicts) > 1:
        listed = [one for one, verdict in zip(choices, verdicts) if not isinstance(verdict, str) or _UNLESS in verdict]
        options = [f'infected="{", ".join(one)}"' for one in (*listed, dict.fromkeys(sum(listed, ())))]
        raise ValueError(f"there is a choice of infected states; give {' or '.join(options)}")
    reasons = [f"with {', '.join(one)} as infected, {verdict}" for one, verdict in zip(choices, verdicts)]
    raise ValueError(f"the threshold theorem does not apply: {'; and '.join(reasons[:4])}")
