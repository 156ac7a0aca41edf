"""The plugin: what it adds to QGIS, and takes away again."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

from .provider import MtmfProvider
from .translation import tr
from .under_way import stop_all


class MtmfPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: MtmfProvider | None = None
        self.desktop: Any = None
        self._translator = QTranslator()

    def initProcessing(self) -> None:
        if self.provider is not None:
            return
        if self._translator.load(
            QLocale(QgsApplication.locale()), "mtmf", "_", str(Path(__file__).parents[1] / "i18n")
        ):
            QCoreApplication.installTranslator(self._translator)
        self.provider = MtmfProvider()
        QgsApplication.processingRegistry().addProvider(self.provider)
        self.provider.load_models()
        self.provider.algorithmsLoaded.emit()

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is not None:
            from .desktop.optional import optional_piece

            with optional_piece(tr("The MTMF menu")):
                from .desktop.menu import Desktop

                self.desktop = Desktop(self.iface)

    def unload(self) -> None:
        stop_all()
        if self.desktop is not None:
            self.desktop.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider.id())
        QCoreApplication.removeTranslator(self._translator)
        self.provider = self.desktop = None
        # QGIS unloads only the modules that an import has named. Packages merely passed through would go stale.
        for name in [name for name in sys.modules if name.split(".")[0] == __name__.split(".")[0]]:
            __import__(name)
