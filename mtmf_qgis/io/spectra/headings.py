"""The rows above a table of spectra in columns: which names the spectra, which hold facts, and which give units."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..numbers import is_missing, is_number
from ..tables.sheets import Rows

UNITS = r"(?:nm|[uµμ]m|nanomet\w*|micromet\w*|microns?)"
WAVELENGTH_TITLE = re.compile(rf"(?i)wave|^wv?l|lambda|λ|wellenl|longueur|longitud de onda|^\W*{UNITS}\W*$")
# In order of preference.
NAME_TITLES = ("name", "spectra names", "spectrum name", "sample name", "spectrum", "sample", "label", "class", "id")

_ONLY_A_UNIT = re.compile(rf"(?i)\W*(?:{UNITS}|counts?|dn|a\.?u\.?|percent|pct)?\W*")
_NAMES_ROW = re.compile(
    r"(?i)\W*(?:(?:file|sample|species|spectrum|spectra)[\s_]*)?"
    r"(?:names?|id|codes?|labels?|species|spectrum|sample(?:[\s_]*(?:no|nr|number))?)\W*"
)
# What was measured, where a name would say of what.
QUANTITY = re.compile(
    r"(?i)\W*(?:(?:relative|absolute|mean|average|refl\w*|rfl|r|factor|intensity|signal|values?|wert|y)(?:\W+|$))*"
)


@dataclass(frozen=True)
class Heading:
    """Each list has a cell for every column, the axis too. ``titles`` is empty if the table has no header.

    ``titles`` say what each column is, and ``names`` what to call it. They differ where all the titles are one word,
    such as "Reflectance". ``facts`` has the further rows, by their first cell.
    """

    titles: list[str]
    names: list[str]
    units: list[str]
    facts: dict[str, list[str]]


def read_heading(above: Rows, width: int) -> Heading:
    """From the rows ``above`` the readings, most of which have ``width`` cells."""
    wide = [row[1:] if row[0] == "#" and len(row) > width else row for row in above if len(row) >= width]
    if not wide:
        titles = above[-1] if above and len(above[-1]) > 1 and WAVELENGTH_TITLE.search(above[-1][0]) else []
        return Heading(titles, titles, [], {})
    units = next((row for row in reversed(wide) if all(map(_ONLY_A_UNIT.fullmatch, row))), [])
    worded = [row for row in wide if row is not units] or wide
    of_axis = [row for row in worded if WAVELENGTH_TITLE.search(row[0]) and not _ONLY_A_UNIT.fullmatch(row[0])]
    titles = names = of_axis[-1] if of_axis else _likeliest_names(worded)
    others = [row for row in worded if row is not titles and len(row) == len(titles)]
    if others and len(titles) > 2 and all(map(QUANTITY.fullmatch, titles[1:])):
        names = _likeliest_names(others)
    return Heading(titles, names, units, {row[0]: row for row in others if row is not names and row[0]})


def _likeliest_names(rows: Rows) -> list[str]:
    """The row that is headed as the names; else that with most different words; else the last."""

    def likelihood(row: list[str]) -> tuple[bool, int]:
        words = {cell for cell in row[1:] if not is_number(cell) and not is_missing(cell)}
        # Over a single spectrum, "Instrument, ASD" has as many words as its name has.
        return bool(_NAMES_ROW.fullmatch(row[0])), len(words) if len(row) > 2 else 0

    return max(reversed(rows), key=likelihood)
