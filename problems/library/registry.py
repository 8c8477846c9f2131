"""Finds the built-in models: every model file in a folder beside this module is one."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from problems.errors import InputError

_LIBRARY = Path(__file__).parent


def canonical(name: str) -> str:
    """Names ignore letter case, and a hyphen counts as an underscore."""
    return name.strip().casefold().replace("-", "_")


@cache
def builtin_models() -> Mapping[str, Path]:
    """Each built-in problem's file, by name, paper by paper."""
    found: dict[str, Path] = {}
    for path in sorted(_LIBRARY.glob("*/*.yaml")):
        if (first := found.setdefault(canonical(path.stem), path)) != path:
            raise InputError(f"The built-in problems {first} and {path} have one name. Rename one.")
    return {path.stem: path for path in found.values()}
