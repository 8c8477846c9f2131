"""Finds the built-in models: every file under `papers/` is one."""

from pathlib import Path

_PAPERS = Path(__file__).parent / "papers"


def canonical(name: str) -> str:
    """Names ignore letter case, and a hyphen counts as an underscore."""
    return name.strip().casefold().replace("-", "_")


def builtin_models() -> dict[str, Path]:
    """Each built-in problem's file, by name, paper by paper."""
    return {path.stem: path for path in sorted(_PAPERS.glob("*/*.yaml"))}
