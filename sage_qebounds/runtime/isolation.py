"""Run algebra that cannot watch the clock in a child process, which can be killed."""

from __future__ import annotations

import contextlib
import gc
import math
import os
import pickle
import resource
import signal
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO, NoReturn, TypeVar

from cysignals.pysignals import setossignal

from ..errors import UndecidedError
from . import interrupts, limits, processor
from .budget import Budget
from .children import Fork, none_left

Value = TypeVar("Value")
_LENGTH = struct.Struct("<Q")
_RESULT, _END, _ERROR = range(3)

_inside_child = False


def isolated(work: Callable[[], Value], budget: Budget, activity: str, is_quick: bool = False) -> Value:
    """Return ``work()``, computed in a fork. ``work`` must not start an outside program.

    A fork costs some 50 ms, so work whose size shows that it ``is_quick`` runs here.
    """
    results: list[Value] = []
    if is_quick:
        budget.check(activity)
        return work()
    _run(lambda: [work()], results.append, budget, lambda: activity)
    return results[0]


def gathered(
    search: Callable[[], Iterable[Value]], budget: Budget, activity: Callable[[list[Value]], str]
) -> tuple[list[Value], UndecidedError | None]:
    """What ``search()`` yields in a fork, and what stopped it early. A time-out loses nothing that was yielded."""
    results: list[Value] = []
    try:
        _run(search, results.append, budget, lambda: activity(results))
    except UndecidedError as error:
        return results, error
    return results, None


def cap_memory(starts_anew: bool = False) -> None:
    """For a child process, which may then grow by ``MAX_MEMORY``. Beyond that it dies, and its parent lives on.

    One that ``starts_anew``, as an outside program does, keeps nothing of its present size.
    """
    with contextlib.suppress(OSError, ValueError), open("/proc/self/statm") as sizes:
        most = limits.MAX_MEMORY + (0 if starts_anew else int(sizes.read().split()[0]) * resource.getpagesize())
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (most if soft == resource.RLIM_INFINITY else min(most, soft), hard))


def _run(
    search: Callable[[], Iterable[Value]],
    receive: Callable[[Value], None],
    budget: Budget,
    activity: Callable[[], str],
) -> None:
    budget.check(activity())
    if _inside_child:
        for result in search():
            receive(result)
        return
    with none_left():
        for message in _messages(_fork(search, budget), budget, activity):
            kind, content = pickle.loads(message)
            if kind == _END:
                return
            if kind == _ERROR and isinstance(content, MemoryError):
                break
            if kind == _ERROR:
                raise content
            receive(content)
    raise UndecidedError(
        f"the computation died while {activity()}, perhaps for lack of memory", "try a smaller problem"
    )


def _fork(search: Callable[[], Iterable[object]], budget: Budget) -> Fork:
    with interrupts.postponed():
        reader, writer = os.pipe()
        try:
            spent, pid = processor.seconds(), os.fork()
            if pid == 0:
                processor.add(spent - processor.seconds())
                _serve(search, budget, reader, writer)
        except OSError:
            os.close(reader)
            raise
        finally:
            os.close(writer)
        return Fork(pid, reader)


def _messages(child: Fork, budget: Budget, activity: Callable[[], str]) -> Iterator[bytes]:
    unread = bytearray()
    while True:
        budget.check(activity())
        has_output = child.has_output(budget.remaining())
        child.count_its_time()
        if has_output:
            chunk = os.read(child.descriptor, 1 << 20)
            if not chunk:
                return
            unread += chunk
        while len(unread) >= _LENGTH.size and len(unread) >= (end := _LENGTH.size + _LENGTH.unpack_from(unread)[0]):
            yield bytes(unread[_LENGTH.size : end])
            del unread[:end]


def _send(stream: BinaryIO, kind: int, content: object) -> None:
    message = pickle.dumps((kind, content))
    stream.write(_LENGTH.pack(len(message)) + message)
    stream.flush()


def _serve(search: Callable[[], Iterable[object]], budget: Budget, reader: int, writer: int) -> NoReturn:
    global _inside_child
    try:
        _inside_child = True
        gc.freeze()  # a collection would write to every object of the parent, and so copy all its memory
        os.close(reader)
        budget.silence()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        # Should the parent be killed, the child still ends with the time limit.
        setossignal(signal.SIGALRM, signal.SIG_DFL)
        if math.isfinite(left := budget.whole().remaining()):
            signal.alarm(min(int(left) + 2, 2**30))
        with os.fdopen(writer, "wb") as stream:
            try:
                for result in search():
                    _send(stream, _RESULT, result)
                _send(stream, _END, None)
            except Exception as error:
                _send(stream, _ERROR, error)
    finally:
        os._exit(0)
