"""Which questions a report asks of a system, and what it keeps of their answers."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...algebra.aliases import Polynomial
from ...errors import NoBoundError, UndecidedError
from ...logic.tree import TRUE
from ...model.vector_field import VectorField
from ...results.display.markup import as_latex
from ...results.result import Result
from ...runtime.budget import Budget, OutOfTime, progress_bar
from ...runtime.sharing import sharing
from ..common.integrals import linear_laws
from ..common.settings import Reporting
from ..equilibria.listing import Enclosed, Rest
from ..equilibria.question import epidemic_threshold
from ..equilibria.setting import Setting, require_autonomous, setting_of
from ..persistence.question import in_the_orthant
from . import facts
from .outline import TITLES, Open, free_parameters, spare_time


class Analysis:
    """The system is asked through its public methods, each with a part of the time that is left.

    An answer decides what else is worth asking. The clock only ends a question, which is then listed as open.
    """

    def __init__(self, system: Any, field: VectorField, start: Any, budget: Budget) -> None:
        self.system, self.field, self.start, self.budget = system, field, start, budget
        self.found: dict[str, list[Any]] = {topic: [] for topic in TITLES}
        self.open: list[Open] = []
        self.laws: Sequence[Polynomial] = ()
        self.parameters, self.settles = free_parameters(field), False
        self.share = Reporting.SHARE

    def ask(self, topic: str, call: str, work: Callable[[Budget], Any], keeps_disproof: bool = False) -> Any:
        """The answer, or ``None``. Whatever goes wrong here, the other parts are kept."""
        seconds = self.share * spare_time(self.budget)
        try:
            if seconds < Reporting.LEAST_SECONDS:
                raise OutOfTime()
            with Budget(seconds) as budget:
                answer = work(budget)
        except NoBoundError as error:
            answer = facts.refutation(str(error), as_latex(str(error))) if keeps_disproof else None
        except Exception as error:
            self.open.append(Open(topic, _reason(error), call))
            return None
        self.found[topic] += [answer] * isinstance(answer, Result)
        return answer

    def call(self, topic: str, method: str, *args: Any, keeps_disproof: bool = False, **options: Any) -> Any:
        """Of the system."""
        shown = [*map(self._shown, args), *[f"{key}={self._shown(x)}" for key, x in options.items() if x is not None]]
        effort = ["effort=4"] * (method in ("periodic_orbit", "trapping_region"))
        call = f"system.{method}({', '.join([*shown, *effort, 'timeout=None'])})"

        def work(budget: Budget) -> Any:
            return getattr(self.system, method)(*args, **options, timeout=budget.seconds)

        return self.ask(topic, call, work, keeps_disproof)

    def _shown(self, value: Any) -> str:
        if value is self.start:
            return "system.initial_state()" if value == self.system.initial_state() else "start"
        return repr(value)

    @property
    def totals(self) -> Any:
        """The start, if it fixes any."""
        return self.start if self.laws else None

    def conservation(self) -> None:
        def work(budget: Budget) -> Result | None:
            self.laws = tuple(linear_laws(self.field, budget))
            return facts.conserved(Setting(self.field, self.laws), budget) if self.laws else None

        if self.field.components and self.field.region != TRUE:
            self.found["region"].append(facts.invariant_region(self.field))
        self.ask("conserved", "system.conserved_quantities(timeout=None)", work)

    def _by_a_function(self, **options: Any) -> Any:
        """Its failure is no open question, since the ranges answer the same one."""
        count, found = len(self.open), self.call("bounds", "find_bound", **options)
        del self.open[count:]
        return found

    def bounds(self) -> None:
        """For all solutions if that can be had, and otherwise from the start.

        States without a sign are best bounded together, by a Lyapunov function.
        """
        is_small = len(self.field.states) <= Reporting.FEW_STATES and not self.laws and self.field.region == TRUE
        theorem = self._by_a_function() if is_small and self.parameters else None
        if theorem is not None and str(theorem.domain()) == str(self.system.assumptions()):
            return
        for start in [self.start] if self.totals is not None else [None, *[self.start] * (self.start is not None)]:
            if (ranges := self.call("bounds", "ranges", start=start)) is None or ranges.is_bounded():
                break
        else:
            if theorem is None and not (is_small and not self.parameters and self._by_a_function(degree=4)):
                self._unbounded([x for x, ends in ranges.items() if any(end.is_infinity() for end in ends)])
        self.found["bounds"] = [*filter(_says_something, self.found["bounds"])]

    def _unbounded(self, states: Sequence[str]) -> None:
        names = ", ".join(states[: Reporting.FEW_STATES]) + ", ..." * (len(states) > Reporting.FEW_STATES)
        if self.laws and self.start is None:
            call = "system.report(start), with a point that fixes the conserved totals"
        elif self.parameters:
            call = "system.find_bound(sharp=False, timeout=None)"
        elif self.start is None:
            call = f"system.upper_bound({states[0]!r}, degree=6, timeout=None)"
        else:
            call = f"system.peak_bound({states[0]!r}, {self._shown(self.start)}, timeout=None)"
        self.open.append(Open("bounds", f"no finite range was found for {names}", call))

    def orbit(self) -> None:
        if self.start is not None and not self.parameters and len(self.field.states) - len(self.laws) > 1:
            self.call("orbit", "periodic_orbit", self.start, ring=False)

    def equilibria(self) -> None:
        def threshold(budget: Budget) -> Result | None:
            found = epidemic_threshold(setting := setting_of(self.field, self.totals, None, "", budget), budget)
            return found and facts.reproduction(found, setting)

        listed = self.call("equilibria", "equilibria", start=self.totals)
        if listed is not None and listed._listing.gap:
            call = f"system.equilibria({f'start={self._shown(self.start)}, ' * (self.totals is not None)}timeout=None)"
            self.open.append(Open("equilibria", "the list is not proved complete", call))
        if listed is not None and not self.parameters and any(map(self._is_on_a_face, listed._listing.rests)):
            self.ask("R0", "system.reproduction_number(timeout=None)", threshold)

    def bifurcations(self) -> None:
        if len(self.parameters) == 1:
            diagram = self.call("bifurcations", "bifurcations", self.parameters[0], start=self.totals)
            if diagram is not None and not diagram.is_complete():
                call = f"system.bifurcations({self.parameters[0]!r}, (low, high), timeout=None)"
                self.open.append(Open("bifurcations", "the list is not proved complete", call))

    def _is_on_a_face(self, rest: Rest) -> bool:
        signed, pairs = {*map(str, self.field.constraints.inequalities)}, zip(self.field.states, rest.coordinates)
        return any(x in signed and not isinstance(value, Enclosed) and value.is_trivial_zero() for x, value in pairs)

    @property
    def _is_in_the_orthant(self) -> bool:
        return {*self.field.states} <= {*map(str, self.field.constraints.inequalities)}

    def _limits(self) -> Iterator[tuple[Any, bool]]:
        """The equilibria that may attract all solutions; each with whether they must start positive for that."""
        for listed in self.found["equilibria"]:
            rests = (listing := listed._listing).rests
            chosen = [(point, one) for point, one in zip(listed, rests) if one.unstable != one.exists]
            is_plain = not listing.gap and not self.laws and not any(one.dimension for one in rests)
            if is_plain and len(chosen) <= (Reporting.LIMITS if self.parameters else 1):
                # Of a symmetric pair, neither attracts everything.
                stable = [str(rest.stable) for _, rest in chosen]
                for point, rest in (one for one in chosen if stable.count(str(one[1].stable)) == 1):
                    yield point, self._is_in_the_orthant and any(_lacks_more(other, rest) for other in rests)

    def _converges_to(self, point: Any, from_inside: bool) -> Any:
        def work(budget: Budget) -> Any:
            system = self.system._with(in_the_orthant(self.field, budget)) if from_inside else self.system
            return system.converges_to(point, timeout=budget.seconds)

        place = [*self.found["equilibria"][0]].index(point)
        call = f"system.converges_to(system.equilibria()[{place}], timeout=None)"
        return self.ask("convergence", call + ", with all states > 0 in assume=" * from_inside, work)

    def convergence(self) -> None:
        """A cycle rules it out."""
        if self.found["orbit"]:
            return
        answers = [self._converges_to(*limit) for limit in self._limits()]
        if not answers or any(one is None for one in answers):
            answers.append(self.call("convergence", "converges", start=self.totals, keeps_disproof=True))
        self.settles = not self.parameters and any(hasattr(one, "domain") for one in answers)
        closed = ("orbit", "convergence") if self.settles else ()
        if not self.parameters and answers[1:]:  # the more general question stands for both
            self.open = [one for one in self.open if "converges_to" not in one.call]
        self.open = [one for one in self.open if one.topic not in closed]

    def persistence(self) -> None:
        """It is a question only where a species can be absent, and is settled by a single limit."""
        rests = [rest for listed in self.found["equilibria"] for rest in listed._listing.rests]
        has_limit = self.settles and any(one._proved.point for one in self.found["convergence"])
        if self._is_in_the_orthant and any(map(self._is_on_a_face, rests)) and not has_limit:
            self.call("persistence", "persists", start=self.totals, keeps_disproof=True)

    def trapping(self) -> None:
        is_wanted = self.start is not None and not self.parameters and not self.settles and not self.found["orbit"]
        if is_wanted and len(self.field.states) <= Reporting.TRAPPED_STATES and not self.laws:
            self.call("trapping", "trapping_region", self.start)

    def _steps(self) -> list[Callable[[], None]]:
        """Inputs and terms with the time leave only bounds to be asked for."""
        with contextlib.suppress(ValueError):
            require_autonomous(self.field, "")
            middle = [self.orbit, self.equilibria, self.bifurcations, self.convergence, self.persistence]
            return [self.conservation, self.bounds, *middle, self.trapping]
        return [self.conservation, self.bounds, self.trapping]

    def run(self) -> None:
        steps = self._steps()
        with (
            sharing(),
            progress_bar(total=len(steps), bar_format="report: {desc} ({n_fmt} of {total_fmt} done)") as bar,
        ):
            for step in steps:
                bar.set_description_str(step.__name__)
                self.share = 1.0 if step == steps[-1] else Reporting.SHARE
                step()
                bar.update()


def _lacks_more(other: Rest, rest: Rest) -> bool:
    """Whether some state is 0 at the other equilibrium, and not at this one."""
    zeros = [[not isinstance(x, Enclosed) and x.is_trivial_zero() for x in one.coordinates] for one in (other, rest)]
    return any(there and not here for there, here in zip(*zeros))


def _says_something(bounds: Any) -> bool:
    """Ranges that are no better than the orthant do not."""
    ends = [end for _, pair in bounds.items() for end in pair] if hasattr(bounds, "items") else None
    return ends is None or bounds.is_bounded() or any(not (x.is_infinity() or x.is_trivial_zero()) for x in ends)


def _reason(error: Exception) -> str:
    if isinstance(error, OutOfTime):
        return "its share of the time ran out"
    return (
        str(error)
        if isinstance(error, UndecidedError | ValueError)
        else f"a bug ended it ({type(error).__name__}: {error})"
    )
