"""One time limit that every long loop and every solver call obeys."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

from equiv.errors import InputError, OutOfTime

DEFAULT_TIMEOUT = 60.0
SOLVER_THREAD = "z3"
_GRACE_SECONDS = 0.3

T = TypeVar("T")

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@contextmanager
def limit(seconds: float) -> Iterator[None]:
    """Run a block for at most this long, and never past an enclosing limit."""
    token = _deadline.set(min(_deadline.get(), monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


class Stop:
    """Ends the time of other threads when its block is left, as it is on Ctrl-C."""

    def __init__(self) -> None:
        self._left = threading.Event()

    def __enter__(self) -> None:
        self._left.clear()

    def __exit__(self, *_: object) -> None:
        self._left.set()

    @contextmanager
    def watched(self) -> Iterator[None]:
        token = _stop.set(self._left)
        try:
            yield
        finally:
            _stop.reset(token)


def remaining() -> float:
    if (stop := _stop.get()) and stop.is_set():
        return 0
    return _deadline.get() - monotonic()


def tick() -> None:
    if remaining() <= 0:
        raise OutOfTime("the time limit passed")


def run_stoppable(work: Callable[[], T], interrupt: Callable[[], None]) -> T:
    """Run a solver on a thread, so that the time limit and Ctrl-C hold even if it overruns."""
    tick()
    results: list[T] = []
    errors: list[Exception] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            results.append(work())
        except Exception as error:
            errors.append(error)
        finally:
            finished.set()

    threading.Thread(target=guarded, name=SOLVER_THREAD, daemon=True).start()
    try:
        while not finished.wait(min(max(remaining(), 0), 0.2)):
            tick()
    finally:
        give_up = monotonic() + _GRACE_SECONDS
        while not finished.is_set() and monotonic() < give_up:
            interrupt()
            finished.wait(0.01)
    if errors:
        raise errors[0]
    return results[0]


def seconds(timeout: float | None) -> float:
    """A user's time limit, checked. None means no limit."""
    if timeout is None:
        return math.inf
    if not timeout > 0:
        raise InputError(f"must be a positive number of seconds, not {timeout:g}", "--timeout")
    return timeout
