"""Reading a fold's map under its held-out plots, without writing that map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.job import Job
from ...methods.arrays import Bools, Ints
from ...methods.cover.predictor import Prediction
from ...methods.cover.surroundings import split_places
from .estimator import Fit
from .field_plots import FieldPlots
from .sieve import LazySieve


def read_under(fit: Fit, plots: FieldPlots, tested: Bools, job: Job | None = None) -> Prediction:
    """The map of ``fit`` at the central pixel of each tested plot, after the plots' shift.

    With a ``job``, which can cancel it, the sieve runs too.
    """
    surroundings, predictor = plots.pixels.surroundings, fit.predictors[0]
    centres = plots.pixels.shifted(plots.pixels.centres[tested], fit.window)
    values = surroundings.blocks([each.scorer for each in fit.predictors], centres, predictor.margin)
    if job is None or not predictor.min_patch:
        return predictor(values)
    specks = predictor.present(values)
    sieve = LazySieve(plots.scenes, fit.predictors, job.check)
    for position in np.flatnonzero(specks):
        scene, row, column = map(int, split_places(surroundings.places[centres[position]]))
        specks[position] = sieve.is_speck(scene, row, column)
    return predictor(values, specks)


def in_order_of_plots(by_fold: Sequence[Prediction], folds: Ints) -> Prediction:
    order = np.argsort(np.argsort(folds, kind="stable"))
    return Prediction(*(np.concatenate(parts)[order] for parts in zip(*by_fold)))
