"""The mineral library that comes with the plugin. tools/mineral_library.py makes its table from the USGS's files."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path

import numpy as np

from .library import Library

TABLE = Path(__file__).with_name("usgs_minerals.csv")
FULL_REFLECTANCE = 10_000
# The column that has each spectrum's mineral, in lower case, or one of the `NOT_MINERALS`.
MATERIAL = "material"
NOT_MINERALS = ("plants", "man-made surfaces", "snow")


class _BuiltIn(Library):
    @property
    def source(self) -> str:
        return "The built-in library"


@cache
def builtin_library() -> Library:
    """It covers 400 to 1,320 nm and 1,955 to 2,560 nm."""
    with TABLE.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(line for line in file if not line.startswith("#"))
    values = np.array([[float(cell or "nan") for cell in row[2:]] for row in rows]) / FULL_REFLECTANCE
    values.setflags(write=False)
    materials, names = [row[0] for row in rows], tuple(row[1] for row in rows)
    return _BuiltIn((), names, values, np.array(header[2:], float), {MATERIAL: materials}, reflectance=True)
