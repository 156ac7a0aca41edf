"""Step 2: the target, from a library of spectra or from pixels that are clicked."""

from __future__ import annotations

import os
from typing import Any

from qgis.PyQt.QtWidgets import QComboBox, QLineEdit

from .... import mtmf_qgis as science
from ...parameters.spectra import SPECTRA_FILES
from ...translation import tr
from ..memory import State, restored_path, stored_path
from ..widgets import ask_for_file, ask_for_folder, button, explain, narrow, row
from .charts import GREY, PIXEL, TARGET, SpectraChart
from .clicked_pixels import ClickedPixels
from .image_step import ImageStep
from .library_search import LibrarySearch
from .step import Step, previews


def _read_library(path: str, job: science.Job) -> Any:
    from ....mtmf_qgis.workflows.start.library_choices import library_choices

    return library_choices(path, job)


class TargetStep(Step):
    def __init__(self, image: ImageStep, canvas: Any) -> None:
        super().__init__(tr("2. Target"))
        self._image, self._canvas = image, canvas
        self._file, self._of_pixels = "", False
        self._choices: list[Any] = []
        # The name and the column that a project remembers, until its library has been read. Empty for no spectrum.
        self._remembered: list[str] | None = None
        self._library: Any = None
        self._seen: Any = None
        self._curve: Any = None
        self.label, self.names, self.chart = QLineEdit(), narrow(QComboBox()), SpectraChart()
        self.browse = button(
            tr("Open…"), lambda: self.choose_file(ask_for_file(self, tr("Spectra"), tr(SPECTRA_FILES)))
        )
        self.browse_folder = button(
            tr("Folder…"), lambda: self.choose_file(ask_for_folder(self, tr("The USGS library's folder")))
        )
        self.search = LibrarySearch()
        self._lister, self._previewer = self.worker(self._list), self.worker(self._show)
        self.pixels: ClickedPixels = ClickedPixels(
            self, image, canvas, self.worker(lambda read: self.pixels.take(read))
        )
        self.pick, self.take = (
            button(tr("Click the Map"), self._toggle_tool),
            button(tr("Use These Pixels"), self._take),
        )
        self.unpick = button(tr("Clear"), lambda: self.pixels.choose([]))
        self._lay_out()
        self.label.textEdited.connect(self.changed)
        self.names.activated.connect(self._preview)
        self.search.chosen.connect(self._choose)
        self.pixels.changed.connect(self._pixels_changed)
        self.pixels.failed.connect(self.status.refuse)
        image.source.changed.connect(lambda: self.pixels.choose([]))
        image.changed.connect(self._image_changed)
        self._clear()

    def _lay_out(self) -> None:
        self.label.setPlaceholderText(tr("Its name on the map and in the report"))
        explain(self.browse_folder, tr("The USGS library as it was unpacked. For its zip, press Open…"))
        explain(self.pick, tr("Each click adds a pixel to the average. A second click on it takes it away."))
        self.pick.setCheckable(True)
        self.pixels.tool.setButton(self.pick)
        self.heading.addWidget(self.label)
        self.column.addLayout(row(self.names, self.browse, self.browse_folder))
        self.column.addWidget(self.search)
        self.column.addLayout(row(self.pick, self.take, self.unpick))
        self.column.addWidget(self.chart)
        self.column.addWidget(self.status)

    def _clear(self) -> None:
        self._lister.cancel()
        self._file, self._of_pixels, self._choices, self._remembered = "", False, [], None
        self._library = None
        self.search.offer(None)
        self._fill([], 0)

    def _fill(self, titles: list[str], current: int) -> None:
        self.names.clear()
        self.names.addItems([tr("Choose a name…") if current == 0 and titles else tr("No spectrum"), *titles])
        self.names.setCurrentIndex(current)
        self._preview()

    def _spectra(self) -> dict[str, Any]:
        index = self.names.currentIndex() - 1
        if index < 0:
            return {}
        if self._of_pixels:
            return {"TARGET_REGIONS": self.pixels.region} if self.pixels.region else {}
        choice = self._choices[index]
        return {"TARGET_SPECTRA": self._file, "TARGET_NAME": choice.name, "LIBRARY_FIELD": choice.field}

    def parameters(self) -> dict[str, Any]:
        label = self.label.text().strip()
        return self._spectra() | ({"TARGET_LABEL": label} if label else {})

    def state(self) -> State:
        given = self._spectra()
        choice = [given[key] for key in ("TARGET_NAME", "LIBRARY_FIELD") if key in given]
        return {
            "label": self.label.text(),
            "file": stored_path(self._file),
            "choice": choice if self._remembered is None else self._remembered,
            "pixels": [list(centre) for centre in self.pixels.centres],
            "of_pixels": self._of_pixels and self.names.currentIndex() > 0,
        }

    def restore(self, state: State) -> None:
        self._clear()
        self._canvas.unsetMapTool(self.pixels.tool)
        self.label.setText(state.get("label", ""))
        self.pixels.choose([(x, y) for x, y in state.get("pixels", ())])
        if state.get("of_pixels"):
            self._take()
        elif state.get("file"):
            self.choose_file(restored_path(state["file"]))
            self._remembered = state.get("choice", [])

    def choose_file(self, path: str) -> None:
        if path:
            self._clear()
            self._file = path
            self.status.tell(tr("Reading…"))
            self._lister.start(lambda job: _read_library(path, job))
            self.changed.emit()

    def _list(self, offered: Any) -> None:
        # The library is kept for the previews, since the whole USGS download takes seconds to read.
        self._library, self._choices = offered.library, offered.choices
        # As a run records it: a wavelength file stands for its folder, and a header for its library.
        self._file = offered.library.files[0]
        self.search.offer(offered)
        current = int(len(self._choices) == 1)
        if self._remembered is not None:
            keys = [[choice.name, choice.field] for choice in self._choices]
            current = keys.index(self._remembered) + 1 if self._remembered in keys else 0
        self._remembered = None
        self._fill([choice.title for choice in self._choices], current)

    def _choose(self, index: int) -> None:
        self.names.setCurrentIndex(index + 1)
        self._preview()

    def _image_changed(self) -> None:
        if self._image.preview is not self._seen:
            self._seen = self._image.preview
            self.pixels.choose(self.pixels.centres)
            if self._library is not None:
                self._preview()

    def _preview(self) -> None:
        self._previewer.cancel()
        self._curve, image, given = None, self._image.preview, self._spectra()
        if given and image is not None:
            region = given.get("TARGET_REGIONS")
            values = self._library, region, given.get("LIBRARY_FIELD", ""), given.get("TARGET_NAME", "")
            self.status.tell(tr("Reading…"))
            self._previewer.start(lambda job: previews().preview_target(image, science.Spectra(*values), job))
        elif given:
            self.status.tell(tr("Choose an image to see it on the image's bands."))
        elif self._choices:
            self.status.tell(tr("Choose the target among those of {}.").format(os.path.basename(self._file)))
        else:
            self.status.tell(
                tr("Skip this if you have plots. The spectrum is then estimated, which needs more of them.")
            )
        self._draw()
        self.changed.emit()

    def _show(self, preview: Any) -> None:
        self._curve = preview.curve
        self.status.tell(preview.text, preview.warnings)
        self._draw()

    def _draw(self) -> None:
        image, clicked = self._image.preview, None if self._of_pixels else self.pixels.curve
        curves = [(tr("target"), TARGET, self._curve), (tr("clicked"), PIXEL, clicked)]
        if image is not None and (self._curve or clicked):
            curves.append((tr("scene"), GREY, image.mean))
        self.chart.show_curves(image.axis if image else "", curves)
        self.pick.setEnabled(image is not None)
        self.take.setEnabled(clicked is not None)
        self.unpick.setEnabled(bool(self.pixels.centres))

    def _toggle_tool(self) -> None:
        (self._canvas.setMapTool if self.pick.isChecked() else self._canvas.unsetMapTool)(self.pixels.tool)

    def _take(self) -> None:
        self._clear()
        self._of_pixels = True
        self._pixels_changed()

    def _pixels_changed(self) -> None:
        """Once they are the target, it follows each click."""
        count = len(self.pixels.centres)
        if self._of_pixels and count:
            self._fill([tr("1 clicked pixel") if count == 1 else tr("{} clicked pixels").format(count)], 1)
        elif self._of_pixels:
            self._clear()
        elif self.status.problem and (self._library is not None or not self._file):
            # The problem was a click's. That of a file which cannot be read must stay.
            self._preview()
        self._draw()
        self.changed.emit()

    def release(self) -> None:
        self.pixels.release()
        super().release()
