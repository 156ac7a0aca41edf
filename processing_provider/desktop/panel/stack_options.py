"""What a multispectral stack may not say of itself: its sensor, scale and offset."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QLineEdit, QVBoxLayout, QWidget

from ....mtmf_qgis.errors import MtmfError
from ....mtmf_qgis.options import MOST_BROAD_BANDS, BandPreset
from ...parameters.image import BAND_PRESET, IMAGE_OFFSET, IMAGE_SCALE
from ...translation import tr
from ..memory import State
from ..widgets import explain, narrow, option_index, row


class StackOptions(QWidget):
    """Hidden until an image is chosen that may need it."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.preset, self.scale, self.offset = narrow(QComboBox()), QLineEdit(), QLineEdit()
        self.preset.addItems([tr(option.value) for option in BandPreset])
        self.preset.view().setMinimumWidth(self.preset.view().sizeHintForColumn(0))
        self._boxes = {IMAGE_SCALE.name: self.scale, IMAGE_OFFSET.name: self.offset}
        for widget, parameter in ((self.preset, BAND_PRESET), (self.scale, IMAGE_SCALE), (self.offset, IMAGE_OFFSET)):
            explain(widget, tr(parameter.help))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(row(QLabel(tr(BAND_PRESET.label)), self.preset))
        column.addLayout(row(QLabel(tr(IMAGE_SCALE.label)), self.scale, QLabel(tr("offset")), self.offset))
        self.preset.activated.connect(self.changed)
        for box in self._boxes.values():
            box.setPlaceholderText(tr("the file's"))
            box.editingFinished.connect(lambda box=box: self._edited(box))
        self.clear()

    def _edited(self, box: QLineEdit) -> None:
        if box.isModified():
            box.setModified(False)
            self.changed.emit()

    def clear(self) -> None:
        """One image's numbers would be wrong for the next."""
        self.preset.setCurrentIndex(0)
        for box in self._boxes.values():
            box.clear()
        self.hide()

    def state(self) -> State:
        return {BAND_PRESET.name: self.preset.currentIndex()} | {name: box.text() for name, box in self._boxes.items()}

    def restore(self, state: State) -> None:
        self.preset.setCurrentIndex(option_index(self.preset, state.get(BAND_PRESET.name)))
        for name, box in self._boxes.items():
            box.setText(state.get(name, ""))
        self.setVisible(bool(self.parameters()))

    def offer_for(self, cube: Any) -> None:
        self.setVisible(bool(self.parameters()) or (len(cube.all_bands) <= MOST_BROAD_BANDS and not cube.calibrated))

    def parameters(self) -> dict[str, Any]:
        """As Processing takes them. A text that is no number stays one, and is refused there."""
        given: dict[str, Any] = {name: _number(box.text()) for name, box in self._boxes.items() if box.text().strip()}
        if self.preset.currentIndex():
            given[BAND_PRESET.name] = self.preset.currentIndex()
        return given

    def applied_to(self, image: Any) -> Any:
        given = self.parameters()
        for name, value in given.items():
            if isinstance(value, str):
                raise MtmfError(tr("{} is '{}', which is no number.").format(name, value))
        preset = list(BandPreset)[self.preset.currentIndex()]
        return replace(
            image, band_preset=preset, scale=given.get(IMAGE_SCALE.name), offset=given.get(IMAGE_OFFSET.name)
        )


def _number(text: str) -> float | str:
    """With either decimal mark, and with the minus sign of a page that it was copied from."""
    try:
        return float(text.replace(",", ".").replace("−", "-").replace("–", "-"))
    except ValueError:
        return text
