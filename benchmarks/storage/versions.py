"""Which version of each method was last asked for.

The runs' own times cannot tell: after an edit is undone, the runs that are wanted are the older.
"""

import hashlib
from contextlib import suppress
from pathlib import Path

from benchmarks.files import WriteError, write_file


def last_version(results: Path, method: str) -> str | None:
    """The `source` of a run's provenance. The first release noted none."""
    with suppress(OSError, ValueError):
        return _path(results, method).read_text("ascii")
    return None


def note_version(results: Path, method: str, source: str) -> None:
    if last_version(results, method) != source:
        with suppress(WriteError):  # stored runs can be read from a read-only folder
            write_file(_path(results, method), source)


def _path(results: Path, method: str) -> Path:
    return results / ".versions" / hashlib.sha256(method.encode()).hexdigest()[:16]
