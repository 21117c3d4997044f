"""The factors that are tried in Dulac's criterion: powers of the states and of the denominators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from ....algebra.aliases import Symbolic
from ....algebra.rings import fresh_name, names_in
from ....check.expressions import NOTHING, UNIT, Expression, product_of
from ....check.format import Claim
from ....check.signs import Boxes
from ....check.theorems import Blocks, shrinking
from ....logic import tree
from ....logic.tree import Node, all_of
from ...limit_sets.conditions import Conditions
from ...limit_sets.terms import Quotients, factored, names_of, symbolic

_MOST_DENOMINATORS = 2


def denominators(blocks: Blocks, states: Sequence[str]) -> list[Expression]:
    own = Quotients(rights := [blocks.field[x] for x in states])
    found = dict.fromkeys(own.term(p) for right in rights for p, k in own.factors(right)[1] if k < 0)
    inner = [g for g in found if g not in states and names_of(g) & {*blocks.field} <= {*states}]
    return [g for g in inner if names_of(g) & {*states}][:_MOST_DENOMINATORS]


def plain_factors(
    blocks: Blocks, states: Sequence[str], signed: Sequence[str], poles: Sequence[Expression] = ()
) -> Iterator[Claim]:
    """As an author would try them. Only the ``signed`` states and the ``poles`` may be divided by."""
    choices = dict.fromkeys(denominators(blocks, states), (NOTHING, UNIT))
    choices |= {g: (NOTHING, -UNIT) for g in poles if g not in states and names_of(g) & {*blocks.field} <= {*states}}
    for x in signed:
        order = max((k for p, k in Quotients([blocks.field[x]]).factors(blocks.field[x])[1] if str(p) == x), default=1)
        choices[x] = (NOTHING, -Fraction(max(order, 1)))
    for powers in sorted(product(*choices.values()), key=lambda own: sum(map(abs, own))):
        yield {"powers": [{"base": base, "power": power} for base, power in zip(choices, powers) if power]}


def with_a_free_power(
    blocks: Blocks, states: Sequence[str], signed: Sequence[str], boxes: Boxes, conditions: Conditions
) -> Iterator[tuple[Claim, str, Node]]:
    """Where one state is left in the divergence, QEPCAD finds the powers that give it a sign, as Hsu (1978) did."""
    name = fresh_name(
        "alpha", {*blocks.field, *tree.free_names(conditions.context)}.union(*map(names_of, blocks.field.values()))
    )
    for x in signed:
        for step in plain_factors(blocks, states, [y for y in signed if y != x]):
            step["powers"].append({"base": x, "power": name})
            function = shrinking(step, blocks.rows(states), blocks.field, boxes)
            if len(names_in(conditions.doubtful_part(function, False)) & {*blocks.field}) == 1:
                yield step, name, all_of(conditions.where(function, False), conditions.where_not_zero(function))


def formulas_of(step: Claim, function: Expression) -> tuple[Symbolic, ...]:
    """The factor D, and the divergence of D*f over D."""
    factor = symbolic(("exp", step.get("exponent", NOTHING)))
    for one in step["powers"]:
        factor *= symbolic(one["base"]) ** symbolic(one["power"])
    return factor, -symbolic(function if "exponent" in step else product_of(*factored(function)))
