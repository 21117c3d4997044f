"""Within one report, several questions need the same ranges or equilibria. Those are then computed once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from ..errors import UndecidedError

Work = TypeVar("Work", bound=Callable[..., Any])
_known: dict[Hashable, Any] | None = None


@contextmanager
def sharing() -> Iterator[None]:
    global _known
    try:
        _known = {}
        yield
    finally:
        _known = None


def shared(key: Callable[..., Hashable]) -> Callable[[Work], Work]:
    """The key takes the same arguments as the work, and must tell all problems apart. A failure is shared too."""

    def decorate(work: Work) -> Work:
        @functools.wraps(work)
        def once(*args: Any, **options: Any) -> Any:
            if _known is None:
                return work(*args, **options)
            if (own := (work, key(*args, **options))) not in _known:
                try:
                    _known[own] = work(*args, **options)
                except UndecidedError as error:
                    _known[own] = error
            if isinstance(_known[own], UndecidedError):
                raise _known[own]
            return _known[own]

        return cast(Work, once)

    return decorate
