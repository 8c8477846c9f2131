"""A hash of Python source, so that stored results are never reused after the code has changed."""

import ast
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path


def source_digest(files: Iterable[Path], roots: Sequence[Path], within: Sequence[str] = ()) -> str:
    """A hash of the `sources`, whatever their paths and line ends."""
    hashes = sorted(
        hashlib.sha256(text).digest() for text in sources(files, roots, within).values()
    )
    return hashlib.sha256(b"".join(hashes)).hexdigest()


def sources(
    files: Iterable[Path], roots: Sequence[Path], within: Sequence[str] = ()
) -> dict[Path, bytes]:
    """The text of `files` and of all that they import from the folders `roots`, at any depth.

    `within` keeps to those top-level packages.
    """
    texts: dict[Path, bytes] = {}
    waiting = list(files)
    while waiting:
        file = waiting.pop().resolve()
        if file in texts:
            continue
        texts[file] = file.read_bytes().replace(b"\r\n", b"\n")
        for level, parts in _imports(texts[file]):
            if level:
                waiting.extend(_module_files(file.parents[level - 1], parts))
            elif not within or parts[0] in within:
                waiting.extend(found for root in roots for found in _module_files(root, parts))
    return texts


@cache
def _imports(source: bytes) -> list[tuple[int, list[str]]]:
    """Each import's count of leading dots, and its dotted name in parts."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # running the file reports it, with its line
        return []
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found += [(0, alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = node.module.split(".") if node.module else []
            found += [(node.level, [*module, alias.name]) for alias in node.names]
    return found


def _module_files(root: Path, parts: list[str]) -> Iterator[Path]:
    """The module that a dotted name reaches, and the packages that are run on the way."""
    for length in range(len(parts) + 1):
        path = root.joinpath(*parts[:length])
        files = [path / "__init__.py", *([Path(f"{path}.py")] if length else [])]
        yield from (file for file in files if file.is_file())
