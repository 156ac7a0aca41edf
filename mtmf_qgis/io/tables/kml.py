"""The attributes of KML placemarks. A GDAL that was built without libkml gives only their names and descriptions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree  # nosec B405: a file with a DTD is not parsed, so no entity is ever expanded

from ..text import read_text


def _placemarks(path: Path, layer: str, names: Sequence[str | None]) -> list[ElementTree.Element]:
    """Of the folder that GDAL read as this layer, with features of these names; none unless that is certain."""
    text = read_text(path)
    if "<!DOCTYPE" in text:
        return []
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1))  # nosec B314
    except ElementTree.ParseError:
        return []
    wanted, found = [(name or "").split() for name in names], []
    for folder in root.iter():
        # GDAL passes over a placemark that has no geometry.
        marks = [mark for mark in folder.findall("{*}Placemark") if mark.find(".//{*}coordinates") is not None]
        if marks and [mark.findtext("{*}name", "").split() for mark in marks] == wanted:
            found.append((folder.findtext("{*}name", "").strip(), marks))
    if len(found) > 1:
        found = [(title, marks) for title, marks in found if title == layer]
    return found[0][1] if len(found) == 1 else []


def extended_data(path: Path, layer: str, names: Sequence[str | None]) -> dict[str, list[str | None]]:
    """A column of text for each attribute, with a cell for each of the layer's features, which have these ``names``."""
    rows = [
        {item.get("name", ""): item.text for item in mark.iterfind(".//{*}SimpleData")}
        | {item.get("name", ""): item.findtext("{*}value") for item in mark.iterfind(".//{*}Data")}
        for mark in _placemarks(path, layer, names)
    ]
    fields = dict.fromkeys(field for row in rows for field in row if field)
    return {field: [row.get(field) for row in rows] for field in fields}
