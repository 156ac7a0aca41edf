"""Telling class maps from continuous rasters, and finding their classes."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np

from .. import limits
from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..io.rasters.reading.legend import read_legend
from ..methods.arrays import Floats
from ..options import Content
from ..passes.bad_bands import no_valid_pixels
from ..passes.mapping import ClassTally


def require_classes(values: Floats, name: str) -> None:
    values = values[np.isfinite(values)]
    if (values % 1).any() or len(np.unique(values)) > limits.CLASSES:
        raise MtmfError(
            f"{name} holds continuous values, not classes (whole numbers, at most {limits.CLASSES} different ones). "
            "Classify or threshold it first."
        )


def holds_classes(cube: Cube, content: Content) -> bool:
    """By default, a single band with a legend or of unscaled whole numbers."""
    if content is not Content.DETECT:
        return content is Content.CLASSES
    whole = np.dtype(cube.dtype).kind != "f" and (cube.scale == 1).all()
    return len(cube.all_bands) == 1 and bool(whole or read_legend(cube.path))


def _read_classes(cube: Cube, window: Window) -> Floats:
    classes = cube.read(window).image()[..., 0]
    require_classes(classes, cube.name)
    return classes


def tally_classes(cube: Cube, job: Job) -> ClassTally:
    """The pixels and the area of each class."""
    tally, windows = ClassTally(cube.grid), cube.windows(job.block_values)
    for index, classes in enumerate(job.map(partial(_read_classes, cube), windows)):
        tally.add(windows[index], classes)
        require_classes(np.array(list(tally.pixels)), cube.name)
    if not tally.pixels:
        raise no_valid_pixels(cube)
    return tally


def zero_as_nodata(cube: Cube) -> str:
    """What to tell of a map that declares 0 as no-data where 0 should be a class; "" for any other map."""
    if not any(low <= 0 <= high for low, high in cube.nodata[cube.used[0]]):
        return ""
    return (
        f"{cube.name} declares 0 as its no-data value, so all ground that it maps as 0 is left out. If 0 means absent, "
        "make a copy without that: Raster > Conversion > Translate, with the additional parameter -a_nodata none."
    )


def require_absences(cube: Cube, values: Iterable[float]) -> None:
    """A map of presence whose absences are all no-data would seem to miss nothing. ``values`` are those that it has."""
    if len(set(values)) == 1 and (problem := zero_as_nodata(cube)):
        raise MtmfError(problem)


def class_titles(cube: Cube, values: list[int]) -> list[str]:
    """The name of each value where the raster has one, else the value as text."""
    legend = read_legend(cube.path)
    names = {value: name for value, name, _ in legend.entries()} if legend else {}
    return [names.get(value, str(value)) for value in values]
