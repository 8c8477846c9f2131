"""Turn a user's file into text, however their editor or spreadsheet saved it."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from problems.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

log = logging.getLogger(__name__)


def read_text(path: Path, most_characters: int, encoding: str = "") -> str:
    """The file's text, with plain line ends and spaces, and with accents composed."""
    most_bytes = 4 * most_characters + 4
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file.")
        with path.open("rb") as file:
            data = file.read(min(most_bytes, path.stat().st_size) + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > most_bytes or len(text := decode(data, str(path), encoding)) > most_characters:
        raise InputError(f"{path} is longer than the limit of {most_characters:,} characters.")
    return text


def decode(data: bytes, origin: str, encoding: str = "") -> str:
    """Decode by the byte-order mark, in `encoding`, as UTF-8, or as Windows-1252 with a warning."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or None)
    if marked is None and b"\0" in data[:2]:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeError:
        text = "\0" if marked else data.decode("cp1252", errors="replace").replace("\ufffd", "\0")
        if "\0" not in text:
            log.warning("%s is not UTF-8, so it was read as Windows-1252.", origin)
    if "\0" in text:
        raise InputError(f"{origin} is not text in a known encoding. Save it as plain UTF-8 text.")
    return tidy(text, origin)


def tidy(text: str, origin: str = "A cell") -> str:
    """With plain line ends and spaces, and with accents composed."""
    if text.isascii() and "\r" not in text:
        return text.rstrip("\x1a")
    # Normalising is quadratic in the length of a run of accents, and no word has a long one.
    if not text.isascii() and re.search(r"[^\w\x00-\x7f\u2010-\u2bff]{200}", text):
        raise InputError(f"{origin} has a run of over 200 accents or symbols. Remove it.")
    text = re.sub("[\ufeff\u200b]", "", text).rstrip("\x1a")
    text = re.sub("[\u00a0\u202f\u2009]", " ", text)
    return unicodedata.normalize("NFC", re.sub("\r{1,2}\n|\r", "\n", text))
