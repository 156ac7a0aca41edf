"""Telling which product a file, a folder or an archive is."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import MtmfError, listing
from ..rasters.cube import Cube
from ..rasters.reading.arrays import container_of
from ..rasters.reading.opening import Image, RasterSource, as_given, describe_file
from . import others
from .archives import is_archive, unpack
from .hyperspectral import aviris, dlr, emit, neon, prisma, tanager
from .product import Product

# Each has identify(path), a name shared by the files of one product or None, and read(path).
READERS: tuple[Any, ...] = (dlr, aviris, others, emit, prisma, neon, tanager)
SENSORS = "EMIT L2A, EnMAP L2A, PRISMA L2D, NEON, AVIRIS, Tanager or DESIS L2A"
_MOST_FILES = 5000


def identify(path: Path) -> tuple[Any, str] | None:
    return next(((reader, name) for reader in READERS if (name := reader.identify(path))), None)


def find_product(path: Path, scratch: Callable[[], Path], check: Callable[[], None]) -> Product:
    """``scratch`` gives a new folder to unpack an archive in."""
    if not path.exists():
        raise MtmfError(f"{path} does not exist. Check the path.")
    if path.is_file() and is_archive(path):
        unpack(path, folder := scratch(), check)
        files = sorted(folder.iterdir())
    elif path.is_dir():
        files = list(
            islice(
                (p for pattern in ("*", "*/*", "*/*/*") for p in sorted(path.glob(pattern)) if p.is_file()), _MOST_FILES
            )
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
    if not found and path.is_dir() and len(archives := list(filter(is_archive, files))) == 1:
        return find_product(archives[0], scratch, check)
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
    return _read(reader, file)


def _read(reader: Any, file: Path) -> Product:
    try:
        product: Product = reader.read(file)
    except (LookupError, ValueError, TypeError, ArithmeticError) as error:
        raise MtmfError(
            f"{file.name} lacks a part of its product, or has it in a form that is not known here ({error!r}). Fetch "
            "the whole product again."
        ) from error
    return product


def is_unimported(source: str) -> bool:
    """Whether this is a product, or a part of one, that only an import makes a cube of."""
    path = Path((container_of(source) or (source,))[0])
    if not path.exists():
        return False
    if path.is_dir() or is_archive(path):
        return not path.is_dir() or any(identify(file) for file in islice(path.glob("*"), 200) if file.is_file())
    found = identify(path)
    if found and found[0] in (dlr, aviris, others):
        return path.suffix.lower() in (".xml", ".nc", ".txt", ".json")
    return bool(found)


def open_spectral(source: RasterSource) -> Cube:
    """An image of spectra. A part of a product is read rightly, or refused."""
    image = source if isinstance(source, Image) else Image(os.fspath(source))
    path = Path(image.path)
    if is_unimported(image.path):
        raise MtmfError(
            f"{Path((container_of(image.path) or (image.path,))[0]).name} is a sensor's product as it was downloaded. "
            "Run 'Import a sensor product' (importproduct) on it first, and use the cube that this writes."
        )
    cube = describe_file(image.path)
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
