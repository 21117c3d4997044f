"""Variable names: their spellings, and names that are really products, such as ``x1x2``."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from sage.symbolic.expression import Expression
from sage.symbolic.function import SymbolicFunction

from ..algebra.storage import reduced, register
from .numbers import entries

Value = TypeVar("Value")
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_LOWER = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_NAMES.split()))
GREEK = _LOWER | {letter.upper(): name.capitalize() for letter, name in _LOWER.items()} | {"ς": "sigma"}
GREEK_WORDS = frozenset(GREEK.values())

NAME = r"[A-Za-z][A-Za-z0-9_]{0,199}"  # a pattern; without a longest, a search could take quadratic time
_PIECE = re.compile("(?:" + "|".join(sorted(GREEK_WORDS, key=len, reverse=True)) + "|[A-Za-z])(?:_?[0-9]+)?")
_LONGEST_PRODUCT = 24


def spelled(text: str) -> str:
    """A name in ASCII: ``σ`` is ``sigma``, ``x₁`` is ``x1`` and ``x_{1}`` is ``x_1``."""
    if not text.isascii():
        text = "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", text))
    return re.sub(r"_\{(\w+)\}", r"_\1", text)


def loose(name: str) -> str:
    """What the spellings of one name have in common."""
    return re.sub(r"_(?=[0-9])", "", spelled(name)).rstrip("_").replace("lamda", "lambda")


def derivative_name(name: str, order: int) -> str:
    """The state that stands for a derivative: x' is ``x_t``, and x'' is ``x_tt``."""
    return f"{name}_{'t' * order}" if order else name


def with_first_letter(name: str) -> str:
    """An id of SBML may begin with an underscore, and a variable of Sage may not."""
    return f"id{name}" if re.fullmatch(r"_\w*", name) else name


def name_of(variable: Any) -> str:
    """The name of a ring generator, a Sage or SymPy symbol, or a string."""
    if isinstance(variable, str):
        name = with_first_letter(spelled(variable.strip()))
        if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            return name
    elif _is_variable(variable) and str(variable).isidentifier():
        return str(variable)
    elif is_function_of_time(variable) and (function := re.fullmatch(r"(\w+)\(\w+\)", str(variable))):
        return function[1]
    raise ValueError(
        f"{str(variable)[:60]!r} is not a variable; give a ring generator, a symbol, or a name such as 'x1'"
    )


def is_sympy(value: Any) -> bool:
    return any(str(kind.__module__).startswith("sympy.") for kind in type(value).__mro__)


def is_function_of_time(value: Any) -> bool:
    """Whether this is a call of a Sage or SymPy function that has no definition, such as x(t)."""
    if isinstance(value, Expression):
        return isinstance(value.operator(), SymbolicFunction)
    return any(kind.__name__ == "AppliedUndef" for kind in type(value).__mro__)


def _is_variable(candidate: Any) -> bool:
    if is_sympy(candidate):
        return bool(candidate.is_Symbol)
    if hasattr(candidate, "is_symbol"):
        return bool(candidate.is_symbol())
    return hasattr(candidate, "parent")


def names_of(variables: Any) -> tuple[str, ...]:
    """The names in one variable, a list of them, or a text such as ``"x, y"``."""
    if isinstance(variables, str):
        variables = re.findall(r"[^\s,]+", variables)
    elif (variables := entries(given := variables)) is None:
        variables = [given]
    return tuple(name_of(variable) for variable in variables)


def match(name: str, known: Collection[str]) -> str | None:
    """The known name that is meant by this spelling, if there is exactly one."""
    if name in known:
        return name
    wanted = loose(name)
    found = [other for other in known if loose(other) == wanted]
    return found[0] if len(found) == 1 else None


def matches(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """As ``match``, for several names. Where two are spellings of each other, they are different variables."""
    counts = Counter(map(loose, set(names)))
    found = {name: match(name, known) if counts[loose(name)] == 1 or name in known else None for name in names}
    return {name: meant for name, meant in found.items() if meant is not None}


def spelling_of(names: Collection[str]) -> dict[str, str]:
    """For all names of one system or problem: what stays the same when they are spelled otherwise.

    Where both x1 and x_1 are among them, that is the spelling itself. So two names never get the same.
    """
    counts = Counter(map(loose, set(names)))
    return {name: loose(name) if counts[loose(name)] == 1 else f"{name}__as_spelled" for name in names}


def require_known(variable: Any, known: Collection[str], kind: str) -> str:
    name = name_of(variable)
    found = match(name, known)
    if found is None:
        choices = f"the {kind}s are {', '.join(list(known)[:20])}" if known else f"there are no {kind}s"
        raise ValueError(f"{name} is not a {kind} here; {choices}")
    return found


def by_known_name(table: Mapping[Any, Value], known: Collection[str], kind: str) -> dict[str, Value]:
    """Under the names that its keys spell. No entry may replace another."""
    result: dict[str, Value] = {}
    for key, value in table.items():
        if (name := require_known(key, known, kind)) in result:
            raise ValueError(f"{name} is given two values")
        result[name] = value
    return result


class ByName(dict):
    """A dictionary whose keys are variables, and are found by name whatever their type."""

    __reduce__ = reduced

    def _key(self, variable: Any) -> Any:
        keys = {str(key): key for key in self}
        try:
            return keys[match(name_of(variable), keys) or ""]
        except (KeyError, ValueError):
            raise KeyError(variable) from None

    def __getitem__(self, variable: Any) -> Any:
        return super().__getitem__(self._key(variable))

    def __contains__(self, variable: Any) -> bool:
        return self.get(variable) is not None

    def get(self, variable: Any, default: Any = None) -> Any:
        try:
            return self[variable]
        except KeyError:
            return default


class Vocabulary:
    """Decides what a run of letters and digits in a text stands for.

    ``signals`` may be written as x(t). ``functions`` has the arguments of those that the text defines.
    """

    def __init__(
        self,
        states: Iterable[str] = (),
        known: Iterable[str] = (),
        words: Iterable[str] = (),
        inputs: Iterable[str] = (),
        functions: Mapping[str, Sequence[str]] | None = None,
    ):
        self.states = set(states)
        self.signals = self.states | set(inputs)
        self.functions, self.may_define = dict(functions or {}), functions is not None
        self.declared = self.states | set(known)
        words = set(words)
        self.known = self.declared | {word for word in words if _PIECE.fullmatch(word)}
        # A text that has both a1 and a_1 tells them apart, whichever of them is declared elsewhere.
        self._in_text = words - self.states
        self._spellings: dict[str, list[str]] = {}
        for name in sorted(self.declared):
            self._spellings.setdefault(loose(name), []).append(name)
        self._readings: dict[str, tuple[str, ...]] = {}

    def _declared_as(self, word: str) -> str | None:
        if word in self.declared:
            return word
        meant = self._spellings.get(loose(word), [])
        if len(meant) > 1:
            raise ambiguous(word, *meant[:2])
        return meant[0] if meant and meant[0] not in self._in_text else None

    def is_known(self, word: str) -> bool:
        return word in self.known or self._declared_as(word) is not None

    def read(self, word: str) -> tuple[str, ...]:
        """The variables whose product ``word`` is; usually just one."""
        if word not in self._readings:
            self._readings[word] = self._read(word)
        return self._readings[word]

    def _read(self, word: str) -> tuple[str, ...]:
        if (declared := self._declared_as(word)) is not None:
            return (declared,)
        if _PIECE.fullmatch(word) or len(word) > _LONGEST_PRODUCT:
            return (word,)
        splits = sorted(self._splits(word, 2), key=lambda split: (self._strangers(split), len(split)))
        if not splits:
            return (word,)
        pieces = tuple(self._declared_as(piece) or piece for piece in splits[0])
        has_state = any(piece in self.states for piece in pieces)
        numbered = re.search(r"[0-9][A-Za-z]", word) is not None
        strangers = self._strangers(pieces)
        if not strangers and (has_state or numbered):
            if len(splits) > 1 and not self._strangers(splits[1]):
                raise ambiguous(word, "*".join(splits[0]), "*".join(splits[1]))
            return pieces
        if not strangers or numbered or pieces[-1] in self.states or (has_state and strangers == 1):
            raise ValueError(
                f"'{word}' is ambiguous: it could be the product {'*'.join(pieces)} or one variable "
                f"named {word}; write the product with *, or give the variable another name"
            )
        return (word,)

    def _strangers(self, pieces: Iterable[str]) -> int:
        return sum(not self.is_known(piece) for piece in pieces)

    def _splits(self, word: str, strangers: int) -> list[tuple[str, ...]]:
        """The first few ways to cut ``word`` into names, of which at most ``strangers`` are new."""
        if not word:
            return [()]
        found: list[tuple[str, ...]] = []
        for cut in range(len(word), 0, -1):
            head, rest = word[:cut], word[cut:]
            if len(found) > 20 or (rest and (not rest[0].isalpha() or head.endswith("_"))):
                continue
            if self.is_known(head):
                found += [(head, *tail) for tail in self._splits(rest, strangers)]
            elif strangers and _PIECE.fullmatch(head):
                found += [(head, *tail) for tail in self._splits(rest, strangers - 1)]
        return found


def ambiguous(text: str, first: str, second: str) -> ValueError:
    return ValueError(f"'{text}' is ambiguous: it could be {first} or {second}; write the one that you mean")


def last_piece(word: str) -> str:
    """The last factor, if the word is a product."""
    return next((word[k:] for k in range(len(word)) if _PIECE.fullmatch(word[k:])), word)


def is_piece(word: str) -> bool:
    """Whether this is one letter, Latin or Greek, with at most a number."""
    return _PIECE.fullmatch(word) is not None


def is_simple(word: str) -> bool:
    """Whether this is one letter, Latin or Greek, with at most an index."""
    return is_piece(word.split("_")[0])


register("by name", ByName, lambda table: list(table.items()), ByName)
