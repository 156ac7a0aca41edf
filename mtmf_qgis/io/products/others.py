"""Products that are known, but have no reader."""

from __future__ import annotations

import re
from pathlib import Path

from ...errors import MtmfError
from .product import Product, unsupported

_KNOWN = {
    r"PACE_OCI\..*\.nc": (
        "a PACE OCI product, a swath with pixels of a kilometre",
        "an image of a sensor that the manual lists",
    ),
    r"EO1H\d{13}.*_(B\d{3}|MTL).*\.(tif|txt)": (
        "part of a Hyperion L1 product, of radiance with no wavelengths",
        "reflectance from another sensor, or stack the bands with 'Build virtual raster' and use 'Prepare a cube'",
    ),
}
_WYVERN = r"wyvern_dragonette.*\.(tiff?|json)"


def identify(path: Path) -> str | None:
    return next((pattern for pattern in (*_KNOWN, _WYVERN) if re.fullmatch(pattern, path.name, re.I)), None)


def read(path: Path) -> Product:
    if identify(path) == _WYVERN:
        raise MtmfError(
            f"{path.name} is part of a Wyvern product, which needs no import: its image has its wavelengths. Unpack "
            "the product, and choose its largest TIFF as the image."
        )
    raise unsupported(path, *_KNOWN[identify(path) or ""])
