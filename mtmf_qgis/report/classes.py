"""Figures for full-spectrum classifiers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..methods.arrays import Floats, Ints
from ..methods.learning.classifiers import SomHybrid
from ..methods.learning.som import UNCLASSIFIED_BELOW
from ..methods.legend import Legend
from .drawing import panel_size, panels, tidy
from .images import draw_classes
from .page import Picture
from .spectra import band_axis, broken

_MOST_CLASSES = 40


def class_spectra(
    legend: Legend, pixels: Floats, labels: Ints, mapped_means: Floats, wavelengths: Floats | None
) -> Picture:
    count = min(len(legend.names), _MOST_CLASSES)

    def draw(figure: Any) -> None:
        x, title = band_axis(wavelengths, pixels.shape[1])
        for index, axes in enumerate(panels(figure, count, 4)):
            mean, sd = pixels[labels == index].mean(axis=0), pixels[labels == index].std(axis=0)
            tidy(axes, title * (index >= count - 4), "", legend.names[index][:24])
            axes.fill_between(
                *broken(x, mean - sd), broken(x, mean + sd)[1], color=legend.colours[index], alpha=0.35, lw=0
            )
            axes.plot(*broken(x, mean), color=legend.colours[index], lw=1.2)
            axes.plot(*broken(x, mapped_means[index]), "k--", lw=0.8)

    caption = (
        "Each class's training mean ± 1 SD (colour) and the mean of the pixels mapped to it (dashed). "
        "A dashed line that leaves the band means that the class has taken in something else."
    )
    return Picture(caption, draw, panel_size(count, 4, 1.7))


def som_lattice(hybrid: SomHybrid, legend: Legend) -> Picture:
    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        left.imshow(hybrid.som.u_matrix(), cmap="gray_r", interpolation="nearest")
        left.set_axis_off()
        left.set_title("U-matrix", fontsize=10)
        values = np.array(legend.values, float)[hybrid.layer.argmax(axis=1)]
        values[hybrid.layer.max(axis=1) < UNCLASSIFIED_BELOW] = np.nan
        draw_classes(right, values.reshape(hybrid.som.side, -1), legend)
        right.set_title("Classes on the lattice", fontsize=10)

    caption = (
        "Dark ridges part the scene's clusters. White neurons met no training pixel: "
        "a large white patch may be a class that you lack."
    )
    return Picture(caption, draw, (8.6, 3.9))
