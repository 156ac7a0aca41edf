"""How far the plots are shifted against the image, and how much a pixel's neighbours should count."""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, unit_length
from ..products import dot
from .smoothing import Smoothing, window_kernel

# Shifts of up to two pixels are tried, and the neighbours reach one further.
FULL_REACH = 3
_SHIFT_STEP = 0.25
# A negative weight sharpens, which suits a sensor that sees beyond its pixels.
_NEIGHBOUR_WEIGHTS = (0.0, -0.3, -0.6, 0.3, 0.55, 0.8)

# The evidence that a window needs, in twice the log-likelihood. That for a shift rises in a straight line up to one
# pixel. They are set so that under 5% of the surveys in the benchmark `grid` get a shift that is not there.
_FOR_NEIGHBOURS = 3.0
_FOR_SMALLEST_SHIFT = 2.0
_FOR_WHOLE_PIXEL = 14.0
_NORMAL_KURTOSIS = 3.0


class PlotWindow(NamedTuple):
    """A plot lies ``columns`` and ``rows`` from where it says. Its eight neighbours together weigh ``neighbours``.

    Whole pixels of the shift move the plots, so that the map stays on the image's grid. The rest cannot, since a plot
    must be tested on a pixel of the map: the map is interpolated by it instead.
    """

    columns: float = 0.0
    rows: float = 0.0
    neighbours: float = 0.0

    @property
    def distance(self) -> float:
        """The length of the shift in pixels."""
        return float(np.hypot(self.columns, self.rows))

    @property
    def whole_shift(self) -> tuple[int, int]:
        """Columns and rows."""
        return round(self.columns), round(self.rows)

    def smoothing(self, side: float) -> Smoothing:
        columns, rows = self.whole_shift
        return Smoothing(self.columns - columns, self.rows - rows, self.neighbours, side)

    def kernel(self, reach: int) -> Floats:
        """The weight of each pixel of the square of this reach around a plot, row after row."""
        return window_kernel(self.columns, self.rows, self.neighbours, reach).ravel()


class _Offered(NamedTuple):
    """The windows to try. ``kernels`` is (n_windows, side²), and the others are (n_windows,)."""

    windows: list[PlotWindow]
    kernels: Floats
    shift_costs: Floats
    neighbour_costs: Floats


@cache
def _offered(reach: int) -> _Offered:
    shifts = np.arange(1 - reach, reach - 1 + _SHIFT_STEP, _SHIFT_STEP).tolist()
    windows = [PlotWindow(*each) for each in product(shifts, shifts, _NEIGHBOUR_WEIGHTS)]
    distances = np.array([window.distance for window in windows])
    shift_costs = np.interp(distances, [0, 1], [_FOR_SMALLEST_SHIFT, _FOR_WHOLE_PIXEL])
    return _Offered(
        windows,
        np.array([window.kernel(reach) for window in windows]),
        np.where(distances > 0, shift_costs, 0),
        np.array([_FOR_NEIGHBOURS if window.neighbours else 0 for window in windows]),
    )


def _centred(values: Floats) -> Floats:
    return unit_length(values - values.mean(axis=-1, keepdims=True))


def _scales(percent: Floats) -> list[Floats]:
    """Cover as it is and as its square root, on which high cover does not drown low cover. Centred, of length 1."""
    percent = percent.clip(0, 100)
    return [_centred(percent), _centred(np.sqrt(percent + 1))]


def _log_likelihoods(estimates: Floats, cover: Floats) -> Floats:
    """(2, n_windows): twice the log-likelihood of a straight line through each row of estimates, on both scales.

    -n log(1 - r²), where r is the correlation with cover over the n plots.
    """
    correlations = np.array([dot(x, y) for x, y in zip(_scales(estimates), _scales(cover))])
    return -len(cover) * np.log(1 - correlations.clip(0, 1 - 1e-9) ** 2)


def _tail_discounts(estimates: Floats, cover: Floats) -> Floats:
    """(2,): min(1, 3 / kurtosis) of the residuals of that line, on both scales.

    The likelihood takes residuals as normal. With a rare target a few plots hold all the error, and any shift that
    happens to suit those few would seem certain.
    """
    residuals = np.array([y - dot(x, y) * x for x, y in zip(_scales(estimates), _scales(cover))])
    kurtosis = np.mean(residuals**4, axis=1) / np.maximum(np.mean(residuals**2, axis=1) ** 2, 1e-300)
    return _NORMAL_KURTOSIS / np.maximum(kurtosis, _NORMAL_KURTOSIS)


def best_window(squares: Floats, cover: Floats, neighbourhood: bool) -> PlotWindow:
    """The window through which the index follows cover best, if it earns its cost.

    Parameters
    ----------
    squares : (n_plots, side²) the left-out index at every offset around each plot, row after row
    cover : (n_plots,) percent
    neighbourhood : whether the neighbours may be kept. They compete with a shift in any case, because a shift by
        part of a pixel also averages noise away.
    """
    offered = _offered(round(squares.shape[1] ** 0.5) // 2)
    estimates = dot(offered.kernels, squares.T)
    likelihoods = _log_likelihoods(estimates, cover)
    scores = likelihoods.mean(axis=0) - offered.neighbour_costs
    unshifted = int(np.where(offered.shift_costs == 0, scores, -np.inf).argmax())

    # A true shift makes heavy tails of its own, at the edges of patches, and those go once it is allowed for.
    likeliest = int((scores - offered.shift_costs).argmax())
    discounts = np.maximum(_tail_discounts(estimates[unshifted], cover), _tail_discounts(estimates[likeliest], cover))
    evidence = dot(discounts, likelihoods) / len(discounts) - offered.neighbour_costs - offered.shift_costs
    best = int(evidence.argmax())
    # Half of the shift in each direction smooths as much and moves nothing, so a true shift must beat that too.
    both_ways = (offered.kernels[best] + offered.kernels[best, ::-1]) / 2
    rival = dot(discounts, _log_likelihoods(dot(both_ways[None], squares.T), cover))[0] / len(discounts)
    if not offered.shift_costs[best] or evidence[best] < rival - offered.neighbour_costs[best]:
        best = unshifted
    window = offered.windows[best]
    return window if neighbourhood else window._replace(neighbours=0.0)
