"""Tables of numbers in text, as spreadsheets, MATLAB, NumPy and pandas save them."""

import csv
import re
from collections.abc import Iterable
from itertools import chain, pairwise

import numpy as np

from cscodec.arrays.entries import check_entries
from cscodec.errors import CodecError

Cell = complex | None
"""None is text."""

# In order of preference, where several would read as many lines. Commas come after white space, so
# that `1,5` on every line is a column with decimal commas.
SEPARATORS = (";", "\t", "|", " ", ",")
MISSING = {
    "",
    "na",
    "n/a",
    "null",
    "none",
    "#n/a",
    "#div/0!",
    "#value!",
    "#ref!",
    "#num!",
    "#name?",
}
SAMPLE_LINES = 12
_PLAIN = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\x1a": ""}
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")


def read_table(data: bytes, most: int) -> np.ndarray:
    """`(rows, columns)`, without titles, headers and labels. An empty cell is NaN."""
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", _decoded(data).translate(_PLAIN)), 1)
        if line.strip(' \t,;|"') and not re.match(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//)", line)
    ]
    sample = [line for _, line in lines[-SAMPLE_LINES:]]
    separator = max(SEPARATORS, key=lambda each: _fit(sample, each))
    check_entries(
        (len(lines), len(_split(sample[-1], separator)) if lines else 0), most + len(lines)
    )
    rows = [(number, _split(line, separator)) for number, line in lines]
    _check_decimal_mark(rows[-SAMPLE_LINES:])
    return _numbers(_body([(number, cells, list(map(_value, cells))) for number, cells in rows]))


def _decoded(data: bytes) -> str:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-32" if data[2:4] == b"\0\0" else "utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    if b"\0" in data:
        raise CodecError("it is no .npy, .npz, .mat, TIFF, image or text file")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        # MATLAB shows a complex number as `1 + 2i`.
        line = re.sub(r"\s+([+-])\s+(?=[\d.,eE+-]+[ij])", r"\1", " ".join(line.split()))
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _fit(lines: Iterable[str], separator: str) -> int:
    """How many lines are numbers when split so, but for a label at their start."""
    rows = ([_value(cell) for cell in _split(line, separator)] for line in lines)
    return sum(2 - (row[0] is None) for row in rows if None not in (row[1:] or row))


def _value(cell: str) -> Cell:
    try:
        return float(cell)
    except ValueError:
        cell = cell.strip().lstrip("'").lower()
    if cell in MISSING:
        return np.nan
    if grouped := _THOUSANDS.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    # A decimal comma has a digit on each side.
    cell = re.sub(r"\s*([+-])\s*", r"\1", re.sub(r"(?<=\d),(?=\d)", ".", cell)).replace("+-", "-")
    try:
        value = complex(re.sub(r"(?<=[\d.])\*?i(?=\)?$)", "j", cell))
    except ValueError:
        return None
    return value if re.search(r"\d", cell) else None


def _check_decimal_mark(rows: list[tuple[int, list[str]]]) -> None:
    """Beside `0.5`, a cell like `1,234` may be a thousand times what a decimal comma makes it."""
    cells = [(number, cell.strip()) for number, row in rows for cell in row]
    if any(re.fullmatch(r"[+-]?\d+\.\d+", cell) for _, cell in cells):
        for number, cell in cells:
            if re.fullmatch(r"[+-]?\d+,\d+", cell):
                raise CodecError(f"line {number} has {cell} among numbers with decimal points")


Row = tuple[int, list[str], list[Cell]]
"""A line's number, its cells, and their values."""


def _body(rows: list[Row]) -> list[Row]:
    """Without what stands above the numbers, or to their left."""

    def is_heading(row: Row) -> bool:
        values = [value for cell, value in zip(*row[1:], strict=True) if cell.strip()]
        return None in values and 2 * values.count(None) >= len(values)

    start = next((index for index, row in enumerate(rows) if not is_heading(row)), len(rows))
    heading, rows = rows[:start], rows[start:]
    if not rows:
        raise CodecError("it holds no table of numbers")
    indexed = bool(heading) and not heading[-1][1][0].strip()
    # Pandas numbers the columns, and leaves a gap above its numbers for the rows.
    gap = not rows[0][1][0].strip()
    fractions = any(_is_fraction(value) for _, _, values in rows[1:4] for value in values)
    if len(rows) > 1 and _counts(rows[0][2][gap:]) and (gap or (fractions and len(rows[0][1]) > 2)):
        indexed, rows = gap, rows[1:]
    firsts = [values[0] for _, _, values in rows]
    if (indexed and _counts(firsts)) or all(first is None for first in firsts):
        rows = [(number, cells[1:], values[1:]) for number, cells, values in rows]
    return rows


def _is_fraction(value: Cell) -> bool:
    return value is not None and value.real % 1 > 0


def _counts(values: list[Cell]) -> bool:
    """Whether they are 0, 1, 2, … or 1, 2, 3, …."""
    return values[:1] in ([0], [1]) and all(b == (a or 0) + 1 for a, b in pairwise(values))


def _numbers(rows: list[Row]) -> np.ndarray:
    filled = [[index for index, cell in enumerate(cells) if cell.strip()] for _, cells, _ in rows]
    # Columns that are empty all the way down are a margin, or a separator that ends each line.
    start, end = min(chain(*filled), default=0), max(chain(*filled), default=-1) + 1
    for number, cells, values in rows:
        if None in values:
            raise CodecError(
                f"line {number} has {cells[values.index(None)][:30]!r}, which is no number"
            )
        if len(cells) < end:
            raise CodecError(f"line {number} has {len(cells)} values, where others have {end}")
    table = np.array([values[start:end] for _, _, values in rows], complex)
    return table if table.imag.any() else table.real.copy()
