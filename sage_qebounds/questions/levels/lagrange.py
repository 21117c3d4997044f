"""The exact optimum over the parameters p of a problem in which V is a definite quadric, and V' a quadric.

``levels.parametric.definite`` shows that the least level is the least value of minimum(p) + gap(p, alpha), where the
gap is weight*top/bottom, and alpha runs from 0 up to the first root of a *pole* or a *cutoff*. So we minimise one
rational *cost* over p and alpha together: that level, or gap^n/shape, which is the squared volume up to a constant.

Lemma 1. Each local minimum of the cost is one of the ``_candidates``, or lies on one of the ``loose`` curves or
surfaces, on which the cost is constant.

Proof. Some of the weak constraints hold with equality there, and the others are strict nearby. So the point is a local
minimum on the common zeros of the former, and is critical on them, by Lagrange's rule. All subsets are tried. If a pole
vanishes too, the cost is finite only if ``top`` vanishes as well, and l'Hôpital's rule in alpha gives its formula. If
the gap is zero for every alpha, the cost is that of the minimum, and depends on p alone.

Let c be the least cost of a candidate. It is attained, but the infimum might be lower, and approached only at an open
edge or at infinity. The next two lemmas exclude that.

Lemma 2. If ``_cheaper_point`` finds none for a threshold t, then no feasible point of its region costs less than t.

Proof. With the weak constraints loosened, and alpha strictly inside its range, the points that cost less than t form an
open set. By continuity, it is not empty if a feasible point costs less than t. The signs of the listed polynomials
define it, so it then holds a whole open cell of their decomposition, and that cell's sample point.

Lemma 3. Put a closed box around the p of each candidate that costs c, clear of the edges of all strict constraints.
Suppose that no point outside the boxes costs less than some t > c, and that no loose piece in a box costs less than c.
Then c is the global minimum.

Proof. Outside the boxes, the cost is at least t. Within them, the feasible p form a compact set, on which the least
cost is lower semicontinuous. So a global minimum exists. It is a local one, and costs at least c, by lemma 1.

For a rational c, lemma 2 with t = c may settle it at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from itertools import combinations
from typing import Any, NamedTuple

from sage.all import QQ, RIF, Infinity, lcm

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.critical_points import CriticalPoints
from ...algebra.ideals import Ideal
from ...algebra.number_fields import AlgebraicPoint
from ...algebra.rings import coefficients_in, convert, convert_fraction, distinct_factors, ring_of
from ...algebra.roots import compare, enclosure, is_rational, rational_near, simplest_between
from ...errors import NoOptimumError
from ...logic import tree
from ...logic.evaluation import holds_at, value_of
from ...logic.tree import EQ, GE, GT, LT, Atom, Junction, Node, all_of, any_of, atom
from ...provers.exact.parametric.closed_form import before_roots
from ...provers.exact.parametric.definite import Structure
from ...qe.examples import open_cells
from ..common.settings import Optima

Box = dict[Polynomial, tuple[Rational, Rational]]


class Optimum(NamedTuple):
    values: dict[str, Number]
    level: Number


class _Candidate(NamedTuple):
    cost: Number
    point: AlgebraicPoint
    gap: Any  # the level minus the minimum, as a fraction


def _holds(node: Node, point: AlgebraicPoint) -> bool:
    if isinstance(node, Atom):
        return bool(node.signs & tree.sign_bit(point.sign(node.polynomial)))
    assert isinstance(node, Junction)
    return (all if node.conjunctive else any)(_holds(part, point) for part in node.parts)


def _interval_around(centre: Rational, width: Rational) -> tuple[Rational, Rational]:
    return simplest_between(centre - width, centre - width / 2), simplest_between(centre + width / 2, centre + width)


def _may_vanish(polynomial: Polynomial, box: Box) -> bool:
    """By interval arithmetic about the middle of the box."""
    if not set(polynomial.variables()) <= box.keys():
        return True
    ends = [box.get(x, (0, 0)) for x in polynomial.parent().gens()]
    centred = polynomial(*[x + QQ(low + high) / 2 for x, (low, high) in zip(polynomial.parent().gens(), ends)])
    return RIF(centred(*[RIF(low - high, high - low) / 2 for low, high in ends])).contains_zero()


class Lagrange:
    """``feasible``, a formula in ``free`` without roots, says where V is definite and has a bound."""

    def __init__(self, structure: Structure, free: Sequence[str], feasible: Node, by_volume: bool) -> None:
        self.free, self.by_volume, self.size = tuple(free), by_volume, len(structure.states)
        self.ring = ring = ring_of((*free, str(structure.rate)))
        self.rate, self.feasible = ring.gens()[-1], tree.moved(feasible, ring)
        self.minimum, self.weight, self.shape = (
            convert_fraction(x, ring) for x in (structure.minimum, structure.weight, structure.shape)
        )
        self.top, self.bottom = convert(structure.numerator, ring), convert(structure.denominator, ring)
        self.poles, self.cutoffs = ([convert(p, ring) for p in group] for group in (structure.poles, structure.cutoffs))
        self.margins = [p for factor in self.poles + self.cutoffs for p in before_roots(factor, self.rate)]
        self.atoms = [leaf for leaf in tree.leaves(self.feasible) if isinstance(leaf, Atom)]
        self.boundaries = distinct_factors(*[leaf.polynomial for leaf in self.atoms if leaf.signs & EQ])
        strict = [part for part in tree.conjuncts(self.feasible) if isinstance(part, Atom) and not part.signs & EQ]
        self.nonzero = distinct_factors(*[part.polynomial for part in strict])
        # The cost on each curve or surface of critical points, with equations that hold there.
        self.loose: list[tuple[Number, list[Polynomial]]] = []

    def _cost(self, gap: Any) -> Any:
        return gap**self.size / self.shape if self.by_volume else self.minimum + gap

    def _gradient(self, gap: Any) -> list[Polynomial]:
        """Up to a common factor that vanishes only where the gap does."""
        if self.by_volume and gap:
            slopes = [
                self.size * gap.derivative(x) / gap - self.shape.derivative(x) / self.shape for x in self.ring.gens()
            ]
        else:
            slopes = [self._cost(gap).derivative(x) for x in self.ring.gens()]
        common = lcm([slope.denominator() for slope in slopes])
        return [self.ring(slope * common) for slope in slopes]

    def _formulas(self) -> Iterator[tuple[list[Polynomial], Any, Polynomial]]:
        """Equations, the gap on them, and what must not vanish: in general, and at poles that cancel."""
        yield [], self.weight * self.top / self.bottom, self.bottom
        for pole in self.poles:
            equations, top, bottom = [pole], self.top, self.bottom
            while True:
                equations = [p for p in (*equations, top) if p]
                top, bottom = top.derivative(self.rate), bottom.derivative(self.rate)
                if not bottom or Ideal(self.ring, equations).saturation(self.rate).dimension() < 0:
                    break
                yield equations, self.weight * top / bottom, bottom
                equations = [*equations, bottom]

    def _on(self, equations: list[Polynomial], gap: Any, divisor: Polynomial, test: Node) -> Iterator[_Candidate]:
        cost, shape = self._cost(gap), self.shape
        avoided = distinct_factors(divisor, gap.numerator(), cost.denominator(), shape.numerator(), shape.denominator())
        found = CriticalPoints(equations, self._gradient(gap), list(dict.fromkeys(avoided + self.nonzero)))
        for point in found.points:
            is_defined = point.sign(cost.denominator()) and point.sign(divisor)
            if is_defined and _holds(test, point):
                yield _Candidate(point.value(cost.numerator(), cost.denominator()), point, gap)
            elif not found.all_isolated:
                value = point.value(cost.numerator(), cost.denominator()) if is_defined else -Infinity
                self.loose.append((value, equations))

    def _candidates(self) -> Iterator[_Candidate]:
        def subsets(items: list[Polynomial], most: int) -> Iterator[list[Polynomial]]:
            return (list(chosen) for count in range(most + 1) for chosen in combinations(items, count))

        test = all_of(self.feasible, atom(self.rate, GT), *[atom(p, GE) for p in self.margins])
        for equations, gap, divisor in self._formulas() if self.weight else ():
            for active in subsets(self.cutoffs + self.boundaries, len(self.free) + 1):
                yield from self._on(equations + active, gap, divisor, test)
        # Where the centre is an equilibrium of V', the level is the minimum, whatever alpha.
        flat = [p for p in coefficients_in(self.weight.numerator() * self.top, self.rate) if p]
        flat = [self.ring.prod(distinct_factors(p)) for p in flat]
        for active in subsets(self.boundaries, len(self.free)):
            yield from self._on([self.rate, *flat, *active], 0 * self.weight, self.ring.one(), self.feasible)

    def _cheaper_point(self, threshold: Rational, outside: Node, slack: Rational) -> dict[str, Rational] | None:
        """A point that costs less, where the weak constraints may be missed by the slack."""

        def opened(leaf: Any) -> Node:
            p = leaf.polynomial
            if not leaf.signs & EQ:
                return leaf
            return all_of(*[atom(side * p + slack, GT) for side, bit in ((1, LT), (-1, GT)) if not leaf.signs & bit])

        cost = self._cost(self.weight * self.top / self.bottom)
        excess, divisor = cost.numerator() - threshold * cost.denominator(), cost.denominator()
        region = all_of(tree.map_leaves(self.feasible, opened), outside, atom(self.rate, GT))
        polynomials = [
            excess,
            divisor,
            *self.poles,
            *self.cutoffs,
            *[tree.polynomials_of(x)[0] for x in tree.leaves(region)],
        ]
        test = all_of(region, *[atom(p, GT) for p in self.margins], atom(excess * divisor, LT))
        return next((p for p in open_cells(polynomials, self.ring.variable_names()) if holds_at(test, p)), None)

    def _box_around(self, point: AlgebraicPoint) -> Box | None:
        """``None`` if even a small box may meet the edge of a strict constraint."""
        strict = [leaf.polynomial for leaf in self.atoms if not leaf.signs & EQ]
        strict += distinct_factors(self.shape.numerator(), self.shape.denominator())
        centres = {x: enclosure(point.value(x), 64).center().exact_rational() for x in self.ring.gens()[:-1]}
        for size in Optima.BOX_SIZES:
            box = {x: _interval_around(centre, size * (abs(centre) or 1)) for x, centre in centres.items()}
            if not any(_may_vanish(p, box) for p in strict):
                return box
        return None

    def _is_global(self, cost: Number, points: list[AlgebraicPoint]) -> bool:
        if is_rational(cost) and self._cheaper_point(cost, tree.TRUE, QQ(10) ** -12) is None:
            return True
        boxes = [box for point in points if (box := self._box_around(point))]
        if len(boxes) < len(points):
            return False
        sides = [[atom(x - end, sign) for x in box for end, sign in zip(box[x], (LT, GT))] for box in boxes]
        outside = all_of(*[any_of(*beyond) for beyond in sides])
        for digits in Optima.THRESHOLD_DIGITS:
            slack = QQ(10) ** (-2 * digits)
            cheaper = self._cheaper_point(rational_near(cost, 1, digits), outside, slack)
            if cheaper is None:
                return self._is_least_inside(cost, boxes, slack)
            self._raise_if_unattained(cheaper, cost)
        return False

    def _is_least_inside(self, cost: Number, boxes: list[Box], slack: Rational) -> bool:
        """Whether no curve of critical points with a lower cost crosses a box."""
        below = [
            value
            for value, equations in self.loose
            if compare(value, cost) < 0 and any(all(_may_vanish(p, box) for p in equations) for box in boxes)
        ]
        minimum = rational_near(cost, -1, 2)
        if any(compare(value, minimum) >= 0 for value in below):
            return False
        return not below or self._cheaper_point(minimum, tree.TRUE, slack) is None

    def _raise_if_unattained(self, point: dict[str, Rational], best: Number) -> None:
        fraction = self._cost(self.weight * self.top / self.bottom)
        cost = value_of(fraction.numerator(), point) / value_of(fraction.denominator(), point)
        if holds_at(self.feasible, point) and all(
            compare(cost, other) < 0 for other in [best, *[value for value, _ in self.loose]]
        ):
            raise unattained()

    def optimum(self) -> Optimum | None:
        """``None`` if no candidate is proved to be the best."""
        by_size = cmp_to_key(compare)
        candidates = sorted(self._candidates(), key=lambda candidate: by_size(candidate.cost))
        if not candidates:
            if self.loose:
                return None
            raise unattained()
        cost, point, gap = candidates[0]
        if not self._is_global(cost, [other.point for other in candidates if compare(other.cost, cost) == 0]):
            return None
        level = self.minimum + gap
        values = {name: point.value(x) for name, x in zip(self.free, self.ring.gens())}
        return Optimum(values, point.value(level.numerator(), level.denominator()))


def unattained(infimum: str = "") -> NoOptimumError:
    return NoOptimumError(
        f"the infimum{infimum} is not attained: it is approached only at an open edge of the admissible parameters, "
        "or at infinity",
        "assume= a closed range, such as '1 <= p <= 10', or fix a parameter with subs()",
    )
