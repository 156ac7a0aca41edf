"""The map on a report's first page: classes and numbered places over the imagery, north up, with a scale."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..io.coordinates import in_degrees
from ..io.gdal_calls import spatial_reference
from ..io.rasters.grid import Grid
from ..methods.arrays import Bools, Floats
from ..methods.legend import ABSENT_COLOUR, PLACE_COLOUR, UNFAMILIAR, Legend, rgb
from ..methods.products import dot
from ..report.drawing import label, round_length
from ..report.page import Picture

# Inches. With the title and the answer above it, the tallest map fills one sheet.
_WIDTH, _TALLEST, _LOWEST = 8.6, 6.2, 2.2
_LEGEND_ROW = 0.22
# Inches around the map, for its coordinates. The automatic layout cuts their first digit off a map of fixed shape.
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.2, 0.3, 0.1, 0.3
# Inches that a digit of a coordinate takes, and the least gap between two coordinates.
_DIGIT, _GAP = 0.072, 0.2
# The imagery keeps this share of its colour and contrast, so that a red roof cannot pass for a class.
_COLOUR_KEPT, _CONTRAST_KEPT = 0.45, 0.8
_VEIL = (1.0, 1.0, 1.0, 0.72)
# The hatching is drawn on about this many dots across the map, with a line on every eighth diagonal.
_HATCH_DOTS, _HATCH_PERIOD = 800, 8
# About this many numbers fit side by side along the map.
_LABELS_ACROSS = 32
_MOST_CLASSES, _LONGEST_NAME = 24, 44


class Mark(NamedTuple):
    """A place in map coordinates. One without a ``number`` is a small dot."""

    x: float
    y: float
    number: str = ""


@dataclass
class MapView:
    """The arrays are previews of ``grid`` of one size, with NaN for no-data.

    Parameters
    ----------
    imagery : (rows, columns, 3) from 0 to 1
    classes : (rows, columns) values of the ``legend``; a class in `ABSENT_COLOUR` lets the imagery through
    unfamiliar : the ground to hatch
    not_mapped : the legend's words for imagery that has no class
    marks, numbered, dotted : places, and the legend's words for those with a number and without
    """

    grid: Grid
    imagery: Floats | None = None
    classes: Floats | None = None
    legend: Legend | None = None
    unfamiliar: Bools | None = None
    not_mapped: str = "Not mapped"
    marks: list[Mark] = field(default_factory=list)
    numbered: str = ""
    dotted: str = ""

    @property
    def _beside_imagery(self) -> bool:
        """Classes that cover all the ground would hide it, and see-through ones would not match their legend."""
        return self.legend is not None and ABSENT_COLOUR not in self.legend.colours

    @property
    def _left(self) -> float:
        """Inches to the left of the map."""
        return _LEFT + _DIGIT * max(map(len, _round_values(self._corners[:, 1]).values()))

    @property
    def _panel_width(self) -> float:
        return (_WIDTH - self._left) / (2 if self._beside_imagery else 1) - _RIGHT

    @property
    def _matrix(self) -> Floats:
        """(2, 3) from (1, column, row) to the axes. Control points give no straight grid, so those keep their rows."""
        return np.reshape((0, 1, 0, 0, 0, -1) if self.grid.gcps else self.grid.affine, (2, 3)).astype(float)

    @property
    def _corners(self) -> Floats:
        return dot(self.grid.outline(1), self._matrix[:, 1:].T) + self._matrix[:, 0]

    @property
    def _metres_a_unit(self) -> Floats | None:
        """(2,) on the ground, for a step of one along each axis."""
        compass = self.grid.compass()
        return None if compass is None else np.linalg.norm(dot(compass, np.linalg.inv(self._matrix[:, 1:])), axis=0)

    def picture(self, caption: str) -> Picture:
        metres = self._metres_a_unit
        across, down = np.ptp(self._corners, axis=0) * (1 if metres is None else metres)
        height = np.clip(self._panel_width * down / across + _ABOVE + _BELOW, _LOWEST, _TALLEST)
        height += _LEGEND_ROW * self._legend_rows()
        return Picture(f"{caption} {self._placed()}".strip(), self._draw, (_WIDTH, float(height)))

    def _placed(self) -> str:
        if not self.grid.crs:
            return "The image has no CRS, so the map has no scale."
        middle = self.grid.to_map(np.array([[self.grid.width, self.grid.height]]) / 2)
        longitude, latitude = in_degrees(middle, self.grid.crs)[0]
        axes = "The axes count pixels." if self.grid.gcps else f"Coordinates: {_crs_title(self.grid.crs)}."
        if np.isnan(latitude):
            return axes
        north, east = "N" if latitude >= 0 else "S", "E" if longitude >= 0 else "W"
        return f"{axes} The middle is at {abs(latitude):.4f}°{north}, {abs(longitude):.4f}°{east}."

    def _draw(self, figure: Any) -> None:
        count, below = 2 if self._beside_imagery else 1, _LEGEND_ROW * self._legend_rows()
        width, above = self._panel_width, figure.get_figheight() - below
        lefts = self._left + np.arange(count) * (width + _RIGHT)
        boxes = np.array([(left, below + _BELOW, width, above - _ABOVE - _BELOW) for left in lefts])
        panels = [figure.add_axes(box / np.tile(figure.get_size_inches(), 2)) for box in boxes]
        axes = panels[-1]
        if self._beside_imagery:
            self._show(panels[0], _with_alpha(self.imagery))
            axes.tick_params(labelleft=False)
        elif self.imagery is not None:
            self._show(axes, _with_alpha(_muted(self.imagery)))
        self._show(axes, self._class_colours())
        self._show(axes, self._hatching())
        for each in panels:
            self._frame(each)
        self._draw_marks(axes)
        self._draw_scale(panels[0])
        self._draw_legend(figure.add_subplot(figure.add_gridspec(2, 1, height_ratios=[above, below])[1]))

    def _show(self, axes: Any, colours: Floats | None) -> None:
        from matplotlib.transforms import Affine2D

        if colours is not None:
            to_axes = Affine2D(np.vstack([self._matrix[:, [1, 2, 0]], [0, 0, 1]]))
            extent = 0, self.grid.width, self.grid.height, 0
            dots = (255 * colours).round().astype(np.uint8)
            axes.imshow(dots, extent=extent, transform=to_axes + axes.transData, interpolation="nearest")

    def _class_colours(self) -> Floats | None:
        if self.classes is None or self.legend is None:
            return None
        colours = np.zeros((*self.classes.shape, 4), np.float32)
        colours[self._left_out()] = _VEIL
        for value, _, colour in self.legend.entries():
            if colour != ABSENT_COLOUR or self.imagery is None:
                colours[self.classes == value] = (*np.array(rgb(colour)) / 255, 1)
        return colours

    def _left_out(self) -> Bools:
        """Where there is imagery but no class."""
        if self.classes is None or self.imagery is None:
            return np.zeros((1, 1) if self.classes is None else self.classes.shape, bool)
        return np.isnan(self.classes) & np.isfinite(self.imagery[..., 0])

    def _hatching(self) -> Floats | None:
        """Lines that leave the colours between them as they are. Each is black beside white, to show on any ground."""
        if self.unfamiliar is None or not self.unfamiliar.any():
            return None
        factor = max(round(_HATCH_DOTS / max(self.unfamiliar.shape)), 1)
        hatched = self.unfamiliar.repeat(factor, 0).repeat(factor, 1)
        diagonal = np.add.outer(*map(np.arange, hatched.shape)) % _HATCH_PERIOD
        colours = np.zeros((*hatched.shape, 4), np.float32)
        colours[hatched & (diagonal < 2)] = 0, 0, 0, 1
        colours[hatched & (diagonal == 2)] = 1
        return colours

    def _frame(self, axes: Any) -> None:
        (left, bottom), (right, top), metres = self._corners.min(axis=0), self._corners.max(axis=0), self._metres_a_unit
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect=1 if metres is None else metres[1] / metres[0])
        axes.apply_aspect()
        across, down = axes.get_position().size * axes.figure.get_size_inches()
        xs, ys = (_round_values(values) for values in self._corners.T)
        widest, inches_a_unit = _DIGIT * max(map(len, xs.values())), across / (right - left)
        # A coordinate may reach halfway to the next panel.
        reach = (self._panel_width + _RIGHT - widest) / 2 / inches_a_unit
        xs = {x: text for x, text in xs.items() if abs(x - (left + right) / 2) <= reach}
        _mark(axes.xaxis, xs, (widest + _GAP) / inches_a_unit)
        _mark(axes.yaxis, ys, _GAP * (top - bottom) / down)
        axes.tick_params(labelsize=8)

    def _draw_marks(self, axes: Any) -> None:
        from matplotlib.patheffects import withStroke

        points = np.array([mark[:2] for mark in self.marks]).reshape(-1, 2)
        if self.grid.gcps:
            points = self.grid.to_pixel(points) * (1, -1)
        numbered = np.array([bool(mark.number) for mark in self.marks], bool)
        axes.plot(*points[~numbered].T, **_DOT)
        axes.plot(*points[numbered].T, **_RING, path_effects=[withStroke(linewidth=2.6, foreground="black")])
        span = np.ptp(self._corners, axis=0)
        places, size = ((each / span.max() * _LABELS_ACROSS) for each in (points - self._corners.min(axis=0), span))
        taken = list(places[numbered])
        for row in np.flatnonzero(numbered):
            side = _freest_side(places[row], np.array(taken), size)
            taken.append(places[row] + side)
            box = {"boxstyle": "round,pad=0.15", "fc": PLACE_COLOUR, "ec": "black", "lw": 0.5}
            style = {"textcoords": "offset points", "ha": "center", "va": "center", "size": 8, "weight": "bold"}
            axes.annotate(self.marks[row].number, points[row], 12 * side, bbox=box, in_layout=False, **style)

    def _draw_scale(self, axes: Any) -> None:
        from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

        metres = self._metres_a_unit
        if metres is None:
            return
        across, down = np.ptp(self._corners, axis=0)
        length, text = round_length(across * metres[0] / 3)
        north = "" if self.grid.gcps else "   N\N{UPWARDS ARROW}"
        style = {"pad": 0.3, "sep": 3, "size_vertical": down / 200, "fontproperties": {"size": 8.5}}
        axes.add_artist(AnchoredSizeBar(axes.transData, length / metres[0], text + north, "lower left", **style))

    def _legend_columns(self) -> int:
        """A line holds about 120 letters, and a symbol is worth 8."""
        longest = max((min(len(name), _LONGEST_NAME) for name in self.legend.names), default=0) if self.legend else 0
        return int(np.clip(120 // (max(longest, len(self.not_mapped)) + 8), 1, 4))

    def _legend_rows(self) -> int:
        """Beside the classes there may be hatching, marks and ground that was left out."""
        classes = len(self.legend.entries()[: _MOST_CLASSES + 1]) if self.legend else 0
        return -(-(classes + 2) // self._legend_columns())

    def _draw_legend(self, axes: Any) -> None:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        entries = self.legend.entries() if self.legend else []
        painted = [(name, colour) for _, name, colour in entries if colour != ABSENT_COLOUR or self.imagery is None]
        handles = [
            Patch(facecolor=colour, label=label(name, _LONGEST_NAME)) for name, colour in painted[:_MOST_CLASSES]
        ]
        if len(painted) > _MOST_CLASSES:
            handles.append(Patch(facecolor="none", label=f"and {len(painted) - _MOST_CLASSES} more"))
        if self.unfamiliar is not None and self.unfamiliar.any():
            handles.append(Patch(facecolor="white", edgecolor="black", hatch="////", lw=0.3, label=UNFAMILIAR))
        if self._left_out().any():
            handles.append(Patch(facecolor="#ececec", edgecolor="#999999", lw=0.3, label=self.not_mapped))
        for words, style, with_number in ((self.numbered, _RING, True), (self.dotted, _DOT, False)):
            if any(bool(mark.number) == with_number for mark in self.marks):
                handles.append(Line2D([], [], label=words, **style | {"mec": "black", "mfc": PLACE_COLOUR}))
        axes.set_axis_off()
        if handles:
            legend = axes.legend(handles=handles, ncol=self._legend_columns(), loc="center", frameon=False, fontsize=9)
            legend.set_in_layout(False)


_RING = {"ls": "", "marker": "o", "ms": 8, "mfc": "none", "mec": PLACE_COLOUR, "mew": 1.2}
_DOT = {"ls": "", "marker": "o", "ms": 3.5, "mfc": PLACE_COLOUR, "mec": "black", "mew": 0.4}


def _round_values(values: Floats) -> dict[float, str]:
    """A few round numbers in the range of ``values``, each with its text."""
    from matplotlib.ticker import MaxNLocator

    ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(values.min(), values.max()))
    # The factor keeps a step of 0.0999… from asking for two decimals.
    decimals = max(-int(np.floor(np.log10((ticks[1] - ticks[0]) * 1.01))), 0)
    return {tick: f"{tick:.{decimals}f}" for tick in ticks.tolist() if values.min() <= tick <= values.max()}


def _mark(axis: Any, texts: dict[float, str], apart: float) -> None:
    """Only those of the evenly spaced values that are far enough ``apart`` to be read."""
    values = list(texts)
    if len(values) > 1:
        values = values[:: int(np.ceil(apart / (values[1] - values[0])))]
    axis.set_ticks(values)
    axis.set_ticklabels([texts[value] for value in values])


def _freest_side(place: Floats, taken: Floats, size: Floats) -> Floats:
    """The step, of eight around a place, that keeps its label on a map of this ``size`` and furthest from others.

    All are in widths of a label.
    """
    angles = np.pi / 4 * np.array([1, 3, 7, 5, 0, 2, 4, 6])
    steps = np.column_stack([np.cos(angles), np.sin(angles)])
    room = np.linalg.norm((place + steps)[:, None] - taken, axis=2).min(axis=1)
    on_map = ((place + 1.5 * steps > 0) & (place + 1.5 * steps < size)).all(axis=1)
    return np.asarray(steps[(room.clip(0, 0.99) + on_map).argmax()])


def _muted(imagery: Floats) -> Floats:
    grey = imagery.mean(axis=2, keepdims=True)
    return np.asarray(1 - _CONTRAST_KEPT * (1 - grey - _COLOUR_KEPT * (imagery - grey)))


def _with_alpha(imagery: Floats | None) -> Floats | None:
    return None if imagery is None else np.dstack([np.nan_to_num(imagery), np.isfinite(imagery[..., 0])])


def _crs_title(crs: str) -> str:
    return str(spatial_reference(crs).GetName())
