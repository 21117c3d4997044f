"""All equilibria of a rational system: its equations are split, msolve takes what is left, and each branch is read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from ...algebra.aliases import Polynomial
from ...algebra.real_solving import Parametrisation, by_singular
from ...algebra.rings import convert, distinct_factors, extended, fresh_name, generator, names_in
from ...errors import UndecidedError
from ...logic import tree
from ...logic.tree import EQ, NE, Atom, Node, all_of, any_of, atom
from ...runtime.budget import Budget
from ...runtime.isolation import cap_memory, gathered
from ..common.settings import Solving
from . import algebraic
from .closed import Closed
from .conditions import as_intervals, decided, shortened
from .hurwitz import Stability, TooLarge, conjoined
from .listing import Listing, Rest
from .setting import Setting
from .splitting import Branch, Splitting, by_faces, with_equations

Solver = Callable[[Sequence[Polynomial]], list[Parametrisation] | None]
ACTIVITY = "solving for equilibria"
_TOO_LARGE = "some of the equations were too large to be solved"


class _Special(NamedTuple):
    """Where the ``equations`` hold for the parameters, there are further equilibria if the ``condition`` does too."""

    equations: Node
    condition: Node


class _Doubtful(NamedTuple):
    """A curve of which no point was found. Its edges are other branches, and the rest is there if this is true."""

    rest: Rest
    sentence: Node


class _Unseen(NamedTuple):
    """Roots of which none was found in the region. They are listed, unless this sentence is proved false."""

    rests: list[Rest]
    sentence: Node


class Reading:
    """Of the branches. Call it ``isolated``."""

    def __init__(self, setting: Setting, curves: Sequence[Rest] = (), most: float = Solving.PRINTED_STABILITY) -> None:
        self.setting, self.splitting, self.most = setting, Splitting(setting), most
        self.listed = [Closed(setting, one.form.steps) for one in curves if one.form]

    def first_branches(self) -> list[Branch]:
        return by_faces(self.setting)

    def entry_at(self, point: algebraic.Solution) -> Any:
        """For a point without parameters."""
        return algebraic.rest_at(point, self.setting, bool(self.most))

    def special_equations(self, branch: Branch) -> list[Polynomial]:
        own = [*[step.polynomial for step in branch.steps], *[one[0] for one in branch.equations if len(one) == 1]]
        return [p for p in own if names_in(p).isdisjoint((*self.setting.states, self.setting.spare))]

    def dimension(self, branch: Branch) -> int:
        return len(set(self.setting.states).difference(step.name for step in branch.steps))

    def _special(self, closed: Closed, branch: Branch) -> _Special:
        equations = all_of(*[atom(p, EQ) for p in self.special_equations(branch)])
        rest = [any_of(*[atom(closed.at(p).numerator(), EQ) for p in one]) for one in branch.equations]
        apart = conjoined([(closed.at(p), NE) for p in branch.apart], closed.facts)
        return _Special(
            equations, tree.quantified(False, closed.unknowns, all_of(closed.inside, apart, closed.on_roots, *rest))
        )

    def _edges(self, closed: Closed, branch: Branch) -> Iterator[Branch]:
        """Where a curve is in the region, but is not regular."""
        weak = [leaf.polynomial for leaf in tree.leaves(closed.inside) if isinstance(leaf, Atom) and leaf.signs & EQ]
        weak += [root.polynomial.derivative(self.setting.variable(root.name)) for root in closed.roots]
        lines = tuple(step for step in branch.steps if step.name in closed.values)
        if edges := tuple(distinct_factors(*weak)):
            edge = branch._replace(equations=(edges,), steps=lines, is_patient=True)
            yield with_equations(edge, [root.polynomial for root in closed.roots])

    def _with_intervals(self, rest: Rest) -> Rest:
        exists, stable, unstable = (one and as_intervals(one, self.setting.assumptions) for one in rest[1:4])
        return rest._replace(exists=exists or rest.exists, stable=stable, unstable=unstable)

    def _rests(self, closed: Closed, branch: Branch) -> list[Rest]:
        is_wanted = self.most and not (closed.is_neutral and len(closed.point) > Solving.HURWITZ_DEGREE)
        found = closed.stability(self.most) if is_wanted else Stability(tree.FALSE if closed.is_neutral else None, None)
        choices = []
        for numbers in closed.numberings():
            rests = (
                one if closed.free else self._with_intervals(one) for one in closed.rests(branch.apart, found, numbers)
            )
            choices.append([one for one in rests if one.exists != tree.FALSE])
        return min(choices, key=lambda own: sum(len(tree.leaves(part)) for one in own for part in one[1:3] if part))

    def _points(self, branch: Branch) -> Iterator[algebraic.Solution]:
        curved = [step for step in branch.steps if len(step.coefficients) > 2]
        if len(names_in(*[step.polynomial for step in curved])) > 1:
            closed = Closed(self.setting, branch.steps)
            lines = branch._replace(steps=tuple(step for step in branch.steps if step not in curved))
            for root in by_singular([root.polynomial for root in closed.roots]) or () if all(closed.leads) else ():
                yield from algebraic.solutions_on(algebraic.with_root(lines, root, self.setting), self.setting)
        elif curved or not self.listed or not self._is_known(Closed(self.setting, branch.steps), branch):
            yield from algebraic.solutions_on(branch, self.setting)

    def _is_known(self, closed: Closed, branch: Branch) -> bool:
        is_special = bool(self.special_equations(branch))
        larger = [one for one in self.listed if len(one.free) + is_special > len(closed.free)]
        return closed.is_empty(branch.apart) or any(one.contains(closed) for one in larger)

    def read(self, branch: Branch) -> Iterator[Any]:
        is_special, is_numeric = bool(self.special_equations(branch)), not self.setting.parameters
        if branch.equations and not is_special:
            yield branch if is_numeric and not branch.is_patient and not self.splitting.is_exhausted else _TOO_LARGE
        elif is_numeric and not self.dimension(branch):
            yield from map(self.entry_at, self._points(branch))
        elif self._is_known(closed := Closed(self.setting, branch.steps), branch):
            return
        elif is_special:
            yield self._special(closed, branch)
        elif not closed.free and any(root.coefficients[3:] for root in closed.roots) and not closed.has_witness():
            body = all_of(self.setting.assumptions, closed.inside, closed.on_roots)
            yield _Unseen(self._rests(closed, branch), tree.quantified(False, sorted(tree.free_names(body)), body))
        elif not closed.free or closed.has_witness():
            yield from self._rests(closed, branch)
            self.listed.append(closed)
        else:
            body = all_of(closed.regular, closed.on_roots)
            for rest in self._rests(closed, branch):
                yield _Doubtful(rest, tree.quantified(False, closed.unknowns, body))
            yield from self.of(list(self._edges(closed, branch)))

    def of(self, branches: Sequence[Branch]) -> Iterator[Any]:
        """Entries of the list; branches for msolve; and what keeps the list from being complete."""
        leaves = [leaf for branch in branches for leaf in self.splitting.leaves(branch)]
        for leaf in sorted(leaves, key=lambda one: (bool(self.special_equations(one)), -self.dimension(one))):
            try:
                yield from self.read(leaf)
            except TooLarge:
                yield _TOO_LARGE


Reader = Callable[[Setting, Sequence[Rest]], Reading]


def _solved(branch: Branch, setting: Setting, solver: Solver) -> list[Branch]:
    """Where a factor vanishes that must not, there may be infinitely many solutions; new variables invert those."""
    equations = [one[0] for one in branch.equations]
    names = names_in(*equations)
    avoided = [one.polynomial for one in branch.known if not one.signs & EQ and names_in(one.polynomial) <= names]
    if (roots := solver(equations)) is None and avoided:
        ring = setting.ring
        for p in distinct_factors(*avoided):
            ring = extended(ring, inverse := fresh_name("inverse", ring.variable_names()))
            equations.append(convert(p, ring) * generator(ring, inverse) - 1)
        roots = solver(equations)
    if roots is None:
        return [branch._replace(is_patient=True)]
    own = (root._replace(quotients={x: root.quotients[x] for x in sorted(names)}) for root in roots)
    return [algebraic.with_root(branch, root, setting) for root in own]


def _found(setting: Setting, solver: Solver, reading: Reader, budget: Budget) -> Iterator[Any]:
    def work(branches: Sequence[Branch] | None) -> Iterator[Any]:
        cap_memory()
        own = reading(setting, curves)
        yield from own.of(own.first_branches() if branches is None else branches)

    waiting: list[Branch] | None = None
    curves: list[Rest] = []
    while waiting is None or waiting:
        found, stop = gathered(partial(work, waiting), budget, lambda _: ACTIVITY)
        yield from (one for one in found if not isinstance(one, Branch))
        curves, waiting = curves + [one for one in found if isinstance(one, Rest) and one.dimension], []
        for branch in (one for one in found if isinstance(one, Branch) and not stop):
            try:
                waiting += _solved(branch, setting, solver)
            except UndecidedError as error:
                stop = error
        if stop:
            yield stop
            return


def entries_of(setting: Setting, solver: Solver, reading: Reader, budget: Budget) -> tuple[list[Any], Node, str]:
    """With the special values of the parameters, and the gap, as in a ``Listing``."""
    rests, special, gaps, assumptions = list[Any](), [], [], setting.assumptions
    for one in list(_found(setting, solver, reading, budget)):
        if isinstance(one, UndecidedError) and (setting.parameters or not rests):
            raise one
        if isinstance(one, _Special):
            condition = decided(one.condition, assumptions, budget)
            special.append(shortened(all_of(one.equations, condition or tree.TRUE), assumptions, budget))
        elif isinstance(one, _Doubtful):
            verdict = decided(one.sentence, assumptions, budget) if budget.remaining() else None
            rests += [one.rest] if verdict not in (None, tree.FALSE) else []
            gaps += ["it is not known whether some curves of solutions meet the region"] if verdict is None else []
        elif isinstance(one, _Unseen):
            rests += one.rests if one.rests and decided(one.sentence, assumptions, budget) != tree.FALSE else []
        elif isinstance(one, str | UndecidedError):
            gaps.append(getattr(one, "reason", str(one)))
        else:
            rests.append(one)
    is_special = shortened(any_of(*special), assumptions, budget) if special else tree.FALSE
    return rests, is_special, gaps[-1] if gaps else ""


def rational_listing(
    setting: Setting, solver: Solver, budget: Budget, most: float = Solving.PRINTED_STABILITY
) -> Listing:
    """With ``most`` = 0, stability is left open."""
    rests, special, gap = entries_of(setting, solver, partial(Reading, most=most), budget)
    return Listing(setting, tuple(rests), special, gap)
