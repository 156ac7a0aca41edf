"""Cover as field crews write it: 35, 35%, 0,35, 30-39, <5, yes."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...errors import MtmfError, listing
from ...methods.arrays import Floats
from ...options import CoverUnits
from ..numbers import is_missing, parse_number
from .cover_scales import SCALES, TRACE, TRACE_MARKS, look_like_codes, scale_named
from .features import Features, label_text

_YES = frozenset(["yes", "y", "true", "present", "presence", "p", "detected", "ja", "oui", "si", "sí", "wahr"])
_NO = frozenset(["no", "n", "false", "absent", "absence", "a", "none", "not detected", "nein", "non", "falsch"])
_RANGE = re.compile(r">?\s*([\d.,]+)\s*(?:-|–|—|to|\.\.)\s*<?\s*([\d.,]+)")
_BOUND = re.compile(r"(<=?|>=?|≤|≥)\s*([\d.,]+)|([\d.,]+)\s*(?:\+|or more)")


@dataclass(frozen=True)
class Cover:
    """Percent cover of each row, NaN where it is missing. A range has its ends in ``low`` and ``high``.

    Where the field only says present or absent, ``measured`` is false and present stands as 100. Where ranges
    are too wide for their midpoints to be of use, ``typical`` has each row's likely cover.
    """

    low: Floats
    high: Floats
    measured: bool
    reading: str
    typical: Floats | None = None

    @property
    def percent(self) -> Floats:
        return (self.low + self.high) / 2 if self.typical is None else self.typical


def yes_or_no(cell: object) -> bool | None:
    word = "" if cell is None else str(cell).strip().lower()
    return True if word in _YES else False if word in _NO else None


def _ends(cell: object) -> tuple[float, float] | None:
    """The ends of a range, with infinity for an open top; a number is both ends."""
    if is_missing(cell) or not isinstance(cell, str):
        number = parse_number(cell)
        return None if number is None else (number, number)
    text = cell.replace("%", "").strip()
    texts = (text, text)
    if match := _RANGE.fullmatch(text):
        texts = (match[1], match[2])
    elif match := _BOUND.fullmatch(text):
        if match[3] or match[1][0] in ">≥":
            low = parse_number(match[2] or match[3], ".")
            return None if low is None else (low, np.inf)
        texts = ("0", match[2])
    # Cover never reaches a thousand, so "12,500" has a decimal mark.
    low, high = (parse_number(part, "," if "," in part else ".") for part in texts)
    return None if low is None or high is None or low > high else (low, high)


def read_cover(features: Features, name: str, units: CoverUnits = CoverUnits.DETECT) -> Cover:
    cells = features.column(name)
    codes = [None if is_missing(cell) else (label_text(cell) or "").lower() for cell in cells]
    named = scale_named(name) if units is CoverUnits.DETECT else None
    if units in SCALES or (named and set(codes) <= {None, *SCALES[named]}):
        return _from_codes(features, name, codes, named or units)
    answers = [yes_or_no(cell) for cell in cells]
    # Whatever the unit of the rest, these are under one percent.
    trace = np.array(
        [code in TRACE_MARKS or (code or "").replace(" ", "") in ("<1", "≤1", "<=1") for code in codes], bool
    )
    ends = [
        (0.0, 0.0) if faint or answer is not None else _ends(cell) for cell, answer, faint in zip(cells, answers, trace)
    ]
    features.refuse(
        name,
        [pair is None for pair in ends],
        "must hold cover such as 35, 35%, 30-39, <5, trace, yes or no, or classes of the scale in COVER_UNITS "
        "(a spreadsheet may have turned a range into a date)",
    )
    low, high = np.array(ends, float).reshape(-1, 2).T
    if len(low) and np.isnan(low).all():
        raise MtmfError(f"The field '{name}' of {features.name} is empty in every row. Choose the cover field.")
    yes = np.array([answer is True for answer in answers], bool)
    if yes.any():
        features.refuse(name, yes & (high > 0).any(), "mixes cover values with words that give no cover")
        low = np.where(yes | trace, 100.0, low)
        return Cover(low, low, False, "present or absent")
    features.refuse(
        name, (low < 0) | (low > 100.001) | (np.isfinite(high) & (high > 100.001)), "must lie from 0 to 100%"
    )
    signed = np.array([isinstance(cell, str) and "%" in cell for cell in cells], bool)
    top = np.where(np.isfinite(high), high, low)
    zero_or_one = not signed.any() and (low == high)[np.isfinite(low)].all() and set(low[np.isfinite(low)]) <= {0, 1}
    if zero_or_one and units is not CoverUnits.PERCENT and not trace.any():
        return Cover(100 * low, 100 * low, False, "present (1) or absent (0)")
    if units is CoverUnits.DETECT:
        if (
            not signed.any()
            and (low == high)[np.isfinite(low)].all()
            and look_like_codes(low)
            and not _says_percent(name)
        ):
            raise MtmfError(
                f"The field '{name}' of {features.name} holds only whole numbers up to {np.nanmax(low):g}, which "
                "may be class codes (Daubenmire, Braun-Blanquet, Domin) or percent. Say which in COVER_UNITS."
            )
        units = CoverUnits.PERCENT if zero_or_one else _detect_units(features, name, top, signed, low != high)
    if units is CoverUnits.FRACTION:
        features.refuse(name, ~signed & (top > 1.00001), "must lie from 0 to 1, as COVER_UNITS says fraction")
    factor = np.where(signed | (units is CoverUnits.PERCENT), 1, 100)
    # Four decimals undo float32 storage, in which 0.7 is 0.69999999.
    low, high = (np.minimum(np.round(values * factor, 4), 100) for values in (low, high))
    reading = "percent" if units is CoverUnits.PERCENT else "a fraction (0-1)"
    if trace.any():
        low[trace], high[trace] = TRACE
        reading += f", with {listing(dict.fromkeys(compress(cells, trace)))} as a trace (above 0 and under 1%)"
    return Cover(low, high, True, reading)


def _from_codes(features: Features, name: str, codes: list[str | None], units: CoverUnits) -> Cover:
    scale = SCALES[units]
    features.refuse(name, [code is not None and code not in scale for code in codes], f"must hold {units.value} or 0")
    low, high = np.array([(np.nan, np.nan) if code is None else scale[code] for code in codes], float).reshape(-1, 2).T
    return Cover(low, high, True, f"{units.value}, each as its range of cover")


def _says_percent(name: str) -> bool:
    return bool(re.search(r"%|percent|pct|prozent", name.lower()))


def _detect_units(features: Features, name: str, top: Floats, signed: Floats, ranged: Floats) -> CoverUnits:
    bare = top[~signed & (top > 0)]
    small = bare <= 1.00001
    if not len(bare) or (not small.all() and (bare < 1).mean() <= 0.5):
        return CoverUnits.PERCENT
    if not small.all():
        doubt = "most of its values are under 1, as fractions are, but some are over 1"
    elif signed.any() or (ranged & (top > 1)).any():
        doubt = "some of its values have a % sign, and all others are at most 1"
    elif _says_percent(name):
        doubt = "its name says percent, but no value is over 1"
    else:
        return CoverUnits.FRACTION
    raise MtmfError(
        f"The field '{name}' of {features.name} could hold percent or fractions: {doubt}. "
        "Set COVER_UNITS (Cover units) to percent or fraction."
    )
