"""Ring elements, symbolic expressions and SymPy expressions become syntax trees."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR, ZZ, pi
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.multi_polynomial_libsingular import MPolynomial_libsingular
from sage.rings.polynomial.polynomial_element import Polynomial as UnivariatePolynomial
from sage.rings.qqbar import AlgebraicNumber_base
from sage.symbolic.expression import Expression
from sage.symbolic.operators import FDerivativeOperator, add_vararg, mul_vararg

from ..runtime import limits
from .names import derivative_name, is_function_of_time, is_sympy, name_of
from .numbers import as_rational, entries
from .syntax import too_deep, unknown_function
from .terms import (
    COMPLEX_FUNCTIONS,
    FUNCTIONS,
    MINUS_ONE,
    Applied,
    Call,
    Connective,
    Constant,
    Expanded,
    Name,
    Negation,
    Power,
    Product,
    Raised,
    Relation,
    Statement,
    Sum,
    Term,
    parts_of,
)

_SAGE_RELATIONS = {
    operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">=", operator.eq: "=", operator.ne: "!=",
}  # fmt: skip
_SYMPY_CONNECTIVES = {"And": "and", "Or": "or", "Implies": "implies"}


def term_of(value: Any, depth: int = 0) -> Term:
    # One level of brackets can take a sum, a product and a power.
    if depth > 3 * limits.MAX_NESTING:
        raise too_deep()
    if isinstance(value, Term):
        return value
    if isinstance(value, MPolynomial_libsingular) and value.base_ring() is QQ:
        return Expanded(value)
    if isinstance(value, Expression):
        return _symbolic_term(value, depth + 1)
    if (number := as_rational(value)) is not None:
        return Constant(number)
    if isinstance(value, (MPolynomial, UnivariatePolynomial)):
        return _ring_term(value, depth + 1)
    if isinstance(value, FractionFieldElement):
        return Product([term_of(value.numerator()), Power(term_of(value.denominator()), -1)])
    if is_sympy(value) and hasattr(value, "as_expr"):
        return _sympy_term(value.as_expr(), depth + 1)
    if isinstance(value, AlgebraicNumber_base) and value in QQ:
        return Constant(QQ(value))
    if isinstance(value, complex):
        return Sum([term_of(value.real), Call("i", term_of(value.imag))])
    if hasattr(value, "imag") and hasattr(value, "parent"):
        if value.imag():
            return Sum([term_of(value.real(), depth + 1), Call("i", term_of(value.imag(), depth + 1))])
        raise not_rational(value)
    raise TypeError(
        f"cannot read a polynomial from {type(value).__name__}; "
        "give a ring element, a symbolic or SymPy expression, or text"
    )


def not_rational(constant: Any) -> ValueError:
    return ValueError(
        f"the constant {str(constant)[:60]} is not a finite rational number; use a rational value or a "
        "parameter in its place (if e, E, I or pi is meant as a name, declare it as a variable first)"
    )


def _ring_term(polynomial: Any, depth: int) -> Term:
    if polynomial.parent().characteristic():
        raise TypeError(f"coefficients must be real, not in {polynomial.base_ring()}")
    names = polynomial.parent().variable_names()
    terms: list[Term] = []
    for exponents, coefficient in polynomial.dict().items():
        powers = [exponents] if isinstance(polynomial, UnivariatePolynomial) else exponents
        monomial = [Power(Name(name), int(k)) for name, k in zip(names, powers) if k]
        terms.append(Product([term_of(coefficient, depth), *monomial]))
    return Sum(terms)


def _power(whole: Any, base: Any, exponent: Any, depth: int) -> Term:
    node = term_of(exponent, depth)
    if isinstance(node, Constant) and node.value in ZZ:
        return Power(term_of(base, depth), int(node.value))
    return Raised("^", Sum([term_of(base, depth), node]), str(whole)[:60])


def _call(whole: Any, function: str, arguments: Sequence[Any], depth: int) -> Term:
    if function == "exp" and str(arguments[0]) == "1":
        raise not_rational(whole)  # Sage's e, which is more often meant as a name
    terms = [term_of(argument, depth) for argument in arguments]
    meant = COMPLEX_FUNCTIONS.get(function) or FUNCTIONS[function]
    return Call(meant, Sum(terms) if meant in ("min", "max") else terms[0])


def _applied(whole: Any, function: str, order: int, arguments: Sequence[Any]) -> Term:
    if len(arguments) != 1 or not str(arguments[0]).isidentifier():
        raise ValueError(
            f"{str(whole)[:60]} is not a function of time alone, so this is no ordinary differential equation"
        )
    function = name_of(function)
    return Applied(derivative_name(function, order), function, order, name_of(str(arguments[0])))


def _symbolic_term(expression: Any, depth: int) -> Term:
    kind = expression.operator()
    if kind is None:
        if expression.is_symbol():
            return Name(name_of(expression))
        if expression.is_numeric():
            return term_of(expression.pyobject(), depth)
        raise not_rational(expression)
    if kind in (add_vararg, mul_vararg):
        return (Sum if kind is add_vararg else Product)([term_of(x, depth) for x in expression.operands()])
    if kind is operator.pow:
        base, exponent = expression.operands()
        return _power(expression, base, exponent, depth)
    if isinstance(kind, FDerivativeOperator):
        return _applied(expression, str(kind.function()), len(kind.parameter_set()), expression.operands())
    if is_function_of_time(expression):
        return _applied(expression, str(kind), 0, expression.operands())
    if str(kind) in (*FUNCTIONS, *COMPLEX_FUNCTIONS):
        return _call(expression, str(kind), [x.subs({pi: SR.symbol("pi")}) for x in expression.operands()], depth)
    if kind in _SAGE_RELATIONS:
        raise TypeError(f"{expression} is a relation, but a polynomial is needed; give one side of it")
    raise unknown_function(str(expression)[:60]) if expression.variables() else not_rational(expression)


def _sympy_term(expression: Any, depth: int) -> Term:
    if expression.is_Symbol:
        return Name(name_of(expression.name))
    if expression.is_Add or expression.is_Mul:
        return (Sum if expression.is_Add else Product)([term_of(x, depth) for x in expression.args])
    if expression.is_Pow:
        return _power(expression, expression.base, expression.exp, depth)
    if (number := as_rational(expression)) is not None:
        return Constant(number)
    if expression.is_Derivative and expression.derivative_count > limits.MAX_ORDER:
        raise ValueError(f"the order of {str(expression)[:60]} exceeds the limit of {limits.MAX_ORDER}")
    if expression.is_Derivative and (done := expression.doit()) != expression:
        return term_of(done, depth)
    if expression.is_Derivative and is_function_of_time(expression.expr):
        return _applied(expression, expression.expr.name, int(expression.derivative_count), expression.expr.args)
    if is_function_of_time(expression):
        return _applied(expression, expression.name, 0, expression.args)
    if (function := type(expression).__name__.lower()) == "imaginaryunit":
        return Call("i", Constant(QQ.one()))
    if function in (*FUNCTIONS, *COMPLEX_FUNCTIONS):
        import sympy

        return _call(expression, function, [x.subs(sympy.pi, sympy.Symbol("pi")) for x in expression.args], depth)
    raise unknown_function(str(expression)[:60]) if expression.free_symbols else not_rational(expression)


def is_equation(value: Any) -> bool:
    if isinstance(value, Expression):
        return value.operator() is operator.eq
    return is_sympy(value) and getattr(value, "is_Equality", False)


def has_derivative(value: Any) -> bool:
    is_expression = isinstance(value, Expression) or (is_sympy(value) and hasattr(value, "as_expr"))
    return is_expression and any(isinstance(part, Applied) and part.order for part in parts_of(term_of(value)))


def residuals_of(equation: Any) -> list[Term]:
    """Left side minus right side, for each entry. As for ``desolve``, a bare expression is zero."""
    if not is_equation(equation):
        return [term_of(equation)]
    sides = (equation.lhs, equation.rhs) if is_sympy(equation) else equation.operands()
    pairs = zip(*[entries(side) or [side] for side in sides], strict=True)
    return [Sum([term_of(left), Product([MINUS_ONE, term_of(right)])]) for left, right in pairs]


def statement_of(value: Any, depth: int = 0) -> Statement:
    if depth > limits.MAX_NESTING:
        raise too_deep()
    if isinstance(value, bool):
        raise TypeError(
            f"this condition is already the Python value {value}: in a polynomial ring, s > 0 compares "
            "polynomials and is not a relation; write it as text, 's > 0', or with symbolic variables"
        )
    if isinstance(value, Expression) and value.is_relational():
        return Relation(_SAGE_RELATIONS[value.operator()], term_of(value.lhs()), term_of(value.rhs()))
    if is_sympy(value):
        kind = type(value).__name__
        if getattr(value, "is_Relational", False):
            return Relation(value.rel_op.replace("==", "="), term_of(value.lhs), term_of(value.rhs))
        if kind in _SYMPY_CONNECTIVES:
            return Connective(_SYMPY_CONNECTIVES[kind], [statement_of(part, depth + 1) for part in value.args])
        if kind == "Not":
            return Negation(statement_of(value.args[0], depth + 1))
        if kind in ("BooleanTrue", "BooleanFalse"):
            raise TypeError(f"SymPy has already evaluated this condition to {value}; write it as text, 's > 0'")
    raise TypeError(f"{str(value)[:60]} is not a condition; give text such as 's > 0', or a symbolic relation")
