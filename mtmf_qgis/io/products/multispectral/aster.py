"""ASTER surface reflectance with crosstalk corrected (AST_07XT), as a GeoTIFF for each band."""

from __future__ import annotations

import re
from pathlib import Path

from ....methods.preparation.sensors import ASTER, SensorBand
from ..product import unsupported
from .band_files import BandFile, BandSet, open_band

# The scene is the product, its version and the time of sensing. The stamps of production that follow it differ
# between version 3's VNIR and SWIR files. A stack that the user named after the product has none of these endings.
_NAME = re.compile(
    r"(?i)(?P<scene>AST_(?P<product>07XT|07|09XT|09|L1[ABT])_00\d(?P<month>\d\d)(?P<day>\d\d)(?P<year>\d{4})\d{6})"
    r"(?P<stamps>(?:_\d+)*)(?:\.hdf(?:\.xml|\.met)?|(?:\.cmr|\.zip)?\.(?:xml|met)|"
    r"(?:_[A-Z]{3})?[._](?:Surface[A-Z]+)?(?:VNIR|SWIR|TIR)[._](?:B(?:and)?0?(?P<band>\d\d?[NB]?)|QA_DataPlane2?)\.tiff?)"
)
_VNIR = ("B1", "B2", "B3N")
_VNIR_PIXEL_SIZE, _SWIR_PIXEL_SIZE = 15, 30
# NASA LP DAAC: the product stores reflectance x 1000.
_USUAL_SCALE = 0.001
# NASA LP DAAC: the SWIR detectors overheated. Later products still hold their bands, with nothing of use in them.
_SWIR_FAILED = "2008-04-01"


def identify(path: Path) -> str | None:
    found = _NAME.fullmatch(path.name)
    return found["scene"].upper() if found else None


def read(path: Path) -> BandSet:
    named = _NAME.fullmatch(path.name)
    if named is None:
        raise ValueError("its name is not ASTER's")
    product = named["product"].upper()
    if product != "07XT":
        lack = "with crosstalk left in its SWIR bands" if product == "07" else "of radiance"
        level = "Level 1 " if product.startswith("L1") else ""
        raise unsupported(path, f"part of ASTER's {level}product AST_{product}, {lack}", "AST_07XT of the same date")
    files = _band_files(path, named["scene"])
    if not files and ".hdf" in path.name.lower():
        raise unsupported(path, "an ASTER swath in HDF, on no map grid", "AST_07XT version 4, which comes as GeoTIFFs")

    date = f"{named['year']}-{named['month']}-{named['day']}"
    bands, doubts = ASTER.bands, []
    if date >= _SWIR_FAILED:
        bands = ASTER.take(_VNIR)
        doubts.append(
            "ASTER's SWIR bands failed in April 2008, so only its three other bands were imported. That is too few to "
            "map most materials: fetch a scene from before then."
        )
    return BandSet(
        sensor="ASTER 07XT",
        date=date,
        source=path,
        bands=tuple(_band_file(band, files.get(band.name) or _expected(path, named, band)) for band in bands),
        doubts=tuple(doubts),
    )


def _band_files(path: Path, scene: str) -> dict[str, Path]:
    """By band name. Version 3's VNIR and SWIR come as two archives, which unpack into folders side by side."""
    folders = [path.parent]
    if path.parent.name.upper().startswith(scene.upper()):
        folders += sorted(folder for folder in path.parent.parent.glob(f"{scene}*") if folder.is_dir())
    files: dict[str, Path] = {}
    for file in (path, *(file for folder in folders for file in sorted(folder.iterdir()))):
        named = _NAME.fullmatch(file.name)
        if named and named["band"] and named["scene"].upper() == scene.upper():
            files.setdefault(f"B{named['band'].upper()}", file)
    return files


def _expected(path: Path, named: re.Match[str], band: SensorBand) -> Path:
    """The name to ask for, where a band is missing."""
    telescope, number = "VNIR" if band.name in _VNIR else "SWIR", band.name.removeprefix("B")
    if named["scene"].upper().startswith("AST_07XT_003"):
        return path.with_name(f"{named['scene']}_….SurfaceReflectance{telescope}.Band{number}.tif")
    return path.with_name(f"{named['scene']}{named['stamps']}_SRF_{telescope}_B0{number}.tif")


def _band_file(band: SensorBand, path: Path) -> BandFile:
    """With the scale that the file declares, if it does."""
    scale, offset = _USUAL_SCALE, 0.0
    if path.is_file() and (file := open_band(path)).scale[0] != 1:
        scale, offset = float(file.scale[0]), float(file.offset[0])
    return BandFile(band, {_VNIR_PIXEL_SIZE if band.name in _VNIR else _SWIR_PIXEL_SIZE: path}, scale, offset)
