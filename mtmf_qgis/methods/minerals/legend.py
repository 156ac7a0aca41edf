"""The colours of a mineral map. A usual mineral has the same one on every map."""

from __future__ import annotations

from collections.abc import Sequence

from ..legend import ABSENT_COLOUR, Legend, distinct_colours
from .ground import Ground

NONE_NAMED = "None of these"
_COLOURS = {
    "alunite": "#d62728", "kaolinite": "#f2c200", "muscovite": "#1f77b4", "montmorillonite": "#17becf",
    "calcite": "#2ca02c", "dolomite": "#98df8a", "dickite": "#ff7f0e", "pyrophyllite": "#9467bd",
    "chlorite": "#637939", "epidote": "#bcbd22", "chalcedony": "#e377c2", "buddingtonite": "#393b79",
    "gypsum": "#aec7e8", "hematite": "#8b1a1a", "goethite": "#b5742a", "jarosite": "#5c2d91",
}  # fmt: skip
GROUND_LEGEND = Legend(
    tuple(kind.value for kind in Ground),
    ("Judged", "Vegetation", "Water", "Shadow, snow or dark ground"),
    (ABSENT_COLOUR, "#3d7a3d", "#2b5fa8", "#303030"),
)


def mineral_legend(names: Sequence[str]) -> Legend:
    """0 is ground that shows none of the minerals, which count from 1."""
    fixed = [_COLOURS.get(name.lower()) for name in names]
    spare = (colour for colour in distinct_colours(len(names) + len(_COLOURS)) if colour not in fixed)
    colours = [colour or next(spare) for colour in fixed]
    return Legend(tuple(range(len(names) + 1)), (NONE_NAMED, *names), (ABSENT_COLOUR, *colours))
