"""That every solution converges to a point.

The claim may have a *root*: a name for a real number, given by a polynomial that changes sign on a short interval.
All identities hold modulo that polynomial, and all signs on the whole interval.

First the solutions are shown to be bounded. So each has a compact limit set, which consists of whole orbits. Then each
step adds *facts*: polynomials that vanish on such a set. At the end, these must say that it is the point.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from .format import (
    Claim,
    Content,
    Kind,
    need,
    polynomial_of,
)
from .polynomials import (
    ONE,
    Polynomial,
    Tick,
    summed,
    times,
    written,
)
from .squares import System, WitnessReader

_KEYS = "kind:name point:polynomial[] root?:root positive:positive[] bounds:bound[] repelled?:repulsion[] steps:step[]"
_OBJECTS = {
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
}


class _Reader(WitnessReader):
    """The root counts among the states."""

    def __init__(self, system: Any, root: Any) -> None:
        super().__init__(system, _OBJECTS)
        own = [root.get("name")] if isinstance(root, dict) else []
        need(
            all(isinstance(x, str) and x.isidentifier() and x not in self.variables for x in own),
            "the root has a bad name",
        )
        self.root = set(map(str, own))
        self.states |= self.root
        self.variables |= self.root

    def read(self, value: Any, kind: str, where: str) -> Any:
        return polynomial_of(value, self.root, where) if kind == "number_of_root" else super().read(value, kind, where)


def _read(stated: Claim, content: Content, data: dict[str, Any]) -> Claim:
    return _Reader(data["system"], stated.get("root")).record(stated, _KEYS, "a claim")


def _names(p: Polynomial) -> set[str]:
    return {name for monomial in p for name in monomial}


class _Numbers:
    """Polynomials in the root, and polynomials with those for coefficients."""

    def __init__(self, root: Claim | None, tick: Tick) -> None:
        self.root, self.tick, self.own = root, tick, {root["name"]} if root else set()

    def exists(self) -> bool:
        if not (root := self.root):
            return True
        low, high = (sum(c * root[end] ** k for k, c in enumerate(root["coefficients"])) for end in ("low", "high"))
        return root["coefficients"][-1:] == [1] and root["low"] < root["high"] and low * high < 0

    def normal(self, p: Polynomial) -> Polynomial:
        """The remainder on division by the polynomial of the root."""
        p = summed((1, p))
        while self.root and p:
            name, coefficients = self.root["name"], self.root["coefficients"]
            monomial = max(p, key=lambda monomial: monomial.count(name))
            if (excess := monomial.count(name) + 1 - len(coefficients)) < 0:
                break
            self.tick()
            rest = tuple(x for x in monomial if x != name)
            multiple = {tuple(sorted(rest + (name,) * (excess + k))): c for k, c in enumerate(coefficients)}
            p = summed((1, p), (-p[monomial], multiple))
        return p

    def times(self, *factors: Polynomial) -> Polynomial:
        return reduce(lambda left, right: self.normal(times(left, right, self.tick)), factors, ONE)

    def sign(self, p: Polynomial) -> int | None:
        """``None`` if it is no number, or if the interval does not tell."""
        if not _names(p := self.normal(p)) <= self.own:
            return None
        low = high = Fraction(0)
        ends = [self.root["low"], self.root["high"]] if self.root else [Fraction(0)]
        for k in range(max(map(len, p), default=0), -1, -1):
            products, c = [x * end for x in (low, high) for end in ends], p.get(tuple(self.own) * k, 0)
            low, high = min(products) + c, max(products) + c
        return 1 if low > 0 else -1 if high < 0 else None if p else 0


class _Judge:
    """The polynomials in ``positive`` are so along each solution after the time 0, and those in ``lasting`` also on its
    limit set. Those in ``eventual`` are not negative there. ``bounded`` has the states that are bounded for as long as
    a solution exists.
    """

    def __init__(self, claim: Claim, system: System) -> None:
        self.claim, self.system, self.numbers = claim, system, _Numbers(claim.get("root"), system.tick)
        self.times, self.sign, self.normal = self.numbers.times, self.numbers.sign, self.numbers.normal
        self.region, self.box, self.facts = (
            list(map(self.normal, p)) for p in (system.region, system.box, system.equations)
        )
        self.inputs = set().union(*map(_names, self.box))
        self.poles = list(map(self.normal, system.system.get("poles", ())))
        self.positive = list(self.poles)
        self.lasting: list[Polynomial] = []
        self.eventual: list[Polynomial] = []
        self.floors: list[tuple[Polynomial, Claim]] = []
        self.bounded, self.bounded_polynomials = {*self.numbers.own, *self.inputs}, list(self.facts)

    def value(self, term: Claim) -> Polynomial:
        return self.times(term["weight"], *term["where"], term["base"], term["base"])

    def present(self, total: Claim) -> list[Claim]:
        return [term for term in total.get("terms", ()) if self.sign(term["weight"])]

    def are_means(self, means: Sequence[Claim], positive: Sequence[Polynomial]) -> bool:
        """Each is a*m_k - b*m with a, b > 0 and one m, for monomials in positive states, and vanishes at the point.

        Let r_k = a*m_k/(b*m). If the exponents balance, the sum of the b*log(r_k) is constant, and so 0. Then the sum
        of the means is m times that of the b*(r_k - 1 - log(r_k)): not negative, and 0 only where each r_k = 1.
        """
        point, balance, bases = dict(zip(self.system.field, self.claim["point"])), [], set()
        for mean in means:
            sides = []
            for side in (self.normal(mean["above"]), self.normal(mean["below"])):
                monomials = {tuple(x for x in monomial if x not in self.numbers.own) for monomial in side}
                number = {tuple(x for x in monomial if x in self.numbers.own): c for monomial, c in side.items()}
                if len(monomials) != 1 or self.sign(number) != 1:
                    return False
                sides.append((min(monomials), number))
            (above, a), (below, b) = sides
            if not all({(x,): 1} in positive and self.sign(point[x]) == 1 for x in (*above, *below)):
                return False
            if self.times(a, *[point[x] for x in above]) != self.times(b, *[point[x] for x in below]):
                return False
            bases.add(below)
            balance += [(side, self.times(b, {(x,): Fraction(1)})) for side, m in ((1, above), (-1, below)) for x in m]
        return len(bases) <= 1 and not summed(*balance)

    def adds_up(
        self,
        left: Polynomial,
        total: Claim,
        facts: Sequence[Polynomial],
        positive: Sequence[Polynomial],
        spare: set[str] | None = None,
    ) -> bool:
        """Whether ``left`` is a sum of what is not negative, multiples of facts, and a rest in the ``spare`` names."""
        terms, means, multiples = (total.get(key, []) for key in ("terms", "means", "multiples"))
        known, rest = [*self.region, *self.box, *self.positive, *self.eventual], total.get("rest", {})
        parts = [*map(self.value, terms), *[self.times(one["of"], one["times"]) for one in multiples], rest]
        parts += [summed((1, one["above"]), (-1, one["below"])) for one in means]
        return (
            all(self.sign(term["weight"]) in (0, 1) for term in terms)
            and all(self.normal(g) in known for term in terms for g in term["where"])
            and all(self.normal(one["of"]) in facts for one in multiples)
            and self.are_means(means, positive)
            and (not rest or (spare is not None and _names(rest) <= spare))
            and not self.normal(summed((-1, left), *[(1, part) for part in parts]))
        )

    def is_positive(self, one: Claim) -> bool:
        """Either g is at least a positive number. Or g >= 0 is in the region, and g' >= -C*g while a solution exists.

        In that case, g stays positive if it is stated to start so; and it becomes positive if a term of g' is.
        """
        g, total = self.normal(one["g"]), one["sum"]
        if "least" in one:
            is_valid = self.sign(one["least"]) == 1 and self.adds_up(summed((1, g), (-1, one["least"])), total, [], [])
            self.lasting.append(g)
            self.floors.append((g, total))
        else:
            rise = summed((1, self.system.along(g)), (-1, self.times(g, one.get("cofactor", {}))))
            is_pushed = any(
                self.sign(term["base"]) and all(self.normal(p) in self.positive for p in term["where"])
                for term in self.present(total)
            )
            is_valid = (
                g in self.region and self.adds_up(rise, total, [], []) and (one.get("stated", False) or is_pushed)
            )
        self.positive.append(g)
        return is_valid

    def has_speed(self, p: Polynomial, one: Claim) -> bool:
        """Whether its derivative is the ``speed`` times the poles ``where``."""
        where = one.get("where", ())
        change = summed((1, self.system.along(p)), (-1, self.times(one["speed"], *where)))
        return all(self.normal(g) in self.poles for g in where) and not self.normal(change)

    def is_repelled(self, g: Polynomial, one: Claim) -> bool:
        """A pole g is a total of states that are not negative, and its speed is positive where these all vanish.

        All else here is about the field times the poles. Along that, g' is the speed times some poles. On a bounded
        piece of an orbit, the speed is still positive where g is small, by compactness, so g does not fall there.
        Therefore no pole reaches 0, and the orbits are the true ones. And as these are bounded, each pole keeps away
        from 0: it lasts, and the true time is infinite if ours is.
        """
        is_total = bool(g) and all(len(m) == 1 and c > 0 and {m: 1} in self.region for m, c in g.items())
        on_face = {m: c for m, c in one["speed"].items() if _names(g).isdisjoint(m)}
        self.lasting.append(g)
        return (
            is_total
            and self.has_speed(g, one)
            and self.sign(one["least"]) == 1
            and self.adds_up(summed((1, on_face), (-1, one["least"])), one["sum"], [], [])
        )

    def fall(self, function: Claim) -> Polynomial:
        """Minus the derivative of V plus each slope*g + weight*log(g), times the divisor and all these g."""
        logarithms = function.get("logarithms", [])
        arguments = [one["g"] for one in logarithms]
        parts = [self.times(self.system.along(function["V"]), *arguments)]
        for k, one in enumerate(logarithms):
            factor = summed((1, one["weight"]), (1, self.times(one["slope"], one["g"])))
            parts.append(self.times(self.system.along(one["g"]), factor, *arguments[:k], *arguments[k + 1 :]))
        return summed(*[(-1, part) for part in parts])

    def spread(self) -> None:
        """If a bounded polynomial has one further state, and a number for its leading coefficient, that is bounded."""
        for p in self.bounded_polynomials * len(self.system.field):
            if len(rest := _names(p) - self.bounded) == 1:
                degree = max(monomial.count(x := min(rest)) for monomial in p)
                lead = {tuple(y for y in m if y != x): c for m, c in p.items() if m.count(x) == degree}
                self.bounded |= rest if self.sign(lead) else set()

    def is_bound(self, one: Claim) -> bool:
        """The function does not rise; or it is a polynomial with V' <= -alpha*V + (what is bounded), and alpha > 0.

        A ``speed`` may stand for V', since it has the same sign. What is bounded is divided by the divisor, so it needs
        a floor for that.

        So it is bounded above. It is a sum of parts that are bounded below, and therefore each part is bounded. Such a
        part is a term; or weight*log(g) with a positive weight, for a g above a positive number; or slope*g +
        weight*log(g) with weight < 0 < slope, which then keeps g away from 0 too.
        """
        function, alpha, growth = one["function"], self.sign(one["alpha"]), one["growth"]
        logarithms, spare = function.get("logarithms", []), set(self.bounded)
        if "speed" in one and (logarithms or not self.has_speed(function["V"], one)):
            return False
        has_floor = "assumed" not in self.system.system.get("divisor", {})
        fall = summed((-1, one["speed"])) if "speed" in one else self.fall(function)
        decay = summed((1, fall), (-1, self.times(one["alpha"], function["V"], self.system.divisor)))
        if not (alpha == 0 or (alpha == 1 and not logarithms)) or "means" in growth:
            return False
        if not self.adds_up(decay, one["fall"], self.facts, self.positive, spare if alpha and has_floor else None):
            return False
        terms = self.present(growth)
        for logarithm in logarithms:
            g, signs = self.normal(logarithm["g"]), (self.sign(logarithm["weight"]), self.sign(logarithm["slope"]))
            floors = [total for other, total in self.floors if other == g]
            if not (signs == (-1, 1) and g in self.positive) and not (signs == (1, 0) and floors):
                return False
            terms += [term for total in floors for term in self.present(total)]
            self.bounded_polynomials.append(g)
            self.lasting.append(g)
        self.bounded_polynomials += map(self.value, terms)
        self.spread()
        return self.adds_up(function["V"], growth, self.facts, [], spare)

    def is_cap(self, step: Claim, steady: Sequence[Polynomial]) -> bool:
        """If g' + alpha*g is not negative on a limit set, and alpha > 0, then g is not negative there.

        For g has a least value on that compact set. If this were negative, g would rise along the orbit through its
        place, and so would have been less before.
        """
        g = self.normal(step["g"])
        size = self.times(step["alpha"], g, self.system.divisor, *self.poles)
        is_valid = (
            self.sign(step["alpha"]) == 1
            and _names(g).isdisjoint(self.inputs)
            and self.adds_up(summed((1, self.system.along(g)), (1, size)), step["sum"], steady, self.lasting)
        )
        self.eventual.append(g)
        return is_valid

    def is_step(self, step: Claim) -> bool:
        """A step shows that a sum of what is not negative vanishes, so that each of its terms does.

        With no function, the sum is a combination of the facts. With one, it is minus the derivative. That need not
        vanish on the whole limit set, but it does on the limit sets of each orbit in there, in both directions of time
        (LaSalle, 1960). The later steps show that these are the point. So the function has equal limits along the
        orbit, and is constant. With inputs, the sum vanishes for some input at each such state, so a fact with an
        input is of that one, and serves only for combinations. The derivative of any other fact is a fact.
        """
        total, steady = step["sum"], [h for h in self.facts if _names(h).isdisjoint(self.inputs)]
        if "g" in step:
            return "alpha" in step and self.is_cap(step, steady)
        if "of" in step:
            fact = self.normal(step.get("fact", {}))
            change = summed((1, self.system.along(step["of"])), (-1, fact))
            self.facts.append(fact)
            return (
                self.normal(step["of"]) in steady
                and total.keys() <= {"multiples"}
                and self.adds_up(change, total, steady, [])
            )
        left: Polynomial = {}
        if function := step.get("function"):
            if not all(self.normal(one["g"]) in self.lasting for one in function.get("logarithms", ())):
                return False
            left, self.facts = self.fall(function), steady
        if not self.adds_up(left, total, self.facts, self.lasting):
            return False
        for term in self.present(total):
            self.facts.append(
                self.times(*[g for g in term["where"] if self.normal(g) not in self.lasting], term["base"])
            )
        self.facts += [self.normal(summed((1, one["above"]), (-1, one["below"]))) for one in total.get("means", ())]
        return True

    def verdict(self) -> bool:
        claim, states = self.claim, list(self.system.field)
        if len(claim["point"]) != len(states) or len(claim.get("repelled", ())) != len(self.poles):
            return False
        self.spread()
        return (
            all(_names(x) <= self.numbers.own for x in claim["point"])
            and all(map(self.is_positive, claim["positive"]))
            and all(map(self.is_bound, claim["bounds"]))
            and self.bounded >= set(states)
            and all(map(self.is_repelled, self.poles, claim.get("repelled", ())))
            and all(map(self.is_step, claim["steps"]))
            and all(
                self.normal(summed((1, {(x,): Fraction(1)}), (-1, e))) in self.facts
                for x, e in zip(states, claim["point"])
            )
        )


def _holds(claim: Claim, content: Content, tick: Tick) -> bool:
    return _Numbers(claim.get("root"), tick).exists() and _Judge(claim, System(content, tick)).verdict()


def positive_at_first(claim: Claim, system: Claim) -> list[Polynomial]:
    stated = [
        *[one["g"] for one in claim["positive"] if one.get("stated") and "least" not in one],
        *system.get("poles", ()),
    ]
    return [g for k, g in enumerate(stated) if g not in stated[:k]]


def _in_words(claim: Claim, content: Content) -> str:
    strict = [f"{written(g)} > 0" for g in positive_at_first(claim, content.system)]
    text = f"Every solution {'that starts with ' * bool(strict)}{' and '.join(strict)}".rstrip()
    text += f" exists for all time, and converges to ({', '.join(map(written, claim['point']))})"
    if root := claim.get("root"):
        polynomial = written({(root["name"],) * k: c for k, c in enumerate(root["coefficients"]) if c})
        text += f", for the root {root['name']} of {polynomial} near {float(root['low']):.10g}"
    return f"{text}."


KINDS = {("squares", "convergence"): Kind(_read, _holds, _in_words)}
