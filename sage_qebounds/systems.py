r"""
A catalogue of systems from the literature.

The Lorenz family has the states ``x1``, ``x2``, ... A parameter stays symbolic unless it is given by keyword::

    sage: from sage_qebounds import *
    sage: systems.lorenz(s=10)
    x1' = -10*x1 + 10*x2
    x2' = -x1*x3 + r*x1 - x2
    x3' = x1*x2 - b*x3
    assuming r > 0 and b > 0

Where a function names default values, a parameter becomes symbolic when it is given a name.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .model.quotients import quotient_value
from .parsing.expansion import read_quotients
from .parsing.numbers import as_count
from .runtime import limits
from .system import PolynomialSystem

__all__ = [
    "brusselator", "chua", "competition", "detuned_lorenz_haken", "duffing", "goodwin", "holling", "lorenz",
    "lorenz84", "lorenz96", "lorenz_haken", "lorenz_stenflo", "lotka_volterra", "oregonator", "pendulum",
    "predator_prey", "repressilator", "sir", "unified_lorenz", "van_der_pol",
]  # fmt: skip
_MOST_HILL = 30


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
        x2' = -x1*x4 - d*x3 + 28*x1 - x2
        x3' = d*x2 - x3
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


def unified_lorenz(**values: Any) -> PolynomialSystem:
    r"""
    Return the family that joins Lorenz's system, at ``a=0``, with Lü's and with Chen's, at ``a=1``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.unified_lorenz(a=1)
        x1' = -35*x1 + 35*x2
        x2' = -x1*x3 - 7*x1 + 28*x2
        x3' = x1*x2 - 3*x3
    """
    rights = ["(25a + 10)(x2 - x1)", "(28 - 35a) x1 - x1 x3 + (29a - 1) x2", "x1 x2 - (a + 8) x3/3"]
    return _system(rights, "0 <= a <= 1", values)


def van_der_pol(**values: Any) -> PolynomialSystem:
    r"""
    Return Van der Pol's oscillator; by default ``mu=1``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.van_der_pol()
        x' = y
        y' = -x^2*y - x + y
    """
    return PolynomialSystem("x' = y; y' = mu (1 - x^2) y - x", assume="mu > 0").subs({"mu": 1} | values)


def duffing(**values: Any) -> PolynomialSystem:
    r"""
    Return the forced double well `\ddot x + d \dot x - x + x^3 = F \cos wt`; by default ``d=1/4, F=3/10, w=1``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.duffing()
        x' = y
        y' = -x^3 + x - 1/4*y + 3/10*cos(t)
        cos(t) is read as an input u between -1 and 1
    """
    system = PolynomialSystem("x' = y; y' = x - x^3 - d y + F cos(w t)", assume="d > 0")
    return system.subs({"d": "1/4", "F": "3/10", "w": 1} | values)


def pendulum(**values: Any) -> PolynomialSystem:
    r"""
    Return the pendulum with damping ``d > 0`` and torque ``T``, in the sine and cosine of its angle.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.pendulum(d=1/2, T=0)
        s' = c*w
        c' = -s*w
        w' = -s - 1/2*w
        in the region c^2 + s^2 = 1
    """
    return PolynomialSystem("s' = c w; c' = -s w; w' = T - s - d w", assume="s^2 + c^2 = 1, d > 0").subs(values)


def lotka_volterra(rates: Sequence[Any], interactions: Any, assume: Any = ()) -> PolynomialSystem:
    r"""
    Return `\dot x_i = x_i (r_i - \sum_j a_{ij} x_j)` on the orthant, for a list `r` and a list of rows `a`.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.lotka_volterra([1, 2], [[1, 0], [1/2, 1]])
        x1' = -x1^2 + x1
        x2' = -1/2*x1*x2 - x2^2 + 2*x2
        in the region x1, x2 >= 0
    """
    rows = [[rate, *row] for rate, row in zip(rates, interactions)]
    if not len(rates) == len(list(interactions)) > 0 or any(len(row) != len(rows) + 1 for row in rows):
        raise ValueError("the interactions must be a square table, with a row for each of the growth rates")
    states = [f"x{k}" for k in range(1, len(rows) + 1)]
    ring, entries = read_quotients([entry for row in rows for entry in row], states)
    x, values = ring.gens()[: len(states)], (quotient_value(*entry) for entry in entries)
    rights = [own * (next(values) - sum(other * next(values) for other in x)) for own in x]
    return PolynomialSystem(rights, states, [f"{', '.join(states)} >= 0", assume])


def competition(**values: Any) -> PolynomialSystem:
    r"""
    Return two competing species, `\dot x = x (r - x - a y)` and `\dot y = y (s - b x - y)`.

    By default ``r=3, s=2, a=2, b=1``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.competition()
        x' = -x^2 - 2*x*y + 3*x
        y' = -x*y - y^2 + 2*y
        in the region x, y >= 0
    """
    system = PolynomialSystem("x' = x (r - x - a y); y' = y (s - b x - y)", assume="x, y >= 0, r, s, a, b > 0")
    return system.subs({"r": 3, "s": 2, "a": 2, "b": 1} | values)


def predator_prey(**values: Any) -> PolynomialSystem:
    r"""
    Return a logistic prey with its predator, for ``r, K, a, e, d > 0``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.predator_prey(r=1, K=2, a=1, e=1/2, d=1/4)
        x' = -1/2*x^2 - x*y + x
        y' = 1/2*x*y - 1/4*y
        in the region x, y >= 0
    """
    equations = "x' = r x (1 - x/K) - a x y; y' = e a x y - d y"
    return PolynomialSystem(equations, assume="x, y >= 0, r, K, a, e, d > 0").subs(values)


def holling(**values: Any) -> PolynomialSystem:
    r"""
    Return the prey and predator of Rosenzweig and MacArthur, with Holling's second response.

    By default ``K=3, m=1, d=1/2``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.holling().field()["y"]
        (1/2*x*y - 1/2*y)/(x + 1)
    """
    equations = "x' = x (1 - x/K) - m x y/(1 + x); y' = m x y/(1 + x) - d y"
    return PolynomialSystem(equations, assume="x, y >= 0, K, m, d > 0").subs({"K": 3, "m": 1, "d": "1/2"} | values)


def sir(**values: Any) -> PolynomialSystem:
    r"""
    Return the epidemic with births ``L``, contacts ``b``, deaths ``m``, recovery ``g`` and deaths by disease ``d``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.sir(L=2, b=3/10, m=1/10, g=1/2, d=1/20)
        S' = -3/10*S*I - 1/10*S + 2
        I' = 3/10*S*I - 13/20*I
        R' = 1/2*I - 1/10*R
        in the region S, I, R >= 0
    """
    equations = "S' = L - b S I - m S; I' = b S I - (m + g + d) I; R' = g I - m R"
    return PolynomialSystem(equations, assume="S, I, R >= 0, L, b, m, g, d > 0").subs(values)


def brusselator(**values: Any) -> PolynomialSystem:
    r"""
    Return the Brusselator on the orthant; by default ``a=1, b=3``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.brusselator()
        x' = x^2*y - 4*x + 1
        y' = -x^2*y + 3*x
        in the region x, y >= 0
    """
    system = PolynomialSystem("x' = a - (b + 1) x + x^2 y; y' = b x - x^2 y", assume="x, y >= 0, a, b > 0")
    return system.subs({"a": 1, "b": 3} | values)


def oregonator(**values: Any) -> PolynomialSystem:
    r"""
    Return the scaled Oregonator; by default ``e=1/25, d=1/2500, q=1/1250, f=1``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.oregonator().field()["y"]
        -2500*x*y - 2*y + 2500*z
    """
    equations = "e x' = q y - x y + x (1 - x); d y' = f z - q y - x y; z' = x - z"
    system = PolynomialSystem(equations, assume="x, y, z >= 0, e, d, q, f > 0")
    return system.subs({"e": "1/25", "d": "1/2500", "q": "1/1250", "f": 1} | values)


def repressilator(n: int = 3, **values: Any) -> PolynomialSystem:
    r"""
    Return a ring of three genes, each repressing the next with the Hill coefficient ``n``; by default ``a=10``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.repressilator(a="a").find_bound(sharp=False).level()  # long time
        3*a
    """
    n = as_count(n, "n", 1, _MOST_HILL)
    equations = f"x' = a/(1 + z^{n}) - x; y' = a/(1 + x^{n}) - y; z' = a/(1 + y^{n}) - z"
    return PolynomialSystem(equations, assume="x, y, z >= 0, a > 0").subs({"a": 10} | values)


def goodwin(n: int = 10, **values: Any) -> PolynomialSystem:
    r"""
    Return Goodwin's oscillator with the Hill coefficient ``n``; by default, the rate of decay is ``b=1/10``.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: systems.goodwin(n=2, b=1).field()["x"]
        (-x*z^2 - x + 1)/(z^2 + 1)
    """
    equations = f"x' = 1/(1 + z^{as_count(n, 'n', 1, _MOST_HILL)}) - b x; y' = x - b y; z' = y - b z"
    return PolynomialSystem(equations, assume="x, y, z >= 0, b > 0").subs({"b": "1/10"} | values)
