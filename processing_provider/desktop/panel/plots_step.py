"""Step 3: the field plots, their cover field and the threshold."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QLabel

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import CoverUnits, Sampling
from ...parameters import plots
from ...parameters.layers import later_features
from ...translation import tr
from ..widgets import Source, narrow, row
from .charts import CoverChart
from .image_step import ImageStep
from .step import Step, previews

_KINDS = "Plots (*.gpkg *.shp *.geojson *.kml *.gpx *.csv *.txt *.xlsx);;All files (*)"


def _options(parameter: Any) -> Any:
    box = narrow(QComboBox())
    box.addItems([tr(option.value) for option in type(parameter.default)])
    box.setToolTip(f"{tr(parameter.label)}. {tr(parameter.help)}")
    return box


def _open(read: Any, job: Any) -> tuple[Any, list[str], str]:
    features = read()
    return features, *previews().cover_fields(features)


class PlotsStep(Step):
    def __init__(self, image: ImageStep) -> None:
        super().__init__(tr("3. Field plots"))
        self._image = image
        self._seen: Any = None
        self._features: Any = None
        self.preview: Any = None
        self.source = Source(QgsMapLayerProxyModel.Filter.VectorLayer, tr("Field plots"), _KINDS)
        self.field, self.units, self.sampling = (
            narrow(QComboBox()),
            _options(plots.COVER_UNITS),
            _options(plots.SAMPLING),
        )
        self.threshold, self.chart = QDoubleSpinBox(), CoverChart(tr("Cover (%)"))
        self.threshold.setRange(0, 100)
        self.threshold.setDecimals(1)
        self.threshold.setValue(plots.PRESENCE_THRESHOLD.default)
        self._opener, self._previewer = self.worker(self._list), self.worker(self._show)
        self._details = [
            QLabel(tr("Cover")),
            self.field,
            QLabel(tr("Units")),
            self.units,
            QLabel(tr("Plots chosen")),
            self.sampling,
        ]
        self.column.addWidget(self.source)
        self.column.addLayout(row(*self._details[:4]))
        self.column.addLayout(row(*self._details[4:]))
        self.column.addLayout(row(QLabel(tr(plots.PRESENCE_THRESHOLD.label)), self.threshold))
        self.column.addWidget(self.chart)
        self.column.addWidget(self.status)
        self.source.changed.connect(self._open)
        self.field.activated.connect(self._preview)
        self.units.activated.connect(self._preview)
        self.threshold.valueChanged.connect(self._count)
        image.changed.connect(self._image_changed)
        self._open()

    def parameters(self) -> dict[str, Any]:
        given: dict[str, Any] = {"PRESENCE_THRESHOLD": self.threshold.value()}
        if self.source.value():
            given |= {"PLOTS": self.source.value(), "COVER_FIELD": self.field.currentText()}
            given |= {"COVER_UNITS": self.units.currentIndex(), "SAMPLING": self.sampling.currentIndex()}
        return given

    def _open(self) -> None:
        self.forget()
        self._features, self.preview, layer, path = None, None, self.source.layer(), self.source.path
        self.field.clear()
        self.chart.hide()
        self.units.setCurrentIndex(list(CoverUnits).index(CoverUnits.DETECT))
        self.sampling.setCurrentIndex(list(Sampling).index(Sampling.NOT_STATED))
        for widget in self._details:
            widget.setVisible(bool(self.source.value()))
        if self.source.value():
            self.status.tell(tr("Reading…"))
            read = (lambda: science.read_features(path)) if layer is None else later_features(layer)
            self._opener.start(partial(_open, read))
        else:
            self.status.tell(
                tr("Skip this if you have a spectrum. The map is then untested: no accuracy, and no area.")
            )
        self.changed.emit()

    def _list(self, found: tuple[Any, list[str], str]) -> None:
        self._features, fields, likely = found
        self.field.addItems(fields)
        self.field.setCurrentIndex(fields.index(likely) if likely else -1)
        self._preview()

    def _image_changed(self) -> None:
        if self._image.preview is not self._seen:
            self._seen = self._image.preview
            self._preview()

    def _preview(self) -> None:
        if self._features is None:
            return
        self._previewer.cancel()
        self.preview, image = None, self._image.preview
        self.chart.hide()
        if not self.field.currentText():
            self.status.refuse(tr("Choose the field that holds the target's cover."))
        elif image is None:
            self.status.tell(tr("Choose an image to see how many plots lie on it."))
        else:
            given = self._features, self.field.currentText(), list(CoverUnits)[self.units.currentIndex()]
            self.status.tell(tr("Reading…"))
            self._previewer.start(lambda job: previews().preview_plots(image, science.Plots(*given), job))
        self.changed.emit()

    def _show(self, preview: Any) -> None:
        self.preview = preview
        self._count()

    def _count(self) -> None:
        if (preview := self.preview) is None:
            return
        absent, present = preview.split(self.threshold.value())
        text = tr("{} of {} plots are on the image: {} present and {} absent. Cover is read as {}.")
        few = [tr("With so few of one kind the map is unsure. Is the threshold right?")]
        self.status.tell(
            text.format(absent + present, preview.total, present, absent, preview.reading),
            few * preview.has_few(self.threshold.value()) + preview.warnings,
        )
        self.chart.show_counts(preview.histogram(CoverChart.BINS), self.threshold.value())

    def release(self) -> None:
        self.source.release()
        super().release()
