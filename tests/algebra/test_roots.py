"""Real algebraic numbers, against Sage's own arithmetic."""

import operator

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sage.all import AA, QQ, PolynomialRing, dumps, loads

from sage_qebounds.algebra.number_fields import in_one_field, roots_with_coefficients
from sage_qebounds.algebra.rings import LINE
from sage_qebounds.algebra.roots import compare, minimal_polynomial, real_roots, value_at

polynomials = st.lists(st.integers(-3, 3), min_size=2, max_size=4).map(LINE).filter(lambda p: p.degree() > 0)
roots = polynomials.filter(real_roots).flatmap(lambda p: st.tuples(st.just(p), st.integers(0, len(real_roots(p)) - 1)))


def both(root):
    polynomial, index = root
    return AA(real_roots(polynomial)[index]), polynomial.roots(AA, multiplicities=False)[index]


@given(roots, roots, st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv]))
@pytest.mark.slow
def test_arithmetic_and_order(first, second, operation):
    (a, their_a), (b, their_b) = both(first), both(second)
    assume(their_b != 0)
    assert minimal_polynomial(-operation(a, ~b)) == (-operation(their_a, ~their_b)).minpoly()
    assert compare(a, b) == (their_a - their_b).sign()
    assert compare(a + b - b, a) == 0
    assert minimal_polynomial(loads(dumps(a))) == their_a.minpoly()


@given(roots, polynomials, polynomials)
def test_the_value_of_a_rational_function(root, top, bottom):
    theirs = both(root)[1]
    assume(bottom(theirs) != 0)
    value = value_at(top, bottom, real_roots(root[0])[root[1]])
    assert value == top(theirs) / bottom(theirs)
    assert (value.parent() is QQ) == (top(theirs) / bottom(theirs) in QQ)


@pytest.mark.slow
@given(roots, roots, roots)
def test_arithmetic_in_one_field(first, second, third):
    ours, (a, b, c) = zip(*map(both, (first, second, third)))
    x, y, z = PolynomialRing(QQ, "x,y,z").gens()
    point = in_one_field(ours)
    assert abs(float(point.value(x * y - z, 1 + z * z)) - float((a * b - c) / (1 + c * c))) < 1e-12
    assert point.sign(x - y) == (a - b).sign()


@given(roots, st.integers(-2, 2), st.integers(1, 2))
def test_roots_of_a_polynomial_with_irrational_coefficients(root, shift, multiplicity):
    a, t = both(root)[0], AA["t"].gen()
    found = roots_with_coefficients(list((t - a) ** multiplicity * (t**2 - a - shift)))
    expected = {round(float(a), 9)}
    if a + shift >= 0:
        expected |= {round(sign * float(a + shift) ** 0.5, 9) for sign in (1, -1)}
    assert [round(float(x), 9) for x in found] == sorted(expected)
