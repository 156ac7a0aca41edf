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
from .tiff_directory import block_offsets

INTERLEAVES = ("bsq", "bil", "bip")


def _bytes_of(array: Floats) -> memoryview:
    return memoryview(array.reshape(-1).view(np.uint8))  # type: ignore[arg-type]


def _fill(file: FileIO, offset: int, array: Floats) -> None:
    _fill_bytes(file, offset, _bytes_of(array))


def _fill_from_pieces(file: FileIO, offsets: Ints, sizes: Ints, array: Floats) -> None:
    """Pieces that follow each other in the file are read at once."""
    firsts = np.flatnonzero(np.r_[True, offsets[1:] != (offsets + sizes)[:-1]])
    space, edges = _bytes_of(array), np.r_[0, np.add.reduceat(sizes, firsts).cumsum()].tolist()
    for offset, start, end in zip(offsets[firsts].tolist(), edges, edges[1:]):
        _fill_bytes(file, offset, space[start:end])


def _fill_bytes(file: FileIO, offset: int, rest: memoryview) -> None:
    file.seek(offset)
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
                offsets = self.offset + (bands.astype(np.int64) * height + window.row) * line
                _fill_from_pieces(file, offsets, np.full(len(bands), window.height * line, np.int64), planes)
                rows = np.moveaxis(_native(planes), 0, -1)
            else:
                axis = 1 if self.interleave == "bil" else 2
                stored = np.empty((window.height, *((count, width) if axis == 1 else (width, count))), self.dtype)
                _fill(file, self.offset + window.row * line * count, stored)
                rows = select_bands(stored, bands, axis)
        return rows[:, window.slices[1]]


@dataclass(frozen=True)
class TiffLayout:
    """Uncompressed strips or tiles. ``offsets`` is (n_planes, n_block_rows, n_block_columns).

    There is one plane if the pixels are interleaved, and otherwise one for each band.
    """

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
        size = width * height * dataset.RasterCount // planes * dtype.itemsize
        if dataset.RasterCount == 1 or first.GetMetadataItem("BLOCK_SIZE_0_0", "TIFF") != str(size):
            return None
        offsets = (
            _interleaved_offsets(first, rows, columns) if planes == 1 else block_offsets(path, planes * rows * columns)
        )
        # A sparse file has no bytes for some blocks.
        if offsets is None or offsets.min() <= 0:
            return None
        with open(path, "rb") as file:
            little = file.read(2) == b"II"
        return cls(
            dtype.newbyteorder("<" if little else ">").str,
            (height, width),
            dataset.RasterCount,
            offsets.reshape(planes, rows, columns),
        )

    def read(self, path: str, window: Window, bands: Ints) -> Floats:
        return (self._read_interleaved if len(self.offsets) == 1 else self._read_planes)(path, window, bands)

    def _read_planes(self, path: str, window: Window, bands: Ints) -> Floats:
        height, width = self.block
        line, end = width * np.dtype(self.dtype).itemsize, window.row + window.height
        first, last = window.column // width, (window.column + window.width - 1) // width
        ys = np.arange(window.row // height, (end - 1) // height + 1, dtype=np.int64)
        tops, bottoms = np.maximum(ys * height, window.row), np.minimum((ys + 1) * height, end)
        stacks = np.empty((last - first + 1, len(bands), window.height, width), self.dtype)
        with FileIO(path) as file:
            for x, stack in enumerate(stacks, first):
                offsets = self.offsets[bands[:, None], ys, x] + (tops - ys * height) * line
                _fill_from_pieces(file, offsets.ravel(), np.tile((bottoms - tops) * line, len(bands)), stack)
        planes = stacks[0] if len(stacks) == 1 else np.concatenate(list(stacks), axis=2)
        start = window.column - first * width
        return np.moveaxis(_native(planes[..., start : start + window.width]), 0, -1)

    def _read_interleaved(self, path: str, window: Window, bands: Ints) -> Floats:
        height, width = self.block
        line = width * self.n_bands * np.dtype(self.dtype).itemsize
        first, last = window.column // width, (window.column + window.width - 1) // width
        stacks = np.empty((last - first + 1, window.height, width, self.n_bands), self.dtype)
        end = window.row + window.height
        with FileIO(path) as file:
            for x, stack in enumerate(stacks, first):
                for y in range(window.row // height, (end - 1) // height + 1):
                    top, bottom = max(y * height, window.row), min((y + 1) * height, end)
                    offset = int(self.offsets[0, y, x]) + (top - y * height) * line
                    _fill(file, offset, stack[top - window.row : bottom - window.row])
        rows = stacks[0] if len(stacks) == 1 else np.concatenate(list(stacks), axis=1)
        start = window.column - first * width
        return select_bands(rows[:, start : start + window.width], bands, 2)


def _interleaved_offsets(band: Any, rows: int, columns: int) -> Ints:
    names = (f"BLOCK_OFFSET_{x}_{y}" for y, x in np.ndindex(rows, columns))
    return np.array([int(band.GetMetadataItem(name, "TIFF") or 0) for name in names], np.int64)


def raw_layout(dataset: Any, path: str, dtype: np.dtype[Any], header: dict[str, str]) -> EnviLayout | TiffLayout | None:
    if not os.path.isfile(path):
        return None
    driver = dataset.GetDriver().ShortName
    if driver == "ENVI":
        return EnviLayout.of(dataset, path, dtype, header)
    return TiffLayout.of(dataset, path, dtype) if driver == "GTiff" else None
