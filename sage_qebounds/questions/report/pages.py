"""A report as a page of HTML, or as a LaTeX article. Both have the same sections."""

from __future__ import annotations

import base64
import contextlib
import tempfile
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import NoBoundError, UndecidedError
from ...logic.printing import latex_for
from ...logic.tree import all_of
from ...model.about import About
from ...model.edge_values import edge_values
from ...model.vector_field import VectorField
from ...results.display import equations
from ...results.display.layout import Paragraph, as_paragraphs
from ...results.display.markup import as_html, as_latex
from ...results.result import Lemma, Result
from ...runtime.budget import Budget
from ..bifurcations.result import Bifurcations
from ..convergence.result import Convergence
from ..equilibria.result import Equilibria
from .outline import TITLES, Open, free_parameters

_DPI = 90
_OPEN = "Nothing is claimed of these. Each call tries harder."
_CAPTION = "Curves are drawn in floating point"
_STYLE = """.qebounds {max-width: 52em; margin: auto; padding: 0 1em; line-height: 1.45}
.qebounds pre {white-space: pre-wrap; padding: 0.6em; background: rgba(128, 128, 128, 0.1)}
.qebounds .row {margin: 0.3em 0 0.3em 2em; padding: 0.2em 0; overflow-x: auto; overflow-y: hidden}
.qebounds img {max-width: 100%} .qebounds figure {margin: 1em 0; text-align: center}
.qebounds summary {cursor: pointer; font-style: italic} .qebounds details {margin: 0.6em 0}
.qebounds td {padding-right: 2em; text-align: left}"""
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amsthm,graphicx}
\newtheorem{lemma}{Lemma}
\allowdisplaybreaks
\sloppy
\begin{document}"""


class Picture(NamedTuple):
    png: bytes
    caption: str


class Part(NamedTuple):
    """A lemma or a picture is missing if it has none, or if the time ran out."""

    topic: str
    printed: str
    lemma: Lemma | None
    picture: Picture | None


class Page(NamedTuple):
    about: About
    field: VectorField
    start: str
    parts: Sequence[Part]
    open: Sequence[Open]

    @property
    def model(self) -> list[Paragraph]:
        notation = latex_for(self.field.names)
        rights = zip(self.field.states, equations.rights_of(self.field, notation))
        rows = [f"{{{notation.name(x)}}}' = {right}" for x, right in rights]
        return [
            Paragraph("The system is", [*rows, *equations.hypotheses(self.field, self.field.assumptions, notation)])
        ]

    def sections(self) -> list[tuple[str, list[Part]]]:
        """The first is that of the model."""
        own = [(title, [one for one in self.parts if one.topic == topic]) for topic, title in TITLES.items()]
        return [own[0], *[(title, parts) for title, parts in own[1:] if parts]]


def lemma_of(result: Result, budget: Budget) -> Lemma:
    """Without the system, which a report states once."""
    statement, proof = result._lemma(budget)
    return Lemma([one for one in statement if one.text != equations.CONSIDER], proof)


def picture_of(result: Any, field: VectorField, budget: Budget) -> Picture:
    """With free parameters, it is drawn at a typical point of the domain; for equilibria, where all of them exist."""
    caption, names = _CAPTION, free_parameters(field)
    if names and not isinstance(result, Bifurcations) and hasattr(result, "subs"):
        domain = result.domain()._node
        wishes = [all_of(domain, *[one.exists()._node for one in result])] if isinstance(result, Equilibria) else []
        for values in (x for wish in (*wishes, domain) for x in edge_values(names, wish, budget, 1)[:1]):
            chosen = {x: values[x] for x in names}
            is_limit = isinstance(result, Convergence)  # whose subs() would seek a certificate
            result = Convergence(result._proved.subs(chosen, budget)) if is_limit else result.subs(chosen)
            caption += f", for {', '.join(f'{x} = {value}' for x, value in chosen.items())}"
            break
    with tempfile.TemporaryDirectory() as folder:
        result.plot().save(str(path := Path(folder) / "picture.png"), dpi=_DPI)
        return Picture(path.read_bytes(), f"{caption}.")


def within(seconds: float, work: Callable[[Budget], Any]) -> Any:
    """``None`` if it cannot be had."""
    with contextlib.suppress(ValueError, UndecidedError, NoBoundError), Budget(seconds) as budget:
        return work(budget)
    return None


def _part_as_html(part: Part) -> str:
    blocks = [f"<pre>{escape(part.printed)}</pre>"]
    if part.lemma:
        statement, proof = map(as_html, part.lemma)
        folded = {"Proof": proof, "As Sage prints it": blocks[0]}
        blocks = [statement, *[f"<details><summary>{x}</summary>{text}</details>" for x, text in folded.items()]]
    if part.picture:
        source, caption = base64.b64encode(part.picture.png).decode(), escape(part.picture.caption)
        image = f'<img alt="{TITLES[part.topic]}" src="data:image/png;base64,{source}">'
        blocks.append(f"<figure>{image}<figcaption>{caption}</figcaption></figure>")
    return "\n".join(blocks)


def fragment(page: Page) -> str:
    """For a worksheet, whose MathJax must not take a dollar sign in a name for a formula."""
    title, notes, names = page.about
    table = "".join(f"<tr><td><code>{escape(x)}</code></td><td>{escape(name)}</td></tr>" for x, name in names)
    opening = [as_html(page.model), f"<table>{table}</table>" * bool(names), f"<p>{escape(page.start)}</p>"]
    blocks = [f"<h1>{escape(title)}</h1>"]
    blocks += [f"<details><summary>Notes in its file</summary><p>{escape(notes)}</p></details>"] * bool(notes)
    for k, (heading, parts) in enumerate(page.sections()):
        blocks += [f"<h2>{heading}</h2>", *opening * (k == 0), *map(_part_as_html, parts)]
    items = [f"<li>{TITLES[x.topic]}: {escape(x.reason)}.<br><code>{escape(x.call)}</code></li>" for x in page.open]
    blocks += [f"<h2>Undecided</h2><p>{_OPEN}</p><ul>{''.join(items)}</ul>"] * bool(items)
    return "\n".join(
        [f'<div class="qebounds tex2jax_ignore mathjax_ignore"><style>{_STYLE}</style>', *blocks, "</div>"]
    )


def html_page(page: Page) -> str:
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{escape(page.about.title)}'
    body = fragment(page).replace("<details><summary>Proof", "<details open><summary>Proof")
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</title></head><body>\n{body}\n</body></html>\n'


def _part_as_latex(part: Part, file: str) -> str:
    """The article compiles without its pictures too."""
    text = as_paragraphs(*part.lemma) if part.lemma else "\n\n".join(map(as_latex, part.printed.splitlines()))
    if not part.picture:
        return text
    image = rf"\includegraphics[width=0.8\linewidth,height=0.35\textheight,keepaspectratio]{{{file}}}"
    caption = rf"\\* {{\small {as_latex(part.picture.caption)}}}"
    return rf"{text}\IfFileExists{{{file}}}{{\begin{{center}}{image}{caption}\end{{center}}}}{{}}"


def article(page: Page, stem: str) -> tuple[str, dict[str, bytes]]:
    """With the files of its pictures, whose names begin with the stem."""
    (title, notes, names), files = page.about, dict[str, bytes]()
    meanings = "; ".join(f"{as_latex(x)} is {as_latex(name)}" for x, name in names)
    opening = [*[line for one in page.model for line in one.lines], f"In the file, {meanings}." * bool(names)]
    blocks = [_PREAMBLE, rf"\begin{{center}}\Large {as_latex(title)}\end{{center}}"]
    blocks += [rf"\begin{{quote}}\small Notes in its file: {as_latex(notes)}\end{{quote}}"] * bool(notes)
    for k, (heading, parts) in enumerate(page.sections()):
        blocks += [rf"\section{{{heading}}}", *["\n".join(opening), as_latex(page.start)] * (k == 0)]
        for part in parts:
            blocks.append(_part_as_latex(part, file := f"{stem}-figure-{len(files) + 1}.png"))
            files |= {file: part.picture.png} if part.picture else {}
    items = [rf"\item {TITLES[x.topic]}: {as_latex(x.reason)}. \\ {as_latex(x.call)}" for x in page.open]
    blocks += [r"\section{Undecided}", _OPEN, r"\begin{itemize}", *items, r"\end{itemize}"] * bool(items)
    return "\n\n".join([*filter(None, blocks), r"\end{document}"]) + "\n", files
