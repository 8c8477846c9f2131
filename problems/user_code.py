"""Run a user's own Python file, and point at their line when it raises."""

import hashlib
import importlib
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from problems.errors import InputError
from problems.sources import sources

PACKAGES = ("problems", "methods", "benchmarks")
ROOT = Path(__file__).resolve().parents[1]

_NOT_THE_USERS = (
    *(ROOT / package for package in PACKAGES),
    *(Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "purelib", "platlib")),
)


_imported_by_users: set[str] = set()


def run_file(path: Path) -> ModuleType:
    """The file as a module, under a private name so that it can hide no other."""
    file = path.resolve()
    module = ModuleType(f"_goalbench_user_{hashlib.sha256(bytes(file)).hexdigest()[:12]}")
    module.__file__ = str(file)
    try:
        with _importing_afresh(file):
            sys.modules[module.__name__] = module
            exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), module.__dict__)
    except SyntaxError as error:
        raise InputError(f"{error.filename or path}, line {error.lineno}: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        raise InputError(describe(error)) from None
    return module


@contextmanager
def _importing_afresh(file: Path) -> Iterator[None]:
    """Make the file's imports from its own folder read what is on disk now.

    A run is identified by that source. A copy that Python kept from before an edit, or from another
    folder, would store old results under the new identity.
    """
    beside = {str(source) for source in sources([file], [file.parent]) if _is_users(str(source))}

    def modules_beside() -> set[str]:
        files = {
            name: getattr(m, "__dict__", {}).get("__file__") for name, m in sys.modules.items()
        }
        return {name for name, own in files.items() if own in beside and name != "__main__"}

    for name in _imported_by_users | modules_beside():
        sys.modules.pop(name, None)
    _imported_by_users.clear()
    importlib.invalidate_caches()
    folder, bytecode = str(file.parent), sys.dont_write_bytecode
    sys.path.insert(0, folder)
    sys.dont_write_bytecode = True  # that cache misses an edit made within the same second
    try:
        yield
    finally:
        sys.dont_write_bytecode = bytecode
        sys.path.remove(folder)
        if folder not in sys.path:  # for imports inside the user's functions
            sys.path.append(folder)
        _imported_by_users.update(name for name in modules_beside() if name[0] != "_")


def describe(error: BaseException) -> str:
    """The error in one message, with the innermost line that the user wrote, or else the last."""
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if _is_users(frame.filename)]
    if not frames:
        return cause
    frame = (theirs or frames)[-1]
    return f"{frame.filename}, line {frame.lineno}: {cause}\n    {frame.line}"


def _is_users(filename: str) -> bool:
    file = Path(filename).resolve()
    return file.is_file() and not any(file.is_relative_to(folder) for folder in _NOT_THE_USERS)
