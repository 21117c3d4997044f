"""What is proved of a set V <= level: a type for each guarantee, which knows its clause and its label."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from ...algebra.aliases import Number, Polynomial, Rational
from ...algebra.storage import register, stored
from ...model.pieces import StateSet


class Words(Protocol):
    """The parts of a sentence about one set, in text or in LaTeX."""

    subject: str  # such as "The set V <= 1"
    in_named_region: str
    is_everything: bool
    function: str

    def point(self, coordinates: Sequence[Number]) -> str: ...

    def decimals(self, coordinates: Sequence[Number]) -> str: ...

    def below(self, level: Rational) -> str: ...

    def absorption(self) -> str: ...

    def states(self, given: StateSet) -> str: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Guarantee:
    """No solution leaves the set. If V ``grows``, that is already proved; a ``fence`` cuts the set to fence >= 0."""

    grows: bool = False
    fence: Polynomial | None = None
    is_open: bool = False  # then the set is V < level
    is_better_large: ClassVar[bool] = False
    label: ClassVar[str]
    remark: ClassVar[str] = ""

    def clause(self, words: Words) -> str:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class AbsorbingSet(Guarantee):
    """Each greater level satisfies the implication; or, if it is ``exponential``, that condition."""

    exponential: bool = False
    label: ClassVar[str] = "absorbing set"

    def clause(self, words: Words) -> str:
        return words.absorption()


@stored("holds start")
@dataclass(frozen=True, eq=False)
class HoldsStart(Guarantee):
    """Here ``grows`` says that the set is proved to be bounded."""

    start: StateSet
    avoid: StateSet | None
    label: ClassVar[str] = "invariant set"

    def clause(self, words: Words) -> str:
        missed = f", and misses {words.states(self.avoid)}" if self.avoid else ""
        opening = f"{words.subject} is {'bounded and ' * self.grows}invariant"
        return f"{opening}, {'' if missed else 'and '}holds {words.states(self.start)}{missed}"


@dataclass(frozen=True, eq=False)
class Local(Guarantee):
    """The set is bounded, and nothing is claimed of the solutions that are far from its ``point``."""

    point: tuple[Number, ...]
    preposition: ClassVar[str] = "around the orbit from"  # from its label to its point

    def opening(self, words: Words) -> str:
        return f"{words.subject} is {'bounded' if self.is_open else 'compact'} and invariant"


class TrappingRegion(Local):
    label = "trapping region"

    def clause(self, words: Words) -> str:
        return (
            f"{self.opening(words)}, and attracts the solutions from its basin(), which holds {words.point(self.point)}"
        )


@dataclass(frozen=True, eq=False)
class Basin(Local):
    """Of the trapping region at the level ``target``."""

    target: Rational
    label = "basin"

    def clause(self, words: Words) -> str:
        return f"{self.opening(words)}, and its solutions approach its part {words.below(self.target)}"


class InvariantSet(Local):
    label, remark = "invariant set", "It is not claimed to attract."

    def clause(self, words: Words) -> str:
        reason = f"since {words.function} is conserved"
        return f"{self.opening(words)}, {reason}, and holds {words.point(self.point)}"


class HoldsCycle(Local):
    """The set is the ring -level <= V <= level."""

    label, preposition = "ring", "through"

    def clause(self, words: Words) -> str:
        return (
            f"{self.opening(words)}, holds {words.decimals(self.point)} and no equilibrium, and so holds a periodic "
            "orbit"
        )


class RegionOfAttraction(Local):
    label, preposition = "region of attraction", "of"
    is_better_large = True

    def clause(self, words: Words) -> str:
        if words.is_everything:
            return f"Every solution{words.in_named_region} converges to the equilibrium at {words.point(self.point)}"
        return f"{self.opening(words)}, and its solutions converge to the equilibrium at {words.point(self.point)}"


class RegionByCases(RegionOfAttraction):
    """For some parameters, it may be the whole region."""

    def clause(self, words: Words) -> str:
        return (
            f"{words.subject} is invariant, and its solutions converge to the equilibrium at {words.point(self.point)}"
        )


class NearEquilibrium(RegionOfAttraction):
    """Its point is only near the equilibrium, which has no closed form that is known."""

    def clause(self, words: Words) -> str:
        return (
            f"{self.opening(words)}, and its solutions converge to one equilibrium, near {words.decimals(self.point)}"
        )


_KINDS: dict[str, type[Local]] = {
    "near": NearEquilibrium,
    "trapping": TrappingRegion,
    "basin": Basin,
    "ring": HoldsCycle,
    "invariant": InvariantSet,
    "attraction": RegionOfAttraction,
}


def _written(local: Local) -> dict[str, Any]:
    kind, target = next(name for name in _KINDS if _KINDS[name] is type(local)), getattr(local, "target", None)
    return {"kind": kind, "fence": local.fence, "point": local.point, "target": target, "is_open": local.is_open}


def _read(data: dict[str, Any]) -> Local:
    return _KINDS[data["kind"]](**{key: value for key, value in data.items() if key != "kind" and value is not None})


register("local", Local, _written, _read)
