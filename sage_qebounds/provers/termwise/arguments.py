"""The certificate of some steps. Each is written with the terms that make it plain to ``check/ranges.py``."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import starmap
from typing import Any

from .arithmetic import ONE, ZERO, Monomial, Span, Sum, cuts_of, merged, multiplied
from .enclosing import Enclosing, Hump, Peak, Share, Tangent
from .replay import Condition, Replay, Step, consequences, narrow, side_of

Data = dict[str, Any]
Term = int | str  # the place of an entry of the table, or a name or a number


def condition_data(one: Condition) -> Data:
    weights = {x: str(w) for x, w in one.weights.items() if w}
    return {"weights": weights, "level": str(one.level)} | ({"strict": True} if one.strict else {})


def _present(data: Data) -> Data:
    return {key: value for key, value in data.items() if value not in ("0", None, [], {})}


class _Table:
    """Each distinct term is entered once."""

    def __init__(self) -> None:
        self.places: dict[tuple[Term, ...], int] = {}

    def entry(self, operation: str, *parts: Term | Fraction) -> Term:
        key = operation, *[str(part) if isinstance(part, Fraction) else part for part in parts]
        return self.places.setdefault(key, len(self.places))

    def _joined(self, operation: str, unit: str, parts: Iterable[Term | Fraction]) -> Term:
        kept = [term for part in parts if (term := str(part) if isinstance(part, Fraction) else part) != unit]
        return self.entry(operation, *kept) if kept[1:] else kept[0] if kept else unit

    def sum(self, terms: Iterable[Term | Fraction]) -> Term:
        return self._joined("+", "0", terms)

    def product(self, *factors: Term | Fraction) -> Term:
        return self._joined("*", "1", factors)

    def power(self, base: Term, k: int) -> Term:
        return base if k == 1 else self.entry("^", base, str(k))

    def both(self, first: Term, second: Term) -> Term:
        return first if first == second else self.entry("both", first, second)

    def nested(self, expression: Any) -> Term:
        return (
            self.entry(expression[0], *map(self.nested, expression[1:])) if isinstance(expression, list) else expression
        )

    def affine(self, weights: Mapping[str, Fraction], constant: Fraction = ZERO) -> Term:
        return self.sum([*[self.product(w, x) for x, w in weights.items() if w], constant])


class _Writing:
    """Sums as terms, in the shapes by which they were enclosed."""

    def __init__(self, table: _Table, on: Enclosing) -> None:
        self.table, self.on, self.atoms = table, on, on.terms.atoms
        self.rough = on.rough and _Writing(table, on.rough)
        self._atoms: dict[int, Term] = {}
        self._monomials: dict[Monomial, Term] = {}

    def sum(self, addends: Sum, without: Iterable[Monomial] = ()) -> Term:
        left_out = set(without)
        return self.table.sum([self.term(m, c) for m, c in addends.items() if m not in left_out])

    def term(self, monomial: Monomial, c: Fraction) -> Term:
        return self.table.product(c, self.monomial(monomial))

    def atom(self, number: int) -> Term:
        if number not in self._atoms:
            operation, parts, value, _ = self.atoms[number]
            terms = list(map(self.sum, parts))
            if self.rough and operation in ("root", "pow", "log"):
                terms = list(map(self.table.both, terms, map(self.rough.sum, parts)))
            if operation in ("name", "sum"):
                self._atoms[number] = value if operation == "name" else terms[0]
            else:
                exponent = [value] if operation == "root" else []
                self._atoms[number] = self.table.entry("^" if exponent else operation, *terms, *exponent)
        return self._atoms[number]

    def monomial(self, monomial: Monomial) -> Term:
        if monomial not in self._monomials:
            self.on.monomial(monomial)
            found = self.table.product(*[self.table.power(self.atom(atom), k) for atom, k in monomial])
            for shape in self.on.shapes.get(monomial, ()):
                found = self.table.both(found, self.table.product(self.shape(shape), self.monomial(shape.cofactor)))
            self._monomials[monomial] = found
        return self._monomials[monomial]

    def shape(self, shape: Share | Peak | Hump) -> Term:
        table, (inner,) = self.table, self.atoms[shape.atom].parts
        if isinstance(shape, Share):
            own = self.term(shape.term, inner[shape.term])
            return table.product(1 / inner[shape.term], table.entry("share", own, self.sum(inner, [shape.term])))
        x, j = self.atom(shape.base), str(shape.power)
        if isinstance(shape, Hump):
            return table.entry("hump", x, j, -inner[linear := ((shape.base, 1),)], self.sum(inner, [linear]))
        top = ((shape.base, shape.degree),)
        return table.entry("peak", x, j, str(shape.degree), inner[()], inner[top], self.sum(inner, [(), top]))


class _Writer:
    """It takes each step after writing it."""

    def __init__(self, replay: Replay) -> None:
        self.replay, self.table = replay, _Table()
        self.certificates: list[Data] = []

    def writing(self, on: Enclosing) -> _Writing:
        return _Writing(self.table, on)

    def gives(self, box: dict[str, Span], one: Condition, squares: Mapping[str, Fraction], is_hard: bool) -> list[Data]:
        """The consequences that narrow the box, which is left as it is."""
        found = []
        for given in consequences(box, one, squares, self.replay.problem.rounds):
            narrow(own := {(state := side_of(given)[0]): box[state]}, [given], is_hard)
            found += [condition_data(given)] if own[state] != box[state] else []
        return found

    def first_steps(self) -> list[Data]:
        """What the conditions in several states give, as ``Replay`` finds it when it begins."""
        problem, steps = self.replay.problem, []
        for kind, conditions in (("region", problem.region), ("start", [*problem.region, *problem.start])):
            box = self.replay.unbounded_box()
            for one in sorted(conditions, key=lambda one: len(one.weights)):
                if len(one.weights) > 1 and (gives := self.gives(box, one, {}, True)):
                    steps.append({"kind": kind, "conditions": [condition_data(one)], "gives": gives})
                narrow(box, consequences(box, one, {}, problem.rounds), True)
        return steps

    def at_first(self, one: Condition, squares: Mapping[str, Fraction]) -> Data:
        _, rest, other, ratio = self.replay.start_of(one.weights, squares)
        if other is None:
            return {}
        table, terms = self.table, list[Term | Fraction]()
        for x, v in squares.items():
            w = rest.get(x, ZERO)
            terms += [table.product(v, table.power(table.sum([x, w / (2 * v)]), 2)), -w * w / (4 * v)]
        gap = table.entry("given", table.affine({x: -w for x, w in other.weights.items()}, other.level))
        terms += [table.affine({x: w for x, w in rest.items() if x not in squares}, ratio * other.level)]
        written = table.sum([*terms, table.product(-ratio, gap)])
        return {"at first": written if squares else table.both(written, table.affine(one.weights))}

    def region(self, step: Step) -> Data:
        (one,) = step.conditions
        return {"conditions": [condition_data(one)], "gives": self.gives(self.replay.box, one, {}, self.replay.is_hard)}

    def cited(self, step: Step) -> Data:
        assert step.argument is not None
        self.certificates += [one for one in [step.argument["certificate"]] if one not in self.certificates]
        data: Data = {"certificate": self.certificates.index(step.argument["certificate"])}
        for one in step.conditions:
            data["conditions"] = [condition_data(one) | {"slack": self.table.nested(step.argument["slack"])}]
            data["squares"] = {x: str(v) for x, v in step.squares.items()}
            data["gives"] = self.gives(self.replay.box, one, step.squares, False)
        return data

    def faces(self, step: Step) -> Data:
        changes, found = self.replay.within_faces(step.conditions), []
        for one in step.conditions:
            data = condition_data(one) | self.at_first(one, {})
            for key, strict in (("speed", False), ("speed within", True))[: 1 + one.strict]:
                _, addends, on = self.replay.on_face(
                    one._replace(strict=strict), ChainMap(changes, self.replay.box), changes
                )
                if not on.is_regular(addends) and (pole := on.pole_of(addends)):
                    data["pole"] = self.writing(on).monomial(pole)
                    data[key] = self.writing(on).sum(multiplied(addends, {pole: ONE}))
                else:
                    data[key] = self.on_face(addends, one, self.writing(on))
            found.append(data)
        return {"conditions": found}

    def on_face(self, addends: Sum, one: Condition, writing: _Writing) -> Term:
        """In powers of the distance from the face, of which only the first term is left there."""
        (state, side, end), table = side_of(one), self.table
        distance = table.affine({state: Fraction(side)}, -side * end)
        first, *others = self.replay.expansion(addends, one)
        powers = [table.product(writing.sum(own), table.power(distance, j)) for j, own in enumerate(others, 1) if own]
        return table.product(Fraction(side), table.sum([writing.sum(writing.on.tidied(first)), *powers]))

    def when_leading(self, state: str, group: Sequence[Condition]) -> Term:
        """By how much ``Replay.when_leading`` exceeds the right side. The other states are replaced one by one."""
        table, writing, terms = self.table, self.writing(self.replay.enclosing()), []
        weights = {x: w for one in group for x, w in one.weights.items()}
        for rest, c, others in self.replay.led_terms(state, group):
            factors = [self.replay.terms.atoms[atom].value for atom, k in others for _ in range(k)]
            for k, x in enumerate(factors):
                gap = table.entry("given", table.affine({state: weights[state], x: -weights[x]}))
                replaced = [table.product(weights[state] / weights[y], state) for y in factors[:k]]
                terms.append(table.product(writing.term(rest, c), *replaced, 1 / weights[x], gap, *factors[k + 1 :]))
        return table.sum(terms)

    def comparison(self, step: Step) -> Data:
        found = []
        for one in step.conditions:
            data: Data = {}
            if not self.replay.is_within(one):
                speeds, on = self.replay.outward_speed(one, step)
                data = {"speeds": list(map(self.writing(on).sum, speeds))}
                data["slack"] = self.when_leading(side_of(one)[0], step.conditions)
            found.append(condition_data(one) | _present(data))
        return {"conditions": found} | ({"origin": str(step.origin or ZERO)} if step.relative else {})

    def slack_of_majorant(self, addends: Sum) -> Term:
        table, writing, terms = self.table, self.writing(on := self.replay.on_signs()), []
        for estimate in on.estimates(addends):
            if isinstance(estimate, Tangent):
                base = writing.sum(on.terms.atoms[estimate.atom].parts[0])
                gap = table.entry("over log" if estimate.side > 0 else "under log", base)
                terms.append(table.product(writing.term(estimate.cofactor, estimate.side * estimate.c), gap))
            else:
                room = table.sum([estimate.height, writing.term(estimate.cofactor, -estimate.c)])
                terms.append(table.product(writing.monomial(estimate.loss), room))
        return table.sum(terms)

    def total(self, step: Step) -> Data:
        (one,), replay, table = step.conditions, self.replay, self.table
        derivative = replay.derivative(one.weights, step.squares, step.rate)
        addends, writing = replay.supplied(one.weights, step.squares, step.rate)[1], self.writing(replay.enclosing())
        terms: dict[str | None, dict[int, list[Term]]] = {None: {0: []}}
        for monomial, c in addends.items():
            state, k, _ = replay.attributed(writing.on, monomial, 1 if c > 0 else -1)
            cofactor = monomial if state is None else merged(monomial, ((replay.atoms[state], k),), -1)
            terms.setdefault(state, {}).setdefault(k, []).append(writing.term(cofactor, c))
        polynomials = {}
        for state, height, sides in replay.heights(replay.attribution(addends), one.weights, step.squares):
            cuts = [str(side * cut) for side, *polynomial in sides for cut in cuts_of(*polynomial)]
            coefficients = [table.sum(terms[state].get(k, ())) for k in range(max(terms[state]) + 1)]
            polynomials[state] = {"coefficients": coefficients, "height": str(height)} | _present({"cuts": cuts})
        slack = "0" if addends == derivative else self.slack_of_majorant(derivative)
        argument = _present({"rest": table.sum(terms[None][0]), "slack": slack})
        data = {
            "conditions": [
                condition_data(one) | argument | (self.at_first(one, step.squares) if replay.is_hard else {})
            ],
            "rate": str(step.rate),
            "squares": {x: str(v) for x, v in step.squares.items()},
            "polynomials": polynomials,
            "gives": self.gives(replay.box, one, step.squares, replay.is_hard),
        }
        return _present(data)

    def growth(self, step: Step) -> Data:
        replay, found = self.replay, []
        states = {*step.squares, *[x for one in step.conditions for x in one.weights]}
        closure = self.writing(
            replay.on_the_closure(states.union(*[replay.terms.names(replay.field[x]) for x in states]))
        )
        for one in step.conditions:
            split = replay.slow_growth(one, step)
            assert split is not None
            writing, atoms = self.writing(split.on), replay.terms.atoms
            products = [
                {
                    "known": closure.monomial(known),
                    "bounded": writing.term(bounded, c),
                    "states": [atoms[atom].value for atom, k in states for _ in range(k)],
                }
                for c, known, bounded, states in split.products
            ]
            data = {
                "rest": writing.sum(split.rest),
                "losses": [
                    {"weight": str(c), "state": atoms[atom].value, "power": str(k)}
                    for (atom, k), c in split.losses.items()
                ],
                "products": products,
                "slack": self.when_leading(min(one.weights), step.conditions) if step.conditions[1:] else "0",
            }
            found.append(condition_data(one) | _present(data))
        return _present({"conditions": found, "squares": {x: str(v) for x, v in step.squares.items()}})

    def positive(self, step: Step) -> Data:
        found, closure = [], self.replay.on_the_closure(self.replay.box)
        for one in step.conditions:
            on, parts = self.replay.near_zero(min(one.weights)) or (closure, {})
            writings = {key: self.writing(closure if key == "known" else on) for key in parts}
            terms = {key: self.table.sum(starmap(writings[key].term, part.items())) for key, part in parts.items()}
            found.append(condition_data(one) | _present(terms))
        return {"conditions": found}

    def lasts(self, _: Step) -> Data:
        writing = self.writing(self.replay.on_the_closure(self.replay.box))
        bases = [writing.sum(self.replay.terms.of(base)) for base in self.replay.bases()]
        return _present({"bases": [base for base in dict.fromkeys(bases) if isinstance(base, int)]})

    def limit(self, _: Step) -> Data:
        return {}


def claim_data(replay: Replay, steps: Sequence[Step]) -> Data | None:
    """Of steps that this replay has not taken yet, with the ranges that they give. None if one of them fails."""
    writer, problem = _Writer(replay), replay.problem
    written = writer.first_steps()
    for step in steps:
        if not replay.holds(step):
            return None
        written.append({"kind": step.kind} | getattr(writer, step.kind)(step))
        replay.take(step)
    ranges = [
        Condition({x: side * ONE}, side * end)
        for x in replay.field
        for side, end in zip((-1, 1), replay.box[x])
        if isinstance(end, Fraction)
    ]
    conditions = {"start": problem.start, "region": problem.region, "ranges": ranges}
    data: Data = {key: list(map(condition_data, own)) for key, own in conditions.items()}
    data |= _present({"cited": writer.certificates})
    return {"kind": "ranges", **data, "terms": list(map(list, writer.table.places)), "steps": written}
