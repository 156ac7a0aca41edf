"""Where the blocks of a TIFF's first image lie, from its own directory (TIFF 6.0, section 2, and BigTIFF).

GDAL gives one offset a call, and a cube that is stored band after band has tens of thousands.
"""

from __future__ import annotations

import struct
from typing import IO, Any

import numpy as np

from ....methods.arrays import Ints

_STRIP_OFFSETS, _TILE_OFFSETS = 273, 324
# The types SHORT, LONG and LONG8.
_NUMBERS = {3: "u2", 4: "u4", 16: "u8"}
_BIG_TIFF = 43
# A directory cannot list more tags than there are.
_MOST_TAGS = 65_536


def block_offsets(path: str, count: int) -> Ints | None:
    """(count,): band after band, each in reading order. None unless the file lists just that many."""
    try:
        with open(path, "rb") as file:
            return _offsets(file, count)
    except (OSError, ValueError, OverflowError, struct.error):
        return None


def _offsets(file: IO[bytes], count: int) -> Ints | None:
    order = "<" if file.read(2) == b"II" else ">"

    def take(layout: str) -> Any:
        return struct.unpack(order + layout, file.read(struct.calcsize(order + layout)))

    start, length, entry = ("4xQ", "Q", "HHQQ") if take("H") == (_BIG_TIFF,) else ("I", "H", "HHII")
    file.seek(*take(start))
    for _ in range(min(*take(length), _MOST_TAGS)):
        tag, kind, listed, place = take(entry)
        if tag in (_STRIP_OFFSETS, _TILE_OFFSETS) and kind in _NUMBERS and listed == count:
            dtype = np.dtype(order + _NUMBERS[kind])
            # A list that fits into its entry stands there, in place of its offset.
            if count * dtype.itemsize <= struct.calcsize(order + entry[-1]):
                return None
            file.seek(place)
            return np.frombuffer(file.read(count * dtype.itemsize), dtype, count).astype(np.int64)
    return None
