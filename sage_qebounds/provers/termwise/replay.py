"""Decides whether steps hold, with numbers or closed forms. ``check/ranges.py`` has the lemma of each kind.

A *box* holds what is known of each state: at first for all times at which the solution exists, and after the step
"limit" in the long run, if it exists for ever. Each step narrows the box. The search only proposes steps.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...check import expressions
from . import arithmetic
from .arithmetic import EQ, GT, INF, LT, ONE, ZERO, Monomial, Number, Span, Sum, is_at_most, is_infinite, signs
from .enclosing import Enclosing

_Attribution = tuple[Number, dict[str, dict[int, Span]], dict[str, int]]
_Side = tuple[int, dict[int, Number], Number, Number]  # a sign; and a polynomial in the state times that, with its ends


class Condition(NamedTuple):
    """The sum of the states times their weights is at most the level; or, if it is ``strict``, below it."""

    weights: Mapping[str, Number]
    level: Number
    strict: bool = False


class Step(NamedTuple):
    """Its ``kind`` names a method of ``Replay``. A ``relative`` one divides by the distance from an ``origin``."""

    kind: str
    conditions: Sequence[Condition] = ()
    rate: Number = ZERO
    squares: Mapping[str, Number] = {}
    relative: bool = False
    origin: Number | None = None  # which is 0 by default
    argument: Mapping[str, Any] | None = None  # of a step that is "cited": another certificate, and a slack


class Problem(NamedTuple):
    """The solutions that begin in the ``start``, and stay in the ``region``. ``signals`` are inputs, or time."""

    field: Mapping[str, Any]
    signals: Mapping[str, tuple[Number, Number]]
    start: Sequence[Condition]
    region: Sequence[Condition] = ()
    rounds: bool = True  # long ends outward


class SlowGrowth(NamedTuple):
    """A derivative: the ``rest``, ``losses`` in powers of states, and products of a number, and three monomials: in
    what is known not to blow up, in what is bounded, and in the states that grow.
    """

    on: Enclosing
    rest: Sum
    losses: dict[tuple[int, int], Number]
    products: list[tuple[Number, Monomial, Monomial, Monomial]]


def side_of(condition: Condition) -> tuple[str, int, Number]:
    """For one on a single state: that state, 1 if it is bounded above or else -1, and its end."""
    ((state, weight),) = condition.weights.items()
    return state, 1 if signs(weight) == GT else -1, condition.level / weight


def half_line(side: int, end: Number, strict: bool = False) -> Span:
    """Up to the end, or with the side -1 down to it."""
    found = arithmetic.span(-INF, side * end).hard()
    found = found._replace(signs=LT) if strict and not signs(side * end) & GT else found
    return found if side > 0 else -found


def root_above(x: Number) -> Number:
    if type(x) is not Fraction:
        return x.root()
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


def consequences(
    box: Mapping[str, Span], condition: Condition, squares: Mapping[str, Number], rounds: bool
) -> Iterator[Condition]:
    """Each term of the sum is at most its level less the least values of the others."""
    lows = {x: part.low for x, part in _parts(box, condition.weights, squares).items()}
    unbounded = [x for x, low in lows.items() if is_infinite(low)]
    spare = condition.level - sum((low for low in lows.values() if not is_infinite(low)), ZERO)
    for x in unbounded if len(unbounded) == 1 else () if unbounded else lows:
        room, w = spare + (ZERO if unbounded else lows[x]), condition.weights.get(x, ZERO)
        if v := squares.get(x):
            radius = root_above(arithmetic.greatest(room / v + (w / (2 * v)) ** 2, ZERO))
            ends = [(side, side * -w / (2 * v) + radius) for side in (1, -1)]
        else:
            ends = [(side, room / (side * w)) for side in (1, -1) if signs(side * w) == GT]
        yield from (
            Condition({x: side * ONE}, arithmetic.above(end) if rounds else end, condition.strict) for side, end in ends
        )


def narrow(box: dict[str, Span], conditions: Iterable[Condition], is_hard: bool) -> None:
    """By conditions on single states."""
    for one in conditions:
        x, side, end = side_of(one)
        found = half_line(side, end, one.strict)
        box[x] = box[x].within(found if is_hard else arithmetic.span(found.low, found.high))


def _quotient(polynomial: Mapping[int, Number], origin: Number) -> dict[int, Number] | None:
    """By x - origin, if there is no remainder."""
    found, carried = {}, ZERO
    for k in range(max(polynomial), -1, -1):
        found[k - 1] = carried = polynomial.get(k, ZERO) + carried * origin
    return None if found.pop(-1) else found


class Replay:
    """``constants`` has the numbers that names in the field stand for."""

    def __init__(
        self, problem: Problem, tick: Callable[[], None], constants: Mapping[str, Number] | None = None
    ) -> None:
        self.problem, self.terms = problem, arithmetic.Terms(constants or {}, tick)
        self.atoms = {x: self.terms.variable(x) for x in problem.field}
        self.field = {x: self.terms.of(right) for x, right in problem.field.items()}
        self._factored: dict[str, Sum] = {}
        self.box, self.first = self.unbounded_box(), self.unbounded_box()  # the second is at the time 0
        self.always: Enclosing | None = None  # after the limit, on the box that holds at all times
        self.finite: set[tuple[str, int]] = set()
        self.floored: set[str] = set()
        self.unreached: dict[tuple[str, int], Number] = {}  # ends that hold strictly
        for box, conditions in ((self.box, problem.region), (self.first, [*problem.region, *problem.start])):
            for condition in sorted(conditions, key=lambda one: len(one.weights)):
                narrow(box, consequences(box, condition, {}, problem.rounds), True)
        self.sums = [one for one in (*problem.region, *problem.start) if len(one.weights) > 1]

    def unbounded_box(self) -> dict[str, Span]:
        signals = {name: arithmetic.span(*ends).hard() for name, ends in self.problem.signals.items()}
        return dict.fromkeys(self.field, arithmetic.LINE) | signals

    @property
    def is_hard(self) -> bool:
        return self.always is None

    def enclosing(self) -> Enclosing:
        return Enclosing(self.terms, self.box, self.is_hard)

    def is_regular(self, addends: Sum) -> bool:
        return self.always.is_regular_throughout(addends) if self.always else self.enclosing().is_regular(addends)

    def holds(self, step: Step) -> bool:
        return bool(getattr(self, step.kind)(step))

    def take(self, step: Step) -> None:
        """One that holds."""
        if step.kind == "limit":
            self.always = self.always or Enclosing(self.terms, dict(self.box), True)
        elif step.kind == "cited" and not step.conditions:
            self.finite |= {(x, side) for x in self.field for side in (1, -1)}
        elif step.kind == "positive":
            self.floored |= {side_of(one)[0] for one in step.conditions}
        elif step.kind == "growth":
            self.finite |= {(x, 1 if signs(w) == GT else -1) for one in step.conditions for x, w in one.weights.items()}
            self.finite |= {(x, side) for x in step.squares for side in (1, -1)}
        else:
            for one in step.conditions:
                narrow(self.box, consequences(self.box, one, step.squares, self.problem.rounds), self.is_hard)
                if step.kind == "faces" and one.strict:
                    self.unreached[side_of(one)[:2]] = side_of(one)[2]

    def apply(self, step: Step) -> bool:
        """A step that fails changes nothing."""
        if holds := self.holds(step):
            self.take(step)
        return holds

    def start_of(
        self, weights: Mapping[str, Number], squares: Mapping[str, Number]
    ) -> tuple[Number, Mapping[str, Number], Condition | None, Number]:
        """At least a sum at the time 0; and the weights, a condition and its multiple that add up to the sum."""

        def by_box(own: Mapping[str, Number]) -> Number:
            highs = [part.high for part in _parts(self.first, own, squares).values()]
            return INF if any(map(is_infinite, highs)) else sum(highs, ZERO)

        best: tuple[Number, Mapping[str, Number], Condition | None, Number] = by_box(weights), weights, None, ZERO
        for one in self.sums:
            other = one.weights
            for ratio in dict.fromkeys(
                weights[x] / w for x, w in other.items() if x in weights and signs(w) in (LT, GT)
            ):
                rest = {x: weights.get(x, ZERO) - ratio * other.get(x, ZERO) for x in {**weights, **other}}
                found = arithmetic.plus(by_box(rest), ratio * one.level) if signs(ratio) == GT else INF
                best = (
                    (found, rest, one, ratio) if not is_at_most(best[0], found) and is_at_most(found, best[0]) else best
                )
        return best

    def at_first(self, weights: Mapping[str, Number], squares: Mapping[str, Number]) -> Number:
        return self.start_of(weights, squares)[0]

    def cited(self, step: Step) -> bool:
        """An absorbing set of another certificate, of which only the checker can judge. Without a condition, the step
        says that no state blows up.
        """
        return step.argument is not None and self.is_hard != bool(step.conditions)

    def region(self, step: Step) -> bool:
        """A condition of the region, which may give more once the box is narrower."""
        return all(one in self.problem.region for one in step.conditions)

    def by_powers(self, addends: Sum, state: str) -> dict[Monomial, dict[int, Number]]:
        """For each cofactor, the polynomial in the state that it multiplies."""
        groups: dict[Monomial, dict[int, Number]] = {}
        for monomial, c in addends.items():
            k = max(dict(monomial).get(self.atoms[state], 0), 0)
            groups.setdefault(arithmetic.merged(monomial, ((self.atoms[state], k),), -1), {})[k] = c
        return groups

    def expansion(self, addends: Sum, condition: Condition, count: int | None = None) -> list[Sum]:
        """Of the sum times the side: the coefficients of the powers of the distance beyond the end, or of the first
        few.
        """
        (state, side, end), sums = side_of(condition), list[Sum]([{}])
        for cofactor, polynomial in self.by_powers(addends, state).items():
            for j in range(max(polynomial) + 1)[:count]:
                sums += [{}] * (len(sums) == j)
                c = sum((c * math.comb(k, j) * end ** (k - j) for k, c in polynomial.items() if k >= j), ZERO)
                sums[j] |= {cofactor: c * side ** (j + 1)} if c else {}
        return sums

    def on_face(self, condition: Condition, inner: Mapping[str, Span], moving: Any) -> tuple[Number, Sum, Enclosing]:
        """At least the outward speed of its state, where the others are in the ``inner`` box; and how that is found."""
        state, side, end = side_of(condition)
        beyond = inner if condition.strict else ChainMap({state: half_line(-side, end)}, self.box)
        face = ChainMap({state: arithmetic.point(end)}, inner)  # type: ignore[arg-type]
        on = Enclosing(self.terms, face, True, Enclosing(self.terms, beyond, True), moving)

        def by(addends: Sum) -> tuple[Number, Sum, Enclosing]:
            speed = on.sum(on.tidied(self.expansion(addends, condition, 1)[0])).high
            is_known = signs(speed) & GT or on.is_regular(addends) or on.pole_of(addends)
            return speed if is_known else INF, addends, on

        if not signs((found := by(self.field[state]))[0]) & GT:
            return found
        if state not in self._factored:
            self._factored[state] = self.terms.of(self.problem.field[state], expands=False)
        return by(self._factored[state])

    def within_faces(self, conditions: Sequence[Condition]) -> dict[str, Span]:
        """The spans of their states, with their boundaries."""
        changes: dict[str, Span] = {}
        for state, side, end in map(side_of, conditions):
            changes[state] = half_line(side, end).within(changes.get(state, self.box[state]))
        return changes

    def failing_faces(self, conditions: Sequence[Condition]) -> list[Condition]:
        inner = ChainMap(changes := self.within_faces(conditions), self.box)

        def holds(one: Condition) -> bool:
            state, side, end = side_of(one)
            highest, mask = self.at_first(one.weights, {}), self.first[state].signs
            is_below = signs(highest - one.level) == LT if not is_infinite(highest) else False
            is_stated = one in self.problem.start or (not end and not mask & EQ)
            starts = is_at_most(highest, one.level) and (not one.strict or is_below or is_stated)
            checks = [one._replace(strict=False), one][: 1 + one.strict]
            return starts and not any(signs(self.on_face(check, inner, changes)[0]) & GT for check in checks)

        return [one for one in conditions if not holds(one)]

    def faces(self, step: Step) -> bool:
        """The field does not point out of the box."""
        return self.is_hard and not self.failing_faces(step.conditions)

    def is_group(self, conditions: Sequence[Condition]) -> bool:
        """Several conditions must bound different states that are not negative, from above, and with one level."""
        weights = [pair for one in conditions for pair in one.weights.items()]
        return len(conditions) == 1 or (
            len(dict(weights)) == len(weights) == len(conditions)
            and all(signs(w) == GT and not self.box[x].signs & LT for x, w in weights)
            and all(one.level == conditions[0].level for one in conditions)
        )

    def led_terms(self, state: str, group: Sequence[Condition]) -> Iterator[tuple[Monomial, Number, Monomial]]:
        """Its terms that rise with the other states of its group: a cofactor, a number, and their powers."""
        members, on = {self.atoms[x] for one in group for x in one.weights if x != state}, self.enclosing()
        for monomial, c in self.field[state].items() if group[1:] else ():
            others = tuple((atom, k) for atom, k in monomial if atom in members and k > 0)
            if others and not on.term(rest := arithmetic.merged(monomial, others, -1), c).signs & LT:
                yield rest, c, others

    def when_leading(self, state: str, group: Sequence[Condition]) -> Sum:
        """At least its right side, wherever it has the greatest weighted value in its group."""
        weights, own = {self.atoms[x]: w for one in group for x, w in one.weights.items()}, self.atoms[state]
        changes: list[tuple[Number, Sum]] = []
        for rest, c, others in self.led_terms(state, group):
            greater = math.prod(((weights[own] / weights[atom]) ** k for atom, k in others), start=c)
            changes.append((greater, {arithmetic.merged(rest, ((own, sum(k for _, k in others)),)): ONE}))
            changes.append((-c, {arithmetic.merged(rest, others): ONE}))
        return arithmetic.added([(ONE, self.field[state]), *changes]) if changes else self.field[state]

    def is_within(self, condition: Condition) -> bool:
        """Whether the box has this end already."""
        state, side, end = side_of(condition)
        return is_at_most(side * self.box[state][side > 0], side * end)

    def _over_distance(self, addends: Sum, condition: Condition, origin: Number) -> Sum | None:
        """From the origin, if the state does not reach that while it is beyond the end, and the sum has this factor."""
        state, side, end = side_of(condition)
        is_behind = is_at_most(side * origin, side * end)
        is_kept = self.unreached.get((state, side)) == origin or (not origin and self.box[state].signs == signs(-side))
        if not is_behind and not is_kept:
            return None
        factor, atom = side if is_behind else -side, self.atoms[state]
        if not origin:
            return arithmetic.multiplied(addends, {((atom, -1),): factor * ONE})
        quotients = {cofactor: _quotient(own, origin) for cofactor, own in self.by_powers(addends, state).items()}
        if None in quotients.values():
            return None
        terms = ((c, cofactor, k) for cofactor, own in quotients.items() for k, c in (own or {}).items())
        return arithmetic.added((factor * c, {arithmetic.merged(rest, ((atom, k),)): ONE}) for c, rest, k in terms)

    def _by_secants(self, addends: Sum, condition: Condition, on: Enclosing) -> list[Sum]:
        """Of the sum times the side, as A + s*B for the distance s beyond the end. As by hand, a term that helps but
        fades towards 0 stays whole; each other one is its value at the end, plus s times its difference quotient.
        """
        (state, side, end), at_end, slopes = side_of(condition), [], []
        atom, fades = self.atoms[state], not on.box[state].signs & signs(side)
        for cofactor, polynomial in self.by_powers(addends, state).items():
            for k, c in polynomial.items():
                powers = [{arithmetic.merged(cofactor, ((atom, j),)): ONE} for j in range(k + 1)]
                if fades and not on.term(min(powers[k]), side * c).signs & GT:
                    at_end.append((side * c, powers[k]))
                else:
                    at_end.append((side * c * end**k, powers[0]))
                    slopes += [(c * end ** (k - 1 - j), powers[j]) for j in range(k)]
        return [arithmetic.added(at_end), arithmetic.added(slopes)]

    def outward_speed(self, condition: Condition, step: Step) -> tuple[list[Sum], Enclosing]:
        """In powers of the distance beyond the end, in a form that shows it to be negative, or none; and the box."""
        state, side, end = side_of(condition)
        on = Enclosing(self.terms, ChainMap({state: half_line(-side, end).within(self.box[state])}, self.box), False)
        addends: Sum | None = self.when_leading(state, step.conditions)
        if step.relative:
            addends = self._over_distance(addends or {}, condition, step.origin or ZERO)

        def repels(sums: Sequence[Sum]) -> bool:
            speeds = list(map(on.sum, sums))
            falling = [k for k, speed in enumerate(speeds) if signs(speed.high) == LT]
            if not falling or any(signs(speed.high) & GT for speed in speeds):
                return False
            if is_infinite(self.box[state][side > 0]) and any(speed.signs & GT for speed in speeds[falling[-1] :]):
                return False
            return all(map(self.is_regular, [self.field[state], *sums]))

        if not addends or repels(sums := list(map(on.tidied, self.expansion(addends, condition)))):
            return sums if addends else [], on
        has_other_form = sums[2:] or (sums[1:] and not on.box[state].signs & signs(side))
        if has_other_form and repels(sums := list(map(on.tidied, self._by_secants(addends, condition, on)))):
            return sums, on
        return [], on

    def is_repelled(self, condition: Condition, step: Step) -> bool:
        return self.is_within(condition) or bool(self.outward_speed(condition, step)[0])

    def comparison(self, step: Step) -> bool:
        """Beyond its end, a state is driven back; or the leading one of a group is."""
        group = step.conditions
        return not self.is_hard and self.is_group(group) and all(self.is_repelled(one, step) for one in group)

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

    def attribution(self, addends: Sum) -> _Attribution:
        """A constant, and a polynomial in each state; with the highest power of each whose coefficient has an error."""
        on, total = self.enclosing(), ZERO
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

    def supplied(
        self, weights: Mapping[str, Number], squares: Mapping[str, Number], rate: Number
    ) -> tuple[Number, Sum]:
        """At least W' + rate*W; and that sum, or the majorant of it that was bounded."""

        def highest(addends: Sum) -> Number:
            total = (attribution := self.attribution(addends))[0]
            for _, height, _ in self.heights(attribution, weights, squares):
                total = arithmetic.plus(total, height)
            return total if is_infinite(total) or self.is_regular(addends) else INF

        addends = self.derivative(weights, squares, rate)
        if is_infinite(found := highest(addends)):
            majorant = self.on_signs().majorant(addends, arithmetic.losses_of([addends]))
            if majorant != addends and self.is_regular(addends):
                return highest(majorant), majorant
        return found, addends

    def heights(
        self, attribution: _Attribution, weights: Mapping[str, Number], squares: Mapping[str, Number]
    ) -> Iterator[tuple[str, Number, list[_Side]]]:
        """For each state, at least its polynomial; and that on each side of 0 on which the state may be."""
        _, polynomials, inexact = attribution
        for state, own in polynomials.items():
            tops, sides, degree = [], list[_Side](), 2 if state in squares else int(state in weights)
            for side, x in ((1, self.box[state]), (-1, -self.box[state])):
                highs = {k: (c if side**k > 0 else -c).high for k, c in own.items()}
                falls = max([degree, *[k for k, c in highs.items() if signs(c) == LT]])
                if x.signs & GT or (side > 0 and not x.signs & LT):
                    is_safe = not is_infinite(x.high) or falls >= inexact[state]
                    sides.append((side, highs, arithmetic.greatest(x.low, ZERO), arithmetic.greatest(x.high, ZERO)))
                    tops.append(arithmetic.highest_value(*sides[-1][1:]) if is_safe else INF)
            yield state, arithmetic.greatest(tops[0], tops[-1]), sides

    def level_of(self, weights: Mapping[str, Number], squares: Mapping[str, Number], rate: Number) -> Number:
        """The least for which ``total`` holds."""
        lows = [part.low for part in _parts(self.box, weights, squares).values()]
        if signs(rate) not in (EQ, GT) or (not self.is_hard and (not rate or any(map(is_infinite, lows)))):
            return INF
        if is_infinite(supply := self.supplied(weights, squares, rate)[0]) or (not rate and signs(supply) & GT):
            return INF
        level = supply / rate if rate else -INF
        return arithmetic.greatest(level, self.at_first(weights, squares)) if self.is_hard else level

    def total(self, step: Step) -> bool:
        """W' <= c - rate*W, and the level is at least c/rate."""
        (condition,) = step.conditions
        if any(signs(v) != GT for v in step.squares.values()) or condition.strict:
            return False
        return is_at_most(self.level_of(condition.weights, step.squares, step.rate), condition.level)

    def is_finite(self, name: str, side: int) -> bool:
        """Whether it is bounded on this side on every bounded interval of time."""
        return name not in self.field or (name, side) in self.finite or not is_infinite(self.box[name][side > 0])

    def growth(self, step: Step) -> bool:
        """W' <= C*(1 + W) on each bounded interval of time. For a group, W is the greatest of the weighted values."""
        group = step.conditions
        if not self.is_hard or not self.is_group(group) or (step.squares and group[1:]):
            return False
        return all(self.slow_growth(one, step) for one in group)

    def _is_known(self, power: tuple[int, int]) -> bool:
        """Whether it is bounded on every bounded interval of time. A state that is only positive may tend to 0."""
        names = self.terms.atoms[power[0]].names
        (closure := self.on_the_closure(names)).monomial((power,))
        return closure.is_defined and all(self.is_finite(x, side) for x in names for side in (1, -1))

    def slow_growth(self, condition: Condition, step: Step) -> SlowGrowth | None:
        weights, squares, atoms = condition.weights, step.squares, self.terms.atoms
        sides = [(x, 1 if signs(w) == GT else -1) for x, w in weights.items() if x not in squares]
        level = ZERO if step.conditions[1:] else condition.level
        beyond = {x: half_line(-side, level and level / weights[x]) for x, side in sides}
        box = ChainMap(beyond if len(sides) == 1 and not squares else {}, self.box)
        on, degrees = Enclosing(self.terms, box, True), dict.fromkeys(weights, 1) | dict.fromkeys(squares, 2)
        if any(is_infinite(part.low) for part in _parts(box, weights, squares).values()):
            return None
        if any(signs(c) not in (LT, GT) for c in weights.values()) or any(signs(v) != GT for v in squares.values()):
            return None
        is_group = bool(step.conditions[1:])
        change = (
            self.when_leading(min(weights), step.conditions) if is_group else self.derivative(weights, squares, ZERO)
        )
        powers = {
            m[0]: c for m, c in change.items() if len(m) == 1 and atoms[m[0][0]].value in self.field and m[0][1] > 1
        }
        losses = {
            power: c for power, c in powers.items() if signs(c) in (LT, GT) and not on.term((power,), c).signs & GT
        }
        found = SlowGrowth(on, {}, losses, [])
        for monomial, c in change.items():
            if not is_infinite(on.term(monomial, c).high):
                found.rest.update({} if len(monomial) == 1 and monomial[0] in losses else {monomial: c})
                continue
            wild = tuple(power for power in monomial if not self._is_known(power))
            own = [(atom, k) for atom, k in wild if k > 0 and atoms[atom].value in degrees]
            choices = [(), *[((atom, min(k, degrees[atoms[atom].value])),) for atom, k in own]]
            choices += [tuple((atom, 1) for atom, _ in own[:2])] * all(atoms[atom].value in squares for atom, _ in own)
            choices += [wild] * (
                len(wild) == 1 and any(atom == wild[0][0] and 0 < wild[0][1] < k for atom, k in losses)
            )
            for choice in choices:
                if not is_infinite(on.monomial(bounded := arithmetic.merged(wild, choice, -1)).magnitude().high):
                    found.products.append((c, arithmetic.merged(monomial, wild, -1), bounded, choice))
                    break
            else:
                return None
        return found if on.is_regular(change) else None

    def on_the_closure(self, names: Iterable[str]) -> Enclosing:
        closed = {x: arithmetic.span(self.box[x].low, self.box[x].high).hard() for x in names}
        return Enclosing(self.terms, closed | {x: self.box[x] for x in self.floored}, True)

    def near_zero(self, state: str) -> tuple[Enclosing, dict[str, Sum]] | None:
        """The parts of its speed, if that is at least -C times the state on each bounded interval of time."""
        on = Enclosing(self.terms, self.box | {state: Span(ZERO, ONE, GT)}, True)
        parts: dict[str, Sum] = {"gain": {}, "rate": {}, "known": {}}
        for monomial, c in self.field[state].items():
            rest, closure = arithmetic.merged(monomial, ((self.atoms[state], 1),), -1), self.on_the_closure(self.box)
            closure.term(rest, c)
            if not on.term(monomial, c).signs & LT:
                parts["gain"][monomial] = c
            elif closure.is_defined or not is_infinite(on.term(rest, c).low):
                parts["known" if closure.is_defined else "rate"][rest] = c
            else:
                return None
        return on, parts

    def positive(self, step: Step) -> bool:
        """These states do not reach 0 in a finite time."""
        states = [side_of(one)[0] for one in step.conditions]
        is_finite = self.is_hard and all(self.is_finite(x, side) for x in self.field for side in (1, -1))
        return is_finite and all(self.box[x].signs == GT and self.near_zero(x) for x in states)

    def _partial_nodes(self) -> list[Any]:
        nodes = (node for right in self.problem.field.values() for node in expressions.nodes_of(right))
        return [
            node
            for node in nodes
            if node[0] in ("log", "pow", "tan") or (node[0] == "^" and (node[2] < 0 or node[2] % 1))
        ]

    def bases(self) -> list[Any]:
        """The expressions on whose signs it depends whether the field is defined."""
        return [("cos", node[1]) if node[0] == "tan" else node[1] for node in self._partial_nodes()]

    def lasts(self, _: Step) -> bool:
        """No state blows up, and the field is defined on the closed box."""
        on = self.on_the_closure(self.box)
        for node in self._partial_nodes():
            on.sum(self.terms.of(node))  # on its own, since a pole may cancel in the sum
        return self.is_hard and on.is_defined and all(self.is_finite(x, side) for x in self.field for side in (1, -1))

    def limit(self, _: Step) -> bool:
        """What holds at all times holds in the long run."""
        return True
