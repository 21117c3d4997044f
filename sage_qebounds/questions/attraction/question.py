"""Which method finds a region of attraction."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations_with_replacement, islice
from typing import Any

from sage.all import QQ, SR

from ...algebra.aliases import Number, Polynomial, Symbolic
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import approximation, power_of_ten_below, to_step
from ...algebra.rings import convert, homogeneous_part, names_in, ring_of, squared_norm, total
from ...errors import NoBoundError, UndecidedError, UnstableError
from ...logic import tree
from ...model.dynamics import Dynamics
from ...model.points import approximated, read_start
from ...model.vector_field import VectorField
from ...provers.sos.program import Program
from ...provers.sos.relaxation import MARGINS, Relaxation
from ...results.sets.sublevel import ProvedSet, Writing
from ...runtime.budget import Budget, OutOfTime
from ...runtime.isolation import isolated
from ...symbolic.numbers import from_number, from_polynomial, symbol
from ..common.driver import Attempt, Question, Search
from ..common.functions import task_with_constants
from ..common.settings import Attraction, Zubov
from ..common.true_system import TrueSystem, require_no_input
from ..convergence.candidates import candidates
from ..convergence.lasalle.functions import symbolic
from ..convergence.lasalle.knowledge import Knowledge
from ..convergence.lasalle.setting import Setting
from ..equilibria.points import read_equilibrium
from ..equilibria.stability import Linearisation, check_equilibrium, not_an_equilibrium, only_as_proved, unless_unstable
from .by_subdivision import SubdividedAttraction
from .given import region_by_cases, region_of_candidate
from .widening import Widening, ranges_of


def _common_form(dynamics: Dynamics, point: Sequence[Number], budget: Budget) -> Polynomial | None:
    """In the offsets. It falls along the linearisation at each vertex of the inputs, tangent to the equations."""
    ring = dynamics.ring
    chart = AffineCoordinates(ring, [approximation(x, Attraction.DIGITS) for x in point])

    def linear(polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        return [homogeneous_part(chart.inward(p), 1) for p in polynomials]

    program = Program(ring)
    form = program.combination([x * y for x, y in combinations_with_replacement(ring.gens(), 2)])
    program.nonnegative(form - squared_norm(ring))
    for field in dynamics.at_vertices():
        slopes = normalised(linear(field))[0]
        program.nonnegative(-form.along(slopes) - squared_norm(ring), on=list(filter(None, linear(dynamics.equations))))
    relaxation = Relaxation(program, margin=MARGINS[2])
    if not (solution := relaxation.minimise(relaxation.trace(*program.constraints), budget)):
        return None
    found = total(QQ(c) * p for c, p in zip(solution.point.tolist(), program.basis(form)))
    step = power_of_ten_below(min(found.monomial_coefficient(x * x) for x in ring.gens())) / 100
    return ring({e: to_step(c, step) for e, c in found.dict().items()})


def proposals(field: VectorField, dynamics: Dynamics, point: Sequence[Number], budget: Budget) -> Iterator[Symbolic]:
    """On a variety, an energy goes first. Call it ``isolated``."""
    setting, exact = Setting(field, point, budget), list(map(from_number, point))
    energies = [symbolic(one, setting, exact) for one in islice(candidates(Knowledge(setting), ()), 1)]
    forms = []
    if form := _common_form(dynamics, point, budget):
        forms = [SR(from_polynomial(form)).subs({symbol(x): symbol(x) - at for x, at in zip(field.states, exact)})]
    yield from [*energies, *forms] if dynamics.equations else [*forms, *energies]


def is_exact(field: VectorField) -> bool:
    """Whether its relaxation loses nothing of how it depends on the states."""
    arguments = [names_in(*one.term.argument) for one in field.terms if one.term]
    arguments += [set(one.meaning.names) for one in field.terms if one.meaning]
    return bool(field.components) and all(names.isdisjoint([*field.states, *field.input_names]) for names in arguments)


def with_parameters(field: VectorField, equilibrium: Any, V: Any, budget: Budget) -> ProvedSet:
    task, constants = task_with_constants(field, V, (), False)
    point, _ = read_equilibrium(equilibrium, field, budget)
    if unrest := Setting(field, point, budget).unrest():
        raise not_an_equilibrium(point, unrest)
    found = region_by_cases(task, point, budget)
    return ProvedSet(found.subs(constants, budget) if constants or not found.free else found)


def _of_proposals(field: VectorField, dynamics: Dynamics, point: Sequence[Number], budget: Budget) -> ProvedSet:
    for function in isolated(lambda: list(proposals(field, dynamics, point, budget)), budget, "seeking V"):
        task, constants = task_with_constants(field, function, (), False)
        try:
            return region_of_candidate(task, dynamics, point, budget, constants)
        except (OutOfTime, UnstableError):
            raise
        except (UndecidedError, NoBoundError, ValueError):
            continue
    unless_unstable(dynamics.nominal, point)
    raise UndecidedError("no quadratic V was found that falls around the equilibrium, which proves nothing", "give V=")


def _wider(
    field: VectorField, search: Search, point: Sequence[Number], degree: int | None, is_exact: bool
) -> Iterable[Attempt]:
    most = 2 if field.region == tree.TRUE else Zubov.MOST_STATES  # without populations, ellipsoids fit better
    if not 1 < len(point) <= most or field.constraints.equations or degree == 2:
        return ()
    return Widening(
        search, TrueSystem(field, search).dynamics, point, ranges_of(field, search.budget), is_exact
    ).attempts(degree)


def _exactly(field: VectorField, search: Search, point: Sequence[Number], degree: int | None, V: Any) -> ProvedSet:
    from .by_squares import largest_region

    dynamics, budget = search.dynamics, search.budget
    if V is not None:
        task, constants = task_with_constants(field, V, (), False)
        if not dynamics.is_affine_in_inputs:
            return ProvedSet(region_by_cases(task, point, budget).subs(constants, budget))
        return region_of_candidate(task, dynamics, point, budget, constants)
    if not dynamics.is_affine_in_inputs:
        raise UndecidedError("no V is sought where an input enters in a power", "give V=")
    if dynamics.ranges or (dynamics.equations and not Linearisation(dynamics.nominal, point).seems_stable()):
        return _of_proposals(field, dynamics, point, budget)
    return largest_region(field, search, point, degree or 2, _wider(field, search, point, degree, True))


def with_numbers(field: VectorField, search: Search, equilibrium: Any, degree: int | None, V: Any) -> ProvedSet:
    budget = search.budget
    if not search.has_dynamics or not is_exact(field):
        task, constants = (None, {}) if V is None else task_with_constants(field, V, (), False)
        if task is not None and (names := [name for name in task.unknowns if name not in constants]):
            raise ValueError(f"V must be a polynomial in the states; give {', '.join(names)} a value")
        if constants:
            raise ValueError("with elementary functions in the equations, V needs rational coefficients; round them")
        function = convert(task.candidate, ring_of(field.states)) * ~task.unit.lc() if task else None
        near = read_start(approximated(equilibrium), field)
        return _by_subdivision(field, Search(None, budget, search.effort), near, degree, function)
    given, remark = read_equilibrium(equilibrium, field, budget)
    point = tuple(read_start(given, field))
    with only_as_proved(search.dynamics, point):
        check_equilibrium(field, search.dynamics, point)
        found = _exactly(field, search, point, degree, V)
    return found._replace(remark=f"{remark} {found.remark}".strip())


def _by_subdivision(
    field: VectorField, search: Search, point: Sequence[Number], degree: int | None, function: Polynomial | None
) -> ProvedSet:
    true = TrueSystem(field, search)
    require_no_input(
        true.inputs, "with these functions, region_of_attraction()", "; trapping_region() works for every input"
    )
    true.require_small()
    own = SubdividedAttraction(search, true.dynamics, point)
    attempts: Iterable[Attempt]
    if function is None:
        attempts = chain(own.attempts(degree), _wider(field, search, point, degree, False))
    else:
        attempts = [Attempt("the levels of V", own.levels_of(function))]
    advice = "try trapping_region() from a point nearby" if function is None else "leave V out, and one will be sought"
    found = true.best(Question("region of attraction", lambda _: attempts, lambda _: advice))
    return found if function is None else found._replace(sublevel=replace(found.sublevel, writing=Writing()))  # type: ignore[arg-type]
