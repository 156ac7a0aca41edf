"""Telling which product a file, a folder or an archive is."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import MtmfError, listing
from ..rasters.cube import Cube
from ..rasters.reading.arrays import container_of
from ..rasters.reading.opening import Image, RasterSource, as_given, describe_file
from ..rasters.reading.wavelength_range import within_range
from . import others
from .archives import is_archive, unpack
from .hyperspectral import aviris, dlr, emit, neon, pixxel, prisma, tanager
from .multispectral import aster, landsat, sentinel2
from .multispectral.band_files import BandSet, assembled
from .product import Product

# Each has identify(path), a name shared by the files of one product or None, and read(path), a Product or a BandSet.
READERS: tuple[Any, ...] = (dlr, aviris, pixxel, others, landsat, aster, emit, prisma, neon, tanager, sentinel2)
SENSORS = (
    "Sentinel-2 L2A, Landsat Level 2, ASTER 07XT, EMIT L2A, EnMAP L2A, PRISMA L2D, NEON, AVIRIS, Tanager, DESIS L2A or "
    "Pixxel L2A"
)
# What Chrome and Edge, Firefox, and Safari add to a file's name until all of it has come.
_UNFINISHED = (".crdownload", ".part", ".download")
_MOST_FILES = 5000
# Three levels of a folder, and Sentinel-2's images from its SAFE or GRANULE folder.
_SEARCHED = ("*", "*/*", "*/*/*", "*/IMG_DATA/R?0m/*", "GRANULE/*/IMG_DATA/R?0m/*")
# What QGIS makes of Sentinel-2's metadata or archive: the bands of one pixel size, neither scaled nor masked.
_SENTINEL_2_LAYER = re.compile(r"SENTINEL2_L(?:1C|2A):(?:/vsizip/(.+?\.zip)[/\\].*|(.+\.xml)):\w+:EPSG_\d+", re.I)


def file_behind(source: str) -> Path:
    """The file itself, where ``source`` names a layer within it."""
    if layer := _SENTINEL_2_LAYER.fullmatch(source):
        return Path(layer[1] or layer[2])
    return Path((container_of(source) or (source,))[0])


def identify(path: Path) -> tuple[Any, str] | None:
    return next(((reader, name) for reader in READERS if (name := reader.identify(path))), None)


def find_product(path: Path, scratch: Callable[[], Path], check: Callable[[], None], wavelength_range: str) -> Product:
    """With the bands in ``wavelength_range``. ``scratch`` gives a new folder to unpack an archive in."""
    if not path.exists():
        raise MtmfError(f"{path} does not exist. Check the path.")
    if path.suffix.lower() in _UNFINISHED:
        raise MtmfError(f"{path.name} is a download that has not finished. Wait for it, or fetch it again.")
    if path.is_file() and is_archive(path):
        if sentinel2.METADATA in unpack(path, folder := scratch(), check):
            raise MtmfError(f"{path.name} holds several Sentinel-2 products. Unpack it, and choose a file of one.")
        files = sorted(folder.iterdir())
    elif path.is_dir():
        files = list(
            islice((p for pattern in _SEARCHED for p in sorted(path.glob(pattern)) if p.is_file()), _MOST_FILES)
        )
        files = [file for file in files if not any(part.startswith(".") for part in file.relative_to(path).parts)]
    else:
        files = [path]
    found: dict[tuple[Any, str], Path] = {}
    problems = []
    for file in files:
        try:
            if key := identify(file):
                found.setdefault(key, file)
        except MtmfError as error:
            problems.append(error)
    if not found and path.is_dir() and (archives := list(filter(is_archive, files))):
        if len(archives) > 1:
            names = listing((archive.name for archive in archives), 4)
            raise MtmfError(f"{path.name} holds {len(archives)} archives ({names}). Choose one of them.")
        return find_product(archives[0], scratch, check, wavelength_range)
    if not found:
        raise (
            problems[0]
            if problems
            else MtmfError(
                f"{path.name} is no product that is known here ({SENSORS}), or its files were renamed. A plain GeoTIFF "
                "or ENVI cube needs no import."
            )
        )
    if len(found) > 1:
        raise MtmfError(
            f"{path.name} holds {len(found)} products ({listing((file.name for file in found.values()), 4)}). Choose a "
            "file of one of them, unpacking the archive first if need be."
        )
    (((reader, _), file),) = found.items()
    product = _read(reader, file, wavelength_range)
    if product.rivals and path.resolve() not in (Path(own).resolve() for own in product.cube.files):
        raise MtmfError(
            f"{path.name} leads to several images ({listing((product.cube.name, *product.rivals), 4)}). Choose one "
            "of them, unpacking the archive first if need be."
        )
    return product


def _read(reader: Any, file: Path, wavelength_range: str = "") -> Product:
    try:
        found: Product | BandSet = reader.read(file)
    except (LookupError, ValueError, TypeError, ArithmeticError) as error:
        raise MtmfError(
            f"{file.name} lacks a part of its product, or has it in a form that is not known here ({error!r}). Fetch "
            "the whole product again."
        ) from error
    if isinstance(found, BandSet):
        return assembled(found, wavelength_range)
    return replace(found, cube=within_range(found.cube, wavelength_range))


def is_unimported(source: str) -> bool:
    """Whether this is a product, or a part of one, that only an import makes a cube of."""
    path = file_behind(source)
    if not path.exists():
        return False
    if path.is_dir() or is_archive(path):
        return not path.is_dir() or any(identify(file) for file in islice(path.glob("*"), 200) if file.is_file())
    found = identify(path)
    if found and found[0] in (dlr, aviris, pixxel, others):
        return path.suffix.lower() in (".xml", ".nc", ".txt", ".json")
    return bool(found)


def open_spectral(source: RasterSource) -> Cube:
    """An image of spectra. A part of a product is read rightly, or refused."""
    image = source if isinstance(source, Image) else Image(os.fspath(source))
    path = Path(image.path)
    if is_unimported(image.path):
        raise MtmfError(
            f"{file_behind(image.path).name} is a sensor's product as it was downloaded. "
            "Run 'Import a sensor product' (importproduct) on it first, and use the cube that this writes."
        )
    cube = pixxel.in_reflectance(describe_file(image.path))
    has_wavelengths = cube.all_bands.wavelengths is not None or bool(image.wavelength_file)
    if not dlr.identify(path) or has_wavelengths or len(cube.all_bands) < 20:
        return as_given(cube, image)
    advice = "'Import a sensor product' (importproduct) also masks its clouds."
    try:
        whole = _read(dlr, path).cube
    except MtmfError as error:
        return as_given(cube, image).doubting(f"It was read with no wavelengths and no scale. {error} {advice}")
    return as_given(replace(whole, doubts=()), image).noting(
        f"The wavelengths and the scale are from the product's metadata. {advice}"
    )
