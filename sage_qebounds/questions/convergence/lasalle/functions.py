"""Between the expressions that users see and the functions of a proof."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sage.all import SR, ZZ

from ....algebra.aliases import Number, Polynomial, Symbolic
from ....algebra.expressions import Expression
from ....algebra.rings import fresh_name, ring_of, total
from ....logic.expressions import expression_text
from ....symbolic.numbers import symbol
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


def symbolic(function: Function, setting: Setting, point: Sequence[Symbolic]) -> Symbolic:
    """In the offsets from the point, and with Volterra's terms x - x* - x*log(x/x*) for its logarithms."""
    value, states = setting.scalars.symbolic, list(map(symbol, setting.field.states))

    def of(p: Polynomial) -> Symbolic:
        monomials = [(c, math.prod((x - at) ** k for x, at, k in zip(states, point, e))) for e, c in p.dict().items()]
        return sum((value(c) * monomial for c, monomial in monomials), SR.zero())

    rest, logarithms = function.polynomial, SR.zero()
    for index, weight in function.logarithms.items():
        (k,) = variables_of(setting.known[index])
        slope, x, at = -weight / setting.point[k], states[k], point[k]
        rest, logarithms = rest - slope * setting.states[k], logarithms + value(slope) * (x - at - at * (x / at).log())
    forms = [of(rest)]
    quadratic = setting.ring({e: c for e, c in rest.dict().items() if sum(e) == 2})
    for part in dict.fromkeys([rest, quadratic]):
        if squares := Decomposition({}, setting.scalars, None).terms(part):
            forms.append(sum(value(weight) * of(base) ** 2 for weight, _, base in squares) + of(rest - part))
    return min(forms, key=lambda form: len(str(form))) + logarithms
