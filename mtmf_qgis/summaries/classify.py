"""The summaries of the workflows that make class maps."""

from typing import Optional, TypedDict

from .common import ErrorMatrix, PlotCounts, Summary
from .target import TargetMap


class PostclassifySummary(TargetMap):
    """It always has plots, and so the keys that come with them."""


class _OneTimeAccuracy(TypedDict, total=False):
    """There with plots. Neither figure is cross-validated."""

    overall_accuracy: float  # the share of the plots that the boundary gets right
    kappa: Optional[float]  # on the same plots


class ThresholdSummary(Summary, PlotCounts, ErrorMatrix, _OneTimeAccuracy):
    """The table "mapped_area" has the pixels inside and outside the boundary."""


class _Neighbourhood(TypedDict, total=False):
    """There if neighbouring pixels were asked for and could be tested."""

    neighbourhood_used: bool  # they helped, so the map uses them
    accuracy_with_neighbours: float  # on held-out pixels away from the training pixels
    accuracy_without: float  # on the same pixels


class ClassifySummary(Summary, _Neighbourhood):
    classes: list[str]  # their names
    class_values: list[int]  # their values in the map
    training_agreement: float  # the share of its own training pixels that the map agrees with; not an accuracy
    disagreements: int  # training pixels that are put in another class


class ClassifierResult(TypedDict):
    """One method at one band count. Unclassified pixels count as wrong."""

    method: str  # its name, and whether it used neighbours
    bands: int  # how many it used
    overall_accuracy: float  # on the held-out or test pixels
    class_mean_accuracy: float  # the mean of the producer's accuracies
    kappa: Optional[float]
    unclassified: float  # the share of the pixels


class CompareClassifiersSummary(Summary, ErrorMatrix):
    """The accuracy and the error matrix are those of the best."""

    best_method: str  # the label of its `Classifier`
    best_bands: int  # how many bands it used
    neighbourhood_used: bool  # it mixed pixels with their neighbours
    overall_accuracy: float  # on the held-out or test pixels, which also chose it
    kappa: Optional[float]  # likewise
    results: list[ClassifierResult]  # of all that could be trained


class _Applicability(TypedDict, total=False):
    """There if the model knows its area of applicability."""

    unlike_share: float  # the share of the ground that is unlike the training data


class ApplyModelSummary(Summary, _Applicability):
    pixels: dict[str, int]  # how many have each class value, which is given as text
