"""Libraries of the EnMAP-Box: a GeoPackage or GeoJSON layer with a spectrum in a field of each feature.

A spectrum is a JSON object, as text or as bytes, with the values in "y". It may have wavelengths in "x", their unit in
"xUnit", and in "bbl" a 0 for each bad channel.
"""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MtmfError, listing
from ..rasters.bands import is_band_index
from ..tables.features import Features, label_text, read_layer
from .headings import NAME_TITLES
from .library import Library, make_library, on_one_axis

LAYER_SUFFIXES = (".gpkg", ".geojson", ".json")
# How spectra begin that some versions wrote in Qt's binary JSON, or as Python pickles, which can hold code.
_BINARY_STARTS = (b"qbjs", b"\x80")


def read_enmap_box(path: Path) -> Library:
    first = read_layer(path)
    tables = [replace(read_layer(path, entry.number), sheet=entry.name) for entry in first.layers] or [first]
    layers = [(layer, _spectra_fields(layer, path)) for layer in tables]
    found = [(layer, field) for layer, fields in layers for field in fields]
    if not found:
        raise MtmfError(
            f"{path} has no field of spectra, as a library of the EnMAP-Box has. If it marks where the target is, give "
            "it as regions on the image."
        )
    # A feature may also keep its white reference, in a field of another name.
    found = [(layer, field) for layer, field in found if field.lower() in ("profiles", "profile")] or found
    if len(found) > 1:
        places = (f"'{field}' of '{layer.sheet}'" if layer.sheet else f"'{field}'" for layer, field in found)
        raise MtmfError(f"{path} has several fields of spectra: {listing(places)}. Export the one that you need.")
    layer, field = found[0]
    spectra_fields = next(fields for each, fields in layers if each is layer)
    return _library(layer, field, spectra_fields, path)


def _as_bytes(cell: Any) -> bytes:
    """OGR gives a binary field in hexadecimal, and a JSON one as text or as a dict."""
    if isinstance(cell, (bytes, bytearray)):
        return bytes(cell)
    if not isinstance(cell, str):
        return json.dumps(cell).encode() if isinstance(cell, dict) else b""
    try:
        return bytes.fromhex(cell)
    except ValueError:
        return cell.encode()


def _profile(cell: Any) -> dict[str, Any] | None:
    try:
        profile = json.loads(_as_bytes(cell))
    except (ValueError, RecursionError):
        return None
    return profile if isinstance(profile, dict) and isinstance(profile.get("y"), list) else None


def _spectra_fields(layer: Features, path: Path) -> list[str]:
    fields = []
    for name, cells in layer.columns.items():
        first = next((cell for cell in cells if cell), None)
        if _profile(first):
            fields.append(name)
        elif len(data := _as_bytes(first)) > 50 and data.startswith(_BINARY_STARTS):
            raise MtmfError(
                f"The spectra in {path} are in a binary form of an earlier EnMAP-Box. Open the library there, and "
                "export it as GeoJSON or as an ENVI library."
            )
    return fields


def _library(layer: Features, field: str, spectra_fields: list[str], path: Path) -> Library:
    layer = layer.take([row for row, cell in enumerate(layer.columns[field]) if cell])
    attributes = {
        name: [label_text(cell) or "" for cell in cells]
        for name, cells in layer.columns.items()
        if name not in spectra_fields
    }
    title = next((found for known in NAME_TITLES if (found := layer.find(known)) in attributes), None)
    names = attributes[title] if title else [""] * len(layer)
    parts = []
    for row, cell in enumerate(layer.columns[field]):
        name = names[row] or f"{path.stem} {row + 1}"
        own = {key: [cells[row]] for key, cells in attributes.items()}
        parts.append(replace(_spectrum(_profile(cell) or {}, name, path), attributes=own))
    return on_one_axis(parts)


def _spectrum(profile: dict[str, Any], name: str, path: Path) -> Library:
    try:
        # A null becomes NaN.
        values = np.array(profile["y"], float)
        axis = np.array(profile["x"], float) if profile.get("x") else None
        if profile.get("bbl"):
            values[np.array(profile["bbl"], float) == 0] = np.nan
        values = values.reshape(1, len(values))
    except (LookupError, TypeError, ValueError) as error:
        raise MtmfError(f"The spectrum '{name}' in {path} is damaged, or is not over wavelengths.") from error
    wavelengths = None if axis is None or is_band_index(axis) else axis
    return make_library(path, [name], values, wavelengths, str(profile.get("xUnit") or ""))
