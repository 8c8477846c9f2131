"""Write files so that a reader sees the old content or the new, and never a part."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from problems.errors import InputError


class WriteError(Exception):
    """A file could not be written. The message says which, and why."""


def user_path(text: str | os.PathLike[str]) -> Path:
    """A path as a user gives it. A shell may leave the ~ in results=~/runs, and Python does."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib raises for an unknown user)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write at `path` into a message for the user."""
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"Cannot write {path}: {error.strerror or error}. What was stored is intact. Make"
            " room or choose another folder, then repeat the command."
        ) from None


def write_file(path: Path, content: str | bytes) -> None:
    """Write atomically, making the folder if need be. Text is saved as UTF-8."""
    # Parquet readers pass over names that start with a dot.
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def check_writable(folder: Path) -> None:
    """Refuse, before any work is done, a folder that could not take the results."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"Cannot write in {folder}: {existing} is not a folder. Choose another.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write in {folder}: {existing} is read-only. Choose another.")


def check_replaceable(path: Path, signature: str) -> None:
    """Refuse to write over a file with a common name, unless it has the text that ours have."""
    with writing(path):
        if not path.is_file() or signature.encode() in path.read_bytes():
            return
    raise InputError(
        f"{path} would be replaced, and goalbench did not write it. Move it, or give reports=DIR."
    )
