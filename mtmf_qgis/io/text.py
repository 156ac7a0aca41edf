"""Text files in any usual encoding."""

from __future__ import annotations

import codecs
import re
import sys
from pathlib import Path, PurePath

from .. import limits
from ..errors import MtmfError

# On Windows, the code page that the user's own Excel saves in.
_LEGACY = "mbcs" if sys.platform == "win32" else "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        limits.enforce(path.stat().st_size, limits.TEXT_BYTES, "bytes", str(path))
        return path.read_bytes()
    except FileNotFoundError:
        raise MtmfError(f"The file {path} does not exist. Check the path.") from None
    except OSError as error:
        raise MtmfError(f"The file {path} cannot be read: {error.strerror}.") from error


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), path)


def decode_text(data: bytes, path: PurePath) -> str:
    """The text, with Unix line ends. Without a byte-order mark: UTF-16, then UTF-8, then the legacy code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    # Padding has more zeros in a row than any letter of UTF-16 has.
    head = re.sub(rb"\0{4,}", b"", data[:2000])
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode(encoding, errors="replace")
        # A stray byte does not make a file that is otherwise Unicode a legacy one.
        if encoding == "utf-8" and 2 * text.count("\ufffd") > len(text) - len(text.encode("ascii", "ignore")):
            text = data.decode(_LEGACY, errors="replace")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        text = _without_padding(text)
    if "\0" in text:
        raise MtmfError(f"{path} is not a text file, or is damaged. Save it as CSV or XLSX.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _without_padding(text: str) -> str:
    """Instruments pad names in their heading with zeros. Among the readings, zeros are a sign of damage, and stay."""
    readings = re.search(r"[\r\n][ \t]*[-+.]?\d", text)
    end = readings.start() if readings else 0
    return re.sub(r"\0+(?=[\r\n\t;, ]|$)", "", text[:end]) + text[end:]
