"""Finds the built-in models: every model file in a folder beside this module is one."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

_LIBRARY = Path(__file__).parent


def canonical(name: str) -> str:
    """Names ignore letter case, and a hyphen counts as an underscore."""
    return name.strip().casefold().replace("-", "_")


@cache
def builtin_models() -> Mapping[str, Path]:
    """Each built-in problem's file, by name, paper by paper."""
    return {path.stem: path for path in sorted(_LIBRARY.glob("*/*.yaml"))}
