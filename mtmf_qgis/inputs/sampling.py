"""How the plots were chosen, and the ground that each stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import MtmfError, counted, listing
from ..io.rasters.block import Raster
from ..io.tables.features import Features
from ..methods.arrays import Floats, Ints
from ..methods.assessment.probability_sample import ProbabilitySample
from ..options import Sampling
from ..run import Run
from .plots import Survey
from .strata import named_strata, plot_weights, stated_areas

# A sign that plots were not drawn by chance.
IN_CLUSTERS = "they lie in clusters, far nearer to each other than most of the ground lies to them"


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


def is_designed(features: Features) -> bool:
    """Whether they have the fields that `design_plots` writes."""
    return all(features.find(name) for name in ("stratum", "weight", "strat_area"))


def added_plots(survey: Survey) -> int:
    """How many more plots the strata of a table from `design_plots` have than were drawn in them."""
    features = survey.features
    if not (is_designed(features) and features.find("n_drawn")):
        return 0
    plots = np.unique(survey.same_plot)
    _, first, counts = np.unique(stratum_names(survey, "weight")[plots], return_index=True, return_counts=True)
    drawn = np.round(features.numbers("strat_area") / features.numbers("weight"))[plots[first]]
    return int(np.nansum((counts - drawn).clip(0)))


def sampling_of(run: Run, survey: Survey, used: Ints, rasters: Sequence[Raster]) -> SamplingDesign:
    """``used`` are the rows in use, and ``rasters`` the ground of the map."""
    features, kind, field = survey.features, survey.plots.sampling, survey.plots.weight_field
    designed = is_designed(features)
    if kind is Sampling.NOT_STATED and (field or designed):
        run.job.note("The plots carry weights, so they were taken as a stratified random sample.")
        kind = Sampling.STRATIFIED
    if kind is Sampling.STRATIFIED and (added := added_plots(survey)):
        run.job.warn(
            f"The table has {counted(added, 'plot')} more than were drawn, so the figures are not design-based. Give "
            "the drawn ones as CHECK_PLOTS, and the others as PLOTS."
        )
        run.setting("Plots chosen", Sampling.NOT_STATED)
        return unweighted_design(survey, used, Sampling.NOT_STATED)
    run.setting("Plots chosen", kind)
    if kind is not Sampling.STRATIFIED:
        if field or designed:
            run.job.warn(f"The plots carry weights, which were not used, because SAMPLING is '{kind.value}'.")
        return unweighted_design(survey, used, kind)
    if not field and not (features.find("stratum") and features.find("weight")):
        raise MtmfError(
            f"SAMPLING is stratified, but {features.name} has no weights. Choose the field with the area that each "
            "plot stands for in WEIGHT_FIELD."
        )
    field = field or "weight"
    run.setting("Weight field", field)
    _, rows_off_map = survey.on_and_off_map(rasters, run.job.part(0))
    off_map = np.setdiff1d(survey.same_plot[rows_off_map], survey.same_plot[used])
    return stratified_design(survey, used, off_map, field)


def unweighted_design(survey: Survey, used: Ints, kind: Sampling) -> SamplingDesign:
    plots, plot_of_row = _in_order_of_appearance(survey.same_plot[used])
    return SamplingDesign(kind, plot_of_row, ProbabilitySample.simple(len(plots)))


def stratified_design(survey: Survey, used: Ints, off_map: Ints, field: str) -> SamplingDesign:
    """``field`` has the weights. A plot ``off_map`` is known by the one of its rows that stands for the others."""
    features = survey.features
    plots, plot_of_row = _in_order_of_appearance(survey.same_plot[used])
    in_hectares = is_designed(features) and features.find(field) == features.find("weight")
    sample = _stratified(survey, plots, off_map, field, in_hectares)
    return SamplingDesign(Sampling.STRATIFIED, plot_of_row, sample, in_hectares)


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
    titles, strata = np.unique(stratum_names(survey, field), return_inverse=True)
    weights, every = features.numbers(field), np.unique(survey.same_plot)
    areas = np.bincount(strata[every], weights[every], len(titles))
    if areas_stated:
        areas[strata] = stated_areas(features, strata)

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


def stratum_names(survey: Survey, field: str) -> Floats:
    """For each row. ``field`` has the weights."""
    features, plots = survey.features, np.unique(survey.same_plot)
    weights, stratum_field = plot_weights(features, field), features.find("stratum")
    # Weights that mostly differ are unequal chances in a single stratum.
    if not stratum_field and 2 * len(np.unique(weights[plots])) > len(plots):
        return np.full(len(weights), "all")
    return named_strata(features, stratum_field, weights)
