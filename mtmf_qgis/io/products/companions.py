"""The files of a product that comes as several: finding them, and opening them safely."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree  # nosec B405: a DTD is refused, so no entity is ever expanded

from osgeo import gdal

from ...errors import MtmfError
from ..envi import envi_header
from ..gdal_calls import gdal_errors
from ..rasters.cube import Cube
from ..rasters.reading.opening import open_cube
from ..text import read_text

# A VRT under another ending could reach any file or address.
_DRIVERS = ["GTiff", "ENVI", "JP2OpenJPEG", "JP2KAK", "JP2ECW"]


def beside(path: Path, pattern: str) -> Path | None:
    """The first file in the same folder whose whole name matches, in any letter case."""
    return next((other for other in sorted(path.parent.iterdir()) if re.fullmatch(pattern, other.name, re.I)), None)


def open_part(path: Path, spectral: bool = True) -> Cube:
    with gdal_errors(f"{path.name} cannot be read"):
        known = envi_header(path) or gdal.IdentifyDriverEx(str(path), gdal.OF_RASTER, _DRIVERS)
    if not known:
        raise MtmfError(f"{path.name} is empty or no image. The download may be cut off, so fetch it again.")
    return open_cube(path, spectral=spectral)


def damaged(name: str) -> MtmfError:
    return MtmfError(f"{name} cannot be read: it is damaged, or its download was cut off. Fetch it again.")


def read_xml(path: Path) -> ElementTree.Element:
    """Without its namespaces. A DTD is refused, since only that can expand or fetch anything."""
    text = read_text(path)
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise MtmfError(
            f"{path.name} declares a DTD, which no product's metadata do. Fetch it again from its provider."
        )
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1))  # nosec B314
    except ElementTree.ParseError as error:
        raise MtmfError(f"The metadata {path.name} are damaged or cut off ({error}). Fetch them again.") from error
    for element in root.iter():
        element.tag = element.tag.rsplit("}", 1)[-1]
    return root


def finite(text: Any) -> float:
    """A number of the metadata. Anything else is a ValueError or a TypeError, which `finding` explains."""
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is no number")
    return number


def positive(text: Any) -> float:
    if (number := finite(text)) <= 0:
        raise ValueError(f"{text} is not above zero")
    return number
