"""Sets of states as unions of pieces: where solutions start, and what they are to avoid."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from sage.all import QQ

from ..algebra.aliases import Number, Polynomial, Ring
from ..algebra.rings import convert, ring_of
from ..algebra.roots import is_rational, rational_near
from ..algebra.storage import stored
from ..errors import UndecidedError
from ..logic import tree
from ..logic.printing import written
from ..logic.reading import read_formula
from ..logic.tree import EQ, GE, GT, LT, NE, Atom, Junction, Node, all_of, atom
from ..qe.examples import example, point_text
from ..qe.routes import is_satisfiable
from ..runtime.limits import MAX_PIECES
from .points import approximated, read_start
from .quotients import checking_time, respelled
from .state_space import Constraints
from .vector_field import VectorField

_DIGITS = 18  # of the box around an irrational point; fewer than ``approximated`` keeps


@stored("piece")
@dataclass(frozen=True)
class Piece:
    """The set where these polynomials have these signs. An equation stands among the first with both signs."""

    nonnegative: tuple[Polynomial, ...] = ()
    positive: tuple[Polynomial, ...] = ()

    def __and__(self, other: "Piece") -> "Piece":
        return Piece(self.nonnegative + other.nonnegative, self.positive + other.positive)

    def on(self, *equations: Polynomial) -> "Piece":
        return self & Piece(tuple(g for h in equations for g in (h, -h)))

    @property
    def polynomials(self) -> tuple[Polynomial, ...]:
        return tuple(dict.fromkeys(self.nonnegative + self.positive))

    @property
    def closed(self) -> Constraints:
        """With >= in the place of >."""
        every = self.polynomials
        equations = [h for k, h in enumerate(every) if -h in every[k + 1 :]]
        return Constraints(tuple(g for g in every if -g not in every), tuple(equations))

    def formula(self) -> Node:
        inequalities, equations = Piece(self.nonnegative).closed
        atoms = zip((equations, inequalities, self.positive), (EQ, GE, GT))
        return all_of(*[atom(p, signs) for group, signs in atoms for p in group])


def pieces_of(node: Node, ring: Ring, what: str) -> list[Piece]:
    """The disjunctive normal form."""
    if isinstance(node, Atom):
        p = convert(node.polynomial, ring)
        if node.signs == NE:
            return [Piece(positive=(p,)), Piece(positive=(-p,))]
        sides = tuple(g for g, wrong in ((p, LT), (-p, GT)) if not node.signs & wrong)
        return [Piece(sides) if node.signs & EQ else Piece(positive=sides)]
    if not isinstance(node, Junction):
        raise ValueError(f"{what} must be made of polynomial relations, without quantifiers or roots; eliminate() them")
    groups = [pieces_of(part, ring, what) for part in node.parts]
    if (math.prod if node.conjunctive else sum)(map(len, groups)) > MAX_PIECES:
        raise ValueError(f"{what} is a union of more pieces than the limit of {MAX_PIECES}; treat them in turn")
    if not node.conjunctive:
        return [piece for group in groups for piece in group]
    return [
        Piece(sum((one.nonnegative for one in chosen), ()), sum((one.positive for one in chosen), ()))
        for chosen in product(*groups)
    ]


@stored("state set")
class StateSet(NamedTuple):
    """A ``point``, or the set of a ``formula``. That of an irrational point is a tiny box around it."""

    formula: Node
    point: tuple[Number, ...] | None = None

    def pieces(self, ring: Ring) -> tuple[Piece, ...]:
        return tuple(pieces_of(self.formula, ring, "a set"))


def _is_point(given: Any) -> bool:
    if isinstance(given, (list, tuple)):
        return bool(given) and all(map(_is_point, given))
    if isinstance(given, str):
        return not any(sign in given.lower() for sign in ("<", ">", "=", "≤", "≥", "≠", "\\", "true", "false"))
    is_relation = getattr(given, "is_relational", lambda: False)() or getattr(given, "is_Boolean", False)
    return not (is_relation or hasattr(given, "_node") or getattr(given, "is_Relational", False))


def _around(given: Any, field: VectorField) -> StateSet:
    near, conditions = approximated(given), []
    point = read_start(near, field, strictly=True)
    is_rounded = str(near) != str(given if isinstance(given, Mapping) or not isinstance(near, list) else list(given))
    for x, value in zip(ring_of(field.states).gens(), point):
        if is_rational(value) and not (is_rounded and QQ(value).height() > 10**_DIGITS):
            conditions.append(atom(x - value, EQ))
        else:
            low, high = (rational_near(value, side, _DIGITS) for side in (-1, 1))
            room = abs(high) / 10**_DIGITS
            conditions += [atom(x - low + room, GE), atom(high + room - x, GE)]
    return StateSet(all_of(*conditions), tuple(point))


def read_set(given: Any, field: VectorField, what: str) -> StateSet:
    """A formula in the states; a set of the package stands for its own."""
    given = given.formula() if hasattr(given, "certificate") else given
    if _is_point(given):
        if isinstance(given, str) and len(field.states) > 1:
            raise ValueError(f"{what} must be a point, such as (1, 0), or conditions, such as 'x >= 1'; got {given!r}")
        return _around(given, field)
    node = respelled(read_formula(given, field.names), field.states)
    if others := tree.free_names(node).difference(field.states):
        raise ValueError(f"{what} may name only the states {', '.join(field.states[:20])}, but it has {min(others)}")
    pieces_of(node, ring_of(field.states), what)
    return StateSet(node)


def read_start_set(given: Any, field: VectorField) -> StateSet:
    """If it cannot be decided that the set lies in the region, the claim is still true of its part there."""
    if given is None:
        raise ValueError("start is None; give a point or conditions. initial_state() needs a value for each state")
    start = read_set(given, field, "start")
    if start.point is not None:
        return start
    with contextlib.suppress(UndecidedError), checking_time() as budget:
        if not is_satisfiable(start.formula, budget):
            raise ValueError(f"start is empty: no point has {written(start.formula)}")
        for condition in tree.conjuncts(field.stated_region):
            outside = all_of(start.formula, field.assumptions, tree.negated(condition))
            if (point := example(outside, "auto", budget)) is not None:
                raise ValueError(
                    f"start reaches outside the region, which needs {written(condition)}: it holds "
                    f"{point_text(point)}; add that condition to start"
                )
    return start
