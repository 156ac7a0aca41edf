"""Which pixels stand for a plot: how far the plots are shifted, and how much the neighbours count."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, PlotMeans, unit_length
from ..products import dot

_AROUND = np.array([[1, 2, 1], [2, 0, 2], [1, 2, 1]]) / 12
# A negative weight sharpens, which suits a sensor that sees beyond its pixels.
_NEIGHBOURS = (0.0, -0.3, -0.6, 0.3, 0.55, 0.8)
_STEP = 0.25
# Twice the gain in log-likelihood that is needed. Images are often off by part of a pixel, so a small shift needs
# little. A whole pixel needs what chance gives about once in a hundred times.
_FOR_NEIGHBOURS, _FOR_SMALL_SHIFT, _FOR_WHOLE_PIXEL = 3.0, 2.0, 9.2


class PlotWindow(NamedTuple):
    """A plot lies ``columns`` and ``rows`` from where it says. Its eight neighbours together weigh ``neighbours``."""

    columns: float = 0.0
    rows: float = 0.0
    neighbours: float = 0.0

    @property
    def shifted(self) -> bool:
        return bool(self.columns or self.rows)

    @property
    def cost(self) -> float:
        shift = np.interp(np.hypot(self.columns, self.rows), [0, 1], [_FOR_SMALL_SHIFT, _FOR_WHOLE_PIXEL])
        return float(shift * self.shifted + _FOR_NEIGHBOURS * bool(self.neighbours))

    def kernel(self, reach: int) -> Floats:
        """The weight of each pixel of the square of this reach around a plot, row after row."""
        steps = np.arange(-reach, reach + 1)
        own = np.outer(*((1 - np.abs(steps - shift)).clip(0) for shift in (self.rows, self.columns)))
        around = sum(weight * part for weight, part in _beside(np.pad(own, 1)))
        return (own + self.neighbours * (around - own)).ravel()


def _beside(padded: Floats) -> Iterator[tuple[float, Floats]]:
    height, width = padded.shape[0] - 2, padded.shape[1] - 2
    for (row, column), weight in np.ndenumerate(_AROUND):
        if weight:
            yield float(weight), padded[row : row + height, column : column + width]


def with_neighbours(padded: Floats, neighbours: float) -> Floats:
    """An image without its margin of one pixel, mixed with its neighbours. One that is NaN counts as the centre."""
    own = padded[1:-1, 1:-1]
    if not neighbours:
        return own
    steps = ((weight, part - own) for weight, part in _beside(padded))
    return own + neighbours * sum(weight * np.where(np.isnan(step), 0, step) for weight, step in steps)


@cache
def _offered(reach: int) -> tuple[list[PlotWindow], Floats, Floats]:
    shifts = np.arange(1 - reach, reach - 1 + _STEP, _STEP).tolist()
    windows = [PlotWindow(*each) for each in product(shifts, shifts, _NEIGHBOURS)]
    return (
        windows,
        np.array([window.kernel(reach) for window in windows]),
        np.array([window.cost for window in windows]),
    )


def _gains(kernels: Floats, squares: Floats, cover: Floats) -> Floats:
    """Twice each kernel's log-likelihood. Half is of square roots, so that high cover does not drown low cover."""
    estimates, gains = dot(kernels, squares.T).clip(0, 100), []
    for x, y in ((estimates, cover), (np.sqrt(estimates + 1), np.sqrt(cover + 1))):
        fits = dot(unit_length(x - x.mean(axis=1, keepdims=True)), unit_length(y - y.mean()))
        gains.append(-len(cover) * np.log(1 - fits.clip(0, 1 - 1e-9) ** 2))
    return np.mean(gains, axis=0)


def best_window(squares: Floats, cover: Floats, neighbourhood: bool) -> PlotWindow:
    """``squares`` is (n_plots, side²): the held-out index around each plot. A window must earn its place.

    A shift by part of a pixel also averages noise away, so smoothing competes with it even where the
    ``neighbourhood`` is not wanted.
    """
    windows, kernels, costs = _offered(round(squares.shape[1] ** 0.5) // 2)
    gains = _gains(kernels, squares, cover) - costs
    at = int(gains.argmax())
    # Half of the shift in each direction smooths as much, and moves nothing.
    both_ways = _gains((kernels[at] + kernels[at, ::-1])[None] / 2, squares, cover)[0]
    if gains[at] < both_ways - windows[at]._replace(columns=0, rows=0).cost:
        at = int(np.where([window.shifted for window in windows], -np.inf, gains).argmax())
    best = windows[at]
    return best if neighbourhood else best._replace(neighbours=0.0)


class PlotPixels:
    """Averages any function of spectra over the plots, through a window.

    For each scene: ``pixels`` are spectra, ``squares`` (n, side²) gives the row in them of each pixel around each
    pixel of a plot, and ``owners`` gives the plot of each of those n.
    """

    def __init__(self, pixels: Sequence[Floats], squares: Sequence[Ints], owners: Sequence[Ints]) -> None:
        self.pixels, self._squares, self._owners = pixels, squares, owners
        self._means = PlotMeans(owners)
        self.reach = round(squares[0].shape[1] ** 0.5) // 2

    def through(self, window: PlotWindow, functions: Sequence[Callable[[Floats], Floats]]) -> Floats:
        """(n_plots, n_columns), from a function for each scene."""
        kernel, parts = window.kernel(self.reach), []
        for function, pixels, squares in zip(functions, self.pixels, self._squares):
            needed, rows = np.unique(squares[:, kernel != 0], return_inverse=True)
            values, rows = function(pixels[needed]), rows.reshape(len(squares), np.count_nonzero(kernel))
            parts.append(reduce(np.add, (w * values[column] for w, column in zip(kernel[kernel != 0], rows.T))))
        return self._means(parts)

    def around(self, functions: Sequence[Callable[[Floats], Floats]]) -> Floats:
        """(n_plots, side², n_columns)"""
        values = [function(pixels) for function, pixels in zip(functions, self.pixels)]
        places = range(self._squares[0].shape[1])
        return np.stack([self._means([v[s[:, at]] for v, s in zip(values, self._squares)]) for at in places], axis=1)

    def own(self, window: PlotWindow) -> list[Floats]:
        """For each scene, the spectra of the plots' pixels, moved by the nearest whole shift."""
        at = PlotWindow(round(window.columns), round(window.rows)).kernel(self.reach).argmax()
        return [pixels[squares[:, at]] for pixels, squares in zip(self.pixels, self._squares)]

    def beside(self, plots: Bools) -> Bools:
        """The plots that have a pixel in the window of one of these."""
        near, middle = plots.copy(), self._squares[0].shape[1] // 2
        window = PlotWindow(neighbours=0.5).kernel(self.reach) != 0
        for squares, owners in zip(self._squares, self._owners):
            near[owners[np.isin(squares[:, middle], squares[plots[owners]][:, window])]] = True
        return near
