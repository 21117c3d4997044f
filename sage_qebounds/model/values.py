"""The values that users give to parameters and states."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from ..algebra.aliases import Number
from ..parsing.expansion import Quotient, read_quotients
from ..parsing.names import by_known_name
from ..symbolic.numbers import to_number
from .quotients import composed

Value: TypeAlias = Number | Quotient


def read_values(values: Mapping[Any, Any], known: Collection[str]) -> dict[str, Value]:
    """Each value as an element of QQ or AA, or as a ``Quotient``, under the name that its key spells."""
    return {name: read_value(value, known) for name, value in by_known_name(values, known, "parameter").items()}


def value_with(x: Value, values: Mapping[str, Value]) -> Value:
    """With rational values for parameters."""
    if not isinstance(x, Quotient):
        return x
    top, bottom = x = composed(x, values, ())
    return top.constant_coefficient() / bottom.lc() if top.is_constant() and bottom.is_constant() else x


def read_value(value: Any, known: Collection[str]) -> Value:
    number = to_number(value)
    if number is not None:
        return number
    quotient = read_quotients([value], known=known)[1][0]
    is_constant = all(part.is_constant() for part in quotient)
    return quotient.numerator.constant_coefficient() if is_constant else quotient
