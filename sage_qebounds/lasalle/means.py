"""The inequality of the arithmetic and geometric means, which makes Volterra's functions decrease.

Lemma. Let p be the sum of the a_k*m_k - b_k*m, for monomials in positive states and a_k, b_k > 0. Let each difference
vanish at the point, and let the gradient of p. With r_k = a_k*m_k/(b_k*m), the sum of the b_k*log(r_k) is then 0. So
p/m is the sum of the b_k*(r_k - 1 - log(r_k)). It is not negative, and vanishes only where each difference does.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

from ..algebra.aliases import Polynomial
from .scalars import Scalar
from .setting import Setting, shifted


class Mean(NamedTuple):
    """a*m_k - b*m, where the monomials are in the states themselves."""

    a: Scalar
    above: tuple[int, ...]
    b: Scalar
    below: tuple[int, ...]

    def difference(self, setting: Setting) -> Polynomial:
        return shifted(setting.ring({self.above: self.a, self.below: -self.b}), dict(enumerate(setting.point)))


def in_positive_states(p: Polynomial, positive: Collection[int], setting: Setting) -> Polynomial:
    """With these states in the place of their offsets, and less the squares of offsets that its terms suggest."""
    p = shifted(p, {k: setting.point[k] for k in positive}, -1)
    common = math.prod((setting.ring.gen(k) for k in positive), start=setting.ring.one())
    for k in positive:
        x = setting.ring.gen(k)
        p -= p.monomial_coefficient(common * x * x) * common * (x - setting.point[k]) ** 2
    return p


def means_in(p: Polynomial, positive: Collection[int], setting: Setting) -> list[Mean] | None:
    """Those of the terms that have only these states."""
    sign, point = setting.scalars.sign, setting.point
    terms = {tuple(e): c for e, c in in_positive_states(p, positive, setting).dict().items()}
    terms = {e: c for e, c in terms.items() if all(k in positive for k, power in enumerate(e) if power)}
    if len(negative := [e for e, c in terms.items() if sign(c) < 0]) != 1:
        return None
    (below,) = negative
    means = [
        Mean(c, e, c * math.prod(point[k] ** (e[k] - below[k]) for k in positive), below)
        for e, c in sorted(terms.items())
        if e != below
    ]
    is_balanced = not any(sum(one.b * (one.above[k] - below[k]) for one in means) for k in positive)
    return means if is_balanced else None
