"""Ends for states that feed each other, as mutualists or compartments do: the equilibrium of a linear majorant."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

from ...model.forms import Forms, Value
from ...termwise.arithmetic import GT, LT, ONE, ZERO, above, greatest, is_infinite, merged, signs
from ...termwise.enclosing import Enclosing
from ...termwise.replay import Condition, Replay, Step
from ..settings import Ranging
from .conservation import null_space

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
