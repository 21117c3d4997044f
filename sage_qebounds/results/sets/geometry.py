"""Compactness, volume and extent of the set V <= level."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from sage.all import QQ, SR, ZZ, Infinity, pi

from ...algebra.aliases import Symbolic
from ...algebra.quadrics import ONE, Entries, Minimum, minimised, numeric_entries, parametric_entries
from ...algebra.rings import degree_in, extended, fresh_name, generator, names_in, ring_of
from ...algebra.roots import compare, is_rational
from ...errors import UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at, solution_intervals
from ...logic.substitution import substituted
from ...logic.tree import EQ, GE, GT, LE, LT, Node, atom, implication, quantified
from ...model.state_space import Constraints
from ...numerics.estimate import Estimate
from ...parsing.expansion import read_quotients
from ...provers.exact.constrained.polyhedra import AffinePart
from ...provers.exact.constrained.strata import extreme_values
from ...provers.exact.growth import Growth, is_coercive_for_all, is_proved_coercive
from ...provers.exact.numeric import critical_values
from ...provers.exact.parametric.definite import definiteness
from ...qe import routes
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ...symbolic.conditions import Comparison
from ...symbolic.expression import NO_RADIUS, Branch, exact
from ...symbolic.indexed_root import from_fraction, readable_root
from ...symbolic.numbers import from_number, square_root, to_number
from .sublevel import LevelFunction, Numeric, Sublevel

_EXACT_EXTENT_SECONDS = 3.0
_SIGN_SECONDS = 2.0


class Simplex(NamedTuple):
    """V is ``least`` at the corner. From there, each state runs to one side, and V rises with its slope."""

    sublevel: Sublevel
    corner: list[Symbolic]
    sides: list[int]
    slopes: list[Symbolic]
    least: Symbolic

    def volume(self) -> Symbolic:
        size = len(self.corner)
        divisor = ZZ(size).factorial() * math.prod(self.slopes) * math.prod(self.sides)
        return self.sublevel.by_cases(lambda level, _: (level - self.least) ** size / divisor, SR.zero())

    def extent(self, index: int) -> tuple[Symbolic, Symbolic]:
        corner, side = self.corner[index], self.sides[index]
        near = self.sublevel.by_cases(lambda *_: corner, SR(side * Infinity))
        empty = SR(-side * Infinity)
        far = self.sublevel.by_cases(lambda level, _: corner + (level - self.least) / self.slopes[index], empty)
        return (near, far) if side > 0 else (far, near)


def as_simplex(sublevel: Sublevel) -> Simplex | None:
    """For a V that grows on the region."""
    task = sublevel.task
    region, size = AffinePart(task.constraints, task.states, task.assumptions), len(task.states)
    bounds = {g.normal.nonzero_positions()[0]: g for g in region.inequalities if g.normal.hamming_weight() == 1}
    if degree_in(task.candidate, task.states) != 1 or not len(bounds) == len(task.constraints.polynomials) == size:
        return None

    def expression(value: Any) -> Symbolic:
        return sublevel.at_pinned(from_fraction(task.ring.fraction_field()(value)))

    row = parametric_entries(task.candidate, task.states)[ONE]
    corner = [-bounds[k].offset / bounds[k].normal[k] for k in range(size)]
    slopes = [2 * row[k] / task.unit for k in range(size)]
    least = row.get(ONE, 0) / task.unit + sum(slope * x for slope, x in zip(slopes, corner))
    sides = [int(bounds[k].normal[k].sign()) for k in range(size)]
    return Simplex(sublevel, [*map(expression, corner)], sides, [*map(expression, slopes)], expression(least))


_NOTHING = (SR(Infinity), SR(-Infinity))


def needs_values(sublevel: Sublevel, purpose: str) -> Numeric:
    if not isinstance(sublevel, Numeric):
        raise ValueError(f"{purpose} needs a value for {', '.join(sublevel.free)}; use subs() or optimize() first")
    return sublevel


def is_quadric(sublevel: Sublevel) -> bool:
    """Whether the set is that of one polynomial of degree two at most."""
    is_cut = _is_fenced(sublevel) or _is_on_region(sublevel)
    return degree_in(sublevel.task.candidate, sublevel.task.states) <= 2 and not is_cut


def _is_on_region(sublevel: Sublevel) -> bool:
    return bool(sublevel.task.constraints.polynomials)


def _is_fenced(sublevel: Sublevel) -> bool:
    return isinstance(sublevel, Numeric) and sublevel.fence is not None


def _is_everything(sublevel: Sublevel) -> bool:
    return isinstance(sublevel, Numeric) and sublevel.is_everything


def is_bounded(sublevel: Sublevel, budget: Budget) -> bool:
    """Whether that is quickly proved."""
    if _is_everything(sublevel):
        return _is_on_region(sublevel) and not _growth(sublevel, budget).free
    return _is_fenced(sublevel) or is_coercive(sublevel, budget)


def _growth(sublevel: Sublevel, budget: Budget) -> Growth:
    task = sublevel.task
    return Growth(task.constraints, task.states, task.assumptions, budget)


def holds_throughout(sublevel: Sublevel, condition: Node, budget: Budget) -> bool:
    """Wherever the level is finite."""
    if isinstance(sublevel, Numeric):
        return routes.entails(sublevel.assumptions(budget), substituted(condition, sublevel.pinned), budget)
    return routes.entails(sublevel.context, condition, budget)


def is_coercive(sublevel: Sublevel, budget: Budget) -> bool:
    """Whether V is proved to grow on the region, where the level is finite. For a quadric, so is ``False``."""
    task = sublevel.task
    if sublevel.guarantee.grows:
        return True
    if _is_on_region(sublevel):
        return holds_throughout(sublevel, _growth(sublevel, budget).condition(task.candidate), budget)
    names = names_in(task.candidate)
    if names <= set(task.states):
        return is_proved_coercive(task.candidate, task.states, budget)
    if not names >= set(task.states):
        return False
    if not is_quadric(sublevel):
        return is_coercive_for_all(task.candidate, task.states, budget)
    if isinstance(sublevel, Numeric):
        return holds_at(definiteness(task), sublevel.pinned)
    return routes.entails(sublevel.context, definiteness(task), budget)


def is_compact(sublevel: Sublevel, budget: Budget) -> bool:
    if sublevel.guarantee.is_open:
        needs_values(sublevel, "is_compact(), for an open set,")
    if isinstance(sublevel, Numeric) and sublevel.local:
        return not sublevel.is_open and (not sublevel.is_everything or is_bounded(sublevel, budget))
    if isinstance(sublevel, Numeric) and (sublevel.is_open or sublevel.further.positive):
        raise UndecidedError("the set has strict inequalities, so it is not known to be closed", "see its formula()")
    if sublevel.is_empty or is_coercive(sublevel, budget if is_quadric(sublevel) else budget.share(0.5)):
        return True
    if is_quadric(sublevel):
        return False
    inside, task = needs_values(sublevel, "is_compact(), on a region or above degree two,").formula(), sublevel.task
    name = fresh_name("reach", tree.all_names(inside) | set(task.states))
    *states, reach = extended(ring_of(task.states), name).gens()
    within = implication(inside, atom(sum(x * x for x in states) - reach, LE))
    return routes.decide(quantified(False, [name], quantified(True, task.states, within)), "auto", budget)


def _unit_ball(dimension: int) -> Symbolic:
    half = dimension // 2
    if dimension % 2:
        return 2 ** (half + 1) * pi**half / ZZ(dimension).multifactorial(2)
    return pi**half / ZZ(half).factorial()


def _root_of(square: Symbolic, context: Node) -> Symbolic:
    if square.is_numeric() and square.pyobject().parent() in (QQ, ZZ):
        return square_root(QQ(square))
    return readable_root(square, context) if square.variables() else square.sqrt()


def _difference(level: Symbolic, minimum: Symbolic) -> Symbolic:
    """A number is brought into its usual form, since a zero may hide in it."""
    number = to_number(level - minimum)
    return level - minimum if number is None else from_number(number)


def _has_sign(expression: Symbolic, signs: int, known: Node, budget: Budget) -> bool:
    """Whether that is quickly proved, which is tried for numbers and rational functions."""
    if (number := to_number(expression)) is not None:
        return bool(signs & tree.sign_bit(compare(number, QQ.zero())))
    try:
        ((top, bottom),) = read_quotients([expression])[1]
        return routes.entails(known, atom(top * bottom, signs), budget.share(0.3, _SIGN_SECONDS))
    except (ValueError, UndecidedError):
        return False


def radius(sublevel: Sublevel, budget: Budget) -> Symbolic:
    if isinstance(sublevel, Numeric):
        if compare(sublevel.level, QQ.zero()) < 0:
            raise ValueError(f"the level {from_number(sublevel.level)} is negative, so there is no radius; use level()")
        return SR(Infinity) if sublevel.is_everything else exact(square_root(sublevel.level))
    minimum = None
    if is_quadric(sublevel) and not sublevel.is_empty:
        with contextlib.suppress(ValueError, UndecidedError):
            minimum = _Quadric(sublevel, budget.share(0.5, _SIGN_SECONDS)).least_value()

    def root(level: Symbolic, known: Node) -> Symbolic | list[Branch]:
        # No level lies below the least value of V, where V' = 0.
        if any(x is not None and _has_sign(x, GE, known, budget) for x in (minimum, level)):
            return _root_of(level, known)
        if _has_sign(level, LT, known, budget):
            return NO_RADIUS
        return [(Comparison(level, GE, SR.zero()), level.sqrt()), (Comparison(level, LT, SR.zero()), NO_RADIUS)]

    return sublevel.by_cases(root, NO_RADIUS)


class _Quadric:
    """Completes squares, with the signs that hold wherever the bound exists."""

    def __init__(self, sublevel: Sublevel, budget: Budget) -> None:
        self.sublevel, self.budget = sublevel, budget
        self.size = len(sublevel.task.states)

    @cached_property
    def entries(self) -> Entries:
        task = self.sublevel.task
        if task.unit.is_one() and names_in(task.candidate) <= set(task.states):
            return numeric_entries(task.candidate)
        rows = parametric_entries(task.candidate, task.states)
        return {i: {j: value / task.unit for j, value in row.items()} for i, row in rows.items()}

    def sign(self, entry: Any) -> int:
        if entry in QQ:
            return int(QQ(entry).sign())
        fraction = entry.parent().fraction_field()(entry)
        sign = self.sublevel.sign(fraction.numerator() * fraction.denominator(), self.budget)
        if sign is None:
            raise ValueError(f"the shape of the set changes with the sign of {entry}; assume= it, or use subs() first")
        return sign

    def expression(self, entry: Any) -> Symbolic:
        return SR(QQ(entry)) if entry in QQ else self.sublevel.at_pinned(from_fraction(entry))

    def _minimised(self, indices: list[int]) -> Minimum | None:
        return minimised(self.entries, indices, self.sign)

    def least_value(self) -> Symbolic | None:
        lowest = self._minimised(list(range(self.size)))
        return None if lowest is None else self.expression(lowest.rest[ONE].get(ONE, 0))

    def volume(self) -> Symbolic:
        by_cases, zero = self.sublevel.by_cases, SR.zero()
        lowest = self._minimised(list(range(self.size)))
        if lowest is None:
            return by_cases(lambda *_: SR(Infinity), zero)
        minimum = self.expression(lowest.rest[ONE].get(ONE, 0))

        def of_cylinder(level: Symbolic, known: Node) -> Symbolic | list[Branch]:
            depth = _difference(level, minimum)
            if any(lowest.pivots) and _has_sign(depth, EQ, known, self.budget):
                return zero  # it has shrunk to its axis
            if not any(lowest.pivots) or _has_sign(depth, GT, known, self.budget):
                return SR(Infinity)
            return [(Comparison(depth, EQ, zero), zero), (Comparison(depth, GT, zero), SR(Infinity))]

        if not all(lowest.pivots):
            return by_cases(of_cylinder, zero)
        determinant, ball = self.expression(math.prod(lowest.pivots)), _unit_ball(self.size)
        return by_cases(
            lambda level, known: ball * _root_of(_difference(level, minimum) ** self.size / determinant, known), zero
        )

    def extent(self, index: int) -> tuple[Symbolic, Symbolic]:
        return self._end(index, -1), self._end(index, 1)

    def _end(self, index: int, side: int) -> Symbolic:
        def end(formula: LevelFunction = lambda *_: SR(side * Infinity)) -> Symbolic:
            return self.sublevel.by_cases(formula, SR(-side * Infinity))

        lowest = self._minimised([i for i in range(self.size) if i != index])
        if lowest is None:
            return end()
        row, constant = lowest.rest.get(index, {}), lowest.rest[ONE].get(ONE, 0)
        a, b = row.get(index, 0), row.get(ONE, 0)
        if self.sign(a) > 0:
            centre, minimum, weight = map(self.expression, (-b / a, constant - b * b / a, a))
            return end(lambda level, known: centre + side * _root_of(_difference(level, minimum) / weight, known))
        if self.sign(a) < 0 or self.sign(b) != side:
            return end()
        return end(lambda level, _: _difference(level, self.expression(constant)) / self.expression(2 * b))


def volume(sublevel: Sublevel, budget: Budget) -> Symbolic | Estimate:
    if sublevel.is_empty:
        return SR.zero()
    if _is_everything(sublevel) and not _is_on_region(sublevel):
        return SR(Infinity)
    if shape := _known_shape(sublevel, budget):
        return shape.volume()
    numeric = needs_values(sublevel, "the volume of this set")
    if any(numeric.rounded_region.equations):
        return SR.zero()
    is_known = (numeric.local or numeric.guarantee.grows) and not numeric.is_everything
    if not is_known and not is_compact(numeric, budget):
        raise UndecidedError(
            "the set is unbounded, so its volume cannot be sampled", "intersect it with a compact bound"
        )
    from .regions import region_of

    if (region := region_of(numeric, budget)).is_flat and _is_on_region(numeric):
        require_no_interior(numeric, budget)
    return Estimate(*region.volume(lambda: budget.check("sampling a volume")))


def require_no_interior(numeric: Numeric, budget: Budget) -> None:
    """Where floating point has found no inner point."""
    strict = tree.map_leaves(numeric.formula(), lambda leaf: replace(leaf, signs=leaf.signs & ~EQ))
    if routes.is_satisfiable(strict, budget):
        raise UndecidedError("the set has inner points, but floating point found none", "rescale the states")


def _known_shape(sublevel: Sublevel, budget: Budget) -> _Quadric | Simplex | None:
    if is_quadric(sublevel):
        return _Quadric(sublevel, budget)
    is_linear = degree_in(sublevel.task.candidate, sublevel.task.states) == 1 and not _is_fenced(sublevel)
    return as_simplex(sublevel) if is_linear and is_coercive(sublevel, budget) else None


def extent(sublevel: Sublevel, name: str, budget: Budget) -> tuple[Symbolic, Symbolic]:
    task = sublevel.task
    if sublevel.is_empty:
        return _NOTHING
    if _is_everything(sublevel) and not _is_on_region(sublevel):
        return _NOTHING[::-1]
    if ends := sublevel.proved_extent(name, budget):
        return ends
    if shape := _known_shape(sublevel, budget):
        return shape.extent(task.states.index(name))
    numeric = needs_values(sublevel, "the extent of this set")
    is_plain = not numeric.pinned.keys() & names_in(task.candidate, task.unit, *task.constraints.polynomials)
    if is_plain and is_bounded(numeric, budget.share(0.2)):
        with contextlib.suppress(UndecidedError):
            return _critical_extent(numeric, name, budget.share(0.3, _EXACT_EXTENT_SECONDS))
        with contextlib.suppress(UndecidedError):
            if outer := isolated(lambda: _outer_extent(numeric, name, budget), budget, "bounding a state"):
                return outer
    shadow = routes.eliminate(
        quantified(False, set(task.states) - {name}, numeric.formula()), tree.TRUE, "auto", budget
    )
    intervals = solution_intervals(shadow, name)
    return (exact(from_number(intervals[0].low)), exact(from_number(intervals[-1].high))) if intervals else _NOTHING


def _critical_extent(numeric: Numeric, name: str, budget: Budget) -> tuple[Symbolic, Symbolic]:
    if not is_rational(numeric.level) or numeric.local:
        raise UndecidedError("the boundary has irrational coefficients, or is that of a local set")
    surface, (inequalities, equations) = numeric.rounded_excess, numeric.rounded_region
    x, inside = generator(surface.parent(), name), Constraints((*inequalities, -surface), equations)
    if _is_on_region(numeric):
        values = isolated(lambda: extreme_values(x, inside), budget, "finding critical points")
    else:
        values = critical_values(x, surface, budget)
    if not values:
        return _NOTHING
    return exact(from_number(values[0])), exact(from_number(values[-1]))


def _outer_extent(numeric: Numeric, name: str, budget: Budget) -> tuple[Symbolic, Symbolic] | None:
    """Rational ends that are proved to lie outside the exact ones."""
    from ...provers.sos.given import height_on
    from .regions import upright_coordinates

    inside = -numeric.rounded_excess  # an irrational level is rounded up
    coordinates, x = upright_coordinates(numeric), generator(inside.parent(), name)
    # The product lets the multiplier of V vary.
    where = [inside] if numeric.fence is None else [inside, numeric.fence, inside * numeric.fence]
    where = [g for g in where if g.degree() <= inside.degree() + 2]
    region, equations = numeric.rounded_region
    where += [*region, *[g * inside for g in region if g.degree() == 1]]
    low, high = (height_on(side * x, where, coordinates, budget, equations=equations) for side in (-1, 1))
    return (SR(-low.height), SR(high.height)) if low and high else None
