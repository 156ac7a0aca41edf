"""What the sources of a virtual raster say of its bands. GDAL's tools leave that behind when they build one."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....errors import MtmfError
from ...gdal_calls import open_raster
from ..bands import Bands, same_centres
from ..cube import Cube, WhereValid

_FILE = re.compile(r"<SourceFilename([^>]*)>([^<]*)<")
_BAND = re.compile(r"<SourceBand>(\d+)<")
_CHANGES_VALUES = re.compile(r"<(ScaleRatio|ScaleOffset|Exponent|LUT)>")


class _Source(NamedTuple):
    """A band, from 0, of a file. ``as_stored`` is whether its values reach the virtual raster unchanged."""

    path: str
    band: int
    as_stored: bool


def with_facts_of_sources(cube: Cube, describe: Callable[[str], Cube]) -> Cube:
    """A virtual raster with the names, wavelengths, flags and scale that it lacks and that its sources agree on."""
    dataset = open_raster(cube.path)
    sources = [_sources(dataset.GetRasterBand(band + 1), cube.path) for band in range(len(cube.all_bands))]
    computed = "<PixelFunctionType>" in "".join(dataset.GetMetadata("xml:VRT") or ())
    if computed or not all(sources):
        return cube
    described = cache(describe)
    try:
        layers = [_as_one(cube, [each[min(at, len(each) - 1)] for each in sources], described) for at in (0, -1)]
        if layers[0].all_bands.wavelengths is not None:
            # Only now is it worth opening every tile of a mosaic.
            for at in range(1, max(map(len, sources)) - 1):
                layers.append(_as_one(cube, [each[min(at, len(each) - 1)] for each in sources], described))
    except (MtmfError, IndexError):
        # Reading the pixels will tell of a source that is missing or damaged.
        return cube

    if all(len(each) == 1 for each in sources):
        cube = _with_transparency(cube, [described(path) for path in dict.fromkeys(each[0].path for each in sources)])
    first, names = layers[0], cube.all_bands.names
    unnamed = names == tuple(f"Band {band + 1}" for band in range(len(names)))
    if unnamed and all(layer.all_bands.names == first.all_bands.names for layer in layers):
        cube = replace(cube, all_bands=Bands(first.all_bands.names))
    if all(layer.all_bands.wavelengths is None for layer in layers):
        ours, theirs = first.all_bands.names, layers[1].all_bands.names
        if ours != theirs and sorted(ours) == sorted(theirs):
            return cube.doubting(
                f"The sources of {cube.name} have their bands in different orders, and it mixes them. Stack them in "
                "one order, and build it again."
            )
        return cube
    if not all(same_centres(layer.all_bands, first.all_bands) for layer in layers):
        return cube.doubting(
            f"The sources of {cube.name} differ in their wavelengths, so it has none. If they are of different "
            "sensors or band orders, map them as separate scenes."
        )
    used = [band for band in cube.used if all(band in layer.used for layer in layers)]
    cube = replace(cube.using(used), all_bands=replace(first.all_bands, names=cube.all_bands.names))
    cube = cube.noting(f"The wavelengths of {cube.name} were taken from its sources.")
    if (cube.scale != 1).any() or cube.offset.any() or not all(s.as_stored for each in sources for s in each):
        return cube
    if all(np.allclose([layer.scale, layer.offset], [first.scale, first.offset]) for layer in layers):
        return replace(cube, scale=first.scale, offset=first.offset)
    return cube.doubting(f"The sources of {cube.name} differ in scale, and it mixes them. Map them as separate scenes.")


def _with_transparency(cube: Cube, files: list[Cube]) -> Cube:
    """A stack takes one band of each file, and leaves its alpha band behind."""
    transparent = [file for file in files if file.alpha is not None]
    if not transparent or cube.alpha is not None or cube.has_mask_band:
        return cube
    if not all(file.grid.matches(cube.grid) for file in transparent):
        return cube.doubting(
            f"{cube.name} has lost the transparency of its sources, so whatever lies under that counts as ground. Give "
            "the outline of the real ground in MASK."
        )
    masks = (WhereValid(replace(file.using(file.used[:1]), zero_is_nodata=False)) for file in transparent)
    return replace(cube, masks=(*cube.masks, *masks))


def _sources(band: Any, virtual: str) -> list[_Source]:
    """None at all for a band that has one that is no local file."""
    found = []
    for text in (band.GetMetadata("vrt_sources") or {}).values():
        file, number = _FILE.search(text), _BAND.search(text)
        if not file or not number:
            return []
        path = os.path.join(os.path.dirname(virtual), html.unescape(file[2]))
        if not os.path.isfile(path):
            return []
        found.append(_Source(path, int(number[1]) - 1, not _CHANGES_VALUES.search(text)))
    return found


def _as_one(cube: Cube, sources: list[_Source], describe: Callable[[str], Cube]) -> Cube:
    """The virtual raster as it would be with the facts of these sources, one for each band."""
    files = [(describe(source.path), source.band) for source in sources]
    parts = [file.all_bands.take(np.array([band])) for file, band in files]
    names = tuple(
        Path(file.path).stem if part.names == ("Band 1",) and len(file.all_bands) == 1 else part.names[0]
        for (file, _), part in zip(files, parts)
    )
    centres = [part.wavelengths for part in parts if part.wavelengths is not None]
    widths = [part.fwhm for part in parts if part.fwhm is not None]
    bands = Bands(
        names if len(set(names)) == len(names) else cube.all_bands.names,
        np.concatenate(centres) if len(centres) == len(parts) else None,
        np.concatenate(widths) if len(widths) == len(parts) else None,
    )
    return replace(
        cube,
        all_bands=bands,
        used=np.flatnonzero([band in file.used for file, band in files]),
        scale=np.array([file.scale[band] for file, band in files]),
        offset=np.array([file.offset[band] for file, band in files]),
    )
