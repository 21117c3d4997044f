"""Proofs by bisecting boxes, in the arithmetic of ``taylor.py``.

That allows less for rounding than the search does, so a box that the search has settled is settled here too, or after a
few more cuts: the tree of cuts is only a hint. Each kind of claim says, in a subclass of ``Cover``, what settles a box.
"""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import compress
from operator import mul
from typing import Any, NamedTuple

from . import functions, taylor
from .expressions import DERIVED, PI, Expression, field_of
from .format import (
    Claim,
    Content,
    Kind,
    Reader,
    letters,
    need,
    polynomial_of,
    rational,
    require_keys,
    variables,
)
from .functions import around
from .polynomials import (
    Tick,
    inverse_of,
    written,
)
from .taylor import Model

MAX_DEGREE_OF_V, MAX_DIMENSION = 20, 8
BALL = 4e-15  # more than the error of a sum of squares near 1
_FURTHER_CUTS = 12
_SMALLEST = 2.0**-50  # half-width; centres stay exact
_BATCH = 1000
_SHAPES = {"gamma": 0, "rim": 0, "until": 0, "centre": 1, "inside": 1, "axes": 2, "core": 2}


def _weighted(node: Expression) -> tuple[Fraction, Expression | None]:
    """Its numerical factor, and the rest if there is any."""
    factors = node[1:] if isinstance(node, tuple) and node[0] == "*" else [node]
    rest = [part for part in factors if not isinstance(part, Fraction)]
    weight = math.prod((part for part in factors if isinstance(part, Fraction)), start=Fraction(1))
    return weight, ("*", *rest) if rest[1:] else rest[0] if rest else None


def affine(constant: Fraction | int, weights: Sequence[Fraction | int], values: Sequence[Any]) -> Any:
    return values[0].combination(around(constant), list(map(around, weights)), values[: len(weights)])


class Circuit:
    """Evaluates expressions, each distinct part once, in the arithmetic of ``Model`` or of ``Slopes``."""

    def __init__(self, expressions: Sequence[Expression], names: Sequence[str]) -> None:
        self.count, self.steps = len(names), list[tuple[Callable[..., Any], list[int]]]()
        self.places: dict[Expression, int] = {name: k for k, name in enumerate(names)}
        self.names, self.results = names, list[int]()
        self.results += map(self.place, expressions)

    def place(self, node: Expression) -> int:
        if node in self.places:
            return self.places[node]
        operation, *parts = ("number",) if isinstance(node, Fraction) else node
        function: Callable[..., Any]
        if operation in ("number", "pi"):
            ends = PI if operation == "pi" else around(node)
            function, parts = lambda x: x.combination(ends, [taylor.ZERO], [x]), [self.names[0]]
        elif operation == "*" and not any(isinstance(part, Fraction) for part in parts):
            function = partial(lambda *values: reduce(mul, values))
        elif operation in ("+", "*"):
            terms = list(map(_weighted, parts if operation == "+" else [node]))
            constant, weights = (
                sum(w for w, rest in terms if rest is None),
                [w for w, rest in terms if rest is not None],
            )
            if not (parts := [rest for _, rest in terms if rest is not None]):
                return self.place(Fraction(constant))
            function = partial(lambda *values: affine(constant, weights, values))
        elif operation in ("min", "max"):
            function = partial(
                lambda choice, value, x, y: value.narrowed(choice, x, y), {"min": min, "max": max}[operation]
            )
            parts = [DERIVED[operation](*parts), *parts]
        elif operation in DERIVED:
            return self.place(DERIVED[operation](*parts))
        else:
            own = functions.function_of(parts.pop() if operation == "^" else operation)
            function = partial(lambda f, x: x.applied(f), own)
        arguments = list(map(self.place, parts))
        self.steps.append((function, arguments))
        return self.places.setdefault(node, self.count + len(self.steps) - 1)

    def __call__(self, given: Sequence[Any]) -> list[Any]:
        values = list(given)
        for function, arguments in self.steps:
            values.append(function(*[values[k] for k in arguments]))
        return [values[k] for k in self.results]


def _divided(node: Expression, state: str) -> Expression:
    """By a positive state, which is cancelled where it is a factor."""
    operation, *parts = node if isinstance(node, tuple) and node[0] in "+*" else ("*", node)
    if operation == "+":
        return "+", *[_divided(part, state) for part in parts]
    for k, part in enumerate(parts):
        if part == state or (isinstance(part, tuple) and part[:2] == ("^", state)):
            return "*", *parts[:k], Fraction(1) if part == state else ("^", state, part[2] - 1), *parts[k + 1 :]
    return "*", node, ("^", state, Fraction(-1))


def in_u(node: Expression, logarithms: Sequence[str]) -> Expression:
    if isinstance(node, tuple):
        return node[0], *[in_u(part, logarithms) for part in node[1:]]
    return ("exp", node) if node in logarithms else node


class Box(NamedTuple):
    """It is at this ``place`` of the tree of cuts, or so many ``further`` cuts below it. ``row`` is V's expansion."""

    place: int
    further: int
    centres: tuple[float, ...]
    halves: tuple[float, ...]
    row: Sequence[float]


def _second_halves(cuts: str) -> dict[int, int]:
    """The tree is in preorder, so the first half of a box that is cut comes next. This has the place of the second."""
    found, waiting = {}, []
    for place, letter in enumerate(cuts):
        if letter != ".":
            waiting.append(place)
        elif waiting:
            found[waiting.pop()] = place + 1
    return found


def all_of(*columns: Sequence[bool]) -> list[bool]:
    return list(map(all, zip(*columns)))


def any_of(*columns: Sequence[bool]) -> list[bool]:
    return list(map(any, zip(*columns)))


def is_below(value: Model, level: float = 0.0) -> list[bool]:
    return [-math.inf < high < level for high in value.bounds[1]]


def is_above(value: Model, level: float = 0.0) -> list[bool]:
    return [level < low < math.inf for low in value.bounds[0]]


def cancelling(p: Model, v: Model) -> list[float]:
    """The m with which the linear terms of p + m*V are least. Any other would be sound too."""
    norms = taylor.dot(zip(v.linear, v.linear))
    return [
        -c / norm if norm else 0.0
        for c, norm in zip(taylor.dot(zip(p.linear, v.linear)) if p.linear else [0.0] * len(norms), norms)
    ]


def _constants(values: Sequence[float]) -> Model:
    """One for each box."""
    return Model(values, (), (), [0.0] * len(values))


def with_multiple(p: Model, m: Sequence[float], excess: Model) -> Model:
    return affine(0, [1, 1], [p, excess * _constants(m)])


class Cover:
    """The states are u = centre + axes*y, or exp(u) for those in ``logarithms``. B is the ball |y| <= 1.

    Lemma. Let a band be the points of B with low <= V <= high. If p + m*(V - low) < 0 on a box for some m >= 0, or
    p + m*(V - high) < 0 for some m <= 0, then p < 0 on the box's part of the band. With finitely many boxes, p is below
    one negative number on the whole band.
    """

    has_lower_edge = False  # of its band

    def __init__(self, claim: Claim, content: Content, tick: Tick, own: Claim | None = None) -> None:
        """``own`` is the claim that has the set, if that is another."""
        self.tick, self.cuts, self.coordinates = tick, claim["cuts"], coordinate_names(content)
        self.own = own = own or claim
        states, self.inputs, logarithms = list(content.field), content.system["inputs"], own["logarithms"]
        self.size, self.dimension = len(states), len(states) + len(self.inputs)
        self.field = [in_u(_divided(f, x) if x in logarithms else f, logarithms) for x, f in content.field.items()]
        self.asked = Circuit(self.expressions(claim), variables(content))
        terms = {tuple(map(monomial.count, self.coordinates)): c for monomial, c in own["V"].items()}
        self.v = taylor.Expansion(terms, self.size, self.dimension)
        self.low, self.high = own["gamma"], own["rim"] if self.has_lower_edge else own["gamma"]
        self.inverse = inverse_of(own["axes"], tick)

    def expressions(self, claim: Claim) -> list[Expression]:
        """Those that are evaluated on each box."""
        return self.field

    def holds(self) -> bool:
        """Whether the claim does. Its lemma is here."""
        raise NotImplementedError

    def is_enough(self, p: Model, v: Model, y: list[Model], speeds: list[Model]) -> list[bool]:
        """For each box that meets the set, whether the claim asks no more of it. Here p is V'."""
        raise NotImplementedError

    def y(self, boxes: Sequence[Box]) -> list[Model]:
        """And then the inputs, each scaled to lie between -1 and 1."""
        zero, axes = [0.0] * len(boxes), range(self.dimension)
        columns = zip(axes, zip(*[box.centres for box in boxes]), zip(*[box.halves for box in boxes]))
        return [Model(c, [h if j == k else zero for j in axes], (), zero) for k, c, h in columns]

    def squared_norms(self, boxes: Sequence[Box], side: int) -> list[float]:
        """Of y: with the side -1 the least on each box, and with 1 the greatest."""
        rows = (zip(box.centres[: self.size], box.halves) for box in boxes)
        return [sum([d * d for c, h in row if (d := abs(c) + side * h) > 0]) for row in rows]

    def meeting_the_set(self, boxes: Sequence[Box]) -> list[Box]:
        v, high = self.v.model(list(zip(*[box.row for box in boxes]))), around(self.high)[1]
        reasons = [[norm > 1 + BALL for norm in self.squared_norms(boxes, -1)], is_above(v, high)]
        if "inside" in self.own:
            reasons.append(is_below(v, -high))
        if "until" in self.own:
            time = affine(self.own["centre"][-1], self.own["axes"][-1], self.y(boxes))
            reasons += [is_below(time), is_above(time, around(self.own["until"])[1])]
        return [box for box, misses in zip(boxes, any_of(*reasons)) if not misses]

    def evaluated(self, y: list[Model]) -> list[Model]:
        u = [affine(c, row, y) for c, row in zip(self.own["centre"], self.own["axes"])]
        for one, scaled in zip(self.inputs, y[self.size :]):
            u.append(affine((one["low"] + one["high"]) / 2, [(one["high"] - one["low"]) / 2], [scaled]))
        return self.asked([Model(x.middle, x.linear, (), x.error) for x in u])  # their bounds are as good as any span

    def are_settled(self, boxes: Sequence[Box]) -> list[bool]:
        """A box that meets the set must lie inside B, and the field must be defined on it."""
        y, columns = self.y(boxes), list(zip(*[box.row for box in boxes]))
        v, speeds = self.v.model(columns), self.evaluated(y)
        widths = [_constants([1 / h for h in one.linear[k]]) for k, one in enumerate(y[: self.size])]
        slopes = [self.v.model(columns, axis) * factor for axis, factor in enumerate(widths)]
        terms = [affine(0, column, slopes) * f for column, f in zip(zip(*self.inverse or ()), speeds)]
        p = affine(0, [1] * self.size, terms)
        is_inside = [norm < 1 - BALL for norm in self.squared_norms(boxes, 1)]
        return all_of(is_inside, is_below(p, math.inf), self.is_enough(p, v, y, speeds))

    def falls(self, p: Model, v: Model) -> list[bool]:
        """Whether p < 0 in the band."""
        m = [x if self.has_lower_edge or x < 0 else 0.0 for x in cancelling(p, v)]
        levels = around(self.low)[0], around(self.high)[1]  # of a band that is a little wider
        excess = affine(0, [1, -1], [v, _constants([levels[x <= 0] for x in m])])
        return any_of(is_below(p), is_below(with_multiple(p, m, excess)))

    def is_covered(self) -> bool:
        seconds, waiting = (
            _second_halves(self.cuts),
            [Box(0, 0, (0.0,) * self.dimension, (1.0,) * self.dimension, self.v.whole)],
        )
        while waiting:
            self.tick()
            leaves: list[Box] = []
            by_axis: list[list[Box]] = [[] for _ in range(self.dimension)]
            for box in waiting[-_BATCH:]:
                (by_axis[int(self.cuts[box.place])] if box.place in seconds else leaves).append(box)
            del waiting[-_BATCH:]
            if leaves := leaves and self.meeting_the_set(leaves):
                for box in compress(leaves, [not flag for flag in self.are_settled(leaves)]):
                    by_axis[box.further % self.dimension].append(box._replace(further=box.further + 1))
            for axis, boxes in enumerate(by_axis):
                if any(box.further > _FURTHER_CUTS or box.halves[axis] <= _SMALLEST for box in boxes):
                    return False
                waiting += self.halved(boxes, axis, seconds) if boxes else ()
        return True

    def halved(self, boxes: Sequence[Box], axis: int, seconds: dict[int, int]) -> Iterator[Box]:
        for (place, further, centres, halves, _), *rows in zip(boxes, *self.v.halves([box.row for box in boxes], axis)):
            half, places = halves[axis] / 2, (place + 1, seconds[place]) if place in seconds else (place, place)
            narrower = (*halves[:axis], half, *halves[axis + 1 :])
            for own, step, row in zip(places, (-half, half), rows):
                yield Box(own, further, (*centres[:axis], centres[axis] + step, *centres[axis + 1 :]), narrower, row)


def coordinate_names(content: Content) -> list[str]:
    """Those of y, in V."""
    letter = next(
        x for x in ("xi", "eta", "zeta", "xi_" * 99) if not any(name.startswith(x) for name in variables(content))
    )
    return [f"{letter}{k}" for k in range(1, len(content.field) + 1)]


def _numbers(value: Any, size: int, depth: int, where: str) -> Any:
    if not depth:
        return rational(value, where)
    need(isinstance(value, list) and len(value) == size, f"{where} has not one number for each state")
    return [_numbers(item, size, depth - 1, where) for item in value]


def require_set(stated: Claim, claims: list[Any]) -> None:
    sets = [[k] for k, other in enumerate(claims) if isinstance(other, dict) and "V" in other]
    need(stated.get("within") in sets and type(stated["within"][0]) is int, "within numbers no claim of a set")


def read_system(stated: Any) -> tuple[dict[str, Expression], dict[str, Any]]:
    reader = Reader(stated)
    require_keys(stated, "system", "states field inputs")
    need(len(reader.variables) <= MAX_DIMENSION, f"there are more than {MAX_DIMENSION} states and inputs")
    return field_of(stated, reader.variables), {"inputs": reader.read(stated["inputs"], "input[]", "inputs")}


def _read(stated: Claim, content: Content, required: str, optional: str) -> Claim:
    require_keys(stated, "a claim", f"kind cuts {required}", optional)
    states, axes = list(content.field), "0123456789"[: len(variables(content))]
    claim = stated | {key: _numbers(stated[key], len(states), k, key) for key, k in _SHAPES.items() if key in stated}
    is_tree = isinstance(stated["cuts"], str) and set(stated["cuts"]) <= {".", *axes}
    need(is_tree, "cuts is not made of axes and full stops")
    if "quantity" in stated:
        return claim | {"quantity": polynomial_of(stated["quantity"], set(states), "quantity")}
    is_list = isinstance(stated["logarithms"], list) and all(x in states for x in stated["logarithms"])
    need(is_list, "logarithms is no list of states")
    claim["V"] = polynomial_of(stated["V"], set(coordinate_names(content)), "V")
    degree = max(map(len, claim["V"]), default=0)
    need(degree <= MAX_DEGREE_OF_V and (degree + 1) ** len(states) < 10**6, "the degree of V exceeds the limit")
    return claim


def by_boxes(keys: str, cover: type[Cover], in_words: Callable[[Claim, Content], str], optional: str = "") -> Kind:
    """The kind of claim that has these keys."""

    def read(stated: Claim, content: Content, data: dict[str, Any]) -> Claim:
        claim = _read(stated, content, keys, optional)
        if "within" in claim:
            require_set(claim, data["claims"])
        return claim

    def holds(claim: Claim, content: Content, tick: Tick) -> bool:
        was_collecting = gc.isenabled()
        try:
            gc.disable()  # there are millions of tuples, and no cycles among them
            own = cover(claim, content, tick, content.claims[claim["within"][0]] if "within" in claim else None)
            return own.inverse is not None and own.holds()
        except OverflowError:  # a number of the certificate is beyond the floats
            return False
        finally:
            if was_collecting:
                gc.enable()

    return Kind(read, holds, in_words)


def set_in_words(claim: Claim, content: Content, sentence: str, lower: str = "") -> str:
    """The sentence about a set, and then its definitions."""
    (v, _), y = letters(content), coordinate_names(content)
    norm = " + ".join(f"{name}^2" for name in y)
    lines = [f"The set where {lower}{v} <= {claim['gamma']} and {norm} <= 1 {sentence}", f"{v} = {written(claim['V'])}"]
    for state, c, row in zip(content.field, claim["centre"], claim["axes"]):
        right = written({monomial: x for monomial, x in [((), c), *zip(zip(y), row)] if x})
        lines.append(f"log({state}) = {right}" if state in claim["logarithms"] else f"{state} = {right}")
    return "\n   ".join(lines)
