"""The entry point that QGIS calls. The folder may have any name, so every import below it is relative."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .processing_provider.plugin import MtmfPlugin

    return MtmfPlugin(iface)
