"""The notations for a derivative in text all become primes."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..runtime import limits
from .names import NAME, ambiguous, derivative_name, is_simple, last_piece, match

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
