"""The points of a branch without parameters. Each coordinate is a rational function of one real root."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from sage.all import QQ, NumberField, RealIntervalField

from ...algebra.aliases import Polynomial, Univariate
from ...algebra.decimals import rounded
from ...algebra.expressions import compiled, rational_meaning
from ...algebra.real_solving import Parametrisation
from ...algebra.rings import LINE, from_univariate, names_in, to_univariate
from ...algebra.roots import Isolated, enclosure, isolate_irreducibles, precisions, value_at
from ...algebra.spectra import Eigenvalue
from ...errors import UndecidedError
from ...logic import tree
from ...logic.tree import Atom, Junction, Node, sign_bit
from ...model.ranges import Interval, Undefined
from ...provers.certificates import Data, plain, rejected
from ...symbolic.numbers import from_number
from ..common.settings import Solving
from . import local
from .listing import Rest
from .setting import PI, Setting, on_a_level
from .splitting import Branch, Step

_BITS, _MOST_BITS_WITH_PI = local.bits_for(Solving.DIGITS[0]), 10_000
_SHORT = 4  # the degree of a root up to which exact arithmetic is as quick as intervals


def with_root(branch: Branch, root: Parametrisation, setting: Setting) -> Branch:
    """With its equations solved."""
    t, steps = setting.variable(setting.spare), list(branch.steps)
    for name, pair in root.quotients.items():
        top, bottom = (from_univariate(p % root.modulus if root.modulus.degree() <= _SHORT else p, t) for p in pair)
        steps.append(Step(name, bottom * setting.variable(name) - top))
    return branch._replace(equations=(), steps=(*steps, Step(setting.spare, from_univariate(root.modulus, t))))


def _value(polynomial: Polynomial, of_name: Callable[[str], Any], zero: Any) -> Any:
    names = polynomial.parent().variable_names()
    terms = zip(polynomial.coefficients(), polynomial.exponents())
    return sum((math.prod((of_name(names[i]) ** k for i, k in e.sparse_iter()), start=c) for c, e in terms), zero)


class Solution:
    """Signs come from intervals. Only what may be 0 is computed exactly, in the number field of the root."""

    def __init__(self, steps: Sequence[Step], name: str, root: Isolated) -> None:
        self.lines = {step.name: step.coefficients for step in steps}
        self.name, self.root, self.number, self.degree = name, root, root.number(), root.polynomial.degree()
        self._near: dict[tuple[str, int], Interval] = {}
        self._exact: dict[str, Any] = {}

    @cached_property
    def scalars(self) -> Any:
        return QQ if self.degree == 1 else NumberField(self.root.polynomial, "root", check=False)

    def is_constant(self, name: str) -> bool:
        """Whether it is evidently rational."""
        return self.degree == 1 or name in self._constants

    @cached_property
    def _constants(self) -> set[str]:
        found: set[str] = set()
        for name, (constant, slope) in reversed(self.lines.items()):
            if not constant or names_in(constant, slope) <= found:
                found.add(name)
        return found

    def exact(self, name: str) -> Any:
        if name not in self._exact:
            if name == self.name:
                self._exact[name] = self.number if self.degree == 1 else self.scalars.gen()
            else:
                top, bottom = self.lines[name]
                zero = QQ.zero()
                self._exact[name] = -_value(top, self.exact, zero) / _value(bottom, self.exact, zero) if top else zero
        return self._exact[name]

    def near(self, bits: int, name: str) -> Interval:
        if (name, bits) not in self._near:
            reals = RealIntervalField(bits)
            if name in self.lines:
                top, bottom = (_value(p, partial(self.near, bits), reals(0)) for p in self.lines[name])
                self._near[name, bits] = -top / bottom if not bottom.contains_zero() else reals("-inf", "inf")
            else:
                self._near[name, bits] = enclosure(self.number, bits) if name == self.name else reals.pi()
        return self._near[name, bits]

    def _evident_sign(self, polynomial: Polynomial, bits: int) -> int | None:
        value = _value(polynomial, partial(self.near, bits), RealIntervalField(bits)(0))
        return 1 if value > 0 else -1 if value < 0 else 0 if value.is_zero() else None

    def sign(self, polynomial: Polynomial) -> int:
        has_pi = PI in names_in(polynomial).difference(self.lines, [self.name])
        for count, bits in enumerate(bits for bits in precisions() if bits >= _BITS):
            if (sign := self._evident_sign(polynomial, bits)) is not None:
                return sign
            if has_pi and bits > _MOST_BITS_WITH_PI:
                break
            if count == 4 * (self.degree > _SHORT) and not has_pi and not _value(polynomial, self.exact, QQ.zero()):
                return 0
        raise UndecidedError(
            f"an equilibrium cannot be told from the edge {polynomial} = 0 of within", "move that edge"
        )

    def has(self, node: Node) -> bool:
        if isinstance(node, Junction):
            return (all if node.conjunctive else any)(map(self.has, node.parts))
        assert isinstance(node, Atom)
        return bool(node.signs & sign_bit(self.sign(node.polynomial)))

    def is_on(self, branch: Branch, setting: Setting) -> bool:
        """And in the region. Most roots are evidently outside, so that is tried first."""
        for part in tree.conjuncts(setting.place):
            sign = self._evident_sign(part.polynomial, 256) if isinstance(part, Atom) else None
            if isinstance(part, Atom) and sign is not None and not part.signs & sign_bit(sign):
                return False
        slopes = [slope for _, slope in reversed(self.lines.values())]
        return all(map(self.sign, (*slopes, *branch.apart, *setting.poles))) and self.has(setting.place)

    def box(self, setting: Setting, digits: int) -> list[Interval]:
        """Each coordinate is exactly 0, or has so many digits."""
        reals, states = RealIntervalField(wanted := local.bits_for(digits)), list(map(setting.variable, setting.states))
        for bits in (bits for bits in precisions() if bits >= wanted + 32):
            box = [self.near(bits, str(x)) for x in states]
            box = [near if self.sign(x) else reals(0) for x, near in zip(states, box)]
            if all(x.is_zero() or (not x.contains_zero() and x.relative_diameter() * 2**wanted < 1) for x in box):
                break
        return list(map(reals, box))

    def as_line(self, value: Any) -> Univariate:
        return LINE(value) if value in QQ else LINE(value.list())

    def enclose(self, value: Any, bits: int) -> Interval:
        return RealIntervalField(bits)(self.as_line(value)(enclosure(self.number, bits)))

    def coordinate(self, name: str, near: Interval) -> Any:
        digits = max(c.height().ndigits() for c in self.root.polynomial) * len(self.lines)
        if near.is_zero() or self.is_constant(name) or self.degree**2 * digits <= Solving.EXACT_COORDINATES:
            value = self.as_line(0 if near.is_zero() else self.exact(name))
            return from_number(value_at(value, LINE.one(), self.number))
        return local.stored_interval(near)


def _spectrum(point: Solution, setting: Setting, pivots: dict[int, list[Any]]) -> list[Eigenvalue]:
    for digits in Solving.DIGITS[:2] if point.degree > 1 else ():
        try:
            rows = local.enclosed_jacobian(setting, point.box(setting, digits), pivots)
        except Undefined:
            continue
        found = local.enclosed_spectrum(rows)
        is_clear = all(one.imaginary.is_zero() or not one.imaginary.contains_zero() for one in found)
        if local.is_hyperbolic(found) and (is_clear or point.degree > _SHORT):
            return found
    values = [point.scalars(point.exact(x)) for x in setting.states]
    evaluate = partial(compiled, meaning=partial(rational_meaning, point.scalars))
    rows = local.jacobian_at(setting, values, evaluate, point.scalars.zero())
    return local.exact_spectrum(on_a_level(rows, pivots), point.enclose)


def by_root(point: Solution, setting: Setting, claim: Data) -> Data:
    """Where the Jacobian is singular, no box proves a zero."""
    low, high = (end.exact_rational() for end in enclosure(point.number, local.bits_for(claim["digits"])).endpoints())
    root = {"polynomial": point.root.polynomial.list(), "low": low, "high": high}
    root |= {"low": point.number, "high": point.number} if point.degree == 1 else {}
    root["coordinates"] = [point.as_line(point.exact(x)).list() for x in setting.states]
    return {key: value for key, value in claim.items() if key != "radii"} | {"root": plain(root)}


def _on_its_level(point: Solution, setting: Setting) -> Setting:
    """Without a start, a point has its own levels of the laws. A certificate can state them if they are rational."""
    if setting.start is not None or not setting.laws:
        return setting
    start = [QQ.zero()] * len(setting.states)
    for place, law in setting.pivots(range(len(start))).items():
        start[place] = sum(weight * point.exact(x) for weight, x in zip(law, setting.states) if weight)
    return replace(setting, start=tuple(map(QQ, start))) if all(x in QQ for x in start) else setting


def _claim(point: Solution, setting: Setting, eigenvalues: Sequence[Eigenvalue]) -> Data:
    is_singular = any(one.real.is_zero() and one.imaginary.is_zero() for one in eigenvalues)
    if setting.laws and not setting.totals:
        digits = Solving.DIGITS[0]
        claim = by_root(point, setting, local.around(setting, point.box(setting, digits), digits))
        if local.is_accepted(setting, claim):
            return claim
        raise rejected()
    for digits in Solving.DIGITS:
        box = point.box(setting, digits)
        claim = local.around(setting, box, digits)
        if is_singular:
            claim = by_root(point, setting, claim)
        else:
            sides = zip(map(QQ, claim["centre"]), map(QQ, claim["radii"]))
            size = 1 + sum(abs(QQ(w)) for row in setting.weights for w in row) * 10 ** (digits // 5)
            claim["alone"] = plain([[rounded(c - size * r, digits), rounded(c + size * r, digits)] for c, r in sides])
        try:
            rows = local.enclosed_jacobian(setting, box, local.pivots_at(setting, box))
        except Undefined:
            continue
        if (whole := local.with_spectrum(claim, rows, eigenvalues)) and local.is_accepted(setting, whole):
            return whole
    raise rejected()


def solutions_on(branch: Branch, setting: Setting) -> Iterator[Solution]:
    """Each step is linear, but perhaps for one that is irreducible, and in a single variable."""
    curved = [step for step in branch.steps if len(step.coefficients) > 2]
    name, modulus = (curved[0].name, to_univariate(curved[0].polynomial)) if curved else ("", LINE.gen())
    for root in isolate_irreducibles([modulus.monic()]):
        point = Solution([step for step in branch.steps if step.name != name], name, root)
        if point.is_on(branch, setting):
            yield point


def rest_at(point: Solution, setting: Setting, with_stability: bool) -> Rest:
    box = point.box(setting, Solving.DIGITS[0])
    eigenvalues = _spectrum(point, setting, local.pivots_at(setting, box)) if with_stability else None
    claim = None if eigenvalues is None else _claim(point, _on_its_level(point, setting), eigenvalues)
    return local.rest_of(list(map(point.coordinate, setting.states, box)), eigenvalues, claim)
