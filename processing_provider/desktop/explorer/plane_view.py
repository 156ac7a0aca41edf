"""The scatter plot of the explorer, on which the user draws with the mouse."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ....mtmf_qgis.methods.legend import CHOSEN_COLOUR
from ...results.styles import PINKS, colour_ramp
from ...translation import tr
from ..axes import ticks

if TYPE_CHECKING:
    from ....mtmf_qgis.workflows.classify.explore import ScorePlane

_BOUNDARY = (28, 110, 140)
_CLICK_PIXELS = 6


def _image(rgba: Any) -> QImage:
    """From (n_rows, n_columns, 4) whose first row is the lowest."""
    data = np.ascontiguousarray(rgba[::-1], np.uint8).tobytes()
    return QImage(data, rgba.shape[1], rgba.shape[0], QImage.Format.Format_RGBA8888).copy()


class PlaneView(QWidget):
    """A drag traces an outline. ``traced`` gives its (n, 2) corners as scores; a click gives a small square."""

    traced = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.plane: ScorePlane | None = None
        self.selected: set[int] = set()
        self.region: Any = None
        self._layers: list[QImage] = []
        self._trace: list[QPointF] = []
        self.setMinimumSize(360, 240)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def show_plane(self, plane: ScorePlane | None) -> None:
        self.plane, self._layers = plane, []
        if plane is not None:
            self._layers.append(_image(plane.density[..., None] * np.array([0, 0, 0, 170])))
        if plane is not None and plane.classes is not None:
            classes = plane.classes
            edge = (np.diff(classes, axis=0, prepend=classes[:1]) != 0) | (
                np.diff(classes, prepend=classes[:, :1]) != 0
            )
            alpha = np.where(edge, 255, 40 * classes / max(classes.max(), 1))
            self._layers.append(_image(np.dstack([np.full((*classes.shape, 3), _BOUNDARY), alpha])))
        self.update()

    def _frame(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(3.4 * line, 2 * line, self.width() - 4 * line, self.height() - 4.6 * line)

    def _to_screen(self) -> tuple[Any, Any]:
        """The factors and offsets from scores to widget coordinates."""
        frame, (low, high) = self._frame(), np.array([[0, 0], [1, 1]]) if self.plane is None else self.plane.limits
        scale = np.array([frame.width(), -frame.height()]) / (high - low)
        return scale, np.array([frame.left(), frame.bottom()]) - low * scale

    def position(self, scores: Any) -> QPointF:
        scale, offset = self._to_screen()
        return QPointF(*(np.asarray(scores) * scale + offset).tolist())

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        painter.setPen(QColor("#333333"))
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if self.plane is not None:
            for layer in self._layers:
                painter.drawImage(self._frame(), layer)
            self._draw_axes(painter, self.plane)
            self._draw_plots(painter, self.plane)
            painter.setClipRect(self._frame())
            painter.setPen(QPen(QColor(CHOSEN_COLOUR), 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            if self.region is not None:
                painter.drawPolygon(QPolygonF([self.position(corner) for corner in self.region]))
            painter.drawPolyline(QPolygonF(self._trace))
        painter.end()

    def _draw_axes(self, painter: QPainter, plane: ScorePlane) -> None:
        frame, line, (low, high) = self._frame(), self.fontMetrics().height(), plane.limits
        centred, right = Qt.AlignmentFlag.AlignCenter, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        painter.drawRect(frame)
        for value in ticks(low[0], high[0]):
            at = self.position((value, low[1]))
            painter.drawLine(at, at + QPointF(0, 3))
            painter.drawText(QRectF(at.x() - 40, at.y() + 3, 80, line), centred, f"{value:g}")
        for value in ticks(low[1], high[1]):
            at = self.position((low[0], value))
            painter.drawLine(at, at - QPointF(3, 0))
            painter.drawText(QRectF(0, at.y() - line / 2, at.x() - 5, line), right, f"{value:g}")
        painter.drawText(
            QRectF(frame.left(), frame.bottom() + 1.3 * line, frame.width(), line), centred, tr("MF score")
        )
        painter.save()
        painter.rotate(-90)
        painter.drawText(QRectF(-frame.bottom(), 2, frame.height(), line), centred, tr("Infeasibility"))
        painter.restore()

    def _draw_plots(self, painter: QPainter, plane: ScorePlane) -> None:
        ramp, line, outline = colour_ramp(PINKS), self.fontMetrics().height(), QPen(QColor("#333333"), 0.7)
        for index in sorted(range(len(plane.ids)), key=lambda i: (plane.ids[i] in self.selected, plane.cover[i])):
            painter.setPen(QPen(QColor(CHOSEN_COLOUR), 2.5) if plane.ids[index] in self.selected else outline)
            painter.setBrush(ramp.color(plane.cover[index] / 100))
            painter.drawEllipse(self.position(plane.scores[index]), 3.5, 3.5)
        painter.setPen(outline)
        x = self._frame().left() + 4
        for cover, text in ((0, "0"), (25, "25"), (50, "50"), (100, tr("100% cover"))) if plane.ids else ():
            painter.setBrush(ramp.color(cover / 100))
            painter.drawEllipse(QPointF(x, line), 3.5, 3.5)
            painter.drawText(QPointF(x + 8, 1.3 * line), text)
            x += 2.4 * line

    def mousePressEvent(self, event: Any) -> None:
        if self.plane is not None and event.button() == Qt.MouseButton.LeftButton:
            self._trace = [QPointF(event.pos())]

    def mouseMoveEvent(self, event: Any) -> None:
        if self._trace and (QPointF(event.pos()) - self._trace[-1]).manhattanLength() >= _CLICK_PIXELS:
            self._trace.append(QPointF(event.pos()))
            self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        points, self._trace = np.array([[point.x(), point.y()] for point in self._trace]), []
        if not len(points):
            return
        if len(points) == 1:
            points = points + np.array([[-1, -1], [1, 1]]) * _CLICK_PIXELS
        if np.linalg.svd(points - points.mean(axis=0))[1][-1] < _CLICK_PIXELS * len(points) ** 0.5 / 2:
            # A straight drag stands for the rectangle that it spans.
            (left, top), (right, bottom) = points.min(axis=0) - 0.5, points.max(axis=0) + 0.5
            points = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        scale, offset = self._to_screen()
        self.traced.emit((points - offset) / scale)
        self.update()
