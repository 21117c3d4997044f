"""Ends by comparison: with a scalar equation for one state, and a linear majorant for states that feed each other."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import chain
from typing import Any

from ...provers.termwise.arithmetic import (
    GT,
    LT,
    ONE,
    ZERO,
    Sum,
    above,
    common_factor,
    greatest,
    is_infinite,
    is_preferred,
    merged,
    plus,
    signs,
)
from ...provers.termwise.enclosing import Enclosing
from ...provers.termwise.forms import Forms, Value
from ...provers.termwise.replay import Condition, Replay, Step
from ..common.integrals import null_space
from ..common.settings import Ranging


def _between(bad: Fraction, good: Fraction) -> Fraction:
    """A short number. Where the two differ in size, it is near their geometric mean."""
    sizes = sorted((abs(bad), abs(good)))
    if bad < 0 < good:
        return ZERO
    if sizes[1] > 100 * sizes[0]:
        middle = float(sizes[1]) ** 0.5 * float(sizes[0] or sizes[1] * Ranging.SMALLEST) ** 0.5
        return Fraction(f"{middle:.0e}") * (1 if good > 0 else -1)
    texts = (Fraction(f"{float(bad + good) / 2:.{digits}e}") for digits in range(15))
    return next((x for x in texts if abs(2 * x - bad - good) < (good - bad) / 3), (bad + good) / 2)


def _length(x: Any) -> int:
    return 0 if isinstance(x, Fraction) else x.length()


class Comparison:
    """Levels are those of the state times the ``side``, so a lower one is better."""

    def __init__(self, replay: Replay, state: str, side: int, forms: Forms) -> None:
        self.replay, self.state, self.side, self.forms = replay, state, side, forms
        self.is_numeric = not forms.parameters
        self.old: Any = side * replay.box[state][side > 0]
        self.floor = (
            replay.at_first({state: Fraction(side)}, {}) if replay.is_hard else side * replay.box[state][side < 0]
        )

    def step(self, level: Any) -> Step | None:
        replay, condition = self.replay, Condition({self.state: Fraction(self.side)}, level)
        if replay.is_hard:
            return None if replay.failing_faces([condition]) else Step("faces", [condition])
        forms = (False, True) if not replay.box[self.state].signs & LT else (False,)
        steps = [Step("comparison", [condition], relative=flag) for flag in forms]
        if origin := replay.unreached.get((self.state, self.side)):
            steps.append(Step("comparison", [condition], relative=True, origin=origin))
        return next(filter(replay.holds, steps), None)

    def _roots(self) -> Iterator[Any]:
        right = self.replay.field[self.state]
        yield from self._roots_of(right)
        own = self.replay.atoms[self.state]
        if common := tuple(pair for pair in common_factor(right) if pair[0] != own):
            yield from (roots := list(self._roots_of({merged(m, common, -1): c for m, c in right.items()})))
            # While that factor is unbounded, the other must be negative with room to spare.
            yield from [2 * x for x in roots if signs(x) == GT and is_infinite(self.old) and not self.is_numeric]

    def _roots_of(self, right: Sum) -> Iterator[Any]:
        """Of the scalar equation, and of the factors that its terms have: a capacity, or a reversal potential."""
        replay, side = self.replay, self.side
        on, groups = (
            replay.enclosing(),
            replay.by_powers(right, self.state),
        )
        highs: dict[int, Any] = {}
        for cofactor, polynomial in groups.items():
            for k, c in polynomial.items():
                highs[k] = plus(highs.get(k, ZERO), on.term(cofactor, side * c).high)
        zeros = []
        for polynomial in (highs, *groups.values()):
            powers = [k for k, c in polynomial.items() if c]
            low = min(powers, default=0)
            pair = polynomial.get(low, ZERO), polynomial.get(low + 1, ZERO)
            if not any(map(is_infinite, pair)) and signs(pair[1]) in (LT, GT):
                zeros.append(above(-side * pair[0] / pair[1]))
        yield from [ZERO, *zeros]
        for polynomial in groups.values() if len(groups) == 1 else ():
            if max(polynomial) > 1:  # the equation is one of this state alone, up to a factor
                yield from (side * x for x in self.forms.rational_roots(polynomial))
        if zeros[1:] and not self.is_numeric and is_infinite(self.old):
            yield reduce(greatest, zeros[1:])
            yield reduce(greatest, zeros)
        if not self.is_numeric and is_infinite(self.old) and not any(map(is_infinite, highs.values())):
            yield from self.forms.roots({k: c * side**k for k, c in highs.items()})

    def _gains(self, level: Any) -> bool:
        if is_infinite(self.old) or not self.is_numeric:
            if is_infinite(self.old) or level == self.old or not is_preferred(level, self.old):
                return is_infinite(self.old)
            return not self.old or level == self.floor or _length(level) <= _length(self.old)
        width = abs(self.old) if is_infinite(self.floor) else self.old - self.floor
        return self.old - level > max(Ranging.LEAST_GAIN * width, Ranging.LEAST_CHANGE * abs(self.old))

    def best(self) -> Step | None:
        is_start = self.replay.is_hard
        if (
            (is_start and is_infinite(self.floor))
            or not (is_infinite(self.floor) or self._gains(self.floor))
            and self.is_numeric
        ):
            return None
        if not self.is_numeric and self.old == self.floor:
            return None
        levels: Iterator[Any] = (greatest(x, self.floor) if is_start else x for x in self._roots())
        if not self.is_numeric:
            levels = chain([] if is_infinite(self.floor) or is_infinite(self.old) else [self.floor], levels)
            return next(filter(None, map(self.step, filter(self._gains, levels))), None)
        bad: Any = -Ranging.HUGE if is_infinite(self.floor) else self.floor
        found = None
        for level in sorted(filter(self._gains, {*levels, *[self.floor] * (not is_infinite(self.floor))})):
            if found := self.step(level):
                break
        good: Any = found.conditions[0].level if found else self.old
        if is_infinite(good) and not (found := self.step(good := Ranging.HUGE)):
            return None
        return self._bisected(bad, good, found)

    def _bisected(self, bad: Fraction, good: Fraction, found: Step | None) -> Step | None:
        """It is spared if a slightly lower level fails."""
        nearly = good - 2 * Ranging.LEAST_GAIN * min(good - bad, abs(good) or good - bad)
        if good <= bad or (bad == -Ranging.HUGE and not good) or not self.step(nearly):
            return found
        for _ in range(Ranging.BISECTIONS):
            if good - bad <= Ranging.LEAST_GAIN * max(abs(good), abs(bad)) / 10:
                break
            if step := self.step(middle := _between(bad, good)):
                good, found = middle, step
            else:
                bad = middle
        return found if found and self._gains(good) else None


_Row = dict[str | None, Value]  # the slope of each state, and under None the constant


def _majorant(replay: Replay, on: Enclosing, state: str, unbounded: Mapping[int, str], power: int) -> _Row | None:
    """Of its right side over this power of it; affine in the unbounded states, and falling in its own."""
    row: _Row = {None: ZERO, state: ZERO}
    for monomial, c in replay.field[state].items():
        monomial = merged(monomial, ((replay.atoms[state], power),), -1)
        own = tuple((atom, k) for atom, k in monomial if atom in unbounded and k > 0)
        high, degree = on.term(merged(monomial, own, -1), c).high, sum(k for _, k in own)
        key, is_gain = unbounded[own[0][0]] if degree == 1 else None, signs(high) & GT
        if is_infinite(high) or (is_gain and degree > 1):
            return None
        if is_gain or key == state or not degree:
            row[key] = row.get(key, ZERO) + high
    return row if signs(row[state]) == LT else None


def _loops(rows: Mapping[str, _Row], most: int) -> Iterator[list[str]]:
    """The groups of at most so many in which each state feeds all the others, and no further state feeds any."""

    def feeders(state: str) -> list[str]:
        found = [state]
        for x in found:
            if x not in rows or len(found) > most:
                return []
            found += [y for y in rows[x] if y is not None and y not in found]
        return found

    groups = {x: feeders(x) for x in rows}
    for x, group in groups.items():
        if group[1:] and x == min(group) and all(x in groups[y] for y in group):
            yield [y for y in rows if y in group]


def _step(replay: Replay, forms: Forms, group: Sequence[str], rows: Mapping[str, _Row]) -> Step | None:
    """Each state must be pushed back strictly, so one without a supply is given the sum of the others'."""
    supplies = [greatest(rows[x][None], ZERO) for x in group]
    spare = sum((c for c in supplies if signs(c) == GT), ZERO) or ONE
    equations = [
        {k: rows[x][y] for k, y in enumerate(group) if y in rows[x]} | {len(group): c if signs(c) == GT else c + spare}
        for x, c in zip(group, supplies)
    ]
    solution, *others = null_space(equations, len(group) + 1, forms)
    if others or len(solution) <= len(group):
        return None
    ends = {x: solution[k] / solution[len(group)] for k, x in enumerate(group)}
    if any(signs(end) != GT for end in ends.values()):
        return None
    level = ONE if any(supplies) else ZERO
    if not replay.is_hard:
        return Step("comparison", [Condition({x: ONE / end}, level) for x, end in ends.items()])
    level = above(reduce(greatest, [replay.first[x].high / end for x, end in ends.items()], level))
    return Step("faces", [Condition({x: ONE}, level * end) for x, end in ends.items()])


def steps_for_loops(replay: Replay, forms: Forms) -> Iterator[Step]:
    unbounded = {
        replay.atoms[x]: x
        for x in replay.field
        if is_infinite(replay.box[x].high)
        and not replay.box[x].signs & LT
        and not (replay.is_hard and is_infinite(replay.first[x].high))
    }
    on, rows = replay.enclosing(), {}
    for x in unbounded.values():
        if row := _majorant(replay, on, x, unbounded, 0) or _majorant(replay, on, x, unbounded, 1):
            rows[x] = row
    for group in list(_loops(rows, Ranging.FEW_STATES if forms.parameters else Ranging.MOST_TARGETS)):
        yield from filter(None, [_step(replay, forms, group, rows)])
