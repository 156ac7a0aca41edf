"""What a band's name says of it, however a tool has spelt it."""

from __future__ import annotations

import re
from collections.abc import Sequence

# A band's code, alone or within a file's name: B2, B02, SR_B2, B8A, B3N, T33UUU_20230601T101559_B04_10m.
_CODE = re.compile(r"(?<![a-z0-9])b0*(\d{1,5}[an]?)(?![a-z0-9])")
# The same with the word spelt out, as programs do when they count the bands of a file.
_WORDED_CODE = re.compile(r"(?<![a-z0-9])band[ _]?0*(\d{1,5}[an]?)(?![a-z0-9])")
_BARE_CODE = re.compile(r"0*(\d{1,5}[an]?)")
# How Landsat, Sentinel-2 and ASTER end the names of their own bands and files. The number there is the sensor's.
_PRODUCTS_OWN = re.compile(
    r"(?i)(?<![a-z])(sr_b(and)?|t\d\d[a-z]{3}_\d{8}t\d{6}_b|l[cote]0\d_\w+_(t[12]|rt)_b|(vnir|swir)[._]b(and)?)\d"
)
# Layers that products and mosaics carry beside their spectra: quality, masks, aerosol, heat and panchromatic.
_NOT_SPECTRAL = re.compile(
    r"(?<![a-z])(qa|scl|aot|wvp|tci|msk|mask|fmask|alpha|ndvi|pan|panchro|panchromatic|lwir|thermal|st_[a-z]+)(?![a-z])"
)
# A colour within a longer name: "field_reflectance_red edge", "4 NIR", "Blue-475". NIR2 and nir08 are other bands.
_COLOUR = re.compile(
    r"(?<![a-z])(?:(?P<rededge>red[\W_]?edge|re)|(?P<nir>nir|near[\W_]?(?:infra[\W_]?red|ir))|(?P<blue>blue)|"
    r"(?P<green>green)|(?P<red>red(?![\W_]?edge)))(?![a-z]|\d\d?(?!\d))"
)


def band_key(name: str) -> str:
    """One spelling for all of a name's: "b8a" for "B8A" or "8a", "b2" for "SR_B02", "rededge" for "Red edge"."""
    text = name.strip().lower()
    if code := _BARE_CODE.fullmatch(text):
        return f"b{code[1]}"
    # In "Layer (Band 1:tile_B04.jp2)", B04 is the sensor's, and Band 1 only counts the bands of a file.
    if code := _CODE.search(text) or _WORDED_CODE.search(text):
        return f"b{code[1]}"
    return re.sub(r"[\W_]+", "", text)


def colours_of(names: Sequence[str]) -> list[str]:
    """For each name "blue", "green", "red", "rededge", "nir" or "".

    A name's last colour counts. One that several names share is that of a place, such as Red River, or of none.
    """
    last = [["", *(found.lastgroup or "" for found in _COLOUR.finditer(name.lower()))][-1] for name in names]
    return [colour if last.count(colour) == 1 else "" for colour in last]


def only_count(names: Sequence[str]) -> bool:
    """Whether names such as B1, B2, B3 or "Resize (Band 1:stack.dat)" merely number the bands of their file."""
    if all(re.fullmatch(r"Band \d+", name) for name in names):
        # These are GDAL's and our own, and a cut of a file keeps them.
        return True
    if all(map(_PRODUCTS_OWN.search, names)):
        return False
    keys = [band_key(name) for name in names]
    return any(keys == [f"b{first + step}" for step in range(len(names))] for first in (0, 1))


def is_spectral(name: str) -> bool:
    return not _NOT_SPECTRAL.search(name.lower())
