"""Bifurcations as a lemma, with the outline of its proof."""

from __future__ import annotations

from collections.abc import Iterator

from ...logic.printing import latex_for
from ...results.display.equations import considered
from ...results.display.layout import Paragraph
from ...results.result import Lemma
from .diagram import Diagram
from .display import Writer

_BY_ALGEBRA = (
    r"Let $\chi$ be the characteristic polynomial of the Jacobian. The equations of the equilibria are split into "
    r"triangular systems, and each is solved exactly together with $\chi(0) = 0$, and with $\chi(i \omega) = 0$ for "
    r"$\omega > 0$."
)
_BY_BOXES = (
    "The states and the parameter are covered by boxes. In each, interval arithmetic shows that there is no "
    "equilibrium; or that neither the determinant of the Jacobian nor its last but one Hurwitz determinant vanishes; "
    "or that one of them vanishes at a single equilibrium, which Krawczyk's operator encloses."
)
_AT_ZERO = (
    "At a simple eigenvalue $0$, the reduction of Lyapunov and Schmidt leaves one equation $g(s, p) = 0$ in one state "
    r"and the parameter. A fold has $g_p g_{ss} \ne 0$. A branch point has $g_p = 0$ and $g_{sp}^2 > g_{ss} g_{pp}$; "
    r"it is transcritical if $g_{ss} \ne 0$, and otherwise a pitchfork if $g_{sss} \ne 0$ (Golubitsky and Schaeffer, "
    "1985)."
)
_AT_A_PAIR = (
    "At a Hopf point, a simple pair of eigenvalues crosses the imaginary axis at a speed that is not $0$. It is "
    "supercritical if its first Lyapunov coefficient is negative, and subcritical if that is positive "
    "(Kuznetsov, 2004)."
)
_COUNTS = (
    "By the implicit function theorem, a hyperbolic equilibrium continues with its stability until it has an "
    "eigenvalue on the imaginary axis, meets an edge or escapes. So the equilibria at one value between two such "
    "values give the counts."
)


def _proof(writer: Writer) -> Iterator[str]:
    diagram = writer.diagram
    yield _BY_BOXES if diagram.is_by_boxes else _BY_ALGEBRA
    yield from [_AT_ZERO] * any(one.frequency is None for one in diagram.points)
    yield from [_AT_A_PAIR] * any(one.frequency is not None for one in diagram.points)
    yield from [_COUNTS] * bool(writer.counted())


def lemma_of(diagram: Diagram) -> Lemma:
    field = diagram.sweep.setting.field
    writer = Writer(diagram, notation := latex_for(field.names), True)
    head = writer.point(list(map(notation.name, field.states)))
    statement = [*considered(field, notation), Paragraph(writer.claim())]
    for one in diagram.points:
        value, kind, frequency, point, definitions = writer.entry(one)
        noun, _, reason = kind.partition(": ")
        words = [*[reason] * bool(reason), *[f"the frequency is {writer.math(frequency)}"] * bool(frequency)]
        formulas = [f"{writer.name} = {value}", f"{head} = {point}", *definitions]
        statement.append(Paragraph(f"There is a {noun}, at", formulas))
        statement += [Paragraph(f"({'; '.join(words)})")] * bool(words := [*words, *writer.conditions(one)])
    for own in writer.counted():
        counts = f"{len(own.stable)}, and that of the stable ones {sum(own.stable)}"
        statement.append(Paragraph(f"For {writer.between(own.low, own.high)}, the number of equilibria is {counts}."))
    return Lemma([*statement, *map(Paragraph, writer.remarks())], list(map(Paragraph, _proof(writer))))
