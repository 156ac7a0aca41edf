"""The sentences of a methods paragraph that every map from plots shares. Each is written from what was done."""

from __future__ import annotations

from ...options import Sampling
from ..learning import Learned
from .area import Basis, WholeMapEstimate
from .field_plots import FieldPlots
from .validation import Validated

APPLICABILITY = (
    "Ground unlike the training data was marked as outside the area of applicability (after Meyer and Pebesma 2021)."
)
_DIFFERENCE = "a difference estimator (Särndal et al. 1992)"
_FOR_UNLIKE_GROUND = "What is mapped on ground unlike any plot was taken off their lower limits."


def learned_boundary(learned: Learned, predictors: str = "MF and infeasibility") -> str:
    tried = len(learned.design.learning.learners)
    chosen = f", the best of {tried} learners" if tried > 1 else ""
    return (
        f"The boundary between the classes in {predictors} was learned from the plots by this method: "
        f"{learned.stored.setting.learner.value}{chosen} (Routh et al. 2018)."
    )


def sieve(min_patch: float) -> list[str]:
    return [f"Patches under {min_patch:g} ha were dropped."] if min_patch else []


def validation(validated: Validated, estimate: WholeMapEstimate) -> list[str]:
    """From the size of the plots to the area, in the order in which the steps ran."""
    plots, design = validated.plots, validated.plots.design
    sentences = []
    if plots.averaged:
        sentences.append(f"Before it was classed, each pixel was averaged over {plots.length()}, the side of a plot.")
    sentences += sieve(validated.final.predictors[0].min_patch)
    more = f", and {design.check_folds} more for the check plots" if design.check_folds else ""
    sentences.append(
        f"'Present' means {plots.meaning}. Accuracy was estimated on {len(design.labels):,} field plots by nested "
        f"cross-validation in {design.first_folds} {design.description} folds{more} (seed {design.learning.seed}): "
        "the whole procedure was repeated on each training set, and its map was read at the centres of the held-out "
        "plots."
    )
    if design.gap:
        held_out = "plot of the first visit" if design.check_folds else "plot"
        sentences.append(
            f"Training plots within {plots.length(design.gap)} of a held-out {held_out} were left out, so that "
            "distances in the test came closer to those on the map (after Linnenbrink et al. 2024)."
        )
    sampling = plots.check.design if plots.check and plots.check.design else plots.sampling
    area = _area(estimate, sampling.kind) if estimate.usable else []
    return [*sentences, *_check_plots(plots, estimate), *area, APPLICABILITY]


def _check_plots(plots: FieldPlots, estimate: WholeMapEstimate) -> list[str]:
    if plots.check is None:
        return []
    sentences = []
    if estimate.from_check_plots and plots.design.check_folds:
        sentences.append(
            f"Of the plots, {len(plots.check.rows):,} were check plots from a second visit. All plots trained the "
            "map, but only the check plots, each held out, gave the figures for the whole of it."
        )
    if plots.survey.only_classed.any():
        sentences.append(
            "The check plots gave only a class, so in training each had that class's range of cover, and the mean "
            "cover of the first plots in it."
        )
    return sentences


def _area(estimate: WholeMapEstimate, kind: Sampling) -> list[str]:
    figures = "The area and the accuracy of the whole map"
    if estimate.basis is Basis.DESIGN:
        sample = "simple" if kind is Sampling.RANDOM else "stratified"
        sentences = [
            f"{figures} are its summed probabilities corrected by the held-out errors, which is {_DIFFERENCE} for a "
            f"{sample} random sample."
        ]
    elif estimate.basis is Basis.RATES:
        sentences = [
            f"{figures} follow from the mapped area and the held-out rates of detection and false alarm (Rogan and "
            "Gladen 1978), with intervals from the rates' Jeffreys posteriors.",
            _FOR_UNLIKE_GROUND,
        ]
    else:
        sentences = [
            f"The plots were not taken as a random sample. {figures} lie half-way between two estimates, and their "
            f"intervals span both: {_DIFFERENCE} within classes of mapped probability, and the map's probabilities "
            "adjusted to the scene's own share of the target (Saerens et al. 2002).",
            _FOR_UNLIKE_GROUND,
        ]
    closing = f"They hold only {estimate.assumption}." if estimate.assumption else "They are design-based."
    return [*sentences, closing]
