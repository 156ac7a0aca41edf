"""The names and versions of the formats that we write."""

from __future__ import annotations

from typing import Any

from ..version import __version__

# The newest version of each format. A change to a stored dataclass raises it and adds a migration in `stored.loads`.
# Models of version 2 only add new kinds, so those of version 1 need none.
VERSIONS = {"transform": 1, "model": 2, "summary": 1, "scene": 1}


def envelope(kind: str) -> dict[str, Any]:
    return {"format": f"mtmf-{kind}", "version": VERSIONS[kind], "written_by": f"mtmf_qgis {__version__}"}
