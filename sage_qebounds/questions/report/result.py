r"""
The analysis section of a paper, from one call.

::

    sage: from sage_qebounds import *
    sage: sis = PolynomialSystem("S' = 1 - b S I - S; I' = b S I - 2I", assume="S, I >= 0, b > 0")
    sage: list(sis.report()["bifurcations"])
    [transcritical branch point at b = 2]
"""

from __future__ import annotations

import math
import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from io import BytesIO
from pathlib import Path
from typing import Any

from ...algebra.aliases import Graphics
from ...algebra.storage import stored
from ...check.format import FORMAT, VERSION
from ...errors import UndecidedError
from ...model.about import About
from ...model.vector_field import VectorField
from ...results.certificate import Certificate
from ...results.display import equations
from ...results.display.layout import as_formula, as_paragraphs
from ...results.result import Printout, Result
from ...runtime.budget import Budget
from ...runtime.calls import public
from ...runtime.limits import CHECKING_TIMEOUT, DEFAULT_TIMEOUT
from ..common.settings import Reporting
from . import pages
from .outline import TITLES, Open, spare_time


def checked_path(given: Any) -> Path:
    """Before the work that is to be saved there."""
    if not isinstance(given, str | os.PathLike) or (path := Path(given)).suffix.lower() not in (".html", ".tex"):
        raise ValueError(f"a report is saved as .html or .tex, not as {str(given)[-80:]!r}")
    if not path.parent.is_dir() or path.is_dir():
        raise ValueError(f"{path} is a folder" if path.is_dir() else f"there is no folder {path.parent}")
    return path


def _printed(result: Result, is_whole: bool = False) -> str:
    """A print may sample its set in floating point. If that fails, the other parts are kept."""
    try:
        return result.details() if is_whole else str(result)
    except Exception as error:
        return f"This part could not be printed, which is a bug: {type(error).__name__}: {error}"


@stored("Report", ["about", "field", "start", "found", "open"])
@public
class Report(Result):
    r"""
    What ``report()`` has proved, in a paper's order, and what stayed undecided.

    ``report[topic]`` is the first result on one of these topics: ``"region"``, ``"conserved"``, ``"bounds"``,
    ``"equilibria"``, ``"R0"``, ``"bifurcations"``, ``"convergence"``, ``"persistence"``, ``"orbit"`` and
    ``"trapping"``. With free parameters, `R_0` is stated with the equilibria.

    EXAMPLES::

        sage: from sage_qebounds import *
        sage: report = PolynomialSystem("x' = 1 - x").report()
        sage: report["bounds"]["x"], "orbit" in report, loads(dumps(report)) == report
        ((1, 1), False, True)
    """

    def __init__(
        self, about: About, field: VectorField, start: str, found: Mapping[str, list[Result]], open: Sequence[Open]
    ) -> None:
        self._about, self._field, self._start = about._replace(title=about.title or "Analysis of a model"), field, start
        self._found = {topic: results for topic, results in found.items() if results}
        self._open = sorted(open, key=lambda one: [*TITLES].index(one.topic))

    def __getitem__(self, topic: str) -> Any:
        if topic not in self._found:
            raise KeyError(f"the report has no result on {topic!r}, but on {', '.join(self._found) or 'nothing'}")
        return self._found[topic][0]

    def __contains__(self, topic: str) -> bool:
        return topic in self._found

    __iter__ = None

    def results(self) -> list[tuple[str, Result]]:
        r"""
        Return each result with its topic, in order.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: [topic for topic, result in PolynomialSystem("x' = 1 - x").report().results()]
            ['bounds', 'equilibria', 'convergence']
        """
        return [(topic, one) for topic, results in self._found.items() for one in results]

    def undecided(self) -> list[Open]:
        r"""
        Return the questions that stayed open. Each has a ``topic``, a ``reason``, and the ``call`` that tries harder.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1").report().undecided()[0].reason
            'no finite range was found for x'
        """
        return list(self._open)

    def _printout(self, is_whole: bool) -> Printout:
        model = equations.text(self._field, self._field.assumptions).splitlines()
        opening = Printout("", model, self._start)
        sections = {TITLES["region"]: [opening.whole() if is_whole else opening.fitted()]}
        for topic, one in self.results():
            sections.setdefault(TITLES[topic], []).append(_printed(one, is_whole))
        for topic, reason, call in self._open:
            sections.setdefault("Undecided", []).append(f"{TITLES[topic]}: {reason}.\n  This tries harder: {call}")
        texts = [f"\n{title}\n" + textwrap.indent("\n\n".join(own), "  ") for title, own in sections.items()]
        return Printout(self._about.title, texts)

    def _repr_(self) -> str:
        return self._printout(False).whole()

    def _key(self) -> tuple[Any, ...]:
        return self._field.key, self._start, tuple(self.results())

    @cached_property
    def _made(self) -> dict[int, Any]:
        return {}

    def _page(self, timeout: float, with_pictures: bool = True) -> pages.Page:
        """The lemmas come first, and the pictures get the time that they leave. Each is made once."""
        made, budget, results = self._made, Budget(timeout), self.results()
        works: list[Any] = [partial(pages.lemma_of, one) for _, one in results]
        works += [partial(pages.picture_of, one, self._field) for _, one in results if with_pictures]
        for k, work in enumerate(works):
            seconds = min(Reporting.SHARE * spare_time(budget), Reporting.LONGEST_PICTURE)
            if k not in made and seconds > Reporting.LEAST_SECONDS:
                made[k] = pages.within(seconds, work)
        parts = [
            pages.Part(x, _printed(one), made.get(k), made.get(k + len(results))) for k, (x, one) in enumerate(results)
        ]
        return pages.Page(self._about, self._field, self._start, parts, self._open)

    def _latex_(self) -> str:
        lemmas = [one.lemma for one in self._page(DEFAULT_TIMEOUT, False).parts if one.lemma]
        return as_formula([x for one in lemmas for x in one.statement], [x for one in lemmas for x in one.proof])

    def lemma(self, timeout: float = DEFAULT_TIMEOUT) -> str:
        r"""
        Return the system and the lemma of each part, as LaTeX.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - x").report().lemma().count(r"\begin{lemma}")
            3
        """
        page = self._page(timeout, False)
        lemmas = [as_paragraphs(*one.lemma) for one in page.parts if one.lemma]
        return "\n".join([*[line for one in page.model for line in one.lines], *lemmas])

    def _rich_repr_(self, display_manager: Any, **_: Any) -> Any:
        kind = display_manager.types.OutputHtml
        return kind(self._repr_html_()) if kind in display_manager.supported_output() else None

    def _repr_html_(self) -> str:
        return public(lambda: pages.fragment(self._page(DEFAULT_TIMEOUT)))()

    def save(self, filename: Any, timeout: float = DEFAULT_TIMEOUT) -> None:
        r"""
        Write an ``.html`` page that needs no network, or a ``.tex`` article with its pictures beside it.

        A picture that is not ready within the ``timeout`` is left out.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - x").report().save(name := tmp_filename(ext=".html"))
            sage: with open(name) as page: "<h2>Convergence</h2>" in page.read()
            True
        """
        if str(filename).endswith(".sobj"):  # as Sage's save() asks for
            return super().save(str(filename))
        path = checked_path(filename)
        page, stem = self._page(timeout), re.sub("[^A-Za-z0-9]", "-", path.stem)
        text, files = pages.article(page, stem) if path.suffix.lower() == ".tex" else (pages.html_page(page), {})
        try:
            for name, content in (files | {path.name: text.encode()}).items():
                path.with_name(name).write_bytes(content)
        except OSError as error:
            raise ValueError(f"cannot write {error.filename}: {error.strerror}") from None
        return None

    def certificate(self, timeout: float = CHECKING_TIMEOUT) -> Certificate:
        r"""
        Return one certificate for all parts that have one. Its ``note()`` names the others.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: PolynomialSystem("x' = 1 - x").report().certificate().verify()
            True
        """
        budget, parts, missing = Budget(timeout), [], []
        for topic, one in self.results():
            budget.check("gathering certificates")
            try:
                parts.append(one.certificate(timeout=budget.remaining())._data)
            except (ValueError, UndecidedError):
                missing.append(topic)
        if not parts:
            raise ValueError("no part has a certificate; that needs values for the parameters, by system.subs()")
        note = f"These parts of the report rest on exact algebra alone: {', '.join(dict.fromkeys(missing))}."
        head = {"format": FORMAT, "version": VERSION, "method": "collection", "note": note * bool(missing)}
        return Certificate(head | {"certificates": parts})

    def plot(self, **options: Any) -> Graphics:
        r"""
        Draw the pictures of all parts in one figure. The options go to Matplotlib's figure.

        EXAMPLES::

            sage: from sage_qebounds import *
            sage: len(PolynomialSystem("x' = 1 - x").report().plot().axes)
            3
        """
        from matplotlib.image import imread

        from ...results.plotting.marks import Panels

        parts = self._page(options.pop("timeout", DEFAULT_TIMEOUT)).parts
        if not (drawn := [(TITLES[one.topic], one.picture) for one in parts if one.picture]):
            raise ValueError("no part of this report has a picture")
        rows = math.ceil(len(drawn) / 2)
        figure = Panels(**({"figsize": (13, 5 * rows), "constrained_layout": True} | options))
        for k, (title, picture) in enumerate(drawn, 1):
            (axes := figure.add_subplot(rows, 2, k)).imshow(imread(BytesIO(picture.png)))
            axes.set_title(f"{title}\n{textwrap.fill(picture.caption, 80)}", size="medium")
            axes.set_axis_off()
        return figure
