"""Band centres from a file beside the image."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....errors import MtmfError, listing
from ....methods.arrays import Floats
from ....options import MOST_BROAD_BANDS
from ...envi import read_header
from ...numbers import decimal_mark, is_number, parse_number
from ...tables.sheets import read_rows
from ..bands import Bands, envi_list, nanometre_factor, width_factor
from ..cube import Cube
from .band_names import band_key, colours_of, only_count

# A first column of whole numbers under this holds band numbers. As micrometres they would be far too coarse.
_HIGHEST_SENSOR_NUMBER = 100
_LOWER_EDGE_TITLE = re.compile(r"(?i)(?<![a-z])(min(imum)?|start|from|lower)(?![a-z])")
_WIDTH_TITLE = re.compile(r"(?i)fwhm|width")
# In nm. No camera has the centre of a band of that name outside these.
_COLOUR_NM = {"blue": (400, 530), "green": (490, 600), "red": (590, 705), "rededge": (685, 800), "nir": (740, 1100)}


class _Row(NamedTuple):
    """``label`` is the band's name or number, if the list has such. ``numbers`` start with its centre."""

    label: str
    numbers: list[str]


def with_wavelength_file(cube: Cube, path: str) -> Cube:
    """The cube with the centres, and any widths, from an ENVI header or from a list with a row a band.

    A list may start with the bands' names or numbers. The column after the centres is taken for widths if it is headed
    FWHM or width, or if there is no header and it is the last.
    """
    rows, titles = _rows_of(path)
    matched = _matched_by_name(cube, rows, path)
    if matched:
        rows = matched
        cube = cube.noting(f"The rows of {Path(path).name} were matched to the bands of {cube.name} by name.")
    else:
        cube, rows = _in_numbered_order(cube, rows, path)
    if cube.alpha is not None and len(rows) == cube.alpha + 1 > len(cube.all_bands):
        rows = rows[:-1]
    if len(rows) != len(cube.all_bands):
        raise MtmfError(f"{path} lists {len(rows)} wavelengths, but the image has {len(cube.all_bands)} bands.")
    if len({len(row.numbers) for row in rows}) != 1:
        raise MtmfError(f"The rows of {path} differ in length. Give every band its centre, and all or none a width.")

    mark = decimal_mark(cell for row in rows for cell in row.numbers)
    table = np.array([[parse_number(cell, mark, path) for cell in row.numbers] for row in rows], float)
    if not table.size or not (table[:, 0] > 0).all():
        raise MtmfError(f"{path} has no column of wavelengths.")
    centres, widths = table[:, 0], None
    factor = nanometre_factor(centres)
    has_widths = "fwhm" in titles or "width" in titles if titles else table.shape[1] == 2
    if has_widths and table.shape[1] > 1:
        listed = table[:, 1] * width_factor(centres, table[:, 1])
        if (listed > 0).all() and (listed < centres / 2).all():
            widths = listed * factor
    if not matched and (odd := _against_their_names(cube.all_bands.names, centres * factor)):
        given = (f"{cube.all_bands.names[band]} {centres[band] * factor:.0f} nm" for band in odd)
        cube = cube.doubting(
            f"{Path(path).name} does not seem to be in the order of the bands of {cube.name}: it gives "
            f"{listing(given)}. Put its rows in the image's order, or start each with its band's name."
        )
    return replace(cube, all_bands=Bands(cube.all_bands.names, centres * factor, widths), files=(*cube.files, path))


def _rows_of(path: str) -> tuple[list[_Row], str]:
    """The rows that describe a band, and the text of the others in lower case."""
    if path.lower().endswith(".hdr"):
        header = read_header(Path(path))
        lists = [envi_list(header[key]) for key in ("wavelength", "fwhm") if key in header]
        lines = [list(line) for line in zip(*lists)] if "wavelength" in header else []
    else:
        lines = _with_widths_after_centres(read_rows(Path(path)), path)
    parsed = [_split(line) for line in lines]
    rows = [row for row in parsed if row.numbers and not row.label]
    labelled = [row for row in parsed if row.numbers and row.label]
    if len(labelled) > max(len(rows), 1):
        # A title may hold a number too, but seldom as many as the bands' rows.
        usual = Counter(len(row.numbers) for row in labelled).most_common(1)[0][0]
        rows = [row for row in labelled if len(row.numbers) == usual or _number_of(row) is not None]
    titles = " ".join(cell for line, row in zip(lines, parsed) if row not in rows for cell in line).lower()
    if len(rows) == 1:
        rows = [_Row("", [cell]) for cell in rows[0].numbers]
    return _with_numbers_as_labels(rows), titles


def _with_widths_after_centres(lines: list[list[str]], path: str) -> list[list[str]]:
    """Sensors' tables often give a band's edges before its centre, or its pixel size before its width."""
    alike = [line for line in lines if len(line) == len(lines[-1])]
    header = next((line for line in reversed(alike) if not any(map(is_number, line))), [])
    body = [line for line in alike if any(map(is_number, line))]
    if not header or not body:
        return lines
    numeric = [at for at in range(len(header)) if all(is_number(line[at]) for line in body)]
    if all(line[0].isdecimal() for line in body) and min(int(line[0]) for line in body) < _HIGHEST_SENSOR_NUMBER:
        numeric = numeric[1:]
    if numeric and _LOWER_EDGE_TITLE.search(header[numeric[0]]):
        raise MtmfError(
            f"{Path(path).name} has '{header[numeric[0]]}' where the bands' centres belong. After any name or number, "
            "give each band's centre and then perhaps its width, with no other column before them."
        )
    width = next((at for at in numeric[1:] if _WIDTH_TITLE.search(header[at])), None)
    if width is None:
        return lines
    return [[*line[: numeric[1]], *line[width:]] if len(line) == len(header) else line for line in lines]


def _split(line: list[str]) -> _Row:
    """Such as "B2, Blue, 492, 66, ok", "Band 2 492 66" or "2, Blue, 492, 66"."""
    cells = list(line)
    if len(cells) > 2 and cells[0].lower() == "band" and cells[1].isdecimal():
        cells[:2] = [f"Band {cells[1]}"]
    elif len(cells) > 2 and cells[0].isdecimal() and not is_number(cells[1]) and is_number(cells[-1]):
        cells[0] = f"Band {cells[0]}"
    words = list(takewhile(lambda cell: not is_number(cell), cells))
    return _Row(" ".join(words), list(takewhile(is_number, cells[len(words) :])))


def _with_numbers_as_labels(rows: list[_Row]) -> list[_Row]:
    if not rows or not all(row.numbers[0].isdecimal() for row in rows):
        return rows
    numbers = [int(row.numbers[0]) for row in rows]
    if not _count_all(numbers) and (max(numbers) >= _HIGHEST_SENSOR_NUMBER or len(rows[0].numbers) < 2):
        return rows
    return [_Row(row.label or f"Band {number}", row.numbers[1:]) for row, number in zip(rows, numbers)]


def _count_all(numbers: list[int]) -> bool:
    """Whether these are every number from 0 or 1, in any order."""
    return any(sorted(numbers) == list(range(first, first + len(numbers))) for first in (0, 1))


def _number_of(row: _Row) -> int | None:
    """In "Band 1 B4", the row's own number counts."""
    found = re.match(r"Band (\d+)", row.label) or re.fullmatch(r"b(\d+)[an]?", band_key(row.label))
    return int(found[1]) if found else None


def _matched_by_name(cube: Cube, rows: list[_Row], path: str) -> list[_Row]:
    """A row for each of the image's bands; none unless the labels name them all, as they are or by their colours."""
    names = cube.all_bands.names
    if not rows or not all(row.label for row in rows) or only_count(names):
        return []
    labels, keys = [band_key(row.label) for row in rows], [band_key(name) for name in names]
    distinct = len(set(labels)) == len(labels) and len(set(keys)) == len(keys)
    if distinct and set(keys) <= set(labels):
        return [rows[labels.index(key)] for key in keys]
    listed, own = colours_of([row.label for row in rows]), colours_of(names)
    if all(own) and set(own) <= set(listed):
        return [rows[listed.index(colour)] for colour in own]
    if distinct and len(rows) == len(keys) and any(key in labels and key != label for key, label in zip(keys, labels)):
        raise MtmfError(
            f"{Path(path).name} lists the bands as {listing(row.label for row in rows)}, but {cube.name} has them as "
            f"{listing(names)}. Give the rows the image's names."
        )
    return []


def _against_their_names(names: tuple[str, ...], centres: Floats) -> list[int]:
    """The bands whose centres, in nm, are not of their colour, or run upwards where their codes do not."""
    if len(names) > MOST_BROAD_BANDS:
        return []
    ranges = [_COLOUR_NM.get(colour, (0, np.inf)) for colour in colours_of(names)]
    miscoloured = [band for band, (low, high) in enumerate(ranges) if not low <= centres[band] <= high]
    codes = [int(found[1]) for name in names if (found := re.fullmatch(r"b(\d+)[an]?", band_key(name)))]
    if miscoloured or len(codes) < len(names) or (np.diff(centres) <= 0).any():
        return miscoloured
    return [band for band, (code, usual) in enumerate(zip(codes, sorted(codes))) if code != usual]


def _in_numbered_order(cube: Cube, rows: list[_Row], path: str) -> tuple[Cube, list[_Row]]:
    """The cube says which order was taken, where that is in doubt."""
    source = Path(path).name
    numbers = [number for row in rows if (number := _number_of(row)) is not None]
    if len(numbers) < len(rows) or numbers == sorted(numbers):
        return cube, rows
    unmatched = f"The rows of {source} are not in the order of their numbers, and {cube.name} has no such band names."
    if not _count_all(numbers):
        return cube.doubting(
            f"{unmatched} Its bands were taken to be {listing((row.label for row in rows), MOST_BROAD_BANDS)}, as "
            "listed. If they are not, put the rows in the image's order."
        ), rows
    # A sensor's own table, such as Hyperion's, numbers all bands and runs by wavelength.
    rows = [row for _, row in sorted(zip(numbers, rows))]
    taken = f"{unmatched} They were sorted by number."
    if len(rows) > MOST_BROAD_BANDS:
        return cube.noting(taken), rows
    return cube.doubting(f"{taken} If the image has its bands as they are listed, delete the first column."), rows
