"""Checks a certificate in rational arithmetic alone.

This file imports only the standard library and shares no code with the search, so that it can be
read, copied and run on its own: ``python checker.py proof.json``. The manual describes the format.
"""

from __future__ import annotations

import json
import math
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

FORMAT = "sage_qebounds certificate"
VERSION = 1
MAX_CHARACTERS = 50_000_000
MAX_DIGITS = 4000
MAX_DEGREE = 100

Monomial = tuple[str, ...]  # sorted, each state as often as its exponent says
Polynomial = dict[Monomial, Fraction]
Squares = list[tuple[list[Polynomial], list[list[Fraction]]]]


class Decay(NamedTuple):
    """-V' - alpha*(V - gamma) is a sum of squares; with ``growth``, so is V - epsilon*|x|^2 + constant."""

    function: Polynomial
    alpha: Fraction
    gamma: Fraction
    squares: Squares
    growth: tuple[Fraction, Fraction, Squares] | None


class Claim(NamedTuple):
    field: dict[str, Polynomial]
    decay: Decay
    quantity: tuple[Polynomial, Squares] | None
    existence: Decay | None
    further: list[Decay]


def _need(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(f"the certificate is damaged: {problem}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _need(len(dict(pairs)) == len(pairs), "a key occurs twice")
    return dict(pairs)


def load(text: str | bytes) -> dict[str, Any]:
    """The JSON object in a file's content, if it is a certificate of a known version."""
    _need(len(text) <= MAX_CHARACTERS, f"it exceeds the limit of {MAX_CHARACTERS} characters")
    try:
        data = json.loads(
            text.lstrip("\ufeff") if isinstance(text, str) else text,
            object_pairs_hook=_without_repeats,
            parse_int=lambda digits: int(digits) if len(digits) < 10 else None,
        )
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"the certificate is damaged: it is not valid JSON ({error})") from None
    _need(isinstance(data, dict) and data.get("format") == FORMAT, f'it does not say "format": "{FORMAT}"')
    version = data.get("version")
    _need(type(version) is int and version >= 1, "its version is not a positive integer")
    if version > VERSION:
        raise ValueError(f"the certificate has version {version}, newer than {VERSION}; upgrade sage_qebounds")
    return data


def _object(value: Any, where: str, required: str, optional: str = "") -> None:
    _need(isinstance(value, dict), f"{where} is not an object")
    for key in required.split():
        _need(key in value, f"{where} lacks {key!r}")
    for key in value:
        _need(key in f"{required} {optional}".split(), f"{where} has the unknown key {key[:40]!r}")


def _rational(value: Any, where: str) -> Fraction:
    pattern = rf"-?[0-9]{{1,{MAX_DIGITS}}}(/[1-9][0-9]{{0,{MAX_DIGITS - 1}}})?"
    _need(isinstance(value, str) and re.fullmatch(pattern, value), f'a number in {where} is not like "-3/4"')
    return Fraction(value)


def _polynomial(value: Any, states: set[str], where: str) -> Polynomial:
    _need(isinstance(value, dict), f"{where} is not an object from monomials to numbers")
    result: Polynomial = {}
    for key, coefficient in value.items():
        names: list[str] = []
        for factor in key.split("*") if key != "1" else []:
            found = re.fullmatch(r"(\w+)(?:\^([1-9][0-9]{0,2}))?", factor)
            _need(found and found[1] in states, f"{key[:40]!r} in {where} is not a monomial in the states")
            names += [found[1]] * int(found[2] or 1) if found else []
            _need(len(names) <= MAX_DEGREE, f"{where} exceeds the limit of degree {MAX_DEGREE}")
        _need(tuple(sorted(names)) not in result, f"a monomial occurs twice in {where}")
        result[tuple(sorted(names))] = _rational(coefficient, where)
    return result


def _squares(value: Any, states: set[str], where: str) -> Squares:
    _need(isinstance(value, list), f"{where} is not a list")
    result = []
    for block in value:
        _object(block, where, "basis gram")
        basis, gram = block["basis"], block["gram"]
        _need(isinstance(basis, list) and isinstance(gram, list), f"a basis or gram in {where} is not a list")
        rows = [gram, *gram]
        _need(all(isinstance(r, list) and len(r) == len(basis) for r in rows), f"a gram in {where} has the wrong size")
        numbers = [[_rational(x, where) if x != "0" else Fraction(0) for x in row] for row in gram]
        result.append(([_polynomial(p, states, where) for p in basis], numbers))
    return result


def _decay(value: dict[str, Any], states: set[str]) -> Decay:
    growth = None
    if "growth" in value:
        part = value["growth"]
        _object(part, "growth", "epsilon constant squares")
        epsilon, constant = (_rational(part[key], key) for key in ("epsilon", "constant"))
        growth = epsilon, constant, _squares(part["squares"], states, "growth")
    alpha, gamma = (_rational(value[key], key) for key in ("alpha", "gamma"))
    return Decay(_polynomial(value["V"], states, "V"), alpha, gamma, _squares(value["decay"], states, "decay"), growth)


def parse(data: dict[str, Any]) -> Claim:
    _object(data, "the file", "format version system V alpha gamma decay", "growth quantity existence further note")
    _need(isinstance(data.get("note", ""), str), "the note is not text")
    _object(data["system"], "system", "states field")
    names, rights = data["system"]["states"], data["system"]["field"]
    _need(isinstance(names, list) and all(isinstance(n, str) and n.isidentifier() for n in names), "bad state names")
    states = set(names)
    _need(0 < len(states) == len(names), "the states are missing or repeated")
    _need(isinstance(rights, list) and len(rights) == len(names), "the field has not one right side per state")
    quantity = existence = None
    if "quantity" in data:
        part = data["quantity"]
        _object(part, "quantity", "polynomial squares")
        quantity = _polynomial(part["polynomial"], states, "quantity"), _squares(part["squares"], states, "quantity")
    if "existence" in data:
        _object(data["existence"], "existence", "V alpha gamma decay growth")
        existence = _decay(data["existence"], states)
    field = {name: _polynomial(right, states, "field") for name, right in zip(names, rights)}
    further = data.get("further", [])
    _need(isinstance(further, list), "further is not a list")
    for part in further:
        _object(part, "an entry of further", "V alpha gamma decay", "growth")
    return Claim(field, _decay(data, states), quantity, existence, [_decay(part, states) for part in further])


def _sum(*terms: tuple[Fraction | int, Polynomial]) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for factor, polynomial in terms:
        for monomial, coefficient in polynomial.items() if factor else ():
            total[monomial] += factor * coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def _product(left: Polynomial, right: Polynomial, tick: Callable[[], None]) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for first, a in left.items():
        tick()
        for second, b in right.items():
            total[tuple(sorted(first + second))] += a * b
    return total


def _derivative(function: Polynomial, field: dict[str, Polynomial], tick: Callable[[], None]) -> Polynomial:
    gradient: dict[str, Polynomial] = defaultdict(dict)
    for monomial, coefficient in function.items():
        for name, power in Counter(monomial).items():
            place = monomial.index(name)
            gradient[name][monomial[:place] + monomial[place + 1 :]] = power * coefficient
    return _sum(*[(1, _product(slope, field[name], tick)) for name, slope in gradient.items()])


def _is_semidefinite(gram: list[list[Fraction]], tick: Callable[[], None]) -> bool:
    """By symmetric elimination without fractions: no pivot is negative, and a zero one has a zero row."""
    if any(gram[i][j] != gram[j][i] for i in range(len(gram)) for j in range(i)):
        return False
    scale, previous = math.lcm(*{x.denominator for row in gram for x in row}), 1
    rows = [[x.numerator * (scale // x.denominator) for x in row[i:]] for i, row in enumerate(gram)]
    while rows:
        (pivot, *first), *rows = rows
        if pivot < 0 or (pivot == 0 and any(first)):
            return False
        if any(first):
            for i, row in enumerate(rows):
                tick()
                rows[i] = [(pivot * entry - first[i] * other) // previous for entry, other in zip(row, first[i:])]
            previous = pivot
    return True


def _is_sum_of_squares(polynomial: Polynomial, squares: Squares, tick: Callable[[], None]) -> bool:
    terms = [
        (-1, _product(left, _sum(*zip(row, basis)), tick)) for basis, gram in squares for left, row in zip(basis, gram)
    ]
    return not _sum((1, polynomial), *terms) and all(_is_semidefinite(gram, tick) for _, gram in squares)


def _holds(decay: Decay, field: dict[str, Polynomial], tick: Callable[[], None]) -> bool:
    one: Polynomial = {(): Fraction(1)}
    change = _derivative(decay.function, field, tick)
    slack = _sum((-1, change), (-decay.alpha, decay.function), (decay.alpha * decay.gamma, one))
    if decay.growth is not None:
        epsilon, constant, squares = decay.growth
        norm: Polynomial = {(name, name): Fraction(1) for name in field}
        if epsilon <= 0 or not _is_sum_of_squares(
            _sum((1, decay.function), (-epsilon, norm), (constant, one)), squares, tick
        ):
            return False
    return _is_sum_of_squares(slack, decay.squares, tick)


def verify(claim: Claim, tick: Callable[[], None] = lambda: None) -> bool:
    """Whether all of the claim follows. ``tick`` is called often, and may raise to stop the work."""
    if not all(decay.alpha > 0 and _holds(decay, claim.field, tick) for decay in [claim.decay, *claim.further]):
        return False
    # Any alpha will do here: a coercive function that grows at most exponentially rules out blow-up.
    if claim.existence is not None and not _holds(claim.existence, claim.field, tick):
        return False
    if claim.quantity is None:
        return True
    quantity, squares = claim.quantity
    exists_for_ever = claim.decay.growth is not None or claim.existence is not None
    return exists_for_ever and _is_sum_of_squares(_sum((1, claim.decay.function), (-1, quantity)), squares, tick)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python checker.py proof.json")
    try:
        with open(sys.argv[1], "rb") as file:
            is_valid = verify(parse(load(file.read())))
    except (OSError, ValueError) as problem:
        sys.exit(str(problem))
    print("verified" if is_valid else "REJECTED")
    sys.exit(not is_valid)
