"""Checks a certificate of ranges by replaying its steps. Keep it beside the other checkers and ``range_arithmetic.py``.

It imports only the standard library and those files. A *box* holds what is known of each state: at first for all
times at which the solution exists, and after the step "limit" in the long run, if it exists for ever. Each method of
``Replay`` that is a step states its lemma, and narrows the box. The search proposes steps, and proves nothing itself.
"""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

if __package__:
    from . import box_checker, checker
    from . import range_arithmetic as arithmetic
else:
    import box_checker  # type: ignore[no-redef]
    import checker  # type: ignore[no-redef]
    import range_arithmetic as arithmetic  # type: ignore[no-redef]

Number: TypeAlias = Any
Monomial: TypeAlias = arithmetic.Monomial
Sum: TypeAlias = arithmetic.Sum
Span: TypeAlias = arithmetic.Span
Enclosing: TypeAlias = arithmetic.Enclosing
LT, EQ, GT, INF, ZERO, ONE = arithmetic.LT, arithmetic.EQ, arithmetic.GT, math.inf, Fraction(0), Fraction(1)
signs, is_infinite, is_at_most = arithmetic.signs, arithmetic.is_infinite, arithmetic.is_at_most


class Condition(NamedTuple):
    """The sum of the states times their weights is at most the level; or, if it is ``strict``, below it."""

    weights: Mapping[str, Number]
    level: Number
    strict: bool = False


class Step(NamedTuple):
    """Its ``kind`` names a method of ``Replay``."""

    kind: str
    conditions: Sequence[Condition] = ()
    rate: Number = ZERO
    squares: Mapping[str, Number] = {}
    relative: bool = False


class Problem(NamedTuple):
    """The solutions that begin in the ``start``, and stay in the ``region``. ``signals`` are inputs, or time."""

    field: Mapping[str, Any]
    signals: Mapping[str, tuple[Number, Number]]
    start: Sequence[Condition]
    region: Sequence[Condition] = ()


def side_of(condition: Condition) -> tuple[str, int, Number]:
    """For one on a single state: that state, 1 if it is bounded above or else -1, and its end."""
    ((state, weight),) = condition.weights.items()
    return state, 1 if signs(weight) == GT else -1, condition.level / weight


def half_line(side: int, end: Number, strict: bool = False) -> Span:
    """Up to the end, or with the side -1 down to it."""
    found = arithmetic.span(-INF, side * end).hard()
    found = found._replace(signs=LT) if strict and not signs(side * end) & GT else found
    return found if side > 0 else -found


def _root_above(x: Fraction) -> Fraction:
    root = Fraction(math.isqrt(x.numerator * x.denominator * 10**40), x.denominator * 10**20)
    return root if root * root == x else root + Fraction(1, x.denominator * 10**20)


def _parts(box: Mapping[str, Span], weights: Mapping[str, Number], squares: Mapping[str, Number]) -> dict[str, Span]:
    """Of a sum of w*x + v*x^2, for each state."""

    def part(x: Span, w: Number, v: Number) -> Span:
        if not v:
            return x.times(arithmetic.point(w))
        square = x.plus(arithmetic.point(w / (2 * v))).power(2).times(arithmetic.point(v))
        return square.plus(arithmetic.point(-w * w / (4 * v)))

    return {x: part(box[x], weights.get(x, ZERO), squares.get(x, ZERO)) for x in {**weights, **squares}}


def narrow(box: dict[str, Span], condition: Condition, is_hard: bool, squares: Mapping[str, Number]) -> None:
    """Each term of the sum is at most its level less the least values of the others."""
    lows = {x: part.low for x, part in _parts(box, condition.weights, squares).items()}
    unbounded = [x for x, low in lows.items() if is_infinite(low)]
    spare = condition.level - sum((low for low in lows.values() if not is_infinite(low)), ZERO)
    for x in unbounded if len(unbounded) == 1 else () if unbounded else lows:
        room, w = spare + (ZERO if unbounded else lows[x]), condition.weights.get(x, ZERO)
        if v := squares.get(x):
            radius = _root_above(max(room / v + (w / (2 * v)) ** 2, ZERO))
            ends = [(side, side * -w / (2 * v) + radius) for side in (1, -1)]
        else:
            ends = [(side, room / (side * w)) for side in (1, -1) if signs(side * w) == GT]
        for side, end in ends:
            found = half_line(side, side * arithmetic.above(end), condition.strict)
            box[x] = box[x].within(found if is_hard else arithmetic.span(found.low, found.high))


class Replay:
    """``constants`` has the numbers that names in the field stand for. A step that fails changes nothing."""

    def __init__(self, problem: Problem, tick: checker.Tick, constants: Mapping[str, Number] | None = None) -> None:
        self.problem, self.terms = problem, arithmetic.Terms(constants or {}, tick)
        self.atoms = {x: self.terms.variable(x) for x in problem.field}
        self.field = {x: self.terms.of(right) for x, right in problem.field.items()}
        self._factored: dict[str, Sum] = {}
        self.box = dict.fromkeys(self.field, arithmetic.LINE)
        self.box |= {name: arithmetic.span(*ends).hard() for name, ends in problem.signals.items()}
        self.is_hard, self.finite = True, set[tuple[str, int]]()
        self.first = dict(self.box)  # at the time 0
        for box, conditions in ((self.box, problem.region), (self.first, [*problem.region, *problem.start])):
            for condition in sorted(conditions, key=lambda one: len(one.weights)):
                narrow(box, condition, True, {})
        self.sums = [one for one in (*problem.region, *problem.start) if len(one.weights) > 1]

    def apply(self, step: Step) -> bool:
        return bool(getattr(self, step.kind)(step))

    def at_first(self, weights: Mapping[str, Number], squares: Mapping[str, Number]) -> Number:
        """At least the value of a sum at the time 0: by the box, or by that and a multiple of one condition."""

        def by_box(own: Mapping[str, Number]) -> Number:
            highs = [part.high for part in _parts(self.first, own, squares).values()]
            return INF if any(map(is_infinite, highs)) else sum(highs, ZERO)

        best = by_box(weights)
        for other, level, _ in self.sums:
            for ratio in dict.fromkeys(
                weights[x] / w for x, w in other.items() if x in weights and signs(w) in (LT, GT)
            ):
                rest = {x: weights.get(x, ZERO) - ratio * other.get(x, ZERO) for x in {**weights, **other}}
                found = arithmetic.plus(by_box(rest), ratio * level) if signs(ratio) == GT else INF
                best = found if is_at_most(found, best) else best
        return best

    def by_powers(self, addends: Sum, state: str) -> dict[Monomial, dict[int, Number]]:
        """For each cofactor, the polynomial in the state that it multiplies."""
        groups: dict[Monomial, dict[int, Number]] = {}
        for monomial, c in addends.items():
            k = max(dict(monomial).get(self.atoms[state], 0), 0)
            groups.setdefault(arithmetic.merged(monomial, ((self.atoms[state], k),), -1), {})[k] = c
        return groups

    def expansion(self, addends: Sum, condition: Condition, on: Enclosing, most: int = 99) -> list[Span]:
        """Of the sum times the side: the coefficients of the powers of the distance beyond the end."""
        (state, side, end), sums = side_of(condition), list[Sum]([{}])
        for cofactor, polynomial in self.by_powers(addends, state).items():
            for j in range(min(max(polynomial), most) + 1):
                sums += [{}] * (len(sums) == j)
                c = sum((c * math.comb(k, j) * end ** (k - j) for k, c in polynomial.items() if k >= j), ZERO)
                sums[j] |= {cofactor: c * side ** (j + 1)} if c else {}
        return list(map(on.sum, sums))

    def on_face(self, condition: Condition, inner: Mapping[str, Span], moving: Any) -> Number:
        """At least the outward speed of its state, where the others are in the ``inner`` box."""
        state, side, end = side_of(condition)
        beyond = inner if condition.strict else ChainMap({state: half_line(-side, end)}, self.box)
        face = ChainMap({state: arithmetic.point(end)}, inner)  # type: ignore[arg-type]
        on = Enclosing(self.terms, face, True, Enclosing(self.terms, beyond, True), moving)
        speed = self.expansion(self.field[state], condition, on, 0)[0].high
        if signs(speed) & GT:
            if state not in self._factored:
                self._factored[state] = self.terms.of(self.problem.field[state], expands=False)
            other = self.expansion(self._factored[state], condition, on, 0)[0].high
            return other if is_at_most(other, speed) or not signs(other) & GT else speed
        return speed

    def failing_faces(self, conditions: Sequence[Condition]) -> list[Condition]:
        changes: dict[str, Span] = {}
        for state, side, end in map(side_of, conditions):
            changes[state] = half_line(side, end).within(changes.get(state, self.box[state]))
        inner = ChainMap(changes, self.box)

        def holds(one: Condition) -> bool:
            state, side, end = side_of(one)
            highest, mask = self.at_first(one.weights, {}), self.first[state].signs
            is_below = signs(highest - one.level) == LT if not is_infinite(highest) else False
            starts = is_at_most(highest, one.level) and (not one.strict or is_below or (not end and not mask & EQ))
            checks = [one._replace(strict=False), one][: 1 + one.strict]
            return starts and not any(signs(self.on_face(check, inner, changes)) & GT for check in checks)

        return [one for one in conditions if not holds(one)]

    def faces(self, step: Step) -> bool:
        """A box that holds the start is not left if the field does not point out of it on any face (Müller, 1927).

        Near a point at which a solution would leave, the field is Lipschitz but for jumps, whose spans hold both sides,
        and for roots, which are taken on all of the earlier box. So the distance m from the box has m' <= C*m, and
        stays zero. Likewise, the distance d from a face has d' >= -C*d within the box, so a strict condition stays
        strict.
        """
        if not self.is_hard or self.failing_faces(step.conditions):
            return False
        for condition in step.conditions:
            narrow(self.box, condition, True, {})
        return True

    def is_group(self, conditions: Sequence[Condition]) -> bool:
        """Several conditions must bound different states that are not negative, from above, and with one level."""
        weights = [pair for one in conditions for pair in one.weights.items()]
        return len(conditions) == 1 or (
            len(dict(weights)) == len(weights) == len(conditions)
            and all(signs(w) == GT and not self.box[x].signs & LT for x, w in weights)
            and all(one.level == conditions[0].level for one in conditions)
        )

    def when_leading(self, state: str, group: Sequence[Condition]) -> Sum:
        """At least its right side, wherever it has the greatest weighted value in its group."""
        if len(group) < 2:
            return self.field[state]
        weights = {self.atoms[x]: w for one in group for x, w in one.weights.items()}
        on, own, terms = Enclosing(self.terms, self.box, self.is_hard), self.atoms[state], []
        for monomial, c in self.field[state].items():
            others = tuple((atom, k) for atom, k in monomial if atom != own and atom in weights and k > 0)
            if not on.term(rest := arithmetic.merged(monomial, others, -1), c).signs & LT:
                c = math.prod(((weights[own] / weights[atom]) ** k for atom, k in others), start=c)
                monomial = arithmetic.merged(rest, ((own, sum(k for _, k in others)),))
            terms.append((c, {monomial: ONE}))
        return arithmetic.added(terms)

    def outward_speed(self, condition: Condition, is_relative: bool, group: Sequence[Condition] = ()) -> list[Span]:
        state, side, end = side_of(condition)
        beyond = half_line(-side, end).within(self.box[state])
        addends = self.when_leading(state, group)
        if is_relative:
            addends = arithmetic.multiplied(addends, {((self.atoms[state], -1),): ONE})
        return self.expansion(addends, condition, Enclosing(self.terms, ChainMap({state: beyond}, self.box), False))

    def is_repelled(self, condition: Condition, is_relative: bool, group: Sequence[Condition] = ()) -> bool:
        state, side, end = side_of(condition)
        own = self.box[state] if side > 0 else -self.box[state]
        if is_relative and (signs(end) & LT if side > 0 else self.box[state].signs != GT):
            return False
        if is_at_most(own.high, side * end):
            return True
        speeds = self.outward_speed(condition, is_relative, group)
        falling = [k for k, speed in enumerate(speeds) if signs(speed.high) == LT]
        if not falling or any(signs(speed.high) & GT for speed in speeds):
            return False
        return not is_infinite(own.high) or not any(speed.signs & GT for speed in speeds[falling[-1] :])

    def comparison(self, step: Step) -> bool:
        """At a distance s beyond the end, let x' be at most a polynomial in s whose coefficients are not positive.

        If one is negative, then for each d > 0, x' is below a negative number wherever s >= d, from some time on; the
        errors of the other coefficients tend to 0, and those of higher powers must not matter. So limsup s <= 0. The
        same holds with x'/x, which is the derivative of log x; for a lower end, x must then be positive.

        For a group of states that feed each other, take the greatest of their weighted values. It moves as the leading
        state does, and that bounds the others. So the same argument bounds its limsup.
        """
        group = step.conditions
        if self.is_hard or not self.is_group(group):
            return False
        if not all(self.is_repelled(one, step.relative, group) for one in group):
            return False
        for one in group:
            narrow(self.box, one, False, {})
        return True

    def attributed(self, on: Enclosing, monomial: Monomial, sign: int) -> tuple[str | None, int, Span]:
        """For an upper bound on the monomial times this sign: a state, its power, and the span of the cofactor."""
        factors = [(self.terms.atoms[atom], k, atom) for atom, k in monomial if k > 0]
        states = [
            (one.value, k, atom) for one, k, atom in factors if one.operation == "name" and one.value in self.field
        ]
        whole = on.monomial(monomial) if sign > 0 else -on.monomial(monomial)
        for state, k, atom in sorted(states, key=lambda entry: not is_infinite(self.box[entry[0]].high)):
            for power in range(k, 0, -1) if whole.signs & GT == 0 or len(monomial) == 1 else range(1, k + 1):
                cofactor = on.monomial(arithmetic.merged(monomial, ((atom, power),), -1))
                is_finite = not is_infinite(cofactor.low) and not is_infinite(cofactor.high)
                helps = not whole.signs & GT and not cofactor.signs & LT and signs(cofactor.low) == GT
                if len(monomial) == 1 or helps or (is_finite and is_infinite(whole.high)):
                    return state, power, cofactor
        return None, 0, on.monomial(monomial)

    def derivative(self, weights: Mapping[str, Number], squares: Mapping[str, Number], rate: Number) -> Sum:
        """W' + rate*W, for W = the sum of w*x + v*x^2."""
        terms: list[tuple[Number, Sum]] = []
        for k, table in ((1, weights), (2, squares)):
            for x, c in table.items():
                lower = {arithmetic.merged((), ((self.atoms[x], k - 1),)): ONE}
                terms += [
                    (k * c, arithmetic.multiplied(self.field[x], lower)),
                    (rate * c, {((self.atoms[x], k),): ONE}),
                ]
        return arithmetic.added(terms)

    def attribution(self, addends: Sum) -> tuple[Number, dict[str, dict[int, Span]], dict[str, int]]:
        """A constant, and a polynomial in each state; with the highest power of each whose coefficient has an error."""
        on, total = Enclosing(self.terms, self.box, self.is_hard), ZERO
        polynomials: dict[str, dict[int, Span]] = {}
        inexact: dict[str, int] = {}
        for monomial, c in addends.items():
            state, k, cofactor = self.attributed(on, monomial, 1 if signs(c) & GT else -1)
            value = cofactor.times(arithmetic.point(c))
            if state is None:
                total = arithmetic.plus(total, value.high)
                continue
            own = polynomials.setdefault(state, {})
            own[k] = own.get(k, arithmetic.NOTHING).plus(value)
            inexact[state] = max(inexact.get(state, 0), k if len(monomial) > 1 and not self.is_hard else 0)
        return total, polynomials, inexact

    def on_signs(self) -> Enclosing:
        """Of the states, it knows only the signs. These have no error, even in the long run."""
        rays = {x: arithmetic.span(-INF, INF, self.box[x].signs) for x in self.field}
        return Enclosing(self.terms, ChainMap(rays, self.box), True)

    def supply(self, weights: Mapping[str, Number], squares: Mapping[str, Number], rate: Number) -> Number:
        """At least W' + rate*W."""
        addends = self.derivative(weights, squares, rate)
        if is_infinite(highest := self._highest(addends, weights, squares)):
            majorant = self.on_signs().majorant(addends, arithmetic.losses_of([addends]))
            return highest if majorant == addends else self._highest(majorant, weights, squares)
        return highest

    def _highest(self, addends: Sum, weights: Mapping[str, Number], squares: Mapping[str, Number]) -> Number:
        total, polynomials, inexact = self.attribution(addends)
        for state, own in polynomials.items():
            tops, degree = [], 2 if state in squares else int(state in weights)
            for side, x in ((1, self.box[state]), (-1, -self.box[state])):
                highs = {k: (c if side**k > 0 else -c).high for k, c in own.items()}
                falls = max([degree, *[k for k, c in highs.items() if signs(c) == LT]])
                if x.signs & GT or (side > 0 and not x.signs & LT):
                    is_safe = not is_infinite(x.high) or falls >= inexact[state]
                    low, high = (arithmetic.greatest(end, ZERO) for end in x[:2])
                    tops.append(arithmetic.highest_value(highs, low, high) if is_safe else INF)
            total = arithmetic.plus(total, arithmetic.greatest(tops[0], tops[-1]))
        return total

    def level_of(self, weights: Mapping[str, Number], squares: Mapping[str, Number], rate: Number) -> Number:
        """The least for which ``total`` holds."""
        lows = [part.low for part in _parts(self.box, weights, squares).values()]
        if signs(rate) not in (EQ, GT) or (not self.is_hard and (not rate or any(map(is_infinite, lows)))):
            return INF
        if is_infinite(supply := self.supply(weights, squares, rate)) or (not rate and signs(supply) & GT):
            return INF
        level = supply / rate if rate else -INF
        return arithmetic.greatest(level, self.at_first(weights, squares)) if self.is_hard else level

    def total(self, step: Step) -> bool:
        """If W' <= c - rate*W, then W never exceeds both its start and c/rate, and limsup W <= c/rate (Gronwall).

        In the long run, W must be bounded below, and the rate positive. Then a little of the rate pays for the errors
        of the coefficients of those unbounded states that are in W.
        """
        (condition,) = step.conditions
        if any(signs(v) != GT for v in step.squares.values()) or condition.strict:
            return False
        if not is_at_most(self.level_of(condition.weights, step.squares, step.rate), condition.level):
            return False
        narrow(self.box, condition, self.is_hard, step.squares)
        return True

    def is_finite(self, name: str, side: int) -> bool:
        """Whether it is bounded on this side on every bounded interval of time."""
        return name not in self.field or (name, side) in self.finite or not is_infinite(self.box[name][side > 0])

    def growth(self, step: Step) -> bool:
        """If W' <= C*(1 + W) on each bounded interval of time, W does not blow up; nor does any of its states.

        The constant may hold any continuous function of the states that are known not to. A single state need only be
        considered where it is beyond 0. A loss of a power of a state outweighs its lower powers. For a group, W is the
        greatest of the weighted values, as in a comparison.
        """
        group, squares = step.conditions, step.squares
        if not self.is_hard or not self.is_group(group) or (squares and group[1:]):
            return False
        for weights, *_ in group:
            change = self.when_leading(min(weights), group) if group[1:] else self.derivative(weights, squares, ZERO)
            if not self._grows_slowly(weights, squares, change):
                return False
        self.finite |= {(x, 1 if signs(w) == GT else -1) for one in group for x, w in one.weights.items()}
        self.finite |= {(x, side) for x in squares for side in (1, -1)}
        return True

    def _grows_slowly(self, weights: Mapping[str, Number], squares: Mapping[str, Number], change: Sum) -> bool:
        sides = [(x, 1 if signs(w) == GT else -1) for x, w in weights.items() if x not in squares]
        box = ChainMap({x: half_line(-side, ZERO) for x, side in sides if len(sides) == 1 and not squares}, self.box)
        on, degrees = Enclosing(self.terms, box, True), dict.fromkeys(weights, 1) | dict.fromkeys(squares, 2)
        if any(is_infinite(part.low) for part in _parts(box, weights, squares).values()):
            return False
        if any(signs(c) not in (LT, GT) for c in weights.values()) or any(signs(v) != GT for v in squares.values()):
            return False

        powers = [(m[0], c) for m, c in change.items() if len(m) == 1 and self.terms.atoms[m[0][0]].value in self.field]
        losses = [power for power, c in powers if signs(c) in (LT, GT) and not on.term((power,), c).signs & GT]

        def is_tame(monomial: Monomial, c: Number) -> bool:
            names = [self.terms.atoms[atom].names for atom, _ in monomial]
            is_wild = [not all(self.is_finite(x, side) for x in own for side in (1, -1)) for own in names]
            wild = tuple(pair for pair, flag in zip(monomial, is_wild) if flag)
            if len(wild) == 1 and any(atom == wild[0][0] and 0 < wild[0][1] < k for atom, k in losses):
                return True
            own = [(atom, k) for atom, k in wild if k > 0 and self.terms.atoms[atom].value in degrees]
            choices = [(), *[((atom, min(k, degrees[self.terms.atoms[atom].value])),) for atom, k in own]]
            choices += [tuple((atom, 1) for atom, _ in own[:2])] * all(
                self.terms.atoms[a].value in squares for a, _ in own
            )
            spans = (on.monomial(arithmetic.merged(wild, choice, -1)) for choice in choices)
            return not is_infinite(on.term(monomial, c).high) or any(not is_infinite(x.magnitude().high) for x in spans)

        return all(is_tame(*term) for term in change.items())

    def lasts(self, _: Step) -> bool:
        """A solution that does not blow up, and stays in a closed set on which the field is defined, lasts for ever."""
        closed = {name: x._replace(signs=arithmetic.span(x.low, x.high).hard().signs) for name, x in self.box.items()}
        on = Enclosing(self.terms, closed, True)
        for right in self.problem.field.values():
            for node in box_checker.nodes_of(right):
                if node[0] in ("^", "log", "pow", "tan"):
                    on.sum(self.terms.of(node))  # on its own, since a pole may cancel in the sum
        return self.is_hard and on.is_defined and all(self.is_finite(x, side) for x in self.field for side in (1, -1))

    def limit(self, _: Step) -> bool:
        """What holds at all times holds in the long run."""
        self.is_hard = False
        return True


_STEPS = ("faces", "comparison", "total", "growth", "lasts", "limit")


def _table(value: Any, states: Any, where: str) -> dict[str, Fraction]:
    checker.need(isinstance(value, dict) and all(x in states for x in value), f"{where} is not an object of states")
    table = {x: checker.rational(c, where) for x, c in value.items()}
    checker.need(all(table.values()), f"{where} has a zero")
    return table


def _conditions(value: Any, states: Any) -> list[Condition]:
    checker.need(isinstance(value, list), "conditions are not a list")
    for one in value:
        checker.require_keys(one, "a condition", "weights level", "strict")
    return [
        Condition(
            _table(one["weights"], states, "weights"),
            checker.rational(one["level"], "level"),
            one.get("strict") is True,
        )
        for one in value
    ]


def _step(value: Any, states: Any) -> Step:
    checker.require_keys(value, "a step", "kind", "conditions rate squares relative")
    kind, conditions = value["kind"], _conditions(value.get("conditions", []), states)
    checker.need(kind in list(_STEPS), f"a step is of none of the kinds {_STEPS}")
    checker.need(kind not in ("comparison", "growth") or conditions, "a step has no condition")
    checker.need(kind != "total" or len(conditions) == 1, "a total has not one condition")
    is_sum = kind in ("total", "growth") and len(conditions) == 1
    checker.need(is_sum or all(len(one.weights) == 1 for one in conditions), "a face has not one state")
    rate, squares = (
        checker.rational(value.get("rate", "0"), "rate"),
        _table(value.get("squares", {}), states, "squares"),
    )
    return Step(kind, conditions, rate, squares, value.get("relative") is True)


def parse(data: dict[str, Any]) -> checker.Content:
    """Its field has expressions. The one claim has the ``ranges`` as conditions."""
    names, stated = checker.names_of(data["system"]), data["system"]
    checker.require_keys(stated, "system", "states field inputs", "time")
    time = [stated["time"]] if "time" in stated else []
    checker.need(
        all(isinstance(x, str) and x.isidentifier() and x not in names.variables for x in time), "bad name of time"
    )
    field = box_checker.field_of(stated, names.variables.union(time))
    checker.need(isinstance(data["claims"], list) and len(data["claims"]) == 1, "it has not one claim")
    (given,) = data["claims"]
    checker.require_keys(given, "a claim", "kind start region steps ranges")
    checker.need(
        given["kind"] == "ranges" and isinstance(given["steps"], list), "the claim is no list of steps for ranges"
    )
    claim: dict[str, Any] = {key: _conditions(given[key], field) for key in ("start", "region", "ranges")}
    checker.need(all(len(one.weights) == 1 and not one.strict for one in claim["ranges"]), "a range has not one state")
    claim |= {"kind": "ranges", "steps": [_step(one, field) for one in given["steps"]]}
    system = {"inputs": checker.read(stated["inputs"], "input[]", names, "inputs"), "time": time}
    return checker.Content(field, [claim], system, by_steps=True)


def verify(content: checker.Content, tick: checker.Tick) -> bool:
    (claim,), inputs = content.claims, content.system["inputs"]
    signals = {one["name"]: (one["low"], one["high"]) for one in inputs} | dict.fromkeys(
        content.system["time"], (ZERO, INF)
    )
    if any(low > high for low, high in signals.values()):
        return False
    replay = Replay(Problem(content.field, signals, claim["start"], claim["region"]), tick)
    return all(map(replay.apply, claim["steps"])) and all(
        is_at_most(side * replay.box[state][side > 0], side * end) for state, side, end in map(side_of, claim["ranges"])
    )


def _in_words(conditions: Sequence[Condition], limits: bool = False) -> str:
    def one(condition: Condition) -> str:
        if len(condition.weights) != 1:
            left = checker.written({(x,): w for x, w in condition.weights.items()})
            return f"{left} {'<' if condition.strict else '<='} {condition.level}"
        state, side, end = side_of(condition)
        limit, relation = ("limsup ", "<") if side > 0 else ("liminf ", ">")
        return f"{limit * limits}{state} {relation}{'=' * (not condition.strict)} {end}"

    return ", ".join(map(one, conditions))


def in_words(claim: dict[str, Any]) -> str:
    kinds = {step.kind for step in claim["steps"]}
    which = [
        f"{verb} where {_in_words(claim[key])}"
        for key, verb in (("start", "starts"), ("region", "stays"))
        if claim[key]
    ]
    which += ["exists for all time"] * ("limit" in kinds and "lasts" not in kinds)
    ending = "" if kinds & {"limit", "lasts"} else " while it exists"
    subject = (
        f"Every solution{' that ' * bool(which)}{' and '.join(which)}{' exists for all time, and' * ('lasts' in kinds)}"
    )
    return f"{subject} has {_in_words(claim['ranges'], 'limit' in kinds) or 'no bound that is claimed'}{ending}."
