"""How the plots were chosen, and the ground that each stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import MtmfError, listing
from ..io.rasters.block import Raster
from ..io.tables.features import Features
from ..methods.arrays import Floats, Ints
from ..methods.assessment.probability_sample import ProbabilitySample
from ..options import Sampling
from ..run import Run
from .plots import Survey


@dataclass(frozen=True)
class SamplingDesign:
    """A plot counts once, however many rows it has.

    Parameters
    ----------
    plot_of_row : for each row in use, its plot in ``sample``
    in_hectares : whether the weights are known to be areas (in pixels, for an image without a CRS)
    clustered : whether the plots were found to lie in clusters
    """

    kind: Sampling
    plot_of_row: Ints
    sample: ProbabilitySample
    in_hectares: bool = False
    clustered: bool = False

    @property
    def first_rows(self) -> Ints:
        """For each plot, the first of its rows in use."""
        return np.unique(self.plot_of_row, return_index=True)[1]

    @property
    def by_chance(self) -> bool:
        return self.kind in (Sampling.RANDOM, Sampling.STRATIFIED)


def sampling_of(run: Run, survey: Survey, used: Ints, rasters: Sequence[Raster]) -> SamplingDesign:
    """``used`` are the rows in use, and ``rasters`` the ground of the map."""
    features, kind, field = survey.features, survey.plots.sampling, survey.plots.weight_field
    designed = all(features.find(name) for name in ("stratum", "weight", "strat_area"))
    if kind is Sampling.NOT_STATED and (field or designed):
        run.job.note("The plots carry weights, so they were taken as a stratified random sample.")
        kind = Sampling.STRATIFIED
    run.setting("Plots chosen", kind)
    # A plot is known by the one of its rows that stands for the others.
    plots, plot_of_row = _in_order_of_appearance(survey.same_plot[used])
    if kind is not Sampling.STRATIFIED:
        if field or designed:
            run.job.warn(f"The plots carry weights, which were not used, because SAMPLING is '{kind.value}'.")
        return SamplingDesign(kind, plot_of_row, ProbabilitySample.simple(len(plots)))
    if not field and not (features.find("stratum") and features.find("weight")):
        raise MtmfError(
            f"SAMPLING is stratified, but {features.name} has no weights. Choose the field with the area that each "
            "plot stands for in WEIGHT_FIELD."
        )
    field = field or "weight"
    run.setting("Weight field", field)
    in_hectares = designed and features.find(field) == features.find("weight")
    _, rows_off_map = survey.on_and_off_map(rasters, run.job.part(0))
    off_map = np.setdiff1d(survey.same_plot[rows_off_map], plots)
    return SamplingDesign(kind, plot_of_row, _stratified(survey, plots, off_map, field, in_hectares), in_hectares)


def _in_order_of_appearance(values: Ints) -> tuple[Ints, Ints]:
    """The different values, and the position of each value among them."""
    different, first, slots = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return different[order], np.argsort(order)[slots]


def _stratified(survey: Survey, plots: Ints, off_map: Ints, field: str, areas_stated: bool) -> ProbabilitySample:
    """The weights of the ``plots`` in use.

    The ground of a plot that was not visited goes to the others of its stratum. That of a plot ``off_map`` goes
    to none: it stands for the part of its stratum that the map leaves out.
    """
    features = survey.features
    weights = features.numbers(field)
    features.refuse(field, ~(np.isfinite(weights) & (weights > 0)), "must give every plot a weight above zero")
    every = np.unique(survey.same_plot)
    titles, strata = np.unique(_stratum_names(features, weights, every), return_inverse=True)
    areas = np.bincount(strata[every], weights[every], len(titles))
    if areas_stated:
        given = features.numbers("strat_area")
        features.refuse("strat_area", ~(given > 0), "must give the area of each plot's stratum")
        areas[strata] = given

    known = np.concatenate([plots, off_map])
    known_areas = np.bincount(strata[known], weights[known], len(titles))
    if not known_areas.all():
        raise MtmfError(
            f"No usable plot is left in the strata {listing(titles[known_areas == 0])} of {features.name}, so the area "
            "cannot be estimated. Add plots there, merge those strata, or delete them to judge the rest of the map "
            "alone."
        )
    weights = weights * (areas / known_areas)[strata]
    return ProbabilitySample(strata[plots], weights[plots], np.bincount(strata[known], minlength=len(titles)))


def _stratum_names(features: Features, weights: Floats, plots: Ints) -> Floats:
    """For each row."""
    if features.find("stratum"):
        names = features.labels("stratum")
        features.refuse("stratum", [name is None for name in names], "must name each plot's stratum")
        return np.array(names, str)
    # Plots of one weight are of one stratum. Weights that mostly differ are unequal chances in a single one.
    if 2 * len(np.unique(weights[plots])) > len(plots):
        return np.full(len(weights), "all")
    return np.array([f"weight {weight:g}" for weight in weights])
