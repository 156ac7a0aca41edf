"""Patches, finds or plots to visit as waypoints for a phone, under the numbers that they have on the map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ...errors import MtmfError, counted
from ...inputs.visits.design import WAYPOINT_ADVICE
from ...io.coordinates import in_degrees, is_on_earth
from ...io.staging import Destination, Staging
from ...io.tables.features import Features, point_wkb
from ...io.tables.waypoints import stage_waypoints, write_waypoints
from ...methods.arrays import Floats

# Many handheld receivers hold only 1,000 waypoints, and a speckled map has tens of thousands of patches.
MOST_WAYPOINTS = 500

Row = dict[str, Any]


def _figure(row: Row, field: str, wording: str) -> list[str]:
    """Nothing for a field that is empty or gone."""
    return [wording.format(row[field])] if isinstance(row.get(field), (int, float)) else []


def _of_patch(row: Row) -> list[str]:
    hectares = row.get("area_ha")
    digits = "{:,.0f} ha" if isinstance(hectares, (int, float)) and hectares >= 100 else "{:.3g} ha"
    return [
        *_figure(row, "area_ha", digits),
        *_figure(row, "mean_cover", "mean cover {:.0f}%"),
        *(_figure(row, "unlike", "{:.0%} of it unfamiliar ground") if row.get("unlike") else []),
    ]


def _of_find(row: Row) -> list[str]:
    return [str(row["target"]), f"a {row['strength']} find", *_figure(row, "area_m2", "likely area {:,.1f} m²")]


@dataclass(frozen=True)
class _Kind:
    """A layer of this kind has all of the ``fields``, and the first numbers it. The best are ``ranked`` first."""

    title: str
    fields: tuple[str, ...]
    remarks: Callable[[Row], list[str]]
    ranked: bool = True


_KINDS = (
    _Kind("Patch", ("patch", "area_ha"), _of_patch),
    _Kind("Find", ("rank", "target", "strength"), _of_find),
    # A plot says nothing of its stratum. None is left out, since the figures need the whole sample.
    _Kind("Plot", ("plot", "stratum"), lambda row: [WAYPOINT_ADVICE], ranked=False),
)


@dataclass(frozen=True)
class Place:
    """``point`` is in the CRS of its layer."""

    number: int
    point: tuple[float, float]
    name: str
    remark: str


def _kind_of(features: Features) -> _Kind:
    for kind in _KINDS:
        if features.geometries is not None and set(kind.fields) <= set(features.columns):
            return kind
    raise MtmfError(f"{features.name} holds no patches, finds or plots to visit, or their fields were renamed.")


def _point_to_walk_to(row: Row, wkb: bytes) -> tuple[float, float]:
    """A patch's surest pixel, as in the report. If an edit has left that outside the patch, a point inside it."""
    shape = ogr.CreateGeometryFromWkb(wkb)
    if shape.GetDimension() == 0:
        point = shape.Centroid()
    elif all(isinstance(row.get(axis), (int, float)) for axis in "xy"):
        surest = ogr.CreateGeometryFromWkb(point_wkb(row["x"], row["y"]))
        point = surest if shape.Contains(surest) else shape.PointOnSurface()
    else:
        point = shape.PointOnSurface()
    return point.GetX(), point.GetY()


def list_places(features: Features, most: int | None = None) -> list[Place]:
    """The first places by number. A row with no number or no shape, such as one that a user added, is none."""
    kind, shapes = _kind_of(features), features.geometries or ()
    numbers = features.numbers(kind.fields[0])
    usable = [index for index in np.argsort(numbers, kind="stable") if np.isfinite(numbers[index]) and shapes[index]]
    places = []
    for index in usable[:most]:
        row, number = {field: cells[index] for field, cells in features.columns.items()}, int(numbers[index])
        point = _point_to_walk_to(row, shapes[index] or b"")
        places.append(Place(number, point, f"{kind.title} {number}", ", ".join(kind.remarks(row))))
    return places


def places_in_degrees(features: Features) -> list[tuple[Place, Floats]]:
    """Each with its longitude and latitude; none if their CRS is not on the earth."""
    places = list_places(features) if is_on_earth(features.crs) else []
    return list(zip(places, in_degrees(np.array([place.point for place in places]), features.crs))) if places else []


def send_to_phone(features: Features, destination: Destination) -> str:
    """Write the places as .gpx or .kml. Returns what was written, in words."""
    places = list_places(features, MOST_WAYPOINTS if _kind_of(features).ranked else None)
    if not places:
        raise MtmfError(f"{features.name} has no place to go to.")
    with Staging() as staging:
        staging.protect(features.files)
        path = stage_waypoints(staging, destination, features.crs, features.name)
        points = np.array([place.point for place in places])
        write_waypoints(path, points, features.crs, [place.name for place in places], [p.remark for p in places])
    text = f"{Path(destination).name} has {counted(len(places), 'waypoint')} from '{features.name}'."
    if len(places) < len(features):
        text += f" They are the first of {len(features):,}. For others, select them in the layer first."
    return text
