"""Checks a certificate whose claims are proved by bisecting boxes. Keep it beside the other checkers.

It imports only the standard library and those files, and shares no code with the search. Its arithmetic is in
``box_arithmetic.py`` and ``box_functions.py``. That allows less for rounding than the search does, so a box that the
search has settled is settled here too, or after a few more cuts: the tree of cuts is only a hint.
"""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import compress
from operator import add, mul
from typing import Any, NamedTuple, TypeAlias

if __package__:
    from . import box_arithmetic, box_functions, checker
else:
    import box_arithmetic  # type: ignore[no-redef]
    import box_functions  # type: ignore[no-redef]
    import checker  # type: ignore[no-redef]

Model: TypeAlias = box_arithmetic.Model
Slopes: TypeAlias = box_arithmetic.Slopes
around = box_functions.around
MAX_DEGREE, MAX_DIMENSION, MAX_NESTING = 20, 8, 250
PI = math.pi, box_functions.up(math.pi)
_FURTHER_CUTS = 12
_SMALLEST = 2.0**-50  # half-width; centres stay exact
_BALL = 4e-15  # more than the error of a sum of squares near 1
_BATCH = 1000
Expression = Any  # a Fraction, a name, or a tuple of an operation and its arguments
Claim = dict[str, Any]


def _minus(x: Expression) -> Expression:
    return "*", Fraction(-1), x


def _half(*terms: Expression) -> Expression:
    return "*", Fraction(1, 2), ("+", *terms)


DERIVED: dict[str, Callable[..., Expression]] = {
    "cos": lambda x: ("sin", ("+", x, _half(("pi",)))),
    "tan": lambda x: ("*", ("sin", x), ("^", ("cos", x), Fraction(-1))),
    "sinh": lambda x: _half(("exp", x), _minus(("exp", _minus(x)))),
    "cosh": lambda x: _half(("exp", x), ("exp", _minus(x))),
    "sign": lambda x: ("+", ("*", Fraction(2), ("heav", x)), Fraction(-1)),
    "sat": lambda x: _half(("abs", ("+", x, Fraction(1))), _minus(("abs", ("+", x, Fraction(-1))))),
    "pow": lambda x, y: ("exp", ("*", y, ("log", x))),
    "max": lambda x, y: _half(x, y, ("abs", ("+", x, _minus(y)))),
    "min": lambda x, y: _half(x, y, _minus(("abs", ("+", x, _minus(y))))),
}
ARGUMENTS = dict.fromkeys([*box_functions.PRIMITIVE, *DERIVED], 1) | {"pow": 2, "max": 2, "min": 2, "^": 2, "pi": 0}


def _weighted(node: Expression) -> tuple[Fraction, Expression | None]:
    """Its numerical factor, and the rest if there is any."""
    factors = node[1:] if isinstance(node, tuple) and node[0] == "*" else [node]
    rest = [part for part in factors if not isinstance(part, Fraction)]
    weight = math.prod((part for part in factors if isinstance(part, Fraction)), start=Fraction(1))
    return weight, ("*", *rest) if rest[1:] else rest[0] if rest else None


def _affine(constant: Fraction | int, weights: Sequence[Fraction | int], values: Sequence[Any]) -> Any:
    return values[0].combination(around(constant), list(map(around, weights)), values[: len(weights)])


class _Circuit:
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
            function, parts = lambda x: x.combination(ends, [box_arithmetic.ZERO], [x]), [self.names[0]]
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
            function = partial(lambda *values: _affine(constant, weights, values))
        elif operation in ("min", "max"):
            function = partial(
                lambda choice, value, x, y: value.narrowed(choice, x, y), {"min": min, "max": max}[operation]
            )
            parts = [DERIVED[operation](*parts), *parts]
        elif operation in DERIVED:
            return self.place(DERIVED[operation](*parts))
        else:
            own = box_functions.function_of(parts.pop() if operation == "^" else operation)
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


def _in_u(node: Expression, logarithms: Sequence[str]) -> Expression:
    if isinstance(node, tuple):
        return node[0], *[_in_u(part, logarithms) for part in node[1:]]
    return ("exp", node) if node in logarithms else node


class _Box(NamedTuple):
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


def _all(*columns: Sequence[bool]) -> list[bool]:
    return list(map(all, zip(*columns)))


def _any(*columns: Sequence[bool]) -> list[bool]:
    return list(map(any, zip(*columns)))


def _is_below(value: Model, level: float = 0.0) -> list[bool]:
    return [-math.inf < high < level for high in value.bounds[1]]


def _is_above(value: Model, level: float = 0.0) -> list[bool]:
    return [level < low < math.inf for low in value.bounds[0]]


def _cancelling(p: Model, v: Model) -> list[float]:
    """The m with which the linear terms of p + m*V are least. Any other would be sound too."""
    norms = box_arithmetic.dot(zip(v.linear, v.linear))
    return [
        -c / norm if norm else 0.0
        for c, norm in zip(box_arithmetic.dot(zip(p.linear, v.linear)) if p.linear else [0.0] * len(norms), norms)
    ]


def _constants(values: Sequence[float]) -> Model:
    """One for each box."""
    return Model(values, (), (), [0.0] * len(values))


def _with_multiple(p: Model, m: Sequence[float], excess: Model) -> Model:
    return _affine(0, [1, 1], [p, excess * _constants(m)])


class _Judge:
    """The states are u = centre + axes*y, or exp(u) for those in ``logarithms``. B is the ball |y| <= 1.

    Lemma. Let a band be the points of B with low <= V <= high. If p + m*(V - low) < 0 on a box for some m >= 0, or
    p + m*(V - high) < 0 for some m <= 0, then p < 0 on the box's part of the band. With finitely many boxes, p is below
    one negative number on the whole band.
    """

    def __init__(self, content: checker.Content, claim: Claim, tick: checker.Tick) -> None:
        self.kind, self.tick, self.cuts = claim["kind"], tick, claim["cuts"]
        self.coordinates = coordinate_names(content)
        self.own = own = content.claims[claim["within"][0]] if self.kind == "ceiling" else claim
        states, self.inputs, logarithms = list(content.field), content.system["inputs"], own["logarithms"]
        self.size, self.dimension = len(states), len(states) + len(self.inputs)
        self.names = [*states, *[one["name"] for one in self.inputs]]
        self.field = [_in_u(_divided(f, x) if x in logarithms else f, logarithms) for x, f in content.field.items()]
        asked = (
            [("+", _in_u(claim["expression"], logarithms), -claim["gamma"])] if self.kind == "ceiling" else self.field
        )
        self.asked = _Circuit(asked, self.names)
        terms = {tuple(map(monomial.count, self.coordinates)): c for monomial, c in own["V"].items()}
        self.v = box_arithmetic.Expansion(terms, self.size, self.dimension)
        self.low, self.high = own["gamma"], own["rim"] if self.kind == "trapping" else own["gamma"]
        self.inverse, self.to_core = (
            checker.inverse_of(own["axes"], tick),
            checker.inverse_of(own.get("core", [[Fraction(1)]]), tick),
        )

    def y(self, boxes: Sequence[_Box]) -> list[Model]:
        """And then the inputs, each scaled to lie between -1 and 1."""
        zero, axes = [0.0] * len(boxes), range(self.dimension)
        columns = zip(axes, zip(*[box.centres for box in boxes]), zip(*[box.halves for box in boxes]))
        return [Model(c, [h if j == k else zero for j in axes], (), zero) for k, c, h in columns]

    def squared_norms(self, boxes: Sequence[_Box], side: int) -> list[float]:
        """Of y: with the side -1 the least on each box, and with 1 the greatest."""
        rows = (zip(box.centres[: self.size], box.halves) for box in boxes)
        return [sum([d * d for c, h in row if (d := abs(c) + side * h) > 0]) for row in rows]

    def meeting_the_set(self, boxes: Sequence[_Box]) -> list[_Box]:
        v, high = self.v.model(list(zip(*[box.row for box in boxes]))), around(self.high)[1]
        reasons = [[norm > 1 + _BALL for norm in self.squared_norms(boxes, -1)], _is_above(v, high)]
        if "inside" in self.own:
            reasons.append(_is_below(v, -high))
        if "until" in self.own:
            time = _affine(self.own["centre"][-1], self.own["axes"][-1], self.y(boxes))
            reasons += [_is_below(time), _is_above(time, around(self.own["until"])[1])]
        return [box for box, misses in zip(boxes, _any(*reasons)) if not misses]

    def are_settled(self, boxes: Sequence[_Box]) -> list[bool]:
        """For a set, p is V'. A box that meets the set must lie inside B, and the field must be defined on it."""
        y, columns = self.y(boxes), list(zip(*[box.row for box in boxes]))
        u = [_affine(c, row, y) for c, row in zip(self.own["centre"], self.own["axes"])]
        for one, scaled in zip(self.inputs, y[self.size :]):
            u.append(_affine((one["low"] + one["high"]) / 2, [(one["high"] - one["low"]) / 2], [scaled]))
        u = [Model(x.middle, x.linear, (), x.error) for x in u]  # their bounds are as good as any span
        v, values = self.v.model(columns), self.asked(u)
        if self.kind == "ceiling":
            return self.falls(values[0], v)
        widths = [_constants([1 / h for h in one.linear[k]]) for k, one in enumerate(y[: self.size])]
        slopes = [self.v.model(columns, axis) * factor for axis, factor in enumerate(widths)]
        terms = [_affine(0, column, slopes) * f for column, f in zip(zip(*self.inverse or ()), values)]
        p = _affine(0, [1] * self.size, terms)
        is_inside = [norm < 1 - _BALL for norm in self.squared_norms(boxes, 1)]
        if self.kind == "ring":
            is_moving = _any(*map(_is_above, values), *map(_is_below, values))
            holds = _all(is_moving, self.enters(p, v), self.enters(_affine(0, [-1], [p]), _affine(0, [-1], [v])))
        else:
            is_spared = _is_below(v, around(self.low)[0])
            holds = _any(self.falls(p, v), is_spared if self.kind == "trapping" else _all(is_spared, self.in_core(y)))
        return _all(is_inside, _is_below(p, math.inf), holds)

    def falls(self, p: Model, v: Model) -> list[bool]:
        """Whether p < 0 in the band. Only that of a trapping region has a lower edge."""
        m = [x if self.kind == "trapping" or x < 0 else 0.0 for x in _cancelling(p, v)]
        levels = around(self.low)[0], around(self.high)[1]  # of a band that is a little wider
        excess = _affine(0, [1, -1], [v, _constants([levels[x <= 0] for x in m])])
        return _any(_is_below(p), _is_below(_with_multiple(p, m, excess)))

    def enters(self, p: Model, v: Model) -> list[bool]:
        """Whether p < 0 where v = gamma. On a single level, m may have either sign."""
        return _any(
            _is_below(v, around(self.high)[0]),
            _is_below(_with_multiple(p, _cancelling(p, v), _affine(-self.high, [1], [v]))),
        )

    def in_core(self, y: Sequence[Model]) -> list[bool]:
        radii = [[max(-a, b) for a, b in zip(*_affine(0, row, y).bounds)] for row in self.to_core or ()]
        return [norm < 1 - _BALL for norm in box_arithmetic.dot(zip(radii, radii))]

    def is_covered(self) -> bool:
        seconds, waiting = (
            _second_halves(self.cuts),
            [_Box(0, 0, (0.0,) * self.dimension, (1.0,) * self.dimension, self.v.whole)],
        )
        while waiting:
            self.tick()
            leaves: list[_Box] = []
            by_axis: list[list[_Box]] = [[] for _ in range(self.dimension)]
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

    def halved(self, boxes: Sequence[_Box], axis: int, seconds: dict[int, int]) -> Iterator[_Box]:
        for (place, further, centres, halves, _), *rows in zip(boxes, *self.v.halves([box.row for box in boxes], axis)):
            half, places = halves[axis] / 2, (place + 1, seconds[place]) if place in seconds else (place, place)
            narrower = (*halves[:axis], half, *halves[axis + 1 :])
            for own, step, row in zip(places, (-half, half), rows):
                yield _Box(own, further, (*centres[:axis], centres[axis] + step, *centres[axis + 1 :]), narrower, row)

    def contracts(self) -> bool:
        """Let y = core*z, and let F be the field in z. On |z| <= 1, the symmetric part of its Jacobian is at most -c*I
        by Gershgorin's theorem, and |F(0)| < c. So F points inwards there, and all solutions converge to one
        equilibrium (Lohmiller and Slotine, 1998).
        """
        if self.inverse is None or self.to_core is None or self.dimension > self.size:
            return False

        def field(reach: float) -> list[Slopes]:
            z = [Slopes((-reach, reach), [(float(j == k),) * 2 for j in places]) for k in places]
            y = [_affine(0, row, z) for row in self.own["core"]]
            values = self.asked([_affine(c, row, y) for c, row in zip(self.own["centre"], self.own["axes"])])
            for inverse in (self.inverse, self.to_core):
                values = [_affine(0, row, values) for row in inverse or ()]
            return values

        places = range(self.size)
        try:
            slopes = [[tuple(map(Fraction, ends)) for ends in f.slopes or [(0, 0)] * self.size] for f in field(1.0)]
            drift = sum(max(map(abs, map(Fraction, f.span))) for f in field(0.0))
        except (ArithmeticError, ValueError):  # an end is infinite, or NaN
            return False
        sums = [[[*map(add, slopes[i][j], slopes[j][i])] for j in places] for i in places]
        rows = [sums[i][i][1] + sum(max(map(abs, sums[i][j])) for j in places if j != i) for i in places]
        return max(rows) + 2 * drift < 0

    def trapping(self) -> bool:
        """The part of B where V <= rim is compact and misses the boundary of B, and the field is bounded on it. V' is
        below a negative number where gamma <= V <= rim. So no solution leaves V <= c, for any c from gamma to the rim,
        and each reaches V <= gamma. At a jump, both sides were enclosed, so this holds of Filippov's solutions.
        With ``until``, the last state is a clock, and the invariance is claimed only while that is from 0 to this time.
        """
        has_clock = "until" not in self.own or (self.field[-1] == 1 and not self.own["logarithms"])
        return has_clock and self.own["gamma"] < self.own["rim"] and self.is_covered()

    def attraction(self) -> bool:
        """Likewise, V' is below a negative number on the part of B where V <= gamma, but for boxes in the core on which
        V < gamma. So no solution leaves that part, and since V is bounded on it, each enters the core.
        """
        return self.contracts() and self.is_covered()

    def ring(self) -> bool:
        """The part of B where -gamma <= V <= gamma is compact, misses the boundary of B, and holds the point
        ``inside``.

        V' < 0 where V = gamma, and V' > 0 where V = -gamma, so no solution leaves it. It has no equilibrium, and the
        field is continuous and autonomous, in the plane. By the theorem of Poincaré and Bendixson, it holds a periodic
        orbit (Hartman, Ordinary Differential Equations, theorem VII.4.1, which needs no uniqueness).
        """
        y, gamma = dict(zip(self.coordinates, self.own["inside"])), self.own["gamma"]
        height = sum(c * math.prod(y[name] for name in monomial) for monomial, c in self.own["V"].items())
        has_point = sum(x * x for x in y.values()) <= 1 and abs(height) < gamma
        is_continuous = not any(node[0] in ("heav", "sign") for right in self.field for node in nodes_of(right))
        return self.size == self.dimension == 2 and has_point and is_continuous and self.is_covered()

    def ceiling(self) -> bool:
        """The quantity is below its level on the set of another claim, in which the solutions end up."""
        return "until" not in self.own and self.is_covered()


def verify(content: checker.Content, tick: checker.Tick) -> bool:
    if any(one["low"] > one["high"] for one in content.system["inputs"]):
        return False
    if not all(checker.separates_within(claim, content, tick) for claim in content.claims if "barriers" in claim):
        return False
    judges = (_Judge(content, claim, tick) for claim in content.claims if "barriers" not in claim)
    was_collecting = gc.isenabled()
    try:
        gc.disable()  # there are millions of tuples, and no cycles among them
        return all(judge.inverse is not None and getattr(judge, judge.kind)() for judge in judges)
    except OverflowError:  # a number of the certificate is beyond the floats
        return False
    finally:
        if was_collecting:
            gc.enable()


def core_contracts(content: checker.Content) -> bool:
    """That of the first claim. A search asks this before it bisects."""
    return _Judge(content, content.claims[0], lambda: None).contracts()


def coordinate_names(content: checker.Content) -> list[str]:
    """Those of y, in V."""
    letter = next(
        x
        for x in ("xi", "eta", "zeta", "xi_" * 99)
        if not any(name.startswith(x) for name in checker.variables(content))
    )
    return [f"{letter}{k}" for k in range(1, len(content.field) + 1)]


def _expression(value: Any, names: set[str], depth: int = 0) -> Expression:
    checker.need(depth < MAX_NESTING, "an expression is nested too deeply")
    if not isinstance(value, list):
        return value if isinstance(value, str) and value in names else checker.rational(value, "an expression")
    operation, *parts = value or [None]
    checker.need(isinstance(operation, str), "an expression does not begin with its operation")
    checker.need(
        len(parts) == ARGUMENTS.get(operation) or (parts and operation in ("+", "*")),
        f"{operation[:20]!r} is no operation with {len(parts)} arguments",
    )
    node = (operation, *[_expression(part, names, depth + 1) for part in parts])
    checker.need(
        operation != "^" or (isinstance(node[2], Fraction) and abs(node[2]) <= checker.MAX_DEGREE),
        "an exponent is no small number",
    )
    return node


def _numbers(value: Any, size: int, depth: int, where: str) -> Any:
    if not depth:
        return checker.rational(value, where)
    checker.need(isinstance(value, list) and len(value) == size, f"{where} has not one number for each state")
    return [_numbers(item, size, depth - 1, where) for item in value]


_KEYS = {
    "trapping": "logarithms centre axes V gamma rim",
    "attraction": "logarithms centre axes V gamma core",
    "ring": "logarithms centre axes V gamma inside",
    "ceiling": "quantity gamma within",
}
_SHAPES = {"gamma": 0, "rim": 0, "until": 0, "centre": 1, "inside": 1, "axes": 2, "core": 2}


def _require_set(stated: Claim, claims: list[Any]) -> None:
    sets = [[k] for k, other in enumerate(claims) if isinstance(other, dict) and "V" in other]
    checker.need(stated.get("within") in sets and type(stated["within"][0]) is int, "within numbers no claim of a set")


def _claim(stated: Any, content: checker.Content, claims: list[Any]) -> Claim:
    if isinstance(stated, dict) and stated.get("kind") in ("invariant", "peak"):
        _require_set(stated, claims)
        return checker.read_claim(stated, checker.names_of({"states": list(content.field)}))
    checker.need(
        isinstance(stated, dict) and stated.get("kind") in list(_KEYS),
        f"a claim is of none of the kinds {tuple(_KEYS)}",
    )
    checker.require_keys(
        stated, "a claim", f"kind cuts {_KEYS[stated['kind']]}", "until" * (stated["kind"] == "trapping")
    )
    states, axes = list(content.field), "0123456789"[: len(checker.variables(content))]
    claim = stated | {
        key: _numbers(stated[key], len(states), depth, key) for key, depth in _SHAPES.items() if key in stated
    }
    checker.need(
        isinstance(stated["cuts"], str) and set(stated["cuts"]) <= {".", *axes},
        "cuts is not made of axes and full stops",
    )
    if "quantity" in stated:
        _require_set(stated, claims)
        claim["quantity"] = checker.polynomial_of(stated["quantity"], set(states), "quantity")
        return claim | {"expression": ("+", Fraction(0), *[("*", c, *m) for m, c in claim["quantity"].items()])}
    checker.need(
        isinstance(stated["logarithms"], list) and all(x in states for x in stated["logarithms"]),
        "logarithms is no list of states",
    )
    claim["V"] = checker.polynomial_of(stated["V"], set(coordinate_names(content)), "V")
    degree = max(map(len, claim["V"]), default=0)
    checker.need(degree <= MAX_DEGREE and (degree + 1) ** len(states) < 10**6, "the degree of V exceeds the limit")
    return claim


def nodes_of(node: Expression) -> Iterator[tuple[Any, ...]]:
    """Its operations."""
    if isinstance(node, tuple):
        yield node
        for part in node[1:]:
            yield from nodes_of(part)


def field_of(system: dict[str, Any], variables: set[str]) -> dict[str, Expression]:
    is_whole = isinstance(system["field"], list) and len(system["field"]) == len(system["states"])
    checker.need(is_whole, "the field has not one right side per state")
    return dict(zip(system["states"], [_expression(right, variables) for right in system["field"]]))


def parse(data: dict[str, Any]) -> checker.Content:
    """Its field has expressions in the place of polynomials."""
    names, stated = checker.names_of(data["system"]), data["system"]
    checker.require_keys(stated, "system", "states field inputs")
    checker.need(len(names.variables) <= MAX_DIMENSION, f"there are more than {MAX_DIMENSION} states and inputs")
    field = field_of(stated, names.variables)
    content = checker.Content(field, [], {"inputs": checker.read(stated["inputs"], "input[]", names, "inputs")}, True)
    checker.need(isinstance(data["claims"], list) and data["claims"], "it has no list of claims")
    return content._replace(claims=[_claim(claim, content, data["claims"]) for claim in data["claims"]])


def written(node: Expression) -> str:
    if not isinstance(node, tuple):
        return f"({node})" if isinstance(node, Fraction) and (node < 0 or node.denominator > 1) else str(node)
    operation, *parts = node[0], *map(written, node[1:])
    if operation in ("+", "*", "^"):
        return f"({(' + ' if operation == '+' else operation).join(parts)})"
    return f"{operation}({', '.join(parts)})" if parts else operation


def in_words(claim: Claim, content: checker.Content) -> str:
    """Of a set."""
    (v, _), y = checker.letters(content), coordinate_names(content)
    norm = " + ".join(f"{name}^2" for name in y)
    text = f"The set where {v} <= {claim['gamma']} and {norm} <= 1 is compact and invariant."
    if "until" in claim:
        text = text.replace(
            "compact and invariant", f"not left while 0 <= {list(content.field)[-1]} <= {claim['until']}"
        )
    elif claim["kind"] == "ring":
        text = text.replace("where ", f"where {-claim['gamma']} <= ")
        text += " It is not empty and has no equilibrium, so it holds a periodic orbit."
    elif claim["kind"] == "attraction":
        text += " Its solutions converge to one equilibrium."
    else:
        text += f" So is that for each level up to {claim['rim']}, whose solutions all reach the first."
    lines = [f"{v} = {checker.written(claim['V'])}"]
    for state, c, row in zip(content.field, claim["centre"], claim["axes"]):
        right = checker.written({monomial: x for monomial, x in [((), c), *zip(zip(y), row)] if x})
        lines.append(f"log({state}) = {right}" if state in claim["logarithms"] else f"{state} = {right}")
    return "\n   ".join([text, *lines])
