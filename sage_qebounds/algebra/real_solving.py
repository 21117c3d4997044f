"""The solutions of a polynomial system, as rational functions of one root: by msolve, or else by Singular.

That no solution is missing rests on these programs. msolve computes modulo primes and lifts the result, so it is right
with a probability that is very near 1; its seed is fixed.
"""

from __future__ import annotations

import json
import re
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pexpect
from sage.features import Executable

from ..runtime.budget import Budget
from ..runtime.children import Dialogue, EngineFailure, last_words, none_left
from ..runtime.isolation import cap_memory, isolated
from .aliases import Polynomial, Univariate
from .critical_points import real_points
from .ideals import Ideal
from .rings import LINE, convert, line_factors, names_in, primitive, ring_of, sorted_names

_ACTIVITY = "solving polynomial equations"


class Parametrisation(NamedTuple):
    """At each root of the irreducible ``modulus``, a variable is its numerator over its denominator, which is not 0."""

    modulus: Univariate
    quotients: dict[str, tuple[Univariate, Univariate]]


@cache
def msolve_command() -> list[str] | None:
    try:
        from sage.features.msolve import msolve

        feature = msolve()
    except ImportError:  # before Sage 9.7
        feature = Executable("msolve", "msolve")
    if not feature.is_present():
        return None
    program = feature.absolute_filename() if hasattr(feature, "absolute_filename") else "msolve"
    takes_seed = b"--random-seed" in subprocess.run([program, "-h"], capture_output=True).stdout
    return [program, "-P", "2", *["--random-seed", "1"] * takes_seed]


def _from_msolve(text: str, names: Sequence[str]) -> list[Parametrisation] | None:
    """It gives w, w' and v, c for each variable but the last, which is the root t of w; then x = -v(t)/(c*w'(t))."""
    dimension, *rest = json.loads(text.strip().rstrip(":").replace("'", '"'), parse_int=LINE.base_ring())
    if dimension:
        return [] if dimension < 0 else None
    order, (_, ((_, modulus), (_, slope), others)) = rest[0][3], rest[0][5]
    quotients = [(-LINE(top), scale * LINE(slope)) for (_, top), scale in others] + [(LINE.gen(), LINE.one())]
    by_name = {names[int(x[1:])]: pair for x, pair in zip(order, quotients) if re.fullmatch(r"x\d+", x)}
    return [Parametrisation(factor, by_name) for factor, _ in line_factors(LINE(modulus))]


def _by_msolve(equations: Sequence[Polynomial], command: list[str], budget: Budget) -> list[Parametrisation] | None:
    names = sorted_names(names_in(*equations))
    generated = {name: f"x{k}" for k, name in enumerate(names)}
    ring = ring_of(tuple(generated.values()))
    rows = [str(primitive(convert(p, ring, generated))).replace(" ", "") for p in equations]
    with tempfile.TemporaryDirectory() as folder, none_left():
        question, answer = Path(folder, "in"), Path(folder, "out")
        question.write_text(",".join(generated.values()) + "\n0\n" + ",\n".join(dict.fromkeys(rows)) + "\n")
        arguments = [*command[1:], "-f", str(question), "-o", str(answer)]
        dialogue = Dialogue("msolve", lambda: pexpect.spawn(command[0], arguments, preexec_fn=lambda: cap_memory(True)))
        output, _ = dialogue.read_until(r"(?!)", budget, _ACTIVITY)
        try:
            return _from_msolve(answer.read_text(), names)
        except (OSError, ValueError, TypeError, IndexError):
            reason = f"msolve gave no answer, perhaps for lack of memory ({last_words(output) or 'it said nothing'})"
            raise EngineFailure(reason, "try a smaller problem") from None


def by_singular(equations: Sequence[Polynomial]) -> list[Parametrisation] | None:
    """Only those with a real root. Call it ``isolated``."""
    names = sorted_names(names_in(*equations))
    ideal = Ideal(ring := ring_of(names), [convert(p, ring) for p in equations])
    if dimension := ideal.dimension():
        return [] if dimension < 0 else None
    points = {point.modulus: point for point in real_points(ideal)}
    return [
        Parametrisation(modulus, {name: (top, LINE.one()) for name, top in zip(names, point.coordinates)})
        for modulus, point in points.items()
    ]


def solutions(equations: Sequence[Polynomial], budget: Budget) -> list[Parametrisation] | None:
    """In the variables that occur. It is ``None`` if there are infinitely many, counting complex ones."""
    if command := msolve_command():
        return _by_msolve(equations, command, budget)

    def work() -> list[Parametrisation] | None:
        cap_memory()
        return by_singular(equations)

    return isolated(work, budget, _ACTIVITY)
