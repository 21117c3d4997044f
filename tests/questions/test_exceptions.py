"""Seeded random problems go through every public method, and only the documented exceptions come out."""

import inspect
import os
import random

import pytest
from generators import constrained_system, degenerate_problem, nonlinear_problem, parametric_problem, quadratic_problem
from sage.all import QQ, SR, dumps, latex, loads, sqrt

from sage_qebounds import (
    Bound,
    Certificate,
    Convergence,
    Enclosure,
    Formula,
    LyapunovBoundProblem,
    NoBoundError,
    PolynomialSystem,
    Ranges,
    Result,
    UndecidedError,
    UpperBound,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SECONDS = 1
SEEDS = int(os.environ.get("SAGE_QEBOUNDS_SEEDS", 16))
VALUES = [0, 1, -1, 2, QQ(1) / 2, sqrt(2), 10**9, QQ(10) ** -12]


class Tour:
    """Calls each public method of an object, and goes on with the objects that come back."""

    def __init__(self, seed):
        self.chance, self.called, self.seed = random.Random(seed), set(), seed

    def attempt(self, label, call):
        try:
            return call()
        except (NoBoundError, UndecidedError, ValueError) as error:
            # An error of ours names its cause; one that escaped from a library, or that stands for one, does not count.
            traceback = error.__traceback__
            while traceback.tb_next:
                traceback = traceback.tb_next
            code = traceback.tb_frame.f_code
            assert "sage_qebounds" in code.co_filename and len(str(error)) > 25, (self.seed, label, error)
            assert error.__cause__ is None and type(error).__module__ != "numpy.linalg", (self.seed, label, error)
            return None

    def arguments(self, name, states, parameters):
        chance = self.chance
        point = [chance.choice(VALUES) for _ in states]
        norm = " + ".join(f"{x}^2" for x in states)
        return {
            "subs": [{p: chance.choice(VALUES) for p in parameters}],
            "holds": [chance.choice(VALUES)],
            "extent": [chance.choice(states)],
            "optimize": [chance.choice(["level", "volume"])],
            "monte_carlo": [dict.fromkeys(parameters, (-1, 2)), 4, 0],
            "trajectory": [point, 1, 3],
            "with_inputs": [dict.fromkeys(parameters[:1], (1, 2))],
            "lie_derivative": [f"{states[0]}^2"],
            "upper_bound": [states[0], 2],
            "mean_bound": [states[0], 2],
            "find_enclosure": [2],
            "trapping_region": [point, 4],
            "region_of_attraction": [chance.choice([point, [0] * len(states)]), 2, chance.choice([None, norm])],
            "peak_bound": [states[0], point, 2],
            "invariant_set": [point, chance.choice([None, f"{states[0]} >= 100"]), 2],
            "ranges": [chance.choice([None, point])],
            "converges_to": [chance.choice([point, [0] * len(states), [0] * len(states)]), chance.choice([None, norm])],
            "periodic_orbit": [point],
            "bifurcations": [chance.choice(parameters or ["p"]), chance.choice([None, (-1, 2)])],
            "floor": [states[0]],
            "implies": ["gamma > 0"],
            "is_equivalent": ["gamma > 0"],
            "solve": ["gamma"],
            "forall": ["gamma"],
            "exists": ["gamma"],
            "from_redlog": ["gamma > 0"],
            "from_json": ["{}"],
        }.get(name, [])

    def visit(self, thing, states, parameters, depth=0):
        kind = type(thing)
        for label, call in {"repr": repr, "latex": latex, "hash": hash}.items():
            self.attempt(label, lambda call=call: call(thing))
        assert loads(dumps(thing)) == thing
        if kind in (Bound, Enclosure):
            self.attempt("in", lambda: [self.chance.choice(VALUES) for _ in states] in thing)
        results = [self.attempt("&", lambda: thing & thing)] if kind is Bound else []
        inherited = vars(Result) if isinstance(thing, Result) else {}
        for name in [name for name in {**vars(kind), **inherited} if not name.startswith("_")]:
            method = getattr(thing, name)
            if name in SLOW and self.chance.random() > SLOW[name]:
                continue
            takes_time = "timeout" in inspect.signature(method).parameters or name.startswith("plot")
            arguments, options = self.arguments(name, states, parameters), {"timeout": SECONDS} if takes_time else {}
            result = self.attempt(f"{kind.__name__}.{name}", lambda m=method, a=arguments, o=options: m(*a, **o))
            self.called.add(name)
            if getattr(result, "parent", None) and result.parent() is SR and not result.variables():
                float(result)
            results.append(result)
        for followed in FOLLOWED.get(kind, ()) if depth < 3 else ():
            if options := [result for result in results if type(result) is followed]:
                self.visit(self.chance.choice(options), states, parameters, depth + 1 + (followed is kind))


SLOW = {
    "plot": 0.2,
    "plot3d": 0.1,
    "find_enclosure": 0.2,
    "n": 0.5,
    "upper_bound": 0.5,
    "mean_bound": 0.4,
    "trapping_region": 0.4,
    "peak_bound": 0.4,
    "invariant_set": 0.4,
    "periodic_orbit": 0.4,
    "report": 0.3,
}
FOLLOWED = {
    LyapunovBoundProblem: (Bound, Formula, PolynomialSystem),
    Bound: (Bound, Enclosure),
    UpperBound: (Certificate,),
    PolynomialSystem: (Ranges, Convergence),
}


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.slow
def test_only_documented_exceptions_leave_a_public_call(seed):
    generator = [quadratic_problem, nonlinear_problem, parametric_problem, degenerate_problem][seed % 4]
    problem = LyapunovBoundProblem(*generator(seed // 4), form="exponential" if seed % 3 == 2 else "implication")
    states = list(map(str, problem.system().states()))
    tour = Tour(seed)
    tour.visit(problem, states, [name for name in problem.candidate().parent().variable_names() if name not in states])
    assert {"bound", "optimize", "find_bound", "simplify"} <= tour.called


RESULTS = {
    "given": lambda system, _: LyapunovBoundProblem(system, "+".join(f"{x}^2" for x in system.states())).bound(),
    "empty": lambda *_: LyapunovBoundProblem({"x": "-1 - x^2"}, "x").bound(),
    "everything": lambda *_: PolynomialSystem("x' = 1 - x", assume="x >= 0").region_of_attraction([1]),
    "found": lambda system, _: system.find_bound(),
    "trapping": lambda system, start: system.trapping_region(start, 4),
    "basin": lambda system, start: system.trapping_region(start, 4).basin(),
    "attraction": lambda *_: PolynomialSystem("x' = (x^3 - x)/(2 + x^2)", assume="x >= 0").region_of_attraction([0]),
    "enclosure": lambda system, _: system.find_enclosure(2),
    "upper bound": lambda system, _: system.upper_bound("x", 2),
    "mean": lambda system, _: system.mean_bound("x", 2),
}


@pytest.mark.parametrize("seed", range(max(SEEDS, len(RESULTS))))
@pytest.mark.slow
def test_every_kind_of_result_on_regions_and_with_inputs(seed):
    system, start = constrained_system(seed)
    result, tour = list(RESULTS.values())[seed % len(RESULTS)](system, start), Tour(seed)
    assert result.certificate().verify() and latex(result.n())
    tour.visit(result, list(map(str, system.states())), [], depth=2)
    assert {"certificate", "lemma"} <= tour.called
