"""Keys and cells as floats, so that NumPy can sort, match and compare whole columns of them.

A number is itself. A text is a code, far beyond any number that a model may hold. NaN is no value.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from problems.model import Key, Mask, Vector

FIRST_CODE, _STEP = 2.0**600, 2.0**548  # each step is the next float
_PLAIN_NUMBER = re.compile(r"(?=.{1,18}$)-?(?:0|[1-9][0-9]{0,14})(?:\.(?:0+|[0-9]*[1-9]))?")

_PADDED_NUMBER = re.compile(r"(?=.{1,15}$)-?[0-9]+(?:\.[0-9]+)?")
_ACCENT = re.compile("[\u0300-\u036f]")


class Keys:
    """The texts that one model has met."""

    def __init__(self) -> None:
        self._codes: dict[str, float] = {}
        self.texts: list[str] = []
        self.headers: set[str] = set()  # those of grids, which match in any spelling

    def code(self, cell: str | float) -> float:
        """A key is a number only if it is written as a plain one.

        >>> keys = Keys()
        >>> keys.decoded(np.array([keys.code(cell) for cell in ("7.0", "007", "2.5", "2.50")]))
        [7, '007', 2.5, '2.50']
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

    def lookalikes(self, numbers: Vector) -> list[tuple[Key, str]]:
        """Pairs of keys that differ only in case, accents, spaces or a number's zeros.

        >>> keys = Keys()
        >>> _ = [keys.code(cell) for cell in ("São Paulo", "Oslo", "sao  paulo", "07")]
        >>> keys.lookalikes(np.array([7.0]))
        [('São Paulo', 'sao  paulo'), (7, '07')]
        """
        first: dict[str | float, Key] = {code: self.key(code) for code in numbers.tolist()}
        pairs = []
        for text in self.texts:
            if text not in self.headers and (other := first.setdefault(_gist(text), text)) != text:
                pairs.append((other, text))
        return pairs

    def written(self, codes: Iterable[float]) -> str:
        """As between a member's brackets."""
        return ",".join(str(self.key(float(code))) for code in codes)


def _gist(text: str) -> str | float:
    if _PADDED_NUMBER.fullmatch(text):
        return float(text)
    if not text.isascii():
        text = _ACCENT.sub("", unicodedata.normalize("NFKD", text))
    return "".join(text.casefold().split())


def is_text(codes: Vector) -> Mask:
    return (codes >= FIRST_CODE) & (codes < np.inf)


def folded(header: str) -> str:
    """A header is matched whatever its case, and a space counts as "_"."""
    return "_".join(unicodedata.normalize("NFKC", header[:1000]).casefold().split())
