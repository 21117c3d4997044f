"""That every solution of a system with an energy converges to an equilibrium.

Lemma. Let f and V be analytic, and grad V = -Af. Let the symmetric part of A be diagonal, and positive for the *damped*
states and 0 for the others. Then V' = -f'Af is not positive. Let each other state j have a damped one whose right side
depends on no undamped state but j, and on j with a constant slope c. Then V less small multiples of c*f_i*f_j falls
as fast as |f|^2, on each compact set. By Łojasiewicz's inequality, an orbit that stays in such a set has a finite
length, and so converges (Haraux and Jendoubi, 1998).

The sets where V is below a level are compact, once each of the ``angles`` is taken modulo 2*pi.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import combinations
from typing import Any

from .criteria import derivative_by
from .equilibria import Equations
from .expressions import NOTHING, Expression, expression_text, nodes_of, product_of, sum_of
from .format import Claim, Content, Kind, need
from .functions import Unknown
from .identities import Identities, Rejected, require, term_of
from .intervals import LINE
from .polynomials import Tick, is_semidefinite
from .signs import Boxes, SignReader

_KEYS = "kind:name V:expression A:expression[][] angles:state[] damped:damping[]"
_ANALYTIC = "+", "*", "^", "pi", "exp", "sin", "cos", "tanh", "atan", "sinh", "cosh", "log"
_BOUNDED = "sin", "tanh", "atan"


def _slope(node: Expression, x: str, same: Identities) -> Fraction | None:
    """If it is a rational constant."""
    form = same.form(term_of(derivative_by(x)(node)))
    return form.get((), NOTHING) if form.keys() <= {()} else None


def is_periodic(node: Expression, x: str, same: Identities) -> bool:
    """Whether x occurs only in sines and cosines, and with whole coefficients."""
    if not isinstance(node, tuple):
        return bool(node != x)
    slope = _slope(node[1], x, same) if node[0] in ("sin", "cos") else None
    return (slope is not None and slope.denominator == 1) or all(is_periodic(part, x, same) for part in node[1:])


def _monomials(function: Expression, tick: Tick) -> Iterator[tuple[dict[str, int], Fraction, bool]]:
    """The powers of the states in each term, its coefficient, and whether it has a further factor, which is bounded."""
    form = (same := Identities(tick)).form(term_of(function))
    keys = {number: key for key, number in same.atoms.items()}
    for monomial, c in form.items():
        others = [(keys[atom], k) for atom, k in monomial if not isinstance(keys[atom], str)]
        is_plain = all(isinstance(key, tuple) and key[0] in (*_BOUNDED, "pi") for key, _ in others)
        require(is_plain and all(k > 0 for _, k in monomial), "V is a polynomial with bounded coefficients")
        yield {keys[atom]: k for atom, k in monomial if isinstance(keys[atom], str)}, c, bool(others)


def require_growth(function: Expression, states: Collection[str], tick: Tick) -> None:
    """Each state has a highest power of its own, which is even and has a positive coefficient. Let each such power have
    the weight 1. The terms of that weight are these, and a definite quadratic form; all others weigh less.
    """
    terms = list(_monomials(function, tick))
    pure = {(*powers.items(),)[0]: c for powers, c, is_bounded in terms if len(powers) == 1 and not is_bounded}
    degrees = {x: max((k for y, k in pure if y == x), default=1) for x in states}
    require(all(k % 2 == 0 and pure[x, k] > 0 for x, k in degrees.items()), "V has an even power of each state")
    squared = [x for x in states if degrees[x] == 2]
    form = [[pure[x, 2] * (1 - Fraction(1, 10**9)) * (x == y) for y in squared] for x in squared]
    for powers, c, is_bounded in terms:
        weight = sum(Fraction(k, degrees[x]) for x, k in powers.items())
        if weight >= 1 and (is_bounded or len(powers) > 1):
            require(not is_bounded and sum(powers.values()) == 2 and {*powers} <= {*squared}, "the powers outweigh it")
            i, j = map(squared.index, powers)
            form[i][j] = form[j][i] = c / 2
    require(is_semidefinite(form, tick), "its quadratic part is definite")


def require_energy(claim: Claim, field: dict[str, Expression], tick: Tick) -> None:
    states, function, angles = list(field), claim["V"], claim["angles"]
    boxes, space, rows = Boxes(Equations(field, []), tick), [LINE] * len(field), claim["A"]
    parts, same = [*field.values(), function, *[entry for row in rows for entry in row]], boxes.identities
    nodes = [node for part in parts for node in nodes_of(part)]
    is_analytic = all(node[0] in _ANALYTIC and (node[0] != "^" or node[2].denominator == 1) for node in nodes)
    require(is_analytic and boxes.are_smooth(parts, space), "all is analytic")
    require(all(is_periodic(part, x, same) for part in parts for x in angles), "all is periodic in the angles")
    require_growth(function, [x for x in states if x not in angles], tick)
    for x, row in zip(states, rows):
        total = sum_of(derivative_by(x)(function), *map(product_of, row, field.values()))
        require(boxes.are_equal(total, NOTHING), "the gradient of V is -Af")
    for i, j in combinations(range(len(states)), 2):
        require(boxes.are_equal(sum_of(rows[i][j], rows[j][i]), NOTHING), "the symmetric part of A is diagonal")
    damped = {one["state"]: one["sign"] for one in claim["damped"]}
    others = [x for x in states if x not in damped]
    for k, x in enumerate(states):
        if x in damped:
            boxes.require_sign(rows[k][k], damped[x], space, True)
        else:
            slopes = [{y: _slope(field[i], y, same) for y in others} for i in damped]
            follows = any(own[x] and all(own[y] == 0 for y in others if y != x) for own in slopes)
            require(follows and boxes.are_equal(rows[k][k], NOTHING), "an undamped state drives a damped one")


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    try:
        require_energy(claim, content.field, tick)
    except (Rejected, Unknown):
        return False
    return True


def _read(value: Claim, content: Content, data: dict[str, Any]) -> Claim:
    need(data["version"] > 8, "before version 9, there is no such claim")
    claim = SignReader(list(content.field), {"damping": "state:state sign:sign"}).record(value, _KEYS, "a claim")
    need([*map(len, claim["A"])] == [len(content.field)] * len(content.field), "A is no square matrix of that size")
    return claim


def _in_words(claim: Claim, content: Content) -> str:
    return (
        f"Every solution exists for all time, and converges to an equilibrium, as {expression_text(claim['V'])} falls."
    )


KINDS = {("intervals", "energy"): Kind(_read, _holds, _in_words)}
