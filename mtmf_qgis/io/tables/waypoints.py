"""Places to walk to, as GPX or KML for a phone or a receiver."""

from __future__ import annotations

import html
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Floats
from ..coordinates import WGS84, in_degrees
from ..staging import OptionalDestination, Staging
from .features import Features, point_wkb
from .writer import require_crs_for, write_features

# The field in which each format has a waypoint's remark.
_REMARK_FIELDS = {".gpx": "desc", ".kml": "description"}


def stage_waypoints(staging: Staging, destination: OptionalDestination, crs: str, source: str) -> str | None:
    """A scratch path, once it is clear that the places of the raster ``source``, in this CRS, can be written."""
    if not destination:
        return None
    if Path(destination).suffix.lower() not in _REMARK_FIELDS:
        raise MtmfError(f"{Path(destination).name} is for a phone, so it must end in .gpx or .kml.")
    require_crs_for(destination, crs, source)
    return staging.path(destination)


def write_waypoints(path: str | None, points: Floats, crs: str, names: Sequence[str], remarks: Sequence[str]) -> None:
    """Write (n, 2) points in WGS 84, each with a name and a remark in plain text."""
    if path is None:
        return
    ending = Path(path).suffix.lower()
    degrees = in_degrees(points, crs)
    if not np.isfinite(degrees).all():
        raise MtmfError(f"Some places for {Path(path).name} have no longitude and latitude. Check the raster's CRS.")
    # Viewers show the description of a KML placemark as HTML.
    texts = [html.escape(remark, quote=False) if ending == ".kml" else remark for remark in remarks]
    columns = {"name": list(names), _REMARK_FIELDS[ending]: texts}
    write_features(path, Features("", range(len(names)), columns, [point_wkb(x, y) for x, y in degrees], WGS84))
