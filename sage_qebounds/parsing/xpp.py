"""The ``.ode`` files of XPPAUT, after the section "Structure of ODE files" of its manual.

Names have no case, ``t`` is time, and what only serves a simulation is passed over.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..runtime import limits
from .definitions import with_integer_powers, written_out
from .elementary import expression_of
from .expansion import expanded, read_terms
from .listing import Listing
from .names import NAME
from .syntax import unknown_function
from .terms import FUNCTIONS, Call, Term, rewritten
from .tokens import NUMBER
from .xpp_lines import Line, arguments_in, lines_of, without_conditions

_MOST_LINES = 10_000
_TELLING = re.compile(
    rf"^[ \t]*(?:(?:p|par\w*|num\w*|init|aux)[ \t]+{NAME}[ \t]*(?:[=\[]|\(0\))|@|%[ \t]*\[|d?{NAME}\[[0-9]+\.\."
    r"|done\b(?![ \t]*[='(])|(?:wiener|markov|table|global) \w)",
    re.IGNORECASE | re.MULTILINE,
)
_DIRECTIVE = re.compile(r"([a-z]+)\s+(?![\s=('/])(.*)", re.IGNORECASE)
_EQUATION = re.compile(rf"(?:d({NAME})\s*/\s*dt|({NAME})\s*')\s*=(.*)", re.IGNORECASE)
_ASSIGNMENT = re.compile(rf"!?\s*({NAME})\s*(?:\(([^()=]*)\)\s*)?=(.*)")
_WORD = re.compile(rf"(?<![A-Za-z0-9_.]){NAME}")
_SCIENTIFIC = re.compile(r"(?<![\w.])([0-9.]+)[eE]([-+][0-9]+)")
_CONSTRUCT = re.compile(r"(?<![\w.])(sum|shift) ?\(", re.IGNORECASE)
_REFUSED = {
    "w": "noise is unbounded; write a bounded disturbance as a parameter, and give it a range in inputs=",
    "g": "a jump of the states is no differential equation",
    "m": "a random process is no differential equation; give its range in inputs=",
    "t": "a table is no formula",
    "v": "an integral equation is no differential equation",
}


class _Formula(NamedTuple):
    """``kind`` is "state", "parameter", "number", "derived", "fixed" or "function"."""

    line: Line
    kind: str
    text: str
    arguments: tuple[str, ...] = ()

    @property
    def words(self) -> set[str]:
        return {word.lower() for word in _WORD.findall(self.text)}.difference(self.arguments)


def _numeral(text: str) -> str:
    """For a value, XPP reads only as far as a numeral goes."""
    return found[0] if (found := re.match(rf"[-+]?{NUMBER.pattern}", text.strip())) else ""


def is_xpp(text: str) -> bool:
    return bool(_TELLING.search(text))


class _File:
    """Formulas are kept under their names in lower case."""

    def __init__(self) -> None:
        self.spellings: dict[str, str] = {}
        self.formulas: dict[str, _Formula] = {}
        self.places: dict[str, int] = {}
        self.initial: dict[str, str] = {}
        self.counts: set[str] = set()  # the names whose values are in a limit of a sum, or in a shift

    def of_kind(self, kind: str) -> list[str]:
        return [name for name, formula in self.formulas.items() if formula.kind == kind]

    def declare(self, name: str, formula: _Formula) -> None:
        if earlier := self.formulas.get(name.lower()):
            raise formula.line.refused(f"line {earlier.line.number} defines {name} too, and case does not count")
        if len(self.formulas) >= 2 * limits.MAX_VARIABLES:
            raise formula.line.refused(f"the limit is {2 * limits.MAX_VARIABLES} definitions")
        self.spellings[name.lower()], self.formulas[name.lower()] = name, formula
        self.places[name.lower()] = len(self.places)

    def add(self, line: Line) -> None:
        if line.text.startswith("@"):
            if re.search(r"\bmeth\w*\s*=\s*d", line.text, re.IGNORECASE):
                raise line.refused("a map is no differential equation")
        elif found := _EQUATION.fullmatch(line.text):
            self.declare(found[1] or found[2], _Formula(line, "state", found[3]))
        elif found := _DIRECTIVE.fullmatch(line.text):
            self.add_values(line, found[1].lower(), found[2])
        elif found := _ASSIGNMENT.fullmatch(line.text):
            arguments = tuple(part.strip().lower() for part in found[2].split(",")) if found[2] else ()
            if not all(re.fullmatch(f"{NAME}|0", part) for part in arguments):
                raise line.refused("a map is no differential equation")
            kind = "function" if arguments else "derived" if line.text.startswith("!") else "fixed"
            if arguments == ("0",):
                self.initial[found[1].lower()] = found[3]
            else:
                self.declare(found[1], _Formula(line, kind, found[3], arguments))
        else:
            raise line.refused("it is no differential equation, value or function")

    def add_values(self, line: Line, directive: str, items: str) -> None:
        """XPP goes by the first letter of a directive."""
        if directive[0] == "i":
            self.initial |= {name.lower(): x for name, x in re.findall(rf"({NAME})(?:\(0\))? ?= ?([^\s,;]+)", items)}
            return
        if directive[0] not in "pn":
            raise line.refused(_REFUSED.get(directive[0], f"the directive {directive} is not read"))
        for item in re.findall(r"[^\s,;]+", re.sub(" ?= ?", "=", items)):
            if (found := re.fullmatch(rf"({NAME})(\(0\))?(?:=(.+))?", item)) is None:
                raise line.refused(f"{item[:30]!r} is not like a=1")
            if not found[2]:  # to XPP, v(0) is a parameter that no formula can name
                kind = "parameter" if directive[0] == "p" else "number"
                self.declare(found[1], _Formula(line, kind, found[3] or "0"))

    def needed_by(self, words: Collection[str], through: Collection[str] | None = None) -> list[str]:
        """These, and the names on which they depend by way of formulas of the kinds ``through``, or of any."""
        needed = sorted(self.formulas.keys() & words)
        seen = set(needed)
        for name in needed:
            if through is None or self.formulas[name].kind in through:
                needed += (new := sorted(self.formulas[name].words & self.formulas.keys() - seen))
                seen.update(new)
        return needed

    def count(self, line: Line, text: str) -> int:
        """XPP cuts off what follows the point."""
        if not re.fullmatch(r"\(?-?[0-9]{1,6}\)?", text):
            formula = _Formula(line, "fixed", text)
            names = self.needed_by(formula.words)
            self.counts.update(names)
            formulas = {name: self.formulas[name] for name in names if self.formulas[name].kind != "state"}
            ((top, bottom),) = expanded(self.written_out({**formulas, "": formula})[-1:], ())[1]
            if not top.is_constant() or not bottom.is_one():
                raise line.refused(f"{text[:30]} must be a number")
            return int(top.constant_coefficient())
        return int(text.strip("()"))

    def unfolded(self, line: Line, text: str) -> str:
        """With ``sum(1,3)of(i')`` and ``shift(x1,2)`` written out."""
        done = ""
        while found := _CONSTRUCT.search(text):
            if (word := found[1].lower()) in self.formulas:
                break
            before, (arguments, text) = text[: found.start()], arguments_in(line, text[found.end() :])
            if len(arguments) != 2:
                raise line.refused(f"{word} takes two arguments")
            if word == "shift":
                done += before + self.shifted(line, *arguments)
                continue
            body, text = arguments_in(line, text[3:]) if text.lower().startswith("of(") else ([], "")
            if len(body) != 1 or "sum(" in body[0].lower().replace(" ", ""):
                raise line.refused("a sum must be like sum(1,3)of(i'^2), with no other sum in it")
            first, last = (self.count(line, limit) for limit in arguments)
            if len(done) + (last - first + 1) * len(body[0]) > limits.MAX_POLYNOMIAL_CHARACTERS // 10:
                raise line.refused("written out, the sum exceeds the limit on the length of a line")
            terms = [re.sub(r"(?<!\w)[iI]'", f"({k})", body[0]) for k in range(first, last + 1)]
            done += f"{before}({'+'.join(f'({self.unfolded(line, term)})' for term in terms) or 0})"
        return done + text

    def shifted(self, line: Line, name: str, offset: str) -> str:
        """The state or parameter that is declared so many places later."""
        names = next((own for own in map(self.of_kind, ("state", "parameter")) if name.lower() in own), [])
        if names and 0 <= (place := names.index(name.lower()) + self.count(line, offset)) < len(names):
            return self.spellings[names[place]]
        raise line.refused(f"shift({name[:30]},{offset[:30]}) does not stay among the states, or the parameters")

    def check_order(self, name: str) -> None:
        """XPP evaluates fixed quantities from the top down, and derived parameters once, before a run."""
        formula = self.formulas[name]
        if formula.kind not in ("fixed", "derived"):
            return
        used = self.needed_by(formula.words, ["function"])
        words = formula.words.union(
            *[self.formulas[one].words for one in used if self.formulas[one].kind == "function"]
        )
        varying = [one for one in used if self.formulas[one].kind in ("state", "fixed")]
        if formula.kind == "derived" and (varying := [*varying, *({"t"} & words - self.formulas.keys())]):
            raise formula.line.refused(f"XPP evaluates it only once, though {varying[0]} varies; remove the !")
        for other in varying:
            if self.formulas[other].kind == "fixed" and self.places[other] > self.places[name]:
                formula.line.warn(
                    f"{self.spellings[other]} is defined below, in line {self.formulas[other].line.number}. Its "
                    "present value is taken, but XPP would use that from the step before; move that line up for both "
                    "to agree"
                )

    def warn_of_value(self, name: str) -> None:
        formula = self.formulas[name]
        if formula.kind in ("parameter", "number") and _numeral(formula.text) != formula.text:
            formula.line.warn(
                f"{self.spellings[name]} is taken to be {formula.text}, but XPP reads "
                f"{_numeral(formula.text) or 0}; write !{self.spellings[name]}={formula.text} for both to agree"
            )

    def respelled(self, formula: _Formula) -> str:
        """In the declared spellings."""

        def spelling(found: re.Match[str]) -> str:
            word, rest = found[0].lower(), text[found.end() : found.end() + 202]
            if rest.lstrip().startswith("(") and word not in FUNCTIONS and word not in self.formulas:
                raise formula.line.refused(unknown_function(found[0]))
            if (second := re.match(r" (\w+)", rest)) and (joined := word + second[1].lower()) in self.formulas:
                raise formula.line.refused(f"XPP drops spaces, and reads {joined}; write that, or a product with *")
            return self.spellings.setdefault(word, word if word in ("t", "pi", *FUNCTIONS) else found[0])

        # To XPP, 1e-3 is a number even where e is a name.
        text = _SCIENTIFIC.sub(r"(\1*10^(\2))", without_conditions(formula.line, formula.text))
        return _WORD.sub(spelling, text)

    def functions(self, formulas: dict[str, _Formula]) -> dict[str, tuple[str, ...]]:
        return {
            self.spellings[name]: tuple(self.spellings.get(word, word) for word in formula.arguments)
            for name, formula in formulas.items()
            if formula.arguments
        }

    def variables(self, words: Iterable[str]) -> set[str]:
        return {word for word in words if word.lower() in self.formulas or word not in ("t", "pi", *FUNCTIONS)}

    def written_out(self, formulas: dict[str, _Formula], only_check: bool = False) -> list[Term]:
        """Those that are no functions, in their order. An error names its line."""
        texts = {name: self.respelled(formula) for name, formula in formulas.items()}
        functions, terms = self.functions(formulas), {}
        for name, text in texts.items():
            try:
                (terms[name],) = read_terms([text], (), {"pi", *self.variables(_WORD.findall(text))}, (), functions)
                expression_of(
                    rewritten(
                        terms[name], lambda p: p.argument if isinstance(p, Call) and p.function in functions else p
                    ),
                    (),
                )
            except ValueError as error:
                raise formulas[name].line.refused(error) from None
        if only_check:
            return []
        defined = {self.spellings[name]: terms[name] for name in terms if name and formulas[name].kind != "state"}
        plain, results = [name for name in terms if not formulas[name].arguments], []
        for name, term in zip(plain, written_out([terms[name] for name in plain], defined, functions)):
            try:
                results.append(with_integer_powers(term))
            except ValueError as error:
                raise formulas[name].line.refused(error) from None
        return results


def read_xpp(text: str) -> Listing:
    if len(text) > limits.MAX_FORMULA_CHARACTERS:
        raise ValueError(f"the text has {len(text)} characters, and the limit is {limits.MAX_FORMULA_CHARACTERS}")
    file = _File()
    for count, line in enumerate(lines_of(text)):
        if count > _MOST_LINES:
            raise line.refused(f"the limit is {_MOST_LINES} lines, with arrays written out")
        file.add(line)
    if not (states := file.of_kind("state")):
        raise ValueError("the XPP file has no differential equation, such as x'=-x")
    # What no equation needs, such as a quantity for aux, need not be readable.
    needed, length = dict.fromkeys(states), 0
    for name in (waiting := list(states)):
        formula = file.formulas[name]
        formula = file.formulas[name] = formula._replace(text=file.unfolded(formula.line, formula.text))
        if (length := length + len(formula.text)) > 2 * limits.MAX_FORMULA_CHARACTERS:
            raise formula.line.refused("written out, the sums exceed the limit on the length of a file")
        waiting += (new := sorted(formula.words & file.formulas.keys() - needed.keys()))
        needed |= dict.fromkeys(new)
    formulas = {name: formula for name, formula in file.formulas.items() if name in needed}
    for name in formulas:
        file.check_order(name)
    for name in sorted({*formulas, *file.counts}):
        file.warn_of_value(name)
    # With the equations last, an error names the line where it arises.
    file.written_out(dict(sorted(formulas.items(), key=lambda item: item[1].kind == "state")), only_check=True)
    listing = Listing(names=file.variables(file.spellings.values()))
    listing.initial = {file.spellings[name]: _numeral(file.initial.get(name, "")) or "0" for name in states}
    listing.time, listing.counts = None if "t" in file.formulas else "t", {file.spellings[n] for n in file.counts}
    listing.equations = [f"{file.spellings[name]}' = {file.respelled(formulas[name])}" for name in states]
    functions = file.functions(formulas)
    for name in sorted(formulas.keys() - states):
        spelled = file.spellings[name]
        listing.define(spelled, file.respelled(formulas[name]), functions.get(spelled, ()))
    return listing
