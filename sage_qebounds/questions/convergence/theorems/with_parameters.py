"""For which parameters the theorems of ``check/theorems.py`` apply to a rational system.

All signs are shown on the whole region, which must be convex. The solutions are bounded by their ranges.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from sage.all import matrix

from ....algebra.aliases import Polynomial
from ....algebra.expressions import Expression as Elementary
from ....algebra.expressions import of_polynomial, of_quotient
from ....algebra.rings import convert, exact_quotient, names_in
from ....check.criteria import Rows
from ....check.equilibria import Equations
from ....check.expressions import NOTHING, UNIT, Expression, minus, substituted, sum_of
from ....check.format import Claim
from ....check.measures import second_compound
from ....check.signs import Boxes
from ....check.theorems import Blocks, shrinking
from ....logic import tree
from ....logic.tree import EQ, GT, Node, all_of, any_of, negated
from ....model.values import Value
from ....parsing.expansion import Quotient
from ....provers.poles import on_strict_region, slowed
from ....runtime.budget import Budget
from ...common.settings import Settling
from ...equilibria.closed import Closed
from ...equilibria.conditions import decided, shortened
from ...equilibria.hurwitz import has_signs
from ...equilibria.listing import Listing
from ...equilibria.question import points_alone
from ...equilibria.setting import Setting
from ...limit_sets.conditions import Conditions, is_convex
from ...limit_sets.floors import least_faces
from ...limit_sets.growth import growth, is_on, where_all
from ...limit_sets.place import Bounded, on_the_levels
from ...limit_sets.reasons import Reason
from ...limit_sets.terms import Quotients, names_of, symbolic, term
from . import dulac, structure


class Found(NamedTuple):
    """The limit sets consist of equilibria under the ``condition``; and each is one point if it ``is_single``."""

    condition: Node
    reasons: Sequence[Reason] = ()
    is_single: bool = True


def either(choices: Iterator[Found], assumptions: Node, budget: Budget) -> Found:
    """Those that add something, until one holds always."""
    found = Found(tree.FALSE)
    for one in choices:
        if (own := shortened(one.condition, assumptions, budget)) == tree.TRUE:
            return one._replace(condition=own)
        if shortened(all_of(own, negated(found.condition)), assumptions, budget) != tree.FALSE:
            is_wider = shortened(all_of(found.condition, negated(own)), assumptions, budget) == tree.FALSE
            found = Found(tree.FALSE) if is_wider else found
            new = (x if x.kind == "power" else x._replace(condition=all_of(own, x.condition)) for x in one.reasons)
            reasons = [*found.reasons, *new]
            found = Found(any_of(found.condition, own), reasons, found.is_single and one.is_single)
    return found


def concluded(found: Found, assumptions: Node, budget: Budget) -> Found:
    """With a short condition; without the reasons that it excludes, and without their conditions that it implies."""
    whole, reasons = shortened(found.condition, assumptions, budget), list[Reason]()
    for one in found.reasons:
        own = one.condition if one.kind == "power" else shortened(one.condition, assumptions, budget)
        if one.kind == "power":
            reasons += [one] * (
                bool(reasons) and reasons[-1].kind == "dulac" and one.states[0] in str(reasons[-1].formulas[0])
            )
        elif own == tree.TRUE or shortened(all_of(whole, negated(own)), assumptions, budget) == tree.FALSE:
            reasons.append(one._replace(condition=tree.TRUE))
        elif shortened(all_of(whole, own), assumptions, budget) != tree.FALSE:
            reasons.append(one._replace(condition=own))
    return Found(whole, reasons)


class Subsystem:
    """The system on a face where some states are 0, or else the whole one."""

    def __init__(self, bounded: Bounded, field: dict[str, Expression], face: Sequence[str] = ()) -> None:
        self.poles: list[Expression] = []  # by which the field has been multiplied
        self.bounded, setting, on_face = bounded, bounded.setting, substituted(dict.fromkeys(face, NOTHING))
        self.field = {x: on_face(right) for x, right in field.items() if x not in face}
        self.boxes, self.budget = Boxes(Equations(self.field, []), bounded.tick), bounded.budget
        self.assumptions = setting.field.assumptions
        self.conditions = Conditions(bounded.states, setting.field.region, self.assumptions, self.budget)
        rests = ({x: w for x, w in one["weights"].items() if x not in face} for one in bounded.conserved)
        self.conserved = bounded.independent([{"weights": weights} for weights in rests if weights])

    def _majorant(self, rows: Rows) -> Rows | None:
        """With the size of each entry off the diagonal, if its sign is evident."""

        def size(entry: Expression) -> Expression | None:
            sides = (side for side in (entry, minus(entry)) if self.conditions.where(side, False, False) == tree.TRUE)
            return next(sides, None)

        found = [[entry if i == j else size(entry) for j, entry in enumerate(row)] for i, row in enumerate(rows)]
        return None if any(None in row for row in found) else found

    def _contracting(self, rows: Rows, states: Sequence[str], kind: str) -> Iterator[Found]:
        """A constant majorant has weights exactly if it is minus an M-matrix. Otherwise, all weights are 1."""
        if (majorant := self._majorant(rows)) is None:
            return
        own = Quotients(sum(majorant, []))
        values = matrix(own.ring.fraction_field(), [list(map(own.of, row)) for row in majorant])
        if rows[1:] and names_in(*[p for x in values.list() for p in (x.numerator(), x.denominator())]).isdisjoint(
            self.field
        ):
            minors = [(-values[:k, :k]).det() for k in range(1, len(rows) + 1)]
            condition = all_of(*[tree.atom(x.numerator() * x.denominator(), GT) for x in minors])
            yield Found(condition, [Reason(f"{kind} by minors", tuple(states))])
            return
        for key, lines in (("columns", zip(*majorant)), ("rows", majorant))[: len(rows)]:
            condition = all_of(*[self.conditions.where(minus(sum_of(*line)), True) for line in lines])
            yield Found(condition, [Reason(f"{kind} by {key}", tuple(states), (symbolic(UNIT),) * len(rows))])

    def ordered(self, rows: Rows, states: Sequence[str], kind: str) -> Iterator[Found]:
        signs = [
            [-1 if self.conditions.where(x, False, False) == tree.FALSE else int(x != 0) for x in row] for row in rows
        ]
        for order, entries in structure.orders(rows, signs):
            condition = all_of(*[self.conditions.where(entry, False) for entry in entries])
            yield Found(condition, [Reason(kind, tuple(states), structure.links(rows, order))])

    def _dulac(self, blocks: Blocks, states: Sequence[str]) -> Iterator[Found]:
        conditions, rows = self.conditions, blocks.rows(states)
        signed = list(filter(conditions.is_never_negative, states))

        def found(step: Claim, condition: Node, *more: Reason) -> Found:
            formulas = dulac.formulas_of(step, shrinking(step, rows, self.field, self.boxes))
            return Found(condition, [Reason("dulac", tuple(states), formulas), *more], False)

        steps = [
            (step, shrinking(step, rows, self.field, self.boxes))
            for step in dulac.plain_factors(blocks, states, signed, self.poles)
        ]
        for is_patient in (False, True):
            for step, function in steps:
                is_planar = names_of(function) & {*self.field} <= {*states}  # else it might vanish on one level
                condition = conditions.where(function, not is_planar, is_patient)
                yield found(step, all_of(condition, conditions.where_not_zero(function)))
        for step, name, condition in dulac.with_a_free_power(
            blocks, states, signed * (not self.conserved), self.boxes, conditions
        ):
            if some := decided(tree.quantified(False, [name], condition), self.assumptions, self.budget):
                yield found(step, some, Reason("power", (name,), (), condition))

    def choices(self, blocks: Blocks, states: Sequence[str], is_single: bool) -> Iterator[Found]:
        size, is_own, rows = len(states), blocks.is_autonomous(states), blocks.rows(states)
        yield from [Found(tree.TRUE, [Reason("line", tuple(states))])] * (size == 1 and is_own)
        yield from self.ordered(rows, states, "monotone") if size == 2 and is_own else ()
        yield from self._dulac(blocks, states) if size == 2 and is_own else ()
        yield from self._contracting(rows, states, "contraction")
        yield from [Found(tree.TRUE, [Reason("line in the limit", tuple(states))], False)] * (size == 1 and is_single)
        if 2 < size <= Settling.MOST_COMPOUND and is_own and self.bounded.setting.field.strict == tree.TRUE:
            yield from self._contracting(second_compound(rows), states, "compound")

    def _with_totals(self, totals: Sequence[Claim]) -> Found:
        found = Found(tree.TRUE, list(map(structure.reason_of, totals)))
        if not self.bounded.is_bounded(totals, self.conditions):
            return Found(tree.FALSE)
        blocks = Blocks(
            self.field, {"totals": totals, "pivots": self.bounded.pivots_of(totals, [*self.field][::-1])}, self.boxes
        )
        for states in structure.in_order(blocks):
            own = either(self.choices(blocks, states, found.is_single), self.assumptions, self.budget)
            found = Found(
                all_of(found.condition, own.condition),
                [*found.reasons, *own.reasons],
                found.is_single and own.is_single,
            )
            if found.condition == tree.FALSE:
                break
        return found

    def by_blocks(self) -> Iterator[Found]:
        yield self._with_totals(self.conserved)
        falls = (
            pair
            for pair in structure.possibly_falling(self.field)
            if self.conditions.where(pair[1], False, False) == tree.TRUE
        )
        every = self.bounded.independent(
            [*self.conserved, *[{"weights": weights, "falls": {}} for weights, _ in falls]]
        )
        if len(every) > len(self.conserved):
            yield self._with_totals(every)

    def at_rest(self) -> Found:
        return either(self.by_blocks(), self.assumptions, self.budget)


class WithParameters:
    """A field with poles is multiplied by them, which keeps its orbits; so a limit must then be at none."""

    def __init__(self, setting: Setting, budget: Budget, limit: Sequence[Value] | None = None) -> None:
        self.bounded, self.budget, self.limit, self.poles = Bounded(setting, budget), budget, limit, list[Polynomial]()
        if limit is not None and (strictly := on_strict_region(setting.field)):
            field, self.poles = slowed(strictly, budget)
            rights = tuple(of_quotient(*right) for right in field.rights)
            setting = replace(setting, field=replace(field, expressions=rights, written=()))
        self.setting, self.assumptions = setting, setting.field.assumptions
        self.whole = Subsystem(self.bounded, dict(zip(setting.states, map(term, setting.rights))))
        self.whole.poles += [term(of_polynomial(g)) for g in self.poles]

    @cached_property
    def listing(self) -> Listing:
        return points_alone(self.setting, self.budget)

    @cached_property
    def rests(self) -> list[tuple[Closed, tuple[int, ...], Node]]:
        forms = ((rest.form, rest.exists) for rest in self.listing.rests)
        return [(Closed(self.setting, form.steps), form.indices, exists) for form, exists in forms if form]

    @cached_property
    def finite(self) -> Node:
        """That the list is complete, and has only points."""
        return all_of(
            tree.truth(not self.listing.gap and all(one.form and not one.dimension for one in self.listing.rests)),
            negated(self.listing.special),
        )

    def _routes(self) -> Iterator[Found]:
        whole, states = self.whole, self.setting.states
        for found in whole.by_blocks():
            is_finite = tree.TRUE if found.is_single or found.condition == tree.FALSE else self.finite
            reasons = [*found.reasons, *[Reason("finite")] * (not found.is_single)]
            yield Found(all_of(found.condition, is_finite), reasons)
        if self.setting.laws or not self.bounded.is_bounded([], whole.conditions):
            return
        if len(states) == 2:
            signed = list(filter(whole.conditions.is_never_negative, states))
            inner = [exists for closed, _, exists in self.rests if not any(is_on([x], closed) for x in signed)]
            yield Found(all_of(self.finite, negated(any_of(*inner))), [Reason("index", states), Reason("finite")])
        elif self.setting.field.strict == tree.TRUE and all(
            len(tree.free_names(one) & {*states}) == 1 for one in tree.conjuncts(self.setting.field.region)
        ):
            rows = Blocks(whole.field, {"totals": [], "pivots": []}, whole.boxes).jacobian
            for found in (one for one in whole.ordered(rows, states, "cooperative") if one.condition != tree.FALSE):
                several = any_of(*[all_of(first[2], second[2]) for first, second in combinations(self.rests, 2)])
                yield found._replace(condition=all_of(found.condition, self.finite, negated(several)))

    def _value(self, x: Value) -> Polynomial:
        ring = self.setting.ring
        return ring.fraction_field()(convert(x[0], ring) / convert(x[1], ring) if isinstance(x, Quotient) else x)

    def _repels(self, face: Sequence[str], closed: Closed) -> Node:
        """A single state may be a factor of its right side more than once."""
        if face[1:]:
            return growth(face, closed)
        (top, bottom), x = self.setting.quotients[self.setting.states.index(face[0])], self.setting.variable(face[0])
        while top and x.divides(top):
            top = exact_quotient(top, x)
        return has_signs(closed.at(top * bottom), GT, closed.facts)

    def _only(self, limit: Sequence[Value]) -> Found:
        """Each equilibrium is the limit, or repels a sum that is positive, or lies below the ranges."""
        field, point, conditions = self.setting.field, list(map(self._value, limit)), [self.finite]
        strict = [
            one.polynomial for one in tree.conjuncts(field.strict) if isinstance(one, tree.Atom) and one.signs == GT
        ]
        sums = [names_in(p) for p in strict if p.degree() == 1 and not p.constant_coefficient()]
        faces = [face for face in least_faces(self.bounded) if any(own <= {*face} for own in sums)]
        lows = {x: low for x, (low, _) in self.bounded.ranges.ends.items() if isinstance(low, Elementary)}
        floors = {x: self.whole.conditions.where(term(low), True) for x, low in lows.items() if low.is_rational}
        for closed, indices, _ in self.rests:
            is_limit = all_of(
                *[has_signs(closed.reduced(a - b), EQ, closed.facts) for a, b in zip(closed.point, point)]
            )
            is_clear = all_of(
                *[has_signs(closed.at(convert(g, self.setting.ring)), GT, closed.facts) for g in self.poles]
            )
            repels = [self._repels(face, closed) for face in faces if is_on(face, closed)]
            repels += [condition for x, condition in floors.items() if is_on([x], closed)]
            conditions.append(where_all(closed, indices, any_of(all_of(is_limit, is_clear), *repels)))
        return Found(all_of(*conditions), [*[Reason("repelled", face) for face in faces], Reason("only")])

    def proof(self) -> Found | None:
        field = self.setting.field
        if (
            not self.setting.is_rational
            or not field.components
            or not is_convex(all_of(field.region, on_the_levels(self.setting)), field.states)
        ):
            return None
        found = either(self._routes(), self.assumptions, self.budget)
        only = Found(tree.TRUE) if self.limit is None or found.condition == tree.FALSE else self._only(self.limit)
        slower = [Reason("slowed", (), tuple(map(symbolic, self.whole.poles)))] * bool(self.poles)
        reasons = [*self.bounded.reasons(), *slower, *found.reasons, *only.reasons]
        found = concluded(Found(all_of(found.condition, only.condition), reasons), self.assumptions, self.budget)
        return None if found.condition == tree.FALSE else found
