"""The states of a system and their right sides, from a dict, a list or text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from .names import match, name_of, names_of, spelled

_EQUATION = re.compile(
    r"\s*(?:d\s*(?P<leibniz>[^\s/]+)\s*/\s*dt|(?P<prime>[^\s'′]+)\s*['′])\s*=(?P<right>.*)", re.DOTALL
)


def read_equations(field: Any, states: Any) -> tuple[tuple[str, ...], list[Any], str | None]:
    """The states, their right sides, and the name of time if the equations use one."""
    names_time = isinstance(field, str) and any(found["leibniz"] for found in _matches_in(field))
    return *_states_and_rights(field, states), "t" if names_time else None


def _states_and_rights(field: Any, states: Any) -> tuple[tuple[str, ...], list[Any]]:
    if isinstance(field, str):
        field = [(name_of(spelled(found["leibniz"] or found["prime"])), found["right"]) for found in _matches_in(field)]
    elif isinstance(field, Mapping):
        field = [(name_of(state), right) for state, right in field.items()]
    elif hasattr(field, "parent") and not hasattr(field, "is_vector") or not hasattr(field, "__iter__"):
        raise TypeError(f"field must be a dict from states to right sides, or a list, not {type(field).__name__}")
    elif states is None:
        raise ValueError("a list of right sides needs states=[...]; or give a dict from states to right sides")
    else:
        names, rights = names_of(states), list(field)
        if len(names) > len(rights):
            raise ValueError(f"the state {names[len(rights)]} has no equation; give one right side for each state")
        if len(names) < len(rights):
            raise ValueError(f"there are {len(rights)} right sides but {len(names)} states; name a state for each")
        return names, rights
    keys = tuple(name for name, _ in field)
    if states is None or len(set(keys)) < len(keys):
        return keys, [right for _, right in field]
    order = tuple(match(name, keys) or name for name in names_of(states))
    if missing := [name for name in order if name not in keys]:
        raise ValueError(f"the state {missing[0]} has no equation; add it to the dict, or leave it out of states")
    if extra := [name for name in keys if name not in order]:
        raise ValueError(f"{extra[0]} has an equation but is not among the states; add it to states")
    return order, [dict(field)[name] for name in order]


def _matches_in(text: str) -> list[re.Match[str]]:
    equations = []
    for line in filter(str.strip, re.split(r"[\n;,]", text.removeprefix("\ufeff"))):
        found = _EQUATION.fullmatch(line)
        if found is None:
            raise ValueError(f'cannot read {line.strip()[:60]!r} as an equation such as "x\' = y - x"')
        equations.append(found)
    return equations
