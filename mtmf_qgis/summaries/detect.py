"""The summaries of the workflows that score pixels."""

from typing import Optional, TypedDict

from .common import PlotCounts, Scree, Summary


class MtmfSummary(Summary, Scree):
    """Where each target has its own background, the components are the first target's."""

    targets: list[str]  # their names, in the order of the output's bands
    target_share_dropped: list[Optional[float]]  # of what sets each apart, the share in the dropped components
    valid_pixels: int  # how many were scored
    bands_used: list[int]  # their numbers in the image


class _Roc(TypedDict, total=False):
    """There with plots. The curve is that of the first band."""

    auc: Optional[float]  # the area under it; guessing gives 0.5
    roc_false_alarm_rate: list[Optional[float]]  # at each threshold, the share of plots without the target that pass
    roc_detection_rate: list[Optional[float]]  # the same of plots with it


class DetectSummary(Summary, PlotCounts, _Roc):
    bands: list[str]  # the names of the output's bands
    valid_pixels: int  # how many were scored


class FindTargetsSummary(Summary):
    targets: list[str]  # their names
    thresholds: list[Optional[float]]  # each one's least score for a find, in about background standard deviations
    finds: int  # how many objects are listed
    strong_finds: int  # those beyond anything that chance would give in this scene
    expected_false_pixels: float  # for each target: the false-alarm rate times the valid pixels
    valid_pixels: int  # how many were searched
    bands_used: list[int]  # their numbers in the image
