"""Trying a fast TIFF reader against GDAL on opening. A TIFF may have tags that GDAL obeys and does not report."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import product
from typing import Any

import numpy as np
from osgeo import gdal

from ....errors import MtmfError
from ....methods.arrays import Floats, Ints
from ...gdal_calls import gdal_errors, overwritten
from ..grid import Grid, Window
from .packed import PackedLayout
from .raw import TiffLayout

# Where to look for pixels that hold data, as shares of the height and width. Borders are often empty.
_PLACES = (0.5, 0.3, 0.7, 0.1, 0.9)
# Enough rows to show how one follows another, and a small share of the usual tile of 256 or 512.
_ROWS = 8
# GDAL deals out a whole block for each band that it is asked for. The first, a middle and the last show their order.
_BANDS = 3
# This many bytes are the same with their bits reversed, so values made of no more kinds could agree by chance.
_SYMMETRIC_BYTES = 16
_IMAGE_LENGTH_TAG, _LONG_TYPE = 257, 4
_FAILURES = (MtmfError, OSError, ValueError, struct.error)


def raw_agrees(layout: TiffLayout, path: str, grid: Grid) -> bool:
    """Whether some rows that hold data are read as GDAL reads them. False if GDAL fails, or none are found."""
    height, width = layout.block
    with suppress(*_FAILURES):
        for down, across in product(_PLACES, _PLACES):
            row, column = int(down * grid.height), int(across * grid.width) // width * width
            rows = min(_ROWS, height - row % height, grid.height - row)
            window = Window(row, column, rows, min(width, grid.width - column))
            try:
                ours = layout.read(path, window, np.arange(layout.n_bands))
            except MtmfError:
                # The file ends before these rows. If earlier ones agree, our reader says so more plainly than GDAL.
                continue
            if len(bands := _telling_bands(ours)):
                return _same_in_gdal(ours[..., bands], path, window, bands)
    return False


def packed_agrees(layout: PackedLayout, path: str, grid: Grid) -> bool:
    """As `raw_agrees`, for a block that compresses badly and so holds much data."""
    height, width = layout.block
    sizes = layout.extents[..., 1].copy()
    # GDAL decodes most of a tile in the first row however low the image is, so one there must hold far more.
    sizes[0] //= 2
    y, x = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
    block = Window(y * height, x * width, min(height, grid.height - y * height), min(width, grid.width - x * width))
    # Decoding a whole tile twice would add 4% to mtmf on a million pixels, so its top is tried first.
    depths = sorted({min(_ROWS, block.height), block.height}) if layout.tiled else [block.height]
    with suppress(*_FAILURES):
        for rows in depths:
            ours = layout.decode(path, y, x, rows)[:, : block.width]
            if len(bands := _telling_bands(ours)):
                # The other bands go before GDAL sets aside a block of its own.
                ours = ours[..., bands]
                with _ending_at(path, block.row + rows) if rows < block.height else nullcontext(path) as name:
                    return _same_in_gdal(ours, name, block._replace(height=rows), bands)
    return False


def _bits(values: Floats) -> Ints:
    """Numbers that are equal where the values are, also for NaN."""
    return values.view(f"u{values.itemsize}")


def _telling_bands(values: Floats) -> Ints:
    """A few bands of (rows, columns, bands) that a wrong reading would change; none if the values are too plain."""
    bits = _bits(values)
    varied = np.flatnonzero(bits.min(axis=(0, 1)) != bits.max(axis=(0, 1)))
    bands = varied[np.linspace(0, len(varied) - 1, min(_BANDS, len(varied))).astype(int)]
    kinds = np.count_nonzero(np.bincount(np.frombuffer(values[..., bands].tobytes(), np.uint8)))
    return bands if kinds > _SYMMETRIC_BYTES else bands[:0]


def _same_in_gdal(ours: Floats, name: str, window: Window, bands: Ints) -> bool:
    """``ours`` has only these bands."""
    area = window.column, window.row, window.width, window.height
    with gdal_errors(name):
        # A dataset of its own takes its cached blocks with it when it goes.
        dataset = gdal.OpenEx(name, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, ["GTiff"])
        theirs = [dataset.GetRasterBand(band + 1).ReadRaster(*area) for band in bands.tolist()]
    return theirs == [plane.tobytes() for plane in np.moveaxis(ours, 2, 0)]


@contextmanager
def _ending_at(path: str, rows: int) -> Iterator[str]:
    """A name for this little-endian TIFF with a lesser height. Of a last tile, GDAL decodes only what is inside."""
    with open(path, "rb") as file:
        # After its version, 42 or for BigTIFF 43, the header has the offset of the first list of tags.
        classic = file.read(4) == b"II*\0"
        start, count, entry = ("<I", "<H", "<HHII") if classic else ("<4xQ", "<Q", "<HHQQ")

        def take(layout: str) -> Any:
            return struct.unpack(layout, file.read(struct.calcsize(layout)))[0]

        file.seek(take(start))
        places = (file.tell() for _ in range(take(count)))
        place = next((place for place in places if take(entry) == _IMAGE_LENGTH_TAG), None)
    if place is None:
        raise ValueError("the TIFF states no height")
    with overwritten(path, place, struct.pack(entry, _IMAGE_LENGTH_TAG, _LONG_TYPE, 1, rows)) as name:
        yield name
