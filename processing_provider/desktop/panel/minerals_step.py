"""Step 2 of a mineral map: the library, and the minerals to look for."""

from __future__ import annotations

import os
from typing import Any

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit

from ...parameters.spectra import SPECTRA_FILES
from ...translation import tr
from ..memory import State, restored_path, stored_path
from ..widgets import ask_for_file, ask_for_folder, button, narrow, row
from .image_step import ImageStep
from .library_search import LibrarySearch
from .step import Step

# Milliseconds without a keystroke before the names are checked, so that half a word is not called wrong.
_TYPING_PAUSE = 700


def _previews() -> Any:
    from ....mtmf_qgis.workflows.start import mineral_preview

    return mineral_preview


class MineralsStep(Step):
    def __init__(self, image: ImageStep) -> None:
        super().__init__(tr("2. Minerals"))
        self._image, self._file = image, ""
        self._offered: Any = None
        self._seen: Any = None
        self.library, self.search, self.names = narrow(QComboBox()), LibrarySearch(), QLineEdit()
        self.names.setPlaceholderText(tr("None chosen: the common minerals"))
        browse = button(tr("Open…"), lambda: self.choose_file(ask_for_file(self, tr("Spectra"), tr(SPECTRA_FILES))))
        folder = button(tr("Folder…"), lambda: self.choose_file(ask_for_folder(self, tr("The USGS library's folder"))))
        self._lister, self._previewer = self.worker(self._list), self.worker(lambda found: self.status.tell(*found))
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(_TYPING_PAUSE)
        self.column.addLayout(row(self.library, browse, folder))
        for widget in (self.search, self.names, self.status):
            self.column.addWidget(widget)
        self.library.activated.connect(lambda _: self._read())
        self.search.chosen.connect(self._add)
        self.names.textEdited.connect(lambda _: self._pause.start())
        self._pause.timeout.connect(self._preview)
        image.changed.connect(self._image_changed)
        self.restore({})

    def state(self) -> State:
        return {"library": stored_path(self.parameters()["LIBRARY"]), "names": self.names.text()}

    def restore(self, state: State) -> None:
        self.names.setText(state.get("names", ""))
        self._offer(restored_path(state.get("library", "")))

    def choose_file(self, path: str) -> None:
        if path:
            self._offer(path)

    def parameters(self) -> dict[str, Any]:
        return {"LIBRARY": self._file if self.library.currentIndex() else "", "MATERIALS": self.names.text().strip()}

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._offered is None and not self._lister.busy:
            self._read()

    def _offer(self, path: str) -> None:
        self._file = path
        self.library.clear()
        self.library.addItem(tr("Built-in USGS library"))
        if path:
            self.library.addItem(os.path.basename(os.path.normpath(path)))
            self.library.setCurrentIndex(1)
        self._read()

    def _read(self) -> None:
        """Only once the step is shown: most users never map minerals."""
        self.forget()
        self._offered, path = None, self.parameters()["LIBRARY"]
        self.search.offer(None)
        if self.isVisible():
            self.status.tell(tr("Reading…"))
            self._lister.start(lambda job: _previews().mineral_choices(path, job))

    def _list(self, offered: Any) -> None:
        self._offered = offered
        self.search.offer(offered)
        self.search.setPlaceholderText(tr("Type to add one of {:,} minerals…").format(len(offered.choices)))
        self._preview()

    def _add(self, index: int) -> None:
        self.names.setText(", ".join(filter(None, [self.names.text().strip(" ,"), self._offered.choices[index].name])))
        self._preview()

    def _image_changed(self) -> None:
        if self._image.preview is not self._seen:
            self._seen = self._image.preview
            self._preview()

    def _preview(self) -> None:
        self._previewer.cancel()
        image, offered, names = self._image.preview, self._offered, self.names.text()
        if offered is None:
            return
        if image is None:
            self.status.tell(tr("Choose an image to see what it can show."))
        else:
            self.status.tell(tr("Reading…"))
            self._previewer.start(lambda job: _previews().preview_minerals(image, offered.library, names, job))

    def release(self) -> None:
        self._pause.stop()
        super().release()
