"""The unknown functions of a system and their equations, from whatever states them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from ..runtime import limits
from .files import decoded, file_text, with_plain_lines
from .listing import Listing, read_listing
from .names import (
    NAME,
    ambiguous,
    derivative_name,
    is_function_of_time,
    is_simple,
    last_piece,
    match,
    name_of,
    names_of,
)
from .numbers import entries
from .objects import has_derivative, is_equation, residuals_of, term_of
from .terms import Applied, Name, Term, parts_of
from .tokens import in_ascii
from .xpp import is_xpp, read_xpp

_ORDER = r"(?: ?\^ ?[({]? ?([1-9]) ?[)}]?)?"
_START = r"(?<![A-Za-z_])"


_PRIMED = re.compile(rf"{_START}({NAME}) ?('+)")
_FIRST = re.compile(rf"d ?{NAME} ?/ ?d ?({NAME}) ?=")


def with_primes(lines: Sequence[str]) -> tuple[list[str], str | None]:
    """For dx/dt, d/dt x, x'(t) and PySINDy's (x)'. With the name of time, if these have one."""
    if (length := max(map(len, lines), default=0)) > limits.MAX_POLYNOMIAL_CHARACTERS + 200:
        raise ValueError(f"an equation has {length} characters, and the limit is {limits.MAX_POLYNOMIAL_CHARACTERS}")
    lines = [" ".join(line.split()) for line in lines]
    time = "|".join(sorted({"t", "tau", *[found[1] for line in lines if (found := _FIRST.match(line))]}, reverse=True))
    at_time, times = rf"(?: ?\( ?(?:{time}) ?\))?", set()

    def primed(name: str, variable: str, upper: str | None, lower: str | None) -> str:
        if upper != lower:
            raise ValueError(f"cannot read the derivative of {name} by {variable}: its two orders differ")
        times.add(variable)
        return f" {name}" + "'" * int(upper or 1)

    def without_time(found: re.Match[str]) -> str:
        times.add(found[1])
        return "'"

    fraction = re.compile(rf"{_START}d{_ORDER} ?({NAME}){at_time} ?/ ?d ?({time})\b{_ORDER}")
    operator = re.compile(rf"{_START}d{_ORDER} ?/ ?d ?({time})\b{_ORDER} ?(?:\( ?({NAME}) ?\)|({NAME}))")
    texts = []
    for line in lines:
        text = operator.sub(lambda m: primed(m[4] or m[5], m[2], m[1], m[3]), line)
        text = fraction.sub(lambda m: primed(m[2], m[3], m[1], m[4]), text)
        text = re.sub(rf"' ?\( ?({time}) ?\)", without_time, re.sub(rf"^\( ?({NAME}) ?\) ?'", r"\1'", text))
        texts.append(" ".join(text.split()))
    if len(times) > 1:
        raise ValueError("the equations differentiate by both {} and {}; use one name for time".format(*sorted(times)))
    return texts, min(times, default=None)


def orders_in(texts: Sequence[str]) -> dict[str, int]:
    """Of the words with primes. If these are too many, they are products, as in mx'' + cx' + kx = 0."""
    primed = [(word, len(primes)) for text in texts for word, primes in _PRIMED.findall(text)]
    if len({word for word, _ in primed}) > len(texts):
        primed = [(last_piece(word), order) for word, order in primed]
    if len({word for word, _ in primed}) > 2 * limits.MAX_STATES:
        raise ValueError(f"there are more derivatives than the limit of {limits.MAX_STATES} states")
    orders: dict[str, int] = {}
    are_distinct = len({word for word, _ in primed}) == len(texts)
    for word, order in primed:
        name = word if are_distinct else match(word, orders) or word
        orders[name] = max(order, orders.get(name, 0))
    if len(orders) != len(texts):
        raise ValueError(
            f"there are {len(texts)} equations for the derivatives of {', '.join(list(orders)[:20])}; "
            "give one equation for each"
        )
    words = re.findall(NAME, " ".join(texts))
    for name, order in orders.items():
        if order > limits.MAX_ORDER:
            raise ValueError(f"the derivative of {name} has order {order}, and the limit is {limits.MAX_ORDER}")
        if order > 1 and name.isalpha() and not is_simple(name) and words.count(name) == 1:
            last, primes = last_piece(name), "'" * order
            raise ambiguous(name + primes, f"{name[: -len(last)]}*{last}{primes}", f"the derivative of a state {name}")
        if taken := {derivative_name(name, k + 1) for k in range(order)}.intersection(words):
            raise ValueError(f"{min(taken)} is the name of a derivative of {name} here; give that variable another")
    return orders


_SOLVED = re.compile(rf" ?({NAME}) ?' ?=(?!=)([^'=]*)")


class Equations(NamedTuple):
    """``orders`` has the highest derivative of each unknown function, in the order of the states.

    If they ``are_solved``, each of the ``sides`` is one of these derivatives; otherwise, each side is zero.
    ``time`` is its name, if the equations give it one. The ``listing`` has what was written beside them.
    """

    orders: dict[str, int]
    sides: list[Any]
    are_solved: bool = True
    time: str | None = None
    listing: Listing = Listing()

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(derivative_name(name, k) for name, order in self.orders.items() for k in range(order))

    @property
    def highest(self) -> tuple[str, ...]:
        return tuple(derivative_name(name, order) for name, order in self.orders.items())

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The derivatives for which the equations are still to be solved."""
        return () if self.are_solved else self.highest


def read_equations(field: Any, states: Any, words: Collection[str], complex_names: Collection[str]) -> Equations:
    """``words`` are names that the caller has used elsewhere."""
    if isinstance(field, (str, bytes, os.PathLike)):
        equations = _from_listing(_listing_of(field, words, complex_names))
    elif isinstance(field, Mapping):
        equations = _from_pairs(list(field), list(field.values()))
    elif (items := _items(field)) and all(isinstance(item, str) and "=" in item for item in items):
        equations = _from_listing(_listing_of("\n".join(items), words, complex_names))
    elif any(map(is_equation, items)) or (states is None and any(map(has_derivative, items))):
        equations = _from_residuals([residual for item in items for residual in residuals_of(item)])
    elif states is None:
        raise ValueError("a list of right sides needs states=[...]; or give a dict from states to right sides")
    else:
        names = names_of(states)
        if len(names) > len(items):
            raise ValueError(f"the state {names[len(items)]} has no equation; give one right side for each state")
        if len(names) < len(items):
            raise ValueError(f"there are {len(items)} right sides but {len(names)} states; name a state for each")
        equations = _from_pairs(names if isinstance(states, str) else entries(states) or [states], items)
    if (highest := max(equations.orders.values(), default=0)) > limits.MAX_ORDER:
        raise ValueError(f"a derivative has order {highest}, and the limit is {limits.MAX_ORDER}")
    if not 0 < (count := len(equations.states)) <= limits.MAX_STATES:
        raise ValueError(f"a system needs at least one state, and the limit is {limits.MAX_STATES}; got {count}")
    return equations if states is None else _in_order(equations, names_of(states))


def _items(field: Any) -> list[Any]:
    if (items := entries(field)) is not None:
        return items
    if is_equation(field) or has_derivative(field):
        return [field]
    if hasattr(field, "parent") or not hasattr(field, "__iter__"):
        raise TypeError(f"field must be a dict from states to right sides, or a list, not {type(field).__name__}")
    return list(field)


def _listing_of(source: Any, words: Collection[str], complex_names: Collection[str]) -> Listing:
    is_file = isinstance(source, os.PathLike)
    text = with_plain_lines(file_text(source) if is_file else decoded(source) if isinstance(source, bytes) else source)
    if (
        not is_file
        and "=" not in text
        and text.lower().endswith((".ode", ".tex", ".txt", ".xml", ".sbml", ".gz", ".zip", ".omex"))
    ):
        raise ValueError(f"text is read as equations; for a file, pass pathlib.Path({text[-80:]!r})")
    if is_xpp(text) or (is_file and os.fspath(source).lower().endswith(".ode")):
        return read_xpp(text)
    return read_listing(text, words, complex_names)


def _solved(functions: Sequence[tuple[str, int]], rights: list[Any], time: str | None) -> Equations:
    if len(orders := dict(functions)) < len(functions):
        names = [name for name, _ in functions]
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the state {repeated} has two equations; give each state exactly one")
    return Equations(orders, rights, True, time)


def one_time(times: Collection[str | None]) -> str | None:
    if len(names := sorted({time for time in times if time})) > 1:
        raise ValueError(f"the equations have both {names[0]} and {names[1]} for time; use one name")
    return names[0] if names else None


def _key(key: Any) -> tuple[str, int, str | None]:
    """The function, order and time of ``x``, ``"x'"``, ``"dx/dt"``, ``x(t)`` or ``diff(x(t), t)``."""
    if isinstance(key, str) and not re.fullmatch(rf"\s*{NAME}\s*", key):
        (text,), time = with_primes([f"{in_ascii(key)} ="])
        if found := re.fullmatch(rf" ?({NAME}) ?('+) ?=", text):
            return found[1], len(found[2]), time
    elif (is_function_of_time(key) or has_derivative(key)) and isinstance(term := term_of(key), Applied):
        return term.function, term.order or 1, term.time
    return name_of(key), 1, None


def _from_pairs(keys: Sequence[Any], rights: list[Any]) -> Equations:
    read = list(map(_key, keys))
    return _solved([(name, order) for name, order, _ in read], rights, one_time([time for *_, time in read]))


def _from_residuals(residuals: list[Term]) -> Equations:
    parts = [part for residual in residuals for part in parts_of(residual) if isinstance(part, Name)]
    applied = [part for part in parts if isinstance(part, Applied)]
    orders: dict[str, int] = {}
    for residual in residuals:
        own = [part for part in parts_of(residual) if isinstance(part, Applied) and part.order]
        # An equation belongs to its highest derivative, which gives the states their order.
        for part in sorted(own, key=lambda part: (-part.order, part.function)):
            if part.function not in orders:
                orders[part.function] = max(other.order for other in applied if other.function == part.function)
                break
    if not (functions := {part.function for part in applied if part.order}):
        raise ValueError("the equations have no derivative; write them like diff(x, t) == -x, with x a function of t")
    if len(functions) != len(residuals):
        raise ValueError(
            f"there are {len(residuals)} equations for the derivatives of {', '.join(sorted(functions)[:20])}; "
            "give one equation for each"
        )
    orders |= {name: max(p.order for p in applied if p.function == name) for name in sorted(functions - orders.keys())}
    equations = Equations(orders, residuals, False, one_time([part.time for part in applied]))
    symbols = {part.name for part in parts if not isinstance(part, Applied)}
    if clash := symbols.intersection([*equations.states, *equations.highest]):
        raise ValueError(f"{min(clash)} is both a symbol and a function of time, or its derivative; rename one")
    return equations


def _in_order(equations: Equations, names: Sequence[str]) -> Equations:
    orders, derivatives = equations.orders, set(equations.states).difference(equations.orders)
    order = [match(name, orders) or name for name in names if name not in derivatives]
    if missing := [name for name in order if name not in orders]:
        raise ValueError(f"the state {missing[0]} has no equation; add it to the dict, or leave it out of states")
    if extra := [name for name in orders if name not in order]:
        raise ValueError(f"{extra[0]} has an equation but is not among the states; add it to states")
    if len(order) > len(orders):
        raise ValueError("states names one of them twice; give each state once")
    sides = dict(zip(orders, equations.sides))
    return equations._replace(orders={name: orders[name] for name in order}, sides=[sides[name] for name in order])


def _from_listing(listing: Listing) -> Equations:
    texts, time = with_primes(listing.equations)
    time = one_time([time, listing.time])
    solved = [found for text in texts if (found := _SOLVED.fullmatch(text))]
    if len(solved) == len(texts):
        equations = _solved([(found[1], 1) for found in solved], [found[2] for found in solved], time)
    else:
        for line, text in zip(listing.equations, texts):
            if len(re.findall("==?", text)) != 1 or "'" not in text:
                raise ValueError(f'cannot read {line.strip()[:60]!r} as an equation such as "x\' = y - x"')
        sides = ["({}) - ({})".format(*re.split("==?", text)) for text in texts]
        equations = Equations(orders_in(texts), sides, False, time)
    return equations._replace(listing=listing)
