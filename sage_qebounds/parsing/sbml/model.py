"""The differential equations that an SBML model stands for, as its specification defines them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy

from ...algebra.expressions import ONE, ZERO, Expression, add, multiply, name, nodes_of, number, power, subtract
from ...algebra.normal_forms import derivative
from ...algebra.rings import free_letter
from ...numerics.expressions import FloatExpressions
from ...runtime import limits
from ..names import require_known, with_first_letter
from .documents import Document
from .mathml import Formulas
from .prose import notes_of, plain

_AT_FIRST = "(0)"
_HAS_RATE = "the model has its rate of change, which has no bound"


class Model(NamedTuple):
    """``opened`` are the parameters that were to keep no value, and ``positive`` those that had one above 0.

    The equations hold only if those in ``steady`` are constant in time. ``fixed`` are the names that were written out.
    """

    rights: dict[str, Expression]
    species: list[str]
    initial: dict[str, Expression]
    time: str | None
    opened: list[str]
    positive: list[str]
    steady: dict[str, str]  # with the reason
    fixed: list[str]
    prose: tuple[str, str, tuple[tuple[str, str], ...]]  # its title, its notes, and what it calls its species

    def in_order(self, states: Sequence[str]) -> dict[str, Expression]:
        order = [require_known(state, self.rights, "state") for state in states]
        if sorted(order) != sorted(self.rights):
            raise ValueError("states must name each state of the model once; leave it out for the file's order")
        return {state: self.rights[state] for state in order}


def _refuse_what_is_no_ode(model: Any) -> None:
    found = [("an event", one) for one in model.getListOfEvents()]
    found += [("an algebraic rule", one) for one in model.getListOfRules() if one.isAlgebraic()]
    found += [("a fast reaction", one) for one in model.getListOfReactions() if one.isSetFast() and one.getFast()]
    for what, one in found:
        label = f" ({one.getId()})" if one.getId() else ""
        raise ValueError(
            f"the model has {what}{label}, so it is no ordinary differential equation; remove it if it plays no part"
        )


def _references(reaction: Any) -> Iterator[tuple[int, Any]]:
    yield from ((-1, one) for one in reaction.getListOfReactants())
    yield from ((1, one) for one in reaction.getListOfProducts())


class _Reader:
    """Each id has a value at the time 0, a meaning at all times, and a rate of change. Each is found on demand."""

    def __init__(self, document: Document, free: Sequence[str], inputs: Sequence[str]) -> None:
        self.document, self.model = document, (model := document.model)
        self.species = {one.getId(): one for one in model.getListOfSpecies()}
        self.reactions = {one.getId(): one for one in model.getListOfReactions()}
        listed = [
            *model.getListOfCompartments(),
            *model.getListOfSpecies(),
            *model.getListOfParameters(),
            *model.getListOfReactions(),
        ]
        listed += [one for reaction in model.getListOfReactions() for _, one in _references(reaction) if one.isSetId()]
        rules = [one for one in model.getListOfRules() if document.math(one) is not None]
        for ids in ([one.getId() for one in listed], [one.getVariable() for one in rules]):
            for repeated in (key for key, count in Counter(ids).items() if count > 1):
                raise ValueError(f"the model defines {repeated} twice")
        self.things = {one.getId(): one for one in listed}
        self.assigned, self.rated = (
            {r.getVariable(): document.math(r) for r in rules if r.isRate() == flag} for flag in (False, True)
        )
        self.at_first = {
            one.getSymbol(): one.getMath() for one in model.getListOfInitialAssignments() if one.getMath() is not None
        }
        self.changes: dict[str, list[tuple[int, Any, str]]] = defaultdict(list)
        for key, reaction in self.reactions.items():
            for sign, one in _references(reaction):
                self.changes[one.getSpecies()].append((sign, one, key))
        for key in sorted({*self.changes, *self.assigned, *self.rated, *self.at_first}.difference(self.things)):
            raise ValueError(f"the model uses {key}, which it does not declare")
        self.names = self._names()
        self.states = [key for key in self.things if key in self.rated or self._reacts(key)]
        self.is_state = set(self.states)
        constants = [key for key in self.names if key not in {*self.is_state, *self.assigned, *self.reactions}]
        spelled = {self.names[key]: key for key in constants}
        self.inputs, own = ({spelled[require_known(x, spelled, "parameter")] for x in xs} for xs in (inputs, free))
        self.opened = self.inputs | own
        self.steady: dict[str, str] = {}
        self.time = free_letter("t", self.names.values())
        self.now = Formulas(document, name(self.time), self.meaning, self.rate_of, _require_defined)
        self.first = Formulas(
            document, ZERO, self.initial, lambda *of: self.at_zero(self.rate_of(*of)), _require_defined
        )
        self._found: dict[tuple[str, str], Expression | None] = {}

    def _names(self) -> dict[str, str]:
        """A local parameter has the key "reaction id". It keeps its own id for a name if nothing else has that."""
        local = [(key, one.getId()) for key, reaction in self.reactions.items() for one in _local_parameters(reaction)]
        counts, names = (
            Counter([*self.things, *[own for _, own in local]]),
            {key: key for key in self.things if key[:1] != "_"},
        )
        wishes = {key: key for key in self.things if key[:1] == "_"}
        wishes |= {f"{key} {own}": own if counts[own] == 1 else f"{key}_{own}" for key, own in local}
        taken = set(names)
        for key, wish in wishes.items():
            wish = with_first_letter(wish)
            names[key] = next(x for k in range(len(taken) + 1) if (x := wish + "_x" * k) not in taken)
            taken.add(names[key])
        return names

    def _reacts(self, key: str) -> bool:
        one = self.species.get(key)
        return bool(
            one
            and key in self.changes
            and not one.getBoundaryCondition()
            and not one.getConstant()
            and key not in self.assigned
        )

    def _once(self, kind: str, key: str, find: Callable[[str], Expression]) -> Expression:
        if (kind, key) not in self._found:
            if key not in self.names:
                raise ValueError(f"the model uses {key}, which it does not declare")
            self._found[kind, key] = None
            self._found[kind, key] = self.now.checked(find(key))
        if (found := self._found[kind, key]) is None:
            raise ValueError(f"{key} is defined by itself")
        return found

    def _volume(self, key: str) -> str | None:
        """The compartment by which its amount is divided, if it is a species whose symbol is a concentration."""
        one = self.species.get(key)
        if one is None or one.getHasOnlySubstanceUnits():
            return None
        if (compartment := self.model.getCompartment(one.getCompartment())) is None:
            raise ValueError(f"the species {key} is in no compartment of the model")
        return None if compartment.getSpatialDimensionsAsDouble() == 0 else compartment.getId()

    def _attribute(self, key: str) -> Expression:
        """What its own element gives it. With no value, it is a parameter."""
        one, decimal = self.things[key], lambda x: number(self.document.decimal(x, f"the value of {key}"))
        if key in self.species and one.isSetInitialAmount():
            volume = self._volume(key)
            return multiply(decimal(one.getInitialAmount()), power(self.initial(volume), -1) if volume else ONE)
        if key in self.species and one.isSetInitialConcentration():
            return multiply(
                decimal(one.getInitialConcentration()), ONE if self._volume(key) else self.initial(one.getCompartment())
            )
        for attribute in ("Size", "Value", "Stoichiometry"):
            if getattr(one, f"isSet{attribute}", bool)() or (
                attribute == "Size" and self.model.getLevel() == 1 and hasattr(one, "getSize")
            ):
                return decimal(getattr(one, f"get{attribute}")())
        return name(self.names[key])

    def _local(self, one: Any, key: str) -> Expression:
        return number(self.document.decimal(one.getValue(), one.getId())) if one.isSetValue() else name(self.names[key])

    def _law(self, key: str, formulas: Formulas) -> Expression:
        if (law := self.reactions[key].getKineticLaw()) is None or (formula := self.document.math(law)) is None:
            raise ValueError(f"the reaction {key} has no kinetic law, so the model has no equations")
        local = {}
        for one in _local_parameters(self.reactions[key]):
            own = f"{key} {one.getId()}"
            local[one.getId()] = self.initial(own) if formulas is self.first else self.meaning(own)
        return formulas.read(formula, local)

    def stated_value(self, key: str) -> Expression:
        """At the time 0."""
        if key in self.reactions:
            return self._law(key, self.first)
        if key in self.assigned or key in self.at_first:
            return self.first.read(self.assigned[key] if key in self.assigned else self.at_first[key], {})
        if key not in self.things:
            reaction, own = key.split()
            (one,) = [one for one in _local_parameters(self.reactions[reaction]) if one.getId() == own]
            return self._local(one, key)
        return self._attribute(key)

    def initial(self, key: str) -> Expression:
        """That of a parameter with no value has a name of its own, since the parameter may be made an input."""
        value = name(self.names[key]) if key in self.opened else self._once("initial", key, self.stated_value)
        is_open = value == name(self.names[key]) and key not in self.is_state
        return name(self.names[key] + _AT_FIRST) if is_open else value

    def at_zero(self, node: Expression) -> Expression:
        values = {own: self.initial(key) for key, own in self.names.items() if own in node.names}
        return node.substituted(values | {self.time: ZERO})

    def _meaning(self, key: str) -> Expression:
        if key in self.reactions:
            return self._law(key, self.now)
        if key in self.assigned:
            return self.now.read(self.assigned[key], {})
        if key in self.is_state or key in self.inputs:
            return name(self.names[key])
        value = self.initial(key)
        needed = value.names | (self.initial(volume).names if (volume := self._volume(key)) else set())
        if unknown := [state for state in self.states if self.names[state] in needed]:
            raise ValueError(f"{key} depends on the initial value of {unknown[0]}, which the model does not give")
        if volume and _now(self.initial(volume)) != _now(self.meaning(volume)):  # its amount stays
            return multiply(value, self.initial(volume), power(self.meaning(volume), -1))
        for other in self.meaning(volume).names if volume else ():
            self.steady.setdefault(other, f"the size of {volume} depends on it, and a size that varies dilutes {key}")
        return _now(value) if value == name(self.names[key] + _AT_FIRST) else value

    def meaning(self, key: str) -> Expression:
        return self._once("meaning", key, self._meaning)

    def _stoichiometry(self, one: Any) -> Expression:
        if one.isSetStoichiometryMath():
            return self.now.read(one.getStoichiometryMath().getMath(), {})
        if one.isSetId() and self.model.getLevel() > 2:
            return self.meaning(one.getId())
        return number(
            self.document.decimal(one.getStoichiometry(), f"the stoichiometry of {one.getSpecies()}")
            / one.getDenominator()
        )

    def _rate(self, key: str) -> Expression:
        if key in self.rated:
            return self.now.read(self.rated[key], {})
        if key not in self.is_state:
            meaning = self.meaning(key)
            for other in meaning.names:
                is_size = self.model.getCompartment(key) is not None
                reason = f"the size of {key} depends on it, and a size that varies dilutes the species in there"
                self.steady.setdefault(other, reason if is_size else _HAS_RATE)
            rates = (
                {self.names[x]: self.rate(x) for x in self.states if self.names[x] in meaning.names}
                if meaning.names
                else {}
            )
            return derivative(meaning, rates | {self.time: ONE})
        factor, volume = self.species[key].getConversionFactor() or self.model.getConversionFactor(), self._volume(key)
        scale = multiply(self.meaning(factor) if factor else ONE, power(self.meaning(volume), -1) if volume else ONE)
        terms = [
            multiply(number(sign), self._stoichiometry(one), scale, self.meaning(reaction))
            for sign, one, reaction in self.changes[key]
        ]
        dilution = multiply(self.meaning(key), self.rate(volume), power(self.meaning(volume), -1)) if volume else ZERO
        return subtract(add(*terms), dilution)

    def rate(self, key: str) -> Expression:
        return self._once("rate", key, self._rate)

    def rate_of(self, key: str, local: Expression | None) -> Expression:
        if local is None:
            return self.rate(key)
        self.steady |= dict.fromkeys(_now(local).names, _HAS_RATE)
        return ZERO


def _now(node: Expression) -> Expression:
    """With each parameter in the place of its value at the time 0."""
    values = {own: name(own.removesuffix(_AT_FIRST)) for own in node.names if own.endswith(_AT_FIRST)}
    return node.substituted(values) if values else node


def _local_parameters(reaction: Any) -> list[Any]:
    law = reaction.getKineticLaw()
    return (
        []
        if law is None
        else list(law.getListOfLocalParameters() if reaction.getLevel() > 2 else law.getListOfParameters())
    )


def _is_positive(node: Expression) -> bool:
    """If no name is negative."""
    if node.is_number or node.operation in ("exp", "cosh", "pi"):
        return not node.is_number or node.value > 0
    if node.operation == "+":
        return all(map(_is_not_negative, node.parts)) and any(map(_is_positive, node.parts))
    return node.operation in ("*", "^") and all(map(_is_positive, node.parts))


def _is_not_negative(node: Expression) -> bool:
    is_plain = node.operation in ("+", "*", "^") and all(map(_is_not_negative, node.parts))
    return is_plain or node.operation in ("name", "abs", "heav") or _is_positive(node)


def _require_defined(branch: Expression) -> None:
    """A piecewise becomes a sum of steps times its branches, so none may be undefined where it is not chosen."""
    for node in nodes_of([branch]):
        is_root = node.operation == "^" and node.value.denominator() > 1
        is_partial = node.is_reciprocal or is_root or node.operation in ("log", "pow")
        is_safe = not is_partial or (_is_not_negative if is_root and node.value > 0 else _is_positive)(node.parts[0])
        if node.names and (node.operation == "tan" or not is_safe):
            raise ValueError("the model has a piecewise with a branch that may be undefined where it is not chosen")


def _is_above_zero(node: Expression) -> bool:
    return not node.names and bool(
        FloatExpressions([node], []).at(numpy.zeros(0))[0] > 0 or node.is_number and node.value > 0
    )


def read_sbml(text: str, free: Sequence[str], inputs: Sequence[str] = ()) -> Model:
    """The parameters that are ``free``, or are ``inputs``, keep no value."""
    document = Document(text)
    _refuse_what_is_no_ode(document.model)
    reader = _Reader(document, free, inputs)
    if not 0 < len(reader.states) <= limits.MAX_STATES:
        raise ValueError(
            f"a model needs at least one species that reacts, or a rate rule, and the limit is {limits.MAX_STATES}; "
            f"this has {len(reader.states)}"
        )
    names = reader.names
    try:
        rights = {names[key]: reader.rate(key) for key in reader.states}
        initial = {names[key]: x for key in reader.states if not (x := reader.initial(key)).names}
        positive = [names[key] for key in sorted(reader.opened) if _is_above_zero(reader.stated_value(key))]
    except RecursionError:
        raise ValueError(
            f"the definitions of the model are nested deeper than the limit of {limits.MAX_NESTING}"
        ) from None
    used = frozenset().union(*[right.names for right in rights.values()])
    for own in (own.removesuffix(_AT_FIRST) for own in sorted(used) if own.endswith(_AT_FIRST)):
        reader.steady.setdefault(own, "the model uses its value at the time 0, which a signal does not have")
    rights = {state: _now(right) for state, right in rights.items()}
    left = {*rights, *[names[key] for key in reader.opened]}.union(*[right.names for right in rights.values()])
    time = reader.time if any(reader.time in right.names for right in rights.values()) else None
    species = [names[key] for key in reader.states if key in reader.species]
    opened, steady = (
        [names[key] for key in sorted(reader.opened)],
        {x: why for x, why in reader.steady.items() if x not in rights},
    )
    fixed, own = [x for x in names.values() if x not in left], document.model
    called = [(names[key], plain(reader.species[key].getName())) for key in reader.states if key in reader.species]
    prose = plain(own.getName() or own.getId()), notes_of(own), tuple((x, y) for x, y in called if y and x != y)
    return Model(rights, species, initial, time, opened, positive, steady, fixed, prose)
