"""The symbolic function ``real_root``: an indexed root of a polynomial with parameters."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from sage.all import SR, latex
from sage.symbolic.function import BuiltinFunction

from ..algebra.aliases import Symbolic
from ..algebra.rings import fresh_name
from .numbers import existing_root, from_number, symbol, to_number


class RealRoot(BuiltinFunction):
    r"""
    ``real_root(k, c0, c1, ...)`` is the ``k``-th distinct real root of ``c0 + c1*t + ...``.

    Roots count from 1 at the left, or from -1 at the right. Once the coefficients are numbers,
    the root is evaluated exactly.

    EXAMPLES::

        sage: from sage_qebounds import real_root
        sage: a = var("a")
        sage: r = real_root(1, -a, 1, 0, 1); r
        real_root(1, t^3 - a + t, t)
        sage: r.subs(a=10)
        2
        sage: r.diff(a).subs(a=10)
        1/13
    """

    def __init__(self) -> None:
        BuiltinFunction.__init__(self, "real_root", nargs=0)

    def _eval_(self, index: Any, *coefficients: Any) -> Symbolic | None:
        return _exact_root(index, *coefficients)

    def _evalf_(self, index: Any, *coefficients: Any, parent: Any = None, algorithm: Any = None) -> Any:
        # Not self._eval_, which Sage has replaced by a method that comes back here for floats.
        root = _exact_root(*map(_real, (index, *coefficients)))
        if root is None:
            raise TypeError("the coefficients are not numbers")
        return (parent or float)(root)

    def _derivative_(self, index: Any, *coefficients: Any, diff_param: int = 0) -> Symbolic:
        if diff_param == 0:
            return SR.zero()
        root = self(index, *coefficients)
        slope = sum(k * c * root ** (k - 1) for k, c in enumerate(coefficients) if k)
        return -(root ** (diff_param - 1)) / slope

    def _print_(self, index: Any, *coefficients: Any) -> str:
        return "real_root({}, {}, {})".format(index, *_polynomial(coefficients))

    def _print_latex_(self, index: Any, *coefficients: Any) -> str:
        polynomial, t = _polynomial(coefficients)
        return rf"\operatorname{{root}}_{{{index}}}\left({latex(polynomial)}, {latex(t)}\right)"


def _exact_root(index: Any, *coefficients: Any) -> Symbolic | None:
    numbers = [number for c in coefficients if (number := to_number(c)) is not None]
    if len(numbers) < len(coefficients):
        return None
    return from_number(existing_root(numbers, int(index)))


def _real(value: Any) -> Any:
    part = getattr(value, "real", value)
    return part() if callable(part) else part


def _polynomial(coefficients: tuple[Any, ...]) -> tuple[Symbolic, Symbolic]:
    t = symbol(fresh_name("t", [str(x) for c in coefficients for x in SR(c).variables()]))
    return sum(c * t**k for k, c in enumerate(coefficients)), t


real_root = RealRoot()


@lru_cache(maxsize=1)
def sympy_real_root() -> Any:
    """The same function for SymPy, whose own ``CRootOf`` takes no parameters."""
    import sympy

    def evaluate(_: Any, index: Any, *coefficients: Any) -> Any:
        if not all(c.is_Number for c in coefficients):
            return None
        polynomial = sympy.Poly([sympy.Rational(c) for c in reversed(coefficients)], sympy.Dummy())
        return polynomial.sqf_part().real_roots()[int(index) - int(bool(index > 0))]

    return type("real_root", (sympy.Function,), {"eval": classmethod(evaluate)})
