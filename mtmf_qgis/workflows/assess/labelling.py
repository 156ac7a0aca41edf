"""What is needed to label sample points for `accuracy` without seeing the map."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ...engine.job import Job
from ...inputs.class_maps import tally_classes
from ...io.rasters.reading.legend import MEANING_KEY, read_legend
from ...io.rasters.reading.opening import RasterSource, open_cube, own_metadata


@dataclass(frozen=True)
class Labels:
    """The classes of a map, and the cover from which it says present, if it states one."""

    names: list[str]
    threshold: float | None
    meaning: str


def labels_of(classes: RasterSource, job: Job) -> Labels:
    cube = open_cube(classes, spectral=False).using([0])
    legend, meaning = read_legend(cube.path), own_metadata(cube.path).get(MEANING_KEY, "")
    names = list(legend.names) if legend else [str(value) for value in sorted(tally_classes(cube, job).pixels)]
    stated = re.match(r"([\d.]+)%|any cover", meaning) if len(names) == 2 else None
    return Labels(names, float(stated[1] or 0) if stated else None, meaning)
