"""The highest level of a V with elementary functions that lies in a basin. ``check/energy_level.py`` has the lemma."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

import numpy
from sage.all import QQ

from ...algebra.aliases import Array
from ...algebra.decimals import as_exact, decimal_beside, decimal_text, power_of_ten_below, rounded, to_step
from ...algebra.expressions import Expression
from ...algebra.rings import ring_of
from ...check import expressions
from ...check.energy_level import Level, faces_of
from ...check.expressions import UNIT, minus, product_of
from ...check.format import Claim
from ...check.functions import Unknown
from ...check.identities import Rejected
from ...check.limit_sets import along
from ...errors import UndecidedError, UnstableError
from ...logic import tree
from ...logic.tree import GE, all_of, atom
from ...model.points import approximated, read_point
from ...model.vector_field import VectorField
from ...provers.certificates import accepted, certificate_data, content_of, system_data
from ...provers.termwise.forms import as_fraction
from ...runtime.budget import Budget
from ..common.samples import on_sphere
from ..common.settings import Zubov
from ..equilibria.listing import Rest
from ..equilibria.question import listing_of
from ..equilibria.setting import Setting, require_autonomous
from ..limit_sets.averages import floats
from ..limit_sets.covers import Covers
from ..limit_sets.terms import Quotients, term, written
from .energy_basin import EnergyLevel

_CALL = "region_of_attraction() with this V"
_RADII = 2.0 ** numpy.arange(-10, 6, 1 / 128)  # along rays, in sizes of the point
_SHORTFALLS = 0.002, 0.02, 0.1, 0.4  # of the depth, by which the level is lowered in turn
_CORES = 12  # each is a third as wide as the last


def _equilibrium(field: VectorField, point: Array, budget: Budget) -> Rest:
    room, conditions = rounded(abs(point).max() / 100 or 1e-6, 2), []
    for x, centre in zip(ring_of(field.states).gens(), point.tolist()):
        conditions += [atom(side * (x - rounded(centre, 8)) + room, GE) for side in (1, -1)]
    rests = listing_of(
        Setting(replace(field, region=tree.TRUE, strict=tree.TRUE), (), None, all_of(*conditions)), budget
    ).rests
    shown = ", ".join(decimal_text(as_exact(x), 6) for x in point.tolist())
    if len(rests) != 1 or not rests[0].claim:
        raise ValueError(f"({shown}) is not an equilibrium, nor next to a single one; equilibria() lists them")
    if rests[0].unstable == tree.TRUE:
        raise UnstableError(f"the equilibrium next to ({shown}) is unstable")
    if rests[0].stable != tree.TRUE:
        raise UndecidedError(f"{_CALL} needs a stable linearisation", "try converges_to()")
    return rests[0]


def _squares(fall: expressions.Expression, states: Sequence[str]) -> list[Claim]:
    """If it has a square for a factor, or each term of its numerator has."""
    own = Quotients([fall], states)
    top, bottom = (value := own.of(fall)).numerator(), ("^", own.term(value.denominator()), -UNIT)
    for parts in ([top], [c * monomial for c, monomial in zip(top.coefficients(), top.monomials())]) if top else ():
        squared = ([g for g, k in own.factors(own.term(part))[1] if k % 2 == 0] for part in parts)
        if len(bases := [found[0] for found in squared if found]) == len(parts):
            return [
                {"weight": product_of(own.term(p // g**2), bottom), "base": own.term(g)} for p, g in zip(parts, bases)
            ]
    return []


def _claims(function: expressions.Expression, field: dict[str, Any], centre: Array) -> Iterator[Claim]:
    """Along rays, up to where V stops rising or the flow raises it."""
    states, fall = list(field), minus(along(function, field))
    rays = on_sphere(Zubov.RAYS, len(states), numpy.random.default_rng(0)) * numpy.where(
        centre, abs(centre), abs(centre).max() or 1
    )
    points = centre + numpy.append(0, _RADII)[:, None, None] * rays
    heights, falls = numpy.moveaxis(floats([function, fall], states, points), -1, 0)
    is_good = (numpy.diff(heights, axis=0) > 0) & (falls[1:] > -1e-10 * (1 + abs(heights[1:])))
    is_good[-1], lowest = False, heights[0, 0]
    depth = heights[is_good.argmin(axis=0), range(len(rays))].min() - lowest
    # The box reaches just beyond a level; or, since V may not be defined there, just up to it.
    for shortfall, is_beyond in product(_SHORTFALLS, (True, False)) if depth > 0 else ():
        edge = points[
            (~(heights < lowest + depth * (1 - shortfall / 2))).argmax(axis=0) - 1 + is_beyond, range(len(rays))
        ]
        edge = centre + (edge - centre) * (1 + shortfall * is_beyond)
        ends = [
            [decimal_beside(as_exact(x), 5, side) for x, side in zip(pair, (-1, 1))]
            for pair in zip(edge.min(axis=0).tolist(), edge.max(axis=0).tolist())
        ]
        level = to_step(
            as_exact(float(lowest + depth * (1 - shortfall))), power_of_ten_below(float(depth * shortfall / 10))
        )
        yield {
            "V": function,
            "level": as_fraction(level),
            "box": [list(map(as_fraction, pair)) for pair in ends],
            "squares": _squares(fall, states),
        }


def _with_core(claim: Claim, field: dict[str, Any], budget: Budget) -> Level | None:
    for k in range(2, _CORES):
        claim["core"] = [as_fraction(rounded(float(high - low) / 3**k, 2)) for low, high in claim["box"]]
        with suppress(Rejected, Unknown):
            return Level(claim, field, lambda: budget.check("proving a level of V"))
    return None


def energy_level(stated: VectorField, equilibrium: Any, function: Expression, budget: Budget) -> EnergyLevel:
    require_autonomous(stated, _CALL)
    setting = Setting(stated, ())
    if names := sorted({*setting.parameters, *function.names.difference(stated.states)}):
        raise ValueError(f"V is not a polynomial, so it needs a value for {', '.join(names)}; use subs() first")
    rest = _equilibrium(
        stated, numpy.array(list(map(float, read_point(approximated(equilibrium), stated.states).values()))), budget
    )
    field, system = (
        dict(zip(stated.states, map(term, setting.rights))),
        system_data(dict(zip(stated.states, setting.rights))),
    )
    point = {key: value for key, value in (rest.claim or {}).items() if key not in ("totals", "alone")}
    read = content_of(certificate_data("intervals", system, [{"kind": "equilibria", "totals": [], "points": [point]}]))
    for claim in _claims(term(function), field, numpy.array([float(QQ(x)) for x in point["centre"]])):
        claim["point"], covers = read.claims[0]["points"][0], Covers()
        if own := _with_core(claim, field, budget):
            claim["faces"] = [covers.sign(own, own.excess, face, True) for face in faces_of(own.box)]
            if all(claim["faces"]) and (cuts := covers.by_halving(own, own.box, own.is_settled)):
                data = {"kind": "attraction"} | written(claim | {"cuts": cuts}, stated.states) | {"point": point}
                box = tuple(tuple(QQ(str(Fraction(x))) for x in pair) for pair in claim["box"])
                proof = accepted(certificate_data("intervals", system, [data]), budget)
                return EnergyLevel(stated, function, QQ(str(claim["level"])), box, rest.coordinates, proof)
    reason = "this V was not shown to be least at the equilibrium, and to fall around it, which proves nothing"
    raise UndecidedError(reason, "leave V out, and one will be sought")
