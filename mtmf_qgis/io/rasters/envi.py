"""ENVI headers, and which data file belongs to which."""

from __future__ import annotations

import re
from pathlib import Path

from ...errors import MtmfError
from ..text import read_text

_DATA_SUFFIXES = ("", ".bsq", ".bil", ".bip", ".img", ".dat", ".sli", ".raw", ".bin", ".envi", ".cube", ".esl", ".lib")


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


def data_file(header: Path) -> Path:
    found = [path for path in _existing(header.with_suffix(""), _DATA_SUFFIXES) if header_file(path) == header]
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
        if not equals or key.lstrip().startswith(";"):
            continue
        parts = [value.strip()]
        while parts[0].startswith("{") and "}" not in parts[-1]:
            parts.append(next(lines, "}").strip())
        header[re.sub(r"\s+", " ", key.strip().lower())] = " ".join(parts)
    return header


def header_text(text: str) -> str:
    """Text that cannot break a header's list, for which ENVI has no quoting."""
    return " ".join(text.translate(str.maketrans(",{}", ";()")).split())
