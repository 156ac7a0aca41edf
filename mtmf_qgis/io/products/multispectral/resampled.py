"""One band's file as seen from the grid of the whole product."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ....errors import MtmfError
from ....methods.arrays import Floats
from ...rasters.cube import Cube, require_overlap
from ...rasters.grid import Grid, Window
from ..companions import damaged

# Partly read at any time are the tiles along the lower edge of the last windows, and a few beside the current one.
_KEPT_TILE_ROWS = 2
# In pixels. Grids that agree more closely than this differ only by the rounding of their coordinates.
_ALIGNED = 1e-3


@dataclass
class _Tile:
    """``unread`` is the number of its pixels that no window has had yet."""

    unread: int
    lock: threading.Lock = field(default_factory=threading.Lock)
    values: Floats | None = None


class _TileCache:
    """Keeps a decoded tile until all of it was read, or it is the oldest of too many. Any thread may ask."""

    def __init__(self, decode: Callable[[Window], Floats], capacity: int) -> None:
        self._decode = decode
        self._capacity = capacity
        self._tiles: OrderedDict[Window, _Tile] = OrderedDict()
        self._lock = threading.Lock()

    def read(self, place: Window, part: Window) -> Floats:
        """A part of the tile at ``place``. Both are in the file's pixels."""
        with self._lock:
            tile = self._tiles.setdefault(place, _Tile(place.height * place.width))
            tile.unread -= part.height * part.width
            if tile.unread <= 0:
                del self._tiles[place]
            elif len(self._tiles) > self._capacity:
                self._tiles.popitem(last=False)
        with tile.lock:
            if tile.values is None:
                tile.values = self._decode(place)
            return tile.values[relative(part, place).slices]


class ResampledBand:
    """The first band of ``file`` on ``grid``.

    A cell is the mean of the finer pixels in it, as a coarser detector would have seen them, or else the one pixel
    under its centre. It is no-data if any of those pixels is, and else saturated if any of them is.

    Parameters
    ----------
    file : of whole numbers
    grid : the product's
    fill : the stored value of no-data, besides any that the file declares. Cells outside the file get it too.
    saturated : the stored value of a saturated pixel, if there is one
    """

    def __init__(self, file: Cube, grid: Grid, fill: int = 0, saturated: int | None = None) -> None:
        self.file = file.using([0])
        self._grid = grid
        self._fill = fill
        self._saturated = saturated
        self._same_grid = file.grid.matches(grid)
        if not self._same_grid:
            require_overlap(file, grid)
        # Pixels of the file along one side of a cell.
        self._factor = max(1, round(grid.pixel_size() / file.grid.pixel_size()))
        corners = np.array([[0, 0], [grid.width, 0], [0, grid.height], [grid.width, grid.height]], float)
        self._nested = bool(
            (file.grid.width, file.grid.height) == (grid.width * self._factor, grid.height * self._factor)
            and np.abs(grid.pixels_on(file.grid, corners) - corners * self._factor).max() < _ALIGNED
        )
        # Windows follow the tiles of the files on the product's own grid, so only the others are met twice.
        tiles_across = -(-file.grid.width // file.tile[1])
        self._tiles = _TileCache(self._decode, 0 if self._same_grid else _KEPT_TILE_ROWS * tiles_across)

    def __call__(self, window: Window) -> Floats:
        """(n_rows, n_columns) stored values. Means are float32."""
        factor = self._factor
        fine = Window(*(factor * side for side in window))
        pixels = self._read(fine) if self._nested else self._under(fine)
        if factor == 1:
            return pixels
        parts = [pixels[row::factor, column::factor] for row in range(factor) for column in range(factor)]
        mean = np.zeros((window.height, window.width), np.float32)
        for part in parts:
            mean += part
        mean /= len(parts)
        for marker in (self._saturated, self._fill):
            if marker is not None and (pixels == marker).any():
                mean[np.any([part == marker for part in parts], axis=0)] = marker
        return mean

    def _under(self, fine: Window) -> Floats:
        """The file's pixels under the centres of these cells, where each cell of the grid is cut factor x factor."""
        centres = (np.mgrid[fine.slices][::-1].reshape(2, -1).T + 0.5) / self._factor
        places = self._grid.pixels_on(self.file.grid, centres)
        inside = self.file.grid.holds(places)
        pixels = np.full(len(places), self._fill, self.file.dtype)
        if inside.any():
            columns, rows = places[inside].astype(np.int64).T
            top, left = int(rows.min()), int(columns.min())
            source = Window(top, left, int(rows.max()) - top + 1, int(columns.max()) - left + 1)
            pixels[inside] = self._read(source)[rows - top, columns - left]
        return pixels.reshape(fine.height, fine.width)

    def _read(self, window: Window) -> Floats:
        """JPEG 2000 takes most of an import's time and is decoded in whole tiles, so it is read tile by tile."""
        if not self.file.path.lower().endswith(".jp2"):
            return self._decode(window)
        pixels = np.empty((window.height, window.width), self.file.dtype)
        for tile in self.file.grid.windows(*self.file.tile):
            if shared := overlap(tile, window):
                pixels[relative(shared, window).slices] = self._tiles.read(tile, shared)
        return pixels

    def _decode(self, window: Window) -> Floats:
        try:
            pixels = self.file.read_stored(window)[0][..., 0]
        except MtmfError as error:
            raise damaged(self.file.name) from error
        for low, high in self.file.nodata[0]:
            if (low, high) != (self._fill, self._fill):
                pixels = np.where((pixels >= low) & (pixels <= high), pixels.dtype.type(self._fill), pixels)
        return pixels


def overlap(one: Window, other: Window) -> Window | None:
    top, left = max(one.row, other.row), max(one.column, other.column)
    bottom = min(one.row + one.height, other.row + other.height)
    right = min(one.column + one.width, other.column + other.width)
    return Window(top, left, bottom - top, right - left) if bottom > top and right > left else None


def relative(window: Window, origin: Window) -> Window:
    """The window, counted from the corner of another."""
    return window._replace(row=window.row - origin.row, column=window.column - origin.column)
