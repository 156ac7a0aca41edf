"""Saving and loading the files that users keep: a format name, a version and data only."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ..errors import MtmfError
from .codec import decode, encode
from .formats import VERSIONS, envelope
from .text import read_text


def dumps(kind: str, content: Any) -> str:
    return json.dumps(envelope(kind) | {"content": encode(content)}, allow_nan=False)


def save(path: str | None, kind: str, content: Any) -> None:
    if path:
        Path(path).write_text(dumps(kind, content), encoding="utf-8")


def document(text: str, kind: str, source: str) -> dict[str, Any]:
    """The parsed file, once its name and version are known to be right."""
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise MtmfError(f"{source} is not a {kind} file, or is truncated or damaged.") from error
    found = parsed.get("format") if isinstance(parsed, dict) else None
    if found != f"mtmf-{kind}":
        other = f" It is a {found[5:]} file." if found in [f"mtmf-{name}" for name in VERSIONS] else ""
        raise MtmfError(f"{source} is not a {kind} file of this plugin.{other}")
    version = parsed.get("version")
    if type(version) is not int or not 1 <= version <= VERSIONS[kind]:
        raise MtmfError(
            f"{source} has {kind} format version {version}, and this release reads up to {VERSIONS[kind]}. "
            "Update the plugin to a newer version."
        )
    return dict(parsed)


def loads(text: str, kind: str, content_type: Any, source: str) -> Any:
    content = document(text, kind, source).get("content")
    try:
        return decode(content, content_type)
    except (ValueError, IndexError, TypeError, OverflowError) as error:
        raise MtmfError(f"The {kind} in {source} is damaged: {error}.") from error


def load(path: str, kind: str, content_type: Any) -> Any:
    return loads(read_text(Path(path)), kind, content_type, path)


def read_summary(path: str) -> dict[str, Any]:
    """Read the figures that an algorithm wrote to its SUMMARY.

    Parameters
    ----------
    path : the JSON file

    Returns
    -------
    dict : the keys that `mtmf_qgis.summaries` declares for the function that wrote it
    """
    return document(read_text(Path(path)), "summary", str(path))
