"""Find a material in hyperspectral imagery, and know how far the map can be trusted.

The public names are those of `mtmf_qgis.api`. They are imported on first use, so that QGIS starts no slower.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # Python also asks here before it imports a submodule, which must not load everything.
        if name in (
            "api",
            "dependencies",
            "engine",
            "errors",
            "io",
            "limits",
            "methods",
            "options",
            "report",
            "workflows",
        ):
            return import_module(f".{name}", __name__)
        if name == "__all__" or not name.startswith("_"):
            return getattr(import_module(".api", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*import_module(".api", __name__).__all__, "__version__"]
