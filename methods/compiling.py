"""Compile inner loops at import, so that no run's time includes it."""

import hashlib
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])

_LONGEST_WAIT = 300  # seconds for another process to compile a kernel; it may have been suspended

_inlined_files: set[Path] = set()


def kernel(signature: Any) -> Callable[[Function], Function]:
    """Compile with numba and cache: beside the source or, if that is read-only, for the user.

    It may call the kernels of its own file, and the `inlined` functions of its own folder.
    """

    def compile_(function: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return function
        # numba names a cache after its function, and notices edits to that one file only.
        source = Path(function.__code__.co_filename)
        if any(file.parent == source.parent for file in _inlined_files):
            function.__qualname__ += f"_{_folder_digest(source.parent)}"
        with numba.core.event.install_listener("numba:compile", _Notice()):
            try:
                folder = Path(numba.njit(cache=True)(function).stats.cache_path)
                with _sound_cache(folder, f"{source.stem}.{function.__qualname__}"):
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


@contextmanager
def _sound_cache(folder: Path, name: str) -> Iterator[None]:
    """Keep other processes from a kernel's files, and drop those that are not as they were left.

    numba would run damaged machine code. It also writes its index first, so another process could
    be sent to the code of an older source, or of another processor.
    """
    checksum, files = folder / f"{name}.sha256", f"{name}-*.nb[ic]"
    with FileLock(folder / f"{name}.lock", timeout=_LONGEST_WAIT):
        recorded = checksum.read_bytes().decode("latin-1") if checksum.exists() else ""
        if _digest(folder.glob(files)) != recorded:
            for file in list(folder.glob(files)):
                file.unlink()
        yield
        if (now := _digest(folder.glob(files))) != recorded:
            checksum.write_text(now)


class _Notice(numba.core.event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, event: Any) -> None:
        if not _Notice.given and sys.stderr and sys.stderr.isatty():
            print("Compiling for the first use. This takes about half a minute.", file=sys.stderr)
        _Notice.given = True

    def on_end(self, event: Any) -> None:
        pass


@cache
def _folder_digest(folder: Path) -> str:
    return _digest(folder.glob("*.py"))[:12]


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()
