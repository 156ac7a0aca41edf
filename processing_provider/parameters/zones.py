"""Zones for which the target's area is wanted."""

from __future__ import annotations

from ... import mtmf_qgis as science
from ..results import vector_styles
from ..results.styles import Style
from .destinations import VectorOutput
from .given import Given
from .kinds import Field, Parameters
from .sources import POLYGONS, OptionalVector

ZONES = OptionalVector(
    "ZONES",
    "Zones",
    "Paddocks, claims or districts. The report gives the area of the target in each.",
    types=POLYGONS,
)
ZONE_FIELD = Field(
    "ZONE_FIELD", "Name field of the zones", "By default a field called 'name'.", optional=True, parent="ZONES"
)
ZONES_OUT = VectorOutput(
    "ZONES_OUT",
    "Zones with their areas",
    "Each zone with the hectares of the target and their 95% limits, those that the map shows, and those of unfamiliar "
    "ground.",
    optional=True,
    style=vector_styles.zones,
)
PARAMETERS: Parameters = (ZONES, ZONE_FIELD)


def styles(given: Given) -> dict[str, Style]:
    return {ZONES_OUT.name: vector_styles.zones_named_by(given[ZONE_FIELD])}


def read(given: Given) -> science.Zones | None:
    features = given[ZONES]
    return None if features is None else science.Zones(features, given[ZONE_FIELD])
