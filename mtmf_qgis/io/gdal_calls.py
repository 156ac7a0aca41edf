"""Calling GDAL without depending on, or changing, the error mode of the process."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from osgeo import gdal, osr

from ..errors import MtmfError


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


def open_raster(path: str) -> Any:
    with gdal_errors(f"The raster {path} cannot be opened; it may be truncated, damaged or no raster"):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if dataset is None:
        raise MtmfError(f"The raster {path} cannot be opened.")
    return dataset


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
