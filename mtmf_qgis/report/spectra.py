"""Figures of spectra and of the MNF transform."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..methods.arrays import Floats, Ints
from ..methods.legend import distinct_colours
from .drawing import BLUE, GREY, label, plain_log_scale, side_legend, tidy
from .page import Picture, Report

_MOST_CURVES = 200


def band_axis(wavelengths: Floats | None, count: int) -> tuple[Floats, str]:
    return (np.arange(1.0, count + 1), "Band") if wavelengths is None else (wavelengths, "Wavelength (nm)")


def broken(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A curve with breaks where bands are missing or step back, so that no line bridges them."""
    steps = np.diff(x) * np.sign(x[-1] - x[0])
    before = np.abs(np.concatenate([steps[:1], steps[:-1]]))
    gaps = np.flatnonzero((steps < 0) | ((steps > 3.5 * before) & (steps > np.ptp(x) / 100))) + 1
    return np.insert(x.astype(float), gaps, np.nan), np.insert(y.astype(float), gaps, np.nan)


def spectra_picture(
    caption: str,
    names: Sequence[str],
    values: Floats,
    wavelengths: Floats | None,
    grey: Floats | None = None,
    grey_name: str = "",
) -> Picture:
    def draw(figure: Any) -> None:
        x, title = band_axis(wavelengths, values.shape[1])
        axes = tidy(figure.add_subplot(), title, "Value")
        for index, curve in enumerate(() if grey is None else grey[:_MOST_CURVES]):
            axes.plot(*broken(x, curve), color=GREY, lw=0.8, alpha=0.7, label=None if index else grey_name)
        for index, colour in enumerate(distinct_colours(min(len(names), _MOST_CURVES))):
            axes.plot(
                *broken(x, values[index]), color=colour, lw=1.4, label=label(names[index], 28) if index < 15 else None
            )
        # Noise in the water bands of field spectra would flatten everything else.
        quartiles = np.nanpercentile(values[:_MOST_CURVES], [25, 75], axis=1)
        low, high, (bottom, top) = min(np.nanmin(quartiles), 0), np.nanmax(quartiles), axes.get_ylim()
        if high > low and grey is None:
            axes.set_ylim(max(bottom, low - (high - low) / 4), min(top, 2 * high - low))
        side_legend(axes)

    return Picture(caption, draw, (8.6, 3.3))


def add_scree(report: Report, eigenvalues: Floats, kept: Ints) -> None:
    def draw(figure: Any) -> None:
        numbers = np.arange(1, len(eigenvalues) + 1)
        for axes, last in zip(figure.subplots(1, 2), (max(30, kept[-1] + 5), len(numbers))):
            tidy(axes, "Component", "Eigenvalue")
            axes.plot(numbers[:last], eigenvalues[:last], ".-", color=GREY, lw=1, ms=4, label="left out")
            axes.plot(kept + 1, eigenvalues[kept], "o", color=BLUE, ms=4, label="kept")
            axes.axhline(1, color="black", lw=0.7, ls=":", label="noise")
        plain_log_scale(axes)
        axes.legend(frameon=False, fontsize=8.5)

    caption = "Scree plot: the leading components, and all on a log scale. An eigenvalue of 1 is noise alone."
    report.picture(Picture(caption, draw, (8.6, 2.9)))
    report.record(eigenvalues=eigenvalues, components_kept=len(kept), components=kept + 1)
