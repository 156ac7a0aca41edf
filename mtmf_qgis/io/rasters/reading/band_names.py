"""What a band's name says of it, however a tool has spelt it."""

from __future__ import annotations

import re
from collections.abc import Sequence

# A band's code, alone or within a file's name: B2, B02, SR_B2, B8A, B3N, T33UUU_20230601T101559_B04_10m.
_CODE = re.compile(r"(?<![a-z0-9])(?:b|band[ _]?)0*(\d{1,5}[an]?)(?![a-z0-9])")
_BARE_CODE = re.compile(r"0*(\d{1,5}[an]?)")
_NUMBERED = re.compile(r"(b|band[ _]?)?0*\d{1,5}")
# Layers that products and mosaics carry beside their spectra: quality, masks, aerosol, heat and panchromatic.
_NOT_SPECTRAL = re.compile(
    r"(?<![a-z])(qa|scl|aot|wvp|tci|msk|mask|fmask|alpha|ndvi|pan|panchro|panchromatic|lwir|thermal|st_[a-z]+)(?![a-z])"
)


def band_key(name: str) -> str:
    """One spelling for all of a name's: "b8a" for "B8A" or "8a", "b2" for "SR_B02", "rededge" for "Red edge"."""
    text = name.strip().lower()
    if code := _BARE_CODE.fullmatch(text):
        return f"b{code[1]}"
    if codes := _CODE.findall(text):
        # In "stack_B04: Band 1" the first is the sensor's, and the second only counts the bands of a file.
        return f"b{codes[0]}"
    return re.sub(r"[\W_]+", "", text)


def only_count(names: Sequence[str]) -> bool:
    """Whether names such as B1, B2, B3 merely number the bands of their file."""
    if all(re.fullmatch(r"Band \d+", name) for name in names):
        # These are GDAL's and our own, and a cut of a file keeps them.
        return True
    numbered = all(_NUMBERED.fullmatch(name.strip().lower()) for name in names)
    keys = [band_key(name) for name in names]
    return numbered and any(keys == [f"b{first + step}" for step in range(len(names))] for first in (0, 1))


def is_spectral(name: str) -> bool:
    return not _NOT_SPECTRAL.search(name.lower())
