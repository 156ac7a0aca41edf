"""Sentinel-2 Level 2A: a SAFE folder, whose metadata list the images of each band at 10, 20 and 60 m."""

from __future__ import annotations

import re
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element  # nosec B405: only the type; `read_xml` parses

import numpy as np

from ....errors import MtmfError
from ....methods.preparation.sensors import SensorBand
from ...text import read_text
from ..companions import finite, positive, read_xml
from ..product import CIRRUS, CLOUD, OFF_SCENE, SATURATED, SHADOW, SNOW, WATER, date_in, unsupported
from .band_files import BandFile, BandSet, QualityFile

METADATA = "MTD_MSIL2A.xml"
_LEVEL_1_METADATA = "MTD_MSIL1C.xml"
# The tile with the time of sensing, such as T32TNR_20190723T101031.
_SCENE = r"T\d\d[A-Z]{3}_\d{8}T\d{6}"
# The scene, the layer and its pixel size. Level 1 images state no size, and those of 2017 start with L2A_.
_IMAGE = re.compile(rf"(?i)(?:L2A_)?({_SCENE})_(B\d\d|B8A|SCL|TCI|AOT|WVP|PVI)(?:_([126]0)m)?(?:\.jp2|\.tiff?)?")
# The rest of a SAFE folder. A cube that the user keeps there has none of these endings or names.
_OTHER_PARTS = re.compile(
    r"(?i).*(?<!\.aux)\.(xml|safe|gml|xsd|xsl)|MSK_\w+\.(jp2|tiff?)|.*-ql\.jpg|(banner_\d|star_bg)\.\w+|UserProduct_index\.html"
)
# From GRANULE/<granule>/IMG_DATA/R10m up to the SAFE folder, and the folders that may lie right in that.
_DEPTH = 5
_OWN_FOLDERS = re.compile(r"(?i)GRANULE|DATASTRIP|AUX_DATA|HTML|rep_info|IMG_DATA|QI_DATA|R[126]0m")
# B1 and B9 have pixels of 60 m and measure aerosol and water vapour. B10 does not see the ground.
_SURFACE_BANDS = ("B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B11", "B12")
# Class 2, dark ground and the shadows of hills, is ground and stays.
_SCENE_CLASSES = {
    OFF_SCENE: (0,),
    SATURATED: (1,),
    SHADOW: (3,),
    WATER: (6,),
    CLOUD: (8, 9),
    CIRRUS: (10,),
    SNOW: (11,),
}
_SATURATED_VALUE = 65_535
# Baselines are written with two digits on either side of the point, so they sort as text.
_FIRST_WITH_OFFSET = "04.00"


def _metadata_of(path: Path) -> Path | None:
    """Metadata that merely lie in some folder above, such as that of all downloads, are another product's."""
    below = None
    for folder in list(path.absolute().parents)[:_DEPTH]:
        if below is None or _OWN_FOLDERS.fullmatch(below.name):
            for name in (METADATA, _LEVEL_1_METADATA):
                if (folder / name).is_file():
                    return folder / name
        below = folder
    return None


def identify(path: Path) -> str | None:
    """Two processings of one scene have images of the same names, so the folder counts too."""
    image = _IMAGE.fullmatch(path.name) if path.suffix else None
    if not image and not _OTHER_PARTS.fullmatch(path.name):
        return None
    metadata = _metadata_of(path)
    if image:
        return f"{metadata} {image[1].upper()}"
    if metadata is None:
        return None
    scene = re.search(_SCENE, "".join(re.findall(r"<IMAGE_FILE[^<]*", read_text(metadata))))
    return f"{metadata} {scene[0] if scene else ''}"


def read(path: Path) -> BandSet:
    metadata, given = _metadata_of(path), _IMAGE.fullmatch(path.name)
    if metadata is None and given and (given[3] or given[2].upper() == "PVI"):
        raise MtmfError(
            f"{path.name} is part of a Sentinel-2 product, but {METADATA}, with the scale and the offset, is not with "
            "it. Fetch or unpack the whole product, and keep its .SAFE folder as it is."
        )
    if metadata is None or metadata.name == _LEVEL_1_METADATA:
        raise unsupported(
            path,
            "part of a Sentinel-2 Level 1C product, not corrected for the atmosphere",
            "the Level 2A product of the same date, whose name has MSIL2A",
        )
    root = read_xml(metadata)
    images = _images(root, metadata)
    if given and not any(given[1].upper() in image.name for sizes in images.values() for image in sizes.values()):
        raise MtmfError(
            f"{path.name} is not of the scene that {metadata} describes. Keep each product in a folder of its own."
        )
    classes = images["SCL"]
    return BandSet(
        sensor=f"{root.findtext('.//SPACECRAFT_NAME') or 'Sentinel-2'} L2A",
        date=date_in(root.findtext(".//PRODUCT_START_TIME")),
        source=metadata,
        bands=_bands(root, images),
        qualities=(
            QualityFile(classes[min(classes)], tuple((kind, values, 0) for kind, values in _SCENE_CLASSES.items())),
        ),
        saturated=_SATURATED_VALUE,
        doubts=_doubts_of_offset(root),
    )


def _doubts_of_offset(root: Element) -> tuple[str, ...]:
    baseline = root.findtext(".//PROCESSING_BASELINE") or ""
    if baseline.strip() < _FIRST_WITH_OFFSET or root.find(".//BOA_ADD_OFFSET") is not None:
        return ()
    return (
        f"{METADATA} states no offset, though ESA's products of baseline {baseline} have one. None was applied. Unless "
        "the provider took it out of the images too, every value is 0.1 too high: fetch the original product.",
    )


def _images(root: Element, metadata: Path) -> dict[str, dict[int, Path]]:
    """For each layer, such as B2 or SCL, its file at each pixel size.

    Only the names are taken from the metadata, which so cannot lead out of the product's folder. An archive is
    unpacked flat, and some providers keep only the folders R10m and R20m.
    """
    folders = ("", "R?0m/", "IMG_DATA/R?0m/", "GRANULE/*/IMG_DATA/R?0m/")
    at_hand = {
        file.stem.upper(): file
        for folder in folders
        for file in sorted(metadata.parent.glob(f"{folder}*"))
        if file.suffix.lower() in (".jp2", ".tif", ".tiff")
    }
    images: dict[str, dict[int, Path]] = {}
    for element in root.iter():
        name = PurePosixPath((element.text or "").strip()).stem if element.tag.startswith("IMAGE_FILE") else ""
        if (listed := _IMAGE.fullmatch(name)) and listed[3]:
            layer = listed[2].upper().replace("B0", "B")
            images.setdefault(layer, {})[int(listed[3])] = at_hand.get(name.upper(), metadata.with_name(f"{name}.jp2"))
    return images


def _bands(root: Element, images: dict[str, dict[int, Path]]) -> tuple[BandFile, ...]:
    """reflectance = (stored value + BOA_ADD_OFFSET) / BOA_QUANTIFICATION_VALUE

    Products before baseline 04.00 state no offset and have none. Old scenes have been processed again with one, so
    the date says nothing. The offsets are listed by band_id, which counts from 0 and includes B8A.
    """
    quantification = positive(
        root.findtext(".//BOA_QUANTIFICATION_VALUE") or root.findtext(".//L2A_BOA_QUANTIFICATION_VALUE")
    )
    offsets = {element.get("band_id"): finite(element.text) for element in root.iter("BOA_ADD_OFFSET")}
    spectral = {element.get("physicalBand"): element for element in root.iter("Spectral_Information")}
    bands = []
    for name in _SURFACE_BANDS:
        facts = spectral[name]
        offset = offsets[facts.get("bandId")] if offsets else 0.0
        band = SensorBand(name, positive(facts.findtext("Wavelength/CENTRAL")), _half_peak_width(facts))
        bands.append(BandFile(band, images[name], 1 / quantification, offset / quantification))
    return tuple(bands)


def _half_peak_width(facts: Element) -> float:
    """In nm, between the outermost crossings of half the peak response. MIN and MAX span the tails too."""
    step = positive(facts.findtext("Spectral_Response/STEP"))
    response = np.pad([finite(text) for text in (facts.findtext("Spectral_Response/VALUES") or "").split()], 1)
    half = positive(response.max()) / 2
    first, last = np.flatnonzero(response >= half)[[0, -1]]
    before = (response[first] - half) / (response[first] - response[first - 1])
    after = (response[last] - half) / (response[last] - response[last + 1])
    return round(float(last - first + before + after) * step, 1)
