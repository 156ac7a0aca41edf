"""Delimited text and spreadsheets as rows of cells, and writing CSV."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from osgeo import gdal

from ...errors import MtmfError
from ..gdal_calls import gdal_errors, thread_options
from ..numbers import is_missing, is_number
from ..text import read_bytes, read_text
from ..xlsx import Sheet, read_xlsx, sheet_names

SPREADSHEET_SUFFIXES = (".xlsx", ".xlsm", ".ods", ".xls")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *SPREADSHEET_SUFFIXES)

Rows = list[list[str]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# In order of preference where two split a file equally well. " " is any run of blanks; ", " also takes those.
_SEPARATORS = ("\t", ";", ",", "|", " ", ", ")


def read_rows(path: Path) -> Rows:
    """Trimmed cells, without empty rows, comment lines or empty cells at the end of a row.

    Of a workbook, those of the first visible sheet that holds a number.
    """
    if path.suffix.lower() not in SPREADSHEET_SUFFIXES:
        return split_rows(read_text(path), str(path))
    for sheet in read_sheets(path):
        if sheet.visible and any(re.match(r"[\d.,<>-]*\d", cell) for row in sheet.rows for cell in row):
            return without_comments(sheet.rows)
    raise MtmfError(f"The spreadsheet {path} has no visible sheet with numbers.")


def read_sheets(path: Path, only: str = "") -> Iterator[Sheet]:
    """The sheets of a workbook, or a text file as one with no name. Comment lines are still in them."""
    if path.suffix.lower() in SPREADSHEET_SUFFIXES:
        return (sheet._replace(rows=_clean(sheet.rows)) for sheet in _spreadsheets(path, only))
    return iter([Sheet("", True, _split_text(read_text(path), str(path)))])


def split_rows(text: str, source: str) -> Rows:
    return without_comments(_split_text(text, source))


def is_comment(row: list[str]) -> bool:
    return bool(re.match(r"#(\s|$)", row[0]))


def without_comments(rows: Rows) -> Rows:
    # A comment above the data may be its header, so only those below the first number go.
    start = next((i for i, row in enumerate(rows) if any(map(is_number, row))), 0)
    return rows[:start] + [row for row in rows[start:] if not is_comment(row)]


def _split_text(text: str, source: str) -> Rows:
    if not text.strip():
        raise MtmfError(f"{source} is empty.")
    declared = re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    try:
        return _clean(_split(text, declared[1] if declared else _find_separator(text)))
    except csv.Error as error:
        raise MtmfError(f"{source} is not a readable table ({error}). Save it as CSV or XLSX.") from error


def _split(text: str, separator: str) -> Iterable[list[str]]:
    if separator == ", ":
        return (re.split(r",?\s+", line.strip()) for line in text.split("\n"))
    if separator == " ":
        text = re.sub(r"(?m)^ ", "", re.sub(r"[ \t]+", " ", text))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _clean(rows: Iterable[list[str]]) -> Rows:
    return trimmed([_unprotect(cell.strip()) for cell in row] for row in rows)


def trimmed(rows: Iterable[list[str]]) -> Rows:
    """Without empty rows, or empty cells at the end of a row. The rows are cut in place."""
    kept = []
    for cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append(cells)
    return kept


def _find_separator(text: str) -> str:
    """The separator that splits the rows evenly and leaves the largest share of cells readable as numbers."""
    lines = [line for line in text.split("\n") if line.strip()]
    sample = lines[-max(3, min(40, 200_000 * len(lines) // max(len(text), 1))) :]

    def merit(separator: str) -> tuple[bool, float]:
        rows = [row for row in _split("\n".join(sample), separator) if len(row) > 1]
        if 2 * len(rows) < len(sample) or not rows:
            return False, -1.0
        width, count = Counter(map(len, rows)).most_common(1)[0]
        cells = [cell.strip() for row in rows if len(row) == width for cell in row]
        # "1;0,5" split at its comma leaves "1;0": a cell that holds a rarer separator betrays a wrong split.
        torn = sum(bool(re.search(r"\t|;\S|\d; +\d|\d\|", cell)) for cell in cells) >= count / 2
        numeric = sum(is_number(cell) or (cell != "" and is_missing(cell)) for cell in cells) / len(cells)
        if separator == ", " and numeric < 0.95:
            # Only instruments mix the two. In a typed sheet, blanks belong to the text.
            return False, -1.0
        decisive = separator in "\t;" and count >= 0.6 * len(sample) and numeric > 0
        return decisive and not torn, (numeric + 0.5) * count / len(sample) - torn

    best = max(_SEPARATORS, key=merit)
    if best == "\t" and re.search(r"\t[^\t]*\d, +\d[^\t]*\t|^[\d.]+, +[\d.]+\t", sample[-1]):
        return ", "
    return best if merit(best)[1] > -1 else "\t"


def _spreadsheets(path: Path, only: str) -> Iterable[Sheet]:
    data = read_bytes(path)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return read_xlsx(data, str(path), only)
    if path.suffix.lower() == ".ods":
        # This refuses an archive that would unpack beyond the limit.
        sheet_names(data, str(path))
    options = {f"OGR_{driver}_{key}": value for driver in ("ODS", "XLS")
               for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))}  # fmt: skip
    with thread_options(**options), gdal_errors(f"The spreadsheet {path} cannot be read"):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layers = [dataset.GetLayer(number) for number in range(dataset.GetLayerCount())]
        return [
            Sheet(
                layer.GetName(), True, [[row.GetFieldAsString(i) for i in range(row.GetFieldCount())] for row in layer]
            )
            for layer in layers
            if only.casefold() in ("", layer.GetName().casefold())
        ]


def _unprotect(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:2] in _FORMULA_STARTS else cell


def csv_cell(value: object) -> str:
    """A cell as text. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:.12g}"
    text = str(value)
    return "'" + text if isinstance(value, str) and text.startswith(_FORMULA_STARTS) else text


def write_csv(path: str, rows: Iterable[Sequence[object]]) -> None:
    """UTF-8. A byte-order mark, which Excel needs to see that, is added only if any text is not ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows([csv_cell(value) for value in row] for row in rows)
    Path(path).write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))
