"""That a given polynomial is not negative on a piece, or positive; or that the piece is empty."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from sage.all import QQ

from ...algebra.aliases import Polynomial, Rational
from ...algebra.coordinates import AffineCoordinates, normalised
from ...algebra.rings import convert
from ...model.dynamics import Dynamics
from ...model.pieces import Piece
from ...runtime.budget import Budget
from .claims import Inference, Witness
from .exact import exact_witness
from .polynomials import LinearPolynomial, known
from .program import Program
from .relaxation import MARGINS, Relaxation
from .rounding import Exact
from .scaling import ScaledField
from .statements import Statement

_MOST_PRODUCTS = 7  # those of three inequalities; more would cost more than a higher degree
_MOST_PAIRS = 3  # of strict inequalities, whose products are tried


def _inference(witness: Witness, piece: Piece) -> Inference:
    """Without the conditions that it does not use. The witness numbers those of the piece, and then the region's."""
    where, equations = piece.closed
    products = witness.products or tuple((k,) for k in range(len(witness.multipliers)))
    terms = [(factors, squares) for factors, squares in zip(products, witness.multipliers) if squares]
    used = sorted({k for factors, _ in terms for k in factors if k < len(where)})
    numbers = tuple(
        tuple(used.index(k) if k < len(where) else k - len(where) + len(used) for k in factors) for factors, _ in terms
    )
    cofactors = tuple(p for k, p in enumerate(witness.cofactors) if p or k >= len(equations))
    proof = replace(witness, multipliers=tuple(squares for _, squares in terms), products=numbers, cofactors=cofactors)
    return Inference(proof, tuple(where[k] for k in used), tuple(h for h, p in zip(equations, witness.cofactors) if p))


class OnPiece:
    """A statement in a program. The piece joins the region, so that its inequalities are multiplied too."""

    def __init__(
        self, program: Program, dynamics: Dynamics, chart: AffineCoordinates, piece: Piece, degree: int = 0
    ) -> None:
        inequalities, equations = piece.closed
        within = replace(
            dynamics, inequalities=inequalities + dynamics.inequalities, equations=equations + dynamics.equations
        )
        self.piece, self.scaled = piece, ScaledField(within, chart)
        self.statement = Statement(program, self.scaled, degree=degree, most_products=_MOST_PRODUCTS)

    def of(self, p: LinearPolynomial) -> "OnPiece":
        self.statement.of(p)
        return self

    def inference(self, exact: Exact, factor: Rational = 1, least: Rational | None = None) -> Inference:
        return replace(_inference(self.statement.witness(exact, factor), self.piece), least=least)


class Inferring:
    """Within the region of the dynamics, and for all its inputs. Call it ``isolated``."""

    def __init__(self, dynamics: Dynamics, chart: AffineCoordinates, budget: Budget) -> None:
        self.dynamics, self.chart, self.budget = dynamics, chart, budget

    def _exactly(self, p: Polynomial, piece: Piece, squares: bool) -> Inference | None:
        dynamics, (inequalities, equations) = self.dynamics, piece.closed
        ring = dynamics.divisor.parent()
        where = [convert(g, ring) for g in (*inequalities, *dynamics.inequalities, *dynamics.box)]
        on = [convert(h, ring) for h in (*equations, *dynamics.equations)]
        witness = exact_witness(convert(p, ring), dict(enumerate(where)), on, self.budget, squares)
        return None if witness is None else _inference(witness, piece)

    def _with_margin(self, p: Polynomial, piece: Piece) -> Inference | None:
        (inner,), unit = normalised([self.chart.inward(p)])
        lowest = max([2, *[q.degree() for q in (p, *piece.polynomials)]])
        for degree in (lowest + lowest % 2, lowest + lowest % 2 + 2):
            program = Program(self.chart.ring)
            statement = OnPiece(program, self.dynamics, self.chart, piece, degree).of(known(inner))
            relaxation = Relaxation(program, margin=MARGINS[1])
            solution = relaxation.minimise(MARGINS[4] * relaxation.trace(*program.constraints), self.budget)
            if exact := solution and solution.proved():
                return statement.inference(exact, unit)
        return None

    def _attempts(self, p: Polynomial, piece: Piece, is_quick: bool) -> Iterator[Inference | None]:
        yield self._exactly(p, piece, False)
        if not is_quick:
            yield self._with_margin(p, piece) if p.parent() is self.chart.ring else None
            yield self._exactly(p, piece, True)

    def nonnegative(self, p: Polynomial, piece: Piece, is_quick: bool = False) -> Inference | None:
        """If it ``is_quick``, no semidefinite program is tried."""
        return next(filter(None, self._attempts(p, piece, is_quick)), None)

    def positive(self, p: Polynomial, piece: Piece, floor: Rational = 0) -> Inference | None:
        """By the ``floor`` that p seems to exceed; or by a small multiple of what is known to be positive."""
        strict = [*combinations(piece.positive, 1), *list(combinations(piece.positive, 2))[:_MOST_PAIRS]]
        choices: list[tuple[Rational, tuple[Polynomial, ...]]] = [(floor, ())] * (floor > 0)
        choices += [(QQ(1) / 10**6 if p else QQ.one(), factors) for factors in strict]
        for is_quick in (True, False):
            for least, factors in choices:
                if found := self.nonnegative(p - least * math.prod(factors), piece, is_quick):
                    return replace(found, least=least, positive=factors)
        return None

    def empty(self, piece: Piece) -> Inference | None:
        return self.positive(self.chart.ring.zero(), piece, QQ.one())
