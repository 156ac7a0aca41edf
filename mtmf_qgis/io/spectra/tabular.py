"""Spectra in the columns or the rows of a table."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Floats
from ...options import MOST_BROAD_BANDS
from ..numbers import decimal_mark, is_missing, is_number, parse_number
from ..rasters.bands import is_band_index
from ..tables.sheets import Rows, trimmed
from .headings import NAME_TITLES, QUANTITY, UNITS, WAVELENGTH_TITLE, read_heading
from .library import Library, make_library, on_one_axis
from .long_table import read_long
from .raw_counts import reflectance_among_counts

_BAND_TITLE = re.compile(r"(?i)(band|channel|index|no|nr|id|#)?[\s_.]*(number|no|nr|id|index|#)?\.?")
_NOT_A_SPECTRUM = re.compile(r"(?i)(fwhm|bbl|bandwidth)\b.*")
_CHANNEL_TITLE = re.compile(rf"(?i)(?:x|r|wl|wvl|nm|b|band)?[\s_]*(\d[\d.,]*)[\s_]*{UNITS}?")
# Reflectance stays under the first, even in percent, and wavelengths in nm start above the second.
_HIGHEST_PERCENT, _LOWEST_NM = 150, 300


def read_tabular(rows: Rows, path: Path) -> Library:
    """Spectra run along whichever side has the longer run of wavelengths or band numbers."""
    if parts := _side_by_side(rows):
        return on_one_axis([read_tabular(part, path) for part in parts])
    if long := read_long(rows, WAVELENGTH_TITLE.search, NAME_TITLES, path):
        return long
    mark = decimal_mark(cell for row in reversed(rows) for cell in row)
    across = max(((_channel_run(row, mark), index) for index, row in enumerate(rows[:30])),
                 key=lambda found: len(found[0][1]), default=None)  # fmt: skip
    down = _down_the_columns(rows)
    if across and len(across[0][1]) >= 3 and not _names_an_axis(rows, down, across[1], len(across[0][1]), mark):
        (start, channels), index = across
        return _from_rows(rows[index], rows[index + 1 :], start, channels, mark, path)
    if len(down) < 2:
        raise MtmfError(
            f"No spectra were found in {path}. It needs a column of wavelengths with a column for each spectrum, "
            "or a row of wavelengths with a row for each spectrum."
        )
    # A first or last reading whose wavelength is spoilt must be refused like any other, not taken for a title.
    first = down[0] - (down[0] > 1 and _is_spoilt_reading(rows[down[0] - 1], len(rows[down[0]])))
    end = down[-1] + 1 + any(_is_spoilt_reading(row, len(rows[down[-1]])) for row in rows[down[-1] + 1 :][:1])
    return _from_columns(rows[:first], rows[first:end], mark, path)


def _side_by_side(rows: Rows) -> list[Rows]:
    """The tables, if the header repeats its title of the wavelengths. They may differ in length."""

    def word(title: str) -> str:
        return re.sub(rf"(?i)\b{UNITS}\b|[\W\d_]", "", title).lower()

    for number, header in enumerate(rows[:30]):
        starts = [at for at, title in enumerate(header) if word(title) == word(header[0]) and title]
        # Two columns of wavelengths that stand together are one axis in two units.
        if WAVELENGTH_TITLE.search(header[0]) and len(starts) > 1 and (np.diff([*starts, len(header)]) > 1).all():
            ends = [*starts[1:], max(map(len, rows))]
            tables = ([row[start:end] for row in rows] for start, end in zip(starts, ends))
            return [trimmed(_named_from_above(table, number)) for table in tables]
    return []


def _named_from_above(table: Rows, header: int) -> Rows:
    """Laboratory spectrometers head each sample's two columns "Wavelength, %R", and put its name alone above them."""
    titles, above = table[header], [cell for cell in table[header - 1] if cell] if header else []
    if len(titles) == 2 and QUANTITY.fullmatch(titles[1]) and len(above) == 1:
        return [[titles[0], above[0]], *table[header + 1 :]]
    return table


def _is_spoilt_reading(row: list[str], width: int) -> bool:
    measured = all(is_number(cell) and not cell.isdecimal() for cell in row[1:])
    return len(row) == width > 1 and measured and (is_missing(row[0]) or bool(re.search(r"\d{3}|\d[.,]\d", row[0])))


def _is_axis(values: Floats) -> bool:
    """Wavelengths run one way, but for a few steps back where detectors overlap."""
    if len(values) < 2 or not np.isfinite(values).all() or values.min() < 0:
        return False
    steps = np.diff(values)
    against = min((steps <= 0).sum(), (steps >= 0).sum())
    return bool(against <= len(steps) // 20)


def _is_another_axis(title: str, column: Floats, spectra: Floats, wavelengths: Floats | None) -> bool:
    """Whether one of the columns of ``spectra`` holds wavelengths, by its title or by standing far above the rest."""
    values = column[np.isfinite(column)]
    if not _is_axis(values):
        return False
    if WAVELENGTH_TITLE.match(title):
        return True
    if wavelengths is None or values.min() > np.nanmax(wavelengths) or values.max() < np.nanmin(wavelengths):
        return False
    low = np.fmax.reduce(spectra, axis=0) < _HIGHEST_PERCENT
    above_the_rest = values.min() >= _LOWEST_NM and 2 * low.sum() > len(low) and len(values) > MOST_BROAD_BANDS
    return bool(WAVELENGTH_TITLE.search(title) or above_the_rest)


def _channel_run(row: list[str], mark: str) -> tuple[int, Floats]:
    """Where the longest run of wavelength-like titles in a row starts, and their numbers."""
    numbers = []
    for cell in row:
        match = _CHANNEL_TITLE.fullmatch(cell)
        number = parse_number(match[1], mark or ",") if match else None
        numbers.append(np.nan if number is None else number)
    values = np.array(numbers)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], np.isfinite(values), [0]])))
    start, end = max(zip(edges[::2], edges[1::2]), key=lambda run: run[1] - run[0], default=(0, 0))
    return (int(start), values[start:end]) if _is_axis(values[start:end]) else (0, values[:0])


def _down_the_columns(rows: Rows) -> list[int]:
    """The rows that look like one wavelength each."""
    return [
        index
        for index, row in enumerate(rows)
        if is_number(row[0]) and 2 * sum(is_number(cell.rstrip("% ")) or is_missing(cell) for cell in row) > len(row)
    ]


def _names_an_axis(rows: Rows, down: list[int], header: int, run: int, mark: str) -> bool:
    """Whether the first column is the axis after all, as when spectra in columns are named 1, 2, 3."""
    if len(down) < 2:
        return False
    first = np.array([parse_number(rows[i][0], mark or ",") for i in down])
    if header in down:
        return len(down) > run or (_is_axis(first) and len(down) > 2 and run < len(rows[header]))
    titled = WAVELENGTH_TITLE.search(rows[header][0]) or rows[header][0].lower() in ("band", "channel")
    counted = is_band_index(_channel_run(rows[header], mark)[1])
    if not _is_axis(first):
        return False
    return len(down) > run if is_band_index(first) == counted and not (titled and counted) else counted


def _values(rows: Rows, columns: range, mark: str, path: Path) -> Floats:
    table = np.full((len(rows), len(columns)), np.nan)
    for index, row in enumerate(rows):
        for place, cell in enumerate(row[columns.start : columns.stop]):
            number = parse_number(cell.rstrip("% "), mark, str(path))
            if number is None:
                raise MtmfError(
                    f"{path} has '{cell[:40]}' where a number belongs, in the row that starts '{row[0][:40]}'."
                )
            table[index, place] = number / 100 if cell.endswith("%") else number
    return table


def _from_rows(header: list[str], body: Rows, start: int, channels: Floats, mark: str, path: Path) -> Library:
    end = start + len(channels)
    body = [row for row in body if len(row) > start and row != header and not _NOT_A_SPECTRUM.fullmatch(row[0])]
    _require_width(body, len(header), path)
    attributes = {
        header[i] or f"column {i + 1}": [row[i] if i < len(row) else "" for row in body]
        for i in (*range(start), *range(end, len(header)))
    }
    by_title = {key.lower().replace("_", " "): column for key, column in attributes.items()}
    names = next((by_title[key] for key in NAME_TITLES if key in by_title), next(iter(attributes.values()), None))
    numbered = is_band_index(channels) or (header[start].lower().startswith("b") and channels.min() < 300)
    values = _values(body, range(start, end), mark, path)
    return make_library(path, names or [""] * len(body), values, None if numbered else channels, attributes=attributes)


def _require_width(body: Rows, width: int, path: Path) -> None:
    for row in body:
        if len(row) > width:
            raise MtmfError(
                f"In {path}, the row that starts '{row[0][:40]}' has {len(row)} cells under {width} names. "
                "If commas are both separator and decimal mark, save it with semicolons or as XLSX."
            )


def _from_columns(above: Rows, body: Rows, mark: str, path: Path) -> Library:
    body = [row for row in body if row not in above]
    width = max(map(len, body))
    heading = read_heading(above, int(np.median([len(row) for row in body])))
    _require_width(body, len(heading.titles) or width, path)
    titles, names, units = ((row + [""] * width)[:width] for row in (heading.titles, heading.names, heading.units))
    # A column without a single number holds notes.
    numeric = [any(i < len(row) and is_number(row[i].rstrip("% ")) for row in body) for i in range(width)]
    body = [[cell if kept else "" for cell, kept in zip(row, numeric)] for row in body]
    table = _values(body, range(width), mark, path)
    used = np.isfinite(table).any(axis=0)
    axis = next((i for i, title in enumerate(titles) if WAVELENGTH_TITLE.search(title) and used[i]), None)
    counts = is_band_index(table[:, 0])
    titled_bands = bool(titles[0]) and bool(_BAND_TITLE.fullmatch(titles[0]))
    if axis is None and _is_axis(table[:, 0]) and not counts and width > 1:
        axis = None if titled_bands and table[:, 0].min() < 300 and not (table[:, 0] % 1).any() else 0
    if axis is None and not counts and not titled_bands and width > 1 and not titles[0]:
        raise MtmfError(f"The first column of {path} is not a run of wavelengths. Head it 'wavelength' if it is.")
    if axis is None and counts and not titles[0] and width > 2 and _is_axis(table[:, 1]) and table[:, 1].min() >= 300:
        axis = 1
    wavelengths = None if axis is None or is_band_index(table[:, axis]) else table[:, axis]
    # Instruments often repeat the wavelengths before each reading.
    repeats = [axis is not None and np.array_equal(column, table[:, axis]) for column in table.T]
    spectra = [
        i
        for i, title in enumerate(titles)
        if not repeats[i]
        and i != axis
        and not _NOT_A_SPECTRUM.fullmatch(title)
        and not (i == 0 and (counts or titled_bands))
    ]
    if any(_is_another_axis(titles[i], table[:, i], table[:, spectra], wavelengths) for i in spectra):
        raise MtmfError(f"{path} has several wavelength columns that differ. Give them one title, or keep one.")
    values, is_fraction = table[:, spectra].T, False
    if found := reflectance_among_counts([f"{titles[i]} {units[i]}" for i in spectra], values):
        kept, values, is_fraction = found
        if not kept:
            return make_library(path, [path.stem], values, wavelengths, reflectance=True)
        spectra = [spectra[i] for i in kept]
    names = [names[i] or (path.stem if len(spectra) == 1 else "") for i in spectra]
    facts = {key: [row[i] if i < len(row) else "" for i in spectra] for key, row in heading.facts.items()}
    return make_library(path, names, values, wavelengths, attributes=facts, reflectance=is_fraction)
