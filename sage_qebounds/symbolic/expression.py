"""Sage's ``cases(...)`` and algebraic numbers in ``SR``, made to work throughout, and stored as plain data.

As they come, ``cases`` can be neither differentiated nor plotted and does not compare radicals, and
an algebraic number does not turn into SymPy, and a radical changes with what the user has told Sage to
``assume``. ``ExactExpression`` is such an expression with those methods mended.
"""

from __future__ import annotations

import contextlib
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sage.all import (
    AA,
    CDF,
    QQ,
    SR,
    ZZ,
    Infinity,
    NaN,
    RealIntervalField,
    abs_symbolic,
    cases,
    conjugate,
    dumps,
    fast_callable,
    loads,
    max_symbolic,
    min_symbolic,
    parent,
    pi,
)
from sage.functions.log import function_log
from sage.rings.qqbar import AlgebraicNumber_base
from sage.symbolic.expression import Expression
from sage.symbolic.operators import add_vararg, mul_vararg

from ..algebra.aliases import Number, Symbolic
from ..algebra.roots import is_rational, minimal_polynomial, root_index
from ..algebra.storage import reduced, register
from ..errors import NoBoundError
from ..logic.evaluation import guessed_points
from ..logic.printing import LATEX, TEXT, Notation, latex_for
from ..logic.tree import RELATION
from ..parsing.names import matches
from ..runtime.calls import public
from . import conditions
from .arranged import arranged, as_sage_writes, with_dots
from .conditions import OPERATORS, Comparison, Condition
from .indexed_root import real_root, sympy_real_root
from .numbers import from_number, symbol, to_number

_CONSTANTS = {"pi": pi, "NaN": NaN, "+Infinity": Infinity, "-Infinity": -Infinity}
_OPERATORS = {"+": add_vararg, "*": mul_vararg, "^": operator.pow, "abs": abs_symbolic, "real_root": real_root}
_OPERATORS |= {"max": max_symbolic, "min": min_symbolic, "log": function_log}


def as_tree(expression: Symbolic) -> list[Any]:
    if expression.is_symbol():
        return ["symbol", str(expression)]
    if expression.operator() is None and str(expression) in _CONSTANTS:
        return ["constant", str(expression)]
    if expression.is_numeric() and parent(expression.pyobject()) in (ZZ, QQ, AA):
        return ["number", expression.pyobject()]
    for name, kind in _OPERATORS.items():
        if expression.operator() is kind:
            return [name, *map(as_tree, expression.operands())]
    return ["other", dumps(Expression(SR, expression))]  # only what a user has put in


def from_tree(tree: list[Any]) -> Symbolic:
    kind, first = tree[:2]
    if kind in _OPERATORS:
        operands = list(map(from_tree, tree[1:]))
        return math.prod(operands[1:], start=operands[0]) if kind == "*" else _OPERATORS[kind](*operands)
    return {"symbol": symbol, "constant": lambda name: SR(_CONSTANTS[name]), "number": SR, "other": loads}[kind](first)


Branch = tuple[Condition, Symbolic]
NO_RADIUS = SR(NaN)
_GUESSES = 40


def piecewise(branches: Iterable[Branch]) -> Symbolic:
    """An expression from cases that exclude each other. ``NO_RADIUS`` is the one value that cannot be had."""
    kept = [(condition, value) for condition, value in branches if condition is not False]
    if kept and all(value.is_trivially_equal(NO_RADIUS) for _, value in kept):
        raise ValueError("the level is negative, so there is no radius; use level()")
    for condition, value in kept:
        if condition is True:
            return exact(value)
    if not kept:
        raise NoBoundError(
            "these values are outside the bound's domain(): it has no level there, or they break its assumptions"
        )
    return ExactExpression(cases([(conditions.as_relation(c), value) for c, value in kept]), tuple(kept))


def _is_long(expression: Symbolic) -> bool:
    """Whether it is an irrational constant with more digits than anyone reads."""
    is_constant = not expression.is_numeric() and not expression.variables()
    return is_constant and bool(re.search(r"[0-9]{13}", re.sub(r"[0-9.]+\?", "", repr(_plain(expression)))))


def _in_decimals(expression: Symbolic, notation: Notation = TEXT) -> str | None:
    """A long constant prints as Sage's algebraic numbers do: all its digits are right but the last."""
    if not _is_long(expression):
        return None
    text = str(RealIntervalField(40)(RealIntervalField(4 * len(repr(_plain(expression))) + 64)(_plain(expression))))
    return text if notation is TEXT else with_dots(text)


def exact(expression: Any) -> Symbolic:
    """The expression itself, or an ``ExactExpression`` if it needs one."""
    if not isinstance(expression, Expression) or isinstance(expression, ExactExpression):
        return expression
    has_look_alikes = latex_for(map(str, expression.variables())) is not LATEX
    return (
        ExactExpression(expression)
        if has_look_alikes or _needs_mending(expression) or _is_long(expression)
        else expression
    )


def specialised(expression: Symbolic, table: Mapping[Symbolic, Symbolic], point: Mapping[str, Number]) -> Symbolic:
    """After a substitution, of which ``point`` has the numbers. An algebraic result is in its usual form."""
    number = to_number(expression, point)
    if number is None and expression.operator() is mul_vararg and all(str(x) in point for x in expression.variables()):
        # Such as pi times a root.
        factors = [factor for factor in expression.operands() if factor.variables()]
        constant = math.prod([factor for factor in expression.operands() if not factor.variables()], start=SR.one())
        if (number := to_number(math.prod(factors, start=SR.one()), point)) is not None:
            return constant * from_number(number)
    if number is None:
        expression = expression.subs(table)
        number = to_number(expression)
    return expression if number is None else from_number(number)


def _needs_mending(expression: Symbolic) -> bool:
    if expression.is_numeric():
        return isinstance(expression.pyobject(), AlgebraicNumber_base)
    kind, operands = expression.operator(), expression.operands()
    is_radical = kind is abs_symbolic or (kind is operator.pow and not operands[1].is_integer())
    return kind is real_root or (is_radical and bool(expression.variables())) or any(map(_needs_mending, operands))


def _arithmetic(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Callable[..., Any]:
    def method(self: ExactExpression, other: Any) -> Any:
        try:
            other = other if isinstance(other, Expression) else SR(other)
        except TypeError:
            return NotImplemented
        return _combined(operation, *((other, self) if reflected else (self, other)))

    return public(method)


def _combined(operation: Callable[[Any, Any], Any], left: Symbolic, right: Symbolic) -> Symbolic:
    if getattr(left, "_branches", ()):
        return left._map(lambda value: _combined(operation, value, right))
    if getattr(right, "_branches", ()):
        return right._map(lambda value: _combined(operation, left, value))
    return exact(operation(_plain(left), _plain(right)))


def _plain(expression: Symbolic) -> Symbolic:
    return Expression(SR, expression)


def _written(value: Symbolic, condition: Condition, notation: Notation) -> str:
    def typical() -> dict[str, Number] | None:
        sides = conditions.folded(
            condition, lambda c: {*c.left.variables(), *c.right.variables()}, lambda _, s: set().union(*s)
        )
        for point in guessed_points(sorted(map(str, sides)), _GUESSES):
            with contextlib.suppress(ValueError):
                if (
                    min(point.values(), default=1) > 0
                    and conditions.changed(condition, lambda side: side, point) is True
                ):
                    return point
        return None

    return arranged(value, typical, notation)


class ExactExpression(Expression):
    r"""
    A symbolic expression with cases, radicals or algebraic numbers in it, as ``level()`` returns.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: a = var("a")
        sage: level = LyapunovBoundProblem({"x": "1 - a*x", "y": "-y"}, "x^2 + y^2", assume="a > 0").bound().level()
        sage: level
        cases(((a >= 2, 1/4/(a - 1)),
               (a < 2, a^(-2))))
        sage: level.operator()
        cases
        sage: level.subs(a=sqrt(2)), diff(level, a).subs(a=3)
        (1/2, -1/16)
        sage: level._sympy_()
        Piecewise((1/(4*(a - 1)), a >= 2), (a**(-2), True))
        sage: plot(level, (a, 1, 4))
        Graphics object consisting of 1 graphics primitive
    """

    def __init__(self, expression: Symbolic, branches: tuple[Branch, ...] = (), parent: Any = SR) -> None:
        Expression.__init__(self, parent, expression)
        self._branches = branches

    __reduce__ = reduced

    def _map(self, change: Callable[[Symbolic], Symbolic]) -> Symbolic:
        if not self._branches:
            return exact(change(_plain(self)))
        return piecewise((condition, change(value)) for condition, value in self._branches)

    @public
    def _repr_(self) -> str:
        if not self._branches:
            return _in_decimals(self) or repr(_plain(self))
        rows = [f"({conditions.written(c, TEXT)}, {_written(value, c, TEXT)})" for c, value in self._branches]
        return "cases((" + ",\n       ".join(rows) + "))"

    @public
    def _latex_(self) -> str:
        notation = latex_for(map(str, self.variables()))
        if not self._branches:
            return _in_decimals(self, notation) or as_sage_writes(self, notation)
        rows = [rf"{_written(x, c, notation)} & {conditions.written(c, notation)}" for c, x in self._branches]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    @public
    def substitute(self, *args: Any, **values: Any) -> Symbolic:
        """Choose the case first, exactly, so that another case's pole does no harm."""
        pairs = list(values.items())
        for group in args:
            if isinstance(group, dict):
                pairs += group.items()
            else:
                pairs += [(e.lhs(), e.rhs()) for e in (group if isinstance(group, (list, tuple)) else [group])]
        spellings = matches([str(key) for key, _ in pairs], [str(variable) for variable in self.variables()])
        table, point = {}, {}
        for key, value in pairs:
            name, number = spellings.get(str(key)), to_number(value)
            key = symbol(name or key) if name or isinstance(key, str) else SR(key)
            table[key] = SR(value) if number is None else from_number(number)
            if name and number is not None:
                point[name] = number
        if not self._branches:
            return exact(specialised(_plain(self), table, point))
        guarded = [(conditions.changed(c, lambda side: side.subs(table), point), value) for c, value in self._branches]
        return piecewise((c, specialised(value, table, point)) for c, value in guarded if c is not False)

    subs = substitute

    @public
    def __call__(self, *args: Any, **values: Any) -> Symbolic:
        if args and not isinstance(args[0], dict):
            return self.substitute(dict(zip(self.arguments(), args)), **values)
        return self.substitute(*args, **values)

    @public
    def derivative(self, *args: Any) -> Symbolic:
        """Case by case."""
        variables = args or self.variables()[:1]
        return self._map(lambda value: value.derivative(*variables))

    diff = differentiate = derivative

    @public
    def sqrt(self, hold: bool = False) -> Symbolic:
        return self._map(lambda value: value.sqrt(hold=hold))

    @public
    def __neg__(self) -> Symbolic:
        return self._map(operator.neg)

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)

    @public
    def __pow__(self, exponent: Any, modulus: None = None) -> Symbolic:
        return _combined(operator.pow, self, SR(exponent))

    @public
    def _sympy_(self) -> Any:
        return _to_sympy(self)

    @public
    def function(self, *variables: Any) -> Symbolic:
        plain = _plain(self).function(*variables)
        return ExactExpression(plain, self._branches, plain.parent())

    @public
    def _fast_callable_(self, builder: Any) -> Any:
        variables = self.variables()
        evaluate = _float_function(self, variables)
        return builder.call(lambda *point: evaluate(*map(CDF, point)), *map(builder.var, variables))


def _float_function(expression: Symbolic, variables: tuple[Symbolic, ...]) -> Callable[..., Any]:
    """For drawing; not a number where no case applies."""
    if not getattr(expression, "_branches", ()):
        return fast_callable(_plain(expression), vars=variables, domain=CDF) if variables else lambda: CDF(expression)

    def comparison(part: Comparison) -> Callable[..., bool]:
        gap = _float_function(part.left - part.right, variables)
        return lambda point: OPERATORS[part.signs](gap(*point).real(), 0)

    def combination(conjunctive: bool, tests: list[Callable[..., bool]]) -> Callable[..., bool]:
        return lambda point: (all if conjunctive else any)(test(point) for test in tests)

    rows = [
        (conditions.folded(condition, comparison, combination), _float_function(value, variables))
        for condition, value in expression._branches
    ]
    return lambda *point: next((value(*point) for test, value in rows if test(point)), math.nan)


def _to_sympy(expression: Symbolic) -> Any:
    import sympy

    def comparison(part: Comparison) -> Any:
        relation = RELATION[part.signs]
        return sympy.Rel(_to_sympy(part.left), _to_sympy(part.right), "==" if relation == "=" else relation)

    def combination(conjunctive: bool, parts: list[Any]) -> Any:
        return (sympy.And if conjunctive else sympy.Or)(*parts)

    if branches := getattr(expression, "_branches", ()):
        return sympy.Piecewise(*[(_to_sympy(v), conditions.folded(c, comparison, combination)) for c, v in branches])
    expression = _plain(expression)
    if not _needs_mending(expression):
        return expression._sympy_()
    if expression.is_numeric() and (number := to_number(expression)) is not None:
        if is_rational(number):
            return SR(number)._sympy_()
        coefficients = [SR(c)._sympy_() for c in minimal_polynomial(number)]
        return sympy.CRootOf(sympy.Poly(coefficients[::-1], sympy.Symbol("x")), root_index(number) - 1)
    kind = expression.operator()
    known = {add_vararg: sympy.Add, mul_vararg: sympy.Mul, operator.pow: sympy.Pow, real_root: sympy_real_root()}
    known |= {abs_symbolic: sympy.Abs, conjugate: sympy.conjugate, max_symbolic: sympy.Max}
    return (known.get(kind) or getattr(sympy, kind._sympy_init_()))(*map(_to_sympy, expression.operands()))


register("expression", Expression, as_tree, from_tree)
register(
    "exact expression",
    ExactExpression,
    lambda thing: list(thing._branches) or _plain(thing),
    lambda data: piecewise(data) if isinstance(data, list) else exact(data),
)
