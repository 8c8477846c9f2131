"""Run a user's own Python file, and point at their line when it raises."""

import hashlib
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType

from problems.errors import InputError

PACKAGES = ("problems", "methods", "benchmarks")
ROOT = Path(__file__).resolve().parents[1]

_NOT_THE_USERS = (
    *(ROOT / package for package in PACKAGES),
    *(Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "purelib", "platlib")),
)


def run_file(path: Path) -> ModuleType:
    """The file as a module, under a private name so that it can hide no other."""
    file = path.resolve()
    module = ModuleType(f"_goalbench_user_{hashlib.sha256(bytes(file)).hexdigest()[:12]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        # Compiled afresh: Python's bytecode cache misses an edit made within the same second.
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), module.__dict__)
    except SyntaxError as error:
        raise InputError(f"{error.filename or path}, line {error.lineno}: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        raise InputError(describe(error)) from None
    return module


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
