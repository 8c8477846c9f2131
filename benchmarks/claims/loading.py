"""Finds the papers' claims: every file under `papers/` is one paper's."""

from pathlib import Path

import yaml

from benchmarks.claims.schema import Paper

_PAPERS = Path(__file__).parent / "papers"


def load_papers() -> dict[str, Paper]:
    """Each paper by its file's name, which starts the ids of its claims.

    >>> load_papers()["deb1998"].designs["table1.row1"].x
    ('0.2029', '5.0228')
    """
    return {path.stem: _read(path) for path in sorted(_PAPERS.glob("*.yaml"))}


def _read(path: Path) -> Paper:
    # The base loader leaves every value as text, so 5.0 stays distinct from 5.
    content = yaml.load(path.read_text(encoding="utf-8"), Loader=yaml.BaseLoader)
    return Paper.model_validate({"id": path.stem, **content})
