"""The arrays and attributes of NetCDF and HDF5 files, as they are stored.

GDAL's classic interface takes an array's first axis for bands and may turn its rows over, so it is not used.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, gdal_array

from .. import limits
from ..errors import MtmfError
from ..methods.arrays import Floats
from .code_page import name_in_code_page
from .gdal_calls import gdal_errors

CONTAINER_SUFFIXES = (".nc", ".nc4", ".h5", ".he5", ".hdf5")
# HDF5 is not built for threads on every system.
_ONE_AT_A_TIME = threading.RLock()
_MOST_ARRAYS = 5000
# What the netCDF driver makes of these attributes, the HDF5 driver would silently leave undone.
_NETCDF_CONVENTIONS = {"scale_factor", "add_offset", "missing_value", "grid_mapping"}


class Array(NamedTuple):
    """``axes`` has the name of each axis, and ``chunk`` the size of a stored block along it, or 0."""

    name: str
    shape: tuple[int, ...]
    axes: tuple[str, ...]
    dtype: str
    chunk: tuple[int, ...]
    nodata: float | None
    scale: float
    offset: float
    unit: str
    crs: str


def _texts(value: Any) -> Any:
    """One value is itself, and several are a list."""
    if isinstance(value, (list, tuple)):
        return _texts(value[0]) if len(value) == 1 else list(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else value


@dataclass(frozen=True)
class Container:
    """Holds no open file. Names are full paths, such as /location/glt_x."""

    path: str

    @contextmanager
    def _root(self, named: bool = True) -> Iterator[Any]:
        problem = f"{self.path} cannot be read as NetCDF or HDF5. The download may be cut off, so fetch it again"
        # NetCDF 4 is HDF5 too, but only its own driver knows the names of the axes. In a thread it
        # prints HDF5's harmless complaints, so values are read without it.
        named = named or not self._is_hdf5()
        driver, name = "HDF5", self.path if named else f"HDF5:{self.path}"
        if named and self._is_netcdf():
            if spelled := name_in_code_page(self.path):
                driver, name = "netCDF", spelled
            elif self._is_hdf5():
                name = f"HDF5:{self.path}"
            else:
                raise self._foreign_letters()
        with _ONE_AT_A_TIME, gdal_errors(problem):
            dataset = gdal.OpenEx(name, gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR, [driver])
            if dataset is None:
                raise RuntimeError("it is of another format")
            try:
                yield dataset.GetRootGroup()
            finally:
                dataset = None

    def _is_netcdf(self) -> bool:
        return self.path.lower().endswith((".nc", ".nc4")) and gdal.GetDriverByName("netCDF") is not None

    def _foreign_letters(self) -> MtmfError:
        return MtmfError(
            f"The NetCDF library cannot open {self.path}, because the path has letters outside this Windows' code "
            "page. Move or rename the file, so that its name and folders have only the letters A to Z."
        )

    def _is_hdf5(self) -> bool:
        with suppress(OSError), open(self.path, "rb") as file:
            return file.read(4) == b"\x89HDF"
        return False

    def names(self) -> list[str]:
        """Of every array."""
        found: list[str] = []
        with self._root() as root:
            waiting = [("", root)]
            for _ in range(_MOST_ARRAYS):
                if not waiting:
                    break
                prefix, group = waiting.pop(0)
                found += [f"{prefix}/{name}" for name in group.GetMDArrayNames() or ()]
                waiting += [(f"{prefix}/{name}", group.OpenGroup(name)) for name in group.GetGroupNames() or ()]
        return found

    def _open(self, root: Any, name: str) -> Any:
        """An array or a group."""
        *groups, last = name.strip("/").split("/")
        for part in groups:
            root = root.OpenGroup(part) if root and part in (root.GetGroupNames() or ()) else None
        if root and last in (root.GetGroupNames() or ()):
            return root.OpenGroup(last)
        if root and last in (root.GetMDArrayNames(["SHOW_ALL=YES"]) or ()):
            return root.OpenMDArray(last)
        if last:
            raise MtmfError(f"{self.path} lacks {name}. It may be a cut of a product; fetch the whole file.")
        return root

    def attributes(self, name: str = "/") -> dict[str, Any]:
        with self._root() as root:
            items = self._open(root, name).GetAttributes() or ()
            readable = (item for item in items if item.GetDataType().GetClass() != gdal.GEDTC_COMPOUND)
            return {item.GetName(): _texts(item.Read()) for item in readable}

    def describe(self, name: str) -> Array:
        with self._root() as root:
            array = self._open(root, name)
            without_netcdf = self._is_netcdf() and name_in_code_page(self.path) is None
            if without_netcdf and _NETCDF_CONVENTIONS & {item.GetName() for item in array.GetAttributes() or ()}:
                raise self._foreign_letters()
            kind, axes, crs = array.GetDataType(), array.GetDimensions(), array.GetSpatialRef()
            numeric = (
                gdal_array.GDALTypeCodeToNumericTypeCode(kind.GetNumericDataType())
                if kind.GetClass() == gdal.GEDTC_NUMERIC
                else None
            )
            return Array(
                name,
                tuple(axis.GetSize() for axis in axes),
                tuple(axis.GetName() for axis in axes),
                np.dtype(numeric).str if numeric else "",
                tuple(array.GetBlockSize() or ()),
                array.GetNoDataValueAsDouble() if numeric else None,
                array.GetScale() or 1.0,
                array.GetOffset() or 0.0,
                array.GetUnit() or "",
                crs.ExportToWkt() if crs else "",
            )

    def values(self, name: str) -> Any:
        """All of a small array: numbers as an array, and text as a string or a list of them."""
        with self._root() as root:
            array = self._open(root, name)
            limits.enforce(array.GetTotalElementsCount(), limits.SPECTRAL_VALUES, f"values in {name}", self.path)
            return _texts(array.Read()) if array.GetDataType().GetClass() == gdal.GEDTC_STRING else array.ReadAsArray()

    def read(self, name: str, start: Sequence[int], count: Sequence[int]) -> Floats:
        with self._root(named=False) as root:
            return np.asarray(self._open(root, name).ReadAsArray(list(start), list(count)))
