"""A proof of convergence as its reader needs it: line by line, in symbolic expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from sage.symbolic.expression import Expression

from ...algebra.aliases import Polynomial, Symbolic
from ...algebra.storage import stored
from ...logic.signs import tidy
from ...logic.tree import NE, TRUE, Node, all_of
from ...results.display.layout import Signed
from .lasalle.functions import parts_of, shortest, signed_terms
from .lasalle.knowledge import Bounding, Cap, Decrease, Derivative, Knowledge, Sum, Zero, merged
from .lasalle.limits import facts_of
from .lasalle.setting import Function


@stored("line of a proof")
class Line(NamedTuple):
    """About its ``subject``. The ``terms`` are not negative, and the ``facts`` vanish on the limit sets.

    The kinds are those of ``check/convergence.py``, and ``lemma`` says what each of them means.
    """

    kind: str
    subject: Sequence[Signed] = ()
    terms: Sequence[Signed] = ()
    facts: Sequence[Symbolic] = ()
    rate: Symbolic | None = None
    rest: Symbolic | None = None


@stored("argument")
class Argument(NamedTuple):
    """Its terms have their signs where the condition holds."""

    condition: Node
    lines: tuple[Line, ...]


def mapped(value: Any, change: Callable[[Symbolic], Symbolic]) -> Any:
    """Lines, with a change to each of their expressions."""
    if isinstance(value, Expression):
        return change(value)
    if not isinstance(value, tuple | list):
        return value
    parts = [mapped(part, change) for part in value]
    return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)


def lines_of(proof: Knowledge, point: Sequence[Symbolic], given: Symbolic | None, condition: Node) -> Iterator[Line]:
    """``given`` is the first function, if the user wrote that."""
    setting, functions = proof.setting, proof.functions
    context = all_of(setting.field.assumptions, condition)
    written, value = partial(shortest, setting=setting, point=point), setting.scalars.symbolic

    def known(k: int) -> list[Signed]:
        return [Signed(written(setting.known[k]))]

    def subject(function: Function) -> list[Signed]:
        is_given = given is not None and function == functions[0]
        return [Signed(given)] if is_given else parts_of(function, setting, point)

    def fall(function: Function, sums: Sequence[Sum], poles: Sequence[int] = setting.poles) -> list[Signed]:
        return signed_terms(merged(sums, setting), setting, point, [*function.logarithms, *poles], setting.divisor)

    def fact(p: Polynomial) -> Symbolic:
        """Without a common factor that is evidently not 0."""
        is_kept = bool(p) and tidy(setting.scalars.condition(p.lc(), NE), context) == TRUE
        return min(map(written, [p * ~p.lc(), p] if is_kept else [p]), key=lambda x: len(str(x)))

    def facts(total: Sum) -> list[Symbolic]:
        ratios = [term.volterra[0] - 1 for term in signed_terms(total._replace(terms=()), setting, point)]
        own = {setting.scalars.flattened(p): p for p in facts_of(total._replace(means=()), proof) if p}
        needed = [
            p
            for flat, p in own.items()
            if not any(q.degree() < p.degree() and other.divides(flat) for other, q in own.items())
        ]
        return [*dict.fromkeys(map(fact, needed)), *ratios]

    def bound(one: Bounding) -> Line:
        poles = [k for k in setting.poles if not (one.speed and k in one.speed.where)]
        rest = merged(one.fall, setting).rest
        below = written(setting.divisor * setting.product(poles))
        rate = value(setting.scalars.field(one.alpha)) / written(setting.product(poles))
        rest = -written(rest) / below if rest else None
        return Line("bound", subject(one.function), fall(one.function, one.fall, poles), (), rate, rest)

    yield from (Line("positive" if one.cofactor is not None else "floor", known(one.number)) for one in proof.positive)
    yield from map(bound, proof.bounds)
    yield from (Line("pole", known(k)) for k in setting.poles)
    for step in proof.steps:
        if isinstance(step, Decrease):
            function, total = step.function, merged(step.fall, setting)
            yield Line("decrease", subject(function), fall(function, step.fall), facts(total))
        elif isinstance(step, Cap):
            rise = signed_terms(merged(step.sums, setting), setting, point, setting.poles, setting.divisor)
            yield Line("cap", known(step.number), rise, rate=value(step.alpha))
        elif isinstance(step, Derivative):
            yield Line("derivative", [Signed(written(step.of))], facts=[fact(step.fact)])
        elif isinstance(step, Zero):
            yield Line("zero", facts=[fact(step.fact)])
        else:
            yield Line("sum", terms=signed_terms(step, setting, point), facts=facts(step))
