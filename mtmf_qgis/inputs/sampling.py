"""How the plots were chosen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import MtmfError, listing
from ..methods.arrays import Floats, Ints
from ..options import Sampling
from ..run import Run
from .plots import Survey


@dataclass(frozen=True)
class SamplingDesign:
    """The stratum and the weight of each plot in use. ``hectares`` is what the strata cover, if the plots say."""

    kind: Sampling
    strata: Ints
    weights: Floats
    hectares: float | None = None


def sampling_of(run: Run, survey: Survey, used: Ints) -> SamplingDesign:
    features, kind, field = survey.features, survey.plots.sampling, survey.plots.weight_field
    designed = all(features.find(name) for name in ("stratum", "weight", "strat_area"))
    if kind is Sampling.NOT_STATED and (field or designed):
        run.job.note("The plots carry weights, so they were taken as a stratified random sample.")
        kind = Sampling.STRATIFIED
    run.setting("Plots chosen", kind)
    if kind is not Sampling.STRATIFIED:
        if field or designed:
            run.job.warn(f"The plots carry weights, which were not used, because SAMPLING is '{kind.value}'.")
        return SamplingDesign(kind, np.zeros(len(used), int), np.ones(len(used)))
    if not field and not (features.find("stratum") and features.find("weight")):
        raise MtmfError(
            f"SAMPLING is stratified, but {features.name} has no weights. Choose the field with the area that each "
            "plot stands for in WEIGHT_FIELD."
        )
    field = field or "weight"
    run.setting("Weight field", field)
    weights = features.numbers(field)
    features.refuse(field, ~(np.isfinite(weights) & (weights > 0)), "must give every plot a weight above zero")
    if features.find("stratum"):
        names = features.labels("stratum")
        features.refuse("stratum", [name is None for name in names], "must name each plot's stratum")
    else:
        # Plots of one weight are of one stratum. Weights that all differ are unequal chances in a single one.
        names = [f"weight {w:g}" if len(set(weights)) <= len(weights) / 2 else "all" for w in weights]
    titles, strata = np.unique(np.array(names, str), return_inverse=True)
    kept = np.bincount(strata[used], weights[used], len(titles))
    if not kept.all():
        raise MtmfError(
            f"No usable plot is left in the strata {listing(titles[kept == 0])} of {features.name}, so the area cannot "
            "be estimated. Add plots there, merge those strata, or delete them to judge the rest of the map alone."
        )
    # A stratum keeps its area when some of its plots could not be visited.
    areas, stated = np.bincount(strata, weights), designed and features.find(field) == features.find("weight")
    if stated:
        given = features.numbers("strat_area")
        features.refuse("strat_area", ~(given > 0), "must give the area of each plot's stratum")
        areas[strata] = given
    weights = (weights * (areas / kept)[strata])[used]
    return SamplingDesign(kind, strata[used], weights, float(areas.sum()) if stated else None)
