"""For a proof, a term that is not rational is replaced by an input in its range.

Lemma. Along a true solution that stays in the region, each such term is a measurable signal in its range, so the
solution is one of the relaxed system. At a jump, the range holds both sides, so this covers Filippov's solutions.

The ranges hold only on the region, and yet the relaxed system proves that no solution leaves it. For at a distance m
from the region, a term that is defined is within C*m of its range, as ``invariance`` allows. This follows by induction
on the term: each operation is locally Lipschitz, but for a jump, whose range holds both sides, and a root at 0, which
is an end of its range.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import replace

from sage.all import QQ, ZZ

from ..algebra.aliases import Rational
from ..algebra.expressions import ONE, Expression, add, call, multiply, name, power, subtract
from ..algebra.normal_forms import ratio, smoothed
from ..algebra.rings import fresh_name, ring_of
from ..logic.printing import expression_text
from ..logic.tree import TRUE, all_of
from ..model.inputs import Input
from ..model.quotients import quotients_of
from ..model.ranges import NOT_NEGATIVE, Interval, Undefined, box_of, ends_of, interval_of
from ..model.vector_field import VectorField, vector_field
from ..parsing.terms import NotRational
from .invariance import require_invariant

# The range of f(x)/x. For the sine, its least value is above -0.22.
_SECTORS = {"tanh": (0, 1), "atan": (0, 1), "sat": (0, 1), "sin": (QQ(-1) / 4, 1)}


class Relaxing:
    """It collects the ``inputs`` that it introduces. Time runs from 0."""

    def __init__(
        self, field: VectorField, box: Mapping[str, Interval], order: int = 1, in_sectors: bool = False
    ) -> None:
        self.sectors = _SECTORS if in_sectors else {}
        self.order = order  # in which the factors of a product are tried as the top of a saturation
        self.time, self.taken = field.time if field.time not in field.states else None, set(field.names)
        self.box = {
            **box,
            **box_of(all_of(*[one.in_range() for one in field.inputs if one.is_declared])),
            self.time or "": NOT_NEGATIVE,
        }
        self.inputs: dict[Expression, Input] = {}
        self.is_open, self.states = field.strict != TRUE, field.states

    def input_for(self, term: Expression, ends: tuple[Rational, Rational]) -> Expression:
        if term not in self.inputs:
            self.taken.add(label := fresh_name("u", self.taken))
            low, high, unit = map(ring_of(()), (*ends, 1))
            self.inputs[term] = Input(label, low, high, unit, meaning=term)
        return name(self.inputs[term].name)

    def bounded(self, term: Expression) -> Expression | None:
        with contextlib.suppress(Undefined):
            if ends := ends_of(interval_of(term, self.box)):
                return self.input_for(term, ends)
        return None

    def without_time(self, node: Expression) -> Expression:
        """For a local proof, which keeps the true function of the states wherever it can."""
        if self.time not in node.names:
            return node
        if node.names == {self.time} and (found := self.bounded(node)):
            return found
        try:
            if not node.parts:
                raise ValueError(
                    f"{self.time} is time here, and a proof needs each term with it to stay bounded; "
                    f"add the state d{self.time}/d{self.time} = 1, or put it into a bounded function"
                )
            return node.with_parts([self.without_time(part) for part in self.grouped(node)])
        except ValueError:
            if found := self.bounded(node):
                return found
            raise

    def grouped(self, node: Expression) -> list[Expression]:
        """Its parts, with the factors in time alone as one, since a pulse is such a product."""
        timed = [part for part in node.parts if part.names == {self.time}]
        if node.operation != "*" or not timed[1:] or len(timed) == len(node.parts):
            return list(node.parts)
        return [multiply(*timed), *[part for part in node.parts if part not in timed]]

    def rational(self, node: Expression, keeps_fractions: bool) -> Expression:
        if node.is_rational and (keeps_fractions or not node.parts) and self.time not in node.names:
            return node
        if node.operation in self.sectors and self.time not in node.names and not node.names.isdisjoint(self.states):
            slope = self.input_for(multiply(node, power(node.parts[0], -1)), self.sectors[node.operation])
            return multiply(slope, self.rational(node.parts[0], keeps_fractions))
        if node.operation == "*" and (saturating := self.saturating(node)):
            return self.rational(saturating, keeps_fractions)
        if node.operation in ("+", "*") or (node.operation == "^" and node.value in ZZ and node.value > 0):
            return node.with_parts([self.rational(part, keeps_fractions) for part in node.parts])
        if node.is_rational and node.names.isdisjoint(self.box):
            return self.bounded(node) or node
        return self.bounded(node) or self.rational(self.sector(node), keeps_fractions)

    def saturating(self, product: Expression) -> Expression | None:
        """With an input for N/(A + c*N), as in a Hill function: if N >= 0 and A, c > 0, it lies between 0 and 1/c.

        In a region with strict conditions, A may come near 0, as in s*i/(s + i). A solution is where that is defined.
        """
        for top, fraction in (
            (a, b) for a in product.parts[:: self.order] for b in product.parts if b.is_reciprocal and b.value == -1
        ):
            terms = fraction.parts[0].operands("+")
            for k, term in enumerate(terms) if not top.is_rational or self.is_open else ():
                with contextlib.suppress(Undefined):
                    rest, c = interval_of(add(*terms[:k], *terms[k + 1 :]), self.box), ratio(term, top)
                    is_allowed = rest.lower() > 0 if not top.is_rational else rest.lower() == 0
                    if c and c > 0 and is_allowed and interval_of(top, self.box).lower() >= 0:
                        others = list(product.parts)
                        others.remove(top)
                        others.remove(fraction)
                        return multiply(self.input_for(multiply(top, fraction), (0, 1 / c)), *others)
        return None

    def sector(self, node: Expression) -> Expression:
        """The same function, as a bounded term times something simpler."""
        try:
            interval_of(node, self.box)
        except Undefined as error:
            raise self.refusal(error.args[0], "defined") from None
        if node.operation == "abs":
            return multiply(call("sign", *node.parts), *node.parts)
        if node.operation in ("min", "max"):
            first, second = node.parts if node.operation == "max" else node.parts[::-1]
            excess = subtract(*node.parts)
            return add(node.parts[1], multiply(call("heav", subtract(first, second)), excess))
        if node.operation == "^" and 0 < node.value < 1:
            larger = add(ONE, *node.parts)
            return multiply(self.input_for(multiply(node, power(larger, -1)), (0, 1)), larger)
        raise self.refusal(node, "bounded")

    def refusal(self, node: Expression, lacking: str) -> ValueError:
        where = "on the region and its boundary" if self.is_open else "wherever the states may be"
        return ValueError(
            f"{expression_text(node)[:80]} is not polynomial, and is not known to be {lacking} {where}, as this "
            "question needs; add conditions to assume=, or use trapping_region(x0)"
        )


def true_dynamics(field: VectorField) -> tuple[list[Expression], list[Input]]:
    """The right sides of a system with numbers, and its inputs. Only the terms with time are relaxed."""
    relaxing = Relaxing(field, {})
    rights = [relaxing.without_time(right) for right in field.plain_rights]
    used = frozenset().union(*[right.names for right in rights])
    inputs = [*[one for one in field.inputs if one.is_declared], *relaxing.inputs.values()]
    return rights, [one for one in inputs if one.name in used]


def _relaxed(stated: VectorField, keeps_fractions: bool, order: int = 1, in_sectors: bool = False) -> VectorField:
    relaxing = Relaxing(stated, box_of(all_of(stated.assumptions, stated.region)), order, in_sectors)
    rights = [relaxing.rational(smoothed(right), keeps_fractions) for right in stated.expressions]
    quotients = quotients_of(rights, stated.states)
    used = frozenset().union(*[right.names for right in rights])
    inputs = [*stated.inputs, *[one for one in relaxing.inputs.values() if one.name in used]]
    field = vector_field(
        stated.states, quotients, stated.assumptions, stated.time, stated.region, inputs, stated.expressions
    )
    require_invariant(field)
    return replace(field, signs=stated.signs, strict=stated.strict, steady=stated.steady)


def in_sectors(stated: VectorField) -> VectorField:
    """A function that is a bounded multiple of its argument is read as such, so that it still vanishes with it."""
    declared = tuple(one for one in stated.inputs if one.is_declared)
    return _relaxed(replace(stated, inputs=declared, expressions=stated.true_rights), True, in_sectors=True)


def settled(stated: VectorField) -> VectorField:
    """As a rational system, if it is one: the functions may have had numbers for arguments."""
    if stated.expressions and all(right.is_rational for right in stated.expressions):
        with contextlib.suppress(ValueError):
            return (
                replace(exact, expressions=(), written=stated.expressions)
                if not (exact := _relaxed(stated, True)).terms
                else stated
            )
    return stated


def relaxed(stated: VectorField) -> VectorField:
    """Fractions are kept exact, unless one common denominator would be too large."""
    try:
        return _relaxed(stated, True)
    except NotRational as error:
        for order in (1, -1):
            with contextlib.suppress(ValueError):
                return _relaxed(stated, False, order)
        hint = ". In a region with strict conditions, ranges() and converges_to() take the equations as they are" * (
            stated.strict != TRUE
        )
        raise NotRational(f"{error}{hint}") from None
    except ValueError:  # for the region to be kept, a function that vanishes on its boundary must still do so
        with contextlib.suppress(ValueError):
            return _relaxed(stated, True, in_sectors=True)
        raise
