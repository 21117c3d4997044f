"""Results as plain, versioned data: tuples, lists, dicts, text and integers.

A pickle names one function, ``sage_qebounds._restore``, and the tags that are registered here. So classes are free
to move, and a file does not depend on the kind of Sage that wrote it. Changing a tag, or the name or meaning of a
stored field, needs a new ``VERSION`` and a migration. A new field with a default does not.

Pools pickle in threads of their own, so nothing here may call PARI.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from sage.all import AA, QQ, ZZ, Infinity, matrix, vector
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.polydict import ETuple
from sage.structure.element import Matrix, Vector

from .aliases import Number, Polynomial
from .rings import LINE, ring_of
from .roots import Isolated, enclosure, minimal_polynomial, precisions

VERSION = 2
Stored = TypeVar("Stored", bound=type)

_writers: dict[type, tuple[str, Callable[[Any], Any]]] = {}
_readers: dict[str, Callable[[Any], Any]] = {}


def register(tag: str, kind: type, write: Callable[[Any], Any], read: Callable[[Any], Any]) -> None:
    """``write`` gives anything that can be stored, and ``read`` gets that back."""
    _writers[kind], _readers[tag] = (tag, write), read


def stored(tag: str, attributes: Sequence[str] = ()) -> Callable[[Stored], Stored]:
    """Registers a data class or a named tuple by its fields, or a public class by these private attributes.

    A public class may have a method ``_upgrade``, which mends the attributes that an earlier release has stored.
    """

    def decorate(kind: Any) -> Any:
        def rebuilt(data: dict[str, Any]) -> Any:
            thing = kind.__new__(kind)
            vars(thing).update({f"_{name}": value for name, value in data.items()})
            getattr(thing, "_upgrade", lambda: None)()
            return thing

        if attributes:
            register(tag, kind, lambda thing: {name: getattr(thing, f"_{name}") for name in attributes}, rebuilt)
            kind.__reduce__ = reduced
        else:
            names = [field.name for field in fields(kind)] if is_dataclass(kind) else kind._fields
            register(tag, kind, lambda thing: {name: getattr(thing, name) for name in names}, lambda data: kind(**data))
        return kind

    return decorate


def reduced(thing: object) -> tuple[Any, ...]:
    """For ``__reduce__``."""
    from .. import _restore

    return _restore, (VERSION, encoded(thing))


def encoded(value: Any) -> Any:
    """A tuple is always a tag and its content."""
    for kind in type(value).__mro__:
        if kind in _writers:
            tag, write = _writers[kind]
            return tag, encoded(write(value))
    if isinstance(value, dict):
        return {key: encoded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(encoded, value))
    if value is None or type(value) in (bool, int, float, str, bytes):
        return value
    raise TypeError(f"{type(value).__name__} cannot be stored")


def decoded(data: Any) -> Any:
    if isinstance(data, tuple):
        return _readers[data[0]](decoded(data[1]))
    if isinstance(data, dict):
        return {key: decoded(item) for key, item in data.items()}
    return list(map(decoded, data)) if isinstance(data, list) else data


def _fractions(numbers: Sequence[Any]) -> str:
    """In base 32, which Python converts at any length."""
    return " ".join(QQ(x).str(32) for x in numbers)


def _numbers(text: str) -> list[Any]:
    return [QQ(ZZ(top, 32)) / ZZ(bottom or "1", 32) for top, _, bottom in (x.partition("/") for x in text.split())]


def _write_polynomial(polynomial: Polynomial) -> list[Any]:
    terms = polynomial.dict()
    powers = [{int(i): int(power) for i, power in exponents.sparse_iter()} for exponents in terms]
    return [" ".join(polynomial.parent().variable_names()), powers, _fractions(list(terms.values()))]


def _read_polynomial(data: list[Any]) -> Polynomial:
    ring = ring_of(tuple(data[0].split()))
    return ring({ETuple(powers, ring.ngens()): c for powers, c in zip(data[1], _numbers(data[2]))})


def _write_algebraic(number: Number) -> str:
    """An interval on which the minimal polynomial is monotonic, and then its coefficients."""
    minimal = minimal_polynomial(number)
    if minimal.degree() == 1:
        return _fractions([-minimal[0], -minimal[0], *minimal])
    intervals = (enclosure(number, bits) for bits in precisions())
    near = next(i for i in intervals if not minimal.derivative()(i + 2 * (i - i)).contains_zero())
    return _fractions([near.lower().exact_rational(), near.upper().exact_rational(), *minimal])


def _read_algebraic(text: str) -> Number:
    low, high, *coefficients = _numbers(text)
    return Isolated(low, high, LINE(coefficients)).number()


register("tuple", tuple, list, tuple)
register("rational", type(QQ.one()), lambda x: _fractions([x]), lambda text: _numbers(text)[0])
register("integer", type(ZZ.one()), int, ZZ)
register("minus infinity", type(-Infinity), lambda _: None, lambda _: -Infinity)
register("infinity", type(Infinity), lambda _: None, lambda _: Infinity)
register("algebraic", type(AA.one()), _write_algebraic, _read_algebraic)
register("polynomial", type(ring_of(("x",)).one()), _write_polynomial, _read_polynomial)
register("vector", Vector, _fractions, lambda text: vector(QQ, _numbers(text)))
register("matrix", Matrix, lambda m: [m.nrows(), _fractions(m.list())], lambda d: matrix(QQ, d[0], _numbers(d[1])))
register("fraction", FractionFieldElement, lambda q: [q.numerator(), q.denominator()], lambda data: data[0] / data[1])
