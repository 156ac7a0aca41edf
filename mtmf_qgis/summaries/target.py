"""The keys of a target's map, which `map_target`, `campaign` and `postclassify` share."""

from typing import Optional, TypedDict

from .common import ErrorMatrix, PlotCounts, Summary


class _CrossValidation(TypedDict, total=False):
    """There with plots. The figures describe the held-out plots, not the whole map."""

    overall_accuracy_sd: float  # over the folds
    overall_accuracy_interval: list[float]  # the 95% limits of the pooled accuracy
    kappa_sd: Optional[float]  # over the folds
    pooled_overall_accuracy: float  # of all held-out predictions together
    pooled_kappa: Optional[float]  # likewise
    baseline_accuracy: float  # of always guessing the commonest class
    better_than_guessing: bool  # kappa is above 0, by a one-sided test at 0.05
    folds: int  # how many were used
    learner: str  # what makes the map
    plot_side_pixels: float  # the side of the square that each pixel of the map stands for: that of a plot
    fold_gap_pixels: float  # training plots within this distance of a held-out one were left out
    plots_to_add: dict[str, int]  # for each class with few plots, how many more to collect


class _FoldKinds(TypedDict, total=False):
    """There if the plots allow both kinds of folds."""

    random_folds_accuracy: float  # of the map's model, with plots held out singly or in their groups
    spatial_folds_accuracy: float  # the same with spatial blocks held out


class _WholeMap(TypedDict, total=False):
    """There with plots. The figures are corrected by the held-out errors, and each interval is its 95% limits."""

    area_share: Optional[float]  # the share of the ground that has the target
    area_share_interval: list[Optional[float]]
    area_share_from_plots_alone: Optional[list[float]]  # estimate and limits without the map, if the design allows
    plots_representative: bool  # the plots look like a random sample of the map
    design_based: bool  # the figures follow from how the plots were drawn
    second_visit_advised: bool  # the interval of the area or of the user's accuracy is too wide to act on
    area_assumption: str  # what they assume otherwise; empty if they are design-based
    map_users_accuracy: Optional[float]  # the share of the mapped target that is right
    map_users_accuracy_interval: list[Optional[float]]
    map_producers_accuracy: Optional[float]  # the share of the target that the map finds
    map_producers_accuracy_interval: list[Optional[float]]
    map_overall_accuracy: Optional[float]  # the share of the ground that is right about presence and absence
    map_overall_accuracy_interval: list[Optional[float]]


class _CheckPlots(TypedDict, total=False):
    """There with check plots. The other counts of plots are then of both visits."""

    check_plots_total: int  # the rows that were read
    check_plots_used: int  # those that trained and tested the map
    from_check_plots: bool  # they alone gave the figures of the whole map; otherwise all plots did


class _Occasional(TypedDict, total=False):
    """Each comment says when its key is there."""

    present_means: str  # where the target counts as present, in words; a campaign needs a georeferenced scene
    patches: int  # how many are listed, if patches were written
    zones: int  # how many were given; the table "zones" has those with most of the target
    one_time_accuracy: float  # on the plots that it was fitted to, if learners drew a boundary; too high to publish


class TargetMap(Summary, PlotCounts, ErrorMatrix, _CrossValidation, _FoldKinds, _WholeMap, _CheckPlots, _Occasional):
    """Without plots the accuracy and the estimated area are None. Without a CRS so is every figure in hectares."""

    overall_accuracy: Optional[float]  # at the held-out plots: the mean over the folds, or pooled if they are uneven
    kappa: Optional[float]  # likewise
    area: Optional[float]  # hectares that have the target, corrected for the map's errors; None if it only guesses
    area_low: Optional[float]  # its lower 95% limit
    area_high: Optional[float]  # its upper 95% limit
    mapped_share: float  # the share of the ground where the map shows the target
    mapped_hectares: Optional[float]  # that ground, uncorrected
    unlike_share: float  # the share of the ground that is unlike the training data
