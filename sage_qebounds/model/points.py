"""Points of the state space, as users give and get them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ..algebra.aliases import Number
from ..algebra.storage import reduced, register
from ..parsing.expansion import Quotient
from ..parsing.names import require_known
from .values import read_value


class Point(tuple):
    """Coordinates in the order of the states; a state may be given in the place of an index."""

    _states: tuple[str, ...]

    def __new__(cls, coordinates: Iterable[Any], states: tuple[str, ...]) -> Point:
        point = super().__new__(cls, coordinates)
        point._states = states
        return point

    __reduce__ = reduced

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) or hasattr(key, "variables") or hasattr(key, "free_symbols"):
            key = self._states.index(require_known(key, self._states, "state"))
        return super().__getitem__(key)


def read_point(point: Any, states: tuple[str, ...]) -> dict[str, Number]:
    if isinstance(point, Mapping):
        given = {require_known(key, states, "state"): value for key, value in point.items()}
        point = [given[name] for name in states if name in given]
    elif isinstance(point, str) or not hasattr(point, "__len__"):
        point = [point]
    if len(point) != len(states):
        raise ValueError(f"a point needs {len(states)} coordinates, one for each state; got {len(point)}")
    values = [read_value(value, ()) for value in point]
    if any(isinstance(value, Quotient) for value in values):
        raise ValueError(f"the coordinates of a point must be numbers, not {tuple(point)}")
    return dict(zip(states, values))


register("Point", Point, lambda point: [list(point), point._states], lambda data: Point(*data))
