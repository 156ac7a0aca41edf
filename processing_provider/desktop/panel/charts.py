"""The panel's two small charts, in the colours of the window's theme."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen
from qgis.PyQt.QtWidgets import QLabel, QWidget

from ....mtmf_qgis.methods.legend import CHOSEN_COLOUR, PRESENT_COLOUR
from ...translation import tr
from ..axes import ticks

TARGET, PIXEL, GREY = PRESENT_COLOUR, CHOSEN_COLOUR, "#909090"
# Of the window's font, for the axes.
_SMALLER = 0.85


class _Chart(QWidget):
    def __init__(self, lines: float) -> None:
        super().__init__()
        self.setFixedHeight(round(lines * self.fontMetrics().height()))
        # A theme's style sheet gives labels their colour, and leaves a plain widget's palette as it was.
        self._sample = QLabel(self)
        self._sample.resize(0, 0)
        self.hide()

    def _painter(self) -> QPainter:
        painter, font = QPainter(self), self.font()
        if font.pointSizeF() > 0:
            font.setPointSizeF(_SMALLER * font.pointSizeF())
        painter.setFont(font)
        painter.setPen(self._sample.palette().windowText().color())
        return painter


class SpectraChart(_Chart):
    def __init__(self) -> None:
        super().__init__(5.5)
        self.curves: list[tuple[str, str, Any]] = []
        self._axis = ""

    def show_curves(self, axis: str, curves: Sequence[tuple[str, str, Any]]) -> None:
        """Each is a name, a colour and a curve or None."""
        self._axis, self.curves = axis, [each for each in curves if each[2] is not None]
        self.setVisible(bool(self.curves))
        self.update()

    def paintEvent(self, event: Any) -> None:
        lines = [list(zip(curve.x.tolist(), curve.y.tolist())) for _, _, curve in self.curves]
        points = [point for line in lines for point in line if math.isfinite(sum(point))]
        if not points:
            return
        xs, ys = zip(*points)
        left, right, low, high = min(xs), max(xs), min(*ys, 0), max(ys)
        right, high = right if right > left else left + 1, high if high > low else low + 1
        painter, align = self._painter(), Qt.AlignmentFlag
        metrics, levels = painter.fontMetrics(), ticks(low, high, 4)
        line = metrics.height()
        margin = line + max(metrics.horizontalAdvance(f"{level:g}") for level in levels) + 7
        frame = QRectF(margin, line / 2, self.width() - margin - line, self.height() - 2.5 * line - 3)

        def place(x: float, y: float) -> QPointF:
            across, up = (x - left) / (right - left), (y - low) / (high - low)
            return QPointF(frame.left() + across * frame.width(), frame.bottom() - up * frame.height())

        painter.drawLine(frame.bottomLeft(), frame.bottomRight())
        painter.drawLine(frame.bottomLeft(), frame.topLeft())
        for value in ticks(left, right):
            at = place(value, low)
            painter.drawLine(at, at + QPointF(0, 3))
            painter.drawText(QRectF(at.x() - 40, at.y() + 3, 80, line), align.AlignCenter, f"{value:g}")
        for value in levels:
            at = place(left, value)
            painter.drawLine(at, at - QPointF(3, 0))
            painter.drawText(QRectF(0, at.y() - line / 2, at.x() - 5, line), align.AlignRight, f"{value:g}")
        beneath = QRectF(frame.left(), self.height() - line, frame.width(), line)
        painter.drawText(beneath, align.AlignLeft, self._axis)
        painter.save()
        painter.rotate(-90)
        painter.drawText(
            QRectF(-frame.bottom() - line, 0, frame.height() + 2 * line, line), align.AlignCenter, tr("Value")
        )
        painter.restore()

        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for (name, colour, _), values in reversed(list(zip(self.curves, lines))):
            path, joined = QPainterPath(), False
            for x, y in values:
                if math.isfinite(x + y):
                    (path.lineTo if joined else path.moveTo)(place(x, y))
                joined = math.isfinite(x + y)
            painter.setPen(QPen(QColor(colour), 1.5))
            painter.drawPath(path)
            painter.drawText(beneath, align.AlignRight, name)
            beneath.setRight(beneath.right() - metrics.horizontalAdvance(f"{name}  "))
        painter.end()


class CoverChart(_Chart):
    """A histogram of cover from 0 to 100%, cut at the threshold."""

    BINS = 20

    def __init__(self, title: str) -> None:
        super().__init__(2.3)
        self.counts: list[int] = []
        self._title, self._threshold = title, 0.0

    def show_counts(self, counts: list[int], threshold: float) -> None:
        self.counts, self._threshold = counts, threshold
        self.setVisible(any(counts))
        self.update()

    def paintEvent(self, event: Any) -> None:
        if not any(self.counts):
            return
        painter, align = self._painter(), Qt.AlignmentFlag
        line = painter.fontMetrics().height()
        frame = QRectF(2, 2, self.width() - 4, self.height() - line - 3)
        painter.drawLine(frame.bottomLeft(), frame.bottomRight())
        for text, side in (("0", align.AlignLeft), (self._title, align.AlignHCenter), ("100", align.AlignRight)):
            painter.drawText(QRectF(frame.left(), frame.bottom() + 1, frame.width(), line), side, text)
        width, cut = frame.width() / len(self.counts), frame.left() + frame.width() * self._threshold / 100
        for colour, start in ((GREY, 0), (TARGET, cut)):
            painter.setClipRect(QRectF(start, 0, self.width(), self.height()))
            for index, count in enumerate(self.counts):
                height = frame.height() * count / max(self.counts)
                bar = QRectF(frame.left() + index * width, frame.bottom() - height, width - 1, height)
                painter.fillRect(bar, QColor(colour))
        painter.setClipping(False)
        painter.drawLine(QPointF(cut, frame.top()), QPointF(cut, frame.bottom()))
        painter.end()
