"""The proof that no solution leaves a region K = {g >= 0, h = 0}, for all allowed parameters and inputs.

Primes are derivatives along the numerators of the field. Its divisor is positive, and so changes only the speed.

Lemma 1. No solution leaves K if each equation satisfies (a), and each inequality satisfies (b) or (c).

(a) h' is a sum of polynomial multiples of the equations.
(b) g' is a sum of polynomial multiples of g and of the equations, plus a polynomial r. This r is not negative on the
    polyhedron P of the affine constraints; if g is affine itself, the face of P where g = 0 is enough.
(c) g' > 0 at each point of K where g = 0.

Proof. Let m be the sum of all |h| and all max(-g, 0). It is zero just on K. Suppose that a solution is in K at some
time, at the point p, and outside K at times just after. We show that near p, each term of m grows at a rate of at most
C*m, for some constant C. Then m stays zero for a while, by Gronwall's inequality, which is a contradiction.

With (a), |h'| <= C*m, since polynomials are bounded near p. If g(p) > 0, its term is zero near p. With (c), g rises
near p, so its term stays zero. With (b), take a point x near p with g(x) < 0. The multiples in g' are at most C*m in
size. Some point of P, or of its face, is within C*m of x, by Hoffman's bound on the distance from a polyhedron (1952).
There r >= 0, so r(x) >= -C*m. Together, -g' <= C*m.

Lemma 2. At each point of K, let the gradients of the constraints that vanish there be independent. Then no solution
leaves K if, on K, each h' = 0, and each g' >= 0 where g = 0. This is Nagumo's theorem; see Blanchini, "Set invariance
in control" (1999). It needs the independence: x' = -1 leaves x^3 >= 0, although (x^3)' = 0 at x = 0.

Conversely, the solution from a point of K with g = 0 > g', or with h' != 0, leaves K at once.

``require_invariant`` tries lemma 1, then looks for such a point, and, if there is none, checks the independence.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from sage.all import matrix

from ..algebra.aliases import Polynomial
from ..algebra.ideals import Ideal
from ..algebra.rings import along, degree_in, generator, names_in, substitute
from ..errors import UndecidedError
from ..logic import tree
from ..logic.printing import written
from ..logic.signs import tidy
from ..logic.tree import EQ, GE, GT, LT, NE, Node, all_of, any_of, atom
from ..model.quotients import checking_time
from ..model.state_space import Constraints, conjunction
from ..model.vector_field import VectorField
from ..qe.examples import example, point_text
from ..qe.routes import entails
from ..runtime.budget import Budget, OutOfTime
from ..runtime.isolation import isolated
from ..runtime.limits import DEFAULT_TIMEOUT
from .termwise.arithmetic import ONE, ZERO
from .termwise.posing import Termwise, invariant_faces, is_face
from .termwise.replay import Condition

_SHOWN_VALUES = 16
_FEW_STATES = 5  # for so few, the general lemmas are as quick


class _Boundary:
    def __init__(self, field: VectorField, budget: Budget) -> None:
        self.field, self.budget, self.constraints = field, budget, field.constraints
        self.allowed = all_of(field.assumptions, *[one.in_range() for one in field.inputs])

    def remainder(self, p: Polynomial, *others: Polynomial) -> Polynomial:
        """Of p', on division by the equations and the ``others``."""
        change, divisors = along(self.field.components, p), [*others, *self.constraints.equations]
        if len(divisors) == 1:
            return change.reduce(divisors)
        return isolated(lambda: Ideal(p.parent(), divisors).remainder(change), self.budget, "checking the region")

    def holds_on(self, constraints: Constraints, claim: Node, *faces: Polynomial) -> bool:
        near = constraints.bearing_on(tree.free_names(claim) | names_in(*faces), self.field.states)
        return entails(all_of(self.allowed, near.formula(), *[atom(g, EQ) for g in faces]), claim, self.budget)

    def keeps(self, g: Polynomial) -> bool:
        """By (b) or (c)."""
        if not (rest := self.remainder(g, g)):
            return True
        polyhedron = self.constraints.affine_part(self.field.states)
        # Hoffman's bound needs a face that is not empty; near a point of K with g = 0, it is not.
        face = [g] if degree_in(g, self.field.states) == 1 else []
        return self.holds_on(polyhedron, atom(rest, GE), *face) or self.holds_on(self.constraints, atom(rest, GT), g)

    def refute(self, p: Polynomial, signs: int) -> None:
        """Raises if the derivative of p has one of these signs somewhere on p = 0."""
        field = self.field
        leaving = all_of(atom(p, EQ), atom(along(field.components, p), signs), field.region, self.allowed)
        if (point := example(leaving, "auto", self.budget)) is None:
            return
        order = [*field.states, *field.input_names, *field.parameters]
        needed = names_in(p, along(field.components, p)).union(order[:_SHOWN_VALUES])
        shown = point_text({field.shown(name): point[name] for name in order if name in point and name in needed})
        relaxed = [field.shown(one.name) for one in field.terms if one.name in names_in(along(field.components, p))]
        opening = f"with {', '.join(relaxed)} read as any input, " if relaxed else ""
        raise ValueError(
            f"{opening}the region is not invariant: the flow points out of "
            f"{written(atom(p, GE if signs == LT else EQ))} at {shown}; change that condition"
            + (", or assume more of the parameters" if needed.intersection(field.parameters) else "")
        )

    def is_regular(self) -> bool:
        inequalities, equations = self.constraints
        states = [generator(self.field.ring, name) for name in self.field.states]
        for count in range(min(len(inequalities), len(states) + 1) + 1):
            for active in combinations(inequalities, count):
                self.budget.check("checking the region")
                if rows := [[p.derivative(x) for x in states] for p in (*active, *equations)]:
                    minors = matrix(rows).minors(len(rows)) if len(rows) <= len(states) else []
                    if not self.holds_on(self.constraints, any_of(*[atom(m, NE) for m in minors]), *active):
                        return False
        return True


def is_kept_termwise(field: VectorField, budget: Budget) -> bool:
    """For a box, in a time that is linear in the number of states; ``check/ranges.py`` has the lemma.

    It takes functions as they are, so it says nothing of a relaxation.
    """
    termwise = Termwise(field, budget)
    faces, others = termwise.conditions(field.region)
    return not others and all(map(is_face, faces)) and not termwise.replay(faces).failing_faces(faces)


def with_orthant(field: VectorField, names: Sequence[str]) -> VectorField:
    """In the region in which as many of these states are not negative as evidently stay so."""
    with Budget(DEFAULT_TIMEOUT, adjustable=False) as budget:
        termwise = Termwise(field, budget)
        given = list(filter(is_face, termwise.conditions(field.region)[0]))
        faces = [*given, *[Condition({name: -ONE}, ZERO) for name in names]]
        kept = [
            min(one.weights)
            for one in invariant_faces(termwise.replay(faces), faces)
            if all(one is not x for x in given)
        ]
    return replace(field, region=conjunction(field.region, *[atom(generator(field.ring, name), GE) for name in kept]))


def require_invariant(field: VectorField) -> None:
    if field.region == tree.TRUE:
        return
    try:
        with checking_time() as budget:
            if len(field.states) > _FEW_STATES and not field.terms and is_kept_termwise(field, budget):
                return
            boundary, (inequalities, equations) = _Boundary(field, budget), field.constraints
            doubtful = [(h, NE) for h in equations if boundary.remainder(h)]
            doubtful += [(g, LT) for g in inequalities if not boundary.keeps(g)]
            for p, signs in doubtful:
                boundary.refute(p, signs)
            if not doubtful or boundary.is_regular():
                return
    except OutOfTime as error:
        raise OutOfTime(
            f"the region was not proved invariant: {error.reason}", "fix some parameters, or simplify it"
        ) from None
    raise UndecidedError(
        "the region was not proved invariant: the flow is tangent to its boundary, and the gradients of its conditions "
        "are dependent somewhere",
        "state each condition once, and without repeated factors",
    )


def invariant_orthant(field: VectorField) -> list[str]:
    """The most states that evidently stay non-negative together."""
    states, allowed = list(field.states), all_of(field.assumptions, *[one.in_range() for one in field.inputs])
    on_face = {name: atom(substitute(f, {name: 0}), GE) for name, f in zip(field.states, field.components)}
    while True:
        orthant = all_of(allowed, *[atom(generator(field.ring, name), GE) for name in states])
        kept = [name for name in states if tidy(on_face[name], orthant) == tree.TRUE]
        if kept == states:
            return states
        states = kept
