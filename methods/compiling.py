"""Compile inner loops at import, so that no run's time includes it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(signature: str) -> Callable[[Function], Function]:
    """Compile with numba and cache: beside the source or, if that is read-only, for the user.

    The cache does not notice a change in another file, so a kernel calls only its own file's.
    """

    def compile_(function: Function) -> Function:
        try:
            compiled = numba.njit(signature, cache=True, error_model="numpy")(function)
        except (RuntimeError, OSError):  # there is no folder that the cache could go in
            compiled = numba.njit(signature, error_model="numpy")(function)
        return cast(Function, compiled)

    return compile_
