r"""
A catalogue of systems from the literature.

States are ``x1``, ``x2``, ... A parameter stays symbolic unless it is given by keyword::

    sage: from sage_qebounds import *
    sage: systems.lorenz(s=10)
    x1' = -10*x1 + 10*x2
    x2' = -x1*x3 + x1*r - x2
    x3' = x1*x2 - x3*b
    assuming r > 0 and b > 0

The exceptions are :func:`lorenz84` and :func:`chua`, whose parameters default to their usual values.
"""

from __future__ import annotations

from typing import Any

from .parsing.numbers import as_count
from .runtime import limits
from .system import PolynomialSystem

__all__ = ["chua", "detuned_lorenz_haken", "lorenz", "lorenz84", "lorenz96", "lorenz_haken", "lorenz_stenflo"]


def _system(rights: list[str], assume: Any, values: dict[str, Any]) -> PolynomialSystem:
    return PolynomialSystem({f"x{k}": right for k, right in enumerate(rights, 1)}, assume=assume).subs(values)


def lorenz(**values: Any) -> PolynomialSystem:
    r"""
    Return the Lorenz system, with ``s, r, b > 0``. The classic values are 10, 28 and 8/3.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.lorenz(s=10, r=28, b=8/3)
        x1' = -10*x1 + 10*x2
        x2' = -x1*x3 + 28*x1 - x2
        x3' = x1*x2 - 8/3*x3
    """
    return _system(["s*(x2 - x1)", "r*x1 - x2 - x1*x3", "x1*x2 - b*x3"], "s, r, b > 0", values)


def lorenz_haken(**values: Any) -> PolynomialSystem:
    r"""
    Return the Lorenz-Haken laser model with a real field, with ``s, r, b > 0`` and any detuning ``d``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.lorenz_haken(s=10, r=28, b=8/3)
        x1' = -10*x1 + 10*x2
        x2' = -x1*x4 - x3*d + 28*x1 - x2
        x3' = x2*d - x3
        x4' = x1*x2 - 8/3*x4
    """
    return _system(["s*(x2 - x1)", "(r - x4)*x1 - x2 - d*x3", "d*x2 - x3", "x1*x2 - b*x4"], "s, r, b > 0", values)


def detuned_lorenz_haken(**values: Any) -> PolynomialSystem:
    r"""
    Return the Lorenz-Haken model with the field `x_1 + i x_2` and the polarisation `x_3 + i x_4`.

    The parameters are ``s, r, b > 0`` and the detuning ``d``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.detuned_lorenz_haken(s=2, r=20, b=1/4, d=1/2)
        x1' = -2*x1 + 2*x3
        x2' = -2*x2 + 2*x4
        x3' = -x1*x5 + 20*x1 - x3 + 1/2*x4
        x4' = -x2*x5 + 20*x2 - 1/2*x3 - x4
        x5' = x1*x3 + x2*x4 - 1/4*x5
    """
    rights = [
        "s*(x3 - x1)",
        "s*(x4 - x2)",
        "(r - x5)*x1 - x3 + d*x4",
        "(r - x5)*x2 - x4 - d*x3",
        "x1*x3 + x2*x4 - b*x5",
    ]
    return _system(rights, "s, r, b > 0", values)


def lorenz_stenflo(**values: Any) -> PolynomialSystem:
    r"""
    Return the Lorenz-Stenflo system, with ``s, r, b > 0`` and the rotation ``d > 0``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.lorenz_stenflo(s=2, r=26, b=7/10, d=3/2)
        x1' = -2*x1 + 2*x2 + 3/2*x4
        x2' = -x1*x3 + 26*x1 - x2
        x3' = x1*x2 - 7/10*x3
        x4' = -x1 - 2*x4
    """
    return _system(["s*(x2 - x1) + d*x4", "r*x1 - x2 - x1*x3", "x1*x2 - b*x3", "-x1 - s*x4"], "s, r, b, d > 0", values)


def lorenz84(**values: Any) -> PolynomialSystem:
    r"""
    Return Lorenz's model of the general circulation; by default ``a=1/4, b=4, F=8, G=1``.

    A parameter becomes symbolic when it is given a name.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.lorenz84(G="G")
        x1' = -x2^2 - x3^2 - 1/4*x1 + 2
        x2' = x1*x2 - 4*x1*x3 - x2 + G
        x3' = 4*x1*x2 + x1*x3 - x3
    """
    rights = ["-x2^2 - x3^2 - a*x1 + a*F", "x1*x2 - b*x1*x3 - x2 + G", "b*x1*x2 + x1*x3 - x3"]
    return _system(rights, "a > 0", {"a": "1/4", "b": 4, "F": 8, "G": 1} | values)


def lorenz96(n: int, **values: Any) -> PolynomialSystem:
    r"""
    Return the Lorenz-96 ring of ``n`` states, at least 4, with the forcing ``F``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.lorenz96(4, F=8).field()["x1"]
        x2*x4 - x3*x4 - x1 + 8
    """
    n = as_count(n, "the number of states", 4, limits.MAX_STATES)
    x = [f"x{k + 1}" for k in range(n)]
    return _system([f"({x[(k + 1) % n]} - {x[k - 2]})*{x[k - 1]} - {x[k]} + F" for k in range(n)], (), values)


def chua(**values: Any) -> PolynomialSystem:
    r"""
    Return Chua's circuit with a cubic resistor, `\dot x_1 = -a x_1^3 + b x_1 + c x_2`.

    By default ``a=1701/4096, b=5391/5120, c=63/10, G=7/10, k=7``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.chua()
        x1' = -1701/4096*x1^3 + 5391/5120*x1 + 63/10*x2
        x2' = 7/10*x1 - 7/10*x2 + x3
        x3' = -7*x2
    """
    usual = {"a": "1701/4096", "b": "5391/5120", "c": "63/10", "G": "7/10", "k": 7}
    return _system(["-a*x1^3 + b*x1 + c*x2", "G*(x1 - x2) + x3", "-k*x2"], "a, c, G, k > 0", usual | values)
