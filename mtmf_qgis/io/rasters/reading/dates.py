"""When an image was taken."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from ....errors import MtmfError
from ...gdal_calls import open_raster
from ..cube import Cube
from .classic import DOMAIN

DATE_KEY = "DATE"
# Ours, GDAL's for sensor products, and an ENVI header's. A TIFF's own date is that of its saving, so it is not here.
_PLACES = ((DOMAIN, DATE_KEY), ("IMAGERY", "ACQUISITIONDATETIME"), ("ENVI", "acquisition_time"))
_DATE = re.compile(r"(?<!\d)((?:19[7-9]|20[0-4])\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")


def first_date(text: str) -> str:
    """As 2024-06-30, from that or 20240630; "" if the text has no real date."""
    for year, _, month, day in _DATE.findall(text):
        with suppress(ValueError):
            return date(int(year), int(month), int(day)).isoformat()
    return ""


def stated_date(cube: Cube) -> str:
    """What the file's metadata say; "" if they do not."""
    with suppress(MtmfError):
        dataset = open_raster(cube.path)
        return first_date(" ".join(dataset.GetMetadataItem(key, domain) or "" for domain, key in _PLACES))
    return ""


def date_in_name(cube: Cube) -> str:
    """The first, since products name the day of their processing after that of their taking."""
    return first_date(Path(cube.path).stem)
