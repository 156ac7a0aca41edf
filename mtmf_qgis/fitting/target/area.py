"""Which estimator of the whole map suits a survey. It knows the tally, the held-out results and the design: no model."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...inputs.sampling import SamplingDesign
from ...methods.assessment.chosen_plots import from_presence_and_absence, from_unknown_design
from ...methods.assessment.whole_map import MapShares, Tested, WholeMap, from_probability_sample
from ...options import Sampling
from ..design import HeldOut
from .field_plots import FieldPlots


class Basis(Enum):
    DESIGN = auto()
    RATES = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class WholeMapEstimate:
    figures: WholeMap
    basis: Basis
    assumption: str = ""
    doubt: str = ""
    representative: bool = True
    from_plots_alone: None = None


def tested_plots(plots: FieldPlots, held_out: HeldOut) -> Tested:
    """Each plot once. Its rows share a fold, so one row's prediction stands for all."""
    plot_of_row, prediction = plots.sampling.plot_of_row, held_out.prediction
    rows = np.unique(plot_of_row, return_index=True)[1]
    return Tested(
        truth=np.bincount(plot_of_row, plots.design.labels > 0) / np.bincount(plot_of_row),
        probability=1 - prediction.probabilities[rows, 0],
        present=prediction.classes[rows] > 0,
        like_plots=prediction.like_plots[rows],
        clusters=plots.sample.positions[rows] / plots.grid.pixel_size() / plots.pixels.side,
    )


def estimate_whole_map(scene: MapShares, plots: Tested, sampling: SamplingDesign, located: bool) -> WholeMapEstimate:
    return WholeMapEstimate(from_probability_sample(scene, plots, sampling.sample), Basis.DESIGN)
