"""Between the expressions that users see and the functions of a proof."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any

from sage.all import SR, ZZ

from ....algebra.aliases import Number, Polynomial, Symbolic
from ....algebra.expressions import Expression
from ....algebra.rings import fresh_name, ring_of, total
from ....logic.printing import expression_text
from ....results.display.layout import Signed, total_of
from ....symbolic.numbers import symbol
from .knowledge import Sum
from .scalars import Scalar
from .setting import Function, Setting, variables_of
from .terms import Decomposition

_SHORT = 5  # characters


class _Reader:
    """A logarithm that has no state is a constant, which changes no derivative. It has the number -1."""

    def __init__(self, setting: Setting, constants: Mapping[str, Number]) -> None:
        self.setting, self.constants, self.ring = setting, constants, setting.ring

    def refusal(self, node: Expression) -> ValueError:
        return ValueError(
            f"V must be a polynomial in the states plus constant multiples of logarithms of such, but it has "
            f"{expression_text(node)[:80]}"
        )

    def polynomial(self, node: Expression) -> Polynomial:
        if (found := self.function(node)).logarithms:
            raise self.refusal(node)
        return found.polynomial

    def logarithm(self, node: Expression) -> dict[int, Scalar]:
        setting, p = self.setting, self.polynomial(node)
        if p.is_constant():
            return {-1: 1}
        (powers, *others), arguments = (whole := setting.outward(p)).exponents(), [(p, 1)]
        if not others and setting.scalars.sign(whole.lc()) > 0:
            arguments = [(setting.states[k] + setting.point[k], powers[k]) for k in sorted(variables_of(whole))]
        setting.known += [g for g, _ in arguments if g not in setting.known]
        return {setting.known.index(g): setting.scalars.field(power) for g, power in arguments}

    def function(self, node: Expression) -> Function:
        if node.is_number or (node.operation == "name" and node.value in self.constants):
            return Function(self.ring(self.setting.scalars.number(self.constants.get(node.value, node.value))))
        if node.operation == "name":
            return Function(self.setting.inward(ring_of((node.value,)).gen()))
        if node.operation == "log":
            return Function(self.ring.zero(), self.logarithm(*node.parts))
        if node.operation == "^" and node.value in ZZ:
            base = self.polynomial(*node.parts)
            if node.value >= 0 or (base.is_constant() and base):
                return Function(base ** int(node.value) if node.value >= 0 else self.ring(base.lc() ** int(node.value)))
        if node.operation not in ("+", "*"):
            raise self.refusal(node)
        parts = list(map(self.function, node.parts))
        logarithms: dict[int, Any] = {}
        if node.operation == "+":
            for k, weight in (item for part in parts for item in part.logarithms.items()):
                logarithms[k] = logarithms.get(k, 0) + weight
            return Function(total(part.polynomial for part in parts), logarithms)
        first, *others = sorted(parts, key=lambda part: not part.logarithms)
        factor = math.prod((part.polynomial for part in others), start=self.ring.one())
        if first.logarithms and (any(part.logarithms for part in others) or not factor.is_constant()):
            raise self.refusal(node)
        logarithms = {k: weight * factor.constant_coefficient() for k, weight in first.logarithms.items()}
        return Function(first.polynomial * factor, logarithms)


def function_of(expression: Expression, constants: Mapping[str, Number], setting: Setting) -> Function:
    """The arguments of its logarithms join what the setting knows; the proof has to show that they are positive."""
    polynomial, logarithms = _Reader(setting, constants).function(expression)
    return Function(polynomial, {k: weight for k, weight in logarithms.items() if k >= 0 and weight})


def starred(states: Sequence[str], point: Sequence[Symbolic], taken: Collection[str]) -> list[Symbolic]:
    """The coordinates of the point, with a name for each that is a long formula in the parameters."""
    return [
        symbol(fresh_name(f"{name}_star", taken)) if x.variables() and len(str(x)) > _SHORT else x
        for name, x in zip(states, point)
    ]


def cap(index: int, setting: Setting) -> tuple[Symbolic, Symbolic]:
    """The known inequality with this number, as a total of the states and the value that it does not exceed."""
    g = setting.outward(setting.known[index])
    top, origin = g.constant_coefficient(), [SR.zero()] * setting.size
    return symbolic(Function(top - g), setting, origin), setting.scalars.symbolic(top)


def in_offsets(p: Polynomial, setting: Setting, point: Sequence[Symbolic]) -> Symbolic:
    """From the point; inputs stay as they are."""
    offsets = [symbol(name) - at for name, at in zip(setting.ring.variable_names(), chain(point, repeat(0)))]
    monomials = [(c, math.prod(x**k for x, k in zip(offsets, e) if k)) for e, c in setting.ring(p).dict().items()]
    return sum((setting.scalars.symbolic(c) * monomial for c, monomial in monomials), SR.zero())


def shortest(p: Polynomial, setting: Setting, point: Sequence[Symbolic]) -> Symbolic:
    """In the offsets, or in the states themselves."""
    forms = in_offsets(p, setting, point), in_offsets(setting.outward(p), setting, ())
    return min(forms, key=lambda form: len(str(form)))


def parts_of(function: Function, setting: Setting, point: Sequence[Symbolic]) -> list[Signed]:
    """In the offsets from the point, and with Volterra's terms x - x* - x*log(x/x*) for its logarithms."""
    value, of = setting.scalars.symbolic, partial(in_offsets, setting=setting, point=point)
    rest, logarithms = function.polynomial, []
    for index, weight in sorted(function.logarithms.items()):
        (k,) = variables_of(setting.known[index])
        rest -= (slope := -weight / setting.point[k]) * setting.states[k]
        logarithms.append(Signed(value(slope), (), (symbol(setting.field.states[k]), point[k])))

    def expanded(p: Polynomial) -> list[Signed]:
        """The terms of the highest degree come first."""
        powers = [(c, zip(setting.ring.gens(), e)) for c, e in zip(p.coefficients(), p.exponents())]
        return [Signed(value(c), tuple((of(x), k) for x, k in own if k)) for c, own in powers]

    forms = [expanded(rest)]
    quadratic = setting.ring({e: c for e, c in rest.dict().items() if sum(e) == 2})
    for part in dict.fromkeys([rest, quadratic]):
        if squares := Decomposition({}, setting.scalars, None).terms(part):
            forms.append(
                [*[Signed(value(weight), ((of(base), 2),)) for weight, _, base in squares], *expanded(rest - part)]
            )
    return [*logarithms, *min(forms, key=lambda form: len(str(total_of(form))))]


def symbolic(function: Function, setting: Setting, point: Sequence[Symbolic]) -> Symbolic:
    return total_of(parts_of(function, setting, point))


def signed_terms(
    total: Sum, setting: Setting, point: Sequence[Symbolic], over: Sequence[int] = (), divisor: Polynomial | None = None
) -> list[Signed]:
    """Those of a sum, divided by the known inequalities that ``over`` numbers, and by the divisor."""
    value, states, found = setting.scalars.symbolic, list(map(symbol, setting.field.states)), []
    share, below = setting.scalars.field.one(), []
    if divisor is not None and divisor.is_constant():
        share /= divisor.constant_coefficient()
    elif divisor is not None:
        share, below = ~divisor.lc(), [(shortest(divisor * ~divisor.lc(), setting, point), -1)]
        share, below = (share, below) if setting.scalars.sign(share) > 0 else (-share, [(-below[0][0], -1)])

    def powers(factors: Counter[Symbolic]) -> tuple[tuple[Symbolic, int], ...]:
        factors.subtract(shortest(setting.known[k], setting, point) for k in over)
        return *[(base, k) for base, k in factors.items() if k], *below

    for weight, factors, base in total.terms:
        own = Counter(shortest(setting.known[k], setting, point) for k in factors)
        if base.number_of_terms() == 1:
            weight *= base.lc() ** 2
            own.update({shortest(x, setting, point): 2 * k for x, k in zip(setting.ring.gens(), base.degrees()) if k})
        else:
            own[shortest(base, setting, point)] += 2
        found.append(Signed(value(weight * share), powers(own)))
    for _, above, b, lower in total.means:
        ratio = math.prod((x / at) ** (j - k) for x, at, j, k in zip(states, point, above, lower) if j != k)
        found.append(Signed(value(b * share), powers(Counter(dict(zip(states, map(int, lower))))), (ratio, SR.one())))
    return found
