"""The summaries of the workflows that test maps and targets."""

from typing import Optional, TypedDict

from .common import ErrorMatrix, LimitFigures, MapLimit, PlotCounts, Summary


class _Areas(TypedDict, total=False):
    """There if areas can be estimated. Lists follow the classes, and end with an entry for unclassified."""

    area_unit: str  # "hectares" or, without a CRS, "pixels"
    areas: list[float]  # corrected for the map's errors
    area_margins: list[Optional[float]]  # 1.96 standard errors
    area_intervals: list[list[Optional[float]]]  # their 95% limits, which need not be symmetric
    weighted_overall_accuracy: float  # weighted by the areas of the strata
    weighted_overall_margin: Optional[float]  # 1.96 standard errors
    weighted_overall_interval: list[Optional[float]]  # its 95% limits
    weighted_users_accuracy: list[Optional[float]]  # of each class, weighted by area
    weighted_users_intervals: list[list[Optional[float]]]  # their 95% limits
    weighted_producers_accuracy: list[Optional[float]]  # of each class, weighted by area
    weighted_producers_intervals: list[list[Optional[float]]]  # their 95% limits
    weighted_error_matrix: list[list[float]]  # shares of the area, with the map in rows


class _Headline(TypedDict, total=False):
    """The class that the answer speaks of. Neither is there if the reference has only one class."""

    target_class: str  # of a map with two classes
    weakest_class: str  # of a map with more


class _SecondMap(TypedDict, total=False):
    """There with a second map."""

    second_overall_accuracy: float  # counting every sample alike
    mcnemar_p: float  # exact and two-sided, that the two maps are as good


class AccuracySummary(Summary, PlotCounts, ErrorMatrix, _Areas, _Headline, _SecondMap):
    """The first three are weighted by area for a stratified sample. The others count every sample alike."""

    overall_accuracy: float  # unclassified samples count as wrong
    overall_accuracy_interval: list[Optional[float]]  # its 95% limits
    kappa: Optional[float]  # None if every sample is of one class
    sample_overall_accuracy: float  # never weighted
    sample_kappa: Optional[float]  # likewise
    kappa_variance: Optional[float]  # for large samples
    kappa_z: Optional[float]  # kappa over its standard error; None where that is 0
    quantity_disagreement: float  # the error in how much of each class there is
    allocation_disagreement: float  # the error in where it is
    overall_accuracy_without_unclassified: Optional[float]  # of the classified samples alone
    kappa_without_unclassified: Optional[float]  # likewise
    samples: int  # how many were compared
    training_samples: int  # reference pixels that trained the map, if the map records those


class DetectionLimitSummary(Summary, PlotCounts, LimitFigures):
    """The figures outside ``maps`` repeat its first entry."""

    detection_limit: Optional[float]  # percent cover from which the target is found at a steady rate
    maps: list[MapLimit]  # the fields, then the maps


class DetectabilitySummary(Summary):
    """Cover is in percent of a pixel."""

    targets: list[str]  # their names
    detection_limits: list[Optional[float]]  # each one's least cover that is found nine times in ten; None if none is
    detection_limit: Optional[float]  # that of the first
    covers: list[float]  # the covers at which the targets were implanted
    found: list[list[float]]  # for each target, the share found at each of those
