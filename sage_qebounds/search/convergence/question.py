"""Proofs at samples of the parameters, until their conditions cover all for which the claim may be true."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from sage.all import QQ, SR

from ...algebra.aliases import Polynomial, Rational
from ...algebra.expressions import of_quotient
from ...algebra.rings import convert, distinct_factors, primitive, ring_of
from ...display.wording import point_text
from ...errors import NoBoundError, UndecidedError
from ...levels.parametric.definite import solve_equations
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.signs import tidy
from ...logic.tree import EQ, Atom, Junction, Node, all_of, any_of, atom, negated
from ...model.relaxing import settled
from ...model.values import Value, value_with
from ...model.vector_field import VectorField
from ...qe.examples import guessed_solutions
from ...qe.routes import is_satisfiable
from ...qe.simplifier import simplify
from ...runtime.budget import Budget, OutOfTime
from ...sets.convergence import Chain, Convergent, Origin
from ...symbolic.elementary import from_expression
from ..settings import Limits
from .disproof import Disproof
from .posing import Posed


class _Search:
    def __init__(self, posed: Posed) -> None:
        self.posed, self.assumptions, self.budget = posed, posed.assumptions, posed.budget
        self.disproof = Disproof(posed)
        self.names = sorted({*posed.names, *tree.free_names(posed.assumptions)})
        self.found: list[Chain] = []
        self.proving: list[dict[str, Rational]] = []  # the samples at which those were found

    def attempt(self, sample: dict[str, Rational]) -> bool:
        if chain := self.posed.attempt(sample):
            self.found.append(chain)
            self.proving.append(sample)
        return chain is not None

    def left(self) -> Node:
        """The parameters for which the claim is neither proved nor disproved."""
        settled = any_of(self.disproof.condition, *[one.condition for one in self.found])
        return tidy(all_of(self.posed.in_region, negated(settled)), self.assumptions)

    def samples(self) -> Iterator[dict[str, Rational]]:
        """Those on a threshold come first, since their proofs tend to hold on one side of it too.

        A threshold is left once a sample on it has failed. A proof may rest on two rates that happen to be equal.
        """
        ring, places = ring_of(tuple(self.names)), list[Polynomial]()
        tried: list[dict[str, Rational]] = []
        for _ in range(Limits.SAMPLES):
            left = self.left()
            thresholds = distinct_factors(*[p for leaf in tree.leaves(left) for p in tree.polynomials_of(leaf)])
            for p in [*[convert(p, ring) for p in thresholds if p.number_of_terms() <= Limits.MOST_TERMS], ring.zero()]:
                where = tidy(all_of(left, atom(p, EQ)), self.assumptions)
                if where != tree.FALSE and not (p and primitive(p) in places):
                    places += [primitive(p)] if p else []
                    points = guessed_solutions(all_of(self.assumptions, where), self.names, self.budget)
                    if sample := next((one for one in points if one not in tried), None):
                        tried.append(sample)
                        before = len(self.found)
                        yield sample
                        places = places[:-1] if p and len(self.found) > before else places
                        break
            else:
                return

    def with_parameters(self) -> None:
        misses = 0
        for sample in self.samples():
            if not self.attempt(sample):
                if (misses := misses + 1) >= Limits.MISSES:
                    break
                self.disproof.seek_rivals()
        # A gain or a damping may have to be far greater than any guess.
        for name, size in product(self.posed.names, Limits.EXTREMES):
            sample = dict.fromkeys(self.names, QQ.one()) | {name: size}
            if not self.found and holds_at(all_of(self.assumptions, self.left()), sample):
                self.attempt(sample)
        if not self.found:
            self.disproof.seek_rivals()
            self.on_equations()

    def on_equations(self) -> None:
        """What is left may be only where parameters have special values, at which terms of the equations vanish."""
        left, posed = self.left(), self.posed
        for part in left.parts if isinstance(left, Junction) and not left.conjunctive else [left]:
            if not (values := solve_equations(part)):
                continue
            try:
                field, point = settled(posed.stated.subs(values)), [value_with(x, values) for x in posed.point]
                V = posed.given and from_expression(
                    posed.given.substituted({n: of_quotient(*x) for n, x in values.items()})
                )
                found = convergence(field, point, V, "", self.budget)
            except OutOfTime:
                raise
            except (ValueError, NoBoundError, UndecidedError):
                continue
            on = all_of(*[leaf for leaf in tree.conjuncts(part) if isinstance(leaf, Atom) and leaf.signs == EQ])
            chains = [one.rewritten(found.written_out) for one in found.chains]
            self.found += [one._replace(condition=all_of(on, one.condition), certificate=None) for one in chains]

    def with_numbers(self) -> None:
        if self.disproof.unstable != tree.FALSE:
            return
        if not (chain := self.posed.attempt({})):
            self.disproof.seek_rivals()
            if self.posed.setting.scalars.is_rational and not self.disproof.rivals:
                chain = self.posed.attempt({}, with_squares=True)
        self.found += filter(None, [chain])

    def failure(self) -> UndecidedError:
        if self.posed.given:
            return UndecidedError(
                "this V was not shown to be bounded below, not to rise, and to be constant on no other solution, "
                "which proves nothing",
                "leave V out, and one will be sought",
            )
        advice = (
            "give the parameters values, which allows more candidates"
            if self.posed.names
            else "try region_of_attraction()"
        )
        setting = self.posed.setting
        poles = dict.fromkeys(str(setting.scalars.flattened(setting.outward(setting.known[k]))) for k in setting.poles)
        goal = point_text(self.posed.point) + f" and keeps {' and '.join(poles)} away from 0" * bool(poles)
        reason = f"no V was found that leads every solution to {goal}, which proves nothing"
        return UndecidedError(reason, f"{advice}, or give V=")

    def shortest(self, condition: Node) -> Node:
        return simplify(condition, self.assumptions, self.budget.share(0.1))

    def needed(self) -> list[Chain]:
        """One for each list of functions, and without those that the others cover."""
        chains: list[Chain] = []
        for one in self.found:
            alike = [other for other in self.found if other.has_functions_of(one)]
            if alike[0] is one:
                chains.append(one._replace(condition=any_of(*[other.condition for other in alike])))
        for chain in sorted(chains, key=lambda one: tree.size(one.condition), reverse=True):
            others = [one for one in chains if one is not chain]
            if others and self.posed.proves(chain.condition, any_of(*[one.condition for one in others])):
                chains = others
        return [one._replace(condition=self.shortest(one.condition)) for one in chains]


def convergence(stated: VectorField, point: Sequence[Value], V: Any, remark: str, budget: Budget) -> Convergent:
    search = _Search(posed := Posed(stated, point, V, budget))
    if not is_satisfiable(all_of(posed.assumptions, posed.inside), budget):
        raise ValueError(f"{point_text(point)} is outside the region; choose an equilibrium inside")
    (search.with_parameters if posed.names else search.with_numbers)()
    if not (chains := search.needed()):
        raise search.disproof.error() or search.failure()
    condition = search.shortest(any_of(*[one.condition for one in chains])) if chains[1:] else chains[0].condition
    otherwise = "" if condition == tree.TRUE else search.disproof.outside(condition)
    origin = None
    if posed.names:
        origin = Origin(stated, tuple(point), posed.given and SR(from_expression(posed.given)), tuple(search.proving))
    return Convergent(stated, tuple(point), tuple(chains), condition, otherwise, remark, origin)
