"""The search for theorems that apply to a system with numbers. The checker's own judge says whether a step holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy

from ....algebra.aliases import Symbolic
from ....algebra.rings import ring_of
from ....algebra.roots import is_rational
from ....check.equilibria import Equations
from ....check.expressions import UNIT, product_of, sum_of
from ....check.format import Claim
from ....check.functions import Unknown
from ....check.identities import Rejected
from ....check.limit_sets import along
from ....check.points import Point
from ....check.signs import Boxes
from ....check.theorems import Judge, relative_speed, shrinking
from ....logic import tree
from ....logic.tree import GE, all_of, atom
from ....provers.certificates import Data, content_of
from ....provers.termwise.forms import as_fraction, as_rational
from ....qe.examples import example
from ....runtime.budget import Budget, unless_undecided
from ...common.settings import Settling
from ...equilibria.listing import Enclosed, Listing, Rest
from ...equilibria.local import is_accepted
from ...equilibria.question import listing_of
from ...equilibria.setting import Setting
from ...limit_sets import averages
from ...limit_sets.conditions import Conditions
from ...limit_sets.covers import Failure
from ...limit_sets.floors import Floors, least_faces, left_vector
from ...limit_sets.place import Located
from ...limit_sets.reasons import Reason
from ...limit_sets.terms import factored, symbolic
from . import dulac, norms, structure

_FAR = 10  # how far samples go in a state that has no bound
_PLAIN_BOXES = 60  # for a factor that is only guessed


def _holds(test: Callable[[], Any]) -> bool:
    with suppress(Rejected, Unknown):
        test()
        return True
    return False


def _with_exact_zeros(certificate: Data, setting: Setting) -> Data:
    """A point on an invariant face gets a box that lies in that face."""

    def exact(point: Data, totals: Any) -> Data:
        radii = ["0" if x == "0" else r for x, r in zip(point["centre"], point.get("radii", ()))]
        return own if radii and is_accepted(setting, (own := point | {"radii": radii}) | {"totals": totals}) else point

    claims = [
        one | {"points": [exact(point, one["totals"]) for point in one["points"]]} for one in certificate["claims"]
    ]
    return certificate | {"claims": claims}


class WithNumbers:
    """If there is a ``limit``, every solution is to converge to the one equilibrium in that box."""

    def __init__(self, setting: Setting, budget: Budget, limit: Sequence[Enclosed] | None = None) -> None:
        self.setting, self.budget, self.limit, self.located = setting, budget, limit, Located(setting, budget)
        self.place, self.covers, self.states = self.located.place, self.located.covers, self.located.states
        self.rest: Rest | None = None  # the limit, as it is listed

    @cached_property
    def listing(self) -> Listing | None:
        """Of the equilibria in the first box, if they are finitely many."""
        edges, ends = list[tree.Node](), list[tree.Node]()
        for x, pair, own in zip(ring_of(self.setting.states).gens(), self.located.claim["box"], self.place.edges):
            for side, end, edge in zip((1, -1), pair, own):
                (edges if end == edge else ends).extend(
                    [] if end is None else [atom(side * (x - as_rational(end)), GE)]
                )
        field = replace(self.setting.field, region=all_of(*edges), strict=tree.TRUE)
        with unless_undecided(ValueError):
            if len(self.setting.totals) == len(self.setting.laws):
                found = listing_of(replace(self.setting, field=field, within=all_of(*ends)), self.budget)
                if not found.gap and found.certificate and all(rest.claim for rest in found.rests):
                    return found._replace(certificate=_with_exact_zeros(found.certificate, found.setting))
        return None

    def has_list(self, judge: Judge) -> bool:
        if self.listing and self.listing.certificate:
            judge.claim["equilibria"] = content_of(self.listing.certificate)
        return _holds(lambda: judge.points)

    def _points(self, totals: Sequence[Claim], face: Sequence[str] = ()) -> Any:
        fixed = [one for one in totals if "level" in one]
        box = [(low.max(high.min(0) - _FAR), high.min(low.max(0) + _FAR)) for low, high in self.place.box]
        box = [own if (own[1] - own[0]).is_finite() else near for own, near in zip(self.place.box, box)]
        return averages.samples(
            box, self.states, fixed, self.located.pivots_of(fixed, self.located.largest_first), face
        )

    def _ordered(self, judge: Judge, states: Sequence[str], kind: str) -> Iterator[Claim]:
        rows, box = judge.rows(states), self.place.box if kind == "monotone" else self.place.always
        values = averages.floats(sum(rows, []), self.states, self._points(judge.claim["totals"])[::20])
        signs = numpy.sign(numpy.nan_to_num(values).sum(axis=0)).reshape(len(rows), -1)
        for order, entries in structure.orders(rows, signs):
            witnesses = []
            for entry in entries:
                if not (witness := self.covers.sign(self.place, entry, box, False)):
                    break
                witnesses.append(witness)
            else:
                yield {"kind": kind, "order": order, "signs": witnesses}

    def _with_sign(self, judge: Judge, states: Sequence[str], step: Claim, most: int) -> Claim | Failure:
        """A divergence that vanishes somewhere needs a point at which it does not."""
        boxes = self.place if judge.is_autonomous(states) else judge.on_a_level
        function = shrinking(step, judge.rows(states), judge.field, self.place)
        if found := self.covers.sign(boxes, function, self.place.box, True, most):
            return step | {"kind": "dulac", "signs": [found]}
        weak = found if "exponent" in step else self.covers.sign(boxes, function, self.place.box, False, most)
        if not isinstance(weak, Failure):
            at = [UNIT * 7 / 11, UNIT * 5 / 13]
            return step | {"kind": "dulac", "signs": [weak | {"form": product_of(*factored(function))}], "at": at}
        return found

    def _signed(self, judge: Judge, states: Sequence[str]) -> list[str]:
        """Those whose powers are defined."""
        lows = {x: self.place.box[self.states.index(x)][0] for x in states}
        on_faces = [x for x in states if judge.is_autonomous(states) and relative_speed(x, judge.field, self.place)[1]]
        return [x for x in states if lows[x] > 0 or (lows[x] == 0 and x in on_faces)]

    def _plain_dulac(self, judge: Judge, states: Sequence[str]) -> Iterator[Claim | Failure]:
        for step in dulac.plain_factors(judge, states, self._signed(judge, states)):
            yield self._with_sign(judge, states, step, _PLAIN_BOXES)

    def _exact_dulac(self, judge: Judge, states: Sequence[str]) -> Iterator[Claim | Failure]:
        conditions = Conditions(self.states, self.setting.field.region, tree.TRUE, self.budget)
        signed = self._signed(judge, states) * (self.setting.is_rational and judge.is_autonomous(states))
        for step, name, condition in dulac.with_a_free_power(judge, states, signed, self.place, conditions):
            if (found := example(condition, "auto", self.budget)) and is_rational(power := found.get(name, 0)):
                step["powers"][-1]["power"] = as_fraction(as_rational(UNIT) * power)
                yield self._with_sign(judge, states, step, Settling.SIGN_BOXES)

    def _fitted_dulac(self, judge: Judge, states: Sequence[str]) -> Iterator[Claim | Failure]:
        bases, rows = [*self._signed(judge, states), *dulac.denominators(judge, states)], judge.rows(states)
        speeds = [relative_speed(base, judge.field, self.place)[0] for base in bases]
        if not all((high - low).is_finite() for low, high in self.place.box):
            return
        points = self._points(judge.claim["totals"])
        for basis in averages.bases(self.place.box, self.states, states):
            columns = [sum_of(rows[0][0], rows[1][1]), *speeds, *[along(monomial, judge.field) for monomial in basis]]
            for _ in range(Settling.REFITS):
                values = -averages.floats(columns, self.states, points)
                if self.covers.boxes_left < 0 or not (found := averages.fitted(values[:, 0], values[:, 1:], [])):
                    break
                step = {"powers": [{"base": base, "power": power} for base, power in zip(bases, found) if power]}
                step["exponent"] = sum_of(*map(product_of, found[len(bases) :], basis))
                yield (outcome := self._with_sign(judge, states, step, Settling.SIGN_BOXES))
                if not isinstance(outcome, Failure) or not len(outcome.point):
                    break
                points = numpy.vstack([points, outcome.point])

    def _contracting(self, judge: Judge, states: Sequence[str], kind: str) -> Iterator[Claim]:
        slopes, size, boxes = norms.slopes_of(judge, states), len(states), judge.on_a_level
        if kind == "compound":
            slopes, size, boxes = norms.of_the_compound(slopes, size), size * (size - 1) // 2, self.place
        with suppress(Rejected):
            yield from ({"kind": kind, "norm": norm} for norm in norms.norms(slopes, size, boxes, self.place.box))

    def _steps(self, judge: Judge, states: Sequence[str]) -> Iterator[Claim | Failure]:
        """The cheap ones first."""
        size, is_own, is_whole = len(states), judge.is_autonomous(states), len(states) == len(self.states)
        yield from [{"kind": "line"}] * (size == 1 and is_own)
        yield from self._ordered(judge, states, "monotone") if size == 2 and is_own else ()
        yield from self._contracting(judge, states, "contraction")
        yield from [{"kind": "line"}] * (size == 1)
        if size == 2 and self.has_list(judge):
            with unless_undecided():
                yield from self._plain_dulac(judge, states)
                yield from [{"kind": "index"}] * is_whole
                yield from self._exact_dulac(judge, states)
                yield from self._fitted_dulac(judge, states)
        for step in self._ordered(judge, states, "cooperative") if size > 2 and is_whole else ():
            yield from [step] * self.has_list(judge)
        if 1 < size <= Settling.MOST_COMPOUND and is_own and _holds(judge.require_starts_in_the_box):
            yield from self._contracting(judge, states, "compound")

    def _limit(self, judge: Judge) -> Claim | None:
        """The point that is wanted, and why no solution converges to each of the others."""
        middles = {k: numpy.array(box, float).mean(axis=1) for k, box, _ in judge.points}
        cited, repelled = judge.claim["equilibria"], []
        boxes = [
            Point(one, cited.field, cited.claims[0]["totals"], self.place.tick).enclosure()
            for one in cited.claims[0]["points"]
        ]
        wanted = [list(map(as_fraction, ends)) for ends in self.limit or ()]
        near = [
            k for k, box in enumerate(boxes) if all(a <= high and low <= b for (a, b), (low, high) in zip(box, wanted))
        ]
        if len(near) != 1 or (limit := near[0]) not in middles:
            return None
        centre = (self.listing and self.listing.certificate or {})["claims"][0]["points"][limit]["centre"]
        self.rest = next(
            one for one in (self.listing.rests if self.listing else ()) if one.claim and one.claim["centre"] == centre
        )
        for k, box, _ in (one for one in judge.points if one[0] != limit):
            sums = (left_vector(face, self.located, middles[k]) for face in least_faces(self.located))
            for weights in sums:
                with suppress(Rejected):
                    if judge.is_repelled(box, dict(weights)):
                        repelled.append({"point": k, "weights": weights})
                        break
            else:
                return None
        return {"limit": limit, "repelled": repelled}

    def attempt(self, totals: Sequence[Claim], pivots: Sequence[str]) -> Judge | None:
        judge = Judge({"totals": totals, "pivots": pivots, "steps": []}, self.place)
        self.covers.pivots = pivots
        if not _holds(judge.require_tame):
            return None
        for states in structure.in_order(judge):
            steps = (step | {"states": states} for step in self._steps(judge, states) if not isinstance(step, Failure))
            if not (step := next((one for one in steps if _holds(lambda: judge.take(one))), None)):  # noqa: B023
                return None
            judge.claim["steps"].append(step)
        if (not judge.is_single or self.limit is not None) and not self.has_list(judge):
            return None
        if self.limit is not None and not (found := self._limit(judge)):
            return None
        judge.claim |= {} if self.limit is None else found or {}
        return judge

    def _totals(self) -> Iterator[list[Claim]]:
        conserved, field = self.located.conserved, self.place.field
        yield conserved
        if decaying := structure.decaying_totals(field, self.place.identities):
            yield self.located.independent([*conserved, *decaying])
        boxes, falling = Boxes(Equations(field, []), self.place.tick), []
        for weights, fall in structure.possibly_falling(field):
            if witness := self.covers.sign(boxes, fall, self.place.box, False, 0):
                falling.append({"weights": weights, "falls": witness})
        if len(every := self.located.independent([*conserved, *falling])) > len(conserved):
            yield every

    def _attempts(self) -> Iterator[Judge | None]:
        for totals in self._totals():
            orders = self.located.largest_first, self.states[::-1], self.states
            for pivots in dict.fromkeys(tuple(sorted(self.located.pivots_of(totals, order))) for order in orders):
                yield self.attempt(totals, pivots)

    def proof(self) -> tuple[list[Reason], Data] | None:
        """Where that fails, floors may keep the solutions from a face."""
        if not (judge := next(filter(None, self._attempts()), None)):
            if len(self.states) > Settling.MOST_FLOORED:
                return None
            self.covers.boxes_left = Settling.MOST_BOXES // 2
            Floors(self.located).seek()
            self.covers.boxes_left = Settling.MOST_BOXES
            if not self.located.claim["rising"] or not (judge := next(filter(None, self._attempts()), None)):
                return None
        claim = {key: value for key, value in judge.claim.items() if key != "equilibria"}
        is_listed = (
            not judge.is_single or self.limit is not None or any(one["kind"] == "cooperative" for one in claim["steps"])
        )
        cited = (
            {"equilibria": self.listing.certificate} if is_listed and self.listing and self.listing.certificate else {}
        )
        return list(self.reasons(judge)), self.located.certificate("convergence", claim, **cited)

    def reasons(self, judge: Judge) -> Iterator[Reason]:
        yield from self.located.reasons()
        yield from map(structure.reason_of, judge.claim["totals"])
        for step in judge.claim["steps"]:
            kind, states, formulas = step["kind"], step["states"], tuple[Symbolic, ...]()
            if kind == "dulac":
                formulas = dulac.formulas_of(step, shrinking(step, judge.rows(states), judge.field, self.place))
            elif "order" in step:
                formulas = structure.links(judge.rows(states), step["order"])
            elif norm := step.get("norm"):
                key = next(key for key in ("columns", "rows", "P") if key in norm)
                lines = norm[key] if key == "P" else [norm[key]]
                kind, formulas = f"{kind} by {key}", tuple(symbolic(x) for line in lines for x in line)
            is_limit = kind in ("line", "dulac") and not judge.is_autonomous(states)
            yield Reason(f"{kind} in the limit" if is_limit else kind, tuple(states), formulas)
        yield from [Reason("finite")] * (not judge.is_single)
        for weights in dict.fromkeys(tuple(one["weights"]) for one in judge.claim.get("repelled", ())):
            yield Reason("repelled", weights)
        yield from [Reason("only")] * (self.limit is not None)
