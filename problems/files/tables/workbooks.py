"""The cells of one sheet of an .xlsx workbook."""

import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from problems import limits
from problems.errors import InputError, listed, quoted, suggestion
from problems.files.decoding import tidy
from problems.files.tables.keys import folded

_CELL = rb'c r="([A-Z]{1,3})([0-9]+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    _CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_FAR_COLUMN = re.compile(rb'c r="([A-Z]{2,3})[0-9]+"[^/>]*>')
_DAMAGED = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    KeyError,
    OSError,
    RuntimeError,
)


def read_workbook(path: Path, sheet: str, table: str) -> tuple[str, list[list[Any]]]:
    """A sheet's name, and its rows from A1 on. With no `sheet`, the only one or the `table`'s."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > 4 * limits.TABLE_CHARACTERS:
                raise InputError(f"{path} is too large when it is unpacked. Save the table as CSV.")
            parts = _parts(archive)
            name = _chosen(list(parts), sheet, table, path)
            stored = archive.read(parts[name])
        _check_span(stored, path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except _DAMAGED as error:
        raise InputError(
            f"{path} is not a workbook that can be read ({error}). Save it as .xlsx again, with"
            " no password."
        ) from None
    # Calamine gives these as empty cells, which a table's default would fill without a word.
    faults = _ERROR.findall(stored) if b't="e"' in stored else []
    if b"<f" in stored:
        faults += [(*cell, b"a formula with no result") for cell in _UNCALCULATED.findall(stored)]
    for letters, number, text in faults:
        row, column = int(number) - 1, _column_number(letters) - 1
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text.decode(errors="replace")
    return name, rows


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is stored, by its name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/xl/")
        for sheet in sheets
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def _chosen(names: list[str], wanted: str, table: str, path: Path) -> str:
    if not wanted and len(names) == 1:
        return names[0]
    for name in names:
        if folded(tidy(name)) == folded(wanted or table):
            return name
    if wanted:
        raise InputError(f"{path} has no sheet {quoted(wanted)}.{suggestion(wanted, names)}")
    raise InputError(f'{path} has the sheets {listed(names)}. Name one under "sheet".')


def _check_span(stored: bytes, path: Path) -> None:
    """A sheet is read whole, from its first cell to its last, however little stands between."""
    width = max(map(_column_number, set(_FAR_COLUMN.findall(stored))), default=26)
    last_filled = stored.rfind(b'c r="', 0, max(stored.rfind(b"v>"), stored.rfind(b"is>")))
    last = re.compile(_CELL).match(stored, max(last_filled, 0))
    if last and width * int(last[2]) > limits.CELLS:
        raise InputError(
            f"{path} has a sheet that spans over {limits.CELLS:,} cells. Delete what stands far"
            " below or beside the table."
        )


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(reversed(letters)))
