"""Step 3: the field plots, with their cover field and threshold, or with the species to map."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.PyQt.QtCore import QSignalBlocker, QTimer
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QLabel

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import CoverUnits, Sampling
from ...parameters import plots
from ...parameters.layers import later_features
from ...translation import tr
from ..memory import State
from ..widgets import PLOT_FILES, Source, explain, narrow, option_index, row
from .charts import CoverChart
from .drawn_plots import draw_plots, drawn_plots, remove_drawn_plots
from .image_step import ImageStep
from .step import Step, previews

_DETECT, _NOT_STATED = list(CoverUnits).index(CoverUnits.DETECT), list(Sampling).index(Sampling.NOT_STATED)


def _options(parameter: Any) -> Any:
    box = narrow(QComboBox())
    box.addItems([tr(option.value) for option in type(parameter.default)])
    box.view().setMinimumWidth(box.view().sizeHintForColumn(0))
    explain(box, tr(parameter.help))
    return box


def _reader(source: Source) -> Callable[[], Any]:
    """A function that any thread may call."""
    path = source.path
    return (lambda: science.read_features(path)) if source.layer() is None else later_features(source.layer())


def _open(read: Any, job: Any) -> tuple[Any, Any]:
    features = read()
    return features, previews().plot_fields(features)


class PlotsStep(Step):
    def __init__(self, image: ImageStep, boundary: Source) -> None:
        super().__init__(tr("3. Field plots"))
        self._image, self._boundary = image, boundary
        self._seen: Any = None
        self._features: Any = None
        self._species_of: dict[str, dict[str, int]] = {}
        # The field and the species that a project remembers, until its plots have been read.
        self._remembered: State = {}
        self._may_draw = False
        self.preview: Any = None
        self.source = Source(QgsMapLayerProxyModel.Filter.VectorLayer, tr("Field plots"), PLOT_FILES)
        self.field, self.species = narrow(QComboBox()), narrow(QComboBox())
        self.units, self.sampling = _options(plots.COVER_UNITS), _options(plots.SAMPLING)
        self.threshold, self.chart = QDoubleSpinBox(), CoverChart(tr("Cover (%)"))
        self._opener, self._previewer = self.worker(self._list), self.worker(self._show)
        self._labels = {
            self.field: QLabel(tr("Field")),
            self.units: QLabel(tr("Units")),
            self.species: QLabel(tr("Species")),
            self.sampling: QLabel(tr(plots.SAMPLING.label)),
            self.threshold: QLabel(tr(plots.PRESENCE_THRESHOLD.label)),
        }
        self._lay_out()
        self.source.changed.connect(self._chosen)
        self.field.activated.connect(self._list_species)
        for signal in (self.units.activated, self.species.activated, boundary.changed):
            signal.connect(self._preview)
        self.sampling.activated.connect(self.changed)
        self.threshold.valueChanged.connect(self._count)
        self.threshold.valueChanged.connect(self.changed)
        image.changed.connect(self._image_changed)
        self._open()

    def _lay_out(self) -> None:
        self.threshold.setRange(0, 100)
        self.threshold.setDecimals(1)
        self.threshold.setValue(plots.PRESENCE_THRESHOLD.default)
        explain(self.field, f"{tr(plots.COVER_FIELD.help)} {tr('Or the field that names the species at each point.')}")
        explain(self.species, tr("The one to map. Points of any other count as absent."))
        self.heading.addWidget(self.source, 1)
        for boxes in ((self.field, self.units, self.species), (self.sampling,), (self.threshold,)):
            self.column.addLayout(row(*(widget for box in boxes for widget in (self._labels[box], box))))
        self.column.addWidget(self.chart)
        self.column.addWidget(self.status)

    @property
    def _by_species(self) -> bool:
        return self.field.currentText() in self._species_of

    @property
    def complete(self) -> bool:
        """Whether no choice is left to make."""
        chosen = self.species.currentIndex() >= 0 if self._by_species else bool(self.field.currentText())
        return chosen or not self.source.value()

    def parameters(self) -> dict[str, Any]:
        given: dict[str, Any] = {} if self._by_species else {"PRESENCE_THRESHOLD": self.threshold.value()}
        if self.source.value():
            given |= {"PLOTS": self.source.value(), "COVER_FIELD": self.field.currentText()}
            given |= {"COVER_UNITS": self.units.currentIndex(), "SAMPLING": self.sampling.currentIndex()}
            given["SPECIES"] = self.species.currentData() or ""
        return given

    def state(self) -> State:
        return {
            "source": self.source.state(),
            "field": self.field.currentText(),
            "species": self.species.currentData() or "",
            "units": self.units.currentIndex(),
            "sampling": self.sampling.currentIndex(),
            "threshold": self.threshold.value(),
        } | self._remembered

    def restore(self, state: State) -> None:
        # The layer that a reopened project has drawn keeps its place and its tick.
        with QSignalBlocker(self.source):
            self.source.restore(state.get("source", {}))
        self._may_draw = False
        self._open()
        self._remembered = {key: state[key] for key in ("field", "species") if key in state and self.source.value()}
        self.units.setCurrentIndex(option_index(self.units, state.get("units"), _DETECT))
        self.sampling.setCurrentIndex(option_index(self.sampling, state.get("sampling"), _NOT_STATED))
        self.threshold.setValue(state.get("threshold", plots.PRESENCE_THRESHOLD.default))

    def _chosen(self) -> None:
        # Not at once: this may be called while the project removes its layers.
        QTimer.singleShot(0, self._remove_stale_drawing)
        self._may_draw = True
        self._open()

    def _remove_stale_drawing(self) -> None:
        if self._may_draw:
            remove_drawn_plots()

    def _open(self) -> None:
        self.forget()
        self._features, self.preview, self._species_of, self._remembered = None, None, {}, {}
        self.field.clear()
        self.species.clear()
        self.chart.hide()
        self.units.setCurrentIndex(_DETECT)
        self.sampling.setCurrentIndex(_NOT_STATED)
        self._show_boxes()
        if self.source.value():
            self.status.tell(tr("Reading…"))
            self._opener.start(partial(_open, _reader(self.source)))
        else:
            self.status.tell(
                tr("Skip this if you have a spectrum. The map is then unvalidated: no accuracy, and no area.")
            )
        self.changed.emit()

    def _show_boxes(self) -> None:
        given, by_species = bool(self.source.value()), self._by_species
        shown = {self.units: given and not by_species, self.species: by_species, self.threshold: not by_species}
        for box, label in self._labels.items():
            box.setVisible(shown.get(box, given))
            label.setVisible(shown.get(box, given))

    def _list(self, found: tuple[Any, Any]) -> None:
        (self._features, fields), remembered = found, self._remembered
        self._species_of, self._remembered = fields.species, {}
        self.field.addItems(fields.names)
        self.field.setCurrentIndex(self.field.findText(remembered.get("field", fields.likely)))
        self._list_species()
        if remembered.get("species"):
            self.species.setCurrentIndex(self.species.findData(remembered["species"]))
            self._preview()

    def _list_species(self) -> None:
        self.species.clear()
        for name, count in self._species_of.get(self.field.currentText(), {}).items():
            self.species.addItem(f"{name} ({count})", name)
        self.species.setCurrentIndex(-1)
        self.species.view().setMinimumWidth(max(self.species.view().sizeHintForColumn(0), 0))
        self._show_boxes()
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
            self.status.refuse(tr("Choose the field that holds the target's cover, or the species."))
        elif not self.complete:
            self.status.tell(tr("Choose the species to map. Points of any other count as absent."))
        elif image is None:
            self.status.tell(tr("Choose an image to see how many plots lie on it."))
        else:
            units, species = list(CoverUnits)[self.units.currentIndex()], self.species.currentData() or ""
            given = science.Plots(self._features, self.field.currentText(), units, species=species)
            boundary = _reader(self._boundary) if self._boundary.value() else lambda: None
            self.status.tell(tr("Reading…"))
            self._previewer.start(lambda job: previews().preview_plots(image, given, job, boundary()))
        self.changed.emit()

    def _show(self, preview: Any) -> None:
        self.preview = preview
        self._count()

    def _count(self) -> None:
        if (preview := self.preview) is None:
            return
        threshold = self.threshold.value()
        absent, present = preview.split(threshold)
        where = tr("inside the boundary") if self._boundary.value() else tr("on the image")
        text = tr("{} of {} plots are {}: {} present and {} absent.").format(
            absent + present, preview.total, where, present, absent
        )
        few = tr("With so few of one kind the map is unsure.")
        if not self._by_species:
            text += " " + tr("Cover is read as {}.").format(preview.reading)
            few += " " + tr("Is the threshold right?")
            self.chart.show_counts(preview.histogram(CoverChart.BINS), threshold)
        self.status.tell(text, [few] * preview.has_few(threshold) + preview.warnings)
        if self.source.layer() is None and (image := self._image.source.layer()) is not None:
            draw_plots(preview.places(threshold), image.crs(), self._may_draw)
            self._may_draw = False
            self.source.box.setExceptedLayerList(drawn_plots())

    def release(self) -> None:
        self.source.release()
        super().release()
