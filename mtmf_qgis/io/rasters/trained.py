"""The note in a class map of the pixels that trained it, by which an accuracy assessment knows them again."""

from __future__ import annotations

import base64
import zlib
from contextlib import suppress

import numpy as np

from ... import limits
from ...methods.arrays import Ints
from .grid import Grid

TRAINED_KEY = "TRAINED_ON"


def _signature(grid: Grid) -> str:
    return " ".join(f"{value:.9g}" for value in (grid.width, grid.height, *grid.affine))


def training_note(grid: Grid, cells: Ints) -> str:
    steps = np.diff(np.unique(cells), prepend=0).astype("<i8")
    return _signature(grid) + "|" + base64.b64encode(zlib.compress(steps.tobytes())).decode("ascii")


def training_cells(note: str, grid: Grid) -> Ints:
    """None of them, if the note is of another grid or cannot be read."""
    signature, _, packed = note.partition("|")
    with suppress(ValueError, zlib.error):
        if signature == _signature(grid):
            unpacked = zlib.decompressobj().decompress(base64.b64decode(packed), 8 * limits.REGION_PIXELS)
            return np.cumsum(np.frombuffer(unpacked, "<i8"))
    return np.zeros(0, np.int64)
