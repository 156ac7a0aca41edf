"""Reading compressed GeoTIFF whose pixels are interleaved, a block at a time.

GDAL deals each decoded block out to hundreds of bands, which takes longer than decoding it. Here it is shown the
block's bytes as an image of one band, so that it decodes them straight into our array.
"""

from __future__ import annotations

import os
import struct
import sys
import uuid
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from osgeo import gdal

from ....errors import MtmfError
from ....methods.arrays import Floats, Ints
from ...gdal_calls import gdal_errors, open_raster
from ..grid import Window
from .raw import select_bands

_SCHEMES = {"LZW": 5, "DEFLATE": 8, "ZSTD": 50_000}
_SAMPLE_FORMATS = {"u": 1, "i": 2, "f": 3}
_HEADER_BYTES = 256
# Older versions may not say whether a file has a predictor.
_OLDEST_GDAL = 3_060_000
_SMALLEST_BLOCK = 100_000
_DAMAGED = "The raster {} cannot be read; it may be truncated or damaged"


@dataclass(frozen=True)
class PackedLayout:
    """``extents`` is (n_block_rows, n_block_columns, 2): where each block's bytes start, and their number.

    Decoded blocks are kept in the folder ``spool``, if there is one, so that later passes need not decode them.
    """

    dtype: str
    block: tuple[int, int]
    n_bands: int
    scheme: int
    differenced: bool
    tiled: bool
    image_height: int
    extents: Ints
    spool: str = ""

    @classmethod
    def of(cls, dataset: Any, path: str, dtype: np.dtype[Any]) -> PackedLayout | None:
        if dataset.GetDriver().ShortName != "GTiff" or not os.path.isfile(path):
            return None
        first, structure = dataset.GetRasterBand(1), dataset.GetMetadata("IMAGE_STRUCTURE")
        width, height = first.GetBlockSize()
        predictor = structure.get("PREDICTOR", "1")
        with open(path, "rb") as file:
            little = file.read(2) == b"II" and sys.byteorder == "little"
        if (
            not little
            or int(gdal.VersionInfo()) < _OLDEST_GDAL
            or set(structure) - {"INTERLEAVE", "LAYOUT", "COMPRESSION", "PREDICTOR"}
            or first.GetMetadata("IMAGE_STRUCTURE")
            or structure.get("INTERLEAVE") != "PIXEL"
            or structure.get("COMPRESSION") not in _SCHEMES
            or predictor not in ("1", "2")
            or dtype.itemsize == 1
            # This could be one column of tiles or strips, which end differently.
            or (width == dataset.RasterXSize and width % 16 == height % 16 == 0 and dataset.RasterYSize % height)
            or width * height * dataset.RasterCount < _SMALLEST_BLOCK
        ):
            return None
        rows, columns = -(-dataset.RasterYSize // height), -(-dataset.RasterXSize // width)
        extents = np.array(
            [
                [int(first.GetMetadataItem(f"BLOCK_{key}_{x}_{y}", "TIFF") or 0) for key in ("OFFSET", "SIZE")]
                for y, x in np.ndindex(rows, columns)
            ],
            np.int64,
        )
        if not extents.all() or extents.sum(axis=1).max() > os.path.getsize(path):
            return None
        return cls(
            dtype.str,
            (height, width),
            dataset.RasterCount,
            _SCHEMES[structure["COMPRESSION"]],
            predictor == "2",
            width != dataset.RasterXSize,
            dataset.RasterYSize,
            extents.reshape(rows, columns, 2),
        )

    def read(self, path: str, window: Window, bands: Ints) -> Floats:
        (height, width), stored = self.block, None
        bottom, right = window.row + window.height, window.column + window.width
        for y in range(window.row // height, (bottom - 1) // height + 1):
            for x in range(window.column // width, (right - 1) // width + 1):
                top, left = max(window.row, y * height), max(window.column, x * width)
                part = self._rows(path, y, x, top - y * height, min(bottom - y * height, height))
                part = part[:, left - x * width : right - x * width]
                if part.shape[:2] == (window.height, window.width):
                    whole = 2 * window.height * window.width > height * width
                    return select_bands(part, bands, 2) if whole else part.take(bands, axis=2)
                if stored is None:
                    stored = np.empty((window.height, window.width, len(bands)), self.dtype)
                stored[top - window.row :, left - window.column :][: len(part), : part.shape[1]] = select_bands(
                    part, bands, 2
                )
        return np.asarray(stored)

    @property
    def _block_bytes(self) -> int:
        return self.block[0] * self.block[1] * self.n_bands * np.dtype(self.dtype).itemsize

    @property
    def decoded_bytes(self) -> int:
        return self.extents.size // 2 * self._block_bytes

    def _rows(self, path: str, y: int, x: int, start: int, end: int) -> Floats:
        if not self.spool:
            return self._block(path, y, x)[start:end]
        kept, row = os.path.join(self.spool, f"{y}_{x}"), (self.block[1], self.n_bands)
        with suppress(OSError), open(kept, "rb", buffering=0) as file:
            values = np.empty((end - start, *row), self.dtype)
            file.seek(start * values[0].nbytes)
            if file.readinto(values.data) == values.nbytes:
                return values
        values, partial = self._block(path, y, x), f"{kept}_{uuid.uuid4().hex}"
        # A full disk, or a worker on another machine, only means decoding again.
        with suppress(OSError):
            with open(partial, "wb") as file:
                file.write(values.data)
            os.replace(partial, kept)
        return values[start:end]

    def _block(self, path: str, y: int, x: int) -> Floats:
        """At least the rows that lie in the image. The last strip ends with it, and most writers pad the last tiles."""
        inside = min(self.block[0], self.image_height - y * self.block[0])
        try:
            # Deflate is fastest, and its checksum is tested, when all of a tile is asked for.
            return self.decode(path, y, x, self.block[0] if self.tiled else inside)
        except MtmfError:
            if self._hides_damage(path, y, x, inside):
                raise
        return self._through_gdal(path, y, x, inside)

    def _hides_damage(self, path: str, y: int, x: int, inside: int) -> bool:
        """Of a block that we cannot decode. GDAL stops at the image's last row, and damage may show only after it."""
        if self.scheme == _SCHEMES["DEFLATE"]:
            stream, stored = zlib.decompressobj(), memoryview(self._bytes(path, y, x))[_HEADER_BYTES:]
            with suppress(zlib.error):
                stream.decompress(stored, self._block_bytes + 1)
            return not stream.eof
        # The other schemes have no checksum. A writer may stop after any row, but damage ends a tile within one.
        row_bytes = self._block_bytes // self.block[0]
        if not self.tiled or inside == self.block[0] or not self._holds(path, y, x, (inside + 1) * row_bytes):
            return False
        rows, too_many = inside + 1, self.block[0]
        while too_many - rows > 1:
            middle = (rows + too_many) // 2
            if self._holds(path, y, x, middle * row_bytes):
                rows = middle
            else:
                too_many = middle
        return self._holds(path, y, x, rows * row_bytes + 1)

    def _holds(self, path: str, y: int, x: int, size: int) -> bool:
        """Whether at least this many bytes of a block can be decoded."""
        one_row = replace(self, dtype="|u1", block=(1, size), n_bands=1, differenced=False, tiled=False)
        with suppress(MtmfError):
            one_row.decode(path, y, x, 1)
            return True
        return False

    def _through_gdal(self, path: str, y: int, x: int, rows: int) -> Floats:
        dataset, (height, width) = open_raster(path), self.block
        columns = min(width, dataset.RasterXSize - x * width)
        values = np.zeros((rows, width, self.n_bands), self.dtype)
        with gdal_errors(_DAMAGED.format(path)):
            planes = dataset.ReadAsArray(x * width, y * height, columns, rows)
            values[:, :columns] = planes.reshape(self.n_bands, rows, columns).transpose(1, 2, 0)
        return values

    def _bytes(self, path: str, y: int, x: int) -> bytearray:
        """Of a block as it is stored, after room for a header."""
        offset, size = self.extents[y, x].tolist()
        data = bytearray(_HEADER_BYTES + size)
        with open(path, "rb") as file:
            file.seek(offset)
            file.readinto(memoryview(data)[_HEADER_BYTES:])
        return data

    def decode(self, path: str, y: int, x: int, height: int) -> Floats:
        """(height, block width, n_bands): the first rows of a tile, or all of a strip."""
        width, name = self.block[1], f"/vsimem/{uuid.uuid4().hex}.tif"
        values = np.empty((self.block[0] if self.tiled else height, width, self.n_bands), self.dtype)
        data = self._bytes(path, y, x)
        data[:_HEADER_BYTES] = self._header(height, len(data) - _HEADER_BYTES)
        try:
            with gdal_errors(_DAMAGED.format(path)):
                gdal.FileFromMemBuffer(name, data)
                del data
                dataset = gdal.OpenEx(name, gdal.OF_RASTER, ["GTiff"], sibling_files=[name])
                dataset.GetRasterBand(1).ReadBlock(0, int(self.tiled), buf_obj=values.reshape(-1).view(np.uint8).data)
        finally:
            dataset = None
            gdal.Unlink(name)
        values = values[:height]
        if self.differenced:
            steps = values.view(f"u{values.itemsize}")
            if height * self.n_bands < 10_000:
                np.cumsum(steps, axis=1, dtype=steps.dtype, out=steps)
            else:
                for column in range(1, width):
                    steps[:, column] += steps[:, column - 1]
        return values

    def _header(self, height: int, size: int) -> bytes:
        """Of a TIFF of one band whose last block is ours, of ``size`` bytes, with ``height`` rows in the image."""
        dtype, width = np.dtype(self.dtype), self.block[1] * self.n_bands
        tags = {
            256: width,
            258: 8 * dtype.itemsize,
            259: self.scheme,
            262: 1,  # black is zero
            339: _SAMPLE_FORMATS[dtype.kind],
        }
        # GDAL decodes just the rows that are in the image only below the first tile, so ours is listed twice.
        lists = struct.pack("<4I", _HEADER_BYTES, _HEADER_BYTES, size, size)
        starts, sizes = _HEADER_BYTES - len(lists), _HEADER_BYTES - len(lists) // 2
        if self.tiled:
            # The image's rows, a tile's shape, and where the lists lie.
            tags |= {257: self.block[0] + height, 322: width, 323: self.block[0], 324: starts, 325: sizes}
        else:
            # The image's rows, and the strip's start, rows and bytes.
            tags |= {257: height, 273: _HEADER_BYTES, 278: height, 279: size}
        entries = (struct.pack("<HHII", tag, 4, 2 if tag in (324, 325) else 1, tags[tag]) for tag in sorted(tags))
        return b"".join([b"II*\0", struct.pack("<IH", 8, len(tags)), *entries]).ljust(starts, b"\0") + lists
