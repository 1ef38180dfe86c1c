"""One time limit that every long loop and every solver call obeys."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

from equiv.errors import InputError, OutOfTime

DEFAULT_TIMEOUT = 60.0

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def limit(seconds: float) -> Iterator[None]:
    """Run a block for at most this long, and never past an enclosing limit."""
    token = _deadline.set(min(_deadline.get(), monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def remaining() -> float:
    return _deadline.get() - monotonic()


def tick() -> None:
    if remaining() <= 0:
        raise OutOfTime("the time limit passed")


def seconds(timeout: float | None) -> float:
    """A user's time limit, checked. None means no limit."""
    if timeout is None:
        return math.inf
    if not timeout > 0:
        raise InputError(f"must be a positive number of seconds, not {timeout:g}", "--timeout")
    return timeout
