"""That each state keeps to a range.

Each step of a certificate writes a derivative in a form whose sign is plain. So there are only two things to check:
that this form is the same function (``identities.py``), and that interval arithmetic gives it that sign (``spans.py``).
Each kind of step is a method of ``_Judge``, with its lemma.

A *box* holds what is known of each state: at first for all times at which the solution exists, and after the step
"limit" in the long run, if it exists for ever.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Mapping, MutableMapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

from . import identities, range_format, spans
from .format import Content, Kind
from .identities import Node, Term, minus, require
from .polynomials import Polynomial, Tick
from .range_format import side_of
from .spans import Evaluation, Span, is_infinite
from .squares import assumptions

Record = dict[str, Any]  # a step, or a condition: the sum of the states times their ``weights`` is at most a ``level``
Numbers = Mapping[str, Fraction]
INF, ZERO, NEGATIVE = math.inf, Fraction(0), spans.NEGATIVE


class _NoSolution(Exception):
    """Nothing is left of a box, so every claim about its solutions holds."""


def _half_line(side: int, end: Fraction, strict: bool = False, is_exact: bool = True) -> Span:
    """Up to the end, or with the side -1 down to it."""
    found = spans.span(-INF, side * end, NEGATIVE if strict and is_exact and side * end <= 0 else spans.ANY)
    found = found.exact() if is_exact else found
    return found if side > 0 else -found


def _narrow(box: MutableMapping[str, Span], condition: Record, is_exact: bool = True) -> None:
    state, side, end = side_of(condition)
    if (found := box[state].meet(_half_line(side, end, condition.get("strict", False), is_exact))) is None:
        raise _NoSolution
    box[state] = found


def _parts(weights: Numbers, squares: Numbers) -> dict[str, Term]:
    """Of W, the sum of w*x + v*x^2: that of each state, with its square completed."""

    def part(x: str, w: Fraction, v: Fraction) -> Term:
        return (
            Node("+", Node("*", v, Node("^", Node("+", x, w / (2 * v)), 2)), -w * w / (4 * v)) if v else Node("*", w, x)
        )

    return {x: part(x, weights.get(x, ZERO), squares.get(x, ZERO)) for x in {**weights, **squares}}


def _total(weights: Numbers, squares: Numbers) -> Term:
    return Node("+", 0, *_parts(weights, squares).values())


def _polynomial(coefficients: Sequence[Term], x: Term) -> Term:
    return Node("+", 0, *[Node("*", c, Node("^", x, k)) for k, c in enumerate(coefficients)])


def _of_polynomial(p: Polynomial) -> Term:
    return Node("+", 0, *[Node("*", c, *monomial) for monomial, c in p.items()])


def _is_never_positive(coefficients: Sequence[Fraction], low: Fraction, high: Any) -> bool:
    """Of a polynomial between two ends: by its coefficients in powers of x - low, or those in Bernstein's basis."""
    n = len(coefficients)
    own = [sum(c * math.comb(k, j) * low ** (k - j) for k, c in enumerate(coefficients) if k >= j) for j in range(n)]
    if not is_infinite(high):
        scaled = [c * (high - low) ** j / math.comb(n - 1, j) for j, c in enumerate(own)]
        own = [sum(math.comb(i, j) * c for j, c in enumerate(scaled)) for i in range(n)]
    return max(own) <= 0


class _Judge:
    """It is about the solutions that begin in the claim's ``start``, and stay in its ``region``."""

    def __init__(self, content: Content, tick: Tick) -> None:
        (self.claim,), self.same = content.claims, identities.Identities(tick)
        self.field = {x: identities.term_of(right) for x, right in content.field.items()}
        self.nodes = [node for right in self.field.values() for node in identities.nodes_in(right)]
        self.logarithms = [node.parts[0] for node in self.nodes if node.operation == "log"]
        self.box = dict.fromkeys(self.field, spans.LINE) | dict.fromkeys(content.system["time"], spans.RAY)
        self.box |= {u["name"]: spans.span(u["low"], u["high"]).exact() for u in content.system["inputs"]}
        self.first = dict(self.box)  # at the time 0
        self.always: dict[str, Span] | None = None  # in the long run: the box that holds at all times
        self.finite: set[tuple[str, int]] = set()  # the sides on which states do not blow up
        self.floored: set[str] = set()  # the states that do not reach 0 in a finite time
        self.unreached: set[tuple[str, int, Fraction]] = set()  # the ends that hold strictly
        self.inputs, self.verified = content.system["inputs"], set[int]()  # the latter are cited certificates
        self.at_first = [*self.claim["region"], *self.claim["start"]]
        for box, conditions in ((self.box, self.claim["region"]), (self.first, self.at_first)):
            for one in conditions:
                if len(one["weights"]) == 1:
                    _narrow(box, one)
        self.gaps = [Node("+", one["level"], minus(_total(one["weights"], {}))) for one in self.at_first]

    def on(self, changes: dict[str, Span] | None = None, gaps: Sequence[Term] = ()) -> Evaluation:
        return Evaluation(self.same, ChainMap(changes, self.box) if changes else self.box, self.always, gaps=gaps)

    def reach(self, state: str, side: int) -> spans.End:
        """The upper end of the state times the side."""
        return self.box[state].high if side > 0 else -self.box[state].low

    def change(self, weights: Numbers, squares: Numbers) -> Term:
        """W'."""
        terms = [Node("*", w, self.field[x]) for x, w in weights.items()]
        return Node("+", 0, *terms, *[Node("*", 2 * v, x, self.field[x]) for x, v in squares.items()])

    def require_at_most(self, true: Term, written: Term, argument: Record, on: Evaluation) -> None:
        """The two are the same function, but for a ``slack`` that is not negative."""
        slack = argument.get("slack", ZERO)
        require(self.same.are_equal(Node("+", true, slack), written), "a derivative is as it is written")
        require(-1 not in on(slack).signs, "a slack is not negative")

    def require_at_first(self, one: Record, squares: Numbers) -> None:
        """W is at most the level at the time 0. It may be written with the gaps of the conditions there."""
        if not squares and {key: one[key] for key in ("weights", "level", "strict") if key in one} in self.at_first:
            return
        total = _total(one["weights"], squares)
        require(self.same.are_equal(total, written := one.get("at first", total)), "a sum is as it is written")
        on = Evaluation(self.same, self.first, gaps=self.gaps)
        excess = on(Node("+", written, -one["level"])).signs
        require(on.is_defined and excess <= {-1, -1 if one.get("strict") else 0}, "a condition holds at the start")

    def conclude(self, box: dict[str, Span], one: Record, step: Record, is_exact: bool) -> None:
        """If W is at most its level, a part of it is at most that level less the least values of the other parts."""
        squares, on = step.get("squares", {}), Evaluation(self.same, box, None if is_exact else self.always)
        lows = {x: on(part).low for x, part in _parts(one["weights"], squares).items()}
        unbounded = {x for x, low in lows.items() if is_infinite(low)}
        least = sum(low for x, low in lows.items() if x not in unbounded)
        for given in step.get("gives", ()):
            state, side, end = side_of(given)
            w, v = one["weights"].get(state, ZERO), squares.get(state, ZERO)
            require(state in lows and unbounded <= {state}, "the other parts of a sum are bounded below")
            require(side * (w + 2 * v * end) >= 0, "a part rises beyond its end")
            others = least - (0 if unbounded else lows[state])
            require(w * end + v * end * end + others >= one["level"], "an end follows from a sum")
            require(one.get("strict") or not given.get("strict"), "a strict end follows from a strict condition")
            _narrow(box, given, is_exact)

    def start(self, step: Record) -> None:
        """What a condition in several states gives at the time 0."""
        (one,) = step["conditions"]
        require(one in self.at_first, "a condition is one of the start")
        self.conclude(self.first, one, step, True)

    def region(self, step: Record) -> None:
        """Likewise, at all times."""
        (one,) = step["conditions"]
        require(one in self.claim["region"], "a condition is one of the region")
        self.conclude(self.box, one, step, self.always is None)

    def faces(self, step: Record) -> None:
        """A box that holds the start is not left if the field does not point out of it on any face (Müller, 1927).

        Near a point at which a solution would leave, the field is Lipschitz but for jumps, whose spans hold both sides,
        and for roots, which are taken on all of the earlier box. So the distance m from the box has m' <= C*m, and
        stays zero. Likewise, with the roots taken on the new box, the distance d from a face has d' >= -C*d, so a
        strict condition stays strict.

        No solution is on a face at all if the right side has a ``pole`` there: if its product with a term that vanishes
        on the face is seldom 0.
        """
        require(self.always is None, "faces come before the limit")
        inner = ChainMap[str, Span]({}, self.box)
        for one in step["conditions"]:
            self.require_at_first(one, {})
        for one in step["conditions"]:
            _narrow(inner, one | {"strict": False})
        for one in step["conditions"]:
            state, side, end = side_of(one)
            tests = [(one.get("speed"), ChainMap({state: _half_line(-side, end)}, self.box))]
            for speed, outer in tests + [(one.get("speed within"), inner)] * one.get("strict", False):
                on = Evaluation(self.same, inner.new_child({state: spans.point(end)}), outer=outer)
                right = Node("*", self.field[state], one.get("pole", 1))
                require(speed is not None and self.same.are_equal(speed, right), "a speed is as it is written")
                if "pole" in one:
                    require(on(one["pole"]).signs == {0} and on.is_defined and on.divisor(speed), "it is a pole")
                else:
                    require(side not in on(speed).signs, "the field does not point out of a face")
        for one in step["conditions"]:
            _narrow(self.box, one)
            self.unreached |= {side_of(one)} if one.get("strict") else set()

    def gaps_when_leading(self, one: Record, group: Sequence[Record]) -> list[Term]:
        """A *group* is of several states that are not negative, each with a positive weight, and with one level. The
        greatest of their weighted values moves as the state does that has it; and there, these are not negative.
        """
        for other in group if group[1:] else ():
            state, side, _ = side_of(other)
            require(side > 0 and -1 not in self.box[state].signs and other["level"] == one["level"], "it is a group")
        own = _total(one["weights"], {})
        return [Node("+", own, minus(_total(other["weights"], {}))) for other in group if other is not one]

    def comparison(self, step: Record) -> None:
        """At a distance s beyond the end, let the speed of s be at most a polynomial in s whose coefficients are not
        positive. If one is negative, then for each d > 0, s' is below a negative number wherever s >= d, from some time
        on; the errors of the coefficients tend to 0, and those of higher powers must not matter. So limsup s <= 0.

        The same holds with s'/g, where g is the distance from an ``origin`` that the state does not pass while it is
        beyond the end; for that is the speed of log g, up to its sign.
        """
        require(self.always is not None, "a comparison comes after the limit")
        for one in step["conditions"]:
            (state, side, end), gaps = side_of(one), self.gaps_when_leading(one, step["conditions"])
            if (reach := self.reach(state, side)) <= side * end:
                continue
            g: Term = spans.ONE
            if (origin := step.get("origin")) is not None:
                is_behind = side * origin <= side * end
                is_kept = (state, side, origin) in self.unreached or (not origin and self.box[state].signs == {-side})
                require(is_behind or is_kept, "a state does not reach the origin")
                g = Node("*", side if is_behind else -side, Node("+", state, -origin))
            beyond = _half_line(-side, end)
            on, speeds = self.on({state: beyond.meet(self.box[state]) or beyond}, gaps), one.get("speeds", [])
            written = Node("*", g, _polynomial(speeds, Node("*", side, Node("+", state, -end))))
            self.require_at_most(Node("*", side, self.field[state]), written, one, on)
            enclosed = list(map(on, speeds))
            falling = [k for k, x in enumerate(enclosed) if x.high < 0]
            require(falling and all(x.high <= 0 for x in enclosed), "no coefficient is positive, and one is negative")
            require(
                not is_infinite(reach) or all(1 not in x.signs for x in enclosed[falling[-1] :]),
                "errors are outweighed",
            )
        for one in step["conditions"]:
            _narrow(self.box, one, is_exact=False)

    def require_below(self, state: str, polynomial: Record, degree: int) -> None:
        """The polynomial in the state is at most its ``height``, between each two of its ``cuts``.

        In the long run, a coefficient that is not a number has an error. Where the state is unbounded, that is paid for
        by a loss in a power that is no lower; or, up to the state's ``degree`` in W, by a little of the rate.
        """
        on, coefficients = self.on(), polynomial["coefficients"]
        for side in self.box[state].signs - {0} or {1}:
            highs = [(on(c) if side**k > 0 else -on(c)).high for k, c in enumerate(coefficients)]
            require(highs and not any(map(is_infinite, highs)), "the coefficients are bounded above")
            low, high = self.box[state].sizes(side)
            if self.always is not None and is_infinite(high):
                paid = max([degree, *[k for k, c in enumerate(highs) if c < 0]])
                require(all(isinstance(c, Fraction) for c in coefficients[paid + 1 :]), "errors are paid for")
            cuts = sorted(x for cut in polynomial.get("cuts", ()) if low < (x := side * cut) < high)
            excess = [highs[0] - polynomial["height"], *highs[1:]]
            for ends in pairwise([low, *cuts, high]):
                self.same.tick()
                require(_is_never_positive(excess, *ends), "a polynomial is below its height")

    def total(self, step: Record) -> None:
        """If W' + rate*W <= rate*level, W never exceeds both its start and the level; and limsup W <= level, if W is
        bounded below and the rate is positive (Gronwall). The left side is a ``rest`` plus a polynomial in each state.
        """
        (one,), squares, rate = step["conditions"], step.get("squares", {}), step.get("rate", ZERO)
        weights, polynomials, rest = one["weights"], step.get("polynomials", {}), one.get("rest", ZERO)
        require(rate >= 0 and not one.get("strict"), "a total has a rate, and is not strict")
        exactly = self.box
        if self.always is None:
            self.require_at_first(one, squares)
        else:
            require(rate > 0 and not is_infinite(self.on()(_total(weights, squares)).low), "a total is bounded below")
            exactly = {x: spans.span(low, high, self.box[x].signs) for x, (low, high, _) in self.always.items()}
        true = Node("+", self.change(weights, squares), Node("*", rate, _total(weights, squares)))
        written = Node("+", rest, *[_polynomial(own["coefficients"], x) for x, own in polynomials.items()])
        self.require_at_most(true, written, one, Evaluation(self.same, exactly, logarithms=self.logarithms))
        for x, own in polynomials.items():
            self.require_below(x, own, 2 if x in squares else int(x in weights))
        room = rate * one["level"] - sum(own["height"] for own in polynomials.values())
        require(self.on()(rest).high <= room, "the supply of a total is within its level")
        self.conclude(self.box, one, step, self.always is None)

    def cited(self, step: Record) -> None:
        """Another certificate says of the same system that no solution blows up, and that limsup V <= gamma.

        If W - level is at most V - gamma, then limsup W <= level.
        """
        from .certificates import verify  # which knows this kind of claim too

        other, states = self.claim["cited"][step["certificate"]], list(self.field)
        first, system = other.claims[0], other.system
        if step["certificate"] not in self.verified:
            require(first["kind"] == "absorbing" and "growth" in first, "a cited set is compact and absorbing")
            require(
                list(other.field) == states and system.get("inputs", []) == self.inputs, "the variables are the same"
            )
            divisor = _of_polynomial(system["divisor"]["D"]) if "divisor" in system else 1
            for x, top in other.field.items():
                require(
                    self.same.are_equal(Node("*", self.field[x], divisor), _of_polynomial(top)),
                    "the system is the same",
                )
            region = [_of_polynomial(one["g"]) for one in system.get("inequalities", ())]
            on = Evaluation(self.same, self.first, gaps=self.gaps)
            is_inside = all(-1 not in on(Node("both", g, Node("given", g))).signs for g in region)
            require(is_inside and not system.get("equations"), "the solutions start in the cited region")
            require(not assumptions(other) and verify(other, self.same.tick), "a cited certificate holds")
            self.verified.add(step["certificate"])
        self.finite |= {(x, side) for x in states for side in (1, -1)}
        for one in step.get("conditions", ()):
            require(self.always is not None and not one.get("strict"), "a cited set holds in the long run")
            excess = Node("+", _total(one["weights"], step.get("squares", {})), -one["level"])
            anywhere = Evaluation(self.same, dict.fromkeys(self.box, spans.LINE))
            self.require_at_most(excess, Node("+", _of_polynomial(first["V"]), -first["gamma"]), one, anywhere)
            self.conclude(self.box, one, step, False)

    def is_finite(self, name: str) -> bool:
        """Whether it is bounded on every bounded interval of time."""
        sides = zip((-1, 1), self.box[name])
        return name not in self.field or all((name, side) in self.finite or not is_infinite(x) for side, x in sides)

    def on_the_closure(self, term: Term) -> frozenset[int] | None:
        """Its signs on the closed box, without the faces that are not reached, if it is defined on all of that."""
        closed = {x: spans.span(self.box[x].low, self.box[x].high).exact() for x in identities.names_in(term)}
        closed |= {x: self.box[x] for x in self.floored}
        signs = (on := Evaluation(self.same, closed))(term).signs
        return signs if on.is_defined else None

    def growth(self, step: Record) -> None:
        """If W' <= C*(1 + W) on each bounded interval of time, W does not blow up; nor, if each of its parts is bounded
        below, does any of its states. A single state need only be considered where it is beyond 0 and its level.

        W' is a ``rest`` that is bounded above, ``losses`` c*x^k, and ``products``. Each of these has a ``known`` factor
        that is defined on the closed box, in states that do not blow up; a ``bounded`` factor; and ``states`` whose
        product is at most a multiple of 1 + W, or is outweighed by a loss.
        """
        require(self.always is None, "growth comes before the limit")
        squares = step.get("squares", {})
        require(not squares or len(step["conditions"]) == 1, "a group has no squares")
        for one in step["conditions"]:
            weights, losses, rest = one["weights"], one.get("losses", []), one.get("rest", ZERO)
            beyond = {x: _half_line(-spans.sign_of(w), max(one["level"], ZERO) / w) for x, w in weights.items()}
            on = self.on(
                beyond if len(weights) == 1 and not squares else {}, self.gaps_when_leading(one, step["conditions"])
            )
            require(not is_infinite(on(_total(weights, squares)).low), "a total is bounded below")
            terms = [Node("*", loss["weight"], Node("^", loss["state"], loss["power"])) for loss in losses]
            require(
                all(1 not in on(term).signs for term in terms) and not is_infinite(on(rest).high), "losses are losses"
            )
            for product in one.get("products", ()):
                states, known, bounded = product["states"], product["known"], product["bounded"]
                is_linear = len(states) <= 1 and set(states) <= {*weights, *squares}
                is_quadratic = len(states) == 2 and set(states) <= set(squares)
                is_outweighed = any(
                    loss["weight"] and set(states) == {loss["state"]} and len(states) < loss["power"] for loss in losses
                )
                require(is_linear or is_quadratic or is_outweighed, "a product of states grows no faster than W")
                require(not is_infinite(on(bounded).magnitude().high), "a factor is bounded")
                is_known = self.on_the_closure(known) and all(map(self.is_finite, identities.names_in(known)))
                require(is_known, "a factor is known")
                terms.append(Node("*", known, bounded, *states))
            change = self.field[min(weights)] if step["conditions"][1:] else self.change(weights, squares)
            self.require_at_most(change, Node("+", rest, *terms), one, on)
        self.finite |= {(x, spans.sign_of(w)) for one in step["conditions"] for x, w in one["weights"].items()}
        self.finite |= {(x, side) for x in squares for side in (1, -1)}

    def positive(self, step: Record) -> None:
        """If x > 0, and x' >= -C*x below 1 on each bounded interval of time, then x has a positive floor on each.

        There, x' is a ``gain`` that is not negative, plus x times a ``rate`` that is bounded below, plus x times a
        ``known`` factor that is defined on the closed box.
        """
        require(self.always is None and all(map(self.is_finite, self.field)), "no state blows up")
        for one in step["conditions"]:
            x, (gain, rate, known) = side_of(one)[0], (one.get(key, ZERO) for key in ("gain", "rate", "known"))
            on, written = (
                self.on({x: spans.span(ZERO, spans.ONE, spans.POSITIVE)}),
                Node("*", x, Node("+", rate, known)),
            )
            require(self.same.are_equal(self.field[x], Node("+", gain, written)), "a speed is as it is written")
            require(
                self.box[x].signs == spans.POSITIVE and -1 not in on(gain).signs, "a state and its gain are positive"
            )
            require(not is_infinite(on(rate).low) and self.on_the_closure(known), "a state falls at a bounded rate")
            self.floored.add(x)

    def lasts(self, step: Record) -> None:
        """A solution that does not blow up, and stays in a closed set on which the field is defined, lasts for ever.

        What a power or a logarithm is taken of may be written otherwise, among the ``bases``.
        """
        require(all(map(self.is_finite, self.field)), "no state blows up")
        for node in (node for node in self.nodes if node.operation in ("^", "pow", "log")):
            base, exponent = node.parts[0], node.parts[1] if node.operation == "^" else Fraction(-1, 2)
            if exponent < 0 or exponent.denominator > 1:
                allowed = [{1} if exponent < 0 else {0, 1}, *[{-1}] * (exponent.denominator == 1)]
                others = (one for one in step.get("bases", ()) if identities.names_in(one) <= node.names)
                ways = chain([base], (one for one in others if self.same.are_equal(one, base)))
                found = filter(None, map(self.on_the_closure, ways))
                require(
                    any(signs <= one for signs in found for one in allowed), "the field is defined on the closed box"
                )

    def limit(self, _: Record) -> None:
        """What holds at all times holds in the long run."""
        self.always = self.always or dict(self.box)

    def judge(self) -> None:
        for step in self.claim["steps"]:
            getattr(self, step["kind"])(step)
        for state, side, end in map(side_of, self.claim["ranges"]):
            require(self.reach(state, side) <= side * end, "a range is within what the steps give")


def proved_boxes(content: Content, tick: Tick) -> tuple[dict[str, Span], dict[str, Span]]:
    """Of solutions that exist for ever: the box that holds at all times, and that for the long run.

    Each step is a differential inequality, so the second holds uniformly for the starts in a compact set.
    """
    kinds = [step["kind"] for step in content.claims[0]["steps"]]
    require("limit" in kinds and "lasts" in kinds and not objection(content, tick), "the cited ranges hold")
    with suppress(_NoSolution):
        (judge := _Judge(content, tick)).judge()
        return judge.always or {}, judge.box
    raise identities.Rejected("there is a solution")


def objection(content: Content, tick: Tick) -> str | None:
    """The first thing that the certificate needs, and does not show."""
    try:
        require(content.claims[0]["version"] >= 6, "each step has an argument")
        kinds = [step["kind"] for step in content.claims[0]["steps"]]
        require(
            "limit" not in kinds or "lasts" not in kinds[kinds.index("limit") :], "existence comes before the limit"
        )
        _Judge(content, tick).judge()
    except _NoSolution:
        pass
    except (identities.Rejected, RecursionError) as error:
        return str(error)
    return None


KINDS = {
    ("steps", "ranges"): Kind(
        range_format.read_claim, lambda _, content, tick: objection(content, tick) is None, range_format.in_words
    )
}
