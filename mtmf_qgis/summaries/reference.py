"""The summaries of the workflows that make and compare abundance reference data."""

from typing import Optional, TypedDict

from .common import Summary


class UnmixSummary(Summary):
    classes: list[str]  # their names, in the order of the output's bands
    valid_pixels: int  # how many have abundances
    median_residual: Optional[float]  # RMS in the image's units, over a preview of the scene


class _OnGrid(TypedDict, total=False):
    """There with a grid or a cell size."""

    valid_cells: int  # how many have values
    fine_pixels_per_cell: float  # the ratio of their areas


class _Shift(TypedDict, total=False):
    """There if a shift was estimated: how far the fine raster was moved."""

    shift_columns: float  # in coarse cells
    shift_rows: float  # likewise
    shift_x: float  # in the map units of the coarse grid
    shift_y: float  # likewise


class _OnPlots(TypedDict, total=False):
    """There with a plot table."""

    plots: int  # how many are covered well enough to have values


class AggregateSummary(Summary, _OnGrid, _Shift, _OnPlots):
    """Its figures depend on what was aggregated to."""


class AmrdSummary(UnmixSummary, AggregateSummary):
    """The figures of both steps."""


class _Equivalence(TypedDict, total=False):
    """There with an equivalence zone."""

    passes: dict[str, bool]  # for each version, whether all of its intervals lie within the zone


class CompareReferenceSummary(Summary, _Equivalence):
    versions_compared: list[str]  # their names
    classes: list[str]  # the fields compared
    plots: int  # how many have a value in every version, at the coarsest scale
    ranking: list[str]  # the versions, closest to the mean of all first
    zones: dict[str, list[float]]  # each version's lowest and highest 90% limit over the classes, in percentage points


class _OwnError(TypedDict, total=False):
    """There if the reference's own error was given."""

    reference_rmse: Optional[float]  # as a fraction; None for a class that its table lacks


class ClassErrors(_OwnError):
    """The errors of one class, as fractions."""

    bias: float  # estimate less reference
    mae: float  # mean absolute error
    rmse: float  # root mean square error
    r2: Optional[float]  # the squared correlation, which ignores bias


class AssessAbundanceSummary(Summary):
    rmse: float  # over all classes, as a fraction
    pixels: int  # how many are valid in both rasters
    by_class: dict[str, ClassErrors]  # under the reference's band names
