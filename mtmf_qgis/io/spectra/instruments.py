"""Text formats with a header of their own: SVC, Spectral Evolution, ECOSTRESS and ENVI's ASCII plots."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Floats, ratio
from ..numbers import parse_number
from ..rasters.bands import is_band_index
from .library import Library, make_library


def read_instrument_text(text: str, path: Path) -> Library | None:
    """The spectra, or None if the text is in none of these formats."""
    head = text[:10_000]
    if (data := re.search(r"(?im)^data=\s*$", head)) and re.search(r"(?i)spectra vista|instrument=", head):
        table = _table(text[data.end() :], path, 4)
        return make_library(path, [path.stem], table[None, :, 3] / 100, table[:, 0], reflectance=True)
    if data := re.search(r"(?im)^data:\s*\n(.*\bwvl\b.*)$", head):
        return _spectral_evolution(data[1], text[data.end() :], path)
    if re.search(r"(?im)^x units:", head) and re.search(r"(?im)^y units:", head):
        return _ecostress(text, path)
    if re.match(r"(?i)\s*ENVI ASCII Plot File", head):
        return _envi_plot(text, path)
    return None


def _table(text: str, path: Path, columns: int) -> Floats:
    rows = []
    for line in filter(str.strip, text.split("\n")):
        numbers = [parse_number(cell, "," if "," in cell else ".") for cell in line.split()]
        if len(numbers) != columns or None in numbers:
            raise MtmfError(f"{path} has the line '{line.strip()[:60]}' where {columns} numbers belong.")
        rows.append(numbers)
    if not rows:
        raise MtmfError(f"{path} has a header but no values.")
    return np.array(rows, float)


def _spectral_evolution(header: str, body: str, path: Path) -> Library:
    titles = [title.strip().lower() for title in re.split(r"\t|[ ]{2,}|;|,", header.strip()) if title.strip()]
    body = re.sub(";" if ";" in header else ",", " ", body) if re.search("[;,]", header) else body
    table = _table(body, path, len(titles))

    def column(pattern: str) -> int | None:
        return next((i for i, title in enumerate(titles) if re.search(pattern, title)), None)

    given, target, reference = column(r"reflect|tgt\.?\s*/\s*ref"), column(r"\(target\)"), column(r"\(ref")
    if given is not None:
        values = table[:, given] / (100 if "%" in titles[given] else 1)
    elif target is not None and reference is not None:
        values = ratio(table[:, target], table[:, reference])
    else:
        raise MtmfError(
            f"{path} holds radiance alone: it has no reflectance column, and no target and reference to work it out "
            "from."
        )
    return make_library(path, [path.stem], values[None], table[:, column("wvl") or 0], reflectance=True)


def _ecostress(text: str, path: Path) -> Library:
    header = {key.strip().lower(): value.strip() for key, value in re.findall(r"(?m)^([A-Za-z][^:\n]*):(.*)$", text)}
    start = re.search(r"(?m)^[ \t]*[\d.,]+[ \t]+[-\d.,eE+]+[ \t]*$", text)
    table = _table(text[start.start() :] if start else "", path, 2)
    stated = header.get("number of x values", "")
    if stated.isdecimal() and len(table) < int(stated[:12]):
        raise MtmfError(f"{path} is truncated: it announces {stated} values and has {len(table)}.")
    percent = "percent" in header.get("y units", "").lower()
    return make_library(
        path,
        [header.get("name", path.stem)],
        table[None, :, 1] / (100 if percent else 1),
        table[:, 0],
        attributes={key: [header[key]] for key in ("type", "class", "subclass") if key in header},
        reflectance=percent,
    )


def _envi_plot(text: str, path: Path) -> Library:
    titles = list(re.finditer(r"(?im)^column \d+:(.*)$", text))
    if len(titles) < 2:
        raise MtmfError(f"The ENVI plot file {path} names no spectrum.")
    table = _table(text[titles[-1].end() :], path, len(titles))
    names = [title[1].split("~~")[0].strip() for title in titles[1:]]
    return make_library(path, names, table[:, 1:].T, None if is_band_index(table[:, 0]) else table[:, 0])
