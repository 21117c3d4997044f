"""All bifurcations of a system with elementary functions, by covering a box of states and the parameter.

Each box comes with the functions that may still vanish at an unknown equilibrium in it: the criteria of
``check/criteria.py``, and the edges. Boxes are cut in rounds, so that what stays open shrinks as long as work is left.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ...algebra.aliases import Polynomial, Rational
from ...algebra.expressions import PI as CONSTANT
from ...algebra.expressions import of_polynomial
from ...algebra.rings import convert, names_in
from ...algebra.roots import rational_between
from ...check.bifurcations import Signs
from ...check.equilibria import Box, Equations, lies_in
from ...check.expressions import expression_of
from ...check.functions import Unknown
from ...check.identities import Rejected
from ...check.intervals import ONE
from ...check.points import require_regular
from ...check.slopes import Formulas
from ...provers.certificates import Data, plain
from ...provers.termwise.forms import as_fraction
from ...runtime.budget import Budget, unless_undecided
from ...runtime.isolation import cap_memory, gathered
from ..common.settings import Solving, Sweeping
from ..equilibria.covering import BY_RANGES, some_points
from ..equilibria.domain import Ends, is_empty, require_bounded_angles, stated_ends, with_ranges
from ..equilibria.listing import Rest
from ..equilibria.narrowing import Narrowing, is_far, why_open
from ..equilibria.newton import as_rational
from ..equilibria.setting import PI
from . import claims
from .crossings import Crossing, crossing_at
from .diagram import Critical, Diagram, End, OpenPart, bounds_of, merged, open_part, rounded_outwards
from .findings import Findings
from .locating import Faces, Locating, Zero
from .sweep import Sweep

_ACTIVITY = "covering the branches with boxes"
_BY_REDUCTION = "Next to a branch point, that there is no other rests on the reduction of Lyapunov and Schmidt."
_GAIN = 0.85  # the share of its size to which a state must shrink, to count as settled by another


@dataclass
class _Task:
    """A box, and what has been done with it. The certificate does not follow a task that ``is_aside``."""

    box: Box
    changed: set[int]
    left: frozenset[int]
    is_smooth: bool = False
    is_aside: bool = False
    sizes: Sequence[float] = ()  # of the box from which it was cut
    steps: list[Any] = field(default_factory=list)  # a part that is left open stands as its two ends
    parts: list[_Task] = field(default_factory=list)

    def all_steps(self) -> Iterator[Any]:
        waiting = [self]
        while waiting:
            yield from (task := waiting.pop()).steps
            waiting += task.parts[::-1]


class _Progress(NamedTuple):
    open: Sequence[OpenPart]
    cover: Data | None = None
    has_crossings: bool = False


class _Covering(Narrowing):
    def __init__(self, sweep: Sweep, ends: Ends, scales: list[float]) -> None:
        own = claims.Claims(sweep)
        super().__init__(sweep.extended, Equations(own.family.field, own.family.totals), ends)
        self.sweep, self.criteria, self.findings = sweep, own.family.criteria, Findings(own)
        self.scales = scales
        self.edges: list[Any] = [None] * len(self.criteria) + self._edges()
        self.functions = [one.function for one in self.criteria] + list(
            map(self._function, self.edges[len(self.criteria) :])
        )
        self.signs, self.faces = Signs(self.functions, self.equations), Faces(self.equations, self.domain)
        self.locating = Locating(own, self.functions, self.faces, self.scales)
        self.zeros, self.crossings = list[Zero](), list[Crossing]()

    def _edges(self) -> list[Any]:
        """Those of the place; and those of the box, since a right side may have no value beyond."""
        setting = self.setting
        sides = [
            setting.variable(x) - end
            for x, pair in zip(self.sweep.states, self.ends)
            for end in pair
            if end is not None
        ]
        stated = [
            p if PI in names_in(p) - {*setting.states} else convert(p, setting.ring) / p.lc()
            for p in self.findings.edges
        ]
        return list({str(p): p for p in (*stated, *sides)}.values())

    def _function(self, edge: Polynomial) -> Any:
        constants = {} if PI in self.setting.states else {PI: CONSTANT}
        return expression_of(plain(of_polynomial(edge).substituted(constants)), set(self.setting.states))

    def _sizes(self, box: Box) -> list[float]:
        """A branch passes through 0 without a change of scale."""
        widths = (math.log1p(min(float(high - low) / scale, 1e300)) for (low, high), scale in zip(box, self.scales))
        return list(map(min, super()._sizes(box), widths))

    def _to_cut(self, task: _Task) -> int:
        """On a face, a state may be free that others settle elsewhere."""
        sizes = self._sizes(task.box)
        widest = max(range(len(sizes)), key=sizes.__getitem__)
        is_stuck = task.sizes and sizes[widest] > _GAIN * task.sizes[widest] and self.faces.touched(task.box)
        return widest if is_stuck else self._widest(task.box)

    def _along(self, box: Box) -> int:
        return self._widest(box)

    def _state_of(self, function: int) -> tuple[int, Fraction] | None:
        """If it is an edge on which one state has one value."""
        edge = self.edges[function]
        if edge is None or edge.degree() != 1 or len(names := names_in(edge)) != 1 or not names <= {*self.sweep.states}:
            return None
        return self.sweep.states.index(min(names)), as_fraction(-edge.constant_coefficient() / edge.lc())

    def _lies_in_the_edge(self, box: Box, function: int) -> bool:
        """If the right sides of the states Z vanish on a face, they are M times the distances from it, for some M in
        the enclosure of that block of the Jacobian. If that is regular, all equilibria in the box lie on the face.
        """
        if not (own := self._state_of(function)) or (face := self.faces.least(box, own[0])).get(own[0]) != own[1]:
            return False
        equations, places = self.equations, {k: j for j, k in enumerate(face)}
        with contextlib.suppress(Rejected, Unknown):
            given = [{places[k]: ONE} if k in places else {} for k in range(len(box))]
            rows = Formulas([equations.sides[k] for k in face], equations.states, equations.numbers).gradients(
                box, given
            )
            require_regular(rows, equations.numbers, lambda: None)
            return True
        return False

    def _without_known_zeros(self, task: _Task) -> None:
        for number, zero in enumerate(zero for zero in self.zeros if zero.function < len(self.criteria)):
            if zero.function in task.left and lies_in(task.box, [list(map(as_fraction, pair)) for pair in zero.alone]):
                task.left -= {zero.function}
                self.steps.append(f"point {number}")
        for zero in (zero for zero in self.zeros if zero.function >= len(self.criteria)):
            if zero.function in task.left and lies_in(task.box, [list(map(as_fraction, pair)) for pair in zero.alone]):
                task.left -= {zero.function}
        for one in self.crossings:
            if lies_in([task.box[k] for k in one.ends], [list(map(as_fraction, pair)) for pair in one.ends.values()]):
                singular = {k for k in task.left if k < len(self.criteria) and self.criteria[k].square is None}
                if singular and not task.is_aside:
                    task.steps, task.is_aside = [*self.steps, self._values_in(task.box)], True
                task.left -= singular | {k for k in task.left if (own := self._state_of(k)) and own in one.leaving}

    def _values_in(self, box: Box) -> tuple[Rational, Rational]:
        return rounded_outwards(self.sweep, *map(as_rational, box[-1]))

    def _is_left(self, task: _Task) -> bool:
        """After all that can be done without a cut."""
        self.steps = [] if task.is_aside else task.steps
        if (box := self._narrowed(task.box, task.changed)) is None:
            return False
        task.box, self.evaluations = box, self.evaluations + len(box) ** 2
        with contextlib.suppress(Rejected, Unknown):
            left = self.signs.doubtful(box, task.left)
            self.steps += ["signs"] * (left != task.left or not task.is_smooth)
            task.left, task.is_smooth = frozenset(k for k in left if not self._lies_in_the_edge(box, k)), True
        self._without_known_zeros(task)
        self.steps += ["done"] * (task.is_smooth and not task.left)
        return bool(task.left) or not task.is_smooth

    def _is_new(self, zero: Zero) -> bool:
        known = (one.box for one in self.zeros if one.function == zero.function)
        return not any(all(a.overlaps(b) for a, b in zip(zero.box, box)) for box in known)

    def _seek(self, tasks: Sequence[_Task]) -> Iterator[Any]:
        """From a few boxes, spread over those that are left."""
        for function in range(len(self.functions)):
            own = [one for one in tasks if function in one.left and one.is_smooth and max(self._sizes(one.box)) < 2]
            for task in own[len(own) // (2 * Sweeping.NEWTON_STARTS) :: -(-len(own) // Sweeping.NEWTON_STARTS) or 1]:
                self.evaluations += 4 * len(task.box) ** 2
                zero = self.locating.zero_near(function, self.equations.centre_of(task.box), task.box)
                if zero and self._is_new(zero):
                    self.zeros.append(zero := self.locating.with_box(zero, self.domain))
                    is_singular = function < len(self.criteria) and self.criteria[function].square is None
                    if is_singular and not zero.alone and (face := self.faces.largest(self.domain, zero.face)):
                        self.crossings += filter(None, [crossing_at(self.sweep, zero.box, face, self.scales)])
                    yield from self.findings.at(zero, self.edges[function])

    def _is_too_small(self, task: _Task, count: int) -> bool:
        """A branch that goes to infinity leaves many boxes that are narrow only in the parameter."""
        root = 0.5 if count > Sweeping.CROWD else 1
        share = float(task.box[-1][1] - task.box[-1][0]) / float(self.sweep.high - self.sweep.low)
        is_small = share < Sweeping.NARROWEST**root and max(self._sizes(task.box)[:-1]) < Sweeping.SMALL**root
        return (
            is_small
            or (count > Sweeping.CROWD and share < Sweeping.NARROWEST**2)
            or (share < 1 / Sweeping.CROWD and is_far([(min(ends, key=abs),) * 2 for ends in task.box]))
        )

    def _open_parts(self, tasks: Sequence[_Task]) -> Sequence[OpenPart]:
        reasons = (why_open(task.box[:-1], task.is_smooth) for task in tasks)
        return merged(open_part(self.sweep, *self._values_in(task.box), why) for task, why in zip(tasks, reasons))

    def _cover(self, first: _Task) -> Data:
        steps = list(first.all_steps())
        parts = merged([OpenPart(step[0], step[1], "") for step in steps if isinstance(step, tuple)])

        def written(step: Any) -> str:
            return step if isinstance(step, str) else f"open {sum(part.high < step[0] for part in parts)}"

        box = [[x if x is None else str(x) for x in pair] for pair in self.ends]
        return {"box": box, "open": plain([part[:2] for part in parts]), "steps": list(map(written, steps))}

    def run(self) -> Iterator[Any]:
        """What is found at each zero; and after each round, what is still open."""
        cap_memory()
        first = _Task(self.domain, set(range(len(self.domain))), frozenset(range(len(self.functions))))
        waiting, left_open = [first], list[_Task]()
        while waiting and self.evaluations < Sweeping.MOST_EVALUATIONS:
            tasks, waiting = list(filter(self._is_left, waiting)), []
            yield from self._seek(tasks)
            for task in tasks:
                self.steps = [] if task.is_aside else task.steps
                halves = [] if self._is_too_small(task, len(tasks)) else self._halves(task.box, self._to_cut(task))
                parts = [
                    _Task(*half, task.left, task.is_smooth, task.is_aside, self._sizes(task.box)) for half in halves
                ]
                task.parts, waiting = [] if task.is_aside else parts, waiting + parts
                left_open += [task] * (not parts)
            yield _Progress(self._open_parts([*left_open, *waiting]))
        for task in (task for task in (*left_open, *waiting) if not task.is_aside):
            task.steps.append(self._values_in(task.box))
        yield from self.findings.guessed([task.box for task in (*left_open, *waiting) if task.is_smooth])
        yield _Progress(self._open_parts([*left_open, *waiting]), self._cover(first), bool(self.crossings))


def _scales(sweep: Sweep, ends: Ends, budget: Budget) -> list[float]:
    """From the equilibria that Newton's method finds at one value, or else from the box."""
    widths = [float(high - low) / 16 if low is not None and high is not None else 0 for low, high in ends]
    rests: list[Rest] = []
    with unless_undecided(ValueError):
        rests = some_points(sweep.at(rational_between(sweep.low, sweep.high)), (), budget)
    sizes = [[bounds_of(rest.coordinates[k]) for rest in rests] for k in range(len(sweep.states))]
    least = [min((abs(float(low)) for low, high in own if low * high > 0), default=0) for own in sizes]
    return [
        max(size / 4, 1 / Solving.FURTHEST) if size else min(1.0, width) or 1.0 for size, width in zip(least, widths)
    ] + widths[-1:]


def covered_diagram(sweep: Sweep, budget: Budget) -> Diagram:
    setting = sweep.extended
    ends = with_ranges(stated := stated_ends(setting, budget), setting, budget)
    require_bounded_angles(setting, ends)
    if is_empty(ends):
        return Diagram(sweep, is_by_boxes=True)
    ends[-1] = [sweep.low, sweep.high]
    scales = _scales(sweep, ends, budget)
    found, stop = gathered(lambda: _Covering(sweep, ends, scales).run(), budget, lambda _: _ACTIVITY)
    if not (progress := [one for one in found if isinstance(one, _Progress)]):
        assert stop is not None
        raise stop
    parts, cover, has_crossings = progress[-1]
    parts = [part._replace(reason=stop.reason) if stop else part for part in parts]
    points = tuple({str(one[:3]): one for one in found if isinstance(one, Critical)}.values())
    own = [one for one in found if isinstance(one, dict)]
    notes = [claims.TYPES, *[BY_RANGES] * bool(cover and ends != stated), *[_BY_REDUCTION] * has_crossings]
    return Diagram(
        sweep,
        points,
        merged([*parts, *[one for one in found if isinstance(one, OpenPart)]]),
        ends=tuple(one for one in found if isinstance(one, End)),
        certificate=claims.certificate_of(sweep, own, cover, " ".join(notes)) if own or cover else None,
        is_by_boxes=True,
    )
