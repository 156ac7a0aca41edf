"""Step 2: the target, from a library of spectra or from a pixel."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsProcessingUtils
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtWidgets import QComboBox

from .... import mtmf_qgis as science
from ...parameters.spectra import SPECTRA_FILES
from ...translation import tr
from ..widgets import ask_for_file, ask_for_folder, button, narrow, row
from .charts import GREY, PIXEL, TARGET, SpectraChart
from .image_step import ImageStep
from .library_search import LibrarySearch
from .step import Step, previews


def _read_library(path: str, job: science.Job) -> Any:
    from ....mtmf_qgis.workflows.start.library_choices import library_choices

    return library_choices(path, job)


class TargetStep(Step):
    def __init__(self, image: ImageStep, canvas: Any) -> None:
        super().__init__(tr("2. Target"))
        self._image, self._canvas, self._tool = image, canvas, QgsMapToolEmitPoint(canvas)
        self._file, self._region = "", ""
        self._choices: list[Any] = []
        self._library: Any = None
        self._seen: Any = None
        self._curve: Any = None
        self._pixel: Any = None
        self.names, self.chart = narrow(QComboBox()), SpectraChart()
        self.browse = button(
            tr("Open…"), lambda: self.choose_file(ask_for_file(self, tr("Spectra"), tr(SPECTRA_FILES)))
        )
        self.browse_folder = button(
            tr("Folder…"), lambda: self.choose_file(ask_for_folder(self, tr("The USGS library's folder")))
        )
        self.browse_folder.setToolTip(tr("The USGS library as it was unpacked. For its zip, press Open…"))
        self.search = LibrarySearch()
        self.pick, self.take = button(tr("Click the Map"), self._toggle_tool), button(tr("Use That Pixel"), self._take)
        self.pick.setCheckable(True)
        self._tool.setButton(self.pick)
        self._lister, self._previewer = self.worker(self._list), self.worker(self._show)
        self._picker, self._saver = self.worker(self._show_pixel), self.worker(self._use_region)
        self.column.addLayout(row(self.names, self.browse, self.browse_folder))
        self.column.addWidget(self.search)
        self.column.addLayout(row(self.pick, self.take))
        self.column.addWidget(self.chart)
        self.column.addWidget(self.status)
        self.names.activated.connect(self._preview)
        self.search.chosen.connect(self._choose)
        self._tool.canvasClicked.connect(self._clicked)
        image.changed.connect(self._image_changed)
        self.clear()

    def clear(self) -> None:
        self.forget()
        self._file, self._region, self._choices = "", "", []
        self._library = None
        self.search.offer(None)
        self._fill([], 0)

    def _fill(self, titles: list[str], current: int) -> None:
        self.names.clear()
        self.names.addItems([tr("Choose a name…") if current == 0 and titles else tr("No spectrum"), *titles])
        self.names.setCurrentIndex(current)
        self._preview()

    def parameters(self) -> dict[str, Any]:
        index = self.names.currentIndex() - 1
        if index < 0:
            return {}
        if self._region:
            return {"TARGET_REGIONS": self._region}
        choice = self._choices[index]
        return {"TARGET_SPECTRA": self._file, "TARGET_NAME": choice.name, "LIBRARY_FIELD": choice.field}

    def choose_file(self, path: str) -> None:
        if path:
            self.clear()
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
        self._fill([choice.title for choice in self._choices], int(len(self._choices) == 1))

    def _choose(self, index: int) -> None:
        self.names.setCurrentIndex(index + 1)
        self._preview()

    def _image_changed(self) -> None:
        if self._image.preview is not self._seen:
            self._seen, self._pixel = self._image.preview, None
            self._picker.cancel()
            if self._region:
                self.clear()
            elif not self._lister.busy:
                self._preview()

    def _preview(self) -> None:
        self._previewer.cancel()
        self._curve, image, given = None, self._image.preview, self.parameters()
        if given and image is not None:
            values = self._library, self._region or None, given.get("LIBRARY_FIELD", ""), given.get("TARGET_NAME", "")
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
        image, pixel = self._image.preview, self._pixel and self._pixel.curve
        curves = [(tr("target"), TARGET, self._curve), (tr("pixel"), PIXEL, pixel)]
        if image is not None and (self._curve or pixel):
            curves.append((tr("scene"), GREY, image.mean))
        self.chart.show_curves(image.axis if image else "", curves)
        self.pick.setEnabled(image is not None)
        self.take.setEnabled(self._pixel is not None)

    def _toggle_tool(self) -> None:
        (self._canvas.setMapTool if self.pick.isChecked() else self._canvas.unsetMapTool)(self._tool)

    def _clicked(self, point: Any, mouse_button: Any) -> None:
        image, layer = self._image.preview, self._image.source.layer()
        if image is not None and layer is not None:
            at = self._canvas.mapSettings().mapToLayerCoordinates(layer, point)
            x, y = at.x(), at.y() if image.cube.grid.located else -at.y()
            self._picker.start(lambda job: previews().pixel_at(image, x, y, job))

    def _show_pixel(self, pixel: Any) -> None:
        self._pixel = pixel
        if self.status.problem:
            self._preview()
        self._draw()

    def _take(self) -> None:
        pixel, path = self._pixel, QgsProcessingUtils.generateTempFilename("pixel.gpkg")
        self._saver.start(lambda job: (pixel.save(path), path, pixel.centre)[1:])

    def _use_region(self, saved: tuple[str, Any]) -> None:
        self.clear()
        self._region = saved[0]
        self._fill([tr("The pixel at {:.8g}, {:.8g}").format(*saved[1])], 1)

    def release(self) -> None:
        self._canvas.unsetMapTool(self._tool)
        self._tool.deleteLater()
        super().release()
