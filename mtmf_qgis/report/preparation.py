"""Figures for the preparation of a cube."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..methods.arrays import Bools, Floats
from .drawing import BLUE, GREY, RED, side_legend, tidy
from .images import thumbnails
from .page import Picture
from .spectra import band_axis


def snr_picture(wavelengths: Floats | None, snr: Floats, kept: Bools, least: float) -> Picture:
    def draw(figure: Any) -> None:
        x, title = band_axis(wavelengths, len(snr))
        axes = tidy(figure.add_subplot(), title, "Signal-to-noise ratio")
        axes.semilogy(x[kept], snr[kept], ".", color=BLUE, label="kept")
        axes.semilogy(x[~kept], snr[~kept], "x", color=RED, ms=4, label="dropped")
        if least:
            axes.axhline(least, color=GREY, ls=":", label="least allowed")
        side_legend(axes)

    return Picture("Each band's mean over its noise. Flagged and empty bands have no point.", draw, (8.6, 3))


def cross_track_picture(profile: Floats) -> Picture:
    def draw(figure: Any) -> None:
        tidy(figure.add_subplot(), "Column", "Relative brightness").plot(profile, color=BLUE)

    return Picture("How bright like surfaces are across the swath. Each column was divided by this.", draw, (8.6, 2.2))


def before_and_after(before: Floats, after: Floats, names: Sequence[str]) -> Picture:
    titles = [f"{name}, {when}" for name in names for when in ("before", "after")]
    panels = np.stack([before, after], axis=3).reshape(*before.shape[:2], -1)
    return thumbnails(
        "The middle of the image at full resolution. Each panel has its own stretch.", panels, titles, columns=2
    )
