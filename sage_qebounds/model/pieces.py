"""Sets of states as unions of pieces: where solutions start, and what they are to avoid."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from sage.all import QQ, RealIntervalField

from ..algebra.aliases import Number, Polynomial, Rational, Ring, Symbolic
from ..algebra.decimals import decimal_beside
from ..algebra.rings import convert, names_in, ring_of, substitute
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
from ..symbolic.numbers import from_number
from .points import approximated, listed_coordinates, read_point, read_start, transcendental
from .quotients import checking_time, respelled
from .state_space import Constraints
from .values import PRECISIONS, nearly
from .vector_field import VectorField

_DIGITS = 18  # of the box around an irrational point
_MORE_DIGITS = (_DIGITS, 60, 300)  # for a transcendental one next to the boundary of the region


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
    """A ``point``, or the set of a ``formula``. That of an irrational point is a tiny box around it.

    If the point is transcendental, it is only near the one that is ``stated``, and nothing is proved from it.
    """

    formula: Node
    point: tuple[Number, ...] | None = None
    stated: tuple[Symbolic, ...] | None = None

    def pieces(self, ring: Ring) -> tuple[Piece, ...]:
        return tuple(pieces_of(self.formula, ring, "a set"))


def _is_point(given: Any) -> bool:
    if isinstance(given, (list, tuple)):
        return bool(given) and all(map(_is_point, given))
    if isinstance(given, str):
        return not any(sign in given.lower() for sign in ("<", ">", "=", "≤", "≥", "≠", "\\", "true", "false"))
    is_relation = getattr(given, "is_relational", lambda: False)() or getattr(given, "is_Boolean", False)
    return not (is_relation or hasattr(given, "_node") or getattr(given, "is_Relational", False))


def _ends(x: Number) -> tuple[Rational, Rational]:
    if is_rational(x):
        return x, x
    low, high = (rational_near(x, side, _DIGITS) for side in (-1, 1))
    return low - abs(high) / 10**_DIGITS, high + abs(high) / 10**_DIGITS


def _short_ends(interval: Any, digits: int) -> tuple[Rational, Rational]:
    if 0 in interval:
        return -(QQ(10) ** -digits), QQ(10) ** -digits
    low, high = (end.exact_rational() for end in interval.endpoints())
    return (low, high) if low == high else (decimal_beside(low, digits, -1), decimal_beside(high, digits, 1))


def _box(ends: Sequence[tuple[Rational, Rational]], field: VectorField) -> Node:
    pairs = zip(ring_of(field.states).gens(), ends)
    sides = [
        [atom(x - low, EQ)] if low == high else [atom(x - low, GE), atom(high - x, GE)] for x, (low, high) in pairs
    ]
    return all_of(*[side for pair in sides for side in pair])


def _signs_on(condition: Node, ends: Mapping[str, tuple[Rational, Rational]]) -> int:
    assert isinstance(condition, Atom)
    p, reals = condition.polynomial, RealIntervalField(2 * PRECISIONS[-1])
    p = substitute(p, {name: low for name, (low, high) in ends.items() if low == high and name in names_in(p)})
    value = reals(p(*[reals(*ends.get(name, (0, 0))) for name in p.parent().variable_names()]))
    return LT * bool(value.lower() < 0) | EQ * value.contains_zero() | GT * bool(value.upper() > 0)


def _around_constants(coordinates: Sequence[Any], field: VectorField) -> StateSet:
    """The box is made narrower until it lies within the region, or outside."""
    near = list(read_point(approximated(coordinates), field.states).values())
    constants = list(map(transcendental, coordinates))
    stated = tuple(from_number(x) if constant is None else constant for x, constant in zip(near, constants))
    conditions = [one for one in tree.conjuncts(field.stated_region) if tree.free_names(one) <= set(field.states)]
    for digits in _MORE_DIGITS:
        ends = [_ends(x) if c is None else _short_ends(nearly(c, digits), digits) for x, c in zip(near, constants)]
        signs = [(one, _signs_on(one, dict(zip(field.states, ends)))) for one in conditions if isinstance(one, Atom)]
        if not (doubtful := [(one, own) for one, own in signs if own & ~one.signs]):
            return StateSet(_box(ends, field), tuple(near), stated)
        for one in (one for one, own in doubtful if not own & one.signs):
            raise ValueError(f"the point is outside the region, which needs {written(one)}; choose one inside")
    raise ValueError(f"it cannot be told whether the point has {written(doubtful[0][0])}; choose an algebraic one")


def _around(given: Any, field: VectorField) -> StateSet:
    coordinates = listed_coordinates(given, field.states)
    if any(transcendental(x) is not None for x in coordinates):
        return _around_constants(coordinates, field)
    point = read_start(coordinates, field, strictly=True)
    return StateSet(_box(list(map(_ends, point)), field), tuple(point))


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


def interior(region: Node) -> StateSet:
    """For pictures, in which an orbit on a face would show little."""
    return StateSet(tree.map_leaves(region, lambda leaf: replace(leaf, signs=leaf.signs & ~EQ or EQ)))
