"""Opening an array of a NetCDF or HDF5 file as a cube, by the names of its axes."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .... import limits
from ....errors import MtmfError
from ...containers import CONTAINER_SUFFIXES, Array, Container
from ...gdal_calls import spatial_reference
from ..bands import Bands, is_band_index, nanometre_factor, width_factor
from ..cube import Cube
from ..grid import Grid
from ..layouts.array_layout import ArrayLayout

_ROLES = (
    r"y|lat\w*|north\w*|rows?|lines?|down.?track|along.?track|ydim|n?y_?\w*",
    r"x|lon\w*|east\w*|col\w*|samples?|cross.?track|across.?track|xdim|n?x_?\w*",
    r"\w*(?:band|wave|wvl|lambda|spectr|channel)\w*|wl",
)
_CONTIGUOUS_FROM = 30
_SUBDATASET = re.compile(r'(?i)(?:NETCDF|HDF5):"?(.+?)"?:/*([^:]+)')


def container_of(source: str) -> tuple[str, str] | None:
    """The file, and any array that the name of a subdataset picks in it."""
    if found := _SUBDATASET.fullmatch(source):
        return found[1], "/" + found[2]
    return (source, "") if source.lower().endswith(CONTAINER_SUFFIXES) and os.path.isfile(source) else None


def array_cube(path: str, arrays: Sequence[Array], axes: tuple[int, int, int], grid: Grid | None = None) -> Cube:
    """The bands of the arrays one after another, with no wavelengths."""
    first, depths = arrays[0], tuple(array.shape[axes[2]] for array in arrays if len(array.shape) == 3)
    if len(depths) < len(arrays) or not first.dtype or np.dtype(first.dtype).kind == "c":
        raise MtmfError(f"{first.name} of {path} is no cube of numbers.")
    height, width, count = first.shape[axes[0]], first.shape[axes[1]], sum(depths)
    limits.enforce(count, limits.BANDS, "bands", path)
    chunk = [first.chunk[axis] for axis in axes[:2]] if first.chunk and all(first.chunk) else [1, width]
    nodata = ((first.nodata, first.nodata),) if first.nodata is not None and np.isfinite(first.nodata) else ()
    return Cube(
        path=path,
        files=(path,),
        grid=replace(grid or Grid(0, 0), width=width, height=height),
        all_bands=Bands(tuple(f"Band {number + 1}" for number in range(count))),
        used=np.arange(count),
        dtype=first.dtype,
        scale=np.full(count, first.scale),
        offset=np.full(count, first.offset),
        nodata=(nodata,) * count,
        tile=(chunk[0], chunk[1]),
        layout=None,
        has_mask_band=False,
        zero_is_nodata=True,
        array=ArrayLayout(tuple(array.name for array in arrays), depths, axes),
    )


def open_array(path: str, name: str) -> Cube | None:
    """None if nothing shows which axis holds the bands."""
    file = Container(os.path.abspath(path))
    arrays = [file.describe(each) for each in file.names()]
    cubes = [
        a for a in arrays if len(a.shape) == 3 and a.dtype and name.replace(" ", "_") in ("", a.name.replace(" ", "_"))
    ]
    largest = [array for array in cubes if math.prod(array.shape) == max(math.prod(other.shape) for other in cubes)]
    if len(largest) > 1:
        largest = [array for array in largest if re.fullmatch(r"(?i).*/\w*(refl\w*ance|rfl)", array.name)]
    if len(largest) != 1:
        return None
    (array,), lines = largest, {a.name.rsplit("/", 1)[1].lower(): a for a in arrays if len(a.shape) == 1 and a.dtype}
    centres = next(
        (
            a
            for key, a in lines.items()
            if re.fullmatch(r"\w*wavelengths?|wvl|wl|lambda", key) and a.shape[0] in array.shape
        ),
        None,
    )
    axes = _axes(array, centres)
    if axes is None:
        return None
    along = [lines.get(array.axes[axis].lower()) for axis in axes]
    grid, upwards = _grid(file, array, along[0], along[1])
    cube = array_cube(file.path, [array], axes, grid)
    cube = replace(cube, array=ArrayLayout((array.name,), (cube.n_bands,), axes, cube.grid.height * upwards))
    if (line := centres or along[2]) is not None and line.shape == (cube.n_bands,):
        values = file.values(line.name).astype(float)
        if np.isfinite(values).all() and values.min() > 0 and not is_band_index(values):
            factor, widths = nanometre_factor(values, line.unit), lines.get("fwhm")
            fwhm = file.values(widths.name).astype(float) if widths and widths.shape == line.shape else None
            fwhm = fwhm * factor * width_factor(values, fwhm) if fwhm is not None and (fwhm > 0).all() else None
            if fwhm is None and len(values) >= _CONTIGUOUS_FROM and (np.diff(values) > 0).all():
                fwhm = factor * np.minimum(*(np.pad(np.diff(values), side, "edge") for side in ((1, 0), (0, 1))))
                cube = cube.noting("The file gives no band widths, so each band was taken to reach its neighbours.")
            cube = replace(cube, all_bands=Bands(cube.all_bands.names, values * factor, fwhm))
    rows, columns, bands = (array.axes[axis] for axis in axes)
    return cube.noting(f"{array.name} was read with '{rows}' as rows, '{columns}' as columns and '{bands}' as bands.")


def _axes(array: Array, centres: Array | None) -> tuple[int, int, int] | None:
    rows, columns, bands = (
        [at for at, axis in enumerate(array.axes) if re.fullmatch(role, axis.lower())] for role in _ROLES
    )
    if len(bands) != 1 and len(rows) == len(columns) == 1:
        bands = [3 - rows[0] - columns[0]] if rows != columns else []
    if len(bands) != 1 and centres is not None:
        bands = [at for at, size in enumerate(array.shape) if size == centres.shape[0]]
    if len(bands) != 1:
        return None
    first, second = (at for at in range(3) if at != bands[0])
    return (second, first, bands[0]) if second in rows or first in columns else (first, second, bands[0])


def _grid(file: Container, array: Array, y: Array | None, x: Array | None) -> tuple[Grid | None, bool]:
    """From evenly spaced coordinates of the pixels' centres, and whether they run upwards."""
    if x is None or y is None or min(*x.shape, *y.shape) < 2:
        return None, False
    xs, ys = (file.values(line.name).astype(float) for line in (x, y))
    steps = [(values[-1] - values[0]) / (len(values) - 1) for values in (xs, ys)]
    if is_band_index(xs) or any(
        not np.allclose(np.diff(v), step, rtol=0.05) or not step for v, step in zip((xs, ys), steps)
    ):
        return None, False
    degrees = "degree" in x.unit.lower() or x.name.lower().rsplit("/", 1)[1].startswith("lon")
    crs = array.crs or (spatial_reference("EPSG:4326").ExportToWkt() if degrees else "")
    transform = xs[0] - steps[0] / 2, steps[0], 0, ys.max() + abs(steps[1]) / 2, 0, -abs(steps[1])
    return Grid(0, 0, tuple(map(float, transform)), crs), bool(steps[1] > 0)
