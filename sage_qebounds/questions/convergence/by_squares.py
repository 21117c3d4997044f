"""A V from a semidefinite program, for a system and a point with rational numbers."""

from collections.abc import Collection, Iterator

from ...algebra.aliases import Polynomial
from ...algebra.coordinates import normalised
from ...algebra.rings import total
from ...provers.sos.linear import LinearPolynomial, known
from ...provers.sos.monomials import TooLarge, monomials_up_to
from ...provers.sos.program import Program
from ...provers.sos.relaxation import MARGINS, Relaxation
from ..common.settings import Limits
from .candidates import combination
from .lasalle.knowledge import Knowledge
from .lasalle.setting import Function, replaced
from .lasalle.squares import products_of


def _of_degree(knowledge: Knowledge, logarithms: dict[int, int], degree: int, power: int) -> Function | None:
    """With V above the squares of the offsets, and V' below minus these powers of them."""
    setting, states = knowledge.setting, knowledge.open_states
    ring, x, faces = setting.ring, setting.ring.gens(), knowledge.decomposition({}).faces
    functions = [Function(x[k], {index: -setting.point[k]}) for k, index in logarithms.items()]
    free = [k for k in states if k not in logarithms]
    functions += [Function(x[k]) for k in free if k in faces]
    powers = [e for e in monomials_up_to(ring.ngens(), degree, free) if e.unweighted_degree() > 1] if free else []
    functions += [Function(ring({e: 1})) for e in powers]
    falls, program = normalised(knowledge.falls(functions)[0])[0], Program(ring)
    unknowns = [program.combination([ring.one()]) for _ in functions]

    def combined(polynomials: list[Polynomial]) -> LinearPolynomial:
        return sum((unknown * p for unknown, p in zip(unknowns, polynomials)), known(ring.zero()))

    usable = [k for k, g in knowledge.inequalities.items() if not g.is_constant()]
    where = [knowledge.reduced(setting.product(factors)) for factors in products_of(usable)]
    for _, values in setting.vertices(*falls):
        fall = combined([replaced(p, values) for p in falls]) - total(x[k] ** power for k in states)
        program.nonnegative(fall, where, knowledge.unsolved)
    for unknown in unknowns[: len(logarithms)]:
        program.nonnegative(unknown - ring.one())
    if free:
        height = combined([ring.zero() if one.logarithms else one.polynomial for one in functions])
        program.nonnegative(height - total(x[k] if k in faces else x[k] ** 2 for k in free), where, knowledge.unsolved)
    relaxation = Relaxation(program, margin=MARGINS[5])
    solution = relaxation.minimise(relaxation.trace(*program.constraints), setting.budget)
    if not solution or not (exact := solution.proved_with_fractions(MARGINS[4]) or solution.proved()):
        return None
    return combination([exact.number(unknown) for unknown in unknowns], functions)


def sought(knowledge: Knowledge, usable: Collection[int]) -> Iterator[Function]:
    positive = knowledge.positive_states(usable)
    dividing = {
        k: j for k, j in positive.items() if not knowledge.falls([Function(knowledge.setting.ring.zero(), {j: 1})])[1]
    }
    for degree, power in Limits.PROGRAMS:
        if degree > 2 and len(knowledge.open_states) > Limits.MOST_FOR_POWERS:
            return
        try:
            yield from filter(None, [_of_degree(knowledge, dividing, degree, power)])
        except TooLarge:
            return
