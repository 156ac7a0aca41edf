"""Pictures of rasters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from ..methods.arrays import Floats
from ..methods.legend import Legend, rgb
from .drawing import draw_compass, label, panel_size, panels, side_legend
from .page import SOME, Picture, Report

_MOST_PANELS = 24


def stretch(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [1, 99.5]) if len(finite) else (0, 1)
    return float(low), float(high if high > low else low + 1)


def thumbnails(
    caption: str,
    image: Floats,
    titles: Sequence[str],
    colours: str = "gray",
    limits: tuple[float, float] | None = None,
    columns: int = 4,
) -> Picture:
    """A panel a band. Each has its own stretch and, unless grey, its own colour bar; ``limits`` makes them shared."""
    count = min(image.shape[2], len(titles), _MOST_PANELS)
    columns = max(min(columns, count), 2)

    def draw(figure: Any) -> None:
        all_axes = panels(figure, count, columns)
        for index, axes in enumerate(all_axes):
            low, high = limits or stretch(image[..., index])
            shown = axes.imshow(image[..., index], cmap=colours, vmin=low, vmax=high, interpolation="nearest")
            axes.set_title(label(titles[index], 96 // columns), fontsize=9)
            axes.set_axis_off()
            if not limits and colours != "gray":
                figure.colorbar(shown, ax=axes, shrink=0.75).ax.tick_params(labelsize=8)
        if limits:
            figure.colorbar(shown, ax=all_axes, shrink=0.7).ax.tick_params(labelsize=8)

    height = float(np.clip(7.4 / columns * image.shape[0] / image.shape[1], 0.8, 3.4)) + 0.3
    more = f" The first {count} of {len(titles)} are shown." if len(titles) > count else ""
    return Picture(caption + more, draw, panel_size(count, columns, height) if count > 1 else (4.6, height))


def draw_classes(axes: Any, classes: Floats, legend: Legend) -> None:
    from matplotlib.patches import Patch

    coloured = np.full((*classes.shape, 3), 255, np.uint8)
    for value, _, colour in legend.entries():
        coloured[classes == value] = rgb(colour)
    axes.imshow(coloured, interpolation="nearest")
    axes.set_axis_off()
    handles = [Patch(facecolor=colour, label=label(name, 36)) for _, name, colour in legend.entries()[:44]]
    side_legend(axes, handles=handles, ncol=1 + (len(handles) > 22))


class ClassMap(Protocol):
    """What the map pass found out about a layer of classes. Without a ``compass`` it has no CRS, and so no areas."""

    @property
    def preview(self) -> Floats: ...
    @property
    def pixels(self) -> dict[int, int]: ...
    @property
    def areas(self) -> dict[int, float]: ...
    @property
    def compass(self) -> Floats | None: ...


def map_height(preview: Floats, width: float = 6.4) -> float:
    return float(np.clip(width * preview.shape[0] / preview.shape[1], 2.2, 4.8))


def class_map_picture(caption: str, mapped: ClassMap, legend: Legend) -> Picture:
    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        draw_classes(axes, mapped.preview[..., 0], legend)
        draw_compass(axes, mapped.compass)

    return Picture(caption, draw, (8.6, map_height(mapped.preview)))


def add_class_map(report: Report, mapped: ClassMap, legend: Legend) -> None:
    """For a layer that is not the report's subject: its picture and its areas."""
    report.picture(class_map_picture("The map. White is no-data.", mapped, legend))
    _add_areas_table(report, mapped, legend)


def add_class_areas(report: Report, mapped: ClassMap, legend: Legend) -> None:
    """For the map on the first page."""
    report.section("What the map shows")
    _add_areas_table(report, mapped, legend)


def withhold_hectares(report: Report) -> None:
    """Of a map that is not to be used, since a reader would take them for its answer. The pixels stay."""
    if table := report.tables.get("mapped_area"):
        blank = replace(table, rows=[[*row[:4], None][: len(row)] for row in table.rows])
        report.tables["mapped_area"] = blank
        report.parts = [blank if part is table else part for part in report.parts]


def _add_areas_table(report: Report, mapped: ClassMap, legend: Legend) -> None:
    pixels, areas = mapped.pixels, None if mapped.compass is None else mapped.areas
    total = sum(pixels.values())
    columns = [("Class", ""), ("Value", ""), ("Pixels", ""), ("Share", ".1%"), ("Hectares", f"{SOME},.1f")][
        : 5 if areas else 4
    ]
    rows = [
        [name, value, pixels.get(value, 0), pixels.get(value, 0) / total, (areas or {}).get(value, 0) / 1e4][
            : len(columns)
        ]
        for value, name, _ in legend.entries()
    ]
    caption = "Mapped pixels. These counts include the map's errors, so they are not estimates of the true areas."
    report.table("mapped_area", caption, columns, rows)
