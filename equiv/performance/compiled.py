"""Compile a function with numba, and keep the result on disk where that is possible."""

import json
import zlib
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba

from equiv import clock
from equiv.errors import OutOfTime

Function = TypeVar("Function", bound=Callable[..., Any])
# Without a test for NaN, `max` is one instruction. No sum is reordered, so results repeat.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"nnan", "nsz"}}


def compiled(function: Function) -> Function:
    """For calls from Python. The time limit and Ctrl-C hold while the first call compiles."""
    ready: list[Callable[..., Any]] = []

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if not ready:
            try:
                clock.run_stoppable(lambda: prepare(arguments), lambda: None)
            except OutOfTime:
                problem = "the time limit passed while compiling, which only the first run must do"
                raise OutOfTime(f"{problem}; raise --timeout") from None
        return ready[0](*arguments)

    def prepare(arguments: tuple[Any, ...]) -> None:
        with numba.core.compiler_lock.global_compiler_lock:
            if not ready:
                ready.append(_built(function, tuple(map(numba.typeof, arguments))))

    return cast(Function, call)


def _built(function: Callable[..., Any], types: tuple[Any, ...]) -> Any:
    # The cache is filed by name. It sees changes to the function's own file, and to no other.
    function.__qualname__ = f"{function.__name__}_{_fingerprint(function):08x}"
    try:
        kernel = numba.njit(cache=True, **_OPTIONS)(function)
        kernel.compile(types)
    except Exception:
        # The cache has no folder, is full or is damaged. Any other fault will strike again here.
        kernel = numba.njit(**_OPTIONS)(function)
        kernel.compile(types)
    return kernel


def _fingerprint(function: Callable[..., Any]) -> int:
    """Of what numba freezes into the code: our options, and the module's imported numbers."""
    numbers = {k: v for k, v in function.__globals__.items() if isinstance(v, int | float)}
    return zlib.crc32(json.dumps([_OPTIONS, numbers], default=sorted).encode())
