"""Proofs by sums of squares: that a polynomial is not negative on a set, and that a system is well posed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from .format import (
    MAX_DEGREE,
    Claim,
    Content,
    Kind,
    Reader,
    Squares,
    letters,
    need,
)
from .polynomials import (
    ONE,
    Matrix,
    Polynomial,
    Tick,
    composed,
    gradient,
    inverse_of,
    is_semidefinite,
    summed,
    times,
    written,
)

_OBJECTS = {
    "witness": "squares:squares multipliers?:squares[] products?:index[][] cofactors?:term[] coordinates?:coordinates",
    "coordinates": "centre:number[] axes:number[][]",
    "system": "states:name[] field:term[] inputs?:input[] inequalities?:inequality[] equations?:equation[] "
    "divisor?:divisor poles?:polynomial[]",
    "inequality": "g:polynomial proof:witness",
    "equation": "h:polynomial cofactors:term[]",
    "divisor": "D:term least:number proof:witness factors?:inequality[]",
    "assumed inequality": "g:polynomial assumed:flag",
    "assumed equation": "h:polynomial assumed:flag",
    "assumed divisor": "D:term assumed:flag factors?:inequality[]",
}


class WitnessReader(Reader):
    def __init__(self, system: Any, objects: Mapping[str, str] = {}) -> None:
        super().__init__(system, {**_OBJECTS, **objects})

    def read(self, value: Any, kind: str, where: str) -> Any:
        if f"assumed {kind}" in _OBJECTS and isinstance(value, dict) and value.get("assumed") is True:
            kind = f"assumed {kind}"
        result = super().read(value, kind, where)
        if kind == "coordinates":
            lists = [result["centre"], result["axes"], *result["axes"]]
            need(all(len(row) == len(self.states) for row in lists), f"{where} has not one number for each state")
        if kind == "witness":
            need(all(len(one) <= MAX_DEGREE for one in result.get("products", ())), "a product has too many factors")
        return result


def read_system(stated: Any) -> tuple[dict[str, Polynomial], dict[str, Any]]:
    system = WitnessReader(stated).read(stated, "system", "system")
    need(len(system["field"]) == len(system["states"]), "the field has not one right side per state")
    return dict(zip(system["states"], system["field"])), system


def by_squares(
    keys: str,
    holds: Callable[[Claim, System], bool],
    in_words: Callable[[Claim, Content], str],
    objects: Mapping[str, str] = {},
) -> Kind:
    """The kind of claim that has these keys."""

    def read(stated: Claim, content: Content, data: dict[str, Any]) -> Claim:
        need("poles" not in content.system, "only a claim of convergence allows for poles")
        return WitnessReader(data["system"], objects).record(stated, f"kind:name {keys}", "a claim")

    return Kind(read, lambda claim, content, tick: holds(claim, System(content, tick)), in_words)


def exists_for_all_time(claims: Iterable[Claim]) -> bool:
    """Whether one of the claims says that every solution does."""
    return any("growth" in claim for claim in claims)


def assumptions(content: Content) -> list[str]:
    """In words, what it takes as given of its system. Its claims are proved only where that is true."""
    system, divisor = content.system, content.system.get("divisor", {})
    region = [*system.get("inequalities", ()), *system.get("equations", ())]
    found = ["no solution leaves the region"] * any("assumed" in one for one in region)
    found += [f"{written(divisor['D'])} > 0"] if "assumed" in divisor else []
    found += [text for claim in content.claims for text in claim.get("given", ())]
    return found + [f"{written(one['g'])} >= 0" for one in divisor.get("factors", ()) if "assumed" in one]


def inequalities(claim: Claim) -> list[Polynomial]:
    """A claim's set is where these are not negative."""
    if "barriers" in claim:
        return [barrier["g"] for barrier in claim["barriers"]]
    below = summed((claim["gamma"], ONE), (-1, claim["V"]))
    return [claim["g"], below] if "g" in claim else [below]


def definitions(claim: Claim, content: Content) -> str:
    """Of V and g, to follow a claim in words."""
    pairs = zip("Vg", letters(content))
    return "".join(f"\n   {name} = {written(claim[key])}" for key, name in pairs if key in claim)


class System:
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
        slopes = [(slope, self.field[name]) for name, slope in gradient(function).items() if name in self.field]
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
            p, *equations = (composed(q, x, self.tick) for q in (p, *equations))
            known = [composed(q, x, self.tick) if k in used else q for k, q in enumerate(known)]
        terms = [times(cofactor, h, self.tick) for cofactor, h in zip(cofactors, equations)]
        terms.append(self.weighted(list(zip(map(self.expanded, multipliers), products)), known))
        if summed((-1, p), (1, self.expanded(witness["squares"])), *[(1, term) for term in terms]):
            return False
        return all(is_semidefinite(gram, self.tick) for part in [witness["squares"], *multipliers] for _, gram in part)

    def is_well_posed(self) -> bool:
        """On the region, the divisor is positive and its factors are not negative; and no solution leaves the region.

        Let m be the sum of all |h| and of the negative parts of all g. A product of inequalities is negative only if a
        factor is, so each identity below makes g' >= -C*m where g < 0, and |h'| <= C*m, for a local constant C. By
        Gronwall's inequality, m stays zero. If a part of the region is ``assumed``, it is assumed that no solution
        leaves the whole of it.
        """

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


def is_well_posed(content: Content, tick: Tick) -> bool:
    return System(content, tick).is_well_posed()
