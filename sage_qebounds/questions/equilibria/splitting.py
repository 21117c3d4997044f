"""Polynomial equations, split into disjoint branches that are each triangular (Wang, J. Symb. Comput. 16, 1993).

A product vanishes where one factor does, and terms of one sign vanish together. A variable is eliminated by
pseudo-division, on the branch where its leading coefficient is not 0. Each step keeps all real solutions that have the
known signs. So every equilibrium lies on a branch, and a point of a branch at which no leading coefficient vanishes
solves the equations.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...algebra.aliases import Polynomial, Ring
from ...algebra.rings import (
    coefficients_in,
    factors,
    from_univariate,
    generator,
    line_factors,
    names_in,
    primitive,
    to_univariate,
)
from ...algebra.storage import stored
from ...logic import tree
from ...logic.bounded_signs import BoundedFacts
from ...logic.signs import Facts, power_signs, product_signs
from ...logic.tree import ANY, EQ, GE, GT, LE, LT, NE, Atom, mirrored
from ..common.settings import Solving
from .setting import Setting

Product = tuple[Polynomial, ...]  # distinct primitive factors


@stored("step of elimination")
class Step(NamedTuple):
    """The variable is a root of the polynomial, whose other variables are those of later steps, or of none."""

    name: str
    polynomial: Polynomial

    @property
    def coefficients(self) -> tuple[Polynomial, ...]:
        return coefficients_in(self.polynomial, generator(self.polynomial.parent(), self.name))


class Branch(NamedTuple):
    """On it, the polynomials that are ``apart`` do not vanish, which tells it from the others. What is ``known``
    follows from the region, and only prunes. One that ``is_patient`` is never left to msolve.
    """

    equations: tuple[Product, ...]
    known: tuple[Atom, ...]
    steps: tuple[Step, ...] = ()
    apart: tuple[Polynomial, ...] = ()
    is_patient: bool = False
    focus: str = ""  # the variable whose degree is being lowered

    def where_not_zero(self, polynomials: Sequence[Polynomial]) -> Branch:
        known = (*self.known, *[Atom(p, NE) for p in polynomials])
        return self._replace(known=known, apart=(*self.apart, *polynomials))


def remainder(polynomial: Polynomial, step: Step) -> tuple[Polynomial, int]:
    """And the power of the step's leading coefficient by which the polynomial was multiplied."""
    x, (*lower, lead), count = generator(polynomial.parent(), step.name), step.coefficients, 0
    while (degree := polynomial.degree(x)) >= len(lower):
        top = polynomial.coefficient({x: degree}) * x ** (degree - len(lower))
        polynomial, count = lead * polynomial - top * step.polynomial, count + 1
    return polynomial, count


@lru_cache(maxsize=4096)
def _factors(ring: Ring, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """A long one loses only its variables."""
    if polynomial.is_constant():
        return []
    if len(variables := polynomial.variables()) == 1 < polynomial.degree():
        return [(primitive(from_univariate(p, variables[0])), k) for p, k in line_factors(to_univariate(polynomial))]
    if polynomial.number_of_terms() <= Solving.MOST_FACTORED:
        return factors(polynomial)
    powers = [(x, min(own)) for x, own in zip(ring.gens(), zip(*polynomial.exponents())) if min(own)]
    return [*powers, (primitive(polynomial // math.prod((x**k for x, k in powers), start=ring.one())), 1)]


def product_of(*polynomials: Polynomial) -> Product:
    return tuple(dict.fromkeys(factor for p in polynomials for factor, _ in _factors(p.parent(), p)))


def with_equations(branch: Branch, polynomials: Iterable[Polynomial]) -> Branch:
    return branch._replace(equations=(*branch.equations, *[product_of(p) for p in polynomials if p]))


def first_branch(setting: Setting, zeros: Collection[str] = ()) -> Branch:
    conditions = tree.conjuncts(tree.all_of(setting.assumptions, setting.rational_place))
    atoms = [part for part in conditions if isinstance(part, Atom)]
    equations = [top for top, _ in setting.quotients] + setting.totals + list(map(setting.variable, zeros))
    equations += [one.polynomial for one in atoms if one.signs == EQ and names_in(one.polynomial) & {*setting.states}]
    known = [one for one in atoms if one.signs != EQ] + [Atom(pole, NE) for pole in setting.poles]
    return with_equations(Branch((), tuple(known)), equations)


def least_closed_sets(states: Sequence[str], is_fed: Callable[[str, frozenset[str]], bool]) -> list[tuple[str, ...]]:
    """In which no state is fed from outside."""

    def largest(within: frozenset[str]) -> frozenset[str]:
        while fed := {x for x in within if is_fed(x, within)}:
            within -= fed
        return within

    found: set[frozenset[str]] = set()
    waiting, seen = [largest(frozenset(states))], set[frozenset[str]]()
    while waiting and len(seen) < Solving.MOST_BRANCHES:
        if (whole := waiting.pop()) and whole not in seen:
            seen.add(least := whole)
            for x in states:
                least = largest(least - {x}) or least
            found.add(least)
            waiting += [largest(whole - {x}) for x in sorted(least)]
    return sorted((tuple(x for x in states if x in one) for one in found), key=lambda one: states.index(one[0]))


def invariant_faces(setting: Setting) -> list[tuple[str, ...]]:
    """The least sets of states that stay 0 together."""
    needs = {
        x: [names_in(monomial) for monomial in top.monomials()]
        for x, (top, _) in zip(setting.states, setting.quotients)
    }
    return least_closed_sets(setting.states, lambda x, within: any(map(within.isdisjoint, needs[x])))


def by_faces(setting: Setting) -> list[Branch]:
    """States that stay 0 together show as a factor only after all but one are eliminated, so they are split first."""
    branches, signed = [first_branch(setting)], set(map(str, setting.field.constraints.inequalities))
    faces = [face for face in invariant_faces(setting) if face[1:] and signed.issuperset(face)]
    for x in dict.fromkeys(setting.variable(face[0]) for face in faces[: Solving.FACES]):
        branches = [part for one in branches for part in (with_equations(one, [x]), one.where_not_zero([x]))]
    return branches


class _Pivot(NamedTuple):
    cost: float
    step: Step
    doubts: Product  # the factors of its leading coefficient that may vanish


class Splitting:
    def __init__(self, setting: Setting) -> None:
        self.ring, self.states, self.is_numeric = setting.ring, set(setting.states), not setting.parameters
        self.most_terms, self.count = Solving.BEFORE_MSOLVE if self.is_numeric else Solving.WITH_PARAMETERS, 0

    def _facts(self, known: Sequence[Atom]) -> Facts:
        """Bounds are costly, so with numbers only those on single states count."""
        is_bounded = any(
            one.polynomial.number_of_terms() > 1 and one.signs != NE and self._is_short(one.polynomial) for one in known
        )
        if not is_bounded:
            return Facts().given(known)
        return BoundedFacts().given(one for one in known if one.signs == NE or self._is_short(one.polynomial))

    def _is_short(self, polynomial: Polynomial) -> bool:
        most = 1 if self.is_numeric else 3
        return bool(len(polynomial.variables()) <= most and polynomial.degree() == 1)

    def _tidied(self, branch: Branch, facts: Facts) -> Branch | None:
        """It is ``None`` if an equation cannot hold."""
        equations: list[Product] = []
        waiting = list(branch.equations)[::-1]
        while waiting:
            kept = tuple(factor for factor in waiting.pop() if facts.of_factor(factor) & EQ)
            if not kept:
                return None
            if len(kept) == 1 < kept[0].number_of_terms() and facts.termwise(kept[0]) in (GE, LE):
                waiting += [monomial.variables() for monomial in kept[0].monomials()]
            else:
                equations.append(kept)
        equations = sorted(dict.fromkeys(equations), key=len)
        needed = [one for k, one in enumerate(equations) if not any({*other} <= {*one} for other in equations[:k])]
        alone = [one[0].variables() for one in needed if len(one) == 1 == len(one[0].variables())]
        # Two irreducible polynomials in one variable have no common root.
        return branch._replace(equations=tuple(needed)) if len(alone) == len(set(alone)) else None

    def _pivots(self, branch: Branch, facts: Facts, names: Collection[str], is_linear: bool) -> list[_Pivot]:
        """The ways to eliminate one of these variables from the other equations, the cheapest first."""
        every, found = [factor for one in branch.equations for factor in one], []
        degrees = [dict(zip(self.ring.variable_names(), factor.degrees())) for factor in every]
        count, most = len(names_in(*every)) - 1, Solving.MOST_TERMS if branch.is_patient else self.most_terms
        for equation in (one[0] for one in branch.equations if len(one) == 1):
            own = degrees[every.index(equation)]
            for name in (x for x in own if x in names and own[x] > 0 and (own[x] == 1 or not is_linear)):
                others = [(p, d[name]) for p, d in zip(every, degrees) if d[name] and p is not equation]
                if not is_linear and any(degree < own[name] for _, degree in others):
                    continue
                *lower, lead = (step := Step(name, equation)).coefficients
                terms = max(c.number_of_terms() for c in (*lower, lead))
                size = sum(
                    min(
                        p.number_of_terms() * math.comb(terms + degree - 1, degree),
                        math.comb(count + p.degree() + degree * (equation.degree() - 1), count),
                    )
                    for p, degree in others
                )
                if size > most and lower[0]:
                    continue
                is_evident = not facts.termwise(lead) & EQ
                doubts = () if is_evident else tuple(p for p in product_of(lead) if facts.of_factor(p) & EQ)
                # Where the variable is evidently positive, all signs stay evident.
                is_signed = is_linear and facts.termwise(lower[0]) != ANY
                cost = (size + terms) * own[name] ** 2 * (1 if is_signed else 3) * (20 if doubts else 1)
                found.append(_Pivot(cost if lower[0] else 0, step, doubts))
        return sorted(found, key=lambda pivot: (pivot.cost, pivot.step.coefficients[-1].degree()))

    def _carried(self, branch: Branch, step: Step, facts: Facts) -> Branch | None:
        """With what is known, restated without the variable of a step."""
        x, lead = generator(self.ring, step.name), step.coefficients[-1]
        known = [one for one in branch.known if not one.polynomial.degree(x)]
        plain, sign, zeros = Facts().given(known), facts.signs_of(lead), []
        # In one variable, the roots are quicker to test than the conditions are to restate.
        is_last = self.is_numeric and len(names_in(*[p for one in branch.equations for p in one])) == 1
        for old in (one for one in branch.known if one.polynomial.degree(x)):
            size = old.polynomial.number_of_terms() * step.polynomial.number_of_terms() ** old.polynomial.degree(x)
            if size > (Solving.MOST_KEPT if is_last else Solving.MOST_TERMS):
                continue
            rest, power = remainder(old.polynomial, step)
            rest *= -1 if power % 2 and sign == LT else lead if power % 2 and sign != GT and old.signs != NE else 1
            is_evident = (evident := plain.termwise(rest)) in (GT, LT) and not evident & old.signs
            if is_evident or (not rest and not old.signs & EQ):
                return None
            if not rest or rest.degree(x) or rest.number_of_terms() > Solving.MOST_KEPT * (1 + 9 * (old.signs == NE)):
                continue
            if (news := self._learnt(rest, old.signs, plain)) is None:
                return None
            known += news[0]
            zeros += news[1]
        return branch._replace(equations=(*branch.equations, *zeros), known=tuple(dict.fromkeys(known)))

    def _learnt(self, polynomial: Polynomial, signs: int, facts: Facts) -> tuple[list[Atom], list[Product]] | None:
        """The conditions and the equations that follow if it has these signs; ``None`` if it cannot have them."""
        signs, possible, doubtful = signs if polynomial.lc() > 0 else mirrored(signs), GT, list[Polynomial]()
        for factor, k in _factors(self.ring, polynomial):
            own = power_signs(facts.of_factor(factor), k)
            own = own if signs & EQ else own & NE
            if own in (GT, LT):
                signs = signs if own == GT else mirrored(signs)
            else:
                possible, doubtful = product_signs(possible, own), [*doubtful, factor ** (2 - k % 2)]
        if not possible & signs:
            return None
        if possible & signs == EQ:
            return [], [product_of(*doubtful)]
        known = [] if signs & EQ else [Atom(p, NE) for p in product_of(polynomial) if facts.of_factor(p) & EQ]
        if signs != NE and possible & ~signs:
            known.append(Atom(math.prod(doubtful, start=polynomial**0), signs))
        return known, []

    def _eliminated(self, branch: Branch, step: Step, facts: Facts) -> Branch | None:
        """A step of a higher degree stays an equation, as long as another has its variable."""
        x, equations = generator(self.ring, step.name), []
        for old in branch.equations:
            rests = [remainder(factor, step)[0] for factor in old]
            equations += [product_of(*rests)] if all(rests) else []
        if any(factor.degree(x) for one in equations for factor in one):
            return branch._replace(equations=(*equations, (step.polynomial,)), focus=step.name)
        new = branch._replace(equations=tuple(equations), steps=(*branch.steps, step), focus="")
        return self._carried(new, step, facts)

    def _by_factors(self, branch: Branch, equation: Product) -> list[Branch]:
        order = sorted(equation, key=lambda p: (names_in(p).isdisjoint(self.states), p.number_of_terms(), p.degree()))
        others = tuple(one for one in branch.equations if one is not equation)
        return [branch._replace(equations=(*others, (p,))).where_not_zero(order[:k]) for k, p in enumerate(order)]

    def _by_pivot(self, branch: Branch, pivot: _Pivot, facts: Facts) -> list[Branch]:
        step, doubts = pivot.step, pivot.doubts
        regular = branch.where_not_zero(doubts)
        found = self._eliminated(regular, step, self._facts(regular.known) if doubts else facts)
        if not doubts:
            return [found] if found else []
        x, (*lower, lead) = generator(self.ring, step.name), step.coefficients
        others = (*[one for one in branch.equations if one != (step.polynomial,)], doubts)
        special = with_equations(branch._replace(equations=others), [step.polynomial - lead * x ** len(lower)])
        return [found, special] if found else [special]

    def _children(self, branch: Branch, facts: Facts) -> list[Branch] | None:
        """``None`` if nothing more can be done."""
        special = tuple(one for one in branch.equations if len(one) == 1 and names_in(*one).isdisjoint(self.states))
        if special:
            pivots = self._pivots(branch._replace(equations=special), facts, names_in(*special[0]), True)
            return next((self._by_pivot(branch, one, facts) for one in pivots if not one.doubts), None)
        pivots = self._pivots(branch, facts, self.states, True)
        products = [one for one in branch.equations if len(one) > 1]
        if products and not (pivots and pivots[0].cost <= Solving.CHEAP and not pivots[0].doubts):
            return self._by_factors(
                branch, min(products, key=lambda one: (min(p.number_of_terms() for p in one), len(one)))
            )
        if not pivots and (len(branch.equations) == 1 or branch.is_patient or not self.is_numeric):
            has_focus = any(branch.focus in names_in(*one) for one in branch.equations)
            names = [branch.focus] if has_focus else self.states
            pivots = self._pivots(branch, facts, names, False)
        return self._by_pivot(branch, pivots[0], facts) if pivots else None

    def leaves(self, first: Branch) -> Iterator[Branch]:
        """Those that still have equations were too large, or hold only for special values of the parameters."""
        waiting = [first]
        while waiting:
            self.count += 1
            facts = self._facts((branch := waiting.pop()).known)
            if (tidied := self._tidied(branch, facts)) is None:
                continue
            if self.is_exhausted or not tidied.equations or (children := self._children(tidied, facts)) is None:
                yield tidied
            else:
                waiting += children[::-1]

    @property
    def is_exhausted(self) -> bool:
        return self.count > Solving.MOST_BRANCHES
