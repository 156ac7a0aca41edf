"""Calling GDAL without depending on, or changing, the error mode of the process."""

from __future__ import annotations

import html
import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, osr

from ..errors import MtmfError
from .envi import envi_header, tidied


@contextmanager
def gdal_errors(problem: str) -> Iterator[None]:
    """Turn whatever GDAL reports as a failure in this thread into an error that starts with ``problem``."""
    failures: list[str] = []

    def collect(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.ErrorReset()
    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    except (AttributeError, TypeError):
        # With exceptions off, a failed call returns None, and the next line trips over that.
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
        gdal.ErrorReset()
    if failures:
        raise MtmfError(f"{problem}: {failures[0]}")


@contextmanager
def thread_options(**options: str) -> Iterator[None]:
    """GDAL options for this thread alone, put back afterwards."""
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
    for key, value in options.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)


def _joined(parts: Sequence[tuple[str, int, int]]) -> bytes:
    """What /vsisparse/ reads as one file: these stretches (file, start, length), one after another."""
    regions, size = "", 0
    for source, start, length in parts:
        regions += (
            f'<SubfileRegion><Filename relative="0">{html.escape(source)}</Filename><SourceOffset>{start}'
            f"</SourceOffset><DestinationOffset>{size}</DestinationOffset><RegionLength>{length}</RegionLength>"
            "</SubfileRegion>"
        )
        size += length
    return f"<VSISparseFile><Length>{size}</Length>{regions}</VSISparseFile>".encode()


@contextmanager
def overwritten(path: str, start: int, data: bytes) -> Iterator[str]:
    """A name under which GDAL finds this file with ``data`` at ``start``. The user's file stays as it is."""
    folder, end = f"/vsimem/{uuid.uuid4().hex}", start + len(data)
    parts = [(path, 0, start), (f"{folder}/data", 0, len(data)), (path, end, os.path.getsize(path) - end)]
    gdal.FileFromMemBuffer(f"{folder}/data", data)
    gdal.FileFromMemBuffer(f"{folder}/file", _joined(parts))
    try:
        yield f"/vsisparse/{folder}/file"
    finally:
        gdal.Unlink(f"{folder}/data")
        gdal.Unlink(f"{folder}/file")


@contextmanager
def _with_header(path: str, header: bytes) -> Iterator[str]:
    """A name under which GDAL finds this data file beside another header. The user's files stay as they are."""
    folder = f"/vsimem/{uuid.uuid4().hex}"
    files = {"image.dat": (path, os.path.getsize(path)), "image.hdr": (f"{folder}/text", len(header))}
    if os.path.isfile(path + ".aux.xml"):
        files["image.dat.aux.xml"] = (path + ".aux.xml", os.path.getsize(path + ".aux.xml"))
    gdal.FileFromMemBuffer(f"{folder}/text", header)
    for name, (source, size) in files.items():
        gdal.FileFromMemBuffer(f"{folder}/{name}", _joined([(source, 0, size)]))
    try:
        yield f"/vsisparse/{folder}/image.dat"
    finally:
        for name in ("text", *files):
            gdal.Unlink(f"{folder}/{name}")


def files_behind(dataset: Any) -> tuple[str, ...]:
    """Every file that a dataset reads, through any number of VRTs."""
    found = dict.fromkeys(dataset.GetFileList() or ())
    waiting = list(found)[1:]
    while waiting:
        path = waiting.pop()
        if not path.lower().endswith((".tif", ".tiff", ".xml", ".hdr", ".ovr")) and os.path.isfile(path):
            with suppress(MtmfError):
                new = [os.path.normpath(name) for name in open_raster(path).GetFileList() or ()]
                waiting += [name for name in new if name not in found]
                found |= dict.fromkeys(new)
    return tuple(path for path in found if not path.startswith("/vsisparse/"))


def open_raster(path: str) -> Any:
    envi = envi_header(Path(path))
    tidy = envi and tidied(*envi)
    problem = f"The raster {path} cannot be opened; it may be truncated, damaged or no raster"
    with gdal_errors(problem), _with_header(path, tidy) if tidy else nullcontext(path) as name:
        dataset = gdal.OpenEx(name, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if dataset is None:
        raise MtmfError(f"The raster {path} cannot be opened.")
    return dataset


def without_envi_header(dataset: Any, path: str) -> Any:
    """A TIFF as it describes itself. GDAL 3.13 mixes in a header beside it, rounded and over the TIFF's own facts."""
    if dataset.GetDriver().ShortName != "GTiff" or not os.path.isfile(path):
        return dataset
    if not any(name.lower().endswith(".hdr") for name in dataset.GetFileList()):
        return dataset
    others = [name for name in os.listdir(os.path.dirname(path) or ".") if not name.lower().endswith(".hdr")]
    with gdal_errors(f"The raster {path} cannot be opened"):
        return gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, ["GTiff"], sibling_files=others)


def spatial_reference(crs: str) -> Any:
    """A CRS from WKT or a code such as EPSG:4326, with x as easting or longitude."""
    reference = osr.SpatialReference()
    with gdal_errors("The coordinate reference system cannot be read"):
        if reference.SetFromUserInput(crs):
            raise RuntimeError(crs[:80])
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def crs_name(crs: str) -> str:
    if not crs:
        return "no CRS"
    reference = spatial_reference(crs)
    code = reference.GetAuthorityCode(None)
    return f"{reference.GetAuthorityName(None)}:{code}" if code else str(reference.GetName())
