"""Equilibria as a lemma, with the outline of its proof."""

from __future__ import annotations

from collections.abc import Iterator

from ...logic.printing import Notation, latex_for, written
from ...logic.tree import EQ, atom
from ...results.display.equations import considered
from ...results.display.layout import Paragraph, typeset_width
from ...results.result import Lemma
from .display import Writer
from .listing import Listing

_WIDEST = 600  # of all triangular systems together
_KRAWCZYK = "In interval arithmetic, Krawczyk's operator maps a small box around each point into itself."
_COVER = (
    "All other states are covered by boxes. In each, an equation has no zero, or the Jacobian is regular and the zero "
    "is a listed one. Where the region is unbounded, it is enough to cover the ranges that all solutions tend to."
)
_SPLITTING = "The equations are split by their factors and by the signs in the region, and the states are eliminated."
_HURWITZ = (
    "At each, the Jacobian is brought to block-triangular form. A block without a negative entry off its diagonal is "
    "stable exactly where its leading minors alternate in sign. For the others, the conditions are those of Routh and "
    r"Hurwitz, in the form of Li\'enard and Chipart."
)
_INERTIA = (
    "At a hyperbolic point with the Jacobian $A$, the certificate has a symmetric $P$ for which $A^T P + P A$ is "
    "negative definite. By the inertia theorem of Ostrowski and Schneider, $A$ has as many eigenvalues to the right as "
    "$P$ has negative ones."
)
_AXIS = "That an eigenvalue lies on the imaginary axis is decided from the exact characteristic polynomial."
THRESHOLD = (
    "The disease-free state is stable without infection, the new infections $F$ are not negative, and the transitions "
    "$V$ form a non-singular M-matrix. So the spectral radius of $F V^{-1}$ is the threshold of van den Driessche and "
    "Watmough (2002)."
)
_DIRECTION = "The direction of the bifurcation is the sign of the quadratic term on the centre manifold."


def _existence(listing: Listing, notation: Notation) -> Paragraph:
    if not listing.setting.is_rational:
        return Paragraph(_KRAWCZYK if listing.gap else f"{_KRAWCZYK} {_COVER}")
    systems = dict.fromkeys(rest.form.steps for rest in listing.rests if rest.form)
    rows = [r",\quad ".join(written(atom(step.polynomial, EQ), notation) for step in steps) for steps in systems]
    if any(rows) and typeset_width("".join(rows)) < _WIDEST:
        return Paragraph(f"{_SPLITTING} That leaves these triangular systems:", rows)
    return Paragraph(f"{_SPLITTING} The real roots of what is left are isolated exactly.")


def _stability(listing: Listing) -> Iterator[str]:
    rests, threshold = listing.rests, listing.threshold
    yield from [_HURWITZ] * any(rest.form for rest in rests)
    yield from [_INERTIA] * any(rest.claim for rest in rests)
    yield from [_AXIS] * any("not hyperbolic" in rest.kind for rest in rests)
    if threshold:
        yield THRESHOLD if threshold.backward is None else f"{THRESHOLD} {_DIRECTION}"


def lemma_of(listing: Listing) -> Lemma:
    notation = latex_for(listing.setting.field.names)
    writer = Writer(listing, notation, True)
    head = writer.point(list(map(notation.name, listing.setting.states)))
    statement = [*considered(listing.setting.field, notation), Paragraph(writer.claim())]
    for row in writer.rows():
        if row.point:
            statement[-1] = statement[-1]._replace(formulas=[f"{head} = {writer.point(row.point)}"])
        words = "; ".join(row.words())
        statement.append(Paragraph(f"({words})"))
    proof = [_existence(listing, notation), *map(Paragraph, _stability(listing))]
    return Lemma([*statement, *map(Paragraph, writer.remarks())], proof)
