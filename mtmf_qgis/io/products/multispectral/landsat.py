"""Landsat Collection 2 Level 2: a GeoTIFF for each band, and the scale in an MTL file."""

from __future__ import annotations

import json
import re
from pathlib import Path

from ....errors import MtmfError
from ....methods.preparation.sensors import LANDSAT_OLI, LANDSAT_TM
from ...text import read_text
from ..companions import beside, finite, positive, read_xml
from ..product import CIRRUS, CLOUD, OFF_SCENE, SATURATED, SHADOW, SNOW, WATER, date_in, unsupported
from .band_files import BandFile, BandSet, QualityFile

# Only USGS's own endings count: a stack that the user named after the product is an image like any other.
_ENDINGS = (
    r"(MTL|ANG|(S[RT]_)?stac)\.(txt|xml|json)",
    r"thumb_(large|small)\.jpeg",
    r"(S[RT]_)?B(AND)?\d\d?(_VCID_\d)?\.tiff?",
    r"(BQA|QA_PIXEL|QA_RADSAT|[SV][AZ]A)\.tiff?",
    r"SR_(QA_AEROSOL|CLOUD_QA|ATMOS_OPACITY)\.tiff?",
    r"ST_([TUD]RAD|ATRAN|EMIS|EMSD|CDIST|QA)\.tiff?",
)
# Such as LC08_L2SP_008059_20191201_20200825_02_T1: path and row, the dates of sensing and of processing, and the tier.
_NAME = re.compile(
    r"(?i)(?P<product>L[COTEM]0(?P<satellite>\d)_(?P<level>L[12][A-Z]{2})_\d{6}_\d{8}_\d{8}_(?P<collection>\d\d)_\w\w)"
    f"_({'|'.join(_ENDINGS)})"
)
_SENSORS = {"4": LANDSAT_TM, "5": LANDSAT_TM, "7": LANDSAT_TM, "8": LANDSAT_OLI, "9": LANDSAT_OLI}
# The Level 1 group, LEVEL1_RADIOMETRIC_RESCALING, has the same keys with other values.
_SCALES = "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"
# QA_PIXEL's bits, from 0. Bit 1 is the margin around a cloud.
_QUALITY_BITS = {OFF_SCENE: (0,), CLOUD: (1, 3), CIRRUS: (2,), SHADOW: (4,), SNOW: (5,), WATER: (7,)}
_PIXEL_SIZE = 30
_SATURATED_VALUE = 65_535

Groups = dict[str, dict[str, str]]


def identify(path: Path) -> str | None:
    found = _NAME.fullmatch(path.name)
    return found["product"].upper() if found else None


def read(path: Path) -> BandSet:
    named = _NAME.fullmatch(path.name)
    if named is None:
        raise ValueError("its name is not Landsat's")
    product, satellite = named["product"], named["satellite"]
    if satellite not in _SENSORS or product.upper().startswith("LM"):
        raise unsupported(
            path, "part of a Landsat MSS product, with no surface reflectance", "Level 2 of Landsat 4 to 9"
        )
    wanted = "the Collection 2 Level 2 product of the same date, whose name has L2SP or L2SR"
    if not named["level"].upper().startswith("L2"):
        raise unsupported(path, "part of a Landsat Level 1 product, not corrected for the atmosphere", wanted)
    if named["collection"] != "02":
        raise unsupported(path, f"part of Landsat's Collection {int(named['collection'])}", wanted)

    def part(ending: str) -> Path:
        return beside(path, rf"{product}_{ending}\.tiff?") or path.with_name(f"{product}_{ending}.TIF")

    metadata = path if re.search(r"(?i)_MTL\.", path.name) else beside(path, rf"{product}_MTL\.(txt|xml|json)")
    if metadata is None:
        raise MtmfError(
            f"{path.name} is part of a Landsat product, but {product}_MTL.txt, with the scale and the offset, is not "
            "beside it. Fetch that too."
        )
    groups = read_mtl(metadata)
    bands = []
    saturation_bits = 0
    for band in _SENSORS[satellite].bands:
        number = int(band.name.removeprefix("B"))
        scale = positive(groups[_SCALES][f"REFLECTANCE_MULT_BAND_{number}"])
        offset = finite(groups[_SCALES][f"REFLECTANCE_ADD_BAND_{number}"])
        bands.append(BandFile(band, {_PIXEL_SIZE: part(f"SR_{band.name}")}, scale, offset))
        # QA_RADSAT has a bit for each band, from band 1.
        saturation_bits |= 1 << (number - 1)
    meanings = tuple((kind, (), sum(1 << bit for bit in bits)) for kind, bits in _QUALITY_BITS.items())
    return BandSet(
        sensor=f"Landsat {satellite} L2",
        date=date_in(groups["IMAGE_ATTRIBUTES"]["DATE_ACQUIRED"]),
        source=metadata,
        bands=tuple(bands),
        qualities=(
            QualityFile(part("QA_PIXEL"), meanings, fill=1),
            QualityFile(part("QA_RADSAT"), ((SATURATED, (), saturation_bits),)),
        ),
        saturated=_SATURATED_VALUE,
    )


def read_mtl(path: Path) -> Groups:
    """The keys and values of each group, from any of the three forms of an MTL file."""
    if path.suffix.lower() == ".xml":
        return {group.tag: {item.tag: item.text or "" for item in group} for group in read_xml(path)}
    if path.suffix.lower() == ".json":
        groups = dict(json.loads(read_text(path))["LANDSAT_METADATA_FILE"])
        return {name: {key: str(value) for key, value in dict(items).items()} for name, items in groups.items()}
    return _parse_odl(read_text(path))


def _parse_odl(text: str) -> Groups:
    """Lines of KEY = value. A group counts only once it is closed, since a cut may leave half a number."""
    closed: Groups = {}
    items: dict[str, str] = {}
    for line in text.splitlines():
        key, _, value = (part.strip().strip('"') for part in line.partition("="))
        if key == "END_GROUP":
            closed[value] = items
        if key in ("GROUP", "END_GROUP"):
            items = {}
        elif value:
            items[key] = value
    return closed
