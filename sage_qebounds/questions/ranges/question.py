"""What an author does by hand, in turn until nothing improves: signs, conservation laws, comparisons and totals."""

import copy
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from fractions import Fraction

from ...algebra.roots import is_infinite as is_unbounded
from ...algebra.roots import is_rational, rational_near
from ...logic import tree
from ...logic.evaluation import solution_intervals
from ...logic.printing import written
from ...logic.tree import Node, all_of
from ...model.pieces import StateSet
from ...model.vector_field import VectorField
from ...provers.certificates import rejected
from ...provers.relaxing import relaxed
from ...provers.termwise.arithmetic import GT, INF, LT, ONE, ZERO, is_infinite, signs
from ...provers.termwise.forms import Form, as_fraction
from ...provers.termwise.posing import Termwise, invariant_faces, is_face
from ...provers.termwise.replay import Condition, Replay, Step
from ...qe.routes import eliminate
from ...runtime.budget import Budget
from ...runtime.sharing import shared
from ..common.integrals import conserved_totals
from ..common.settings import Ranging
from .comparisons import Comparison, steps_for_loops
from .derivations import Derivation, derivation, numbers_in
from .totals import Totals, best_total, energy

_End = tuple[str, int]


def box_around(node: Node, states: Sequence[str], budget: Budget) -> list[Condition]:
    """Around a set in the states alone, by elimination."""
    found, names = [], tree.free_names(node)
    for state in (state for state in states if state in names):
        shadow = eliminate(tree.quantified(False, sorted(names - {state}), node), tree.TRUE, "auto", budget)
        intervals = solution_intervals(shadow, state)
        for side, end in ((-1, intervals[0].low), (1, intervals[-1].high)) if intervals else ():
            if not is_unbounded(end):
                outer = end if is_rational(end) else rational_near(end, side, Ranging.DIGITS)
                found.append(Condition({state: Fraction(side)}, side * as_fraction(outer)))
    return found


def _conditions(termwise: Termwise, node: Node, budget: Budget) -> list[Condition]:
    """Affine ones that follow from it."""
    found, others = termwise.conditions(node)
    is_plain = not others and all(map(is_face, found))
    numeric = [part for part in tree.conjuncts(node) if tree.free_names(part) <= termwise.states]
    if not is_plain and (others or len(termwise.states) <= Ranging.FEW_STATES):
        found += box_around(all_of(*numeric), termwise.vector_field.states, budget)
    return [one for one in found if one.weights]


class _Search:
    def __init__(self, termwise: Termwise, replay: Replay) -> None:
        self.termwise, self.replay, self.forms = termwise, replay, termwise.forms
        self.is_numeric, self.states = not termwise.forms.parameters, list(replay.field)
        self.taken: list[Step] = []
        self.readers: dict[str, list[str]] = {x: [] for x in self.states}
        for x, right in replay.field.items():
            for other in replay.terms.names(right) & termwise.states | {x}:
                self.readers[other].append(x)

    def take(self, step: Step | None, always: bool = False) -> list[str]:
        """The states that it narrows. Unless it is taken ``always``, a step that narrows none is left out."""
        names = [] if step is None else _states_of(step)
        before = {x: self.replay.box[x] for x in names}
        is_defined = step is not None and all(x.is_defined() for x in numbers_in(step) if isinstance(x, Form))
        if step is None or not is_defined or not self.replay.apply(step):
            return []
        narrowed = [x for x in names if self.replay.box[x] != before[x]]
        self.taken += [step] if narrowed or always else []
        return narrowed

    def unbounded(self) -> list[_End]:
        return [(x, side) for x in self.states for side in (1, -1) if is_infinite(self.replay.box[x][side > 0])]

    def compare(self, states: Iterable[str], sides: Sequence[int] = (1, -1)) -> None:
        """Each of these, and again each state whose equation has one that was narrowed."""
        waiting, counts = deque(dict.fromkeys(states)), Counter[_End]()
        is_waiting = set(waiting)
        most = Ranging.MOST_ROUNDS if len(self.states) <= Ranging.FEW_STATES else Ranging.ROUNDS_FOR_MANY
        while waiting:
            is_waiting.remove(x := waiting.popleft())
            for side in sides:
                if counts[x, side] < most and self.take(Comparison(self.replay, x, side, self.forms).best()):
                    counts[x, side] += 1
                    waiting += (later := [other for other in self.readers[x] if other not in is_waiting])
                    is_waiting.update(later)

    def compare_after(self, narrowed: Sequence[str]) -> bool:
        self.compare([other for x in narrowed for other in self.readers[x]], (1, -1) if self.is_numeric else (1,))
        return bool(narrowed)

    def signs_and_laws(self) -> None:
        """At all times."""
        replay, first = self.replay, self.replay.first
        faces = [
            Condition({x: Fraction(side)}, ZERO, first[x].signs == (LT if side > 0 else GT))
            for x in self.states
            for side in (-1, 1)
            if not first[x].signs & (GT if side > 0 else LT)
            and first[x].signs & replay.box[x].signs != replay.box[x].signs
            and (side < 0 or first[x].signs & LT)
        ]
        self.take(Step("faces", invariant_faces(replay, faces)))
        for weights in (laws := conserved_totals(replay, self.forms)) + [
            {x: -w for x, w in law.items()} for law in laws
        ]:
            self.take(best_total(replay, weights, {}, [ZERO]))

    def cube(self) -> Step | None:
        """For states that bound each other, such as those of a stable linear system."""
        ends = [(x, side, self.replay.at_first({x: Fraction(side)}, {})) for x, side in self.unbounded()]
        size = max((abs(end) for *_, end in ends if not is_infinite(end)), default=ZERO) or ONE
        for level in (size * factor for factor in Ranging.CUBES):
            if faces := invariant_faces(self.replay, [Condition({x: Fraction(side)}, level) for x, side, _ in ends]):
                return Step("faces", faces)
        return None

    def totals(self, by_majorants: bool = False) -> list[Fraction]:
        """For the states that are still unbounded. The rates of those that were found."""
        rates = []
        while (totals := Totals(self.replay, self.forms, by_majorants)).is_open.any() and totals.sums.rows:
            count = len(self.unbounded())
            for decays in (False, True) if self.replay.is_hard and not by_majorants else (True,):
                if (weights := totals.widest(decays)) is None:
                    continue
                if not self.is_numeric and not by_majorants:  # each closed form is final, so it is to be the shortest
                    slow = Ranging.SLOWEST * totals.own_rates[totals.own_rates > 0].min(initial=1) * decays
                    self.sharpen([x for x, w in zip(totals.states, weights) if w], [slow])
                if (self.is_numeric or len(self.unbounded()) == count) and (step := totals.step(weights)):
                    rates.append(step.rate)
                    self.compare_after(self.take(step))
            if len(self.unbounded()) == count:
                break
        return rates

    def coarser_steps(self) -> list[Fraction]:
        """For what plain totals have left unbounded. The rates of the totals that follow."""
        rates = []
        while count := len(self.unbounded()):
            for step in steps_for_loops(self.replay, self.forms):
                self.compare_after(self.take(step))
            if len(self.unbounded()) == count:
                rates += self.totals(by_majorants=True)
            if len(self.unbounded()) == count:
                break
            rates += self.totals()
        return rates

    def sharpen(self, targets: Sequence[str], rates: Sequence[Fraction | float]) -> None:
        totals, box = Totals(self.replay, self.forms), self.replay.box
        if not totals.sums.rows or len(totals.states) < 2:
            return
        own = (
            [-self.replay.field[x].get(((self.replay.atoms[x], 1),), ZERO) for x in totals.states]
            if self.is_numeric
            else []
        )
        own = sorted({rate for rate in own if rate > 0})
        choices = [*[ZERO] * self.replay.is_hard, *rates[:2], *own[:: len(own) // Ranging.MOST_RATES + 1]]
        for x in (x for x in targets if x in totals.states):
            if not is_infinite(box[x].high) and (
                not self.is_numeric or box[x].high <= (self.replay.first[x].high if self.replay.is_hard else box[x].low)
            ):
                continue
            found = [(*one, rate) for rate in dict.fromkeys(choices) if (one := totals.lowest(x, float(rate)))]
            for level, weights, rate in sorted(found, key=lambda entry: entry[0])[:1]:
                if (
                    level < float(box[x].high) * (1 - Ranging.LEAST_GAIN)
                    or not self.is_numeric
                    or len(self.states) <= Ranging.FEW_STATES
                ):
                    self.compare_after(self.take(totals.step(weights, [Fraction(rate)] * self.is_numeric)))

    def narrow(self) -> None:
        self.compare(self.states, (1, -1) if self.is_numeric else (1,))
        if not self.is_numeric:  # a lower end of a state with a sign would only lengthen the upper ends of the others
            self.compare([x for x, side in self.unbounded() if side < 0], (-1, 1))
        rates = self.totals() + self.coarser_steps()
        if not self.is_numeric:
            rates += self.with_lower_ends()
        if self.is_numeric and self.unbounded() and self.replay.is_hard:
            self.compare_after(self.take(self.cube()))
        if self.unbounded() and len(self.states) <= (Ranging.MOST_TARGETS if self.is_numeric else Ranging.FEW_STATES):
            self.compare_after(self.take(energy(self.replay, self.forms)))
        if self.is_numeric and len(self.states) <= Ranging.MOST_TARGETS:
            self.sharpen(self.states, rates)

    def shorten(self) -> None:
        """A long closed form may come from a chain of comparisons, where a total would let a transfer cancel."""
        replay = copy.copy(self.replay)
        replay.box = {x: one._replace(high=INF) if isinstance(one.high, Form) else one for x, one in replay.box.items()}
        long = [
            x
            for x in self.states
            if isinstance(high := self.replay.box[x].high, Form) and high.length() > Ranging.SHORT
        ]
        if long and (totals := Totals(replay, self.forms)).sums.rows:
            slow = Ranging.SLOWEST * totals.own_rates[totals.own_rates > 0].min(initial=1)
            for found in (totals.lowest(x, slow) for x in long if x in totals.states):
                self.compare_after(self.take(found and totals.step(found[1])))

    def by_an_ellipsoid(self) -> None:
        if self.is_numeric and self.unbounded() and len(self.states) <= Ranging.FEW_STATES:
            from .ellipsoid import steps_from_an_ellipsoid  # sums of squares take a second to load

            steps = steps_from_an_ellipsoid(self.termwise.vector_field, self.termwise.budget)
            if [x for step in steps for x in self.take(step)]:
                self.narrow()

    def with_lower_ends(self) -> list[Fraction]:
        """In closed form, these come last, and serve only where an upper end is missing, or gets no longer by them."""
        self.shorten()
        self.compare(self.states, (-1,))
        count = len(self.unbounded())
        self.compare(self.states, (1,))
        rates = self.totals()
        if len(self.unbounded()) < count:
            self.compare(self.states, (-1,))
        return rates


def _states_of(step: Step) -> list[str]:
    return list(dict.fromkeys([*[x for one in step.conditions for x in one.weights], *step.squares]))


def _existence(replay: Replay, later: Sequence[Step]) -> list[Step]:
    """Steps that show that the solutions last, or none. They try each state, and the totals of the ``later`` steps."""
    order = dict.fromkeys([*[x for step in later for x in _states_of(step)], *replay.field])
    singles = [Step("growth", [Condition({x: Fraction(side)}, ZERO)]) for x in order for side in (1, -1)]
    sums = [
        Step("growth", [step.conditions[0]._replace(level=ZERO)], squares=step.squares)
        for step in later
        if step.kind == "total"
    ]
    sums += [Step("growth", step.conditions) for step in later if step.kind == "comparison" and step.conditions[1:]]
    sums.append(Step("growth", [Condition({x: ONE for x in replay.field if not replay.box[x].signs & LT}, ZERO)]))
    sums.append(Step("growth", [Condition({}, ZERO)], squares=dict.fromkeys(replay.field, ONE)))
    sums += [Step("growth", [Condition({x: ONE}, ONE)]) for x in order]  # from there on, a logarithm has a sign
    taken = [Step("cited", argument=step.argument) for step in later if step.kind == "cited"][:1]
    for step in taken:
        replay.take(step)

    def is_open(step: Step) -> bool:
        ends = [(x, 1 if signs(w) == GT else -1) for one in step.conditions for x, w in one.weights.items()]
        return not all(
            replay.is_finite(*end) for end in (*ends, *[(x, side) for x in step.squares for side in (1, -1)])
        )

    while more := [step for step in (*singles, *sums) if is_open(step) and replay.apply(step)]:
        taken += more
    if not replay.holds(Step("lasts")):  # the field may be undefined only where a positive state is 0
        floors = [Step("positive", [Condition({x: -ONE}, ZERO, True)]) for x in order]
        while more := [step for step in floors if step not in taken and replay.apply(step)]:
            taken += more
    return [*taken, Step("lasts")] if replay.apply(Step("lasts")) else []


def _region(termwise: Termwise, budget: Budget) -> tuple[list[Condition], list[Condition], list[Condition]]:
    """Its conditions; the faces that the checker proves invariant; and the others, which are proved by other means."""
    field = termwise.vector_field
    stated = _conditions(termwise, field.stated_region, budget)
    faces = invariant_faces(termwise.replay(stated), list(filter(is_face, stated)))
    proved = {(*one.weights.items(), one.level) for one in faces}
    others = [one._replace(strict=False) for one in stated if (*one.weights.items(), one.level) not in proved]
    if others and not field.components:
        relaxed(field)
    return stated, faces, others


@shared(lambda field, start, is_eventual, _: (field.problem_key, start and written(start.formula), is_eventual))
def derived(field: VectorField, start: StateSet | None, is_eventual: bool, budget: Budget) -> Derivation:
    termwise = Termwise(field, budget)
    stated, faces, region = _region(termwise, budget)
    given = (
        stated if start is None else [*_conditions(termwise, start.formula, budget), *stated * (start.point is None)]
    )
    search = _Search(termwise, termwise.replay(given, region))
    search.take(Step("faces", faces))
    for one in (one for one in region if len(one.weights) > 1):
        search.take(Step("region", [one]))
    if start is not None:
        search.signs_and_laws()
        search.narrow()
    count = len(search.taken)
    if is_eventual:
        search.take(Step("limit"), always=True)
        search.narrow()
        search.by_an_ellipsoid()
    steps, replay = search.taken, termwise.replay(given, region)
    for step in steps[:count]:
        replay.take(step)
    steps[count:count] = _existence(replay, steps)
    if (found := derivation(termwise, termwise.replay(given, region), start, steps)) is None:
        raise rejected()
    return found
