"""What the analysis and the pages of a report share. This loads no search."""

from typing import NamedTuple

from ...algebra.storage import stored
from ...model.vector_field import VectorField
from ...runtime.budget import Budget
from ..common.settings import Reporting
from ..equilibria.setting import Setting

# In a paper's order.
TITLES = {
    "region": "The model",
    "conserved": "Conserved quantities",
    "bounds": "Bounds",
    "equilibria": "Equilibria and their stability",
    "R0": "The basic reproduction number",
    "bifurcations": "Bifurcations",
    "convergence": "Convergence",
    "persistence": "Persistence",
    "orbit": "Periodic orbit",
    "trapping": "Trapping region",
}


@stored("open question")
class Open(NamedTuple):
    """What stayed undecided, and the call that tries harder."""

    topic: str
    reason: str
    call: str


def spare_time(budget: Budget) -> float:
    return budget.remaining() - min(Reporting.RESERVE, Reporting.RESERVED_SHARE * budget.seconds)


def free_parameters(field: VectorField) -> list[str]:
    """Those that the solutions depend on."""
    return [x for x in Setting(field, ()).parameters if x in field.parameters and x != field.time]
