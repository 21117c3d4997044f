"""From a proof to the claim of a certificate: at values of its parameters, and with the multiples of its facts."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from sage.all import QQ

from ....algebra.aliases import Polynomial, Rational
from ....algebra.ideals import Ideal
from ....algebra.rings import convert, ring_of, total
from ....algebra.roots import rational_near
from ....errors import UndecidedError
from ....model.dynamics import Dynamics
from ....provers.certificates import Data, terms_of
from .knowledge import (
    Bounding,
    Cap,
    Decrease,
    Derivative,
    Knowledge,
    Positive,
    Repulsion,
    Speed,
    Step,
    Sum,
    Zero,
    merged,
)
from .limits import facts_of
from .scalars import Scalar, Scalars
from .setting import Function, Setting
from .terms import Term

_DIGITS = 50  # of the interval around an irrational generator
_MOST_SQUARINGS = 4


class _Instance:
    def __init__(self, old: Setting, values: Mapping[str, Rational]) -> None:
        self.old, self.values = old, [values[name] for name in old.scalars.parameters]
        self.scalars = Scalars(old.ring.variable_names(), (), ())

    def number(self, a: Scalar) -> Rational:
        return QQ(a.numerator()(*self.values)) / QQ(a.denominator()(*self.values))

    def of(self, part: Any) -> Any:
        """Any part of a proof: its numbers and polynomials change, and its shape stays."""
        parent = part.parent() if hasattr(part, "parent") else None
        if parent is self.old.ring:
            return self.scalars.ring({exponents: self.number(c) for exponents, c in part.dict().items()})
        if parent is self.old.scalars.field or parent is self.old.scalars.inner:
            return self.number(self.old.scalars.field(part))
        if isinstance(part, Mapping):
            return {key: self.of(item) for key, item in part.items()}
        if not isinstance(part, tuple | list):
            return part
        new = type(part)(*map(self.of, part)) if hasattr(part, "_fields") else type(part)(map(self.of, part))
        return new._replace(means=[one for one in new.means if one.a or one.b]) if isinstance(new, Sum) else new

    def setting(self) -> Setting:
        new = copy.copy(self.old)
        new.scalars, new.ring = self.scalars, self.scalars.ring
        for name in ("point", "ranges", "numerators", "divisor", "known", "equations"):
            setattr(new, name, self.of(getattr(self.old, name)))

        def in_states(polynomials: list[Polynomial]) -> tuple[Polynomial, ...]:
            return tuple(convert(new.outward(p), ring_of(new.field.states)) for p in polynomials)

        new.dynamics = Dynamics(
            tuple(map(new.outward, new.numerators)),
            new.outward(new.divisor),
            tuple((low, high) for low, high in new.ranges),
            in_states([new.known[k] for k in new.region]),
            in_states(new.equations),
        )
        return new


def instance(proof: Knowledge, values: Mapping[str, Rational]) -> Knowledge:
    """At a pole of one of its coefficients, this raises ``ZeroDivisionError``."""
    own = _Instance(proof.setting, values)
    names = [field.name for field in fields(proof) if field.name not in ("setting", "conditions")]
    return replace(
        proof, setting=own.setting(), conditions=(), **{name: own.of(getattr(proof, name)) for name in names}
    )


class _Writer:
    """It keeps the facts as the checker will."""

    def __init__(self, proof: Knowledge) -> None:
        self.proof, self.setting, self.scalars = proof, proof.setting, proof.setting.scalars
        self.facts: list[Polynomial] = list(filter(None, self.setting.equations))
        self.steps: list[Data] = []

    def flat(self, p: Polynomial | Scalar) -> Polynomial:
        return self.scalars.flattened(self.setting.outward(p))

    def written(self, p: Polynomial | Scalar) -> dict[str, str]:
        return terms_of(self.flat(p))

    def multiples(self, p: Polynomial, facts: Sequence[Polynomial]) -> list[Data] | None:
        """Of the facts, which add up to p; ``None`` if none do."""
        if not p:
            return []
        scalars, target = self.scalars, self.flat(p)
        modulus = [scalars.algebraic.modulus(scalars.flat.gens()[-1])] if scalars.numbers else []
        ideal = Ideal(scalars.flat, [*map(self.flat, facts), *modulus])
        if not facts or target not in ideal:
            return None
        return [{"of": self.written(h), "times": terms_of(c)} for h, c in zip(facts, ideal.cofactors(target)) if c]

    def sum(self, left: Polynomial, sums: Sequence[Sum], facts: Sequence[Polynomial]) -> Data:
        setting, (terms, means, rest, _) = self.setting, merged(sums, self.setting)
        left -= total(
            [setting.ring.zero(), *[term.weight * setting.product(term.factors) * term.base**2 for term in terms]]
        )
        if (multiples := self.multiples(left - rest - sum(mean.difference(setting) for mean in means), facts)) is None:
            raise _missing()
        data: Data = {"multiples": multiples, "rest": self.written(rest)}
        data["terms"] = [
            {
                "weight": self.written(weight),
                "where": [self.written(setting.known[k]) for k in factors],
                "base": self.written(base),
            }
            for weight, factors, base in terms
        ]
        data["means"] = [
            {
                key: terms_of(self.scalars.flattened(setting.ring({e: c})))
                for key, e, c in (("above", above, a), ("below", below, b))
            }
            for a, above, b, below in means
        ]
        return {key: value for key, value in data.items() if value}

    def function(self, function: Function, slopes: Any = None) -> Data:
        known, slopes = self.setting.known, slopes or {}
        logarithms = [
            {"g": self.written(known[k]), "weight": self.written(weight), "slope": self.written(slopes.get(k, 0))}
            for k, weight in function.logarithms.items()
        ]
        polynomial = function.polynomial - sum(slope * known[k] for k, slope in slopes.items())
        return {"V": self.written(polynomial)} | ({"logarithms": logarithms} if logarithms else {})

    def fall(self, function: Function) -> Polynomial:
        setting, indices = self.setting, list(function.logarithms)
        changes = [
            w * setting.along(setting.known[k]) * setting.product(set(indices) - {k})
            for k, w in function.logarithms.items()
        ]
        return -setting.along(function.polynomial) * setting.product(indices) - sum(changes)

    def positive(self, one: Positive) -> Data:
        setting, g = self.setting, self.setting.known[one.number]
        if one.cofactor is None:
            return {
                "g": self.written(g),
                "least": self.written(one.least),
                "sum": self.sum(g - one.least, one.sums, []),
            }
        data = {
            "g": self.written(g),
            "cofactor": self.written(one.cofactor),
            "stated": one.number in setting.stated_positive,
        }
        return data | {"sum": self.sum(setting.along(g) - one.cofactor * g, one.sums, [])}

    def speed(self, one: Speed) -> Data:
        return {"speed": self.written(one.value), "where": [self.written(self.setting.known[k]) for k in one.where]}

    def pole(self, one: Repulsion) -> Data:
        return self.speed(one.speed) | {
            "least": self.written(one.floor.least),
            "sum": self.sum(one.on_face - one.floor.least, one.floor.sums, []),
        }

    def bound(self, one: Bounding) -> Data:
        setting, p = self.setting, one.function.polynomial
        fall = (-one.speed.value if one.speed else self.fall(one.function)) - one.alpha * p * setting.divisor
        growth = p - sum(slope * setting.known[k] for k, slope in one.slopes.items())
        data = {"function": self.function(one.function, one.slopes), "alpha": self.written(one.alpha)}
        data |= self.speed(one.speed) if one.speed else {}
        return data | {
            "fall": self.sum(fall, one.fall, self.facts),
            "growth": self.sum(growth, [one.growth], self.facts),
        }

    @property
    def steady(self) -> list[Polynomial]:
        return [h for h in self.facts if not self.setting.has_inputs(h)]

    def add(self, data: Data, left: Polynomial, sums: Sequence[Sum]) -> None:
        self.steps.append(data | {"sum": self.sum(left, sums, self.facts)})
        self.facts += facts_of(merged(sums, self.setting), self.proof)

    def vanishes(self, h: Polynomial) -> None:
        """By square roots, from a power that the facts give."""
        zero, lasting = self.setting.ring.zero(), tuple(sorted(self.proof.lasting))
        for k in range(_MOST_SQUARINGS + 1) if h not in self.facts else ():
            for factors in dict.fromkeys([(), lasting * 2**k]):
                if self.multiples(self.setting.product(factors) * h ** (2 ** (k + 1)), self.facts) is not None:
                    for j in range(k, -1, -1):
                        self.add({}, zero, [Sum([Term(1, factors if j == k else (), h ** (2**j))])])
                    return
        if h not in self.facts:
            raise _missing()

    def step(self, step: Step) -> None:
        if isinstance(step, Decrease):
            self.facts = self.steady
            self.add({"function": self.function(step.function)}, self.fall(step.function), step.fall)
        elif isinstance(step, Derivative):
            self.vanishes(step.of)
            multiples = self.sum(self.setting.along(step.of) - step.fact, [], self.steady)
            self.steps.append({"of": self.written(step.of), "fact": self.written(step.fact), "sum": multiples})
            self.facts.append(step.fact)
        elif isinstance(step, Cap):
            g = self.setting.known[step.number]
            rise = self.sum(self.setting.along(g) + step.alpha * g * self.setting.whole_divisor, step.sums, self.steady)
            self.steps.append({"g": self.written(g), "alpha": self.written(step.alpha), "sum": rise})
        elif isinstance(step, Zero):
            self.vanishes(step.fact)
        else:
            self.add({}, self.setting.ring.zero(), [step])


def _missing() -> UndecidedError:
    return UndecidedError("the convergence is proved, but one of its steps was not put into the form of a certificate")


def claim_data(proof: Knowledge) -> tuple[Data, list[Data]]:
    """With the poles of its system."""
    writer, scalars = _Writer(proof), proof.setting.scalars
    data: Data = {"kind": "convergence", "point": list(map(writer.written, proof.setting.point))}
    if scalars.numbers:
        low, high = (str(rational_near(scalars.algebraic.root, side, _DIGITS)) for side in (-1, 1))
        name, coefficients = scalars.flat.variable_names()[-1], list(map(str, scalars.algebraic.modulus.monic()))
        data["root"] = {"name": name, "coefficients": coefficients, "low": low, "high": high}
    data |= {"positive": list(map(writer.positive, proof.positive)), "bounds": list(map(writer.bound, proof.bounds))}
    for step in (*proof.steps, *map(Zero, proof.setting.states)):
        writer.step(step)
    data |= {"repelled": list(map(writer.pole, proof.poles))} if proof.poles else {}
    return data | {"steps": writer.steps}, [writer.written(proof.setting.known[k]) for k in proof.setting.poles]
