"""What one would do without this package: raw engines, and floating point that proves nothing."""

import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy
from scipy.linalg import eigh
from scipy.optimize import minimize, minimize_scalar
from timing import Describe, Work

from sage_qebounds import Formula, LyapunovBoundProblem
from sage_qebounds.numerics.polynomials import FloatPolynomials
from sage_qebounds.provers.sos.relaxation import Relaxation
from sage_qebounds.qe import reduce
from sage_qebounds.runtime import isolation
from sage_qebounds.runtime.budget import Budget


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


def solver_times(search: Work, most: float = 30.0) -> tuple[int, float, float]:
    """A search's programs, solved by our choice of solver and again by Clarabel, until that has taken ``most``."""
    minimise, times = Relaxation.minimise, []

    def twice(self: Relaxation, cost: Any, budget: Budget, **options: Any) -> Any:
        start = time.perf_counter()
        result = minimise(self, cost, budget, **options)
        middle = time.perf_counter()
        if sum(theirs for _, theirs in times) < most:
            minimise(self, cost, budget, **options | {"solver": "clarabel"})
            times.append((middle - start, time.perf_counter() - middle))
        return result

    with mock.patch.object(Relaxation, "minimise", twice), mock.patch.object(isolation, "_inside_child", True):
        search()
    return len(times), sum(ours for ours, _ in times), sum(theirs for _, theirs in times)


def drake_region() -> Callable[[], Any] | None:
    """Drake's unproved region of attraction for the reversed Van der Pol oscillator, if Drake is installed."""
    try:
        from pydrake.symbolic import Variable
        from pydrake.systems.analysis import RegionOfAttraction
        from pydrake.systems.primitives import SymbolicVectorSystem
    except ImportError:
        return None
    x, y = Variable("x"), Variable("y")
    system = SymbolicVectorSystem(state=[x, y], dynamics=[-y, x + (x**2 - 1) * y])
    context = system.CreateDefaultContext()
    return lambda: RegionOfAttraction(system, context)
