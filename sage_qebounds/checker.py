"""Checks a certificate in rational arithmetic alone, and says in words what it proves.

This file imports only the standard library and shares no code with the search, so that it can be
read, copied and run on its own: ``python checker.py proof.json``. The manual describes the format.
Each kind of claim has a method of ``_Judge``, with the lemma that it rests on. Proofs by subdivision also need the
files ``box_*.py`` beside this one, those of ranges ``range_*.py`` too, and those of convergence ``lasalle_checker.py``.
"""

from __future__ import annotations

import importlib
import json
import math
import os
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

FORMAT = "sage_qebounds certificate"
VERSION = 6
MAX_CHARACTERS = 50_000_000
MAX_DIGITS = 4000
MAX_DEGREE = 100

Monomial = tuple[str, ...]  # sorted, each state as often as its exponent says
Polynomial = dict[Monomial, Fraction]
Matrix = list[list[Fraction]]
Squares = list[tuple[list[Polynomial], Matrix]]
Claim = dict[str, Any]
Tick = Callable[[], None]
ONE: Polynomial = {(): Fraction(1)}

# The keys of each object, and what each holds. A key with a question mark may be left out.
# A polynomial is in the states; a term may also hold inputs.
_DECAY = "V:polynomial alpha:number gamma:number decay:witness"
_COMPACT = "g:polynomial reach:number bounded:witness rim:number boundary:witness"
_ABOVE = "quantity:polynomial above:witness within?:index[] entry?:entry"
_FROM_START = "start:piece[] barriers:barrier[] within?:index[]"
_OBJECTS = {
    "absorbing": f"{_DECAY} growth?:growth",
    "existence": f"{_DECAY} growth:growth",
    "ceiling": f"{_DECAY} {_ABOVE}",
    "mean": f"V:polynomial gamma:number {_ABOVE}",
    "trapping": f"{_DECAY} {_COMPACT}",
    "attraction": f"V:polynomial gamma:number {_COMPACT} core:coordinates contraction:number descent:number "
    "decay:witness",
    "invariant": f"{_FROM_START} avoid?:piece[] outside?:inference[] reach?:number bounded?:inference",
    "peak": f"{_FROM_START} quantity:polynomial gamma:number above:inference until?:number",
    "convergence": "point:polynomial[] root?:root positive:positive[] bounds:bound[] repelled?:repulsion[] "
    "steps:step[]",
    "repulsion": "speed:term where:polynomial[] least:polynomial sum:sum",
    "root": "name:name coefficients:number[] low:number high:number",
    "positive": "g:polynomial sum:sum least?:polynomial cofactor?:term stated?:flag",
    "bound": "function:function alpha:polynomial fall:sum growth:sum speed?:term where?:polynomial[]",
    "step": "sum:sum function?:function of?:polynomial fact?:polynomial g?:polynomial alpha?:polynomial",
    "function": "V:polynomial logarithms?:logarithm[]",
    "logarithm": "g:polynomial weight:number_of_root slope:number_of_root",
    "sum": "terms?:summand[] means?:difference[] multiples?:multiple[] rest?:term",
    "summand": "weight:polynomial where:term[] base:term",
    "difference": "above:polynomial below:polynomial",
    "multiple": "of:term times:term",
    "piece": "nonnegative?:polynomial[] positive?:polynomial[]",
    "barrier": "g:polynomial inside:inference[] strict?:flag alpha?:number kept?:inference untouched?:inference",
    "inference": "proof:witness where?:polynomial[] on?:polynomial[] least?:number positive?:polynomial[]",
    "growth": "epsilon:number constant:number proof:witness linear?:index[]",
    "entry": "claim:index level:number",
    "witness": "squares:squares multipliers?:squares[] products?:index[][] cofactors?:term[] coordinates?:coordinates",
    "coordinates": "centre:number[] axes:number[][]",
    "system": "states:name[] field:term[] inputs?:input[] inequalities?:inequality[] equations?:equation[] "
    "divisor?:divisor poles?:polynomial[]",
    "input": "name:name low:number high:number",
    "inequality": "g:polynomial proof:witness",
    "equation": "h:polynomial cofactors:term[]",
    "assumed inequality": "g:polynomial assumed:flag",
    "assumed equation": "h:polynomial assumed:flag",
    "assumed divisor": "D:term assumed:flag factors?:inequality[]",
    "divisor": "D:term least:number proof:witness factors?:inequality[]",
}
KINDS = ("absorbing", "existence", "ceiling", "mean", "trapping", "attraction", "invariant", "peak", "convergence")


class Content(NamedTuple):
    """The first claim is the result; the others support it, or stand beside it."""

    field: dict[str, Polynomial]
    claims: list[Claim]
    system: dict[str, Any]
    by_boxes: bool = False
    by_steps: bool = False


class _Names(NamedTuple):
    states: set[str]
    variables: set[str]  # with the inputs
    root: set[str] = set()  # an algebraic number, which then counts among both


def _beside(name: str) -> Any:
    if not __package__:
        sys.path.append(os.path.dirname(os.path.abspath(__file__)))  # python -I leaves it out
    return importlib.import_module(f"{__package__}.{name}" if __package__ else name)


def _boxes() -> Any:
    return _beside("box_checker")


def need(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(f"the certificate is damaged: {problem}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    need(len(dict(pairs)) == len(pairs), "a key occurs twice")
    return dict(pairs)


def load(text: str | bytes) -> dict[str, Any]:
    """The JSON object in a file's content, if it is a certificate of a known version."""
    need(len(text) <= MAX_CHARACTERS, f"it exceeds the limit of {MAX_CHARACTERS} characters")
    try:
        data = json.loads(
            text.lstrip("\ufeff") if isinstance(text, str) else text,
            object_pairs_hook=_without_repeats,
            parse_int=lambda digits: int(digits) if len(digits) < 10 else None,
        )
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(f"the certificate is damaged: it is not valid JSON ({error})") from None
    need(isinstance(data, dict) and data.get("format") == FORMAT, f'it does not say "format": "{FORMAT}"')
    version = data.get("version")
    need(type(version) is int and version >= 1, "its version is not a positive integer")
    if version > VERSION:
        raise ValueError(f"the certificate has version {version}, newer than {VERSION}; upgrade sage_qebounds")
    return data


def require_keys(value: Any, where: str, required: str, optional: str = "") -> None:
    need(isinstance(value, dict), f"{where} is not an object")
    for key in required.split():
        need(key in value, f"{where} lacks {key!r}")
    for key in value:
        need(key in f"{required} {optional}".split(), f"{where} has the unknown key {key[:40]!r}")


def rational(value: Any, where: str) -> Fraction:
    pattern = rf"-?[0-9]{{1,{MAX_DIGITS}}}(/[1-9][0-9]{{0,{MAX_DIGITS - 1}}})?"
    need(isinstance(value, str) and re.fullmatch(pattern, value), f'a number in {where} is not like "-3/4"')
    return Fraction(value)


def polynomial_of(value: Any, states: set[str], where: str) -> Polynomial:
    need(isinstance(value, dict), f"{where} is not an object from monomials to numbers")
    result: Polynomial = {}
    for key, coefficient in value.items():
        names: list[str] = []
        for factor in key.split("*") if key != "1" else []:
            found = re.fullmatch(r"(\w+)(?:\^([1-9][0-9]{0,2}))?", factor)
            need(found and found[1] in states, f"{key[:40]!r} in {where} is not a monomial in the states")
            names += [found[1]] * int(found[2] or 1) if found else []
            need(len(names) <= MAX_DEGREE, f"{where} exceeds the limit of degree {MAX_DEGREE}")
        need(tuple(sorted(names)) not in result, f"a monomial occurs twice in {where}")
        result[tuple(sorted(names))] = rational(coefficient, where)
    return result


def _squares(value: Any, states: set[str], where: str) -> Squares:
    need(isinstance(value, list), f"{where} is not a list")
    result = []
    for block in value:
        require_keys(block, where, "basis gram")
        basis, gram = block["basis"], block["gram"]
        need(isinstance(basis, list) and isinstance(gram, list), f"a basis or gram in {where} is not a list")
        rows = [gram, *gram]
        need(all(isinstance(r, list) and len(r) == len(basis) for r in rows), f"a gram in {where} has the wrong size")
        numbers = [[rational(x, where) if x != "0" else Fraction(0) for x in row] for row in gram]
        result.append(([polynomial_of(p, states, where) for p in basis], numbers))
    return result


def read(value: Any, kind: str, names: _Names, where: str) -> Any:
    if kind.endswith("[]"):
        need(isinstance(value, list), f"{where} is not a list")
        return [read(item, kind.removesuffix("[]"), names, where) for item in value]
    if kind == "index":
        need(type(value) is int and value >= 0, f"{where} does not number a claim or an inequality")
    need(kind != "flag" or type(value) is bool, f"{where} is neither true nor false")
    if kind in ("index", "name", "flag"):
        return value
    if kind == "number":
        return rational(value, where)
    if kind in ("polynomial", "term", "squares", "number_of_root"):
        allowed = {"polynomial": names.states, "number_of_root": names.root}.get(kind, names.variables)
        return (_squares if kind == "squares" else polynomial_of)(value, allowed, where)
    if f"assumed {kind}" in _OBJECTS and isinstance(value, dict) and value.get("assumed") is True:
        kind = f"assumed {kind}"
    keys = dict(entry.split(":") for entry in _OBJECTS[kind].split())
    require_keys(value, where, " ".join(key for key in keys if "?" not in key), " ".join(keys).replace("?", ""))
    result = {key: read(item, keys.get(key) or keys[f"{key}?"], names, key) for key, item in value.items()}
    if kind == "coordinates":
        lists = [result["centre"], result["axes"], *result["axes"]]
        need(all(len(row) == len(names.states) for row in lists), f"{where} has not one number for each state")
    need(all(len(factors) <= MAX_DEGREE for factors in result.get("products", ())), "a product has too many factors")
    return result


def names_of(system: Any) -> _Names:
    need(isinstance(system, dict) and isinstance(system.get("states"), list), "the system has no list of states")
    inputs = system.get("inputs", [])
    need(isinstance(inputs, list) and all(isinstance(one, dict) for one in inputs), "inputs is not a list of objects")
    every = [*system["states"], *[one.get("name") for one in inputs]]
    need(all(isinstance(name, str) and name.isidentifier() for name in every), "bad state or input names")
    need(system["states"] and len(set(every)) == len(every), "the states are missing, or a name is repeated")
    return _Names(set(system["states"]), set(every))


def _claims_of_version_1(data: dict[str, Any]) -> list[dict[str, Any]]:
    """As version 2 would state them."""

    def decay(kind: str, part: dict[str, Any]) -> dict[str, Any]:
        claim = {key: part[key] for key in ("V", "alpha", "gamma")} | {
            "kind": kind,
            "decay": {"squares": part["decay"]},
        }
        if "growth" in part:
            require_keys(part["growth"], "growth", "epsilon constant squares")
            growth = dict(part["growth"])
            claim["growth"] = {"proof": {"squares": growth.pop("squares")}} | growth
        return claim

    require_keys(
        data, "the file", "format version system V alpha gamma decay", "growth quantity existence further note"
    )
    claims = [decay("absorbing", data)]
    if "quantity" in data:
        require_keys(data["quantity"], "quantity", "polynomial squares")
        ceiling = {key: value for key, value in claims[0].items() if key != "growth"} | {"kind": "ceiling"}
        ceiling |= {"quantity": data["quantity"]["polynomial"], "above": {"squares": data["quantity"]["squares"]}}
        claims = [ceiling, *claims] if "growth" in data else [ceiling]
    if "existence" in data:
        require_keys(data["existence"], "existence", "V alpha gamma decay growth")
        claims.append(decay("existence", data["existence"]))
    need(isinstance(data.get("further", []), list), "further is not a list")
    for part in data.get("further", []):
        require_keys(part, "an entry of further", "V alpha gamma decay", "growth")
        claims.append(decay("absorbing", part))
    return claims


def read_claim(claim: dict[str, Any], names: _Names) -> Claim:
    rest = {key: value for key, value in claim.items() if key != "kind"}
    if isinstance(root := claim.get("root"), dict):
        own = root.get("name")
        need(isinstance(own, str) and own.isidentifier() and own not in names.variables, "the root has a bad name")
        names = _Names(names.states | {str(own)}, names.variables | {str(own)}, {str(own)})
    return read(rest, claim["kind"], names, "a claim") | {"kind": claim["kind"]}


def parse(data: dict[str, Any]) -> Content:
    if data.get("version") == 1:
        stated = _claims_of_version_1(data)
    else:
        require_keys(data, "the file", "format version system claims", "note method" if data["version"] > 4 else "note")
        stated = data["claims"]
    need(isinstance(data.get("note", ""), str), "the note is not text")
    need(data.get("method", "squares") in ("squares", "boxes", "steps"), "its method is unknown")
    if data.get("method") == "steps":
        return _beside("range_format").parse(data)
    if data.get("version") == 4 or data.get("method") == "boxes":
        return _boxes().parse(data)
    names = names_of(data["system"])
    system = read(data["system"], "system", names, "system")
    need(len(system["field"]) == len(system["states"]), "the field has not one right side per state")
    need(isinstance(stated, list) and stated, "it has no list of claims")
    claims = []
    for claim in stated:
        need(isinstance(claim, dict) and claim.get("kind") in KINDS, f"a claim is of none of the kinds {KINDS}")
        need("poles" not in system or claim["kind"] == "convergence", "only a claim of convergence allows for poles")
        claims.append(read_claim(claim, names))
    for claim in claims:
        for index in [*claim.get("within", ()), *[entry["claim"] for entry in [claim.get("entry")] if entry]]:
            need(
                index < len(claims) and claims[index].keys().isdisjoint(("quantity", "point")),
                "within or entry numbers no claim of a set",
            )
    content = Content(dict(zip(system["states"], system["field"])), claims, system)
    need(data["version"] >= 6 or not assumptions(content), "before version 6, nothing is assumed")
    return content


def summed(*terms: tuple[Fraction | int, Polynomial]) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for factor, polynomial in terms:
        for monomial, coefficient in polynomial.items() if factor else ():
            total[monomial] += factor * coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def times(left: Polynomial, right: Polynomial, tick: Tick) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for first, a in left.items():
        tick()
        for second, b in right.items():
            total[tuple(sorted(first + second))] += a * b
    return total


def _gradient(function: Polynomial) -> dict[str, Polynomial]:
    gradient: dict[str, Polynomial] = defaultdict(dict)
    for monomial, coefficient in function.items():
        for name, power in Counter(monomial).items():
            place = monomial.index(name)
            gradient[name][monomial[:place] + monomial[place + 1 :]] = power * coefficient
    return gradient


def _composed(polynomial: Polynomial, values: dict[str, Polynomial], tick: Tick) -> Polynomial:
    """With polynomials in the place of the states, by Horner's rule. Inputs stay."""
    by_last: dict[str, Polynomial] = defaultdict(dict)
    for monomial, coefficient in polynomial.items():
        if monomial:
            by_last[monomial[-1]][monomial[:-1]] = coefficient
    terms = [
        (1, times(values.get(name, {(name,): Fraction(1)}), _composed(rest, values, tick), tick))
        for name, rest in by_last.items()
    ]
    return summed((polynomial.get((), 0), ONE), *terms)


def inverse_of(matrix: Matrix, tick: Tick) -> Matrix | None:
    size = len(matrix)
    rows = [[*row, *[Fraction(i == j) for j in range(size)]] for i, row in enumerate(matrix)]
    for k in range(size):
        tick()
        rows[k:] = sorted(rows[k:], key=lambda row: not row[k])
        if not rows[k][k]:
            return None
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * p for x, p in zip(row, pivot)] if row[k] else row for row in rows]
        rows[k] = pivot
    return [row[size:] for row in rows]


def _variation(polynomial: Polynomial) -> Fraction:
    """Where no state exceeds 1 in size, the polynomial differs from its constant term by at most this."""
    return sum((abs(c) for monomial, c in polynomial.items() if monomial), Fraction(0))


def _is_semidefinite(gram: Matrix, tick: Tick) -> bool:
    """By symmetric elimination without fractions: no pivot is negative, and a zero one has a zero row."""
    if any(gram[i][j] != gram[j][i] for i in range(len(gram)) for j in range(i)):
        return False
    scale, previous = math.lcm(*{x.denominator for row in gram for x in row}), 1
    rows = [[x.numerator * (scale // x.denominator) for x in row[i:]] for i, row in enumerate(gram)]
    while rows:
        (pivot, *first), *rows = rows
        if pivot < 0 or (pivot == 0 and any(first)):
            return False
        if any(first):
            for i, row in enumerate(rows):
                tick()
                rows[i] = [(pivot * entry - first[i] * other) // previous for entry, other in zip(row, first[i:])]
            previous = pivot
    return True


def exists_for_all_time(claims: Iterable[Claim]) -> bool:
    """Whether one of the claims says that every solution does."""
    return any("growth" in claim for claim in claims)


def assumptions(content: Content) -> list[str]:
    """In words, what it takes as given of its system. Its claims are proved only where that is true."""
    system, divisor = content.system, content.system.get("divisor", {})
    region = [*system.get("inequalities", ()), *system.get("equations", ())]
    found = ["no solution leaves the region"] * any("assumed" in one for one in region)
    found += [f"{written(divisor['D'])} > 0"] if "assumed" in divisor else []
    return found + [f"{written(one['g'])} >= 0" for one in divisor.get("factors", ()) if "assumed" in one]


def inequalities(claim: Claim) -> list[Polynomial]:
    """A claim's set is where these are not negative."""
    if "barriers" in claim:
        return [barrier["g"] for barrier in claim["barriers"]]
    below = summed((claim["gamma"], ONE), (-1, claim["V"]))
    return [claim["g"], below] if "g" in claim else [below]


def _set_of(claim: Claim) -> Claim:
    """That of its barriers, as a piece."""
    return {
        key: [barrier["g"] for barrier in claim["barriers"] if barrier.get("strict", False) == strict]
        for key, strict in (("nonnegative", False), ("positive", True))
    }


def _both_signs(h: Polynomial) -> list[Polynomial]:
    return [summed((1, h)), summed((-1, h))]


class _Judge:
    """The system is x' = field/divisor. Each claim is about its solutions in the region, for all inputs in range."""

    def __init__(self, content: Content, tick: Tick) -> None:
        self.field, self.claims, self.system, self.tick = content.field, content.claims, content.system, tick
        self.region = [one["g"] for one in self.system.get("inequalities", ())]
        self.equations = [one["h"] for one in self.system.get("equations", ())]
        self.divisor = self.system["divisor"]["D"] if "divisor" in self.system else ONE
        self.factors = [one["g"] for one in self.system.get("divisor", {}).get("factors", ())]
        self.box = [
            summed((sign, {(one["name"],): Fraction(1)}), (-sign * one[end], ONE))
            for one in self.system.get("inputs", ())
            for sign, end in ((1, "low"), (-1, "high"))
        ]
        self.norm: Polynomial = {(name, name): Fraction(1) for name in self.field}

    def along(self, function: Polynomial) -> Polynomial:
        """The derivative, times the divisor."""
        slopes = [(slope, self.field[name]) for name, slope in _gradient(function).items() if name in self.field]
        return summed(*[(1, times(slope, right, self.tick)) for slope, right in slopes])

    def affine(self, constants: Sequence[Fraction], rows: Matrix) -> dict[str, Polynomial]:
        return {
            name: summed((constant, ONE), (1, {(other,): x for other, x in zip(self.field, row)}))
            for name, constant, row in zip(self.field, constants, rows)
        }

    def expanded(self, squares: Squares) -> Polynomial:
        rows = [(left, summed(*zip(row, basis))) for basis, gram in squares for left, row in zip(basis, gram)]
        return summed(*[(1, times(left, right, self.tick)) for left, right in rows])

    def weighted(self, terms: list[tuple[Polynomial, list[int]]], known: Sequence[Polynomial]) -> Polynomial:
        """The sum of each polynomial times the ``known`` ones that it numbers. A shared last factor is taken out."""
        by_last = defaultdict(list)
        for p, factors in terms:
            if factors:
                by_last[factors[-1]].append((p, factors[:-1]))
        products = [times(known[k], self.weighted(rest, known), self.tick) for k, rest in by_last.items()]
        return summed(*[(1, p) for p, factors in terms if not factors], *[(1, p) for p in products])

    def is_nonnegative(
        self,
        p: Polynomial,
        witness: Claim,
        where: Sequence[Polynomial] = (),
        on: Sequence[Polynomial] = (),
        further: Sequence[Polynomial] | None = None,
    ) -> bool:
        """In the region and for all inputs, wherever ``where`` and ``further`` are not negative, and ``on`` are zero.

        It is, if p = s + sum of s_i*g_i + sum of l_j*h_j, with sums of squares s, products g of these inequalities,
        equations h, and any polynomials l. That may be shown after an invertible substitution x = centre + axes*y.
        """
        known = [*where, *self.region, *self.box, *([*self.factors, self.divisor] if further is None else further)]
        multipliers, cofactors = witness.get("multipliers", []), witness.get("cofactors", [])
        products: list[list[int]] = witness.get("products", [[k] for k in range(len(where))] if multipliers else [])
        equations = [*on, *self.equations][: len(cofactors)]
        used = {k for factors in products for k in factors}
        if len(multipliers) != len(products) or len(cofactors) != len(equations) or max(used, default=-1) >= len(known):
            return False
        if change := witness.get("coordinates"):
            if inverse_of(change["axes"], self.tick) is None:
                return False
            x = self.affine(change["centre"], change["axes"])
            p, *equations = (_composed(q, x, self.tick) for q in (p, *equations))
            known = [_composed(q, x, self.tick) if k in used else q for k, q in enumerate(known)]
        terms = [times(cofactor, h, self.tick) for cofactor, h in zip(cofactors, equations)]
        terms.append(self.weighted(list(zip(map(self.expanded, multipliers), products)), known))
        if summed((-1, p), (1, self.expanded(witness["squares"])), *[(1, term) for term in terms]):
            return False
        return all(_is_semidefinite(gram, self.tick) for part in [witness["squares"], *multipliers] for _, gram in part)

    def is_well_posed(self) -> bool:
        """On the region, the divisor is positive and its factors are not negative; and no solution leaves the region.

        Let m be the sum of all |h| and of the negative parts of all g. A product of inequalities is negative only if a
        factor is, so each identity below makes g' >= -C*m where g < 0, and |h'| <= C*m, for a local constant C. By
        Gronwall's inequality, m stays zero. If a part of the region is ``assumed``, it is assumed that no solution
        leaves the whole of it.
        """
        if any(one["low"] > one["high"] for one in self.system.get("inputs", ())):
            return False  # with no input at all, every claim would be empty

        def stated(hypotheses: Iterable[Claim]) -> list[Claim]:
            return [one for one in hypotheses if "assumed" not in one]

        for divisor in stated([self.system["divisor"]] if "divisor" in self.system else []):
            excess = summed((1, divisor["D"]), (-divisor["least"], ONE))
            if divisor["least"] <= 0 or not self.is_nonnegative(excess, divisor["proof"], further=[]):
                return False
        factors = stated(self.system.get("divisor", {}).get("factors", ()))
        return (
            all(self.is_nonnegative(one["g"], one["proof"], further=[]) for one in factors)
            and all(
                self.is_nonnegative(self.along(one["g"]), one["proof"], on=[one["g"]], further=[])
                for one in stated(self.system.get("inequalities", ()))
            )
            and all(
                self.is_nonnegative(self.along(one["h"]), {"squares": [], "cofactors": one["cofactors"]})
                for one in stated(self.system.get("equations", ()))
            )
        )

    def decays(self, claim: Claim, where: Sequence[Polynomial] = ()) -> bool:
        """V' <= -alpha*(V - gamma). By Gronwall's inequality, V - gamma is at most its start times e^(-alpha*t).

        For an absorbing set, it need hold only where V >= gamma; then the same is true of the positive part.
        """
        excess = summed((1, claim["V"]), (-claim["gamma"], ONE))
        slack = summed((-1, self.along(claim["V"])), (-claim["alpha"], times(self.divisor, excess, self.tick)))
        beyond = [*self.factors, self.divisor, excess] if claim["kind"] == "absorbing" else None
        return self.is_nonnegative(slack, claim["decay"], where, further=beyond)

    def existence(self, claim: Claim) -> bool:
        """If V >= epsilon*|x|^2 - constant grows at most exponentially, no solution blows up. Any alpha will do.

        An inequality of the region that is affine in one state may stand for its square: it too grows with that state.
        """
        growth, gauge = claim["growth"], dict(self.norm)
        for k in growth.get("linear", ()):
            terms = [monomial for monomial, c in self.region[k].items() if monomial and c] if self.region[k:] else []
            if len(terms) != 1 or terms[0] * 2 not in gauge:
                return False
            gauge = summed((1, gauge), (-1, {terms[0] * 2: Fraction(1)}), (1, self.region[k]))
        excess = summed((1, claim["V"]), (-growth["epsilon"], gauge), (growth["constant"], ONE))
        return growth["epsilon"] > 0 and self.is_nonnegative(excess, growth["proof"]) and self.decays(claim)

    def absorbing(self, claim: Claim) -> bool:
        """With alpha > 0, the set V <= gamma is invariant, and limsup V <= gamma along a solution that lasts."""
        return claim["alpha"] > 0 and (self.existence(claim) if "growth" in claim else self.decays(claim))

    def final_set(self, claim: Claim) -> list[Polynomial] | None:
        """Inequalities that hold from some time on: those of the invariant sets in which the solution starts, and one
        for a level above that of an absorbing set.
        """
        within = [self.claims[index] for index in claim.get("within", ())]
        where = [p for other in within for p in inequalities(other)]
        if entry := claim.get("entry"):
            other = self.claims[entry["claim"]]
            if other["kind"] != "absorbing" or entry["level"] <= other["gamma"]:
                return None
            where += inequalities(other | {"gamma": entry["level"]})
        return None if any(other["kind"] == "existence" for other in within) else where

    def starts_in_compact_set(self, claim: Claim) -> bool:
        return any("g" in self.claims[index] or "reach" in self.claims[index] for index in claim.get("within", ()))

    def ceiling(self, claim: Claim) -> bool:
        """If V decays and V >= quantity on a set in which a solution stays for ever, limsup quantity <= gamma."""
        lasts = exists_for_all_time(self.claims) or self.starts_in_compact_set(claim)
        if claim["alpha"] <= 0 or not lasts or (where := self.final_set(claim)) is None:
            return False
        above = summed((1, claim["V"]), (-1, claim["quantity"]))
        return self.decays(claim, where) and self.is_nonnegative(above, claim["above"], where)

    def mean(self, claim: Claim) -> bool:
        """Along a bounded solution, the time average of V' tends to 0. So if quantity + V' <= gamma from some time on,
        the averages of the quantity have at most the limsup gamma.
        """
        is_absorbed = any(other["kind"] == "absorbing" and "growth" in other for other in self.claims)
        if not (is_absorbed or self.starts_in_compact_set(claim)) or (where := self.final_set(claim)) is None:
            return False
        room = times(self.divisor, summed((claim["gamma"], ONE), (-1, claim["quantity"])), self.tick)
        return self.is_nonnegative(summed((1, room), (-1, self.along(claim["V"]))), claim["above"], where)

    def is_fenced(self, claim: Claim) -> bool:
        """The set g >= 0 is compact, and a solution can leave it only where V >= rim > gamma."""
        g = claim["g"]
        return (
            claim["gamma"] < claim["rim"]
            and self.is_nonnegative(summed((claim["reach"], ONE), (-1, self.norm)), claim["bounded"], where=[g])
            and self.is_nonnegative(summed((1, claim["V"]), (-claim["rim"], ONE)), claim["boundary"], on=[g])
        )

    def trapping(self, claim: Claim) -> bool:
        """A solution that starts where g >= 0 and V < rim keeps V < rim while g >= 0, so it never reaches g = 0.

        It stays in a compact set, and so exists for all time. If V <= gamma at its start, that remains so; with
        alpha > 0, limsup V <= gamma in any case.
        """
        return claim["alpha"] >= 0 and self.is_fenced(claim) and self.decays(claim, [claim["g"]])

    def attraction(self, claim: Claim) -> bool:
        """Let the core be the unit ball of coordinates y, in which the field is F, and let S be g >= 0, V <= gamma.

        If the symmetric part of F's Jacobian is at most -c*I on the core, and |F(0)| < c, then F points into the core
        and the flow contracts it, so its solutions converge to one equilibrium (Lohmiller and Slotine, 1998). The
        core lies in the interior of S, and V' <= -descent < 0 on the rest of S. So no solution leaves S, and since V
        is bounded on S, each enters the core. A divisor changes only the speed, and inputs are not allowed.
        """
        core, rate, names = claim["core"], claim["contraction"], list(self.field)
        if (inverse := inverse_of(core["axes"], self.tick)) is None or min(rate, claim["descent"]) <= 0 or self.box:
            return False
        x = self.affine(core["centre"], core["axes"])
        moved = [_composed(f, x, self.tick) for f in self.field.values()]
        field = [summed(*zip(row, moved)) for row in inverse]
        slopes, half = [_gradient(f) for f in field], Fraction(-1, 2)
        form = [[summed((half, a[v]), (half, b[u])) for v, b in zip(names, slopes)] for u, a in zip(names, slopes)]
        # What varies is outweighed by the diagonal, by Gershgorin's theorem.
        least = [[entry.get((), Fraction(0)) for entry in row] for row in form]
        for i, row in enumerate(form):
            least[i][i] -= rate + sum(map(_variation, row))
        margins = [_composed(p, x, self.tick) for p in inequalities(claim)]
        y = self.affine([-Fraction(sum(a * c for a, c in zip(row, core["centre"]))) for row in inverse], inverse)
        outside = summed((1, _composed(self.norm, y, self.tick)), (-1, ONE))
        falling = summed((-1, self.along(claim["V"])), (-claim["descent"], ONE))
        return (
            _is_semidefinite(least, self.tick)
            and sum(f.get((), 0) ** 2 for f in field) < rate**2
            and all(p.get((), 0) > _variation(p) for p in margins)
            and self.is_fenced(claim)
            and self.is_nonnegative(falling, claim["decay"], [*inequalities(claim), outside])
        )

    def follows(self, p: Polynomial, inference: Claim | None, pieces: Sequence[Claim], strictly: bool = False) -> bool:
        """Whether p >= 0, or ``strictly`` p > 0, on the common part of the pieces. With p = 0, that says it is empty.

        The inference names the conditions that it uses. If p is at least a positive number times a product of
        polynomials that are positive there, it is positive.
        """
        if inference is None:
            return False
        positive = [summed((1, g)) for piece in pieces for g in piece.get("positive", ())]
        given = positive + [summed((1, g)) for piece in pieces for g in piece.get("nonnegative", ())]
        where, on, least = inference.get("where", []), inference.get("on", []), inference.get("least", 0)
        used, floor = [*where, *[g for h in on for g in _both_signs(h)]], ONE
        for factor in inference.get("positive", ()):
            floor = times(floor, factor, self.tick)
        return (
            (least > 0 if strictly else least >= 0)
            and all(summed((1, g)) in given for g in used)
            and all(summed((1, g)) in positive for g in inference.get("positive", ()))
            and self.is_nonnegative(summed((1, p), (-least, floor)), inference["proof"], where, on)
        )

    def during(self, claim: Claim) -> list[Claim]:
        """What is known of the clock, which is the last state of a claim that holds only ``until`` some time."""
        clock: Polynomial = {(list(self.field)[-1],): Fraction(1)}
        return [{"nonnegative": [clock, summed((claim["until"], ONE), (-1, clock))]}] if "until" in claim else []

    def is_kept(self, claim: Claim) -> bool:
        """No solution leaves the set of the barriers for as long as it exists.

        Let K be the set with all its inequalities taken as >=. Each barrier g is either never zero on K, or has an
        identity g' + alpha*g = (what is not negative on K) + (a multiple of g). Let a solution be in K at some point,
        and let m be the sum of the negative parts of all g. Near that point, a g of the first kind is positive, and
        one of the second has g' >= -C*m where g < 0. By Gronwall's inequality, m stays zero. Then g' >= -C*g in K,
        so a g that is positive stays so. It would not be enough that g' >= 0 where g = 0: x' = -1 leaves x^3 >= 0.
        """
        for barrier in claim["barriers"]:
            g = barrier["g"]
            face = [{"nonnegative": [*inequalities(claim), *_both_signs(g)]}, *self.during(claim)]
            rise = summed((1, self.along(g)), (barrier.get("alpha", 0), times(self.divisor, g, self.tick)))
            if not self.follows(rise, barrier.get("kept"), face) and not self.follows(
                {}, barrier.get("untouched"), face, strictly=True
            ):
                return False
        return True

    def separates(self, claim: Claim) -> bool:
        """The set holds the start and misses what is avoided; and on it, the quantity and |x|^2 are as claimed."""
        own, avoid, outside = [_set_of(claim), *self.during(claim)], claim.get("avoid", ()), claim.get("outside", ())
        at_first = [{"nonnegative": _both_signs(piece["nonnegative"][0])} for piece in self.during(claim)]
        for barrier in claim["barriers"]:
            if len(barrier["inside"]) != len(claim["start"]) or not all(
                self.follows(barrier["g"], inference, [piece, *at_first], barrier.get("strict", False))
                for piece, inference in zip(claim["start"], barrier["inside"])
            ):
                return False
        heights = [("reach", self.norm, "bounded"), ("gamma", claim.get("quantity", {}), "above")]
        return (
            len(avoid) == len(outside)
            and all(self.follows({}, inference, [*own, piece], True) for piece, inference in zip(avoid, outside))
            and all(
                self.follows(summed((claim[level], ONE), (-1, p)), claim.get(proof), own)
                for level, p, proof in heights
                if level in claim
            )
        )

    def invariant(self, claim: Claim) -> bool:
        """If the set is also bounded, its solutions exist for all time. Otherwise nothing is said of that."""
        return "within" not in claim and self.is_kept(claim) and self.separates(claim)

    def peak(self, claim: Claim) -> bool:
        """The quantity is at most gamma on an invariant set. A clock runs at the speed 1 from 0."""
        has_clock = "until" not in claim or not summed((1, list(self.field.values())[-1]), (-1, self.divisor))
        return has_clock and self.invariant(claim)

    def convergence(self, claim: Claim) -> bool:
        """Its lemmas are in ``lasalle_checker.py``."""
        return _beside("lasalle_checker").verify(claim, self)


def separates_within(claim: Claim, content: Content, tick: Tick) -> bool:
    """For a claim whose barriers are those of a set that boxes have proved invariant: y, and V in y, are its own."""
    judge, other = _Judge(content._replace(system={}), tick), content.claims[claim["within"][0]]
    if (inverse := inverse_of(other["axes"], tick)) is None or other["logarithms"] or other["kind"] != "trapping":
        return False
    shifts = [-Fraction(sum(a * c for a, c in zip(row, other["centre"]))) for row in inverse]
    y = dict(zip(_boxes().coordinate_names(content), judge.affine(shifts, inverse).values()))
    ball = summed((1, ONE), (-1, {(name, name): Fraction(1) for name in y}))
    own = [_composed(g, y, tick) for g in inequalities(other | {"g": ball})]
    is_same = own == [summed((1, g)) for g in inequalities(claim)] and not _set_of(claim)["positive"]
    return is_same and claim.get("until") == other.get("until") and judge.separates(claim)


def verify_claims(content: Content, tick: Tick = lambda: None) -> bool:
    """Whether every claim follows, given that the system is well posed. This alone verifies no certificate."""
    judge = _Judge(content, tick)
    return all(getattr(judge, claim["kind"])(claim) for claim in content.claims)


def verify(content: Content, tick: Tick = lambda: None) -> bool:
    """Whether every claim follows. ``tick`` is called often, and may raise to stop the work."""
    if content.by_boxes or content.by_steps:
        return _beside("box_checker" if content.by_boxes else "range_checker").verify(content, tick)
    return _Judge(content, tick).is_well_posed() and verify_claims(content, tick)


def written(polynomial: Polynomial) -> str:
    terms = []
    for monomial, coefficient in sorted(polynomial.items(), key=lambda term: (-len(term[0]), term[0])):
        factors = [name if power == 1 else f"{name}^{power}" for name, power in Counter(monomial).items()]
        size = [] if abs(coefficient) == 1 and factors else [str(abs(coefficient))]
        terms.append(("- " if coefficient < 0 else "+ ") + "*".join(size + factors))
    return re.sub("^- ", "-", " ".join(terms).removeprefix("+ ")) or "0"


def variables(content: Content) -> list[str]:
    return [*content.field, *[one["name"] for one in content.system.get("inputs", ())]]


def letters(content: Content) -> list[str]:
    """What V and g are called in words; no variable has these names."""
    taken = {name.replace("_", "") for name in variables(content)}
    choices = [[*wishes, *[f"{wishes[0]}{k + 1}" for k in range(len(taken))]] for wishes in ("VWULH", "ghq")]
    return [next(name for name in names if name not in taken) for names in choices]


def _union_in_words(pieces: Sequence[Claim]) -> str:
    def conditions(piece: Claim) -> Iterable[str]:
        closed = [summed((1, g)) for g in piece.get("nonnegative", ())]
        for k, g in enumerate(closed):
            if (opposite := summed((-1, g))) not in closed[:k]:
                yield f"{written(g)} {'=' if opposite in closed else '>='} 0"
        yield from (f"{written(g)} > 0" for g in piece.get("positive", ()))

    return " or ".join(f"({' and '.join(conditions(piece)) or 'true'})" for piece in pieces) or "false"


def _from_start_in_words(claim: Claim, content: Content) -> str:
    start, own = _union_in_words(claim["start"]), _union_in_words([_set_of(claim)])
    if claim["kind"] == "peak":
        clock = list(content.field)[-1]
        span = f" and {clock} = 0, up to {clock} = {claim['until']}," if "until" in claim else ""
        bound = f"{written(claim['quantity'])} <= {claim['gamma']}"
        return f"Every solution that starts where {start}{span} has {bound} for as long as it exists."
    text = f"No solution leaves the {'bounded ' * ('reach' in claim)}set where {own}. It holds the set where {start}"
    return text + (f", and misses that where {_union_in_words(claim['avoid'])}." if "avoid" in claim else ".")


def _in_words(claim: Claim, content: Content) -> str:
    if content.by_steps:
        return _beside("range_format").in_words(claim)
    if "point" in claim:
        return _beside("lasalle_checker").in_words(claim, content.system)
    if "barriers" in claim:
        return _from_start_in_words(claim, content)
    gamma, kind, claims, (v, g) = claim["gamma"], claim["kind"], content.claims, letters(content)
    if kind == "existence":
        return "Every solution exists for all time."
    if "quantity" in claim:
        limit = "limsup of the time average of" if kind == "mean" else "limsup"
        sets = " and ".join(f"the set of claim {index + 1}" for index in claim.get("within", ()))
        return (
            f"{limit} {written(claim['quantity'])} <= {gamma} along every solution{sets and ' that starts in '}{sets}."
        )
    if content.by_boxes:
        return _boxes().in_words(claim, content)
    names = "".join(f"\n   {name} = {written(claim[key])}" for key, name in zip("Vg", (v, g)) if key in claim)
    if kind == "absorbing":
        compact = "compact and " if "growth" in claim else ""
        proviso = "" if exists_for_all_time(claims) else " that exists for all time"
        limit = f"limsup {v} <= {gamma} along every solution{proviso}"
        return f"The set {v} <= {gamma} is {compact}invariant; {limit}.{names}"
    text = f"The set where {v} <= {gamma} and {g} >= 0 is compact and invariant."
    if kind == "attraction":
        centre = ", ".join(map(str, claim["core"]["centre"]))
        text += f" Its solutions converge to one equilibrium, which lies in the core around ({centre})."
    elif claim["alpha"]:
        start = f"{v} < {claim['rim']} and {g} >= 0"
        text += f" A solution that starts where {start} stays there, and has limsup {v} <= {gamma}."
    return text + names


def describe(content: Content) -> str:
    """The system and the claims. This does not say that they are true."""
    system = content.system
    bottoms = [*([system["divisor"]["D"]] if "divisor" in system else []), *system.get("poles", ())]
    form = "/".join(["({})", *[f"({written(p)})" for p in bottoms]]) if bottoms else "{}"
    write = _boxes().written if content.by_boxes or content.by_steps else written
    equations = [f"   {name}' = {form.format(write(right))}" for name, right in content.field.items()]
    equations += [f"for every input {one['low']} <= {one['name']} <= {one['high']}" for one in system.get("inputs", ())]
    equations += [f"where {name} is time, from 0" for name in system.get("time", ())]
    region = [f"   {written(one['g'])} >= 0" for one in system.get("inequalities", ())]
    region += [f"   {written(one['h'])} = 0" for one in system.get("equations", ())]
    if region:
        equations += ["no solution leaves this region, and all sets and solutions below are those within it:", *region]
    equations += [f"taking as given, without a proof here, that {one}" for one in assumptions(content)]
    claims = [f"{k}. {_in_words(claim, content)}" for k, claim in enumerate(content.claims, 1)]
    return "\n".join(["For the system", *equations, *claims])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python checker.py proof.json")
    try:
        with open(sys.argv[1], "rb") as file:
            stated = parse(load(file.read()))
        is_valid = verify(stated)
    except (OSError, ValueError, ImportError) as problem:
        sys.exit(str(problem))
    print(f"{describe(stated)}\nverified" if is_valid else "REJECTED")
    sys.exit(not is_valid)
