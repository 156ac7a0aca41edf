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


class ValidatedMethod(TypedDict):
    """One method on the held-out training pixels. Unclassified pixels count as wrong."""

    method: str  # the label of its `Classifier`
    overall_accuracy: float  # the share of them that it got right
    class_mean_accuracy: float  # the mean of the producer's accuracies
    unclassified: float  # the share of the pixels


class _AgainstGuessing(TypedDict, total=False):
    """There if at least two classes could be scored."""

    better_than_guessing: bool  # the mean producer's accuracy is above 1 / classes, by a one-sided test at 0.05


class _Validation(_AgainstGuessing, total=False):
    """There if at least half of the classes lie in several places, and the method could be trained in the folds."""

    validation: list[ValidatedMethod]  # all that were tried, the highest score first
    validation_accuracy: float  # of the map's method; with "Best by validation" it also chose it, so it may be high
    baseline_accuracy: float  # of always guessing the commonest class, on the same pixels
    untested_classes: list[str]  # those that lie in too few places to count in these figures


class ClassifySummary(Summary, _Neighbourhood, _Validation):
    method: str  # the label of the single `Classifier` that made the map
    not_tried: dict[str, str]  # by the label of a method, why it could not be validated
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


class CompareClassifiersSummary(Summary, ErrorMatrix, _AgainstGuessing):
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
