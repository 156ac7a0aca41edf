"""Spectra in a table with one value a row."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ... import limits
from ...errors import MtmfError
from ..numbers import decimal_mark, is_missing, is_number, parse_number
from ..rasters.bands import is_band_index
from ..tables.sheets import Rows
from .library import Library, make_library

_VALUE_TITLE = re.compile(r"(?i)refl|rfl|value|wert|^r$")


def read_long(
    rows: Rows, is_axis_title: Callable[[str], Any], name_titles: Sequence[str], path: Path
) -> Library | None:
    """None unless a column of wavelengths repeats, or stands beside text, with one column of values."""
    start = next((i for i, row in enumerate(rows[:30]) if len(row) > 2 and any(map(is_axis_title, row))), None)
    if start is None:
        return None
    titles = rows[start]
    body = [
        row + [""] * (len(titles) - len(row)) for row in rows[start + 1 :] if row != titles and any(map(is_number, row))
    ]
    axis = next(at for at, title in enumerate(titles) if is_axis_title(title))
    if len(body) < 4 or any(len(row) > len(titles) or not is_number(row[axis]) for row in body):
        return None
    columns = dict(enumerate(map(list, zip(*body))))
    numeric = [at for at, cells in columns.items() if at != axis and all(is_number(c) or is_missing(c) for c in cells)]
    repeats = 2 * len(set(columns[axis])) <= len(body)
    # A column of numbers that counts readings or samples has few values beside those of the spectra.
    measured = (
        [at for at in numeric if _VALUE_TITLE.search(titles[at])][:1]
        or [at for at in numeric if not all(c.isdecimal() for c in columns[at])]
        or numeric[-1:]
    )
    keys = [at for at in columns if at != axis and at not in measured and 2 * len(set(columns[at])) <= len(body)]
    if len(measured) != 1 or not keys or not (repeats or 0 in set(keys) - set(numeric)):
        return None
    mark = decimal_mark(columns[measured[0]] + columns[axis])
    centres, values = (
        np.array([parse_number(cell, mark, str(path)) for cell in columns[at]]) for at in (axis, *measured)
    )
    # Columns that only follow the wavelength, as a band's number does, tell no spectra apart.
    keys = [
        at for at in keys if len(set(columns[at])) == 1 or len(set(zip(columns[at], centres))) > len(set(centres))
    ] or keys
    owners: dict[tuple[str, ...], int] = {}
    spectrum = [owners.setdefault(key, len(owners)) for key in zip(*(columns[at] for at in keys))]
    wavelengths, channel = np.unique(centres, return_inverse=True)
    if len(set(zip(spectrum, channel))) < len(body):
        raise MtmfError(
            f"{path} has one value a row, but gives some wavelengths twice for one spectrum. Add a column that tells "
            "the readings apart."
        )
    limits.enforce(len(owners) * len(wavelengths), limits.SPECTRAL_VALUES, "values", str(path))
    table = np.full((len(owners), len(wavelengths)), np.nan)
    table[spectrum, channel] = values
    attributes = {titles[at]: list(labels) for at, labels in zip(keys, zip(*owners))}
    worded = [titles[at] for at in keys if at not in numeric] or list(attributes)
    name = next(
        (title for known in name_titles for title in worded if title.lower().replace("_", " ") == known), worded[0]
    )
    return make_library(
        path, attributes[name], table, None if is_band_index(wavelengths) else wavelengths, attributes=attributes
    )
