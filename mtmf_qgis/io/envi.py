"""ENVI headers, and which data file belongs to which."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from pathlib import Path

from ..errors import MtmfError
from .text import read_bytes, read_text

ENVI_SUFFIXES = (".bsq", ".bil", ".bip", ".dat", ".img", ".envi")
TIFF_SUFFIXES = (".tif", ".tiff")
_DATA_SUFFIXES = ("", ".bsq", ".bil", ".bip", ".img", ".dat", ".sli", ".raw", ".bin", ".envi", ".cube", ".esl", ".lib")
# By ENVI's code for the data type.
_BYTES_OF_TYPE = {1: 1, 2: 2, 3: 4, 4: 4, 5: 8, 12: 2, 13: 4, 14: 8, 15: 8}


def _existing(stem: Path, suffixes: tuple[str, ...]) -> list[Path]:
    found: list[Path] = []
    for suffix in suffixes:
        variants = (stem.with_name(stem.name + text) for text in (suffix, suffix.upper()))
        found += [path for path in variants if path.is_file()][:1]
    return found


def header_file(data: Path) -> Path | None:
    if not data.name:
        return None
    found = _existing(data, (".hdr",)) + _existing(data.with_suffix(""), (".hdr",))
    return found[0] if found else None


def _describes(header: Path, data: Path) -> bool:
    """Only the file system knows whether two spellings are one file."""
    own = header_file(data)
    return own is not None and header.is_file() and own.samefile(header)


def files_of(header: Path) -> list[Path]:
    """The files that a header may describe. It is a TIFF's if it says so, or if there is no other."""
    raw, tiffs = (
        [path for path in _existing(header.with_suffix(""), suffixes) if _describes(header, path)]
        for suffixes in (_DATA_SUFFIXES, TIFF_SUFFIXES)
    )
    with suppress(MtmfError):
        if tiffs and "tif" in read_header(header).get("file type", "").lower():
            return tiffs
    return raw or tiffs


def _files_of_its_size(header: Path) -> list[Path]:
    """Those with an ending of their own, as cameras give them, that have the header's name and just its bytes."""
    stated = read_header(header)
    try:
        values = math.prod(int(stated[key]) for key in ("samples", "lines", "bands"))
        size = int(stated.get("header offset", "0")) + values * _BYTES_OF_TYPE[int(stated["data type"])]
    except (KeyError, ValueError):
        return []
    namesakes = (path for path in header.parent.iterdir() if path.stem == header.stem and path.name != header.name)
    return sorted(path for path in namesakes if path.is_file() and path.stat().st_size == size)


def data_file(header: Path) -> Path:
    found = files_of(header) or _files_of_its_size(header)
    if not found:
        raise MtmfError(f"{header} is only a header, and its data file is not beside it. Choose the data file.")
    if len(found) > 1:
        raise MtmfError(f"{header} could describe {found[0].name} or {found[1].name}. Choose the data file itself.")
    return found[0]


def read_header(path: Path) -> dict[str, str]:
    """Keys in lower case with single spaces; a value in braces may span lines and keeps its braces."""
    header = {}
    lines = iter(read_text(path).splitlines())
    for line in lines:
        key, equals, value = line.partition("=")
        if not equals or key.lstrip().startswith(";") or not key.strip():
            continue
        parts = [value.strip()]
        while parts[0].startswith("{") and "}" not in parts[-1]:
            parts.append(next(lines, "}").strip())
        header[re.sub(r"[\s_]+", " ", key.strip().lower())] = " ".join(parts)
    return header


def esri_wavelengths(header: Path) -> dict[str, str]:
    """The list that some cameras add to an ESRI header, as an ENVI header would state it; empty if there is none."""
    found = re.search(r"(?ims)^[ \t]*WAVELENGTHS\s(.*?)^[ \t]*WAVELENGTHS_END", read_text(header))
    if not found:
        return {}
    return {"wavelength": ", ".join(number.replace(",", ".") for number in re.split(r",?\s+", found[1].strip()))}


def header_text(text: str) -> str:
    """Text that cannot break a header's list, for which ENVI has no quoting."""
    return " ".join(text.translate(str.maketrans(",{}", ";()")).split())


def envi_header(data: Path) -> tuple[Path, dict[str, str]] | None:
    """The header of a raw ENVI file, if it is one. Other formats have .hdr files of their own kind."""
    path = None if data.suffix.lower() in (*TIFF_SUFFIXES, ".vrt", ".nc", ".h5", ".jp2", ".gpkg") else header_file(data)
    if path is None or not data.is_file():
        return None
    header = read_header(path)
    return (path, header) if {"samples", "lines"} & set(header) else None


def tidied(path: Path, header: dict[str, str]) -> bytes | None:
    """The header as GDAL can read it, or None if it can as it is."""
    data = read_bytes(path)
    keys = {key.decode().lower() for key in re.findall(rb"(?m)^([A-Za-z][ -<>-~]*?)[ \t]*=", data)}
    if data.startswith(b"ENVI") and data.decode(errors="ignore").encode() == data and set(header) <= keys:
        return None
    # GDAL takes no very long lines.
    lines = (f"{key} = " + (value.replace(",", ",\n") if len(value) > 5000 else value) for key, value in header.items())
    return "\n".join(["ENVI", *lines, ""]).encode()
