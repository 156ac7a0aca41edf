"""Reading uncompressed ENVI and GeoTIFF pixels straight from the file.

GDAL passes every band through its block cache, which for hundreds of interleaved bands costs more than all the
arithmetic that follows. These readers keep the file's own memory order and copy once.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import MtmfError
from ....methods.arrays import Floats, Ints
from ..grid import Window

INTERLEAVES = ("bsq", "bil", "bip")


def _fill(file: FileIO, offset: int, array: Floats) -> None:
    file.seek(offset)
    rest = memoryview(array.reshape(-1).view(np.uint8))  # type: ignore[arg-type]
    while len(rest):
        count = file.readinto(rest)
        if not count:
            raise MtmfError(f"The raster {file.name} is truncated: it ends before its last pixel. Copy it again.")
        rest = rest[count:]


def _native(array: Floats) -> Floats:
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def select_bands(array: Floats, bands: Ints, axis: int) -> Floats:
    """These bands, moved to the last axis without changing the order in memory."""
    if not np.array_equal(bands, np.arange(array.shape[axis])):
        array = array.take(bands, axis=axis)
    return np.moveaxis(_native(array), axis, -1)


@dataclass(frozen=True)
class EnviLayout:
    dtype: str
    offset: int
    interleave: str
    shape: tuple[int, int, int]

    @classmethod
    def of(cls, dataset: Any, path: str, dtype: np.dtype[Any], header: dict[str, str]) -> EnviLayout | None:
        """The layout of a plain ENVI file. GDAL reads a truncated one as zeros, so that is caught here."""
        if any("frame offsets" in key for key in header) or header.get("file compression", "0") != "0":
            return None
        stated, ending = header.get("interleave", "").lower()[:3], Path(path).suffix[1:].lower()
        interleave = next((word for word in (stated, ending) if word in INTERLEAVES), "bsq")
        offset, order = header.get("header offset", "0"), header.get("byte order", "0")
        if not offset.isdecimal() or order not in ("0", "1"):
            return None
        shape = dataset.RasterYSize, dataset.RasterXSize, dataset.RasterCount
        needed = int(offset) + shape[0] * shape[1] * shape[2] * dtype.itemsize
        if os.path.getsize(path) < needed:
            raise MtmfError(
                f"The raster {path} is truncated: its header describes {needed:,} bytes and the file has "
                f"{os.path.getsize(path):,}. Copy or download it again."
            )
        return cls(dtype.newbyteorder(">" if order == "1" else "<").str, int(offset), interleave, shape)

    def read(self, path: str, window: Window, bands: Ints) -> Floats:
        height, width, count = self.shape
        line = width * np.dtype(self.dtype).itemsize
        with FileIO(path) as file:
            if self.interleave == "bsq":
                planes = np.empty((len(bands), window.height, width), self.dtype)
                for plane, band in zip(planes, bands.tolist()):
                    _fill(file, self.offset + (band * height + window.row) * line, plane)
                rows = np.moveaxis(_native(planes), 0, -1)
            else:
                axis = 1 if self.interleave == "bil" else 2
                stored = np.empty((window.height, *((count, width) if axis == 1 else (width, count))), self.dtype)
                _fill(file, self.offset + window.row * line * count, stored)
                rows = select_bands(stored, bands, axis)
        return rows[:, window.slices[1]]


@dataclass(frozen=True)
class TiffLayout:
    """Uncompressed pixel-interleaved strips or tiles. ``offsets`` is (n_block_rows, n_block_columns)."""

    dtype: str
    block: tuple[int, int]
    n_bands: int
    offsets: Ints

    @classmethod
    def of(cls, dataset: Any, path: str, dtype: np.dtype[Any]) -> TiffLayout | None:
        first = dataset.GetRasterBand(1)
        structure = dataset.GetMetadata("IMAGE_STRUCTURE")
        if set(structure) - {"INTERLEAVE", "LAYOUT"} or first.GetMetadata("IMAGE_STRUCTURE"):
            return None
        width, height = first.GetBlockSize()
        planes = 1 if structure.get("INTERLEAVE") == "PIXEL" else dataset.RasterCount
        rows, columns = -(-dataset.RasterYSize // height), -(-dataset.RasterXSize // width)
        # Band-interleaved files have so many small blocks that finding them costs what it would save.
        if planes > 1 or dataset.RasterCount == 1:
            return None
        if first.GetMetadataItem("BLOCK_SIZE_0_0", "TIFF") != str(
            width * height * dataset.RasterCount * dtype.itemsize
        ):
            return None
        offsets = [
            int(first.GetMetadataItem(f"BLOCK_OFFSET_{x}_{y}", "TIFF") or 0)
            for y in range(rows)
            for x in range(columns)
        ]
        if not all(offsets):
            return None
        with open(path, "rb") as file:
            little = file.read(2) == b"II"
        return cls(
            dtype.newbyteorder("<" if little else ">").str,
            (height, width),
            dataset.RasterCount,
            np.array(offsets, np.int64).reshape(rows, columns),
        )

    def read(self, path: str, window: Window, bands: Ints) -> Floats:
        height, width = self.block
        line = width * self.n_bands * np.dtype(self.dtype).itemsize
        first, last = window.column // width, (window.column + window.width - 1) // width
        stacks = np.empty((last - first + 1, window.height, width, self.n_bands), self.dtype)
        end = window.row + window.height
        with FileIO(path) as file:
            for x, stack in enumerate(stacks, first):
                for y in range(window.row // height, (end - 1) // height + 1):
                    top, bottom = max(y * height, window.row), min((y + 1) * height, end)
                    offset = int(self.offsets[y, x]) + (top - y * height) * line
                    _fill(file, offset, stack[top - window.row : bottom - window.row])
        rows = stacks[0] if len(stacks) == 1 else np.concatenate(list(stacks), axis=1)
        start = window.column - first * width
        return select_bands(rows[:, start : start + window.width], bands, 2)


def raw_layout(dataset: Any, path: str, dtype: np.dtype[Any], header: dict[str, str]) -> EnviLayout | TiffLayout | None:
    if not os.path.isfile(path):
        return None
    driver = dataset.GetDriver().ShortName
    if driver == "ENVI":
        return EnviLayout.of(dataset, path, dtype, header)
    return TiffLayout.of(dataset, path, dtype) if driver == "GTiff" else None
