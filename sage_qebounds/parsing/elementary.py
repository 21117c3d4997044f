"""From parse trees to expressions with elementary functions."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from sage.all import QQ

from ..algebra import expressions
from ..algebra.expressions import Expression, add, call, multiply, number, of_polynomial, of_quotient, power
from ..algebra.rings import fresh_name
from .expansion import expanded, not_of_the_class
from .implicit import not_linear, solved_for
from .terms import Allowance, Call, Constant, Expanded, Name, Power, Product, Raised, Sum, Term, parts_of


def expression_of(term: Term, declared: Collection[str]) -> Expression:
    """``pi``, and ``e`` as the base of a power that is no integer one, are the constants unless they are declared."""

    def convert(part: Term) -> Expression:
        match part:
            case Constant(value):
                return number(value)
            case Name(name):
                return expressions.PI if name == "pi" and name not in declared else expressions.name(name)
            case Expanded(polynomial):
                return of_polynomial(polynomial)
            case Sum(parts) | Product(parts):
                return (add if isinstance(part, Sum) else multiply)(*map(convert, parts))
            case Power(base, exponent):
                return power(convert(base), exponent)
            case Raised(argument=Sum([Name("e"), upper])) if "e" not in declared:
                return call("exp", convert(upper))
            case Raised(argument=Sum([base, upper])):
                return call("pow", convert(base), convert(upper))
            case Call("min" | "max" as function, Sum([first, *others])):
                return call(function, convert(first), convert(Call(function, Sum(others)) if others[1:] else others[0]))
            case Call("sqrt", argument):
                return power(convert(argument), QQ(1) / 2)
            case Call("log10", argument):
                return multiply(call("log", convert(argument)), power(call("log", number(10)), -1))
            case Call(function, argument) if function in expressions.FUNCTIONS:
                return call(function, convert(argument))
        raise not_of_the_class(part)

    result = convert(Allowance().spent_on(term))
    if "e" in result.names and "e" not in declared and any(_is_power_of_e(part) for part in parts_of(term)):
        raise ValueError("e is both a parameter and the base of a power here; write exp(...), or rename the parameter")
    return result


def _is_power_of_e(term: Term) -> bool:
    return isinstance(term, Raised) and isinstance(term.argument, Sum) and term.argument.parts[0] == Name("e")


def solved_expressions(residuals: Sequence[Expression], unknowns: Sequence[str]) -> list[Expression]:
    """For the highest derivatives. Whatever is free of them is kept whole under a new name."""
    taken, kept = set(unknowns), {}

    def outline(node: Expression) -> Term:
        if node.is_number:
            return Constant(node.value)
        if not (inside := node.names.intersection(unknowns)):
            taken.add(label := fresh_name("k", taken))
            kept[label] = node
            return Name(label)
        if node.operation == "name":
            return Name(node.value)
        if node.operation not in ("+", "*"):
            raise not_linear(min(inside))
        free = node.with_parts([part for part in node.parts if part.names.isdisjoint(unknowns)])
        parts = [outline(part) for part in (free, *[p for p in node.parts if not p.names.isdisjoint(unknowns)])]
        return Sum(parts) if node.operation == "+" else Product(parts)

    quotients = solved_for(expanded(list(map(outline, residuals)), ())[1], unknowns)
    return [_with_signs_inside(of_quotient(*quotient).substituted(kept)) for quotient in quotients]


def _with_signs_inside(expression: Expression) -> Expression:
    """-(a - b) as -a + b, and -(a - b)/2 as (-a + b)/2."""
    first, *rest = expression.operands("*")
    if not first.is_number or first.value >= 0 or not rest or rest[0].operation != "+":
        return expression
    opposite = add(*[_with_signs_inside(multiply(number(-1), term)) for term in rest[0].parts])
    return multiply(number(-first.value), opposite, *rest[1:])
