"""Which method finds a region of attraction."""

from collections.abc import Sequence
from typing import Any

from ...algebra.aliases import Number
from ...algebra.rings import convert, names_in, ring_of
from ...errors import NoBoundError, UndecidedError, UnstableError
from ...lasalle.setting import Setting
from ...model.dynamics import Dynamics
from ...model.equilibria import read_equilibrium
from ...model.functions import task_with_constants
from ...model.points import approximated, read_start
from ...model.vector_field import VectorField
from ...runtime.budget import Budget, OutOfTime
from ...runtime.isolation import isolated
from ...sets.sublevel import ProvedSet
from .. import local
from ..driver import Search
from .equilibrium import check_equilibrium, not_an_equilibrium, only_as_proved, unless_unstable
from .given import region_by_cases, region_of_candidate
from .linearisation import Linearisation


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
    from .proposals import proposals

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


def _exactly(field: VectorField, search: Search, point: Sequence[Number], degree: int | None, V: Any) -> ProvedSet:
    from .question import largest_region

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
    return largest_region(field, search, point, degree or 2)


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
        return local.region_of_attraction(field, Search(None, budget, search.effort), near, degree, function)
    given, remark = read_equilibrium(equilibrium, field, budget)
    point = tuple(read_start(given, field))
    with only_as_proved(search.dynamics, point):
        check_equilibrium(field, search.dynamics, point)
        found = _exactly(field, search, point, degree, V)
    return found._replace(remark=f"{remark} {found.remark}".strip())
