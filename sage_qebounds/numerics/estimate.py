"""A floating-point value with its error."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from ..algebra.storage import reduced, register


def _as_float(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    """Sage's numbers combine with a float, but not with an instance of a subclass."""
    return lambda self, other: operation(other, float(self)) if reflected else operation(float(self), other)


class Estimate(float):
    r"""
    A float that was found by sampling. Its error is three standard errors, and is not proved.

    EXAMPLES::

        sage: from sage_qebounds import Estimate
        sage: volume = Estimate(141037.2, 260.0); volume
        141040 +/- 260
        sage: 140000 < volume < 150000.0, 2 * volume - 1/2, bool(volume < 10^5 * pi), RR(volume), SR(volume)
        (True, 282073.9, True, 141037.200000000, ...)
    """

    _error: float

    def __new__(cls, value: float, error: float) -> Estimate:
        estimate = super().__new__(cls, value)
        estimate._error = float(error)
        return estimate

    __add__, __radd__ = _as_float(operator.add), _as_float(operator.add, True)
    __sub__, __rsub__ = _as_float(operator.sub), _as_float(operator.sub, True)
    __mul__, __rmul__ = _as_float(operator.mul), _as_float(operator.mul, True)
    __truediv__, __rtruediv__ = _as_float(operator.truediv), _as_float(operator.truediv, True)
    __lt__, __le__, __gt__, __ge__ = map(_as_float, (operator.lt, operator.le, operator.gt, operator.ge))
    __pow__ = _as_float(operator.pow)

    __reduce__ = reduced

    def _parts(self) -> list[str]:
        places = 1 - math.floor(math.log10(self._error)) if 0 < self._error < math.inf else 0
        return [f"{round(x, places):.15g}" for x in (float(self), self._error)]

    def __repr__(self) -> str:
        return " +/- ".join(self._parts())

    def _latex_(self) -> str:
        return r" \pm ".join(self._parts())

    def error(self) -> float:
        r"""
        Return three times the standard error.

        EXAMPLES::

            sage: from sage_qebounds import Estimate
            sage: Estimate(10.0, 0.5).error()
            0.5
        """
        return self._error

    def n(self, *args: Any, **options: Any) -> Any:
        r"""
        Return the value as a Sage real number, as for an exact volume.

        EXAMPLES::

            sage: from sage_qebounds import Estimate
            sage: Estimate(10.0, 0.5).n(digits=3)
            10.0
        """
        from sage.all import RR

        return RR(float(self)).n(*args, **options)

    numerical_approx = n


register("Estimate", Estimate, lambda x: [float(x), x.error()], lambda data: Estimate(*data))
