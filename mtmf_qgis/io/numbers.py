"""Numbers as people type them: either decimal mark, grouped thousands, and words for "missing"."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from ..errors import MtmfError

MISSING_WORDS = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "-nan", "null", "nd", "n.d.", "missing", "nodata", "no data", "?", ".", "-",
     "--", "–", "—", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "inf", "-inf", "infinity", "-infinity"]
)  # fmt: skip

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TIDY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})


def _tidy(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_TIDY).strip()


def is_missing(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in MISSING_WORDS
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def is_number(text: str) -> bool:
    text = _tidy(text)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimal_mark(cells: Iterable[object]) -> str:
    """The mark of the first number that shows one beyond doubt, or "". "1,234" does not; "0,5" does."""
    for cell in cells:
        text = _tidy(cell) if isinstance(cell, str) else ""
        if ("." in text or "," in text) and not _EITHER.fullmatch(text):
            if _PLAIN.fullmatch(text):
                return "." if "." in text else ","
            if grouped := _GROUPED.fullmatch(text):
                return "," if grouped[1] == "." or (grouped[1] != "," and "," in text) else "."
    return ""


def parse_number(value: object, mark: str = "", where: str = "The table") -> float | None:
    """The number, NaN for a missing value, or None for other text. ``mark`` settles cases like "1,234"."""
    if is_missing(value):
        return math.nan
    if isinstance(value, (int, float)):
        return float(value)
    text = _tidy(str(value))
    if _EITHER.fullmatch(text):
        if "," in text and not mark:
            raise MtmfError(
                f"{where} has the value '{text}', and nothing in it shows whether the comma is a decimal mark "
                "or groups thousands. Save the numbers with a decimal point and no grouping."
            )
        text = text.replace("." if mark == "," else ",", "")
    elif not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return None
        text = text.replace(grouped[1], "")
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else math.nan


def number_list(text: str, what: str) -> list[float]:
    """Numbers typed into a box. With semicolons between them, commas are decimal marks."""
    parts = re.split(r"[;\s]+" if ";" in text else r"[,\s]+", text.strip().strip("[]()"))
    numbers = [parse_number(part, "," if "," in part else ".") for part in parts if part]
    if any(number is None or math.isnan(number) for number in numbers):
        raise MtmfError(f"{what} must be a list of numbers such as 5, 25, 50, but is '{text}'.")
    return [number for number in numbers if number is not None]
