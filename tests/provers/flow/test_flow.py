"""One Taylor step of the prover and of the checker, against mpmath. The steps are long, so that their errors count."""

import random

import mpmath
import numpy
import pytest
import sympy

from sage_qebounds import PolynomialSystem
from sage_qebounds.check.segments import Segment
from sage_qebounds.provers.certificates import system_data
from sage_qebounds.provers.flow.balls import ball, exponential, product, solution_bound
from sage_qebounds.provers.flow.extremes import highest
from sage_qebounds.provers.flow.multipliers import discs_of
from sage_qebounds.provers.flow.segments import Chain
from sage_qebounds.questions.orbits.proved import recurrences_of
from sage_qebounds.runtime.budget import Budget

TERMS = ["x*y**3", "1/(1 + x**2*y)", "exp(x*y)", "log(x + y)", "sqrt(x)", "(1 + x)**y", "sin(pi*x*y)", "cos(3*x)"]
TERMS += ["atan(2*x)", "tanh(2*x - y)", "tan(x*y)", "cosh(x)", "x/(1 - exp(-x))", "abs(x - 9)", "x**(-5/2)/9"]
TUBE = 1e-3


def flow(term, start, time):
    slope = sympy.lambdify(sympy.symbols("x y"), sympy.sympify(f"[y/2 - x/3, {term} - 2*y]"), "mpmath")
    return numpy.array(mpmath.odefun(lambda _, point: slope(*point), 0, start)(time))


@pytest.mark.parametrize("term", TERMS)
def test_a_step_holds_the_flow_and_its_derivative(term):
    chance, field = random.Random(term), PolynomialSystem(f"x' = y/2 - x/3; y' = {term} - 2y")._vector_field
    recurrences = recurrences_of(system_data(dict(zip("xy", field.plain_rights))), [], [], budget := Budget(None))
    node = [chance.uniform(0.5, 0.9) for _ in range(2)]
    with numpy.errstate(all="ignore"):
        for step in 0.8 ** numpy.arange(20):
            chain = Chain(recurrences, numpy.array([node]), numpy.array([step]), budget)
            if (chain.enclosed(numpy.full((1, 2), TUBE)).maps[0, 1, :, -1] < TUBE / 1000).all():
                break
        proposed = chain.enclosed(numpy.full((1, 2), TUBE)).maps[0]
    checked = Segment(recurrences, 20, float(step), node, [TUBE] * 2, node)
    with mpmath.workdps(22):
        start, nudge = numpy.array([*map(mpmath.mpf, node)]), mpmath.mpf(2) ** -32
        end = flow(term, [*start], step)
        columns = [(flow(term, [*(start + nudge * unit)], step) - end) / nudge for unit in numpy.eye(2, dtype=int)]
        true = numpy.column_stack([*columns, end - start])
        for middle, radius in (proposed, numpy.array(checked.map)):
            assert (abs(true - middle) <= radius).all() and radius.max() < 0.5
    assert checked.is_followed([1e-9] * 2) and not checked.is_followed([TUBE] * 2)


@pytest.mark.parametrize("seed", range(8))
def test_balls_hold_what_their_members_give(seed):
    chance, size = numpy.random.default_rng(seed), 2 + seed % 4
    middles, radii = chance.normal(size=(3, size, size)) + 2 * numpy.eye(size), 1e-4 * chance.random((3, size, size))
    balls, (a, b, c) = ball(middles, radii), middles + radii * chance.choice([-1, 1], radii.shape)
    middle, radius = product(balls[0], balls[1])
    assert (abs(a @ b - middle) <= radius).all()
    assert (abs(numpy.linalg.solve(a, b)) <= solution_bound(balls[0], balls[1])).all()
    assert (numpy.array(mpmath.expm(abs(a) / 4).tolist(), dtype=float) <= exponential(abs(a) / 4)).all()
    discs = discs_of([balls], numpy.ones(size))
    assert (abs(numpy.linalg.eigvals(c @ b @ a)[:, None] - discs.centres) <= discs.radii).any(axis=1).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_highest_value_is_just_above_all(seed):
    series = numpy.random.default_rng(seed).normal(size=(5, 3, 21)) / 1.5 ** numpy.arange(21)
    sampled = numpy.polynomial.polynomial.polyval(numpy.linspace(0, 1, 20001), series.T).max(axis=(1, 2))
    excess = highest(series, numpy.zeros((5, 3))) - sampled
    assert (excess >= 0).all() and (excess < 1e-7).all()
