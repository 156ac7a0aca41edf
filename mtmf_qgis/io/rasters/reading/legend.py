"""The legend that a class raster carries."""

from __future__ import annotations

import json

from ....methods.legend import Legend, distinct_colours
from ...gdal_calls import open_raster
from .class_names import class_names
from .classic import DOMAIN

# Metadata of a target's map: where the target counts as present, in words.
MEANING_KEY = "PRESENT_MEANS"
# Metadata of its probability: the probability over which the map shows the target.
PRESENT_FROM_KEY = "MTMF_PRESENT_FROM"
# Metadata of each layer of a mineral map: what it holds.
MINERAL_LAYER_KEY = "MINERAL_LAYER"


def read_legend(path: str) -> Legend | None:
    """Our own legend, or the names that another tool gave the classes."""
    dataset = open_raster(path)
    try:
        own = json.loads(dataset.GetMetadataItem("LEGEND", DOMAIN) or "")
        return Legend(tuple(own["values"]), tuple(own["names"]), tuple(own["colours"]), own["unclassified"])
    except (ValueError, KeyError, TypeError):
        names = class_names(dataset.GetRasterBand(1), path)
    names = {value: name.strip() for value, name in names.items() if name.strip() and 0 <= value < 65_535}
    unclassified = next((value for value, name in names.items() if name.lower() == "unclassified"), None)
    names = {value: name for value, name in names.items() if value != unclassified}
    return Legend(tuple(names), tuple(names.values()), distinct_colours(len(names)), unclassified) if names else None
