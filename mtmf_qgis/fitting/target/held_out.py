"""Reading a fold's map under its held-out plots, without writing that map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.job import Job
from ...methods.arrays import Bools, Floats, Ints
from ...methods.cover.predictor import Prediction
from ...methods.spatial.surroundings import split_places
from .estimator import Fit
from .field_plots import FieldPlots
from .sieve import LazySieve


def read_under(fit: Fit, plots: FieldPlots, tested: Bools, job: Job | None = None) -> Prediction:
    """The map of ``fit`` at the central pixel of each tested plot, after the plots' shift.

    With a ``job``, which can cancel it, the sieve runs too.
    """
    surroundings, homes = plots.pixels.surroundings, plots.pixels.homes[tested]
    centres = plots.pixels.shifted(plots.pixels.centres[tested], fit.window)
    sieve = LazySieve(plots.scenes, fit.predictors, job.check) if job and fit.predictors[0].min_patch else None

    def values_of(pixels: Ints) -> Floats:
        scorers = [each.scorer for each in fit.predictors]
        own = surroundings.values(scorers, pixels)
        # The scenes' scorers differ in the width of their blurs, but not in what they make of them.
        return scorers[0].at_pixels(own, surroundings.read_blurred(pixels)) if scorers[0].blurred else own

    def on_scene(scene: int) -> Prediction:
        predictor, own = fit.predictors[scene], centres[homes == scene]
        values = surroundings.blocks(values_of, own, predictor.margin)
        if sieve is None:
            return predictor(values)
        specks = predictor.present(values)
        _, rows, columns = split_places(surroundings.places[own])
        for position in np.flatnonzero(specks):
            specks[position] = sieve.is_speck(scene, int(rows[position]), int(columns[position]))
        return predictor(values, specks)

    return in_order_of_plots([on_scene(scene) for scene in np.unique(homes).tolist()], homes)


def in_order_of_plots(by_group: Sequence[Prediction], groups: Ints) -> Prediction:
    """From a prediction for each of the plots' groups, such as folds or scenes, in ascending order."""
    order = np.argsort(np.argsort(groups, kind="stable"))
    return Prediction(*(np.concatenate(parts)[order] for parts in zip(*by_group)))
