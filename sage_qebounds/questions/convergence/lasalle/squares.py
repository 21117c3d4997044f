"""Terms from a semidefinite program, for a polynomial with rational coefficients that exact algebra leaves open."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from ....algebra.aliases import Polynomial
from ....algebra.coordinates import normalised
from ....provers.sos.claims import Witness
from ....provers.sos.exact import exact_witness
from ....provers.sos.polynomials import known
from ....provers.sos.program import Program
from ....provers.sos.relaxation import MARGINS, Relaxation
from .setting import Setting
from .terms import Term, completed_squares

_MOST_PAIRED = 4  # inequalities, whose products are used too


def products_of(indices: Sequence[int]) -> list[tuple[int, ...]]:
    return [*combinations(indices, 1), *(combinations(indices, 2) if len(indices) <= _MOST_PAIRED else ())]


def _terms(witness: Witness, products: Sequence[tuple[int, ...]], setting: Setting) -> Iterator[Term]:
    """The last pivots have the lowest degree, so that their bases can be solved for the states."""
    for factors, squares in zip([(), *products], [witness.squares, *witness.multipliers]):
        for basis, gram in squares:
            order = sorted(range(len(basis)), key=lambda k: -basis[k].degree())
            entries = {k: dict(enumerate(row)) for k, row in enumerate(gram.rows())}
            for weight, base in completed_squares(entries, dict(enumerate(basis)), order, setting.scalars) or ():
                yield Term(weight, factors, base)


def by_squares(
    p: Polynomial, inequalities: dict[int, Polynomial], equations: Sequence[Polynomial], setting: Setting
) -> list[Term] | None:
    """They add up to p, but for multiples of the equations."""
    (target,), unit = normalised([p])
    products = products_of(list(inequalities))
    where = [inequalities[a] * inequalities[b[0]] if b else inequalities[a] for a, *b in products]
    program = Program(setting.ring)
    constraint = program.nonnegative(known(target), where, equations)
    for margin in (MARGINS[4], MARGINS[1]):
        relaxation = Relaxation(program, margin=margin)
        if (solution := relaxation.minimise(relaxation.trace(constraint), setting.budget)) and (
            exact := solution.proved()
        ):
            return list(_terms(exact.witnesses[constraint].scaled(unit), products, setting))
    witness = exact_witness(p, inequalities, equations, setting.budget)
    return None if witness is None else list(_terms(witness, witness.products, setting))
