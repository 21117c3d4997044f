"""What an executor runs. It imports no Sage, and exchanges only bytes.

Sage's signal handling and PARI work in a main thread alone. In any other thread, as in a thread pool
or a Dask worker, the job goes to a helper process, which ends soon after the last job.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading

from ...errors import UndecidedError

_IDLE_SECONDS = 2.0
_lock = threading.Lock()
_idle: list[_Helper] = []
_busy: dict[_Helper, str] = {}


class _Helper:
    def __init__(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        command = [sys.executable, "-m", __name__]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self.timer = threading.Timer(_IDLE_SECONDS, self.retire)

    def ask(self, job: bytes) -> bytes:
        assert self.process.stdin and self.process.stdout
        pickle.dump(job, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def rest(self) -> None:
        self.timer = threading.Timer(_IDLE_SECONDS, self.retire)
        self.timer.daemon = True
        with _lock:
            _idle.append(self)
        self.timer.start()

    def retire(self) -> None:
        with _lock:
            if self not in _idle:
                return
            _idle.remove(self)
        self.stop()

    def stop(self) -> None:
        self.timer.cancel()
        # An interrupt lets it end any program that it has started.
        self.process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(_IDLE_SECONDS)
        self.process.kill()
        with contextlib.suppress(OSError), self.process:  # closes the pipes
            self.process.wait()


def _here(job: bytes) -> bytes:
    from .sampling import serve

    return serve(job)


def run(job: bytes, owner: str = "") -> bytes:
    if threading.current_thread() is threading.main_thread():
        return _here(job)
    with _lock:
        helper = _idle.pop() if _idle else _Helper()
        helper.timer.cancel()
        _busy[helper] = owner
    try:
        answer = helper.ask(job)
    except (EOFError, OSError, pickle.UnpicklingError):
        helper.stop()
        raise UndecidedError("a helper process died", "is Sage installed where the executor runs?") from None
    finally:
        with _lock:
            del _busy[helper]
    helper.rest()
    return answer


def stop_helpers(owner: str) -> None:
    """Those of this process that are idle, or work for this owner."""
    with _lock:
        helpers = _idle + [helper for helper, name in _busy.items() if name == owner]
        _idle.clear()
    for helper in helpers:
        helper.stop()


def _main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(EOFError, KeyboardInterrupt, BrokenPipeError):
        while True:
            pickle.dump(_here(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


if __name__ == "__main__":
    _main()
