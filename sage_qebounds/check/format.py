"""Reads the JSON of a certificate. This checks its form, and not its truth. FORMAT.rst describes the format."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from .polynomials import (
    Matrix,
    Polynomial,
    Tick,
)

FORMAT = "sage_qebounds certificate"
VERSION = 10
MAX_CHARACTERS = 50_000_000
MAX_DIGITS = 4000
MAX_DEGREE = 100
_NUMBER = re.compile(rf"(-?[0-9]{{1,{MAX_DIGITS}}})(?:/([1-9][0-9]{{0,{MAX_DIGITS - 1}}}))?")

Squares = list[tuple[list[Polynomial], Matrix]]
Claim = dict[str, Any]


class Content(NamedTuple):
    """The first claim is the result; the others support it, or stand beside it."""

    method: str
    field: dict[str, Any]
    system: dict[str, Any]
    claims: list[Claim]


class Kind(NamedTuple):
    """Of a claim, under one method of proof. ``read`` gets the claim, the content without claims, and the file."""

    read: Callable[[Claim, Content, dict[str, Any]], Claim]
    holds: Callable[[Claim, Content, Tick], bool]
    in_words: Callable[[Claim, Content], str]


def need(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(f"the certificate is damaged: {problem}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    need(len(dict(pairs)) == len(pairs), "a key occurs twice")
    return dict(pairs)


def load(text: str | bytes) -> dict[str, Any]:
    """The JSON object in a file's content, if it is a certificate of a known version."""
    need(len(text) <= MAX_CHARACTERS, f"it exceeds the limit of {MAX_CHARACTERS} characters")
    try:
        data = json.loads(
            text.lstrip("\ufeff") if isinstance(text, str) else text,
            object_pairs_hook=_without_repeats,
            parse_int=lambda digits: int(digits) if len(digits) < 10 else None,
        )
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"the certificate is damaged: it is not valid JSON ({error})") from None
    need(isinstance(data, dict) and data.get("format") == FORMAT, f'it does not say "format": "{FORMAT}"')
    version = data.get("version")
    need(type(version) is int and version >= 1, "its version is not a positive integer")
    if version > VERSION:
        raise ValueError(f"the certificate has version {version}, newer than {VERSION}; upgrade sage_qebounds")
    return data


def require_keys(value: Any, where: str, required: str, optional: str = "") -> None:
    need(isinstance(value, dict), f"{where} is not an object")
    for key in required.split():
        need(key.replace("~", " ") in value, f"{where} lacks {key!r}")
    known = [key.replace("~", " ") for key in f"{required} {optional}".split()]
    for key in value:
        need(key in known, f"{where} has the unknown key {key[:40]!r}")


def rational(value: Any, where: str) -> Fraction:
    found = _NUMBER.fullmatch(value) if isinstance(value, str) else None
    need(found, f'a number in {where} is not like "-3/4"')
    return Fraction(*map(int, found.groups("1") if found else ()))


def polynomial_of(value: Any, states: set[str], where: str) -> Polynomial:
    need(isinstance(value, dict), f"{where} is not an object from monomials to numbers")
    result: Polynomial = {}
    for key, coefficient in value.items():
        names: list[str] = []
        for factor in key.split("*") if key != "1" else []:
            found = re.fullmatch(r"(\w+)(?:\^([1-9][0-9]{0,2}))?", factor)
            need(found and found[1] in states, f"{key[:40]!r} in {where} is not a monomial in the states")
            names += [found[1]] * int(found[2] or 1) if found else []
            need(len(names) <= MAX_DEGREE, f"{where} exceeds the limit of degree {MAX_DEGREE}")
        need(tuple(sorted(names)) not in result, f"a monomial occurs twice in {where}")
        result[tuple(sorted(names))] = rational(coefficient, where)
    return result


def _squares(value: Any, states: set[str], where: str) -> Squares:
    need(isinstance(value, list), f"{where} is not a list")
    result = []
    for block in value:
        require_keys(block, where, "basis gram")
        basis, gram = block["basis"], block["gram"]
        need(isinstance(basis, list) and isinstance(gram, list), f"a basis or gram in {where} is not a list")
        rows = [gram, *gram]
        need(all(isinstance(r, list) and len(r) == len(basis) for r in rows), f"a gram in {where} has the wrong size")
        numbers = [[rational(x, where) if x != "0" else Fraction(0) for x in row] for row in gram]
        result.append(([polynomial_of(p, states, where) for p in basis], numbers))
    return result


class Reader:
    """Of values whose kinds are plain, or are among the ``objects``. A polynomial is in the states, and a term may also
    hold inputs.
    """

    def __init__(self, system: Any, objects: Mapping[str, str] = {}) -> None:
        need(isinstance(system, dict) and isinstance(system.get("states"), list), "the system has no list of states")
        inputs = system.get("inputs", [])
        need(isinstance(inputs, list) and all(isinstance(u, dict) for u in inputs), "inputs is not a list of objects")
        every = [*system["states"], *[one.get("name") for one in inputs]]
        need(all(isinstance(name, str) and name.isidentifier() for name in every), "bad state or input names")
        need(system["states"] and len(set(every)) == len(every), "the states are missing, or a name is repeated")
        self.states, self.variables = set(system["states"]), set(every)
        self.objects = {"input": "name:name low:number high:number", **objects}

    def record(self, value: Any, keys: str, where: str) -> Claim:
        """Each of the keys is "name:kind". With a question mark it may be left out, and a tilde stands for a space."""
        kinds = dict(entry.split(":") for entry in keys.split())
        require_keys(value, where, " ".join(key for key in kinds if "?" not in key), " ".join(kinds).replace("?", ""))
        kinds = {key.removesuffix("?").replace("~", " "): kind for key, kind in kinds.items()}
        return {key: self.read(item, kinds[key], key) for key, item in value.items()}

    def read(self, value: Any, kind: str, where: str) -> Any:
        if kind.endswith("[]"):
            need(isinstance(value, list), f"{where} is not a list")
            return [self.read(item, kind.removesuffix("[]"), where) for item in value]
        if kind in self.objects:
            return self.record(value, self.objects[kind], where)
        if kind == "number":
            return rational(value, where)
        if kind in ("polynomial", "term"):
            return polynomial_of(value, self.states if kind == "polynomial" else self.variables, where)
        if kind == "squares":
            return _squares(value, self.variables, where)
        need(
            kind != "index" or (type(value) is int and value >= 0), f"{where} does not number a claim or an inequality"
        )
        need(kind != "flag" or type(value) is bool, f"{where} is neither true nor false")
        return value


def variables(content: Content) -> list[str]:
    return [*content.field, *[one["name"] for one in content.system.get("inputs", ())]]


def letters(content: Content) -> list[str]:
    """What V and g are called in words; no variable has these names."""
    taken = {name.replace("_", "") for name in variables(content)}
    choices = [[*wishes, *[f"{wishes[0]}{k + 1}" for k in range(len(taken))]] for wishes in ("VWULH", "ghq")]
    return [next(name for name in names if name not in taken) for names in choices]
