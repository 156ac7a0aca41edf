"""Reading a cube that is an array in a NetCDF or HDF5 file."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....methods.arrays import Floats, Ints
from ...containers import Container
from ..grid import Window


@dataclass(frozen=True)
class ArrayLayout:
    """The bands of ``names`` follow each other. ``axes`` says which axes are the rows, the columns and the bands.

    With ``height`` the rows are stored from south to north.
    """

    names: tuple[str, ...]
    depths: tuple[int, ...]
    axes: tuple[int, int, int]
    height: int = 0

    def read(self, path: str, window: Window, bands: Ints) -> Floats:
        row, order = self.height - window.row - window.height if self.height else window.row, np.argsort(self.axes)
        parts = []
        for name, depth in zip(self.names, self.depths):
            start, count = np.array([[row, window.column, 0], [window.height, window.width, depth]])[:, order].tolist()
            parts.append(Container(path).read(name, start, count))
        stored = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=self.axes[2])
        if not np.array_equal(bands, np.arange(sum(self.depths))):
            stored = stored.take(bands, axis=self.axes[2])
        return stored.transpose(self.axes)[:: -1 if self.height else 1]
