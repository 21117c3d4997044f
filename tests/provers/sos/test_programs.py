"""The engine for "p >= 0 on a set", against known maxima, Sage's linear algebra and its second solver."""

import logging
import random

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sage.all import QQ, PolynomialRing, matrix, vector
from support import run_python

from sage_qebounds.algebra.sparse import kernel
from sage_qebounds.provers.sos.polynomials import sign_symmetries
from sage_qebounds.provers.sos.program import Program
from sage_qebounds.provers.sos.relaxation import Relaxation
from sage_qebounds.provers.sos.rounding import is_semidefinite
from sage_qebounds.runtime.budget import Budget

RING = PolynomialRing(QQ, "x,y,z")
x, y, z = RING.gens()
BALL = 1 - x**2 - y**2 - z**2
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1


def expanded(squares):
    return sum((vector(basis) * gram * vector(basis) for basis, gram in squares), RING.zero())


@pytest.mark.parametrize("solver", ["clarabel", "cvxopt"])
@pytest.mark.parametrize(
    ("objective", "where", "on", "greatest"),
    [
        (x + 2 * y + 2 * z, [BALL], [], 3),
        (x + 2 * y + 2 * z, [], [1000 * BALL], 3),
        (x + y + 3 * z, [x, y, z, 1 - x - y - z], [], 3),
        (x * y * z, [BALL / 1000], [], 27**-0.5),
        (-MOTZKIN, [4 - x**2 - y**2 - z**2], [], 0),
        (2 * x**2 - x**4 - (y - z) ** 2 - z**2, [], [], 1),
        (y, [1 - x**2], [y - x**2, z], 1),
    ],
)
def test_maxima_on_sets_are_proved(solver, objective, where, on, greatest):
    program = Program(RING, sign_symmetries((), objective, *where, *on))
    height = program.unknown(0)
    constraint = program.nonnegative(height - objective, where, on)
    solution = Relaxation(program, margin=1e-6).minimise(program.number(height), Budget(30), solver=solver)
    exact = solution.proved()
    witness = exact.witnesses[constraint]
    assert 0 <= exact.value(height).constant_coefficient() - greatest < 2e-3
    multiples = [expanded(s) * g for s, g in zip(witness.multipliers, where)] + [
        c * h for c, h in zip(witness.cofactors, on)
    ]
    assert exact.value(height) - objective == expanded(witness.squares) + sum(multiples)
    assert all(gram.is_positive_semidefinite() for part in (witness.squares, *witness.multipliers) for _, gram in part)


@pytest.mark.parametrize("polynomial", [MOTZKIN, x**3, x * y, -(x**2)])
def test_what_is_no_sum_of_squares_gets_no_proof(polynomial):
    program = Program(RING)
    height = program.unknown(0)
    program.nonnegative(height + polynomial)
    solution = Relaxation(program, margin=1e-6).minimise(program.number(height), Budget(30))
    assert not solution or solution.proved() is None


@pytest.mark.parametrize("degree", [2, 6])
def test_both_solvers_and_both_forms_agree_on_least_squares(degree):
    program = Program(RING)
    p = program.unknown(degree)
    constraint = program.nonnegative(p, [BALL])
    points = numpy.random.default_rng(0).uniform(-0.5, 0.5, (200, 3))
    residuals = program.floats(p)(points)
    residuals[:, 0] -= points[:, 0] - points[:, 1] ** 2
    lengths = []
    for solver in ("clarabel", "cvxopt"):
        relaxation = Relaxation(program, margin=1e-6)
        relaxation.require(relaxation.trace(constraint), "<=", 10)
        relaxation.require(program.number(p), "=", 0.1)
        solution = relaxation.minimise(numpy.zeros(1), Budget(30), residuals, solver=solver)
        assert solution.proved()
        lengths.append(numpy.linalg.norm(residuals @ solution.point))
    assert lengths[0] == pytest.approx(lengths[1], rel=1e-4)


def test_forced_cancellations_are_solved_exactly():
    program = Program(RING)
    v = program.unknown(2)
    program.nonnegative(-v.along([10 * (y - x), 28 * x - y - x * z, x * y - 8 * z / 3]) - v.times_rate())
    forms = {p - p.truncate(x, 2).truncate(y, 2).truncate(z, 2) for p in program.basis(v) if p.degree() == 2}
    assert forms == {x**2, y**2 + z**2}


@given(st.integers(0, 10**6))
def test_the_sparse_kernel_is_sages(seed):
    chance = random.Random(seed)
    size = chance.randint(1, 9)
    supports = [chance.sample(range(size), chance.randint(1, min(size, 4))) for _ in range(chance.randint(0, size))]
    rows = [{k: QQ(chance.choice([1, -1, 2, 3])) for k in support} for support in supports]

    def dense(sparse):
        return matrix(QQ, len(sparse), size, lambda i, j: sparse[i].get(j, 0))

    assert dense(kernel(rows, size)) == dense(rows).right_kernel().basis_matrix()


@given(st.integers(0, 10**6), st.sampled_from([3, 20]), st.sampled_from([-1, 0, 1, 10**25]))
def test_semidefiniteness_is_exact(seed, size, shift):
    chance = random.Random(seed)
    factor = matrix(QQ, size, size - 1, lambda *_: chance.randint(-9, 9))
    assert is_semidefinite(factor * factor.T + QQ(shift) / 10**30) == (shift >= 0)


@pytest.mark.slow
def test_no_solver_writes_to_the_terminal():
    script = """
import os
os.dup2(1, 2)
from sage_qebounds import *
systems.lorenz(s=10, r=28, b="8/3").upper_bound("x1", degree=6)
"""
    assert run_python(script) == ""


def test_a_search_logs_what_it_tries(classic, tmp_path):
    logger, handler = logging.getLogger("sage_qebounds"), logging.FileHandler(tmp_path / "log")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        classic.find_bound(4)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
        handler.close()
    assert "degree 4, after" in (tmp_path / "log").read_text()
