"""The names and versions of the formats that we write."""

from __future__ import annotations

from typing import Any

from ..version import __version__

# The newest version of each format. A change to a stored dataclass raises it and needs a migration.
# Each version of models only adds new kinds; `fitting/legacy/` has those that are no longer written.
# A scene's record only spares work, and only to the release that wrote it, so an older one is simply made again.
VERSIONS = {"transform": 1, "model": 3, "summary": 1, "scene": 2}


def envelope(kind: str) -> dict[str, Any]:
    return {"format": f"mtmf-{kind}", "version": VERSIONS[kind], "written_by": f"mtmf_qgis {__version__}"}
