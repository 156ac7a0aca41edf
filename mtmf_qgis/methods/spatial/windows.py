"""How far the plots are shifted against the image, and how much a pixel's neighbours should count."""

from __future__ import annotations

from collections.abc import Callable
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
# The search nearly always settles within this many further fits.
_REFITS = 2
# A negative weight sharpens, which suits a sensor that sees beyond its pixels.
_NEIGHBOUR_WEIGHTS = (0.0, -0.3, -0.6, 0.3, 0.55, 0.8)

# The evidence that a window needs, in twice the log-likelihood. That for a shift rises in a straight line up to one
# pixel. They are set so that under 5% of the surveys in the benchmark `grid` get a shift that is not there.
_FOR_NEIGHBOURS = 3.0
_FOR_SMALLEST_SHIFT = 2.0
_FOR_WHOLE_PIXEL = 19.0
# A few misplaced plots can give that much between them. So a shift must also help the plots in general, by a one-sided
# test at 0.05, unless its evidence is overwhelming.
_PAIRED_Z = 1.645
_OVERWHELMING = 40.0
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
    # A kernel is linear in the weight of the neighbours, so two of them give all of one shift.
    ends = np.array([[PlotWindow(*shift, end).kernel(reach) for end in (0, 1)] for shift in product(shifts, shifts)])
    weights = np.array(_NEIGHBOUR_WEIGHTS)[:, None]
    return _Offered(
        windows,
        ((1 - weights) * ends[:, :1] + weights * ends[:, 1:]).reshape(len(windows), -1),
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


def _residuals(estimates: Floats, cover: Floats) -> Floats:
    """(2, n_plots): of that line through one row of estimates, on both scales."""
    return np.array([y - dot(x, y) * x for x, y in zip(_scales(estimates), _scales(cover))])


def _tail_discounts(residuals: Floats) -> Floats:
    """(2,): min(1, 3 / kurtosis) on each scale.

    The likelihood takes residuals as normal. With a rare target a few plots hold all the error, and any shift that
    happens to suit those few would seem certain.
    """
    kurtosis = np.mean(residuals**4, axis=1) / np.maximum(np.mean(residuals**2, axis=1) ** 2, 1e-300)
    return _NORMAL_KURTOSIS / np.maximum(kurtosis, _NORMAL_KURTOSIS)


def _paired_z(rival: Floats, residuals: Floats) -> float:
    """By how many standard errors the squared ``residuals`` are under the rival's, plot by plot, over both scales."""
    totals = np.maximum((residuals**2).sum(axis=1, keepdims=True), 1e-100)
    gains = ((rival**2 - residuals**2) / totals).sum(axis=0)
    return float(gains.mean() * np.sqrt(len(gains)) / max(gains.std(), 1e-100))


def _shift_is_real(shifted: Floats, unshifted: Floats, both_ways: Floats, cover: Floats, cost: float) -> bool:
    """Whether the estimates through a shift, (n_plots,), are clearly better than each of two rivals.

    ``both_ways`` takes half of the shift in each direction, which smooths as much and moves nothing.
    """
    residuals = _residuals(shifted, cover)
    # A true shift makes heavy tails of its own, at the edges of patches, and those go once it is allowed for.
    discounts = np.maximum(_tail_discounts(_residuals(unshifted, cover)), _tail_discounts(residuals))
    likelihoods = _log_likelihoods(np.array([shifted, unshifted, both_ways]), cover)
    own, *rivals = dot(discounts, likelihoods) / len(discounts)
    evidence = own - max(rivals)
    if evidence > _OVERWHELMING:
        return True
    return bool(evidence > cost and _paired_z(_residuals(both_ways, cover), residuals) > _PAIRED_Z)


def best_window(index_through: Callable[[PlotWindow], Floats], cover: Floats, neighbourhood: bool) -> PlotWindow:
    """The window through which the index follows cover best, if it earns its cost.

    A fit through the wrong window is poor, so the search fits again through the shift that it finds. That fit is then
    set against the first.

    Parameters
    ----------
    index_through : fits the index through a window, and gives its left-out value at every offset around each plot,
        row after row: (n_plots, side²)
    cover : (n_plots,) percent
    neighbourhood : whether the neighbours may be kept. They compete with a shift in any case, because a shift by
        part of a pixel also averages noise away.
    """
    first = squares = index_through(PlotWindow())
    offered = _offered(round(first.shape[1] ** 0.5) // 2)

    def scores_of(index: Floats) -> Floats:
        likelihoods = _log_likelihoods(dot(offered.kernels, index.T), cover).mean(axis=0)
        return likelihoods - offered.neighbour_costs - offered.shift_costs

    scores = scores_of(first)
    unshifted = int(np.where(offered.shift_costs == 0, scores, -np.inf).argmax())
    best = int(scores.argmax())
    for _ in range(_REFITS):
        fitted_through = offered.windows[best]
        if not fitted_through.distance:
            break
        squares = index_through(fitted_through)
        best = int(scores_of(squares).argmax())
        if offered.windows[best][:2] == fitted_through[:2]:
            break

    kernel, cost = offered.kernels[best], offered.shift_costs[best]
    rivals = dot(first, offered.kernels[unshifted]), dot(squares, (kernel + kernel[::-1]) / 2)
    window = offered.windows[best if cost and _shift_is_real(dot(squares, kernel), *rivals, cover, cost) else unshifted]
    return window if neighbourhood else window._replace(neighbours=0.0)
