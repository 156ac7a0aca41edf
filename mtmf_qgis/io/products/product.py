"""What a reader says of a product."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Bools, Floats, Ints
from ...methods.legend import Legend
from ..gdal_calls import spatial_reference
from ..rasters.bands import Bands, nanometre_factor, width_factor
from ..rasters.cube import Cube
from ..rasters.grid import Grid, Window

CLEAR, CLOUD, CIRRUS, SHADOW, SNOW, WATER, UNKNOWN, SATURATED = range(8)
QUALITY = Legend(
    tuple(range(8)),
    ("Clear", "Cloud", "Cirrus", "Cloud shadow", "Snow", "Water", "Not assessed", "Saturated or defective"),
    ("#d9e8c5", "#f2c14e", "#b9a5d8", "#454545", "#9fe3ea", "#2c6fbb", "#c8c8c8", "#d1495b"),
)
# No quality but no-data: the product's masks say that the pixel is fill, whatever its bands hold.
OFF_SCENE = -1
# Where several flags are set, the last of these counts.
_PRECEDENCE = (WATER, SNOW, CIRRUS, SHADOW, CLOUD, SATURATED, OFF_SCENE)
WATER_VAPOUR_NM = ((1340, 1445), (1790, 1955))


@dataclass(frozen=True)
class Flag:
    """A pixel is of this ``kind`` where any band of ``layer``, on the cube's own grid, has one of ``values``.

    A layer of packed flags is tested for any of ``bits`` instead.
    """

    kind: int
    layer: Callable[[Window], Floats]
    values: tuple[int, ...] = (1,)
    bits: int = 0

    def is_set(self, stored: Floats) -> Bools:
        """(n_rows, n_columns), from what ``layer`` gave."""
        found = np.bitwise_and(stored, self.bits) != 0 if self.bits else np.isin(stored, self.values)
        return found.any(axis=2) if found.ndim == 3 else found


@dataclass(frozen=True)
class Lookup:
    """For each cell of ``grid``, the row and the column of the swath, counted from 0; -1 where there is none."""

    grid: Grid
    rows: Ints
    columns: Ints


@dataclass(frozen=True)
class Product:
    """``cube`` has the wavelengths, the scale and the no-data values, and uses the good bands.

    ``clouds`` are the qualities that are masked on request. ``saturated`` is the stored value of a saturated band.
    With ``band_files``, the cube is put together from a file for each band, and its fill is known. ``rivals`` are
    the names of other images beside it that are as much of this product, such as its cuts or its other versions.
    """

    sensor: str
    date: str
    cube: Cube
    flags: tuple[Flag, ...] = ()
    lookup: Lookup | None = None
    files: tuple[str, ...] = ()
    clouds: tuple[int, ...] = (CLOUD, SHADOW)
    saturated: int | None = None
    band_files: bool = False
    rivals: tuple[str, ...] = ()

    @property
    def knows_clouds(self) -> bool:
        return any(flag.kind == CLOUD for flag in self.flags)

    def quality(self, window: Window) -> Ints:
        codes = np.full((window.height, window.width), CLEAR if self.knows_clouds else UNKNOWN, np.int8)
        # Several flags may share a layer, which is read once.
        layers = {layer: layer(window) for layer in {flag.layer for flag in self.flags}}
        for flag in sorted(self.flags, key=lambda flag: _PRECEDENCE.index(flag.kind)):
            codes[flag.is_set(layers[flag.layer])] = flag.kind
        return codes


def described(cube: Cube, centres: Any, widths: Any = None, good: Any = None, fill: float | None = None) -> Cube:
    """The cube with these facts of its bands."""
    count, centres = len(cube.all_bands), np.ravel(centres).astype(float)
    if len(centres) != count or any(np.size(values) != count for values in (widths, good) if values is not None):
        raise MtmfError(
            f"{cube.name} has {count} bands, but its metadata describe {len(centres)}. They are not of one product: "
            "fetch both again."
        )
    factor = nanometre_factor(centres)
    widths = None if widths is None else np.ravel(widths).astype(float)
    fwhm = None if widths is None else widths * factor * width_factor(centres[centres > 0], widths[centres > 0])
    usable = (centres > 0) & (True if good is None else np.ravel(good) != 0)
    return replace(
        cube,
        all_bands=Bands(tuple(f"{value:.2f} nm" for value in centres * factor), centres * factor, fwhm),
        used=cube.used[usable[cube.used]],
        nodata=cube.nodata
        if fill is None
        else tuple(tuple(dict.fromkeys((*own, (fill, fill)))) for own in cube.nodata),
    )


def outside(centres: Any, ranges: Iterable[Sequence[float]]) -> Bools:
    centres = np.ravel(centres) * nanometre_factor(np.ravel(centres))
    return ~np.any([(centres >= low) & (centres <= high) for low, high in ranges], axis=0)


def north_up(left: float, top: float, across: float, down: float, epsg: Any) -> Grid:
    """With no size yet."""
    return Grid(0, 0, (left, across, 0, top, 0, -down), spatial_reference(f"EPSG:{int(float(epsg))}").ExportToWkt())


def layer_of(cube: Cube, bands: Sequence[int], like: Cube) -> Callable[[Window], Floats]:
    if (cube.grid.width, cube.grid.height) != (like.grid.width, like.grid.height) or max(bands) >= len(cube.all_bands):
        raise MtmfError(f"{cube.name} does not fit {like.name}. They are not of one product: fetch both again.")
    return lambda window: cube.using(list(bands)).read_stored(window)[0]


def date_in(text: Any) -> str:
    found = re.search(r"((?:19|20)\d\d)-?(0[1-9]|1[0-2])-?([0-3]\d)", str(text))
    return "-".join(found.groups()) if found else ""


def unsupported(path: Path, what: str, fetch: str) -> MtmfError:
    return MtmfError(f"{path.name} is {what}, which cannot be imported. Fetch {fetch}.")
