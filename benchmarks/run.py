"""Usage: python benchmarks/run.py [group ...]. Times are warm, and run from stating a problem to its result."""

import contextlib
import json
import os
import platform
import random
import resource
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy
import oscillations
import published_models
import steady_states
from attractors import dysts
from peers import drake_region, float_level, float_optimum, redlog_unsimplified, solver_times, with_redlog
from sage.all import QQ
from timing import duration, row, spread

from sage_qebounds import (
    Bound,
    Enclosure,
    Formula,
    LyapunovBoundProblem,
    NoBoundError,
    PolynomialSystem,
    UndecidedError,
    UpperBound,
    systems,
)
from sage_qebounds.algebra.decimals import rounded
from sage_qebounds.qe import reduce
from sage_qebounds.questions.common.decay import FencedFunctions
from sage_qebounds.questions.trapping.fences import Fences
from sage_qebounds.questions.trapping.surroundings import Surroundings
from sage_qebounds.runtime.budget import Budget

ROOT = Path(__file__).parent.parent
MODELS = ROOT.parent / "shared" / "models"
sys.path.append(str(ROOT / "tests"))
import continuation  # noqa: E402
import reports  # noqa: E402
from generators import chain, competing_species, rotated_lorenz  # noqa: E402
from published import (  # noqa: E402
    AT_REST,
    BEYOND_SQUARES,
    BIFURCATING,
    CONVERGENT,
    CYCLES,
    MAY_LEONARD,
    OSCILLATING,
    SETTLING,
    TEN_COMPARTMENTS,
    TRAPPED,
    WITH_ELLIPSOID,
    at_rest,
    bifurcating,
    convergent,
    peaks,
    published,
    ranged,
    settling,
)
from support import CHUA, V1, V2, V3, V4, V5, norm  # noqa: E402

LORENZ = systems.lorenz()
CLASSIC = LORENZ.subs(s=10, r=28, b="8/3")
SPHERE = V2.replace("x30", "36")
PAPER = {"V1": (LORENZ, V1, "implication"), "V2": (CLASSIC, V2, "exponential")}
PAPER |= {"V3": (LORENZ, V3, "implication"), "V4": (CLASSIC, V4, "exponential")}


def atoms(formula: Formula) -> str:
    return f"{len(formula.atoms())} atoms"


def volume(result: Bound | Enclosure) -> str:
    return f"volume {float(result.volume()):.6g}"


def dense_field(size: int) -> dict[str, str]:
    chance = random.Random(0)
    rows = [" + ".join(f"{chance.randint(-9, 9)}*x{j}" for j in range(1, size + 1)) for _ in range(size)]
    return {f"x{i}": f"{terms} - {5 * size}*x{i} + {chance.randint(1, 9)}" for i, terms in enumerate(rows, 1)}


def numeric() -> None:
    def sphere() -> LyapunovBoundProblem:
        return LyapunovBoundProblem(CLASSIC, SPHERE)

    peers = {"raw QEPCAD": lambda: sphere().bound(engine="qepcad"), "NumPy, unproved": lambda: float_level(sphere())}
    peers["Redlog, unsimplified"] = redlog_unsimplified(sphere().formula("c^2") & "c > 0")
    row("Sphere at x30 = 36", lambda: sphere().bound().level(), with_redlog(peers))
    for name, state in [
        ("Lorenz-96, 40 states", lambda: LyapunovBoundProblem(systems.lorenz96(40, F=8), norm(40))),
        ("Lorenz-96, 400 states", lambda: LyapunovBoundProblem(systems.lorenz96(400, F=8), norm(400))),
        ("Dense, 30 states", lambda: LyapunovBoundProblem(dense_field(30), norm(30))),
    ]:
        row(name, lambda s=state: s().bound().level(), {"NumPy, unproved": lambda s=state: float_level(s())})
    print(f"Peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MiB")
    chua = {"raw QEPCAD": lambda: LyapunovBoundProblem(systems.chua(), CHUA).bound(engine="qepcad", timeout=20)}
    row("Chua", lambda: LyapunovBoundProblem(systems.chua(), CHUA).bound().level(), chua)


def routes() -> None:
    for name, (system, candidate, form) in PAPER.items():
        problem = LyapunovBoundProblem(system, candidate, assume="c > 0", form=form)
        peers = {
            "eliminate(), default route": (lambda p=problem: p.eliminate("c^2"), atoms),
            "Redlog, unsimplified": redlog_unsimplified(problem.formula("c^2")),
            "Redlog, simplified": (lambda p=problem: p.eliminate("c^2", engine="reduce"), atoms),
            "raw QEPCAD": (lambda p=problem: p.eliminate("c^2", engine="qepcad", timeout=20), atoms),
        }
        row(f"{name}, solved", problem.bound, with_redlog(peers), lambda bound: f"{len(bound.cases())} cases")
    free = LyapunovBoundProblem(LORENZ, V2, form="exponential")
    peers = with_redlog({"Redlog, unsimplified": redlog_unsimplified(free.formula("c^2") & "c > 0")})
    row("V2 with everything free", free.bound, peers, lambda bound: f"{len(repr(bound).splitlines())} lines")


def optima() -> None:
    for name, candidate, start in (("V2", V2, {"x30": 38}), ("V4", V4, {"x30": 56})):
        problem = LyapunovBoundProblem(CLASSIC, candidate)
        peers = {"Nelder-Mead, unproved": lambda p=problem, s=start: float_optimum(p, s)}
        row(f"{name}, least level", problem.optimize, peers)
    problem, start = LyapunovBoundProblem(CLASSIC, V5, assume="p > 0"), {"p": 1, "x30": 38}
    peers = {"Nelder-Mead, unproved": lambda: float_optimum(problem, start, lambda point: point[0] ** (-2 / 3))}
    row("V5, least volume", lambda: problem.optimize("volume"), peers)


def simplifier() -> None:
    folder, largest = ROOT / "tests" / "data" / "redlog", ROOT.parent / "shared" / "redlog" / "V2-symbolic.answer"
    if largest.exists():
        text = largest.read_text()
        peers = {"Redlog": lambda: reduce.SESSION.evaluate(f"rlatnum({text.strip().rstrip('$')})", Budget(60))}
        row("Parse 850 KB", lambda: Formula.from_redlog(text), with_redlog(peers))
    for name in PAPER:
        formula = Formula.from_redlog((folder / f"{name}.answer").read_text())
        peers = {"one call of QEPCAD": (lambda f=formula: f.eliminate(engine="qepcad", timeout=20), atoms)}
        row(f"Simplify {name} from {atoms(formula)}", formula.simplify, peers, atoms)


def sampling() -> None:
    family = LyapunovBoundProblem(CLASSIC, "p1*x1^2 + p*x2^2 + p*(x3 - x30)^2", assume="p1, p > 0")
    ranges, one = {"p1": (0.1, 5), "p": (0.1, 5), "x30": (10, 80)}, family.subs(p1=1, p=1.62, x30=32.83)
    peers = with_redlog(
        {
            f"one ellipsoid by bisection, {name}": lambda e=engine: one.bisect(0.01, engine=e)
            for name, engine in (("QEPCAD", "qepcad"), ("Redlog", "reduce"))
        }
    )

    def describe(enclosure: Enclosure) -> str:
        return f"{len(enclosure.bounds())} ellipsoids, volume {enclosure.volume()!r}"

    row("Monte Carlo, 3,300 draws", lambda: family.monte_carlo(ranges, 3300, seed=1), peers, describe)


def search() -> None:
    def refused(name: str) -> None:
        with contextlib.suppress(NoBoundError):
            published(name)[0].find_bound()

    others = {name: published(name)[0] for name in WITH_ELLIPSOID} | {"Chua": systems.chua()}
    others["Lorenz-Haken"] = systems.lorenz_haken(s=10, r=28, b="8/3", d="1/2")
    others["Detuned Lorenz-Haken"] = systems.detuned_lorenz_haken(s=2, r=20, b="1/4", d="1/2")
    rows = [("Lorenz, ellipsoid", CLASSIC.find_bound, volume)]
    rows += [
        (f"Lorenz, limsup {x}", partial(CLASSIC.upper_bound, x, 6), lambda result: f"{float(result.level()):.7g}")
        for x in ("x1", "x2", "x3")
    ]
    rows += [(f"{name}, ellipsoid", system.find_bound, None) for name, system in others.items()]
    rows += [(f"{name}, refusal", partial(refused, name), None) for name in ("Rossler", "NoseHoover")]
    for name, work, describe in rows:
        row(name, work, {}, describe)
    for degree in (4, 6, 8, 10):
        row(f"Lorenz, degree {degree}", partial(CLASSIC.find_bound, degree), {}, volume)
    row("Lorenz, degree 12", partial(CLASSIC.find_bound, 12, timeout=None), {}, volume)
    row("Lorenz, enclosure of degree 8", partial(CLASSIC.find_enclosure, 8, timeout=None), {}, volume)
    row("Lorenz, enclosure of degree 10", partial(CLASSIC.find_enclosure, 10, effort=0.3, timeout=None), {}, volume)


def large() -> None:
    def degree(bound: Bound) -> str:
        return f"degree {bound.candidate().degree()}"

    row("Lorenz-96, 10 states, degree 4", partial(systems.lorenz96(10, F=8).find_bound, 4, timeout=None), {}, degree)
    row("Lorenz-96, 100 states, ellipsoid", systems.lorenz96(100, F=8).find_bound, {})
    print(f"Peak memory of a search: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MiB")


def solver() -> None:
    """The trapping program of a three-state quadratic system without symmetry; and the programs of a whole search."""
    system, point = published("Rossler")
    budget = Budget(600)
    around = Surroundings(system._dynamics("a benchmark"), list(map(QQ, point)), budget)
    searches = {"Lorenz, degree 8": partial(CLASSIC.find_bound, 8, timeout=600)}
    for degree in (6, 8, 10):
        family = FencedFunctions(around.scaled, Fences(around).ball(1.4).g, degree)
        relaxation = family.relaxation(rounded(around.rate / 2, 2), around.start)
        relaxation.require(family.floats(around.tail).mean(axis=0), "=", -1)
        relaxation.require(family.rim, "<=", 1)
        searches[f"Trapping, degree {degree}"] = lambda posed=relaxation, rim=family.rim: posed.minimise(-rim, budget)
    for name, work in searches.items():
        count, ours, theirs = solver_times(work)
        print(f"{name}, {count} programs: {duration(ours)}\n    Clarabel: {duration(theirs)} [{theirs / ours:.3g} x]")


def local() -> None:
    def described(region: Bound) -> str:
        return f"degree {region.candidate().degree()}, {volume(region)}"

    cycles = {"Van der Pol": "x' = y; y' = (1 - x^2) y - x", "Brusselator": "x' = 1 - 4x + x^2 y; y' = 3x - x^2 y"}
    problems = [(name, PolynomialSystem(text), (1, 1)) for name, text in cycles.items()]
    problems += [
        (name, PolynomialSystem(field, states=["x1", "x2", "x3"]), point) for name, (field, point, _) in TRAPPED.items()
    ]
    problems += [(f"Rotated Lorenz, {3 * copies} states", *rotated_lorenz(copies)) for copies in (1, 2, 3)]
    for name, system, point in problems:
        peers = {"one orbit, unproved": partial(system.trajectory, point, 100)}
        row(name, partial(system.trapping_region, point), peers, described)
    backwards = partial(PolynomialSystem("x' = -y; y' = x + (x^2 - 1) y").region_of_attraction, (0, 0))
    peers = {"Drake, unproved": drake} if (drake := drake_region()) else {}
    row("Reversed Van der Pol, given V", partial(backwards, V="3/2 x^2 - x y + y^2"), peers, described)
    row("Reversed Van der Pol, degree 6", partial(backwards, degree=6), peers, described)


def checked(region: Bound) -> str:
    proof = region.certificate(timeout=None)
    boxes, start = json.loads(proof.to_json())["claims"][0].get("cuts", "").count("."), time.perf_counter()
    assert proof.verify(timeout=None)
    return f"{volume(region)}, {boxes} boxes, checker {duration(time.perf_counter() - start)}"


def subdivision() -> None:
    """The peer of a search is one orbit. Its checker is timed beside it."""
    for name, (equations, start, _) in BEYOND_SQUARES.items():
        peers = {"one orbit, unproved": partial((system := PolynomialSystem(equations)).trajectory, start, 100)}
        row(name, partial(system.trapping_region, start), peers, checked)
    swing = PolynomialSystem("d'' + d'/2 + sin(d) = 0.6")
    row(
        "Swing equation",
        partial(swing.region_of_attraction, (0.6435, 0)),
        {"one orbit, unproved": partial(swing.trajectory, (1, 1), 100)},
        checked,
    )


def regions() -> None:
    pushed = "x1' = 10(x2 - x1); x2' = 28 x1 - x2 - x1 x3 + u; x3' = x1 x2 - 8/3 x3"

    def uncertain() -> PolynomialSystem:
        return systems.lorenz(s=10, b="8/3").with_inputs(r=(20, 30))

    def species() -> PolynomialSystem:
        return systems.lotka_volterra(*competing_species(10))

    given = {
        "Competition": (systems.competition, "x + y"),
        "SIR": (systems.sir, "S + I + R"),
        "Predator and prey": (systems.predator_prey, "e x + y"),
        "Holling": (systems.holling, "x + y"),
        "Gain of a lag": (partial(PolynomialSystem, "x' = u - x", inputs={"u": ("-d", "d")}), "x^2"),
        "Lorenz, r from 20 to 30": (uncertain, "x1^2 + x2^2 + (x3 - 35)^2"),
        "Lorenz, disturbed": (partial(PolynomialSystem, pushed, inputs={"u": (-5, 5)}), "x1^2 + x2^2 + (x3 - 38)^2"),
        "Ten species": (species, " + ".join(f"x{k}" for k in range(1, 11))),
    }
    for name, (system, candidate) in given.items():

        def solved(system=system, candidate=candidate, **options: object) -> Bound:
            return LyapunovBoundProblem(system(), candidate).bound(**options)

        row(f"{name}, given V", solved, {"raw QEPCAD": partial(solved, engine="qepcad", timeout=10)})
    searched = {
        "Competition": (systems.competition, 2),
        "SIR": (partial(systems.sir, L=2, b="0.3", m="0.1", g="0.5", d="0.05"), 2),
        "Holling": (systems.holling, 2),
        "Oregonator": (systems.oregonator, 2),
        "Lorenz, r from 20 to 30": (uncertain, 2),
        "Duffing": (systems.duffing, 4),
        "Ten species": (species, 2),
        "Repressilator": (systems.repressilator, 2),
        "Goodwin": (systems.goodwin, 2),
    }
    for name, (system, degree) in searched.items():
        peers = {"one orbit, unproved": partial(system().trajectory, [1] * len(system().states()), 100)}
        row(f"{name}, no V", lambda s=system, d=degree: s().find_bound(d), peers, volume)


def theorems() -> None:
    """The peer is the last step alone: the closed form for the V that the search has chosen."""
    named = {
        "Lorenz": systems.lorenz(),
        "Lorenz-Haken": systems.lorenz_haken(),
        "Detuned Lorenz-Haken": systems.detuned_lorenz_haken(),
        "Lorenz-Stenflo": systems.lorenz_stenflo(),
        "Lorenz-84": systems.lorenz84(a="a", b="b", F="F", G="G"),
        "Lorenz-96, 5 states": systems.lorenz96(5),
        "SIR": systems.sir(),
        "Predator and prey": systems.predator_prey(),
        "Unified family": systems.unified_lorenz(),
    }
    for name, system in named.items():
        given = LyapunovBoundProblem(system, system.find_bound().candidate())
        row(name, system.find_bound, {"with V given": given.bound}, lambda b: f"{len(repr(b).splitlines())} lines")
    for name, system in {"Repressilator": systems.repressilator(a="a"), "Goodwin": systems.goodwin(b="b")}.items():
        given = LyapunovBoundProblem(system, (estimated := partial(system.find_bound, sharp=False))().candidate())
        row(f"{name}, sharp=False", estimated, {"with V given": partial(given.bound, timeout=10)})


def means() -> None:
    def on_an_orbit(system: PolynomialSystem, start: tuple[int, ...], quantity: Any) -> float:
        return quantity(*system.trajectory(start, 200, 20_000)[2000:].T).mean()

    def within_trapping_region() -> UpperBound:
        return oscillator.mean_bound("x^2 + y^2", 12, within=oscillator.trapping_region((2, 0), degree=10))

    oscillator = systems.van_der_pol()
    rows = [
        (f"Lorenz, x3^{k}, degree {degree}", partial(CLASSIC.mean_bound, f"x3^{k}", degree), CLASSIC, (1, 1, 1), k)
        for k, degree in ((1, 4), (4, 6), (4, 8))
    ]
    for name, work, system, start, power in [*rows, ("Van der Pol", within_trapping_region, oscillator, (2, 0), 0)]:
        quantity = partial(lambda k, *x: x[2] ** k if k else x[0] ** 2 + x[1] ** 2, power)
        peers = {"one orbit, unproved": (partial(on_an_orbit, system, start, quantity), "{:.7g}".format)}
        row(name, work, peers, lambda bound: f"{float(bound.level()):.8g}")


def reaching() -> None:
    """The peer is one orbit. The problems of Pegasus are run if they lie beside the repository."""
    for name, (system, quantity, origin, peak) in peaks().items():
        orbit = {
            "one orbit, unproved": partial(system.trajectory, (0.6, 0.8) if isinstance(origin, str) else origin, 20)
        }
        row(
            name,
            partial(system.peak_bound, quantity, origin),
            orbit,
            lambda b, top=peak: f"{float(b.level()) / top - 1:.3%} above",
        )
    plant = PolynomialSystem("x' = y; y' = -x + x^3/3 - y")
    safe = partial(plant.invariant_set, "(x - 3/2)^2 + y^2 <= 1/4", "(x + 1)^2 + (y + 1)^2 <= 4/25")
    row(
        "Barrier of Prajna and Jadbabaie",
        safe,
        {"one orbit, unproved": partial(plant.trajectory, (1.2, 0), 20)},
        lambda _: "proved",
    )
    if (MODELS / "safety.json").exists():
        problems, seconds = json.loads((MODELS / "safety.json").read_text())["problems"], []
        for problem in problems.values():
            begun = time.perf_counter()
            with contextlib.suppress(UndecidedError):
                PolynomialSystem(problem["field"]).invariant_set(problem["start"], problem["avoid"], timeout=20)
                seconds.append(time.perf_counter() - begun)
        print(f"Pegasus: {len(seconds)} of {len(problems)}; {spread(seconds)}")


def ranges() -> None:
    """The peer is one orbit. BioModels are run if they lie beside the repository."""
    for name, (system, origin, _) in ranged().items():
        numeric = system.subs(dict.fromkeys(map(str, system.parameters()), 1))
        orbit = {"one orbit, unproved": partial(numeric.trajectory, origin or [1] * len(system.states()), 100)}
        row(name, partial(system.ranges, origin), orbit, lambda found: "bounded" if found.is_bounded() else "unbounded")
    for size in (100, 300, 1000):
        orbit = {"stating it": (partial(chain, size), lambda _: "")}
        row(f"Chain of {size} species", chain(size).ranges, orbit, lambda found: f"the last in {found.items()[-1][1]}")
    if (MODELS / "biomodels.json").exists():
        published_models.biomodels(MODELS)


def equilibria() -> None:
    """BioModels are run if they lie beside the repository."""
    for name in AT_REST:
        size = len((system := at_rest(name)).states())
        start = (-65, 0.05, 0.6, 0.32) if name == "Hodgkin-Huxley" else [0.5] * size
        steady_states.typed(name, system, lambda name=name: at_rest(name).equilibria(), start)
    epidemic = partial(PolynomialSystem, TEN_COMPARTMENTS[0], assume=TEN_COMPARTMENTS[1])
    for name, call in (("R0", "reproduction_number"), ("the list, with R0", "equilibria")):
        work = partial(lambda call: getattr(epidemic(), call)(), call)
        steady_states.typed(f"Ten compartments, {name}", epidemic(), work, [0.5] * 10)
    if (MODELS / "biomodels.json").exists():
        steady_states.biomodels(MODELS)


def bifurcations() -> None:
    """AUTO compiles the model, and starts from one equilibrium near the lower end: a stable one, if there is any."""
    for name, (equations, assume, parameter, (low, high), _) in BIFURCATING.items():
        ours, value, peers = bifurcating(name), QQ(low) + QQ(high - low) / 20, {}

        def found(points: list[Any], ours: Any = ours) -> str:
            own = [[float(x) for x in (b.value(), *b.point())] for b in ours]
            count = sum(any(numpy.allclose(x, [at, *state], 1e-3, 1e-4) for _, at, state in points) for x in own)
            return f"{count} of them, as {', '.join(sorted({kind for kind, *_ in points})) or 'nothing'}"

        if continuation.IS_PRESENT:
            origin = max(ours.at(value), key=lambda entry: bool(entry.stable()))
            system = PolynomialSystem(equations, assume=assume or ())
            peers["AUTO-07p"] = partial(continuation.by_auto, system, parameter, (low, high), value, origin), found
        row(name, partial(bifurcating, name), peers, lambda own: f"{len(own)} points, complete: {own.is_complete()}")
    row("Lorenz, all free", partial(LORENZ.bifurcations, "r"), {"its equilibria": LORENZ.equilibria})


def global_theorems() -> None:
    """The peer is one orbit, for 100 units of time. BioModels are run if they lie beside the repository."""

    def orbit(system: PolynomialSystem) -> dict[str, Any]:
        numeric = system.subs(dict.fromkeys(map(str, system.parameters()), QQ(1) / 2))
        return {"one orbit, unproved": partial(numeric.trajectory, [1] * len(system.states()), 100)}

    for name, (equations, assume, _) in SETTLING.items():
        row(name, partial(settling, name), orbit(PolynomialSystem(equations, assume=assume or ())))
    seir, prey = at_rest("SEIR"), at_rest("Rosenzweig and MacArthur")
    cycle = PolynomialSystem(MAY_LEONARD, assume="x, y, z >= 0, 0 < a < 1 < b")
    for name, system in {"SEIR": seir, "May and Leonard": cycle, "Predator and prey, K = 6": prey.subs(K=6)}.items():
        row(f"{name}, persistence", system.persists, orbit(cycle.subs(b=2) if system is cycle else system))
    tumour = at_rest("Tumour")
    row("Tumour, its basin", partial(tumour.region_of_attraction, (1.609, 8.19)), orbit(tumour), volume)
    if (MODELS / "biomodels.json").exists():
        steady_states.converging(MODELS)


def limits() -> None:
    """Rates, convergence and cycles. The peer is one orbit, for 100 units of time."""
    bound = LyapunovBoundProblem(LORENZ, V1).bound()
    row("Rate of Lorenz, all free", bound.rate, {"its level": LyapunovBoundProblem(LORENZ, V1).bound})
    for name in CONVERGENT:
        system, point, _ = convergent(name)
        numeric = system.subs(dict.fromkeys(map(str, system.parameters()), 1))
        orbit = {"one orbit, unproved": partial(numeric.trajectory, [1] * len(system.states()), 100)}
        row(name, partial(system.converges_to, point), orbit, lambda found: f"necessary: {found.is_necessary()}")
    for name, (equations, origin, _) in CYCLES.items():
        orbit = {"one orbit, unproved": partial((system := PolynomialSystem(equations)).trajectory, origin, 100)}
        row(name, partial(system.periodic_orbit, origin), orbit, checked)


def orbits() -> None:
    for name, (equations, point, period, _) in OSCILLATING.items():
        oscillations.typed(name, PolynomialSystem(equations), point, period)
    if (MODELS / "cycles.json").exists():
        oscillations.lorenz(MODELS, CLASSIC)
        oscillations.biomodels(MODELS)


def report() -> None:
    for name in ("SEIR", "Virus", "Ross and Macdonald", "Rosenzweig and MacArthur", "Lorenz"):
        peers = {"its equilibria alone": at_rest(name).equilibria}
        row(name, at_rest(name).report, peers, lambda own: f"{len(own.results())} parts, {len(own.undecided())} open")
    if (MODELS / "biomodels.json").exists():
        reports.biomodels(published_models.biomodel_texts(MODELS))


def start() -> None:
    def python(code: str) -> float:
        return float(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)

    script = "import time; {}; start = time.perf_counter(); {}; print(time.perf_counter() - start)"
    ours = min(python(script.format("import sage.all", "from sage_qebounds import *")) for _ in range(3))
    sage = min(python(script.format("pass", "import sage.all")) for _ in range(3))
    print(f"Import: {duration(ours)}\n    Sage's own start: {duration(sage)}")


GROUPS = {
    group.__name__: group
    for group in (
        numeric,
        routes,
        optima,
        simplifier,
        sampling,
        search,
        large,
        solver,
        local,
        subdivision,
        regions,
        theorems,
        means,
        reaching,
        ranges,
        equilibria,
        bifurcations,
        global_theorems,
        limits,
        orbits,
        report,
        start,
        dysts,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - GROUPS.keys():
        sys.exit(f"no group {', '.join(unknown)}; the groups are {', '.join(GROUPS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    PolynomialSystem({"x": "1 - x"}).find_bound()  # loads the solver
    for name in sys.argv[1:] or GROUPS:
        print(f"\n== {name}")
        GROUPS[name]()
