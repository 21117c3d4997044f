"""The question as it is posed, one attempt at it, and its certificate."""

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from sage.all import QQ

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.expressions import Expression
from ...algebra.roots import is_rational
from ...errors import RejectedProofError, UndecidedError
from ...logic import tree
from ...logic.evaluation import holds_at
from ...logic.signs import tidy
from ...logic.substitution import substituted
from ...logic.tree import GT, Node, all_of, negated
from ...model.edge_values import edge_values
from ...model.values import Value, read_value, value_with
from ...model.vector_field import VectorField
from ...parsing.expansion import Quotient
from ...provers.certificates import accepted, certificate_data, rejected
from ...provers.poles import on_strict_region, slowed
from ...provers.relaxing import in_sectors, relaxed
from ...provers.sos.hypotheses import hypotheses_of
from ...provers.sos.polynomials import TooLarge
from ...provers.sos.proof import polynomial_system
from ...provers.sos.relaxation import one_thread
from ...qe.routes import entails
from ...results.display.equations import meanings_of_inputs
from ...results.sets.sublevel import value_expression
from ...runtime.budget import Budget, OutOfTime, unless_undecided
from ...runtime.isolation import isolated
from ...symbolic.elementary import from_expression
from ...symbolic.numbers import from_number, symbol
from ..common.functions import read_function
from ..common.settings import Guarding, Limits
from ..equilibria.stability import not_an_equilibrium
from .argument import Argument, lines_of
from .lasalle.certificates import claim_data, instance
from .lasalle.functions import cap, function_of, starred, symbolic
from .lasalle.knowledge import Knowledge
from .lasalle.setting import Function, Setting
from .proofs import positive_facts, proofs, usable_logarithms
from .proved import Chain, Convergent, Origin

ACTIVITY = "seeking a proof of convergence"


def _setting(
    stated: VectorField, point: Sequence[Value], names: Collection[str], numbers: Collection[Number], budget: Budget
) -> Setting:
    """Of a relaxation that leaves the point at rest, if the equations need one."""

    def fields() -> Iterator[tuple[VectorField, list[Polynomial]]]:
        if strictly := on_strict_region(stated):
            yield slowed(strictly, budget)
            return
        if stated.terms or not stated.components:
            yield in_sectors(stated), []
        yield stated if stated.components else relaxed(stated), []

    for field, poles in fields():
        if not (unrest := (setting := Setting(field, point, budget, names, numbers, poles)).unrest()):
            return setting
    if field.terms:
        raise UndecidedError(
            f"a global proof needs a relaxation, in which {field.relaxation}, and then {unrest}",
            "region_of_attraction() takes the functions as they are",
        )
    raise not_an_equilibrium(point, unrest)


class Posed:
    """``names`` are the free parameters. The point is in the closed region where they are ``inside``."""

    given: Expression | None

    def __init__(self, stated: VectorField, point: Sequence[Value], V: Any, budget: Budget) -> None:
        self.stated, self.point, self.budget = stated, tuple(point), budget
        self.given, self.constants = (None, dict[str, Number]()) if V is None else read_function(V, stated)
        own = self.given.names.difference(stated.states, self.constants) if self.given else frozenset()
        stated.require_constant(own, "V")
        stated.require_no_input(own, "V")
        self.setting = setting = _setting(stated, point, own, self.constants.values(), budget)
        self.field, self.names, self.assumptions = setting.field, setting.scalars.parameters, setting.field.assumptions
        clear = [setting.scalars.condition(setting.known[k].constant_coefficient(), GT) for k in setting.poles]
        self.defined = all_of(setting.scalars.defined(*setting.point), *clear)
        self.inside = self._at_point(self.field.region)

    def _at_point(self, region: Node) -> Node:
        return tidy(
            all_of(self.defined, substituted(region, dict(zip(self.field.states, self.point)))), self.assumptions
        )

    @cached_property
    def in_region(self) -> Node:
        """As it was stated; unless the point always lies on its boundary, as a disease-free state may."""
        strictly = self._at_point(self.field.stated_region)
        return self.inside if strictly == tree.FALSE else strictly

    def proves(self, context: Node, claim: Node) -> bool:
        """Of the parameters, under the assumptions."""
        with contextlib.suppress(UndecidedError):
            is_evident = tidy(all_of(context, negated(claim)), self.assumptions) == tree.FALSE
            return is_evident or entails(all_of(self.assumptions, context), claim, self.budget.share(0.2))
        return False

    def _function(self) -> Function | None:
        if self.given is None:
            return None
        setting, function = self.setting, function_of(self.given, self.constants, self.setting)
        for k in function.logarithms.keys() - usable_logarithms(setting, positive_facts(setting)):
            g = setting.scalars.flattened(setting.outward(setting.known[k]))
            raise ValueError(f"V has log({g}), but {g} is not known to stay positive; for a state, assume {g} > 0")
        return function

    def proofs(self, sample: Mapping[str, Rational], with_squares: bool) -> Iterator[Knowledge]:
        """Call it ``isolated``."""
        self.setting.scalars.take(sample)
        self.setting.uses_squares = with_squares
        with contextlib.suppress(ZeroDivisionError, TooLarge), one_thread():
            yield from islice(proofs(self.setting, self._function()), Limits.CHAINS)

    def data_at(self, proof: Knowledge, values: Mapping[str, Rational], proves_region: bool) -> dict[str, Any] | None:
        """A certificate that the checker has accepted; ``None`` if the proof could not be put into that form."""
        try:
            setting = (proof := instance(proof, values) if self.names else proof).setting
            claim, poles = claim_data(proof)
        except OutOfTime:
            raise
        except (UndecidedError, ZeroDivisionError):
            return None
        assert setting.dynamics is not None
        divisor, has_rest = setting.proved_divisor, any(one.rest for bound in proof.bounds for one in bound.fall)
        if has_rest and divisor and divisor.assumed:
            return None
        hypotheses = hypotheses_of(setting.dynamics, divisor, self.budget if proves_region else None)
        system = polynomial_system(setting.dynamics.numerators, hypotheses) | ({"poles": poles} if poles else {})
        try:
            return accepted(certificate_data("squares", system, [claim], meanings_of_inputs(self.field)), self.budget)
        except RejectedProofError:
            raise rejected(values) from None

    def _is_guarded(self, proof: Knowledge, sample: Mapping[str, Rational]) -> bool:
        """Whether the checker accepts it at some values of the parameters, among them the edges of its domain.

        An input whose range is one point has no sides to weigh by, so such values are left out.
        """
        domain, scalars = all_of(self.assumptions, self.defined, *dict.fromkeys(proof.conditions)), self.setting.scalars
        domain = all_of(domain, *[scalars.condition(high - low, GT) for low, high in self.setting.ranges])
        typical = {name: sample.get(name, QQ.one()) for name in (*self.names, *tree.free_names(domain))}
        chosen = edge_values(self.names, domain, self.budget, Guarding.COSTLY_VALUES + 1, typical)
        return all(self.data_at(proof, values, False) for values in chosen if holds_at(domain, values))

    def attempt(self, sample: Mapping[str, Rational], with_squares: bool = False) -> Chain | None:
        def work() -> Chain | None:
            for proof in self.proofs(sample, with_squares):
                data = None if self.names else self.data_at(proof, {}, True)
                if data or (self.names and self._is_guarded(proof, sample)):
                    return chain_of(proof)._replace(certificate=data)
            return None

        def chain_of(proof: Knowledge) -> Chain:
            named = starred(self.field.states, list(map(value_expression, self.point)), self.stated.names)
            values = {symbol(name): from_number(x) for name, x in self.constants.items()}
            functions = [from_expression(self.given).subs(values)] if self.given else []
            functions += [symbolic(one, self.setting, named) for one in proof.functions[len(functions) :]]
            condition = tidy(all_of(self.defined, *dict.fromkeys(proof.conditions)), self.assumptions)
            caps = [cap(k, self.setting) for k in proof.caps if k not in self.setting.region]
            lines = tuple(lines_of(proof, named, functions[0] if self.given else None, condition))
            return Chain(condition, tuple(functions), tuple(caps), None, (Argument(condition, lines),))

        return isolated(work, self.budget, ACTIVITY)


def sought_certificate(stated: VectorField, point: Sequence[Value], V: Any, budget: Budget) -> dict[str, Any]:
    """By a search with numbers; if need be, with another V."""
    for posed in (Posed(stated, point, function, budget) for function in ([None] if V is None else [V, None])):
        if posed.names:
            raise ValueError(f"a certificate needs a value for {', '.join(posed.names)}; use subs() first")
        for with_squares in (False, True)[: 1 + posed.setting.scalars.is_rational]:
            if (chain := posed.attempt({}, with_squares)) and chain.certificate:
                return chain.certificate
    raise UndecidedError("no certificate was found for these numbers, though the algebra proves the result")


def _of_the_proof(origin: Origin, budget: Budget) -> dict[str, Any] | None:
    """The proof with free parameters is made again, and their values are put into it."""
    posed, values = Posed(origin.field, origin.point, origin.V, budget), dict[str, Rational]()
    for name in posed.names:
        x = read_value(name, [name])
        for given in origin.values:
            x = value_with(x, given)
        if isinstance(x, Quotient) or not is_rational(x):
            return None
        values[name] = x
    if not {name for given in origin.values for name in given}.isdisjoint(origin.field.input_names):
        return None  # it would be about another system

    def work() -> dict[str, Any] | None:
        for sample in origin.samples:
            proof = next(posed.proofs(sample, False), None)
            if proof and holds_at(all_of(*proof.conditions), values) and (data := posed.data_at(proof, values, True)):
                return data
        return None

    return isolated(work, budget, ACTIVITY)


def by_its_function(proved: Convergent, budget: Budget) -> dict[str, Any] | None:
    """A certificate, once its parameters have values."""
    first = proved.chains[0]
    data, function = None, proved.written_out(first.functions[0]) if first.functions else None
    with unless_undecided(ValueError):
        data = sought_certificate(proved.field, proved.point, function, budget)  # type: ignore[arg-type]
    return data or (proved.origin and _of_the_proof(proved.origin, budget))
