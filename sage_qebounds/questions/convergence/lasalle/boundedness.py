"""That solutions are bounded, and keep away from where a logarithm is undefined."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ....algebra.aliases import Polynomial
from ....logic.tree import GT, NE, Node
from .knowledge import Bounding, Knowledge, Positive, Repulsion, Sum
from .scalars import Scalar
from .setting import Function, Setting, divided, replaced, shifted, variables_of
from .terms import Term


def _corner(setting: Setting) -> dict[int, Scalar]:
    return {state: end.place for state, end in setting.lower_ends().items()}


def positivity(setting: Setting) -> list[Positive]:
    """Of the states with a lower end, those that are stated to start above it, or that are pushed off it."""
    knowledge, corner, candidates = Knowledge(setting), _corner(setting), []
    for state, end in setting.lower_ends().items():
        change = setting.along(g := setting.known[end.number])
        on_face = replaced(change, {state: end.place})
        if (sums := knowledge.sums(on_face, corner)) is not None:
            candidates.append(Positive(end.number, sums, divided(change - on_face, g) or setting.ring.zero()))
    found: dict[int, Positive] = {}

    def is_pushed(one: Positive) -> bool:
        return not one.sums[0].sides and any(
            setting.scalars.sign(term.weight) > 0 and term.base == 1 and found.keys() >= set(term.factors)
            for term in one.sums[0].terms
        )

    for _ in candidates:
        found |= {one.number: one for one in candidates if one.number in setting.stated_positive or is_pushed(one)}
    return list(found.values())


def floor_of(setting: Setting, index: int, p: Polynomial) -> Positive | None:
    """That p is a positive number plus terms, as a fact about the known polynomial with this number."""
    for origin in ({}, _corner(setting), {k: -x for k, x in enumerate(setting.point)}):
        found = Knowledge(setting).plain_sum(p, origin, ())
        if found and found.rest and setting.scalars.sign(least := found.rest.constant_coefficient()) > 0:
            return Positive(index, [found._replace(rest=None)], least=least)
    return None


def _repulsion(setting: Setting, index: int) -> Repulsion | None:
    """That a pole is a total of states that are not negative, and rises where it is near 0."""
    g, region = setting.known[index], [setting.known[k] for k in setting.region]
    weights, states = setting.outward(g).dict(), sorted(variables_of(g))
    is_total = all(sum(e) == 1 and setting.scalars.sign(w) > 0 for e, w in weights.items())
    if not is_total or not all(setting.ring.gen(k) + setting.point[k] in region for k in states):
        return None
    speed = Knowledge(setting).speed(g)
    on_face = replaced(speed.value, {k: -setting.point[k] for k in states})
    floor = floor_of(setting, index, on_face)
    return Repulsion(speed, on_face, floor) if floor else None


def with_poles(knowledge: Knowledge) -> Knowledge | None:
    """They last, once the solutions are shown to be bounded. ``check/convergence.py`` has the lemma."""
    setting, scalars = knowledge.setting, knowledge.setting.scalars
    for one in (_repulsion(setting, index) for index in setting.poles):
        if one is None:
            return None
        positive = [one.floor.least, *setting.outward(setting.known[one.floor.number]).coefficients()]
        conditions = [scalars.defined(one.speed.value), *[scalars.condition(a, GT) for a in positive]]
        knowledge = replace(knowledge, poles=(*knowledge.poles, one)).using(one.floor.sums).given(*conditions)
    return replace(knowledge, lasting=frozenset(setting.poles))


def with_positive(knowledge: Knowledge, facts: Sequence[Positive], indices: Collection[int]) -> Knowledge:
    """Those that are numbered are to last, which a bound must then prove. The facts before them may support them."""
    needed, kept = set(indices), []
    for one in reversed(facts):
        if one.number in needed:
            kept.append(one)
            if one.number not in knowledge.setting.stated_positive:
                needed.update(k for part in one.sums for term in part.terms for k in term.factors)
            knowledge = knowledge.using(one.sums).given(knowledge.setting.scalars.defined(one.cofactor or 0))
            knowledge = knowledge.given(knowledge.setting.scalars.condition(one.least or 1, GT))
    return replace(knowledge, positive=tuple(reversed(kept)), lasting=knowledge.lasting.union(indices))


class Boundedness:
    """It collects bounds in ``knowledge``, which has only the equations of the region.

    A polynomial that is bounded bounds its one remaining state, if its leading coefficient there is a number.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge, self.setting = knowledge, knowledge.setting
        self.bounded, self.polynomials = set[int](), list(self.setting.equations)
        self.origins = [{}, corner] if (corner := _corner(self.setting)) else [{}]

    @property
    def is_complete(self) -> bool:
        return len(self.bounded) == self.setting.size

    def _spread(self) -> None:
        scalars = self.setting.scalars
        for p in self.polynomials:
            if len(rest := variables_of(p) - self.bounded) == 1:
                degree = max(e[min(rest)] for e in p.exponents())
                (exponents, lead), *others = [(e, c) for e, c in p.dict().items() if e[min(rest)] == degree]
                if not others and sum(exponents) == degree and scalars.sign(lead):
                    self.bounded |= rest
                    self.knowledge = self.knowledge.given(scalars.condition(lead, NE))
                    return self._spread()
        return None

    def _add(self, bound: Bounding, is_needed: bool = False, conditions: Sequence[Node] = ()) -> bool:
        """Whether it has bounded a further state."""
        setting, before = self.setting, (self.knowledge, set(self.bounded), list(self.polynomials))
        scalars, logarithms = setting.scalars, bound.function.logarithms
        floors = [one.sums[0] for one in self.knowledge.positive if one.number in logarithms and one.least]
        terms = [term for one in (bound.growth, *floors) for term in one.terms if scalars.sign(term.weight) > 0]
        self.polynomials += [setting.product(term.factors) * term.base**2 for term in terms]
        self.polynomials += [setting.known[k] for k in logarithms]
        positive = [bound.alpha or 1, *bound.slopes.values(), *[w * scalars.sign(w) for w in logarithms.values()]]
        conditions = [
            *conditions,
            *[scalars.condition(a, GT) for a in positive],
            scalars.defined(bound.function.polynomial),
        ]
        knowledge = self.knowledge.using([*bound.fall, bound.growth]).given(*conditions)
        self.knowledge = replace(knowledge, bounds=(*knowledge.bounds, bound))
        self._spread()
        if not is_needed and self.bounded == before[1]:
            self.knowledge, self.bounded, self.polynomials = before
        return self.bounded != before[1]

    def by_region(self) -> None:
        """If -g is a sum of terms but for a bounded rest, then g >= 0 bounds these terms, and g = 0 does too."""
        setting, zero = self.setting, Function(self.setting.ring.zero())
        sides = [(setting.known[k], [Term(1, (k,), setting.ring.one())]) for k in setting.region]
        sides += [(side * h, []) for h in self.knowledge.unsolved for side in (1, -1)]
        self._spread()
        for _ in sides:
            for g, own in sides:
                if not variables_of(g) <= self.bounded and (found := self._exactly(-g)):
                    growth = found._replace(terms=[*found.terms, *own])
                    self._add(Bounding(zero, {}, 0, [], growth))

    def _exactly(self, p: Polynomial) -> Sum | None:
        p = self.knowledge.reduced(p)
        return next(filter(None, (self.knowledge.plain_sum(p, o, self.bounded) for o in self.origins)), None)

    def by_decrease(self, function: Function, fall: Sequence[Sum]) -> bool:
        """Whether the function, which does not rise, is bounded below. Then its logarithms are of what lasts."""
        setting, slopes, floored = self.setting, {}, {one.number for one in self.knowledge.positive if one.least}
        for k, weight in function.logarithms.items():
            at_point, side = setting.known[k].constant_coefficient(), setting.scalars.sign(weight)
            if side < 0 < setting.scalars.sign(at_point):
                slopes[k] = -weight / at_point
            elif side <= 0 or k not in floored:
                return False
        p = function.polynomial - sum(slope * setting.known[k] for k, slope in slopes.items())
        if (growth := self._exactly(p)) is None and setting.uses_squares:
            constant = setting.ring(p.constant_coefficient())
            growth = next((one._replace(rest=constant) for one in self.knowledge.sums(p - constant) or ()), None)
        if growth is not None:
            self._add(Bounding(function, slopes, 0, fall, growth), bool(function.logarithms))
        return growth is not None

    def _rates(self, p: Polynomial, fall: Polynomial, origin: Mapping[int, Scalar]) -> Iterator[Scalar]:
        """Below each rate at which a term of p decays, whichever is the least."""
        scalars, decays = self.setting.scalars, shifted(fall, origin).dict()
        own = [
            (c, decays.get(e))
            for e, c in shifted(p, origin).dict().items()
            if not self.bounded.issuperset(e.nonzero_positions())
        ]
        times = [c / decay for c, decay in own if decay and scalars.sign(decay) and scalars.sign(c / decay) > 0]
        yield 1 / (2 * sum(times)) if times else scalars.field.one()
        yield from [] if scalars.parameters else [scalars.field(10) ** -k for k in (2, 6)]

    @cached_property
    def floor(self) -> list[Node] | None:
        """The conditions under which the divisor stays above a positive number on the region; ``None`` if none are
        known.
        """
        setting, knowledge = self.setting, Knowledge(self.setting)
        if setting.dynamics:
            return None if setting.proved_divisor and setting.proved_divisor.assumed else []
        if setting.divisor.is_constant():
            return []
        for origin in (*self.origins, {k: -x for k, x in enumerate(setting.point)}):
            sums = knowledge.sums(setting.divisor, origin, ()) or []
            floors = [one.rest.constant_coefficient() if one.rest else 0 for one in sums]
            if floors and all(setting.scalars.sign(least) > 0 for least in floors):
                return [*knowledge.using(sums).conditions, *[setting.scalars.condition(least, GT) for least in floors]]
        return None

    def by_absorption(self, p: Polynomial) -> bool:
        """If p' + alpha*p is at most a polynomial in the bounded states, over the divisor. Whether it has bounded a
        further one.
        """
        setting, p = self.setting, self.knowledge.reduced(p)
        if variables_of(p) <= self.bounded or (growth := self._exactly(p)) is None:
            return False
        speed = self.knowledge.speed(p)
        fall, size = self.knowledge.reduced(-speed.value), self.knowledge.reduced(p * setting.divisor)
        for origin in reversed(self.origins):
            for alpha in self._rates(size, fall, origin):
                sums = self.knowledge.sums(fall - alpha * size, origin, self.bounded)
                if sums is not None and (floor := self.floor if any(one.rest for one in sums) else []) is not None:
                    bound = Bounding(Function(p), {}, alpha, sums, growth, speed if speed.where else None)
                    return self._add(bound, conditions=floor)
        return False
