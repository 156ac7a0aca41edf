"""The pixels that the user clicks on the map, and their marks there."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsPointXY, QgsProcessingUtils, QgsWkbTypes
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.methods.legend import CHOSEN_COLOUR
from ...translation import tr
from ..background import Latest
from .image_step import ImageStep
from .step import previews

# Pixels of the screen.
_MARK_SIZE = 11


class ClickedPixels(QObject):
    """A click adds a pixel, and a second click on it takes it away.

    ``centres`` are in the image's CRS. Once they are read, ``curve`` is their mean and ``region`` a file of them.
    """

    changed = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject, image: ImageStep, canvas: Any, reader: Latest) -> None:
        super().__init__(parent)
        self._image, self._canvas, self._reader = image, canvas, reader
        self.tool = QgsMapToolEmitPoint(canvas)
        self.centres: list[tuple[float, float]] = []
        self.curve: Any = None
        self.region = ""
        self.marks = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PointGeometry)
        self.marks.setIcon(QgsRubberBand.IconType.ICON_BOX)
        self.marks.setIconSize(_MARK_SIZE)
        self.marks.setStrokeColor(QColor(CHOSEN_COLOUR))
        self.marks.setSecondaryStrokeColor(QColor("black"))
        self.marks.setWidth(2)
        self.tool.canvasClicked.connect(self._clicked)
        canvas.destinationCrsChanged.connect(self._mark)

    def choose(self, centres: list[tuple[float, float]]) -> None:
        self._reader.cancel()
        self.centres, self.curve, self.region = centres, None, ""
        image, path = self._image.preview, QgsProcessingUtils.generateTempFilename("pixels.gpkg")
        if centres and image is not None:
            self._reader.start(lambda job: previews().save_pixels(image, centres, path, job))
        self._mark()
        self.changed.emit()

    def take(self, pixels: Any) -> None:
        """What the reader found."""
        dropped = len(pixels.centres) < len(self.centres)
        self.centres, self.curve, self.region = pixels.centres, pixels.curve, pixels.path
        self._mark()
        self.changed.emit()
        if dropped:
            self.failed.emit(tr("That pixel is no-data."))

    def _flip(self) -> int:
        """QGIS draws the rows of an image with no georeferencing downwards from 0."""
        return 1 if self._image.preview.cube.grid.located else -1

    def _clicked(self, point: Any, mouse_button: Any) -> None:
        image, layer = self._image.preview, self._image.source.layer()
        if image is None or layer is None:
            return
        at = self._canvas.mapSettings().mapToLayerCoordinates(layer, point)
        try:
            centre = previews().pixel_centre(image, at.x(), self._flip() * at.y())
        except MtmfError as error:
            self.failed.emit(str(error))
            return
        others = [each for each in self.centres if each != centre]
        self.choose(others if centre in self.centres else [*others, centre])

    def _mark(self) -> None:
        self.marks.reset(QgsWkbTypes.GeometryType.PointGeometry)
        layer, settings = self._image.source.layer(), self._canvas.mapSettings()
        if layer is not None and self._image.preview is not None:
            for x, y in self.centres:
                self.marks.addPoint(settings.layerToMapCoordinates(layer, QgsPointXY(x, self._flip() * y)))

    def release(self) -> None:
        self._canvas.destinationCrsChanged.disconnect(self._mark)
        self._canvas.scene().removeItem(self.marks)
        self._canvas.unsetMapTool(self.tool)
        self.tool.deleteLater()
