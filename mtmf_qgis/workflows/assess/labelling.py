"""What is needed to label sample points for `accuracy` without seeing the map."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...inputs.class_maps import tally_classes
from ...inputs.visits.labelled import CLASS_FIELD, THRESHOLD_FIELD, labelled_for_another
from ...io.own_results import summary_beside
from ...io.rasters.reading.legend import MEANING_KEY, read_legend
from ...io.rasters.reading.opening import RasterSource, open_cube, own_metadata
from ...io.tables.features import Features


@dataclass(frozen=True)
class Labels:
    """The classes of a map, and the cover from which it says present, if it states one.

    ``target`` is the name in the map's results folder; "" if it has none.
    """

    names: list[str]
    threshold: float | None
    meaning: str
    target: str = ""


def labels_of(classes: RasterSource, job: Job) -> Labels:
    cube = open_cube(classes, spectral=False).using([0])
    legend, meaning = read_legend(cube.path), own_metadata(cube.path).get(MEANING_KEY, "")
    names = list(legend.names) if legend else [str(value) for value in sorted(tally_classes(cube, job).pixels)]
    stated = re.match(r"([\d.]+)%|any cover", meaning) if len(names) == 2 else None
    target = summary_beside(Path(cube.path)).get("target", "")
    return Labels(names, float(stated[1] or 0) if stated else None, meaning, "" if target == "target" else target)


def require_same_question(points: Features, field: str, labels: Labels) -> None:
    """Fail if the labels in ``field`` were given for another target, or for another meaning of present."""
    if other := labelled_for_another(points, labels.target):
        raise MtmfError(
            f"These points were labelled for '{other}', but this map is of '{labels.target}'. If that is the same "
            f"target, map it again as '{other}'. If not, draw new points."
        )
    if field == CLASS_FIELD and labels.threshold is not None and points.find(THRESHOLD_FIELD):
        told = points.numbers(THRESHOLD_FIELD)
        if len(earlier := told[np.isfinite(told) & ~np.isclose(told, labels.threshold)]):
            raise MtmfError(
                f"These points were labelled as present from {earlier[0]:g}% cover, but this map shows "
                f"{labels.meaning}. Draw new points, or map again from {earlier[0]:g}%."
            )
