"""Find a material in hyperspectral imagery, and know how far the map can be trusted.

The public names are those of `mtmf_qgis.api`. They are imported on first use, so that QGIS starts no slower.
"""

from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_SUBMODULES = ("api", "dependencies", "engine", "errors", "io", "limits", "methods", "options", "report", "workflows")

if TYPE_CHECKING:
    from .api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # Python also asks here before it imports a submodule, which must not load everything.
        if name in _SUBMODULES or (name.startswith("_") and name != "__all__"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
