"""Keys and cells as floats, so that NumPy can sort, match and compare whole columns of them.

A number is itself. A text is a code, far beyond any number that a model may hold. NaN is no value.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from problems.model import Key, Mask, Vector

FIRST_CODE, _STEP = 2.0**600, 2.0**548  # each step is the next float
_PLAIN_NUMBER = re.compile(r"(?=.{1,18}$)-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?")


class Keys:
    """The texts that one model has met."""

    def __init__(self) -> None:
        self._codes: dict[str, float] = {}
        self.texts: list[str] = []

    def code(self, cell: str | float) -> float:
        """A key is a number only if it is written as a plain one.

        >>> keys = Keys()
        >>> keys.decoded(np.array([keys.code(cell) for cell in ("7", "007", "2.5", "1e3")]))
        [7, '007', 2.5, '1e3']
        """
        if not isinstance(cell, str):
            return cell + 0.0
        if cell not in self._codes:
            if not cell:
                return np.nan
            if _PLAIN_NUMBER.fullmatch(cell):
                return float(cell) + 0.0
            self._codes[cell] = FIRST_CODE + _STEP * len(self.texts)
            self.texts.append(cell)
        return self._codes[cell]

    def decoded(self, codes: Vector) -> list[Key]:
        distinct, places = np.unique(codes, return_inverse=True)
        keys = np.array([self.key(code) for code in distinct.tolist()], dtype=object)
        return list(keys[places].tolist())

    def key(self, code: float) -> Key:
        if FIRST_CODE <= code < np.inf:
            return self.texts[int((code - FIRST_CODE) / _STEP)]
        return int(code) if code.is_integer() else code

    def written(self, codes: Iterable[float]) -> str:
        """As between a member's brackets."""
        return ",".join(str(self.key(float(code))) for code in codes)


def is_text(codes: Vector) -> Mask:
    return (codes >= FIRST_CODE) & (codes < np.inf)


def folded(header: str) -> str:
    """A header is matched whatever its case, and a space counts as "_"."""
    return "_".join(unicodedata.normalize("NFKC", header[:1000]).casefold().split())
