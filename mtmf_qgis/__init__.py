"""Find a material in hyperspectral imagery, and know how far the map can be trusted.

The public names are those of `mtmf_qgis.api`. Each is imported on first use, so that no job waits for
another's libraries.
"""

import ast
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .api import *  # noqa: F403
else:

    @cache
    def _homes() -> dict[str, str]:
        """The module of each public name, as api.py lists them."""
        statements = ast.parse(Path(__file__).with_name("api.py").read_text(encoding="utf-8")).body
        return {alias.name: s.module for s in statements if isinstance(s, ast.ImportFrom) for alias in s.names}

    def __getattr__(name: str) -> Any:
        if name == "__all__":
            return sorted(_homes())
        if name not in _homes():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        # Unlike importlib, this passes through the hook by which QGIS knows what to unload.
        return getattr(__import__(_homes()[name], globals(), None, [name], 1), name)

    def __dir__() -> list[str]:
        return [*_homes(), "__version__"]
