"""Write the manual's gallery: each system's call, claim and picture. Usage: python gallery.py [folder [name ...]]"""

import inspect
import re
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sage_qebounds import PolynomialSystem, Result, systems

Entry = tuple[Result, Any]


def lorenz_theorem() -> Entry:
    """Lorenz, for all parameters"""
    B = systems.lorenz().find_bound()
    return B, B.plot()


def lorenz() -> Entry:
    """Lorenz, tightly"""
    B = systems.lorenz(s=10, r=28, b="8/3").find_bound(degree=6)
    return B, B.plot3d()


def laser() -> Entry:
    """The Lorenz-Haken laser, with complex states"""
    equations = "E' = s(P - E); P' = (r - n)E - (1 + i d)P; n' = Re(E conj(P)) - b n"
    B = PolynomialSystem(equations, complex="E, P", assume="s, r, b > 0").find_bound()
    return B, B.subs(s=10, r=28, b="8/3", d="1/10").plot(["E_re", "n"])


def rucklidge() -> Entry:
    """Rucklidge's double convection"""
    system = PolynomialSystem("x' = -2x + 6.7y - y z; y' = x; z' = y^2 - z")
    B = system.trapping_region((2, 3, 6))
    return B, B.plot()


def chua() -> Entry:
    """Chua's circuit"""
    B = systems.chua().find_bound(degree=4)
    return B, B.plot()


def chen() -> Entry:
    """Chen's attractor"""
    system = PolynomialSystem("x' = 35(y - x); y' = 28y - 7x - x z; z' = x y - 3z")
    B = system.trapping_region((3.27, 5.30, 19.44))
    return B, B.plot()


def rossler() -> Entry:
    """Rössler's attractor"""
    system = PolynomialSystem("x' = -y - z; y' = x + y/5; z' = 1/5 + z(x - 5.7)")
    B = system.trapping_region((6.51, 0.48, 0.34))
    return B, B.plot()


def van_der_pol() -> Entry:
    """Van der Pol's oscillator"""
    B = PolynomialSystem("x'' - (1 - x^2) x' + x = 0").trapping_region((2, 0))
    return B, B.plot()


def reversed_van_der_pol() -> Entry:
    """The same in reversed time"""
    B = PolynomialSystem("x' = -y; y' = x + (x^2 - 1) y").region_of_attraction((0, 0), degree=6)
    return B, B.plot()


def duffing() -> Entry:
    """Duffing's forced double well"""
    B = PolynomialSystem(r"\ddot x + \frac14 \dot x - x + x^3 = 0.3 \cos t").find_bound(degree=4)
    return B, B.plot()


def neuron() -> Entry:
    """The FitzHugh-Nagumo neuron, with an uncertain current"""
    system = PolynomialSystem("v' = v - v^3/3 - w + I; w' = 0.08 (v + 0.7 - 0.8 w)", inputs={"I": (0.4, 0.6)})
    B = system.find_bound(degree=6)
    return B, B.plot()


def holling() -> Entry:
    """The predator and prey of Rosenzweig and MacArthur"""
    B = systems.holling(K=4).find_bound(degree=4)
    return B, B.plot()


def epidemic() -> Entry:
    """An epidemic with births and deaths"""
    B = systems.sir().find_bound()
    return B, B.subs(L=2, b=0.3, m=0.1, g=0.5, d=0.05).plot(["S", "I"], orbit=(19, 0.1, 0))


def neuron_cycle() -> Entry:
    """A periodic orbit of the Morris-Lecar neuron"""
    system = PolynomialSystem(
        "20v' = 100 - 2(v + 60) - 8w(v + 84) - 2.2(1 + tanh((v + 1.2)/18))(v - 120);"
        "w' = 0.04((1 + tanh((v - 2)/30))/2 - w) cosh((v - 2)/60)"
    )
    B = system.periodic_orbit((-20, 0.1))
    return B, B.plot(orbit=(-20, 0.3))


def clock() -> Entry:
    """The periodic orbit of Goodwin's oscillator"""
    C = PolynomialSystem("x' = 1/(1 + z^10) - x/10; y' = x - y/10; z' = y - z/10").periodic_orbit((0.1, 0.2, 2))
    return C, C.plot()


def cycles() -> Entry:
    """The cycles of the FitzHugh-Nagumo neuron"""
    D = PolynomialSystem("v' = v - v^3/3 - w + I; w' = 0.08 (v + 0.7 - 0.8 w)").bifurcations("I", (0, 2))
    return D, D.plot("v", cycles=True)


def threshold() -> Entry:
    """The threshold of an epidemic with a latent period"""
    equations = "S' = m - b S I - m S; E' = b S I - (s + m) E; I' = s E - (g + m) I"
    C = PolynomialSystem(equations, assume="S, E, I >= 0, m, b, s, g > 0").converges_to((1, 0, 0))
    return C, C.subs(m=1, b=2, s=2, g=1).plot()


def toggle() -> Entry:
    """The cusp of a genetic toggle switch"""
    system = PolynomialSystem("u' = a/(1 + v^2) - u; v' = b/(1 + u^2) - v", assume="u, v >= 0, a, b > 0")
    E = system.equilibria()
    return E, E.plot(a=(0, 5), b=(0, 5))


def isola() -> Entry:
    """An isola in the reaction of Gray and Scott"""
    system = PolynomialSystem("u' = F(1 - u) - u v^2; v' = u v^2 - (F + 1/20) v", assume="u, v >= 0, F > 0")
    D = system.bifurcations("F", (0, 0.16))
    return D, D.plot("v")


def backward() -> Entry:
    """A backward bifurcation under saturated treatment"""
    equations = "S' = 10 - S/10 - b S I/(1 + I/100); I' = b S I/(1 + I/100) - I/5 - 2I/(1 + I)"
    D = PolynomialSystem(equations, assume="S, I >= 0, b > 0").bifurcations("b", (0, 0.05))
    return D, D.plot("I")


def reactor() -> Entry:
    """Ignition and oscillation in a stirred reactor"""
    system = PolynomialSystem(
        "c' = 1 - c - 7.2e10 exp(-8750/T) c; T' = 350 - T + 209.2*7.2e10 exp(-8750/T) c + 2.092(u - T)",
        assume="c >= 0",
    )
    D = system.bifurcations("u", (290, 320))
    return D, D.plot("T")


def dormant() -> Entry:
    """The basin of a dormant tumour"""
    equations = "x' = 0.1181 + 1.131x y/(20.19 + y) - 0.00311x y - 0.3743x; y' = 1.636y(1 - 0.002y) - x y"
    B = PolynomialSystem(equations, assume="x, y >= 0").region_of_attraction((1.609, 8.19))
    return B, B.plot(ranges={"x": (0, 6), "y": (0, 500)})


ENTRIES = [lorenz_theorem, lorenz, laser, chua, chen, rucklidge, rossler, van_der_pol, reversed_van_der_pol]
ENTRIES += [duffing, neuron, holling, epidemic, threshold, toggle, isola, backward, reactor, dormant, neuron_cycle]
ENTRIES += [clock, cycles]
OPENING = """Gallery
=======

``examples/gallery.py`` writes this page, and ``make figures`` runs it. Each call follows
``from sage_qebounds import *``. Long prints are shortened here.
"""


def call_of(entry: Callable[[], Entry]) -> str:
    return re.sub("return [B-E], ", "", textwrap.dedent(inspect.getsource(entry).split('"""\n')[1])).strip()


def claim_of(result: Result) -> str:
    """The print, less what its picture shows."""
    claim = repr(result).split("\nThe numbers of equilibria")[0]
    return re.sub(r"\n  It spans about .*|; print\(result.details\(\)\) shows \w+", "", claim)


def section(entry: Callable[[], Entry], folder: Path) -> str:
    title, file = entry.__doc__ or "", f"gallery/{entry.__name__}.png"
    bound, picture = entry()
    picture.save(str(folder / file), dpi=90)
    blocks = {"python": call_of(entry), "text": claim_of(bound)}
    shown = [f".. code-block:: {kind}\n\n{textwrap.indent(text, '   ')}\n" for kind, text in blocks.items()]
    return "\n".join([f"{title}\n{'-' * len(title)}\n", *shown, f".. image:: {file}\n   :alt: {title}\n"])


if __name__ == "__main__":
    target = Path(sys.argv[1] if sys.argv[1:] else "figures")
    (target / "gallery").mkdir(parents=True, exist_ok=True)
    chosen = [entry for entry in ENTRIES if entry.__name__ in sys.argv[2:] or not sys.argv[2:]]
    (target / "gallery.rst").write_text("\n".join([OPENING, *[section(entry, target) for entry in chosen]]))
