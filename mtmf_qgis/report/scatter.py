"""Scatter plots: the plane of MF and infeasibility, and estimates against a reference."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..methods.arrays import Floats, Ints
from ..methods.detection.score_plane import plane_density, plane_limits, plane_points
from ..methods.legend import Legend
from .drawing import BLUE, label, panel_size, panels, side_legend, tidy
from .page import Picture


def score_plane(
    caption: str,
    scene: Floats,
    legend: Legend | None = None,
    plots: tuple[Floats, Ints] | None = None,
    decide: Callable[[Floats], Ints] | None = None,
    titles: Sequence[str] = ("MF score", "Infeasibility"),
) -> Picture:
    """The scene's pixels as a grey density, the plots by their class in the field, and the decision boundary."""
    scene = scene[..., :2].reshape(-1, 2)
    scene = scene[np.isfinite(scene).all(axis=1)]

    def draw(figure: Any) -> None:
        axes = tidy(figure.add_subplot(), label(titles[0]), label(titles[1]))
        limits = plane_limits(scene, None if plots is None else plots[0])
        view = {"extent": limits.T.ravel(), "origin": "lower"}
        axes.imshow(
            plane_density(scene, limits), cmap="Greys", vmin=0, vmax=1.8, aspect="auto", interpolation="nearest", **view
        )
        if decide is not None and legend is not None:
            classes = np.asarray(decide(plane_points(limits, 240)), float).reshape(240, 240)
            edges = np.arange(len(legend.values) + 1) - 0.5
            axes.contourf(classes, edges[1:], colors=legend.colours[1:], alpha=0.13, **view)
            if np.ptp(classes):
                axes.contour(
                    classes,
                    edges[(edges > classes.min()) & (edges < classes.max())],
                    colors=BLUE,
                    linewidths=1.3,
                    **view,
                )
            axes.plot([], [], color=BLUE, label="Decision boundary")
        if plots is not None and legend is not None:
            for index, (name, colour) in enumerate(zip(legend.names, legend.colours)):
                axes.scatter(
                    *plots[0][plots[1] == index].T, s=20, c=colour, edgecolors="#333", linewidths=0.5, label=label(name)
                )
        if legend is not None:
            side_legend(axes)

    return Picture(caption, draw, (8.6, 4.2))


def against_reference(
    caption: str, titles: Sequence[str], reference: Floats, estimate: Floats, x: str, y: str
) -> Picture:
    """A panel for each column of two (n, n_panels) arrays, with the line of equality."""
    count = min(len(titles), 12)

    def draw(figure: Any) -> None:
        for index, axes in enumerate(panels(figure, count, 4)):
            tidy(axes, x, y, titles[index]).set_box_aspect(1)
            many = len(reference) > 1000
            axes.scatter(
                reference[:, index], estimate[:, index], s=3 if many else 14, c=BLUE, alpha=0.25 if many else 0.7, lw=0
            )
            ends = min(reference[:, index].min(), 0), reference[:, index].max()
            axes.plot(ends, ends, color="black", lw=0.8)

    return Picture(caption, draw, panel_size(count, 4, 2.4) if count > 2 else (4.0 * count, 3.6))
