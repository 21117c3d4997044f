"""That a ring in the plane holds a periodic orbit."""

from __future__ import annotations

import math

from .boxes import (
    Cover,
    affine,
    all_of,
    any_of,
    by_boxes,
    cancelling,
    is_above,
    is_below,
    set_in_words,
    with_multiple,
)
from .expressions import nodes_of
from .format import (
    Claim,
    Content,
)
from .functions import around
from .taylor import Model


class _Ring(Cover):
    def enters(self, p: Model, v: Model) -> list[bool]:
        """Whether p < 0 where v = gamma. On a single level, m may have either sign."""
        return any_of(
            is_below(v, around(self.high)[0]),
            is_below(with_multiple(p, cancelling(p, v), affine(-self.high, [1], [v]))),
        )

    def is_enough(self, p: Model, v: Model, y: list[Model], speeds: list[Model]) -> list[bool]:
        is_moving = any_of(*map(is_above, speeds), *map(is_below, speeds))
        return all_of(is_moving, self.enters(p, v), self.enters(affine(0, [-1], [p]), affine(0, [-1], [v])))

    def holds(self) -> bool:
        """The part of B where -gamma <= V <= gamma is compact, misses the boundary of B, and holds the point
        ``inside``.


        V' < 0 where V = gamma, and V' > 0 where V = -gamma, so no solution leaves it. It has no equilibrium, and the
        field is continuous and autonomous, in the plane. By the theorem of Poincaré and Bendixson, it holds a periodic
        orbit (Hartman, Ordinary Differential Equations, theorem VII.4.1, which needs no uniqueness).
        """
        y, gamma = dict(zip(self.coordinates, self.own["inside"])), self.own["gamma"]
        height = sum(c * math.prod(y[name] for name in monomial) for monomial, c in self.own["V"].items())
        has_point = sum(x * x for x in y.values()) <= 1 and abs(height) < gamma
        is_continuous = not any(node[0] in ("heav", "sign") for right in self.field for node in nodes_of(right))
        return self.size == self.dimension == 2 and has_point and is_continuous and self.is_covered()


def _in_words(claim: Claim, content: Content) -> str:
    sentence = "is compact and invariant. It is not empty and has no equilibrium, so it holds a periodic orbit."
    return set_in_words(claim, content, sentence, f"{-claim['gamma']} <= ")


KINDS = {("boxes", "ring"): by_boxes("logarithms centre axes V gamma inside", _Ring, _in_words)}
