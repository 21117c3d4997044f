"""One equilibrium of a system with numbers: its eigenvalues, and its part of a certificate."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

from sage.all import QQ, SR, I, RealIntervalField, matrix

from ...algebra.decimals import power_of_ten_below, rounded
from ...algebra.expressions import ZERO
from ...algebra.spectra import Eigenvalue, blocks_of, enclosed_eigenvalues, falling_form, simple_roots
from ...check.functions import Unknown
from ...check.identities import Rejected
from ...check.points import Point
from ...logic import tree
from ...model.ranges import Interval, on_intervals
from ...provers.certificates import Data, certificate_data, content_of, plain, system_data
from ...symbolic.numbers import square_root
from .listing import Enclosed, Rest
from .setting import Setting, on_a_level

_STORED_DIGITS = 20


def bits_for(digits: int) -> int:
    return 4 * digits + 64


def totals_of(setting: Setting) -> list[Data]:
    return plain(
        [
            {"weights": {x: w.constant_coefficient() for x, w in zip(setting.states, row) if w}, "level": QQ(level)}
            for row, level in zip(setting.weights, setting.levels)
        ]
    )


def certificate_of(setting: Setting, points: Sequence[Data], cover: Data | None = None, note: str = "") -> Data:
    """Each point comes with its totals. Those that share them make one claim."""
    claims: dict[str, Data] = {}
    for totals in [point["totals"] for point in points] or [totals_of(setting)]:
        own = [{key: x for key, x in point.items() if key != "totals"} for point in points if point["totals"] == totals]
        claims[str(totals)] = {"kind": "equilibria", "totals": totals, "points": own} | (
            {"cover": cover} if cover else {}
        )
    system = system_data(dict(zip(setting.states, setting.rights)))
    return certificate_data("intervals", system, list(claims.values()), note)


def checked(setting: Setting, claim: Data) -> Point:
    """As the checker reads it."""
    content = content_of(certificate_of(setting, [claim]))
    return Point(content.claims[0]["points"][0], content.field, content.claims[0]["totals"], lambda: None)


def is_accepted(setting: Setting, claim: Data) -> bool:
    with contextlib.suppress(Rejected, Unknown):
        checked(setting, claim).require()
        return True
    return False


def pivots_at(setting: Setting, point: Sequence[Interval]) -> dict[int, list[Any]]:
    """The largest states, since the difference that gives a pivot is never exactly 0."""
    return setting.pivots(sorted(range(len(point)), key=lambda k: -abs(point[k].center())))


def jacobian_at(setting: Setting, point: Sequence[Any], evaluate: Callable[..., Any], zero: Any) -> list[list[Any]]:
    """``evaluate`` compiles expressions in the states."""
    size, slopes = len(point), setting.slopes
    values = iter(evaluate([slope for slope in slopes if slope != ZERO], setting.states)(point))
    return [[zero if slopes[i * size + j] == ZERO else next(values) for j in range(size)] for i in range(size)]


def enclosed_jacobian(setting: Setting, point: Sequence[Interval], pivots: dict[int, list[Any]]) -> list[list[Any]]:
    reals = point[0].parent()
    rows = jacobian_at(setting, point, partial(on_intervals, bits=reals.precision()), reals(0))
    return on_a_level(rows, pivots)


def is_hyperbolic(eigenvalues: Sequence[Eigenvalue]) -> bool:
    return not any(one.real.contains_zero() for one in eigenvalues)


def enclosed_spectrum(rows: Sequence[Sequence[Interval]]) -> list[Eigenvalue]:
    return enclosed_eigenvalues(rows, rows[0][0].precision()) if rows else []


def _in_radicals(factor: Any, roots: Sequence[Eigenvalue]) -> Iterator[Eigenvalue]:
    centre = -factor[factor.degree() - 1] / factor.degree()
    square = centre**2 - factor[0] if roots[1:] else QQ.zero()
    spread = square_root(abs(square)) * (I if square < 0 else 1)
    for side, root in zip((-1, 1), sorted(roots, key=lambda z: (z.imaginary.center(), z.real.center()))):
        yield root._replace(exactly=SR(centre + side * spread))


def exact_spectrum(rows: Sequence[Sequence[Any]], enclose: Callable[[Any, int], Interval]) -> list[Eigenvalue]:
    """Of a matrix over the rationals, or over a number field whose elements ``enclose`` takes."""
    found: list[Eigenvalue] = []
    for block in map(matrix, blocks_of(rows)):
        is_rational = all(x in QQ for x in block.list())
        polynomial = block.change_ring(QQ).charpoly() if is_rational else block.charpoly(algorithm="df")
        for factor, power in polynomial.factor() if is_rational else polynomial.squarefree_decomposition():
            roots = simple_roots(factor.monic(), enclose)
            found += list(_in_radicals(factor, roots) if is_rational and len(roots) <= 2 else roots) * power
    return found


def kind_of(eigenvalues: Sequence[Eigenvalue]) -> str:
    """A node has only real eigenvalues, and a focus has others."""
    rising, falling = (sum(side * one.real > 0 for one in eigenvalues) for side in (1, -1))
    if any(one.real.is_zero() for one in eigenvalues):
        return "unstable, not hyperbolic" if rising else "not hyperbolic"
    if not is_hyperbolic(eigenvalues):
        return "unstable" if rising else "undecided"
    turns = any(not one.imaginary.contains_zero() for one in eigenvalues)
    if rising and falling:
        return "saddle focus" if turns else "saddle"
    is_node = len(eigenvalues) > 1 and all(one.imaginary.is_zero() for one in eigenvalues)
    return ("unstable" if rising else "stable") + (" focus" if turns else " node" * is_node)


def stored_interval(interval: Interval) -> Enclosed:
    return Enclosed(*[end.exact_rational() for end in RealIntervalField(4 * _STORED_DIGITS)(interval).endpoints()])


def rest_of(coordinates: Sequence[Any], eigenvalues: Sequence[Eigenvalue] | None, claim: Data | None) -> Rest:
    """Without eigenvalues, the right sides are not known to have derivatives there."""
    if eigenvalues is None:
        return Rest(tuple(coordinates), tree.TRUE, None, None, "undecided", claim=claim)
    order = sorted(eigenvalues, key=lambda one: (-float(one.real.center()), -float(one.imaginary.center())))
    values = [one.exactly if one.exactly is not None else tuple(map(stored_interval, one[:2])) for one in order]
    is_unstable, is_doubtful = (any(one.real > 0 for one in order), [x for x in order if x.real.contains_zero()])
    is_known = all(one.real.is_zero() for one in is_doubtful)
    is_stable = tree.truth(not is_unstable and not is_doubtful)
    return Rest(
        tuple(coordinates),
        tree.TRUE,
        is_stable if is_unstable or not is_doubtful or any(one.real.is_zero() for one in order) else None,
        tree.truth(is_unstable) if is_unstable or is_known else None,
        kind_of(order),
        tuple(values),
        claim,
    )


def around(setting: Setting, point: Sequence[Interval], digits: int, fixed: Collection[int] = ()) -> Data:
    """The claim that a tiny box holds an equilibrium. It has no width in the states that are fixed."""
    middles = [QQ.zero() if x.contains_zero() else x.center().exact_rational() for x in point]
    least = min(filter(None, map(abs, middles)), default=QQ.one())
    radii = [power_of_ten_below(x or least) / 10 ** (digits * 3 // 5) * (k not in fixed) for k, x in enumerate(middles)]
    pivots = [setting.states[k] for k in pivots_at(setting, point)] if setting.totals else []
    claim = {"centre": [rounded(x, digits) for x in middles], "radii": list(map(QQ, radii))}
    return {"totals": totals_of(setting), "digits": digits} | ({"pivots": pivots} if pivots else {}) | plain(claim)


def with_spectrum(claim: Data, rows: Sequence[Sequence[Interval]], eigenvalues: Sequence[Eigenvalue]) -> Data | None:
    """Of a point that is not hyperbolic, it shows at most an eigenvalue to the right. ``None`` is too few digits."""
    rising, digits = [one.real.lower().exact_rational() for one in eigenvalues if one.real > 0], claim["digits"]
    if not (is_plain := is_hyperbolic(eigenvalues)) and not rising:
        return claim
    shift = QQ.zero() if is_plain else rounded(min(rising) / 2, 2)
    if (form := falling_form(rows, shift, bits_for(digits))) is None:
        return None
    least = min((abs(row[k]) for k, row in enumerate(form)), default=0) / 10**digits
    triangle = [[rounded(x, digits * 2 // 5) * (abs(x) > least) for x in row[: i + 1]] for i, row in enumerate(form)]
    return claim | {"spectrum": plain({"shift": shift, "P": triangle, "unstable": len(rising)})}
