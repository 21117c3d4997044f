"""Denominators that only a strict condition keeps from 0, as in standard incidence."""

import numpy
import pytest
from sage.all import QQ, dumps, latex, loads
from scipy.integrate import solve_ivp

from sage_qebounds import Certificate, NoBoundError, PolynomialSystem, UndecidedError, UnstableError

S = PolynomialSystem
SIS = S(
    "S' = L - b S I/(S + I) - m S + g I; I' = b S I/(S + I) - (m + g + d) I",
    assume="S, I >= 0, S + I > 0, L, b, m, g, d > 0",
)
RATES = {"L": 2, "m": 1, "g": 1, "d": 1}


def test_the_threshold_with_deaths_from_the_disease():
    found = SIS.converges_to(("L/m", 0))
    assert found.domain().is_equivalent("L, b, m, g, d > 0 and b <= m + g + d") and found.is_necessary()
    assert loads(dumps(found)) == found
    certificate = Certificate.from_json(found.subs(b=3, **RATES).certificate().to_json())
    assert certificate.verify() and "/(I + S)" in certificate.claims() and "> 0" in latex(certificate)
    for b, is_free in [(3, True), (4, False)]:
        end = solve_ivp(
            lambda _, x, b=b: [2 - b * x[0] * x[1] / sum(x) - x[0] + x[1], b * x[0] * x[1] / sum(x) - 3 * x[1]],
            (0, 500),
            (1e-3, 5),
            "LSODA",
        ).y[:, -1]
        assert numpy.allclose(end, (2, 0), atol=0.01) == is_free


@pytest.mark.parametrize(("equations", "point"), [("x' = 1/x - x", 1), ("x' = 4/x^2 - x/2; y' = x - y", (2, 2))])
def test_a_state_that_divides(equations, point):
    assert S(equations, assume="x > 0").converges_to(point).certificate().verify()


@pytest.mark.parametrize(
    ("system", "point", "error", "words"),
    [
        (SIS.subs(b=4, **RATES), (2, 0), UnstableError, "positive real part"),
        (SIS.subs(b=1, **RATES), (0, 0), ValueError, "outside the region"),
        # Below 1, the solutions reach the pole in a finite time.
        (S("x' = (x - 1)(2 - x)/x", assume="x > 0"), 2, (NoBoundError, UndecidedError, ValueError), ""),
        (S("x' = -x + y/(x + y); y' = -y", assume="x, y >= 0, x + y > 0"), (0, 0), ValueError, "outside the region"),
    ],
    ids=str,
)
def test_what_is_false_is_not_proved(system, point, error, words):
    with pytest.raises(error, match=words or None):
        system.converges_to(point)


def test_equilibria_lie_where_the_equations_have_a_value():
    assert S("x' = x (2 - x - y); y' = y (1 - y/x)", assume="x > 0, y >= 0").equilibria() == [(1, 1), (2, 0)]
    assert SIS.subs(b=4, **RATES).equilibria() == [(QQ(6) / 5, QQ(2) / 5), (2, 0)]


@pytest.mark.slow
def test_the_peak_of_an_epidemic_keeps_the_denominator_exact():
    system = S("S' = -3 S I/(S + I + R); I' = 3 S I/(S + I + R) - I; R' = I", assume="S, I, R >= 0, S + I + R > 0")
    peak = 1000 - 1000 / 3 * (1 + numpy.log(2.97))  # Kermack and McKendrick's first integral
    bound = system.peak_bound("I", (990, 10, 0))
    assert peak <= bound.level() <= 1.001 * peak and bound.certificate().verify()
