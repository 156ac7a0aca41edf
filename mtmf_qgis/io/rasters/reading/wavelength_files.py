"""Band centres from a file beside the image."""

from __future__ import annotations

import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from ....errors import MtmfError
from ...envi import read_header
from ...numbers import decimal_mark, is_number, parse_number
from ...tables.sheets import read_rows
from ..bands import Bands, envi_list, is_band_index, nanometre_factor, width_factor


def read_wavelength_file(path: str, bands: Bands) -> Bands:
    """``bands`` with the centres, and any widths, from an ENVI header or from a list with a row a band.

    A list may start with band numbers. The column after the centres is taken for widths if it is headed FWHM or
    width, or if there is no header and it is the last.
    """
    if path.lower().endswith(".hdr"):
        header = read_header(Path(path))
        lists = [envi_list(header[key]) for key in ("wavelength", "fwhm") if key in header]
        rows = [list(row) for row in zip(*lists)] if "wavelength" in header else []
    else:
        rows = _in_band_order(read_rows(Path(path)))
    numeric = [row for row in rows if all(map(is_number, row))]
    titles = " ".join(cell for row in rows if not all(map(is_number, row)) for cell in row).lower()
    if len(numeric) == 1:
        numeric = [[cell] for cell in numeric[0]]
    if len(numeric) != len(bands) or len(set(map(len, numeric))) != 1:
        raise MtmfError(f"{path} lists {len(numeric)} wavelengths, but the image has {len(bands)} bands.")
    mark = decimal_mark(cell for row in numeric for cell in row)
    table = np.array([[parse_number(cell, mark, path) for cell in row] for row in numeric], float)
    if is_band_index(table[:, 0]):
        table = table[:, 1:]
    if not table.size or not (table[:, 0] > 0).all():
        raise MtmfError(f"{path} has no column of wavelengths.")
    factor = nanometre_factor(table[:, 0])
    named = "fwhm" in titles or "width" in titles if titles else table.shape[1] == 2
    widths = table[:, 1] * width_factor(table[:, 0], table[:, 1]) if named and table.shape[1] > 1 else 0 * table[:, 0]
    has_widths = (widths > 0).all() and (widths < table[:, 0] / 2).all()
    return Bands(bands.names, table[:, 0] * factor, widths * factor if has_widths else None)


def _in_band_order(rows: list[list[str]]) -> list[list[str]]:
    """Rows that start like B1 or Band 1, sorted by that number and cut to their numbers."""
    named = {int(found[1]): row for row in rows if (found := re.fullmatch(r"(?i)b(?:and)?[ _]?(\d{1,5})", row[0]))}
    if len(named) < 2:
        return rows
    titles = [row for row in rows if not any(map(is_number, row))]
    return titles + [list(takewhile(is_number, named[number][1:])) for number in sorted(named)]
