"""Compile inner loops at import, so that no run's time includes it."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_inlined_files: set[Path] = set()


def kernel(signature: Any) -> Callable[[Function], Function]:
    """Compile with numba and cache: beside the source or, if that is read-only, for the user.

    It may call the kernels of its own file, and the `inlined` functions of its own folder.
    """

    def compile_(function: Function) -> Function:
        # numba names a cache after its function, and notices edits to that one file only.
        folder = Path(function.__code__.co_filename).parent
        if any(file.parent == folder for file in _inlined_files):
            function.__qualname__ += f"_{_digest(folder)}"
        try:
            compiled = numba.njit(signature, cache=True, error_model="numpy")(function)
        except (RuntimeError, OSError):  # there is no folder that the cache could go in
            compiled = numba.njit(signature, error_model="numpy")(function)
        return cast(Function, compiled)

    return compile_


def inlined(function: Function) -> Function:
    """A part of kernels, which is compiled and cached with them. Python cannot call it."""
    _inlined_files.add(Path(function.__code__.co_filename))
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # half the time to compile
    return cast(Function, numba.njit(error_model="numpy", **unwrapped)(function))


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(file.read_bytes() for file in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]
