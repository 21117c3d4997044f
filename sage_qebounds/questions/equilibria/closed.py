"""The equilibria of a triangular branch in closed form, with their conditions. Parameters and free states stay symbols.

A quotient in lowest terms solves the equations for general values, and so by continuity wherever it is defined.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

from sage.all import QQ, SR

from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.rings import coefficients_in, distinct_factors, names_in, primitive
from ...algebra.spectra import Rows, blocks_of
from ...errors import UndecidedError
from ...logic import tree
from ...logic.bounded_signs import BoundedFacts
from ...logic.evaluation import holds_at, indexed_root, value_of
from ...logic.signs import Facts, simplified, tidy
from ...logic.substitution import sign_with_radical
from ...logic.tree import EQ, GE, GT, LT, NE, Atom, Leaf, Node, RootAtom, all_of, atom
from ...symbolic.expression import exact
from ...symbolic.indexed_root import from_fraction, readable_root, root_expression
from ...symbolic.numbers import symbol
from ..common.settings import Solving
from .hurwitz import Fraction, Stability, TooLarge, characteristic_factors, conjoined, has_signs, size_of, stability
from .listing import ClosedForm, Rest
from .setting import Setting, on_a_level
from .splitting import Step, remainder

_SCALES = (0, -3, 3, -8, 8, -20)  # powers of 10, about which a witness is sought


def strictly(node: Node) -> Node:
    """An open set within it."""
    return tree.map_leaves(node, lambda leaf: replace(leaf, signs=leaf.signs & NE) if leaf.signs & NE else tree.FALSE)


def _most_changes(signs: Sequence[int]) -> int:
    """Of sign, in a sequence whose members each have one of some signs."""
    ending = {GT: -1, LT: -1}
    for own in signs:
        ending = {bit: max(ending[bit], ending[NE ^ bit] + 1) if own & bit else ending[bit] for bit in ending}
    return max(ending.values())


class Closed:
    """Its *roots* are the steps of a higher degree. All other states are quotients in those, and in the free ones."""

    def __init__(self, setting: Setting, steps: Sequence[Step]) -> None:
        self.setting, self.steps, self.fractions = setting, tuple(steps), setting.ring.fraction_field()
        self.values: dict[str, Fraction] = {}
        self.roots: list[Step] = []
        self.leads: list[Fraction] = []
        self._of_parameters: list[Step] = []
        for step in reversed(steps):
            constant, *_, lead = own = step.coefficients
            self.leads.append(slope := self.at(lead))
            if not slope:
                break
            if len(own) == 2:
                self.values[step.name] = self.reduced(-self.at(constant) / slope)
            else:
                self.roots.insert(0, Step(step.name, primitive(self._substituted(step.polynomial).numerator())))
                self._of_parameters[:0] = self._for_parameters(self.roots[0])
        self.free = tuple(x for x in setting.states if all(step.name != x for step in steps))

    def _substituted(self, polynomial: Polynomial) -> Fraction:
        bottom = self.setting.ring.one()
        for name in sorted(names_in(polynomial).intersection(self.values), key=lambda x: (bool(self.values[x]), x)):
            value, (*lower, polynomial) = self.values[name], coefficients_in(polynomial, self.setting.variable(name))
            power = self.setting.ring.one()
            for c in reversed(lower):
                power *= value.denominator()
                polynomial = polynomial * value.numerator() + c * power
            bottom *= power
        return self.fractions(polynomial) / bottom

    def _for_parameters(self, root: Step) -> list[Step]:
        """The equation of a root with no closed form, solved for each parameter that has a constant factor in it."""
        names = self.setting.parameters if len(root.coefficients) > 3 else ()
        steps = [Step(name, root.polynomial) for name in names]
        return [step for step in steps if len(own := step.coefficients) == 2 and own[1].is_constant()]

    def reduced(self, value: Fraction) -> Fraction:
        """By the polynomials of the roots, where that removes a root, or terms."""
        for root in (*self.roots, *self._of_parameters):
            (top, up), (bottom, down) = (remainder(p, root) for p in (value.numerator(), value.denominator()))
            if (up or down) and bottom:
                other = self.fractions(top) / bottom * self.fractions(root.coefficients[-1]) ** (down - up)
                is_free = root in self.roots and root.name not in names_in(other.numerator(), other.denominator())
                value = other if is_free or size_of(other) < size_of(value) else value
        return value

    def at(self, polynomial: Polynomial) -> Fraction:
        return self.reduced(self._substituted(polynomial))

    def is_empty(self, apart: Sequence[Polynomial]) -> bool:
        return not (all(self.leads) and all(map(self.at, (*apart, *self.setting.poles))) and self.inside != tree.FALSE)

    @cached_property
    def point(self) -> list[Fraction]:
        return [self.values.get(x, self.fractions(self.setting.variable(x))) for x in self.setting.states]

    @cached_property
    def assumed(self) -> Facts:
        return BoundedFacts().given(tree.conjuncts(simplified(self.setting.assumptions, Facts())))

    @cached_property
    def divisors(self) -> list[Polynomial]:
        """Where none vanishes, the point is defined, and is an equilibrium."""
        own = [x.denominator() for x in self.values.values()] + [root.coefficients[-1] for root in self.roots]
        return distinct_factors(*own, *[lead.numerator() for lead in self.leads if self.roots[1:]])

    @cached_property
    def inside(self) -> Node:
        """That it is defined, and in the region."""
        parts = tree.conjuncts(self.setting.rational_place)
        if self.values.keys() - {*self.setting.states, self.setting.spare}:
            parts += tuple(part for part in tree.conjuncts(self.setting.assumptions) if isinstance(part, Atom))
        conditions = [(self.at(part.polynomial), part.signs) for part in parts if isinstance(part, Atom)]
        conditions += [(self.fractions(p), NE) for p in self.divisors] + [(self.at(p), NE) for p in self.setting.poles]
        others = [self.condition(part, self.assumed) for part in parts if not isinstance(part, Atom)]
        return all_of(conjoined(conditions, self.assumed), *others)

    def condition(self, node: Node, facts: Facts) -> Node:
        return tree.map_leaves(node, lambda leaf: has_signs(self.at(leaf.polynomial), leaf.signs, facts))  # type: ignore[union-attr]

    @cached_property
    def facts(self) -> Facts:
        return self.assumed.given(tree.conjuncts(self.inside))

    @cached_property
    def on_roots(self) -> Node:
        return all_of(*[atom(root.polynomial, EQ) for root in self.roots])

    @property
    def unknowns(self) -> list[str]:
        return [*self.free, *[root.name for root in self.roots]]

    @cached_property
    def jacobian(self) -> Rows:
        """At rest, the numerators vanish, so only they are differentiated."""
        states, rows = list(map(self.setting.variable, self.setting.states)), []
        for top, bottom in self.setting.quotients:
            divisor = self.at(bottom)
            rows.append([self.at(slope) / divisor if (slope := top.derivative(x)) else 0 * divisor for x in states])
        return rows

    @cached_property
    def on_its_level(self) -> Rows:
        return on_a_level(self.jacobian, self.setting.pivots(range(len(self.point))[::-1]))

    def stability(self, most: float, rows: Rows | None = None) -> Stability:
        """Along a curve of equilibria, an eigenvalue is 0; each law accounts for one, unless its level is given."""
        found = stability(self.on_its_level if rows is None else rows, self.facts, most, self.reduced)
        return found._replace(stable=tree.FALSE) if rows is None and self.is_neutral else found

    @property
    def is_neutral(self) -> bool:
        return len(self.free) > len(self.setting.laws) - len(self.setting.totals)

    def indices(self) -> Iterator[tuple[int, ...]]:
        """Of the roots. One that is not negative counts from the right, as far as Descartes's rule of signs allows."""

        def choices(root: Step) -> range:
            degree = len(own := root.coefficients) - 1
            if degree == 2 or self.facts.signs_of(self.setting.variable(root.name)) & LT:
                return range(1, degree + 1)
            signs = list(map(self.assumed.signs_of, own))
            return range(-min(degree, _most_changes(signs) + bool(signs[0] & EQ)), 0)

        return product(*map(choices, self.roots))

    def _at_root(self, leaf: Leaf, root: Step, index: int) -> Node:
        if root.name not in tree.free_names(leaf):
            return leaf
        if isinstance(leaf, RootAtom):
            raise TooLarge
        x, own = self.setting.variable(root.name), root.coefficients
        if len(own) > 3 or leaf.polynomial.number_of_terms() > Solving.MOST_SQUARED:
            place = -1 if (len(own), index) == (3, 2) else index  # a double root is both of a quadratic's
            return RootAtom(coefficients_in(leaf.polynomial, x), leaf.signs, own, place)
        (c, b, a), (rest, power) = own, remainder(leaf.polynomial, root)
        constant, slope, *_ = *coefficients_in(rest * a ** (power % 2), x), 0 * a
        if not slope:
            return atom(constant, leaf.signs)
        # The root is (-b*k +- sqrt(k^2*D))/(2*a*k), for any k with the sign of a.
        k = {GT: a**0, LT: -(a**0)}.get(self.assumed.signs_of(a), a)
        side = slope if index == 2 else -slope
        return sign_with_radical(k * (2 * a * constant - b * slope), side, k * k * (b * b - 4 * a * c), leaf.signs)

    def at_roots(self, node: Node, indices: Sequence[int], is_simple: bool = False) -> Node:
        """That these roots are real, and the condition holds at them. A double root ``is_simple`` only as the first."""
        for root, index in zip(self.roots, indices):
            node, own = tree.map_leaves(node, lambda leaf: self._at_root(leaf, root, index)), root.coefficients  # noqa: B023
            if len(own) == 3:
                node = all_of(atom(own[1] ** 2 - 4 * own[0] * own[2], GT if is_simple and index == 2 else GE), node)
            elif not any(isinstance(part, RootAtom) and part.defining == own for part in tree.conjuncts(node)):
                one = self.setting.ring.one()
                node = all_of(RootAtom((one, 0 * one, one), GT, own, index), node)
        return simplified(node, self.assumed) if self.roots else node

    def symbolic(self, expression: Symbolic, indices: Sequence[int]) -> Symbolic:
        """With these roots in the place of their names."""
        for root, index in zip(self.roots, indices):
            value = root_expression(root.coefficients, index, self.setting.assumptions, True)
            expression = SR(expression).subs({symbol(root.name): value})
        return exact(expression)

    def _split(self, value: Fraction, indices: Sequence[int]) -> Iterator[Symbolic]:
        """As p + q*sqrt(D), by multiplying with the conjugate of its denominator.

        That is an identity wherever both forms are defined. So p and q must be defined wherever the point exists.
        """
        if len(self.roots) != 1 or len(own := (root := self.roots[0]).coefficients) != 3 or self.free:
            return
        centre, square = -own[1] / (2 * own[2]), (own[1] ** 2 - 4 * own[0] * own[2]) / (4 * own[2] ** 2)

        def parts(polynomial: Polynomial) -> tuple[Fraction, Fraction]:
            p = q = self.fractions.zero()
            for c in reversed(coefficients_in(polynomial, self.setting.variable(root.name))):
                p, q = p * centre + q * square + c, p + q * centre
            return p, q

        (a, b), (c, d) = parts(value.numerator()), parts(value.denominator())
        if norm := c * c - d * d * square:
            p, q = (a * c - b * d * square) / norm, (b * c - a * d) / norm
            if not any(self.facts.signs_of(x.denominator()) & EQ for x in (p, q)):
                spread = readable_root(from_fraction(square), self.setting.assumptions)
                yield exact(from_fraction(p) + from_fraction(q if indices[0] == 2 else -q) * spread)

    def coordinate(self, value: Fraction, indices: Sequence[int]) -> Symbolic:
        is_short = size_of(value) <= Solving.MOST_SQUARED
        forms = [self.symbolic(from_fraction(value), indices), *(self._split(value, indices) if is_short else ())]
        return min(forms, key=lambda form: len(str(form)))

    def where(self, condition: Node | None, indices: Sequence[int]) -> Node | None:
        """That it exists, and has the condition. On a curve, that is said of its free states too."""
        if condition is None or self.free:
            return condition and (self.exists(()) if condition == tree.TRUE else all_of(self.inside, condition))
        return tidy(self.at_roots(all_of(self.inside, condition), indices), self.setting.assumptions)

    def exists(self, indices: Sequence[int]) -> Node:
        """A curve with numbers is only listed with a witness."""
        if not self.free:
            return tidy(self.at_roots(self.inside, indices), self.setting.assumptions)
        if not self.setting.parameters:
            return tree.TRUE
        return tree.quantified(False, self.unknowns, all_of(self.inside, self.on_roots))

    def numberings(self) -> list[list[tuple[int, ...]]]:
        """Where two roots meet, those beyond them change their numbers; so one side may give shorter conditions."""
        usual: list[tuple[int, ...]] = [()] if self.free else list(self.indices())
        is_whole = len(self.roots) == 1 and usual[:1] == [(1 - len(self.roots[0].coefficients),)]
        return [usual, [(-k,) for (k,) in usual]] if is_whole and len(self.setting.parameters) == 1 else [usual]

    def rests(
        self, apart: Sequence[Polynomial], found: Stability, numbers: Sequence[tuple[int, ...]]
    ) -> Iterator[Rest]:
        general = tuple(map(from_fraction, self.point))
        differs = tree.TRUE if self.free else conjoined([(self.at(p), NE) for p in apart], self.facts)
        for indices in numbers:
            is_apart = tree.TRUE if self.free else self.at_roots(differs, indices, True)
            form = ClosedForm(
                self.steps,
                indices,
                self.free,
                tuple(self.roots),
                general,
                self.inside,
                found.stable,
                is_apart,
                self.is_neutral,
            )
            if (exists := self.exists(indices)) != tree.FALSE:
                coordinates = tuple(self.coordinate(x, indices) for x in self.point)
                stable, unstable = (self.where(one, indices) for one in found)
                yield Rest(coordinates, exists, stable, unstable, "", form=form)

    def eigenvalues(self, indices: Sequence[int]) -> Iterator[Symbolic]:
        for block in blocks_of(self.on_its_level):
            for own, power in characteristic_factors(block, Solving.ASKED_STABILITY):
                if len(own) > 3:
                    reason = f"some eigenvalues are roots of degree {len(own) - 1}, and have no short closed form"
                    raise UndecidedError(reason, "give the parameters values, or use stable() and jacobian()")
                centre = self.reduced(-own[-2] / (len(own) - 1))
                square = from_fraction(self.reduced(centre**2 - own[0])) if own[2:] else SR.zero()
                spread = readable_root(square, self.setting.assumptions) if not square.is_trivial_zero() else square
                for side in (1, -1)[: len(own) - 1]:
                    yield from [self.symbolic(from_fraction(centre) + side * spread, indices)] * power

    def contains(self, other: Closed) -> bool:
        """Whether each point of the other is evidently one of this."""
        order = sorted(self.values.items(), key=lambda pair: size_of(pair[1]))
        equations = [self.setting.variable(x) * value.denominator() - value.numerator() for x, value in order]
        if any(map(other.at, (*equations, *[root.polynomial for root in self.roots]))):
            return False
        return all(has_signs(other.at(p), NE, other.facts) == tree.TRUE for p in self.divisors)

    @cached_property
    def regular(self) -> Node:
        """Where that holds, a whole piece of a curve is in the region."""
        slopes = [root.polynomial.derivative(self.setting.variable(root.name)) for root in self.roots]
        return all_of(strictly(self.inside), *[atom(slope, NE) for slope in slopes])

    def has_witness(self) -> bool:
        """Whether one of some seeded points is regular."""
        chance, wanted = random.Random(0), all_of(self.setting.assumptions, self.regular)
        names = sorted(tree.free_names(all_of(wanted, self.on_roots)) - {root.name for root in self.roots})
        sides = {
            x: [side for side, bit in ((1, GT), (-1, LT)) if self.facts.signs_of(self.setting.variable(x)) & bit] or [0]
            for x in names
        }
        for k in range(Solving.WITNESSES):
            scale, spread = _SCALES[k % len(_SCALES)], k // len(_SCALES)
            point = {
                x: chance.choice(sides[x])
                * chance.randint(1, 99)
                * QQ(10) ** (scale + chance.randint(-spread, spread) - 2)
                for x in names
            }
            for root in reversed(self.roots):
                own = [value_of(c, point) for c in root.coefficients]
                if not own[-1] or (value := indexed_root(own, chance.choice((1, -1, -1, 2)))) is None:
                    break
                point[root.name] = value
            else:
                if holds_at(wanted, point):
                    return True
        return False
