"""ENVI spectral libraries, with classes from a CSV beside them."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ... import limits
from ...errors import MtmfError
from ..envi import data_file, header_file, read_header
from ..rasters.bands import envi_list, is_band_index
from ..tables.sheets import read_rows
from ..text import read_bytes
from .library import Library, make_library

_DTYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}


def read_envi_library(path: Path) -> Library:
    if path.suffix.lower() == ".hdr" and path.is_file():
        path = data_file(path)
    data, header_path = read_bytes(path), header_file(path)
    if header_path is None:
        raise MtmfError(f"The ENVI library {path} has no header. Put its .hdr file beside it.")
    header = read_header(header_path)
    if header.get("samples") == header.get("lines") == "1":
        # Cameras' software saves a spectrum as an image of one pixel, which has the same bytes as a library of one.
        header = header | {"samples": header.get("bands", "1"), "bands": "1"}
    if header.get("bands", "1") != "1":
        raise MtmfError(f"{path} is an image, not a spectral library. To take spectra from it, give regions.")
    try:
        channels, count, offset = int(header["samples"]), int(header["lines"]), int(header.get("header offset", 0))
        dtype = np.dtype("<>"[int(header.get("byte order", 0))] + _DTYPES[int(header["data type"])])
        wavelengths = np.array(envi_list(header["wavelength"]), float) if "wavelength" in header else None
        good = np.array(envi_list(header["bbl"]), float) != 0 if "bbl" in header else None
        ignore = float(header.get("data ignore value", "nan"))
        scale = float(header.get("reflectance scale factor", 0))
        if min(channels, count) < 1 or offset < 0 or (good is not None and len(good) != channels):
            raise ValueError("its sizes do not agree")
    except (LookupError, ValueError) as error:
        raise MtmfError(f"The header {header_path} is incomplete or damaged ({error}).") from error
    limits.enforce(channels, limits.CHANNELS, "channels", str(path))
    limits.enforce(count, limits.SPECTRA, "spectra", str(path))
    limits.enforce(count * channels, limits.SPECTRAL_VALUES, "values", str(path))
    if len(data) < offset + count * channels * dtype.itemsize:
        raise MtmfError(f"The ENVI library {path} is truncated: it is too short for {count} spectra.")
    with np.errstate(all="ignore"):
        values = np.frombuffer(data, dtype, count * channels, offset).astype(float).reshape(count, channels)
        values[(values == ignore) | (False if good is None else ~good)] = np.nan
        values /= scale if scale > 0 else 1
    names = envi_list(header.get("spectra names", "")) or [path.stem if count == 1 else ""] * count
    if len(names) != count:
        raise MtmfError(f"The header {header_path} has {len(names)} names for {count} spectra.")
    if wavelengths is not None and len(wavelengths) and is_band_index(wavelengths):
        wavelengths = None
    sidecar = path.with_suffix(".csv")
    attributes = _classes(sidecar, names) if sidecar.is_file() else {}
    return make_library(
        path,
        names,
        values,
        wavelengths,
        header.get("wavelength units", ""),
        attributes=attributes,
        reflectance=scale > 1,
        companions=(header_path, sidecar) if attributes else (header_path,),
    )


def _classes(sidecar: Path, names: list[str]) -> dict[str, list[str]]:
    """The sidecar's columns, joined by the names in its first column, so that it may have been sorted."""
    rows = read_rows(sidecar)
    keys = [" ".join(name.split()).casefold() for name in names]
    firsts = [" ".join(row[0].split()).casefold() for row in rows]
    wanted = set(keys)
    start = next((i for i, first in enumerate(firsts) if first in wanted), 0)
    if not start:
        return {}
    by_name = dict(zip(firsts[start:], rows[start:]))
    joined = rows[start:] if firsts[start:] == keys else [by_name.get(key, []) for key in keys]
    titles = list(enumerate(rows[start - 1]))[1:]
    return {title: [row[i] if i < len(row) else "" for row in joined] for i, title in titles}
