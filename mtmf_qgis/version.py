"""The version of the release. metadata.txt must give the same."""

from __future__ import annotations

__version__ = "0.3.0"
