"""Ranges of wavelengths as people type them, and the bands that lie in them."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ....errors import MtmfError, counted
from ....methods.arrays import Bools, Floats
from ...numbers import is_number, parse_number
from ..cube import Cube

Ranges = tuple[tuple[float, float], ...]

_TO = re.compile(r"[-‐-―−~:…]+|\.{2,}|to")
_BETWEEN_RANGES = re.compile(r"[;/&+\n]|,\s|and")
_QUANTITY = re.compile(
    r"(?:from\s*)?([\d.,][\d.,'’\s]*?)\s*(?:(nm|nanomet(?:er|re)s?)|([uµμ]m?|micromet(?:er|re)s?|microns?))?"
)
# Such as 2,450 or 2.450. Whether that is 2450 nm or 2.45 µm, it is the same wavelength.
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")
# No imaging spectrometer works below this many nanometres or above as many micrometres.
_MICROMETRE_CEILING = 100
# Wavelengths that were stored as single-precision micrometres are off by up to 0.0001 nm.
_DECIMALS = 3
_FEWEST_BANDS = 2


def parse_wavelength_range(text: str) -> Ranges:
    """The ranges in a text such as "2000-2450", "2,0 to 2,45 µm" or "400-1300; 1500-1750 nm".

    Numbers under 100 with no unit are micrometres.

    Returns
    -------
    tuple : the lowest and highest wavelength of each range in nanometres, in ascending order and with overlapping
        ranges joined; empty for a blank text
    """
    if not str(text).strip():
        return ()
    try:
        first, *middles, last = _TO.split(str(text).lower().strip().strip("\"'[]();,"))
    except ValueError:
        raise _unreadable(text, "it is no range") from None
    ends = [first, *(end for middle in middles for end in _two_ends(middle, text)), last]
    joined: list[tuple[float, float]] = []
    for low, high in sorted(_range(start, stop, text) for start, stop in zip(ends[::2], ends[1::2])):
        if joined and low <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return tuple(joined)


def _unreadable(text: str, cause: str) -> MtmfError:
    return MtmfError(
        f"WAVELENGTH_RANGE is '{text}', but {cause}. Write it like 2000-2450 or 2.0-2.45 µm, with a semicolon between "
        "ranges."
    )


def _quantity(end: str) -> tuple[str, str] | None:
    """The number's text, and "nm", "µm" or ""."""
    found = _QUANTITY.fullmatch(end.strip())
    if not found or not is_number(found[1]):
        return None
    return found[1], "nm" if found[2] else "µm" if found[3] else ""


def _two_ends(middle: str, text: str) -> tuple[str, str]:
    """The end of one range and the start of the next. A bare comma or space may also be part of a number."""
    for separator in (_BETWEEN_RANGES, re.compile(r",|\s+")):
        cuts = [(middle[: at.start()].rstrip(", "), middle[at.end() :]) for at in separator.finditer(middle)]
        readings = {(before.strip(), after.strip()) for before, after in cuts if _quantity(before) and _quantity(after)}
        if len(readings) == 1:
            return readings.pop()
    raise _unreadable(text, f"it is not clear where one range ends and the next starts in '{middle.strip()}'")


def _range(start: str, stop: str, text: str) -> tuple[float, float]:
    low, high = _quantity(start), _quantity(stop)
    if low is None or high is None:
        end = (start if low is None else stop).strip()
        raise _unreadable(text, f"'{end}' is no wavelength" if end else "a range lacks an end")
    # Without this, the slip in "2-2450" would quietly keep every band.
    sizes = {_value(number) < _MICROMETRE_CEILING for number, _ in (low, high) if _value(number)}
    if len(sizes) > 1 and not (low[1] and high[1]) and not any(_THOUSANDS.fullmatch(end[0]) for end in (low, high)):
        raise _unreadable(text, "its ends seem to be in different units")
    lowest, highest = _nanometres(low[0], low[1] or high[1]), _nanometres(high[0], high[1] or low[1])
    if not lowest < highest:
        raise _unreadable(text, "a range must go from the shorter wavelength to the longer")
    for nm in filter(None, (highest, lowest)):
        if not _MICROMETRE_CEILING <= nm <= 1000 * _MICROMETRE_CEILING:
            raise _unreadable(text, f"no imaging spectrometer works at {nm:,.10g} nm")
    return lowest, highest


def _value(number: str) -> float:
    """A lone point or comma is taken as the decimal mark."""
    return parse_number(number, "," if "," in number else ".") or 0.0


def _nanometres(number: str, unit: str) -> float:
    value = _value(number)
    micrometres = unit == "µm" or _THOUSANDS.fullmatch(number) or (not unit and value < _MICROMETRE_CEILING)
    return round(value * 1000 if micrometres else value, _DECIMALS)


def format_wavelength_range(ranges: Ranges) -> str:
    return "; ".join(f"{low:.10g}-{high:.10g}" for low, high in ranges) + " nm"


def in_ranges(wavelengths: Floats, ranges: Ranges) -> Bools:
    """Which of these band centres, (n_bands,) in nm, lie in any of the ranges, ends included."""
    centres = np.round(wavelengths, _DECIMALS)
    return np.any([(centres >= low) & (centres <= high) for low, high in ranges], axis=0)


def outside_range(cube: Cube) -> Bools:
    """Which of all the file's bands the user's range left out."""
    if not cube.wavelength_range or cube.all_bands.wavelengths is None:
        return np.zeros(len(cube.all_bands), bool)
    return ~in_ranges(cube.all_bands.wavelengths, cube.wavelength_range)


def within_range(cube: Cube, text: str) -> Cube:
    """The cube with only the bands whose centres lie in the ranges of ``text``; as it is if that is blank."""
    ranges = parse_wavelength_range(text)
    if not ranges:
        return cube
    wavelengths, shown = cube.all_bands.wavelengths, format_wavelength_range(ranges)
    if wavelengths is None:
        raise MtmfError(
            f"{cube.name} has no wavelengths, so WAVELENGTH_RANGE cannot choose its bands. Give them in WAVELENGTHS "
            "or BAND_PRESET. If it holds MNF components or scores, set the range in the run that makes them."
        )
    inside = in_ranges(wavelengths, ranges)
    kept = cube.used[inside[cube.used]]
    if not inside.any():
        raise MtmfError(
            f"{cube.name} has no band in {shown}: its bands lie between {wavelengths[cube.used].min():.0f} and "
            f"{wavelengths[cube.used].max():.0f} nm. Change WAVELENGTH_RANGE."
        )
    if len(kept) < _FEWEST_BANDS:
        bad = f", and {inside.sum() - len(kept)} flagged or listed as bad" if inside.sum() > len(kept) else ""
        raise MtmfError(
            f"{cube.name} has {counted(len(kept), 'usable band')} in {shown}{bad}. That is too few: widen "
            "WAVELENGTH_RANGE."
        )
    cube = replace(cube, used=kept, wavelength_range=ranges)
    cube = cube.noting(f"Only {shown} was used, where {cube.name} has {len(kept)} of its {len(inside)} bands.")
    if empty := tuple(part for part in ranges if not in_ranges(wavelengths[kept], (part,)).any()):
        return cube.doubting(f"{cube.name} has no usable band in {format_wavelength_range(empty)}.")
    return cube
