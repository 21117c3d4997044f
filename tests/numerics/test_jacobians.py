"""Jacobians are those of the formulas, and owe nothing to differences."""

import numpy
import pytest
import sympy
from sage.all import QQ, PolynomialRing

from sage_qebounds import PolynomialSystem
from sage_qebounds.algebra.coordinates import AffineCoordinates
from sage_qebounds.numerics.expressions import FloatExpressions
from sage_qebounds.numerics.motion import Motion
from sage_qebounds.numerics.polynomials import FloatPolynomials

RING = PolynomialRing(QQ, "x, y")
POINTS = numpy.random.default_rng(0).uniform(0.1, 2, (5, 2))


def by_sympy(rights):
    jacobian = sympy.lambdify("x, y", sympy.Matrix([sympy.sympify(f) for f in rights]).jacobian(["x", "y"]))
    return numpy.array([jacobian(*point) for point in POINTS], float)


@pytest.mark.parametrize("rights", [("x^3*y^2 - 7*y", "5"), ("x*y - x^4/3", "(x - y)^5")])
def test_of_polynomials(rights):
    assert FloatPolynomials(list(map(RING, rights)), 2).jacobians(POINTS) == pytest.approx(by_sympy(rights), 1e-12)


@pytest.mark.parametrize(
    "rights",
    [("sin(x*y)/(2 + cos(x))", "exp(-x^2)*log(y)"), ("tanh(3*x - y) + atan(y)", "sqrt(x)*y^(5/2) + sinh(x)/cosh(y)")],
)
def test_of_expressions(rights):
    field = PolynomialSystem(dict(zip("xy", rights)))._vector_field
    assert FloatExpressions(field.true_rights, "xy").jacobians(POINTS) == pytest.approx(by_sympy(rights), 1e-12)


def test_of_a_quotient_on_an_orthant():
    x, y = RING.gens()
    motion = Motion(AffineCoordinates(RING), [x * (3 - y), y * (x - y)], 1 + x**2, inequalities=[x, y])
    found = numpy.array([motion.jacobian(point) for point in POINTS]) * float(motion.speed)
    assert found == pytest.approx(by_sympy(["x*(3 - y)/(1 + x^2)", "y*(x - y)/(1 + x^2)"]), 1e-12)
