"""The energy of a gradient system, or of a mechanical one with damping. ``check/energy.py`` has the lemma."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

from sage.all import QQ, matrix

from ....algebra.rings import names_in, split_by
from ....check.criteria import derivative_by
from ....check.energy import is_periodic, require_energy
from ....check.equilibria import Equations, split
from ....check.expressions import NOTHING, UNIT, Expression, minus, nodes_of, product_of, substituted, sum_of
from ....check.format import Claim
from ....check.functions import Unknown
from ....check.identities import Rejected
from ....check.intervals import LINE
from ....check.signs import Boxes
from ....logic import tree
from ....logic.tree import Node, all_of
from ....model.edge_values import edge_values
from ....provers.certificates import Data, accepted, certificate_data, system_data
from ....provers.termwise.forms import as_fraction
from ....runtime.budget import Budget, unless_undecided
from ...common.settings import Guarding
from ...equilibria.conditions import shortened
from ...equilibria.setting import Setting
from ...limit_sets.conditions import Conditions
from ...limit_sets.covers import Covers
from ...limit_sets.reasons import Reason
from ...limit_sets.terms import Quotients, by_monomials, factored, names_of, symbolic, term, written

_INVERSE = Fraction(-1)


class _Energy:
    """A state is a position if its right side is another state, its velocity. The others move down a gradient."""

    def __init__(self, setting: Setting, budget: Budget) -> None:
        self.setting, self.budget, self.states = setting, budget, list(setting.states)
        self.field = field = dict(zip(self.states, map(term, setting.rights)))
        self.boxes = Boxes(Equations(field, []), lambda: budget.check("seeking an energy"))
        self.velocities = {x: right for x, right in field.items() if right in self.states and right != x}
        self.forces, self.dampings = dict[str, Expression](), dict[str, Expression]()
        for x in (x for x in field if x not in self.velocities.values()):
            force, slope = split(field[v], v) if (v := self.velocities.get(x)) else (field[x], -UNIT)
            self.forces[x], self.dampings[x] = force, minus(slope)

    def masses(self) -> dict[str, Expression] | None:
        """With which the forces are a gradient."""
        places, slopes = list(self.forces), {x: derivative_by(x) for x in self.forces}
        pairs = [(x, y, slopes[y](self.forces[x]), slopes[x](self.forces[y])) for x, y in combinations(places, 2)]
        own, rows = Quotients([part for pair in pairs for part in pair[2:]], self.setting.parameters), []
        varying = [name for name in own.ring.variable_names() if name not in self.setting.parameters]
        for x, y, first, second in pairs:
            a, b = own.of(first), own.of(second)
            sides = (
                split_by(a.numerator() * b.denominator(), varying),
                split_by(-b.numerator() * a.denominator(), varying),
            )
            for powers in {*sides[0], *sides[1]}:
                rows.append([sides[z == y].get(powers, 0) if z in (x, y) else 0 for z in places])
        if not (basis := matrix(own.ring.fraction_field(), len(rows), len(places), rows).right_kernel().basis()):
            return None
        values = (own.ring.fraction_field()(w) for w in sum(basis[1:], basis[0]))
        return {
            x: product_of(own.term(w.numerator()), _inverse(own.term(w.denominator()))) for x, w in zip(places, values)
        }

    def _integral(self, force: Expression, x: str) -> Expression:
        """Of a polynomial in x, plus sines and cosines of what is affine in x. The checker refuses any other result."""
        own, terms = Quotients([force], [x]), []
        value, names = own.of(force), own.ring.variable_names()
        for c, monomial in zip(value.numerator().coefficients(), value.numerator().monomials()):
            waves = [
                (k, own.meanings[name])
                for k, name in enumerate(names)
                if name in own.meanings and monomial.degrees()[k]
            ]
            if waves := [(k, atom) for k, atom in waves if x in names_of(atom) and atom[0] in ("sin", "cos")]:
                (k, (function, angle)), *_ = waves
                other = ("sin", angle) if function == "cos" else minus(("cos", angle))
                terms.append(
                    product_of(own.term(c * monomial // own.ring.gen(k)), other, _inverse(derivative_by(x)(angle)))
                )
            else:
                terms.append(
                    own.term(c * monomial * own.ring.gen(k := names.index(x)) * QQ((1, monomial.degrees()[k] + 1)))
                )
        return product_of(sum_of(*terms), _inverse(own.term(value.denominator())))

    def claim(self) -> Claim | None:
        if not (masses := self.masses()) or any(mass == 0 for mass in masses.values()):
            return None
        rows, function = {x: dict.fromkeys(self.states, NOTHING) for x in self.states}, NOTHING
        for x, mass in masses.items():
            rest = sum_of(minus(product_of(mass, self.forces[x])), minus(derivative_by(x)(function)))
            function, rows[x][x] = sum_of(function, self._integral(rest, x)), product_of(mass, self.dampings[x])
            if v := self.velocities.get(x):
                function, rows[x][v], rows[v][x] = (
                    sum_of(function, product_of(UNIT / 2, mass, ("^", v, 2 * UNIT))),
                    mass,
                    minus(mass),
                )
        parts = [*self.field.values(), function]
        angles = [x for x in self.states if all(is_periodic(part, x, self.boxes.identities) for part in parts)]
        return {"kind": "energy", "V": function, "A": [list(row.values()) for row in rows.values()], "angles": angles}

    def at(self, claim: Claim, values: Mapping[str, Fraction]) -> Claim | None:
        """With these values, if the checker accepts that."""
        change, space = substituted(values), [LINE] * len(self.states)
        field = {x: change(right) for x, right in self.field.items()}
        own: Claim = claim | {"V": change(claim["V"]), "A": [list(map(change, row)) for row in claim["A"]]}
        boxes = Boxes(Equations(field, []), self.boxes.tick)
        with suppress(Rejected, Unknown, ZeroDivisionError):
            diagonal = {x: own["A"][k][k] for k, x in enumerate(self.states) if x in self.forces}
            own["damped"] = [{"state": x, "sign": Covers().sign(boxes, a, space, True)} for x, a in diagonal.items()]
            if all(one["sign"] for one in own["damped"]):
                require_energy(own, field, boxes.tick)
                return own
        return None

    def is_generic(self, claim: Claim) -> bool:
        """Whether the identities and the powers are right for all parameters, and not only for some values."""
        rights, own = list(self.field.values()), Quotients([claim["V"]], self.states)
        sides = [
            sum_of(derivative_by(x)(claim["V"]), *map(product_of, row, rights))
            for x, row in zip(self.states, claim["A"])
        ]
        top, places = own.of(claim["V"]).numerator(), [own.ring(x) for x in self.states if x not in claim["angles"]]
        for monomial in by_monomials(top, [*self.states, *own.meanings]):
            weight = sum(QQ((monomial.degree(x), max(top.degree(x), 1))) for x in places)
            is_plain = names_in(monomial) <= {*self.states} and (monomial.nvariables() == 1 or monomial.degree() == 2)
            if weight > 1 or (weight == 1 and not is_plain):
                return False
        return all(self.boxes.are_equal(side, NOTHING) for side in sides)

    def condition(self, claim: Claim) -> Node:
        """The hypotheses that depend on the parameters: the damping, and the highest terms of the energy."""
        conditions = Conditions(self.states, tree.TRUE, self.setting.field.assumptions, self.budget)
        own, others = Quotients([claim["V"]], self.states), [x for x in self.states if x not in claim["angles"]]
        top, bottom = (value := own.of(claim["V"])).numerator(), own.term(value.denominator())
        varying = [*self.states, *own.meanings]
        if not names_of(bottom).isdisjoint(self.states) or any(
            not names_of(atom) <= {*self.states} for atom in own.atoms
        ):
            return tree.FALSE
        table = {
            monomial: product_of(own.term(c), _inverse(bottom)) for monomial, c in by_monomials(top, varying).items()
        }
        highest = {x: own.ring(x) ** max(top.degree(own.ring(x)), 1) for x in others}
        squared = [own.ring(x) for x in others if highest[x].degree() == 2]
        form = matrix(
            own.ring, len(squared), len(squared), [top.derivative(x).derivative(y) for x in squared for y in squared]
        )
        minors = [product_of(own.term(form[:k, :k].det()), *[_inverse(bottom)] * k) for k in range(1, len(squared) + 1)]
        diagonal = [claim["A"][k][k] for k, x in enumerate(self.states) if x in self.forces]
        signed = [*diagonal, *minors, *[table.get(power, NOTHING) for power in highest.values()]]
        divisors = [
            node[1]
            for part in (*self.field.values(), claim["V"])
            for node in nodes_of(part)
            if node[0] == "^" and node[2] < 0
        ]
        defined = [conditions.where(("^", g, 2 * UNIT), True) for g in divisors]
        return all_of(*[conditions.where(x, True) for x in signed], *defined)


def _inverse(node: Expression) -> Expression:
    return 1 / node if isinstance(node, Fraction) and node else ("^", node, _INVERSE)


def _reason(energy: _Energy, claim: Claim) -> Reason:
    rights = list(energy.field.values())
    terms = [product_of(row[k], ("^", rights[k], 2 * UNIT)) for k, row in enumerate(claim["A"])]
    change = -sum(symbolic(product_of(*factored(one))) for one in terms)
    return Reason("energy", tuple(claim["angles"]), (symbolic(claim["V"]).expand(), change))


def by_an_energy(setting: Setting, budget: Budget) -> tuple[Node, Sequence[Reason], Data | None] | None:
    """With free parameters, the checker must accept it at some values, which shows that it has the right shape."""
    with unless_undecided(Rejected, ZeroDivisionError):
        if len({*(energy := _Energy(setting, budget)).velocities.values()} - {*energy.velocities}) < len(
            energy.velocities
        ):
            return None
        if not (claim := energy.claim()):
            return None
        if not setting.parameters:
            if not (own := energy.at(claim, {})):
                return None
            system = system_data(dict(zip(setting.states, setting.rights)))
            data = accepted(certificate_data("intervals", system, [written(own, energy.states)]), budget)
            return tree.TRUE, [_reason(energy, claim)], data
        assumptions = setting.field.assumptions
        condition = shortened(energy.condition(claim), assumptions, budget)
        cases = edge_values(setting.parameters, all_of(assumptions, condition), budget, Guarding.COSTLY_VALUES + 1)
        if (
            cases
            and energy.is_generic(claim)
            and all(energy.at(claim, {x: as_fraction(v) for x, v in one.items()}) for one in cases)
        ):
            return condition, [_reason(energy, claim)], None
    return None
