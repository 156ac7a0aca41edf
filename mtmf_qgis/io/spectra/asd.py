"""Binary files of ASD FieldSpec instruments."""

from __future__ import annotations

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import ratio
from .library import Library, make_library

_HEADER_BYTES = 484
_DTYPES = {0: "<f4", 1: "<i4", 2: "<f8"}
_REFLECTANCE = 1


def is_asd(data: bytes) -> bool:
    return bool(re.match(rb"ASD|asd|as\d", data)) and b"\0" in data[:_HEADER_BYTES]


def read_asd(data: bytes, path: Path) -> Library:
    """Reflectance, as target over white reference. A file with no reference gives its values as they are."""
    try:
        kind, first, step, code, channels = struct.unpack_from("<186xB4xffB4xH", data)
        dtype = np.dtype(_DTYPES[code])
        values = np.frombuffer(data, dtype, channels, _HEADER_BYTES)
        reference = None
        if data[:3] != b"ASD":
            # After the spectrum: a flag, two times, a description, and then the white reference.
            start = _HEADER_BYTES + channels * dtype.itemsize
            flag, description = struct.unpack_from("<H16xH", data, start)
            stored = np.frombuffer(data, dtype, channels, start + 20 + description)
            reference = stored if flag or (kind == _REFLECTANCE and stored.any()) else None
    except (struct.error, ValueError, KeyError) as error:
        raise MtmfError(f"The ASD file {path} is truncated or damaged. Copy it again, or export it as text.") from error
    with np.errstate(all="ignore"):
        values = values.astype(float) if reference is None else ratio(values.astype(float), reference)
        wavelengths = first + step * np.arange(channels)
    is_reflectance = reference is not None or kind == _REFLECTANCE
    library = make_library(path, [path.stem], values[None], wavelengths, "nm", reflectance=is_reflectance)
    return replace(library, radiance=not is_reflectance)
