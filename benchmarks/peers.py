"""What one would do without this package: raw engines, and floating point that proves nothing."""

import time
from typing import Any

import numpy
from scipy.linalg import eigh
from scipy.optimize import minimize, minimize_scalar
from timing import Describe, Work

from sage_qebounds import Formula, LyapunovBoundProblem
from sage_qebounds.numerics.polynomials import FloatPolynomials
from sage_qebounds.qe import reduce
from sage_qebounds.runtime.budget import Budget
from sage_qebounds.search import automatic
from sage_qebounds.sos import solver


def with_redlog(peers: dict[str, Any]) -> dict[str, Any]:
    return {name: call for name, call in peers.items() if "Redlog" not in name or reduce.Reduce().is_present()}


def redlog_unsimplified(formula: Formula) -> tuple[Work, Describe]:
    """Only REDUCE's own work: the question is printed beforehand, and the answer is not parsed."""
    question = f"rlqe({formula.to_redlog()})"
    return lambda: reduce.SESSION.evaluate(question, Budget(60)), lambda text: f"{len(text) / 1024:.1f} KiB"


def float_level(problem: LyapunovBoundProblem) -> float:
    """The S-procedure in NumPy, for a definite quadric."""
    size = len(problem.system().states())
    floats = FloatPolynomials([problem.candidate(), problem.derivative()], size)
    first, second = floats.quadric(0), floats.quadric(1)
    largest = eigh(-second[:-1, :-1], first[:-1, :-1], eigvals_only=True)[0]
    if largest <= 0:
        return numpy.inf

    def level(rate: float) -> float:
        pencil = first + second / rate
        return pencil[-1, -1] - pencil[-1, :-1] @ numpy.linalg.solve(pencil[:-1, :-1], pencil[:-1, -1])

    return minimize_scalar(level, bounds=(0, largest), method="bounded", options={"xatol": 1e-10}).fun


def float_optimum(problem: LyapunovBoundProblem, start: dict[str, float], weight: Any = lambda point: 1) -> float:
    def cost(point: numpy.ndarray) -> float:
        return float_level(problem.subs(dict(zip(start, point.tolist())))) * weight(point)

    return minimize(cost, list(start.values()), method="Nelder-Mead").fun


def clarabel_share(search: Work) -> float:
    """The seconds that a search spends in the solver, which a floating-point tool would spend too."""
    solve, isolated, spent = solver.Conic.minimize, automatic.isolated, []

    def clocked(*args: Any) -> Any:
        start = time.perf_counter()
        result = solve(*args)
        spent.append(time.perf_counter() - start)
        return result

    solver.Conic.minimize, automatic.isolated = clocked, lambda work, *_: work()
    try:
        search()
    finally:
        solver.Conic.minimize, automatic.isolated = solve, isolated
    return sum(spent)
