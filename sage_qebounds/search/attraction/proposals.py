"""Quadratic candidates for a system with inputs or equations, which the search by sums of squares does not take."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, islice

from sage.all import QQ, SR

from ...algebra.aliases import Number, Polynomial, Symbolic
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.decimals import approximation, power_of_ten_below, to_step
from ...algebra.rings import homogeneous_part, squared_norm, total
from ...lasalle.functions import symbolic
from ...lasalle.knowledge import Knowledge
from ...lasalle.setting import Setting
from ...model.dynamics import Dynamics
from ...model.vector_field import VectorField
from ...runtime.budget import Budget
from ...sos.program import Program
from ...sos.relaxation import MARGINS, Relaxation
from ...symbolic.numbers import from_number, from_polynomial, symbol
from ..convergence.candidates import candidates
from ..settings import Attraction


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
