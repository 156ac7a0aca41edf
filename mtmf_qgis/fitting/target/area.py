"""Which estimator of the whole map suits a survey. It sees the tally, the held-out results and the design: no model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ...errors import counted
from ...inputs.sampling import IN_CLUSTERS, SamplingDesign
from ...inputs.visits.design import CheckSample
from ...methods.arrays import Ints
from ...methods.assessment.chosen_plots import from_presence_and_absence, from_unknown_design
from ...methods.assessment.probability_sample import ProbabilitySample
from ...methods.assessment.whole_map import (
    Figure,
    MapShares,
    Tested,
    WholeMap,
    area_from_plots_alone,
    from_check_plots,
    from_probability_sample,
)
from ...methods.products import dot
from ...options import Sampling
from ..design import HeldOut
from .field_plots import FieldPlots

# Plots are doubted if they differ from the map by this many standard errors, and by more than folds differ from the
# map by themselves: in mean probability, or in the share that is unlike the plots. With these, about one in a hundred
# of the random surveys in the benchmark `grid` is doubted.
_DOUBT_Z = 3.0
_PROBABILITY_DRIFT = 0.04
_UNLIKE_DRIFT = 0.08
# The strata's area and the map's may differ by this share through resampling and rounding.
_AREA_TOLERANCE = 0.02

IF_TYPICAL = "if the plots are typical of their kind of ground"
_IF_RATES_HOLD = "if the plots with and without it are each typical of such ground"
_IF_ERRS_ALIKE = "if the map errs alike inside and outside the strata that were sampled"


class Basis(Enum):
    """The estimator that gave the figures."""

    DESIGN = auto()
    RATES = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class WholeMapEstimate:
    """The figures, and what they rest on.

    Parameters
    ----------
    representative : whether the plots look like a sample of the map by chance. That alone never makes them one.
    assumption : a clause that starts with "if"; empty for figures that follow from the design
    doubt, note : a warning, and a remark, on why the stated design was not taken at its word
    from_check_plots : whether the check plots alone gave the figures
    usable : false for a map that is no better than guessing, of which no area is given
    """

    figures: WholeMap
    basis: Basis
    representative: bool
    assumption: str = ""
    doubt: str = ""
    note: str = ""
    from_plots_alone: Figure | None = None
    from_check_plots: bool = False
    usable: bool = True


def _tested_plots(plots: FieldPlots, held_out: HeldOut, sampling: SamplingDesign, among: Ints) -> Tested:
    """Each plot of ``sampling``, which is of the rows ``among``. A plot's rows share a fold, so one stands for all."""
    plot_of_row, prediction = sampling.plot_of_row, held_out.prediction
    rows = among[sampling.first_rows]
    return Tested(
        truth=np.bincount(plot_of_row, plots.design.labels[among] > 0) / np.bincount(plot_of_row),
        probability=1 - prediction.probabilities[rows, 0],
        present=prediction.classes[rows] > 0,
        like_plots=prediction.like_plots[rows],
        positions=plots.sample.positions[rows] / plots.plot_side,
    )


def estimate_from(scene: MapShares, plots: FieldPlots, held_out: HeldOut) -> WholeMapEstimate:
    """From the check plots alone if they are a sample by chance, and otherwise from all plots."""
    everyone = _tested_plots(plots, held_out, plots.sampling, np.arange(len(plots.design.labels)))
    check = plots.check
    if check is None:
        return estimate_whole_map(scene, everyone, plots.sampling)
    if check.design is not None:
        tested = _tested_plots(plots, held_out, check.design, check.rows)
        sign = _sign_against_chance(scene, tested, check.design.sample)
        if not sign:
            tested = replace(tested, all_sites=everyone.sites_with_target)
            # With no first plots, the strata came from a map that may be far from this one.
            estimator = from_check_plots if len(check.rows) < len(plots.design.labels) else from_probability_sample
            return _by_check_plots(estimator(scene, tested, check.design.sample), scene, tested, check, check.design)
        check = check.unlike_chance(sign)
    pooled = estimate_whole_map(scene, everyone, replace(plots.sampling, kind=Sampling.NOT_STATED))
    return replace(pooled, doubt=check.refusal, representative=pooled.representative and check is plots.check)


def _by_check_plots(
    figures: WholeMap, scene: MapShares, plots: Tested, check: CheckSample, design: SamplingDesign
) -> WholeMapEstimate:
    covered, signs = _share_covered(scene, design), []
    if check.off_map:
        signs.append(f"{counted(check.off_map, 'of them lies', 'of them lie')} off this map or on no-data")
    if covered is not None:
        signs.append(f"their strata cover {covered:.0%} of the map's area")
    doubt = ""
    if signs:
        doubt = (
            f"The check plots seem drawn on another image, or within another mask: {', and '.join(signs)}. They say "
            "nothing of ground where they could not have fallen, so the figures are not design-based. Map the ground "
            "that they were drawn on, or draw new ones from this map's probability."
        )
    return WholeMapEstimate(
        figures,
        Basis.DESIGN,
        representative=True,
        assumption=_IF_ERRS_ALIKE if signs else "",
        doubt=doubt,
        from_plots_alone=area_from_plots_alone(plots, design.sample),
        from_check_plots=True,
    )


def estimate_whole_map(scene: MapShares, plots: Tested, sampling: SamplingDesign) -> WholeMapEstimate:
    sign = _sign_against_chance(scene, plots, sampling.sample)
    if sampling.clustered and not sign:
        sign = IN_CLUSTERS
    doubt = note = ""
    if sampling.by_chance:
        uncovered = _strata_against_map(scene, sampling)
        if not sign:
            figures = from_probability_sample(scene, plots, sampling.sample)
            alone = area_from_plots_alone(plots, sampling.sample)
            return WholeMapEstimate(
                figures, Basis.DESIGN, True, _IF_ERRS_ALIKE if uncovered else "", uncovered, "", alone
            )
        doubt = (
            f"The plots do not look like a random sample: {sign}. So the figures do not take them as one, and their "
            f"intervals are wide. Check how and where the plots were chosen. {uncovered}"
        ).strip()
    if sampling.kind is Sampling.PRESENCE_ABSENCE:
        from_rates = from_presence_and_absence(scene, plots)
        if from_rates is not None:
            return WholeMapEstimate(from_rates, Basis.RATES, not sign, _IF_RATES_HOLD)
        note = (
            "The map's rates of detection and false alarm are too uncertain to give the area, so it was estimated as "
            "for plots whose choice is not stated."
        )
    return WholeMapEstimate(from_unknown_design(scene, plots), Basis.UNKNOWN, not sign, IF_TYPICAL, doubt, note)


def _sign_against_chance(scene: MapShares, plots: Tested, sample: ProbabilitySample) -> str:
    """A clause on how the plots differ from the map, if they do so by more than a sample by chance would.

    The first test is also one of the area from the map against that from the plots alone, which differ by just this.
    """
    per_plot = dot(sample.shares, sample.shares)
    (probability, unlike), covariance = sample.mean(np.column_stack([plots.probability, ~plots.like_plots]))
    on_map = scene.expected.sum() / scene.total
    map_variance = (scene.shares * scene.probability**2).sum() - on_map**2
    error = np.sqrt(max(map_variance * per_plot, covariance[0, 0]))
    if abs(probability - on_map) > max(_DOUBT_Z * error, _PROBABILITY_DRIFT):
        return f"the map expects the target on {probability:.0%} of them but on {on_map:.0%} of the ground"
    share = scene.unlike_share
    if share - unlike > max(_DOUBT_Z * np.sqrt(share * (1 - share) * per_plot), _UNLIKE_DRIFT):
        return f"{share:.0%} of the ground is unlike them, but only {unlike:.0%} of them are unlike the others"
    return ""


def _share_covered(scene: MapShares, sampling: SamplingDesign) -> float | None:
    """The ground that the plots stand for as a share of the map, if it is known to differ from 1."""
    if not sampling.in_hectares:
        return None
    sample = sampling.sample
    covered = sample.weights.sum()
    error = np.sqrt(sample.covariance_of_total(sample.weights[:, None])[0, 0])
    if abs(covered - scene.total) <= _AREA_TOLERANCE * scene.total + _DOUBT_Z * error:
        return None
    return float(covered / scene.total)


def _strata_against_map(scene: MapShares, sampling: SamplingDesign) -> str:
    """A warning if the ground that the plots stand for is not as large as the map."""
    covered = _share_covered(scene, sampling)
    if covered is None:
        return ""
    return (
        f"The plots' strata cover {covered:.0%} of the map's area. A stratum may have no plots, or the "
        "survey was planned for other ground. Add plots there, or mask the map to the ground that was sampled."
    )
