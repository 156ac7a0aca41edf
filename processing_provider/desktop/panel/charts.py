"""The panel's two small charts, in the colours of the window's theme."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen
from qgis.PyQt.QtWidgets import QLabel, QWidget

TARGET, PIXEL, GREY = "#e0457b", "#2f9bd0", "#909090"


class _Chart(QWidget):
    def __init__(self, lines: float) -> None:
        super().__init__()
        self.setFixedHeight(round(lines * self.fontMetrics().height()))
        # A theme's style sheet gives labels their colour, and leaves a plain widget's palette as it was.
        self._sample = QLabel(self)
        self._sample.resize(0, 0)
        self.hide()

    def _start(self, left: str, middle: str, right: str) -> tuple[QPainter, QRectF]:
        """Draws the axis, and gives the frame above it."""
        painter, line, align = QPainter(self), self.fontMetrics().height(), Qt.AlignmentFlag
        frame = QRectF(2, 2, self.width() - 4, self.height() - line - 3)
        painter.setPen(self._sample.palette().windowText().color())
        painter.drawLine(frame.bottomLeft(), frame.bottomRight())
        for text, side in ((left, align.AlignLeft), (middle, align.AlignHCenter), (right, align.AlignRight)):
            painter.drawText(QRectF(frame.left(), frame.bottom() + 1, frame.width(), line), side, text)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        return painter, frame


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
        painter, frame = self._start(f"{left:.0f}", self._axis, f"{right:.0f}")
        across, up = frame.width() / (right - left or 1), frame.height() / (high - low or 1)
        for number, ((name, colour, _), line) in enumerate(zip(self.curves, lines)):
            path, joined = QPainterPath(), False
            for x, y in line:
                if math.isfinite(x + y):
                    at = QPointF(frame.left() + (x - left) * across, frame.bottom() - (y - low) * up)
                    (path.lineTo if joined else path.moveTo)(at)
                joined = math.isfinite(x + y)
            painter.setPen(QPen(QColor(colour), 1.5))
            painter.drawPath(path)
            painter.drawText(
                frame.translated(0, number * 0.85 * self.fontMetrics().height() - 2), Qt.AlignmentFlag.AlignRight, name
            )
        painter.end()


class CoverChart(_Chart):
    """A histogram of cover from 0 to 100%, cut at the threshold."""

    BINS = 20

    def __init__(self, title: str) -> None:
        super().__init__(3.2)
        self.counts: list[int] = []
        self._title, self._threshold = title, 0.0

    def show_counts(self, counts: list[int], threshold: float) -> None:
        self.counts, self._threshold = counts, threshold
        self.setVisible(any(counts))
        self.update()

    def paintEvent(self, event: Any) -> None:
        if not any(self.counts):
            return
        painter, frame = self._start("0", self._title, "100")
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
