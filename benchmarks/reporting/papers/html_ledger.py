"""The page that `report` writes holds a copy of the ledger, which must not outlive it."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from jinja2.utils import htmlsafe_json_dumps

from benchmarks.claims.verdicts import COLUMNS, Row
from benchmarks.files import write_file

_DATA = re.compile(rb'<script type="application/json" id="data">(\{"problems":.*?)</script>')


def renew_html_ledger(rows: Sequence[Row], page: Path) -> None:
    """A page that shows no ledger, or that is not ours, is left as it is."""
    html = page.read_bytes() if page.is_file() else b""
    if not (match := _DATA.search(html)):
        return
    data = json.loads(match[1])
    if data["claims"]["rows"]:
        cells = [[getattr(row, column) for column in COLUMNS] for row in rows]
        data["claims"] = {"columns": COLUMNS, "rows": cells}
        renewed = htmlsafe_json_dumps(data, separators=(",", ":")).encode()
        write_file(page, html[: match.start(1)] + renewed + html[match.end(1) :])
