"""The checker's word on a set whose level was found by exact algebra or by elimination, and not by a certificate."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any

from ..algebra.aliases import Rational
from ..algebra.rings import degree_in
from ..algebra.roots import compare
from ..errors import NoBoundError, UndecidedError
from ..logic import tree
from ..model.edge_values import edge_values
from ..model.task import Task
from ..runtime.budget import Budget, OutOfTime
from ..sets.basins import BasinByCases
from ..sets.certificates import NoCertificate, rejected, with_checked_hypotheses
from ..sets.guarantees import RegionOfAttraction
from ..sets.proofs import proof_of
from ..sets.sublevel import ByCases, Numeric, ProvedSet, Sublevel, solved
from ..sos.claims import Proof
from .settings import Guarding

Evidence = Proof | dict[str, Any] | NoCertificate


def _sought(numeric: Numeric, budget: Budget) -> Proof | dict[str, Any]:
    if not numeric.local:
        return with_checked_hypotheses(proof_of(numeric, budget), budget)
    from .attraction.certifying import as_convergence, proof_of_region

    try:
        return with_checked_hypotheses(proof_of_region(numeric, budget), budget)
    except OutOfTime:
        raise
    except UndecidedError:
        if not isinstance(numeric.guarantee, RegionOfAttraction):
            raise
        return as_convergence(numeric, budget)


def evidence_for(numeric: Numeric, budget: Budget) -> Evidence:
    """A proof or the data of a certificate, which the checker has accepted; or why there is none."""
    try:
        return _sought(numeric, budget)
    except OutOfTime:
        raise
    except UndecidedError as error:
        return NoCertificate(error.reason, error.advice)
    except (ValueError, NoBoundError) as error:
        return NoCertificate(str(error), None)


def _is_false(numeric: Numeric, budget: Budget) -> bool:
    """Whether the best level for these numbers, found on its own, is worse."""
    try:
        if not numeric.local:
            return compare(solved(numeric.task, "auto", budget).level, numeric.level) > 0
        from .attraction.given import region_of_candidate

        if (dynamics := numeric.rounded_dynamics()) is None or not dynamics.is_affine_in_inputs:
            return False
        own = region_of_candidate(numeric.task, dynamics, numeric.local.point, budget, {}).sublevel
        return isinstance(own, Numeric) and compare(own.level, numeric.level) < 0
    except NoBoundError:
        return True


def _require_true_at(sublevel: Sublevel, values: Mapping[str, Rational], budget: Budget) -> None:
    if not isinstance(numeric := sublevel.subs(values, budget), Numeric) or numeric.rounded_dynamics() is None:
        return
    if isinstance(evidence_for(numeric, budget), NoCertificate) and _is_false(numeric, budget):
        raise rejected(values)


def _is_quadratic_in_the_states(task: Task) -> bool:
    return task.is_plain and all(degree_in(p, task.states) <= 2 for p in (task.candidate, task.derivative))


def guarded(found: ProvedSet, budget: Budget) -> ProvedSet:
    """If it has free parameters, then at some values of them the checker must accept its level; or, where no
    certificate can state that, a computation with those numbers must not refute it. This only guards the algebra, so it
    has a share of the time.
    """
    if not (sublevel := found.sublevel).task.parameters or sublevel.pinned:
        return found
    task, share = sublevel.task, budget.share(Guarding.SHARE, Guarding.SECONDS)
    most = (
        Guarding.VALUES
        if not isinstance(sublevel, BasinByCases) and _is_quadratic_in_the_states(task)
        else Guarding.COSTLY_VALUES
    )
    with contextlib.suppress(UndecidedError):
        domain = tree.all_of(task.assumptions, sublevel.domain if isinstance(sublevel, ByCases) else tree.TRUE)
        for values in edge_values(task.parameters, domain, share, most):
            with contextlib.suppress(ValueError):  # the equations may be undefined there
                _require_true_at(sublevel, {name: values[name] for name in task.parameters}, share)
    return found
