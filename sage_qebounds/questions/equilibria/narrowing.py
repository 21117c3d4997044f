"""Where to narrow and to cut a box in the search for zeros. ``check/equilibria.py`` has the steps."""

from __future__ import annotations

import math
from fractions import Fraction

from ...algebra.decimals import rounded
from ...algebra.expressions import derivative
from ...check.equilibria import Box, Equations
from ...check.intervals import Interval
from ...provers.termwise.forms import as_fraction
from ..common.settings import Solving
from .domain import Ends
from .setting import Setting

_GAIN = 0.8  # the share of its size to which a step narrows a state
_FOLLOWER = 0.01  # the weight of a state that others settle


def relative_size(ends: Interval, scale: float) -> float:
    """About its relative width; beyond 1, it grows with the decades that it spans."""
    low, high = map(float, ends)
    least, most = (0 if low <= 0 <= high else min(abs(low), abs(high))), max(abs(low), abs(high))
    if most == math.inf:
        return 100 * (1 + (low == -high)) / (1 + math.log10(1 + least))
    return math.log1p(min((high - low) / max(least or scale, 1e-300), 1e300))


def place_to_cut(ends: Interval, scale: float) -> Fraction | None:
    """Where to cut. It avoids the middle, where a symmetric system has an equilibrium."""
    low, high = map(float, ends)
    if high <= 0 and low < 0:
        mirrored = place_to_cut((ends[1].copy_negate(), ends[0].copy_negate()), scale)
        return mirrored and -mirrored
    if high == math.inf:
        place = max(low, scale) * max(4.1, low / scale) if low >= 0 else 0.11 * scale
    elif low == -math.inf:
        place = -4.1 * max(scale, high)
    elif high > 16 * max(low, 0 if low > 0 else scale) and low >= 0:
        place = math.sqrt(high) * math.sqrt(low or scale)
    else:
        place = low + 0.47 * (high - low)
    if not abs(place) < Solving.FURTHEST:
        return None
    digits = 3 + max(0, int(math.log10(1 + abs(place) / max(min(high - low, abs(place)), 1e-300))))
    cut = as_fraction(rounded(place, digits))
    return cut if ends[0] < cut < ends[1] else None


def is_far(box: Box) -> bool:
    return not all(abs(float(end)) < Solving.FURTHEST / 1e6 for ends in box for end in ends)


def why_open(box: Box, is_smooth: bool = True) -> str:
    if is_far(box):
        return "no bound on the states was proved; give within="
    near = ", ".join(f"{float(low + high) / 2 + 0.0:.4g}" for low, high in box)
    return f"boxes near ({near}) stayed open" if is_smooth else f"the right sides may not be smooth near ({near})"


class Narrowing:
    """It notes its ``steps``, and counts its ``evaluations``."""

    def __init__(self, setting: Setting, equations: Equations, ends: Ends) -> None:
        self.setting, self.equations, self.ends = setting, equations, ends
        self.domain = equations.box_of([[x if x is None else as_fraction(x) for x in pair] for pair in ends])
        self.names = [{setting.states.index(x) for x in side.names} for side in self.setting.sides]
        self.steps, self.evaluations, self.scales = list[str](), 0, [1.0] * len(ends)
        self.weights = self._weights()

    def _is_settled(self, box: Box) -> bool:
        """Whether a step ends the work on it."""
        return False

    def _along(self, box: Box) -> int | None:
        """If the zeros form curves, the state that runs along them."""
        return None

    def _is_affine(self, pair: tuple[int, int]) -> bool:
        x = self.setting.states[pair[1]]
        return x not in derivative(self.setting.sides[pair[0]], x).names

    def _weights(self) -> list[float]:
        """Cuts are best made in a few states, from which the equations give all others in turn."""
        size, solvable = len(self.ends), list(filter(self._is_affine, self.equations.pairs))

        def settled(given: set[int]) -> set[int]:
            known = set(given)
            while more := {state for equation, state in solvable if self.names[equation] - known == {state}}:
                known |= more
            return known

        leading: set[int] = set()
        while len(known := settled(leading)) < size:
            leading.add(max(sorted(set(range(size)) - known), key=lambda k: len(settled(leading | {k}))))
        return [1 if k in leading else _FOLLOWER for k in range(size)]

    def _sizes(self, box: Box) -> list[float]:
        return list(map(relative_size, box, self.scales))

    def _narrowed(self, box: Box, changed: set[int]) -> Box | None:
        """``None`` if nothing is left to do for it."""
        for _ in range(Solving.ROUNDS + len(box)):
            before, changed = changed, set()
            for equation, state in self.equations.pairs:
                if self.names[equation].isdisjoint(before | changed):
                    continue
                self.evaluations += 1
                new, scale = self.equations.narrowed(box, equation, state), self.scales[state]
                if new is None or (
                    new[state] != box[state]
                    and relative_size(new[state], scale) <= _GAIN * relative_size(box[state], scale)
                ):
                    self.steps.append(f"narrow {equation} {state}")
                    if new is None:
                        return None
                    box, changed = new, changed | {state}
            if self._is_settled(box):
                return None
            if not changed:
                break
        for equation in range(len(self.names)):
            self.evaluations += 1
            if self.equations.excludes(box, equation):
                self.steps.append(f"empty {equation}")
                return None
        while len(box) <= Solving.MOST_CONTRACTED and max(sizes := self._sizes(box)) < 1:
            self.evaluations += len(box) ** 2
            new = self.equations.contracted(box, lambda: None, along := self._along(box))
            if new is not None and not sum(self._sizes(new)) < _GAIN * sum(sizes):
                break
            self.steps.append("contract" if along is None else f"along {along}")
            if new is None or self._is_settled(box := new):
                return None
            if max(self._sizes(box)) < Solving.NARROWEST:
                break
        return box

    def _widest(self, box: Box) -> int:
        sizes = self._sizes(box)
        return max(range(len(box)), key=lambda k: sizes[k] * self.weights[k])

    def _halves(self, box: Box, state: int) -> list[tuple[Box, set[int]]]:
        """Each with the state that has changed; none if there is no place to cut."""
        if (place := place_to_cut(box[state], self.scales[state])) is None:
            return []
        self.steps.append(f"cut {state} {place}")
        return [(half, {state}) for half in self.equations.halves(box, state, place)]
