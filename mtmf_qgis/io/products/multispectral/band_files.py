"""A product with a file for each band, put together as one cube."""

from __future__ import annotations

import math
import mmap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....errors import MtmfError, counted, listing
from ....methods.arrays import Bools, Floats
from ....methods.preparation.sensors import SensorBand
from ...rasters.bands import Bands
from ...rasters.cube import Cube
from ...rasters.grid import Grid, Window
from ...rasters.reading.wavelength_range import within_range
from ..companions import damaged, open_part
from ..product import CIRRUS, CLOUD, SHADOW, Flag, Product
from .resampled import ResampledBand

# The stored value of no-data in the bands of Sentinel-2, Landsat and ASTER.
FILL = 0
# Enough to outweigh opening every band's file for a window, and little enough to keep a few windows in memory.
_WINDOW_PIXELS = 500_000


@dataclass(frozen=True)
class BandFile:
    """reflectance = stored value x ``scale`` + ``offset``.

    ``paths`` has the band's file for each pixel size, in metres, at which the product offers it. A file may be absent.
    """

    band: SensorBand
    paths: dict[int, Path]
    scale: float
    offset: float

    def path_for(self, pixel_size: int) -> Path:
        """The coarsest file at hand that is fine enough; if there is none, the one to ask for."""
        fitting = [self.paths[size] for size in sorted(self.paths, reverse=True) if size <= pixel_size]
        return next((path for path in fitting if path.is_file()), fitting[0])


@dataclass(frozen=True)
class QualityFile:
    """A raster of classes or bits, which may be absent.

    Each of ``meanings`` is a quality, its values and its bits, as in `Flag`. ``fill`` is its value off the scene.
    """

    path: Path
    meanings: tuple[tuple[int, tuple[int, ...], int], ...]
    fill: int = 0


@dataclass(frozen=True)
class BandSet:
    """What a multispectral reader says of a product. ``source`` is the file that stands for it in messages."""

    sensor: str
    date: str
    source: Path
    bands: tuple[BandFile, ...]
    qualities: tuple[QualityFile, ...] = ()
    saturated: int | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class _BandFilesCube(Cube):
    """``layers`` has a reader for each of ``all_bands``."""

    layers: tuple[ResampledBand, ...] = ()

    def windows(self, block_values: int) -> list[Window]:
        """Whole tiles, however large, since part of one takes as long to decode as all of it."""
        height, width = self.tile[0], min(self.tile[1], self.grid.width)
        tiles = max(1, min(block_values // self.n_bands, _WINDOW_PIXELS) // (height * width))
        across = min(tiles, -(-self.grid.width // width))
        return list(self.grid.windows(tiles // across * height, across * width))

    def read_stored(self, window: Window) -> tuple[Floats, Bools]:
        """A pixel that one band lacks is no spectrum, so it is fill in all. The bands' edges differ a little."""
        planes = _unpooled((self.n_bands, window.height, window.width))
        lacking = np.zeros((window.height, window.width), bool)
        for plane, band in zip(planes, self.used):
            plane[...] = self.layers[band](window)
            lacking |= plane == FILL
        if lacking.any():
            np.copyto(planes, FILL, where=lacking)
        return np.moveaxis(planes, 0, -1), self.inside(window)


def _unpooled(shape: tuple[int, ...]) -> Floats:
    """Float32 whose memory goes straight back to the system.

    Once glibc has freed a block of this size, it keeps twice as much for each thread, the JPEG 2000 decoder's too.
    """
    return np.frombuffer(mmap.mmap(-1, math.prod(shape) * np.dtype(np.float32).itemsize), np.float32).reshape(shape)


def assembled(found: BandSet, wavelength_range: str) -> Product:
    """The bands in ``wavelength_range``, on the grid of the coarsest of them.

    A mixture model needs every band of a pixel to have seen the same ground. So finer bands are averaged, and
    coarser ones are never repeated.
    """
    chosen = within_range(_cube(found, found.bands, Grid(0, 0)), wavelength_range)
    bands = [found.bands[band] for band in chosen.used]
    pixel_size = max(min(band.paths) for band in bands)
    files = _open_bands(found, [band.path_for(pixel_size) for band in bands])
    coarsest = next(file for file, band in zip(files, bands) if min(band.paths) == pixel_size)
    grid = coarsest.grid

    notes, doubts = [*found.notes, *chosen.notes], [*found.doubts, *chosen.doubts]
    if finer := [band.band.name for band in bands if min(band.paths) < pixel_size]:
        notes.append(
            f"All bands are at {pixel_size} m, so that they see the same ground. That includes {listing(finer)}."
        )
    flags: list[Flag] = []
    for quality in found.qualities:
        if quality.path.is_file():
            layer = ResampledBand(_open_quality(quality.path, grid), grid, quality.fill)
            flags += [Flag(kind, layer, values, bits) for kind, values, bits in quality.meanings]
        elif any(kind == CLOUD for kind, _, _ in quality.meanings):
            doubts.append(f"Clouds are not masked, because {quality.path.name} is missing. Fetch it too.")
        else:
            notes.append(f"Saturated pixels may be left in, because {quality.path.name} is missing.")

    cube = replace(
        _cube(found, bands, grid),
        files=(str(found.source), *(file.path for file in files), *(str(each.path) for each in found.qualities)),
        tile=coarsest.tile,
        layers=tuple(ResampledBand(file, grid, FILL, found.saturated) for file in files),
        notes=tuple(notes),
        doubts=tuple(doubts),
        wavelength_range=chosen.wavelength_range,
    )
    return Product(
        found.sensor,
        found.date,
        cube,
        tuple(flags),
        clouds=(CLOUD, CIRRUS, SHADOW),
        saturated=found.saturated,
        band_files=True,
    )


def _cube(found: BandSet, bands: Sequence[BandFile], grid: Grid) -> _BandFilesCube:
    """With no files to read yet."""
    names, centres, widths = zip(*(band.band for band in bands))
    return _BandFilesCube(
        path=str(found.source),
        files=(),
        grid=grid,
        all_bands=Bands(names, np.array(centres, float), np.array(widths, float)),
        used=np.arange(len(bands)),
        dtype=np.dtype(np.float32).str,
        scale=np.array([band.scale for band in bands]),
        offset=np.array([band.offset for band in bands]),
        nodata=((),) * len(bands),
        tile=(1, grid.width),
        layout=None,
        has_mask_band=False,
        zero_is_nodata=True,
    )


def _open_bands(found: BandSet, paths: Sequence[Path]) -> list[Cube]:
    if missing := [path.name for path in paths if not path.is_file()]:
        raise MtmfError(
            f"This {found.sensor} product lacks {counted(len(missing), 'band file')}: {listing(missing, 4)}. Fetch or "
            f"unpack the whole product, and keep its files together under their own names. It was sought from "
            f"{found.source.name}."
        )
    return [_open_as_delivered(path) for path in paths]


def _open_quality(path: Path, grid: Grid) -> Cube:
    file = _open_as_delivered(path)
    if round(grid.pixel_size() / file.grid.pixel_size()) > 1:
        raise MtmfError(f"{path.name} has finer pixels than the bands, so they are not of one product. Fetch it again.")
    return file


def open_band(path: Path) -> Cube:
    try:
        return open_part(path, spectral=False)
    except MtmfError as error:
        raise damaged(path.name) from error


def _open_as_delivered(path: Path) -> Cube:
    """Another program may have saved reflectance under the same name, which must not be scaled a second time."""
    file = open_band(path)
    if len(file.all_bands) != 1 or np.dtype(file.dtype).kind == "f":
        raise MtmfError(
            f"{path.name} is not the single band of whole numbers that its product delivers, so it was changed after "
            "the download and its scale is unknown. Fetch it again."
        )
    if not file.grid.transform or not file.grid.crs:
        raise MtmfError(f"{path.name} has lost its place on the map. Fetch it again.")
    return file
