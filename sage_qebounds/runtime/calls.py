"""What surrounds every public call, so that nothing outside the problem changes its result."""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar

from cypari2.handle_error import PariError
from sage.all import SR
from sage.structure.proof.proof import _proof_prefs
from sage.symbolic import assumptions

from ..errors import UndecidedError
from . import interrupts
from .children import none_left

Symbolic: TypeAlias = Any
Public = TypeVar("Public", bound=Callable[..., Any])
_SPECIAL = ("__init__", "__eq__", "__hash__", "__bool__", "__contains__", "__and__", "_repr_", "_latex_")
_EXHAUSTION = (MemoryError, RecursionError, OverflowError, PariError, OSError)

_is_inside = False


def _leave() -> None:
    global _is_inside
    _is_inside = False


# The workers of a pool may be forked during a call, and live on after it.
os.register_at_fork(after_in_child=_leave)


def public(target: Public) -> Public:
    """Decorates a function, or each public method of a class."""
    if inspect.isclass(target):
        for name, member in list(vars(target).items()):
            if name in _SPECIAL or not name.startswith("_"):
                if isinstance(member, staticmethod):
                    setattr(target, name, staticmethod(public(member.__func__)))
                elif inspect.isfunction(member):
                    setattr(target, name, public(member))
        return target

    @functools.wraps(target)
    def call(*args: Any, **options: Any) -> Any:
        global _is_inside
        if not interrupts.in_main_thread():
            raise UndecidedError(
                "Sage's algebra works only in the main thread", "call sage_qebounds from there, or use a process pool"
            )
        if _is_inside:
            return target(*args, **options)
        try:
            _is_inside = True
            with (
                interrupts.none_dropped(),
                none_left(),
                _default_settings(),
                without_assumptions(),
                interrupts.settled(),
            ):
                return target(*args, **options)
        except _EXHAUSTION as error:
            raise UndecidedError(
                f"the computation exceeded what this machine offers ({type(error).__name__}: {str(error)[:200]})",
                "try a smaller problem, or numbers with fewer digits",
            ) from error
        finally:
            _is_inside = False

    return call  # type: ignore[return-value]


@contextlib.contextmanager
def _default_settings() -> Iterator[None]:
    """With ``proof.all(False)``, Sage's linear algebra would be right only with high probability."""
    import numpy  # its overflows only spoil proposals, so it is not to warn of them

    switches = _proof_prefs._require_proof
    chosen = dict(switches)
    try:
        switches.update(dict.fromkeys(switches, True))
        with numpy.errstate(all="ignore"):
            yield
    finally:
        switches.update(chosen)


@contextlib.contextmanager
def without_assumptions() -> Iterator[None]:
    """Symbols have no sign or domain in this block; afterwards, all is as it was.

    After ``assume(a > 0)``, Sage turns ``abs(a)`` into ``a`` whenever it builds an expression. It goes by flags
    on the symbol, so only these are changed; what Maxima and ``assumptions()`` hold is left alone.
    """
    flagged = [(x, _flags_of(x)) for x in SR.symbols.values() if x.is_real()]
    try:
        for x, _ in flagged:
            x.decl_forget("real")
        yield
    finally:
        waiting = flagged[::-1]
        try:
            _restore(waiting)
        finally:
            _restore(waiting)  # what an interrupt has left


def _flags_of(x: Symbolic) -> tuple[str, int]:
    domain = "real" if not x.is_integer() else "even" if (SR(-1) ** x).is_numeric() else "integer"
    return domain, x.is_positive() - x.is_negative()


def _restore(waiting: list[tuple[Symbolic, tuple[str, int]]]) -> None:
    while waiting:
        x, (domain, sign) = waiting[-1]
        x.decl_assume(domain)
        if sign:
            # No call sets the sign alone. This one sets it, and then objects that Maxima knows it already.
            relation = 3 * x > 2 * x if sign > 0 else 3 * x < 2 * x
            with contextlib.suppress(ValueError):
                relation.assume()
            assumptions._assumptions.pop(relation, None)
        waiting.pop()
