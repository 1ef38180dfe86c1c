"""Compile a function with numba, and keep the result on disk where that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        # numba finds no folder that it can write to.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
