"""The summaries of the workflows that prepare cubes, spectra and surveys."""

from typing import Optional, TypedDict

from .common import Scree, Summary


class ImportProductSummary(Summary):
    sensor: str  # as recognised from the product
    date: Optional[str]  # of the acquisition, if the product states it
    cloud_share: Optional[float]  # of the pixels with data; None if the product has no cloud mask
    bands: int  # how many were written
    bands_dropped: list[int]  # the numbers of those that are written but flagged as bad
    radiance: bool  # the values are radiance, not reflectance
    pixels: int  # how many have data, clouds included
    saturated_pixels: int  # how many of those are no-data because the product calls them saturated or defective


class _Repairs(TypedDict, total=False):
    """Each is there if its repair was asked for."""

    striped_columns: int  # how many were corrected
    dead_columns: int  # how many were filled
    cross_track_gradient: float  # the range of relative brightness across the swath; 0 if none was found


class PrepareCubeSummary(Summary, _Repairs):
    """Band numbers are those of the input."""

    snr: list[Optional[float]]  # each band's mean over its noise; None for bands flagged, listed or empty
    bands_dropped: dict[str, list[int]]  # by screening, for each reason
    bands_kept: list[int]  # those that were written
    valid_pixels: int  # how many were written
    spikes_replaced: int  # how many values


class ImportSpectraSummary(Summary):
    readings: int  # how many spectra were taken in
    names: list[str]  # of the spectra written
    outliers: list[str]  # the readings that lie far from the others of their name


class EndmembersSummary(Summary, Scree):
    """The table "endmembers" has each one's row, column and purity, and "matches" the closest library spectra."""


class _SecondVisit(TypedDict, total=False):
    """There if the plots were drawn from a probability. Each width is that of a 95% interval, from end to end."""

    present_from_probability: float  # from which the first map shows the target: the edge of the top stratum
    expected_area_share_width: float  # as a share of the ground
    expected_area_width: Optional[float]  # in hectares; None without a CRS
    expected_users_accuracy_width: Optional[float]  # 0-1; None if the first map shows the target nowhere


class DesignPlotsSummary(Summary, _SecondVisit):
    """The table "strata" has each stratum's area, plots and weight."""

    plots: int  # how many were drawn in all
    plots_per_stratum: int  # how many were sought in each or, if that differs, the most in any
