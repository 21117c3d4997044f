"""The proof that no solution leaves a region K = {g >= 0, h = 0}, for all allowed parameters and inputs.

Lemma. Let m be the sum of |h| and of the negative parts of the g. If m' <= C*m near each point of K, then m stays zero
by Gronwall's inequality. Each of these conditions makes one constraint contribute at most C*m:

(a) h' is in the ideal of the equations.
(b) Up to multiples of g and of the equations, g' is not negative on the polyhedron P of the affine constraints; or, for
    an affine g, on its face of P. For the distance from these is at most C*m (Hoffman, 1952).
(c) g' > 0 on K where g = 0. Then g does not become negative nearby.

Otherwise, let the gradients of the constraints that vanish together be independent everywhere on K. Then it is enough
that g' >= 0 where g = 0, and h' = 0, on K (Nagumo's theorem; Blanchini, "Set invariance in control", 1999). Without
that, it is not: x' = -1 leaves x^3 >= 0. A point of K with g = 0 > g', or with h' != 0, disproves invariance.
"""

from __future__ import annotations

from itertools import combinations

from sage.all import matrix

from ..algebra.aliases import Polynomial
from ..algebra.rings import along, degree_in, generator, names_in, substitute
from ..errors import UndecidedError
from ..logic import tree
from ..logic.printing import written
from ..logic.signs import tidy
from ..logic.tree import EQ, GE, GT, LT, NE, Node, all_of, any_of, atom
from ..qe.examples import example, point_text
from ..qe.routes import entails
from ..runtime.budget import Budget, OutOfTime
from ..runtime.isolation import isolated
from .quotients import checking_time
from .state_space import Constraints
from .vector_field import VectorField

_SHOWN_VALUES = 16


class _Boundary:
    def __init__(self, field: VectorField, budget: Budget) -> None:
        self.field, self.budget, self.constraints = field, budget, field.constraints
        self.allowed = all_of(field.assumptions, *[one.in_range() for one in field.inputs])

    def remainder(self, p: Polynomial, *others: Polynomial) -> Polynomial:
        """Of p', on division by the equations and the ``others``."""
        change, divisors = along(self.field.components, p), [*others, *self.constraints.equations]
        if len(divisors) == 1:
            return change.reduce(divisors)
        return isolated(lambda: change.reduce(p.parent().ideal(divisors)), self.budget, "checking the region")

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


def require_invariant(field: VectorField) -> None:
    if field.region == tree.TRUE:
        return
    try:
        with checking_time() as budget:
            boundary, (inequalities, equations) = _Boundary(field, budget), field.constraints
            doubtful = [(h, NE) for h in equations if boundary.remainder(h)]
            doubtful += [(g, LT) for g in inequalities if not boundary.keeps(g)]
            for p, signs in doubtful:
                boundary.refute(p, signs)
            if not doubtful or boundary.is_regular():
                return
    except OutOfTime as error:
        reason = str(error).partition(";")[0]
        raise OutOfTime(f"the region was not proved invariant: {reason}; fix some parameters, or simplify it") from None
    raise UndecidedError(
        "the region was not proved invariant: the flow is tangent to its boundary, and the gradients of its conditions "
        "are dependent somewhere; state each condition once, and without repeated factors"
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
