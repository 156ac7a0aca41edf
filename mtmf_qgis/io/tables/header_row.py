"""Finding the names of a table among its titles and units."""

from __future__ import annotations

import re
from collections import Counter

from ..numbers import is_missing, is_number
from .positions import coordinate_pairs
from .sheets import Rows, is_comment

_VALUE = re.compile(r"[<>-]?[\d.,]*\d|[NSEW] ?\d")
_UNIT = re.compile(
    r"(?i)[(\[]?\s*(|-|%|°|c?m|km|ft|ha|m2|m²|dd|dms|deg\w*|percent|pct|met(er|re)s?|utm.*|wgs.*|0-1\d*)\s*[)\]]?"
)
_USUAL_NAME = re.compile(r"(?i)plot|cover|class|version|species|date|^id$|^wkt$")


def split_header(rows: Rows) -> tuple[list[str], Rows] | None:
    """The row of names and the rows of data, or None if there are not both."""
    usual = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    full = [index for index, row in enumerate(rows) if len(row) >= usual]
    lower = [rows[index] for index in full[len(full) // 2 :][-200:]]
    numeric = [at for at in range(usual) if sum(bool(_VALUE.match(row[at])) for row in lower) > len(lower) / 2]

    def values_in(row: list[str]) -> int:
        return sum(bool(_VALUE.match(row[at])) and not _UNIT.fullmatch(row[at]) for at in numeric if at < len(row))

    def naming(index: int) -> tuple[bool, bool, int, int]:
        row = rows[index]
        units = bool(numeric) and all(_UNIT.fullmatch(row[at]) for at in numeric)
        # Without numbers to show where the data start, the first row is taken.
        return (
            not units,
            bool(coordinate_pairs(row)),
            sum(bool(_USUAL_NAME.search(cell)) for cell in row),
            index * (1 if numeric else -1),
        )

    data = next((index for index in full[1:] if 2 * values_in(rows[index]) > len(numeric)), None)
    above = [index for index in full if index < data] if data else full[:1]
    filled = [index for index in above if len(rows[index]) > 1 and sum(map(bool, rows[index])) >= usual - 1]
    if not above or all(map(is_number, rows[start := max(filled or above[:1], key=naming)])):
        return None

    def is_data(index: int) -> bool:
        row = rows[index]
        if is_comment(row):
            return len(row) >= usual - 1 and 2 * values_in(row) >= len(numeric) > 0
        described = index < (data or 0) and len(row) >= usual and not values_in(row)
        return row != rows[start] and not (described and not all(is_missing(row[at]) for at in numeric))

    body = [rows[index] for index in range(start + 1, len(rows)) if is_data(index)]
    return (rows[start], body) if body else None
