"""Equations that hold on the limit sets: where a function stops falling, and what follows from that."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ....algebra.aliases import Polynomial
from ....algebra.ideals import Ideal
from ....algebra.rings import total
from ....logic.tree import GT, NE, atom
from .knowledge import Cap, Decrease, Derivative, Knowledge, Step, Sum, Zero
from .setting import Function, Setting, replaced, variables_of
from .terms import Term

_MOST_VARIABLES = 9  # states and parameters, for a Gröbner basis
_HIGHEST_DEGREE = 12  # of a fact that is differentiated again


def facts_of(one: Sum, knowledge: Knowledge) -> list[Polynomial]:
    """If the sum vanishes, so does each of its terms."""
    setting, sign = knowledge.setting, knowledge.setting.scalars.sign
    terms = [term for term in one.terms if sign(term.weight) > 0]
    facts = [setting.product(k for k in term.factors if k not in knowledge.lasting) * term.base for term in terms]
    return facts + [mean.difference(setting) for mean in one.means if sign(mean.a) > 0]


def _after(knowledge: Knowledge, step: Step) -> Knowledge:
    return replace(knowledge, steps=(*knowledge.steps, step))


def _solved(knowledge: Knowledge, fact: Polynomial) -> Knowledge | None:
    """For a state that it has once, and linearly. Those on a face stay as long as they can: their signs are known."""
    setting, faces = knowledge.setting, knowledge.decomposition({}).faces
    for k in sorted(variables_of(fact), key=lambda k: (k in faces, k)):
        slope = fact.derivative(x := setting.ring.gen(k))
        if slope.is_constant() and setting.scalars.sign(pivot := slope.constant_coefficient()):
            value = x - fact * ~pivot
            solved = {other: replaced(old, {k: value}) for other, old in knowledge.solved.items()} | {k: value}
            conditions = setting.scalars.condition(pivot, NE), setting.scalars.defined(value)
            return replace(knowledge, solved=solved).given(*conditions)
    return None


def _is_multiple(p: Polynomial, q: Polynomial) -> bool:
    return bool(p and q) and p * q.lc() == q * p.lc()


def _split(knowledge: Knowledge, fact: Polynomial) -> tuple[Sum | None, list[Polynomial]]:
    """Of the fact, or of its product with a state that divides it; with the new facts that it gives."""
    common = [x for k, x in enumerate(knowledge.setting.states) if all(e[k] for e in fact.exponents())]
    multiples = (side * factor * fact for factor in (1, *common) for side in (1, -1))
    for split in filter(None, map(knowledge.plain_sum, multiples)):
        if new := [p for p in facts_of(split, knowledge) if not _is_multiple(knowledge.reduced(p), fact)]:
            return split, new
    return None, []


def pointwise(knowledge: Knowledge, facts: Iterable[Polynomial]) -> Knowledge:
    """With all that follows from these facts at a single point."""
    waiting, knowledge, seen = [*knowledge.unsolved, *facts], replace(knowledge, unsolved=()), list[Polynomial]()
    while waiting := sorted(
        filter(None, map(knowledge.reduced, waiting)), key=lambda p: (p.degree(), len(p.exponents()))
    ):
        knowledge.setting.budget.check("following where V is constant")
        fact, factors = knowledge.stripped(waiting.pop(0), knowledge.lasting)
        knowledge = (
            _after(knowledge, Zero(fact)).given(knowledge.setting.scalars.defined(fact)) if factors else knowledge
        )
        is_new, further = not any(_is_multiple(fact, other) for other in seen), _solved(knowledge, fact)
        split, new = _split(knowledge, fact) if is_new else (None, [])
        # A sum of several terms with one sign says more than a value for one of its states.
        if further and len(new) <= 1:
            waiting, knowledge, seen = [*waiting, *further.unsolved], replace(further, unsolved=()), []
        elif is_new:
            seen.append(fact)
            knowledge = replace(knowledge, unsolved=(*knowledge.unsolved, fact))
            if split:
                waiting, knowledge = [*waiting, *new], _after(knowledge, split).using([split])
    return knowledge


def _equations(knowledge: Knowledge) -> list[Polynomial]:
    return [knowledge.setting.ring.gen(k) - value for k, value in knowledge.solved.items()] + list(knowledge.unsolved)


def _by_ideal(knowledge: Knowledge) -> Knowledge:
    """A state vanishes if a power of it, times a polynomial in the parameters that is not 0, is in the ideal."""
    setting, scalars = knowledge.setting, knowledge.setting.scalars
    ring, count = scalars.flat, setting.ring.ngens()
    if len(variables_of(*map(scalars.flattened, knowledge.unsolved))) > _MOST_VARIABLES:
        return knowledge
    modulus = [scalars.algebraic.modulus(ring.gen(count))] if scalars.numbers else []
    ideal = Ideal(ring, [*map(scalars.flattened, knowledge.unsolved), *modulus])
    positive = knowledge.reduced(setting.product(knowledge.lasting))
    for x in (setting.ring.gen(k) for k in sorted(variables_of(*knowledge.unsolved))):
        saturated = ideal.saturation(scalars.flattened(x * positive))
        for p in (saturated.without(ring.gens()[:count]) if scalars.parameters else saturated).generators():
            if (scalars.parameters or p.is_constant()) and scalars.sign(scalars.ratio(p, p**0)):
                knowledge = knowledge.given(atom(p, NE), scalars.defined(*knowledge.unsolved))
                return pointwise(_after(knowledge, Zero(x)), [x])
    return knowledge


def _by_squares(knowledge: Knowledge) -> Knowledge:
    """The region may rule out the other solutions of the facts."""
    states = [knowledge.setting.ring.gen(k) for k in sorted(variables_of(*knowledge.unsolved))]
    if (found := knowledge.sums(-total(x * x for x in states))) is None:
        return knowledge
    return pointwise(_after(knowledge, Sum([*found[0].terms, *[Term(1, (), x) for x in states]])), states)


def along_orbits(knowledge: Knowledge) -> Knowledge:
    """A limit set consists of whole orbits, so the derivative of a fact is a fact (LaSalle, 1960)."""
    setting, done, patience = knowledge.setting, list[Polynomial](), knowledge.setting.size
    while knowledge.open_states:
        before, facts = len(knowledge.solved), []
        for fact in _equations(knowledge):
            if fact.degree() <= _HIGHEST_DEGREE and not any(_is_multiple(fact, other) for other in done):
                done.append(fact)
                if (change := knowledge.reduced(setting.along(fact))) and not setting.has_inputs(change):
                    knowledge = _after(knowledge, Derivative(fact, change))
                    facts.append(change)
        knowledge = pointwise(knowledge, facts)
        if len(knowledge.solved) == before and knowledge.unsolved:
            knowledge = _by_ideal(knowledge)
        if len(knowledge.solved) == before and not (facts and (patience := patience - 1) > 0):
            if not (setting.uses_squares and knowledge.unsolved):
                break
            if len((knowledge := _by_squares(knowledge)).solved) == before:
                break
    return knowledge


def _at_all_vertices(knowledge: Knowledge, sums: Sequence[Sum]) -> Knowledge:
    """At each point of a limit set, one of the sums vanishes. So what each of them implies is a fact."""
    cases = [pointwise(knowledge, facts_of(one, knowledge)) for one in sums]
    facts = [p for p in (*knowledge.setting.states, *_equations(cases[0])) if not any(c.reduced(p) for c in cases)]
    facts = list(filter(knowledge.reduced, facts))
    conditions = [condition for case in cases for condition in case.conditions[len(knowledge.conditions) :]]
    return pointwise(replace(knowledge, steps=(*knowledge.steps, *map(Zero, facts))).given(*conditions), facts)


def after_decrease(knowledge: Knowledge, function: Function) -> Knowledge | None:
    """``None`` unless the function is shown not to rise. Its logarithms must be of what is lasting."""
    if (fall := knowledge.fall_of(function)) is None:
        return None
    setting = knowledge.setting
    defined = setting.scalars.defined(function.polynomial, *function.logarithms.values())
    knowledge = _after(knowledge, Decrease(function, fall)).using(fall).given(defined)
    if fall[0].sides:
        return along_orbits(_at_all_vertices(knowledge, fall))
    return along_orbits(pointwise(knowledge, facts_of(fall[0], knowledge)))


def with_cap(knowledge: Knowledge, total: Polynomial) -> Knowledge | None:
    """That this linear form is at most 0 on the limit sets. ``check/convergence.py`` has the lemma.

    The rate is that at which its first state without a sign returns to the point.
    """
    setting, scalars, g = knowledge.setting, knowledge.setting.scalars, -total
    if not (unsigned := variables_of(g) - knowledge.above_point):
        return None
    x, change, size = setting.ring.gen(min(unsigned)), setting.along(g), g * setting.whole_divisor
    if scalars.sign(alpha := -change.monomial_coefficient(x) / size.monomial_coefficient(x)) <= 0:
        return None
    if (sums := knowledge.sums(change + alpha * size, {})) is None:
        return None
    setting.known += [g] * (g not in setting.known)
    step = Cap(setting.known.index(g), alpha, sums)
    knowledge = _after(knowledge, step).using(sums).given(scalars.condition(alpha, GT), scalars.defined(g))
    return replace(knowledge, caps=(*knowledge.caps, step.number))


def of_the_region(setting: Setting) -> Knowledge:
    """Its equations hold at all times, so only they may serve to bound solutions."""
    knowledge = Knowledge(setting)
    for equation in sorted(setting.equations, key=lambda h: h.degree()):
        if h := knowledge.reduced(equation):
            knowledge = (h.degree() == 1 and _solved(knowledge, h)) or replace(
                knowledge, unsolved=(*knowledge.unsolved, h)
            )
    return knowledge
