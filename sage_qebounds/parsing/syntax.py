"""One precedence parser for polynomials and formulas. It builds a tree and expands nothing."""

from __future__ import annotations

import re

from sage.all import QQ

from ..runtime import limits
from .complex_names import UNIT
from .names import Vocabulary, ambiguous, derivative_name, is_simple
from .numbers import from_literal
from .terms import (
    COMPLEX_FUNCTIONS,
    FUNCTIONS,
    MINUS_ONE,
    Applied,
    Call,
    Connective,
    Constant,
    Name,
    Negation,
    Power,
    Product,
    Quantifier,
    Raised,
    Relation,
    Root,
    Statement,
    Sum,
    Syntax,
    Term,
    Truth,
)
from .tokens import END, NUMBER, Spaced

RELATIONS = frozenset({"<", "<=", ">", ">=", "=", "!="})
_CONNECTIVES = {"iff": 1, "implies": 2, "repl": 2, "or": 3, "and": 4}
_NEGATION = 5
_QUANTIFIERS = {"forall": "forall", "all": "forall", "exists": "exists", "ex": "exists"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_KEYWORDS = frozenset({*_CONNECTIVES, "not", "true", "false", "forall", "exists", END})
_FUNCTIONS = re.compile(r"(a|arc)?(sin|cos|tan|cot|sec|csc)h?|exp|log|ln|sqrt|abs|sgn|sign|min|max|floor|ceil")
_NOT_FINITE = frozenset({"nan", "inf", "infinity", "oo"})


def words_in(tokens: list[str]) -> set[str]:
    return {token for token in set(tokens) if token[0].isalpha() and token not in _KEYWORDS}


def is_reserved(word: str) -> bool:
    """Whether it is a variable only where it has been declared."""
    return word.lower() in _NOT_FINITE or word in COMPLEX_FUNCTIONS or bool(_FUNCTIONS.fullmatch(word.lower()))


def parse_term(tokens: list[str], vocabulary: Vocabulary) -> Term:
    parser = _Parser(tokens, vocabulary)
    term = parser.term(parser.sum())
    parser.expect(END)
    return term


def parse_statement(tokens: list[str], vocabulary: Vocabulary) -> Statement:
    parser = _Parser(tokens, vocabulary)
    statement = parser.comma_list()
    parser.expect(END)
    return statement


def too_deep() -> ValueError:
    return ValueError(f"the input is nested deeper than the limit of {limits.MAX_NESTING}; flatten it")


def not_polynomial(what: str) -> ValueError:
    return ValueError(
        f"{what} is not polynomial; replace it by a polynomial, a parameter, or a new state with an equation of its own"
    )


def unknown_function(what: str) -> ValueError:
    return ValueError(
        f"the function {what} is not polynomial, nor one of {', '.join(sorted(set(FUNCTIONS.values())))}; "
        "replace it by these, or by a new state with an equation of its own"
    )


def not_an_integer_power(text: str) -> ValueError:
    return not_polynomial(f"the power {text[:60]}, whose exponent is not a plain integer,")


class _Parser:
    def __init__(self, tokens: list[str], vocabulary: Vocabulary) -> None:
        self.tokens = [*tokens, END, END]
        self.vocabulary = vocabulary
        self.at = 0
        self.depth = 0
        self.leaves: dict[str, Syntax] = {}

    def error(self, problem: str) -> ValueError:
        nearby = " ".join(t[:30] for t in self.tokens[max(0, self.at - 5) : self.at + 4] if t != END)
        return ValueError(f"cannot read the text near '{nearby}': {problem}")

    def accept(self, token: str) -> bool:
        found = self.tokens[self.at] == token
        self.at += found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.error(f"expected {token!r} but found {self.tokens[self.at][:30]!r}")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.MAX_NESTING:
            raise too_deep()

    def term(self, node: Syntax) -> Term:
        if not isinstance(node, Term):
            raise self.error("expected a polynomial, but this is a condition")
        return node

    def statement(self, node: Syntax) -> Statement:
        if isinstance(node, Term):
            raise self.error("expected a condition such as 'x > 0', but this is a polynomial")
        return node

    def accept_separator(self) -> bool:
        return (self.accept(",") or self.accept(";") or self.accept("$")) and self.tokens[self.at] != END

    def comma_list(self) -> Statement:
        statements = [self.statement(self.logic(1))]
        while self.accept_separator():
            statements.append(self.statement(self.logic(1)))
        return Connective("and", statements)

    def logic(self, weakest: int) -> Syntax:
        left = self.negation()
        while _CONNECTIVES.get(connective := self.tokens[self.at], 0) >= weakest:
            parts = [self.statement(left)]
            while self.accept(connective):
                parts.append(self.statement(self.logic(_CONNECTIVES[connective] + 1)))
            if len(parts) > 2 and connective not in ("and", "or"):
                raise ambiguous(
                    f"A {connective} B {connective} C",
                    f"(A {connective} B) {connective} C",
                    f"A {connective} (B {connective} C)",
                )
            left = Connective(connective, parts)
        return left

    def negation(self) -> Syntax:
        token = self.tokens[self.at]
        if token not in ("not", "forall", "exists") or (token != "not" and self.tokens[self.at + 1] == "("):
            return self.relation()
        self.at += 1
        self.descend()
        if token == "not":
            node: Syntax = Negation(self.statement(self.logic(_NEGATION)))
        else:
            names = self.names()
            self.accept(":")
            node = Quantifier(token, names, self.statement(self.logic(1)))
        self.depth -= 1
        return node

    def names(self) -> list[str]:
        names = [self.name()]
        while self.accept(","):
            names.append(self.name())
        return names

    def name(self) -> str:
        token = self.tokens[self.at]
        if not (token[0].isalpha() and token.isascii()) or token in _KEYWORDS:
            raise self.error("expected the name of a variable")
        self.at += 1
        self.vocabulary.declared.add(token)
        return token

    def relation(self) -> Syntax:
        """As in papers, ``s, r > 0`` is about both. Within brackets, commas are left to the arguments of a call."""
        left, listed = self.sum(), []
        while not self.depth and isinstance(left, Name) and self.accept_separator():
            listed.append(left)
            left = self.sum()
        if listed and not (isinstance(left, Name) and self.tokens[self.at] in RELATIONS):
            self.statement(listed[0])
        chain: list[Statement] = []
        while (operator := self.tokens[self.at]) in RELATIONS:
            self.at += 1
            if self.accept("_root_"):
                if not isinstance(left, Name):
                    raise self.error("a variable must stand to the left of _root_")
                right: Term = Root(self.integer(), self.term(self.sum()), left.name)
            else:
                right = self.term(self.sum())
            chain += [Relation(operator, one, right) for one in (*listed, self.term(left))]
            left, listed = right, []
        return left if not chain else chain[0] if len(chain) == 1 else Connective("and", chain)

    def integer(self) -> int:
        sign = -1 if self.accept("-") else 1
        token = self.tokens[self.at]
        if not (token.isascii() and token.isdigit() and len(token) < 6 and int(token)):
            raise self.error("expected the index of a root: 1 is the least, -1 the greatest")
        self.at += 1
        return sign * int(token)

    def sum(self) -> Syntax:
        first, others = self.product(), []
        while self.tokens[self.at] in ("+", "-"):
            others.append(self.term(self.product()))
        return Sum([self.term(first), *others]) if others else first

    def signs(self) -> list[Syntax]:
        negative = False
        while (token := self.tokens[self.at]) in ("+", "-"):
            negative ^= token == "-"
            self.at += 1
        return [MINUS_ONE] if negative else []

    def product(self) -> Syntax:
        start = self.at
        factors = self.signs() + self.power()
        while True:
            token = self.tokens[self.at]
            if token == "*":
                self.at += 1
                factors += self.signs() + self.power()
            elif token == "/":
                slash = self.at
                self.at += 1
                factors += self.signs()
                divisor = self.power()
                if len(divisor) > 1 or (
                    self.factor_follows() and not self.is_coefficient(slash) and not self.is_rate(start)
                ):
                    raise self.ambiguous_division(start, slash, divisor)
                factors.append(Power(self.term(divisor[0]), -1))
            elif self.factor_follows():
                if NUMBER.fullmatch(token) and not self.is_constant_feature(start):
                    raise self.error(f"write * or ^ before {token[:30]}")
                factors += self.power()
            else:
                break
        return factors[0] if len(factors) == 1 else Product([self.term(factor) for factor in factors])

    def is_constant_feature(self, start: int) -> bool:
        """PySINDy prints a constant term as ``0.500 1``, and a product with that feature as ``0.500 1 x0``."""
        first = next(token for token in self.tokens[start : start + 4] + [END] if token not in ("+", "-"))
        return self.tokens[self.at] == "1" and "." in first and bool(NUMBER.fullmatch(first))

    def is_coefficient(self, slash: int) -> bool:
        """Whether what was just read is a fraction of two numerals, before a space."""
        is_whole = self.at == slash + 2 and not {"^", "/"} & set(self.tokens[max(slash - 2, 0) : slash - 1])
        return (
            is_whole and isinstance(self.tokens[slash + 1], Spaced) and bool(NUMBER.fullmatch(self.tokens[slash - 1]))
        )

    def is_rate(self, start: int) -> bool:
        """Whether what was just read is like ``0.1(v + 40)/(...)``, before a space.

        Its writer puts no space within a product that belongs together, so the space ends the divisor.
        """
        first, second, *_ = *[token for token in self.tokens[start : start + 3] if token not in ("+", "-")], END, END
        last = self.tokens[self.at - 1]
        is_tight = bool(NUMBER.fullmatch(first)) and not isinstance(first, Spaced) and second == "("
        return is_tight and last == ")" and isinstance(last, Spaced)

    def ambiguous_division(self, start: int, slash: int, divisor: list[Syntax]) -> ValueError:
        top = "".join(self.tokens[start:slash]).lstrip("+-")
        cut = self.at
        if len(divisor) > 1 and isinstance(divisor[0], Name):
            bottom = divisor[0].name
            rest = "".join(self.tokens[slash + 1 : cut])[len(bottom) :]
        else:
            self.power()
            bottom, rest = "".join(self.tokens[slash + 1 : cut]), "".join(self.tokens[cut : self.at])
        return ambiguous(f"{top}/{bottom} {rest}", f"({top}/{bottom})*{rest}", f"{top}/({bottom}*{rest})")

    def factor_follows(self) -> bool:
        token = self.tokens[self.at]
        return token in _CLOSERS or (token[0].isalnum() and token not in _KEYWORDS)

    def power(self) -> list[Syntax]:
        """The factors of one operand; in ``xy^2`` the power binds to the last."""
        start = self.at
        factors = self.operand()
        if self.accept("^"):
            caret = self.at
            exponent = self.named_exponent() or self.exponent(start)
            if isinstance(last := factors[-1], Name) and last.name in self.vocabulary.signals and self.time_follows():
                factors[-1] = self.applied(last.name)  # as in x^2(t)
            last, text = self.term(factors[-1]), "".join(self.tokens[start : min(self.at, start + 60)])
            factors[-1] = (
                Power(last, exponent) if isinstance(exponent, int) else Raised("^", Sum([last, exponent]), text)
            )
            if self.tokens[self.at] == "^":
                base, first = "".join(self.tokens[start : caret - 1]), "".join(self.tokens[caret : self.at])
                second = self.tokens[self.at + 1][:30]
                raise ambiguous(f"{base}^{first}^{second}", f"({base}^{first})^{second}", f"{base}^({first}^{second})")
        return factors

    def named_exponent(self) -> Term | None:
        """One that is no plain integer, where the text is that of right sides."""
        token, rest = self.tokens[self.at], " ".join(self.tokens[self.at + 1 : self.at + 4])
        if not self.vocabulary.may_define:
            return None
        if token in _CLOSERS:
            return None if re.match(r"([-+] )?[0-9]+ [)}\]]", rest) else self.term(self.operand()[0])
        if token == "-" and not self.tokens[self.at + 1].isdigit() and self.tokens[self.at + 1] != "-":
            self.at += 1
            return Product([MINUS_ONE, self.named_exponent() or Constant(QQ(self.exponent(self.at)))])
        if NUMBER.fullmatch(token) and not token.isdigit():
            return self.term(self.operand()[0])
        if token[0].isalpha() and token != END and len(names := self.vocabulary.read(token)) == 1:
            self.at += 1
            return Name(names[0])
        return None

    def exponent(self, start: int) -> int:
        closer = _CLOSERS.get(self.tokens[self.at])
        self.at += closer is not None
        sign = -1 if self.signs() else 1
        token = self.tokens[self.at]
        value = from_literal(token) if NUMBER.fullmatch(token) else None
        if value is None or value != int(value) or (closer and self.tokens[self.at + 1] != closer):
            shown = "".join(t for t in self.tokens[start : self.at + (4 if closer else 1)] if t != END)
            raise not_an_integer_power(shown)
        self.at += 1 + (closer is not None)
        return sign * int(value)

    def operand(self) -> list[Syntax]:
        token = self.tokens[self.at]
        self.at += 1
        if token in self.leaves and self.tokens[self.at] not in ("(", "'"):
            return [self.leaves[token]]
        if token in _CLOSERS:
            self.descend()
            node = self.logic(1)
            self.expect(_CLOSERS[token])
            self.depth -= 1
            return [node]
        if token in ("true", "false"):
            return [Truth(token == "true")]
        if NUMBER.fullmatch(token):
            return [self.number(token)]
        if self.tokens[self.at] == "(" and (token in _QUANTIFIERS or token == "root"):
            return [self.binder(token)]
        if token[0].isalpha() and token.isascii() and token not in _KEYWORDS:
            return self.variables(token)
        self.at -= 1
        raise self.error(f"expected a number, a name or '(' but found {token!r}")

    def number(self, token: str) -> Syntax:
        scientific = re.fullmatch(r"(.*)([eE])([-+].*)", token)
        if scientific and self.vocabulary.is_known(scientific[2]):
            mantissa, letter, exponent = scientific.groups()
            raise ambiguous(token, f"{mantissa}*10^({exponent})", f"{mantissa}*{letter} {exponent}")
        self.leaves[token] = Constant(from_literal(token))
        return self.leaves[token]

    def variables(self, word: str) -> list[Syntax]:
        known = self.vocabulary.is_known(word)
        if not known and word.lower() in _NOT_FINITE:
            raise ValueError(f"{word} is not a finite number; replace it by one")
        # A word such as sat may be a product, so it needs brackets to be a function.
        is_called = (
            self.factor_follows() or self.tokens[self.at] == "^" if is_reserved(word) else self.tokens[self.at] == "("
        )
        if not known and word in FUNCTIONS and is_called:
            return [self.extreme(word) if word in ("min", "max") else self.call(FUNCTIONS[word])]
        if not known and _FUNCTIONS.fullmatch(word.lower()) and self.factor_follows():
            raise unknown_function(word)
        if not known and word in COMPLEX_FUNCTIONS and self.tokens[self.at] in _CLOSERS and not self.is_product(word):
            return [self.call(COMPLEX_FUNCTIONS[word])]
        names = self.vocabulary.read(word)
        if names[-1] in self.vocabulary.functions:
            return [*map(Name, names[:-1]), self.defined_call(names[-1])]
        if self.tokens[self.at] == "'":
            return [*map(Name, names[:-1]), self.derivative(names[-1])]
        if self.tokens[self.at] == "(":
            argument, closer = self.tokens[self.at + 1 : self.at + 3]
            if self.time_follows():
                if names[-1] in self.vocabulary.signals:
                    return [*map(Name, names[:-1]), self.applied(names[-1])]
                signal = "a call of a function of time (give its range in inputs=)"
                raise ambiguous(f"{word}({argument})", f"the product {word}*{argument}", signal)
            if closer in (")", ",") and argument[0].isalpha():
                raise ambiguous(
                    f"{word}({argument})",
                    f"the product {word}*{argument}",
                    f"a call of a function {word} (which is not polynomial)",
                )
            if len(names) == 1 and not known and not is_simple(word):
                raise ambiguous(
                    f"{word}(...)", f"the product {word}*(...)", "a function call (which is not polynomial)"
                )
        leaves: list[Syntax] = [Name(name) for name in names]
        if len(leaves) == 1:
            self.leaves[word] = leaves[0]
        return leaves

    def time_follows(self) -> bool:
        opener, name, closer = [*self.tokens[self.at : self.at + 3], END][:3]
        return (opener, closer) == ("(", ")") and name in ("t", "tau") and name not in self.vocabulary.states

    def applied(self, name: str) -> Applied:
        self.at += 3
        return Applied(name, name, 0, self.tokens[self.at - 2])

    def defined_call(self, function: str) -> Term:
        """Its arguments are the parts of a sum, until it is written out."""
        if len(arguments := self.arguments()) != len(wanted := self.vocabulary.functions[function]):
            raise self.error(f"the function is defined as {function}({', '.join(wanted)})")
        return Call(function, Sum(arguments))

    def extreme(self, function: str) -> Term:
        if len(arguments := self.arguments()) < 2:
            raise self.error(f"{function} needs two arguments")
        return Call(function, Sum(arguments))

    def arguments(self) -> list[Term]:
        closer = _CLOSERS.get(self.tokens[self.at], ")")
        self.expect(self.tokens[self.at] if self.tokens[self.at] in _CLOSERS else "(")
        self.descend()
        arguments = [self.term(self.sum())]
        while self.accept(","):
            arguments.append(self.term(self.sum()))
        self.expect(closer)
        self.depth -= 1
        return arguments

    def is_product(self, word: str) -> bool:
        """As ``Im`` is of a state I and a parameter m, unless there are complex variables."""
        vocabulary = self.vocabulary
        is_spelled = all(map(vocabulary.is_known, word)) and not vocabulary.states.isdisjoint(word)
        return is_spelled and UNIT not in vocabulary.declared

    def derivative(self, name: str) -> Name:
        order = 0
        while self.accept("'"):
            order += 1
        if derivative_name(name, order) not in self.vocabulary.declared:
            primes = "'" * min(order, 9)
            raise self.error(f"the derivative {name}{primes} is neither a state here, nor what an equation defines")
        return Name(derivative_name(name, order))

    def call(self, function: str) -> Term:
        """``cos(t)``, ``cos^2(t)`` or ``cos 2t``."""
        start = self.at - 1
        power = self.exponent(start) if self.accept("^") else 1
        if power < 1:
            raise not_polynomial(f"the function {function}^{power}")
        self.descend()
        if self.tokens[self.at] in _CLOSERS:
            factors = self.operand()
        else:
            factors = self.power()
            while self.factor_follows() and self.tokens[self.at] not in FUNCTIONS:
                last = factors[-1]
                if not isinstance(last, Constant | Name) or getattr(last, "name", "") in {*self.vocabulary.states, "t"}:
                    first, rest = " ".join(self.tokens[start + 1 : self.at]), self.tokens[self.at]
                    readings = f"{function}({first})*{rest}", f"{function}({first}*{rest})"
                    raise ambiguous(f"{function} {first} {rest}", *readings)
                factors += self.power()
        self.depth -= 1
        called = Call(function, Product([self.term(factor) for factor in factors]))
        return called if power == 1 else Power(called, power)

    def binder(self, word: str) -> Syntax:
        """Redlog's ``all({x, y}, F)`` and ``ex(x, F)``, and ``root(k, p, t)``."""
        self.expect("(")
        self.descend()
        if word == "root":
            index = self.integer()
            self.expect(",")
            polynomial = self.term(self.sum())
            self.expect(",")
            node: Syntax = Root(index, polynomial, self.name())
        else:
            closer = _CLOSERS.get(self.tokens[self.at])
            self.at += closer is not None
            names = self.names() if closer else [self.name()]
            if closer:
                self.expect(closer)
            self.expect(",")
            node = Quantifier(_QUANTIFIERS[word], names, self.statement(self.logic(1)))
        self.expect(")")
        self.depth -= 1
        return node
