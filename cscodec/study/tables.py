"""Rows as CSV."""

import csv
import io
from typing import Any

Row = dict[str, Any]

# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(rows: list[Row]) -> bytes:
    """Write UTF-8 under the first row's keys. An apostrophe keeps text from being a formula."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _escaped(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode()


def _escaped(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
    return f"'{value}" if risky else value
