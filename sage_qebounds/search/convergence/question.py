"""Proofs at samples of the parameters, until their conditions cover all for which the claim may be true."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from sage.all import QQ

from ...algebra.aliases import Number, Rational, Symbolic
from ...algebra.expressions import Expression
from ...algebra.rings import distinct_factors
from ...display.equations import meanings_of_inputs
from ...display.wording import point_text
from ...errors import NoBoundError, UndecidedError, UnstableError
from ...lasalle.boundedness import positivity
from ...lasalle.certificates import claim_data
from ...lasalle.functions import function_of, starred, symbolic
from ...lasalle.knowledge import Knowledge
from ...lasalle.setting import Setting
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.printing import written
from ...logic.signs import tidy
from ...logic.substitution import substituted
from ...logic.tree import EQ, Node, all_of, any_of, atom, negated
from ...model.dynamics import dynamics_of
from ...model.functions import read_function
from ...model.relaxing import in_sectors, relaxed
from ...model.values import Value
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...qe.examples import guessed_solutions
from ...qe.routes import entails, is_satisfiable
from ...qe.simplifier import simplify
from ...runtime.budget import Budget
from ...runtime.isolation import isolated
from ...sets.certificates import convergence_data
from ...sets.convergence import Chain, Convergent
from ...sets.sublevel import value_expression
from ...sos.monomials import TooLarge
from ...sos.relaxation import one_thread
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import from_number, symbol
from ..attraction.equilibrium import not_an_equilibrium
from ..attraction.linearisation import Linearisation
from ..settings import Limits
from . import obstacles
from .candidates import candidates
from .proofs import positive_facts, proofs

_ACTIVITY = "seeking a proof of convergence"
Given = tuple[Expression, dict[str, Number]]


def _first_proof(setting: Setting, function: Any, with_squares: bool) -> Knowledge | None:
    setting.uses_squares = with_squares
    with contextlib.suppress(ZeroDivisionError, TooLarge), one_thread():
        return next(proofs(setting, function), None)
    return None


def _setting(stated: VectorField, point: Sequence[Value], given: Given | None, budget: Budget) -> Setting:
    """Of a relaxation that leaves the point at rest, if the equations need one."""
    expression, constants = given or (None, {})
    names = expression.names.difference(stated.states, constants) if expression else frozenset()
    stated.require_constant(names, "V")
    stated.require_no_input(names, "V")
    is_exact = stated.components and not stated.terms
    for relax in (
        [lambda field: field] if is_exact else [in_sectors, lambda field: field if field.components else relaxed(field)]
    ):
        setting = Setting(relax(stated), point, budget, names, constants.values())
        if not (unrest := setting.unrest()):
            return setting
    if setting.field.terms:
        raise UndecidedError(
            f"a global proof needs a relaxation, in which {setting.field.relaxation}, and then {unrest}",
            "region_of_attraction() takes the functions as they are",
        )
    raise not_an_equilibrium(point, unrest)


class _Search:
    def __init__(self, stated: VectorField, point: Sequence[Value], given: Given | None, budget: Budget) -> None:
        self.stated, self.point, self.given, self.budget = stated, tuple(point), given, budget
        self.setting = setting = _setting(stated, point, given, budget)
        self.field, self.names, self.assumptions = setting.field, setting.scalars.parameters, setting.field.assumptions
        at_point = dict(zip(self.field.states, point))
        self.defined = setting.scalars.defined(*setting.point)
        self.inside, self.strictly_inside = (
            tidy(all_of(self.defined, substituted(region, at_point)), self.assumptions)
            for region in (self.field.region, self.field.stated_region)
        )
        if not is_satisfiable(all_of(self.assumptions, self.inside), budget):
            raise ValueError(f"{point_text(point)} is outside the region; choose an equilibrium inside")
        self.found: list[Chain] = []
        self.rivals: list[obstacles.Rival] | None = None

    @cached_property
    def unstable(self) -> Node:
        """A relaxation has solutions that the true equations lack, so it disproves nothing."""
        setting, budget = self.setting, self.budget
        if self.field.terms:
            return tree.FALSE
        if self.names:
            condition = tidy(isolated(lambda: obstacles.instability(setting), budget, _ACTIVITY), self.assumptions)
        else:
            numbers = [x for x in self.point if not isinstance(x, Quotient)]
            fields = [dynamics_of(fixed).nominal for fixed in obstacles.with_constant_inputs(self.field)]
            condition = tree.truth(any(Linearisation(field, numbers).is_proved_unstable() for field in fields))
        return condition if condition == tree.FALSE else all_of(condition, obstacles.with_interior(self.field, budget))

    def seek_rivals(self) -> None:
        if self.rivals is None:
            self.rivals = []
            with contextlib.suppress(UndecidedError):
                share = self.budget.share(0.3)
                self.rivals += [] if self.field.terms else obstacles.other_equilibria(self.field, self.point, share)

    @property
    def has_rival(self) -> Node:
        return any_of(*[all_of(one.is_inside, one.differs) for one in self.rivals or ()])

    @property
    def failing(self) -> Node:
        return any_of(self.unstable, self.has_rival)

    def attempt(self, sample: dict[str, Rational], with_squares: bool = False) -> Chain | None:
        def work() -> Chain | None:
            setting.scalars.take(sample)
            function = self.function()
            if (proof := _first_proof(setting, function, with_squares)) is None:
                return None
            functions = [symbolic(one, setting, named) for one in proof.functions[bool(function) :]]
            own = [from_expression(self.given[0]).subs(self.constants)] if self.given else []
            return Chain(
                tidy(all_of(self.defined, *dict.fromkeys(proof.conditions)), self.assumptions), (*own, *functions)
            )

        setting = self.setting
        named = starred(self.field.states, list(map(value_expression, self.point)), self.stated.names)
        return isolated(work, self.budget, _ACTIVITY)

    @property
    def constants(self) -> dict[Symbolic, Symbolic]:
        return {symbol(name): from_number(x) for name, x in self.given[1].items()} if self.given else {}

    def function(self) -> Any:
        if self.given is None:
            return None
        setting = self.setting
        function = function_of(*self.given, setting)
        for k in function.logarithms.keys() - {one.number for one in positive_facts(setting)}:
            g = setting.scalars.flattened(setting.outward(setting.known[k]))
            raise ValueError(f"V has log({g}), but {g} is not known to stay positive; for a state, assume {g} > 0")
        return function

    def samples(self) -> Iterator[dict[str, Rational]]:
        """Those on a threshold come first, since their proofs tend to hold on one side of it too."""
        tried: list[str] = []
        for _ in range(Limits.SAMPLES):
            covered = any_of(*[one.condition for one in self.found])
            left = tidy(all_of(self.strictly_possible, negated(self.failing), negated(covered)), self.assumptions)
            thresholds = distinct_factors(*[p for leaf in tree.leaves(left) for p in tree.polynomials_of(leaf)])
            places = [atom(p, EQ) for p in thresholds if p.number_of_terms() <= Limits.MOST_TERMS] + [tree.TRUE]
            for place in places:
                where = tidy(all_of(left, place), self.assumptions)
                if where != tree.FALSE and (place == tree.TRUE or written(place) not in tried):
                    tried.append(written(place))
                    points = guessed_solutions(all_of(self.assumptions, where), self.all_names, self.budget)
                    if sample := next((one for one in points if str(one) not in tried), None):
                        tried.append(str(sample))
                        yield sample
                        break
            else:
                return

    @cached_property
    def all_names(self) -> list[str]:
        return sorted({*self.names, *tree.free_names(self.assumptions)})

    @cached_property
    def strictly_possible(self) -> Node:
        """A point may lie on the boundary of a strict region for all parameters, as a disease-free state does."""
        return self.inside if self.strictly_inside == tree.FALSE else self.strictly_inside

    def with_parameters(self) -> None:
        misses = 0
        for sample in self.samples():
            if chain := self.attempt(sample):
                wider = all_of(self.assumptions, negated(chain.condition))
                self.found = [one for one in self.found if tidy(one.condition, wider) != tree.FALSE] + [chain]
            elif (misses := misses + 1) < Limits.MISSES:
                self.seek_rivals()
            else:
                break
        # A gain or a damping may have to be far greater than any guess.
        for name, size in product(self.names, Limits.EXTREMES):
            sample = dict.fromkeys(self.all_names, QQ.one()) | {name: size}
            is_open = not self.found and holds_at(
                all_of(self.assumptions, self.strictly_possible, negated(self.failing)), sample
            )
            if is_open and (chain := self.attempt(sample)):
                self.found.append(chain)

    def with_numbers(self) -> None:
        if self.unstable == tree.FALSE and not (chain := self.attempt({})):
            self.seek_rivals()
            chain = self.attempt({}, True) if self.setting.scalars.is_rational and not self.rivals else None
        self.found += [chain] if self.unstable == tree.FALSE and chain else []

    def proves(self, context: Node, claim: Node) -> bool:
        with contextlib.suppress(UndecidedError):
            return tidy(all_of(context, negated(claim)), self.assumptions) == tree.FALSE or entails(
                all_of(self.assumptions, context), claim, self.budget.share(0.2)
            )
        return False

    def conserved(self) -> Symbolic | None:
        """A candidate that is constant along all solutions, so that only those of one of its levels can converge."""
        knowledge, usable = Knowledge(self.setting), {one.number for one in positivity(self.setting)}
        kept = (one for one in candidates(knowledge, usable) if not knowledge.falls([one])[0][0])
        return next((symbolic(one, self.setting, list(map(value_expression, self.point))) for one in kept), None)

    def failure(self) -> Exception:
        self.seek_rivals()
        point, always = point_text(self.point), " for any values of the parameters" * bool(self.names)
        opening = f"not every solution converges to {point}{always}"
        if self.proves(self.inside, self.unstable):
            return UnstableError(f"{opening}: the Jacobian there has an eigenvalue with a positive real part")
        for other, is_inside, differs in self.rivals or ():
            if self.proves(self.strictly_possible, is_inside):
                proviso = "" if self.proves(self.strictly_possible, differs) else ", unless they coincide"
                is_on_face = (
                    self.field.region != tree.TRUE
                    and self.strictly_inside != tree.FALSE
                    and not self.field.constraints.equations
                )
                hint = ". A strict condition in assume= leaves out a face of the region" * is_on_face
                constant = " under a constant input" * bool(self.field.inputs)
                return NoBoundError(f"{opening}{proviso}: {point_text(other)} is another equilibrium{constant}{hint}")
        is_open = (
            not self.names and not self.field.terms and obstacles.with_interior(self.field, self.budget) == tree.TRUE
        )
        if is_open and (kept := isolated(self.conserved, self.budget, _ACTIVITY)) is not None:
            return NoBoundError(f"{opening}: {kept} is conserved")
        if self.given:
            return UndecidedError(
                "this V was not shown to be bounded below, not to rise, and to be constant on no other solution, "
                "which proves nothing",
                "leave V out, and one will be sought",
            )
        advice = (
            "give the parameters values, which allows more candidates, or give V="
            if self.names
            else "give V=, or try region_of_attraction()"
        )
        return UndecidedError(f"no V was found that leads every solution to {point}, which proves nothing", advice)

    def otherwise(self, condition: Node) -> str:
        reasons = [
            ("the point is unstable", self.unstable),
            ("the point is outside the region", negated(self.strictly_possible)),
        ]
        for _ in range(2):
            reasons[2:] = [("there is another equilibrium", self.has_rival)]
            for chosen in [*[[one] for one in reasons], [one for one in reasons if one[1] != tree.FALSE]]:
                if (failing := any_of(*[where for _, where in chosen])) != tree.FALSE and self.proves(
                    negated(condition), failing
                ):
                    return " or ".join(text for text, _ in chosen)
            if self.rivals is not None:
                break
            self.seek_rivals()
        return ""

    def result(self, remark: str) -> Convergent:
        (self.with_parameters if self.names else self.with_numbers)()
        if not self.found:
            raise self.failure()
        for chain in sorted(self.found, key=lambda one: -len(written(one.condition))):
            others = [one for one in self.found if one is not chain]
            if others and self.proves(chain.condition, any_of(*[one.condition for one in others])):
                self.found = others
        chains = [
            one._replace(condition=simplify(one.condition, self.assumptions, self.budget.share(0.1)))
            for one in self.found
        ]
        condition = any_of(*[one.condition for one in chains])
        condition = simplify(condition, self.assumptions, self.budget.share(0.1)) if chains[1:] else condition
        otherwise = "" if condition == tree.TRUE else self.otherwise(condition)
        return Convergent(self.stated, self.point, tuple(chains), condition, otherwise, remark)


def convergence(stated: VectorField, point: Sequence[Value], V: Any, remark: str, budget: Budget) -> Convergent:
    return _Search(stated, point, None if V is None else read_function(V, stated), budget).result(remark)


def certificate_data(stated: VectorField, point: Sequence[Value], V: Any, budget: Budget) -> dict[str, Any]:
    """The proof is made again, with numbers; if need be, with another V."""

    def work() -> dict[str, Any] | None:
        for given in (None if V is None else read_function(V, stated), None):
            setting = _setting(stated, point, given, budget)
            if setting.dynamics is None:
                raise ValueError(
                    f"a certificate needs a value for {', '.join(setting.scalars.parameters)}; use subs() first"
                )
            function = given and function_of(*given, setting)
            for with_squares in (False, True)[: 1 + setting.scalars.is_rational]:
                if proof := _first_proof(setting, function, with_squares):
                    return convergence_data(
                        claim_data(proof), setting.dynamics, meanings_of_inputs(setting.field), budget
                    )
        return None

    if (data := isolated(work, budget, _ACTIVITY)) is None:
        raise UndecidedError("the result is proved, but no certificate was found for it")
    return data
