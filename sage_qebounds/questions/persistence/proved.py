"""That some states persist, as data and in words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ...algebra.aliases import Rational
from ...algebra.storage import stored
from ...logic import tree
from ...logic.printing import TEXT, Notation, latex_for
from ...logic.tree import Node, all_of
from ...model.vector_field import VectorField
from ...provers.certificates import Data
from ...results.display.candidates import decimal
from ...results.display.equations import considered
from ...results.display.layout import Paragraph, columns, inline
from ...results.display.wording import conditions_text, provisos, region_text, sentence
from ...results.result import Lemma, Printout
from ..equilibria.listing import Threshold
from ..equilibria.thresholds import definition, name_of_r0, through_r0
from ..limit_sets.reasons import Reason
from ..limit_sets.wording import outline, paragraphs


@stored("persistent")
class Persistent(NamedTuple):
    """The ``states`` persist under the ``condition``; where it ``fails``, one of them does not."""

    field: VectorField
    states: tuple[str, ...]
    condition: Node
    reasons: tuple[Reason, ...]
    fails: Node = tree.FALSE
    floors: Mapping[str, Rational] = {}
    certificate: Data | None = None
    threshold: Threshold | None = None  # through which the conditions are printed

    def _written(self, condition: Node, notation: Notation) -> str:
        short = through_r0(condition, self.threshold, name_of_r0(self.field.names))
        return conditions_text(short, notation, "a long condition holds, which domain() returns")

    def claim(self, notation: Notation) -> str:
        field, r0 = self.field, name_of_r0(self.field.names)
        others = all_of(
            *[one for one in tree.leaves(field.strict) if str(tree.polynomials_of(one)[0]) not in field.states]
        )
        names = ", ".join(inline(notation.name(x), notation) for x in self.states)
        names = "each state" if len(self.states) == len(field.states) > 1 else names
        region = region_text(replace(field, strict=others).stated_region, notation)
        clause = f"Every solution{region} that starts with all states positive "
        clause += f"keeps {names} above a common positive floor in the long run"
        clause += "" if self.condition == tree.TRUE else f" if {self._written(self.condition, notation)}"
        if self.threshold and r0 in tree.free_names(through_r0(self.condition, self.threshold, r0)):
            clause += f", where {definition(self.threshold, r0, notation)}"
        return sentence(clause, provisos(field, notation, field.assumptions, is_relaxed=False))

    def printout(self, is_whole: bool) -> Printout:
        rows = [(x, decimal(floor, TEXT)) for x, floor in self.floors.items()]
        lines = [words for words, _ in outline(self.reasons, TEXT, is_whole)]
        table = columns([("state", "liminf >="), *rows]) if rows else []
        remark = f"It is false if {self._written(self.fails, TEXT)}: an equilibrium on the boundary is then stable."
        return Printout(
            self.claim(TEXT), [*table, "Proof:", *[f"  {x}" for x in lines]], remark * (self.fails != tree.FALSE)
        )

    def lemma(self) -> Lemma:
        notation = latex_for(self.field.names)
        floors = [rf"\liminf {notation.name(x)} \geq {decimal(floor, notation)}" for x, floor in self.floors.items()]
        statement = [*considered(self.field, notation), Paragraph(self.claim(notation), floors)]
        return Lemma(statement, paragraphs(self.reasons, notation))
