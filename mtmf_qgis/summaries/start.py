"""The summaries of `map_target`, `map_minerals`, `campaign`, `sample_data` and the setup check."""

from typing import Optional, TypedDict, Union

from .common import LimitFigures, MapLimit, Scree, Summary
from .target import TargetMap


class ChosenSettings(TypedDict):
    """What tuning chose on all plots."""

    background: str  # the pixels that the background statistics came from
    components: int  # how many MNF components were scored
    normalize: bool  # spectra were divided by their length
    predictors: list[str]  # the sets of predictors in the average that estimates cover


class _Tuning(TypedDict, total=False):
    """``tuned`` is there with plots, and the others if it is true. The last two need scikit-learn."""

    tuned: bool  # the settings were chosen inside the cross-validation
    chosen: ChosenSettings
    shift_pixels: list[float]  # columns and rows by which the plots are off against the image
    shift_east_north: list[float]  # the same in metres or, without a CRS, in map units
    shift_tried_pixels: int  # the largest shift that was tried; 0 if the plots hold too many pixels for any
    neighbour_weight: float  # the share of the eight pixels around in each estimate; below 0 it sharpens
    blurred_share: Optional[float]  # the share of blurred components in the estimate; None if they were not tried
    present_from_probability: float  # the map shows the target where its probability is over this
    textbook_overall_accuracy: float  # of untuned MTMF under the same folds
    textbook_kappa: Optional[float]  # likewise


class _Cover(TypedDict, total=False):
    """There if the plots give cover. ``mean_cover`` is there without plots too."""

    mean_cover: float  # over the map, in percent
    cover_rmse: float  # at the held-out plots, in percentage points
    cover_bias: float  # estimate less field value, in percentage points
    cover_correlation: Optional[float]  # of estimates and field values
    cover_interval: list[float]  # the range that holds 90% of field value less estimate, in percentage points
    cover_interval_coverage: float  # the share of held-out plots inside their own 90% interval


class _SpectrumCheck(TypedDict, total=False):
    """There with both a spectrum and plots. The shares of the variance of cover need tuning."""

    spectrum_mismatch: bool  # the spectrum is not that of the plots' target
    spectrum_angle: Optional[float]  # degrees from it to the spectrum that the plots point to
    owes_little_to_spectrum: bool  # the plots alone do about as well
    explained_by_spectrum: Optional[float]  # the share that the spectrum's scores explain
    explained_by_plots: Optional[float]  # the share that the image and the plots explain without the spectrum
    explained_by_both: Optional[float]  # the share that all explain together


class _Unvalidated(TypedDict, total=False):
    """There without plots."""

    learned_from: str  # "library" or "scene": what the target was mixed with to learn cover


class _Chain(TargetMap, LimitFigures, _Tuning, _Cover, _SpectrumCheck, _Unvalidated):
    """What `map_target` and `campaign` share."""

    target: str  # its name
    validated: bool  # plots tested the map, or 'Check the Map' did
    detection_limit: Optional[float]  # percent cover from which held-out plots are found at a steady rate
    target_spectrum: list[float]  # on the bands used and the image's scale; in a campaign, the last scene's
    target_from_plots: bool  # that spectrum was estimated from the plots


class _HeldOutLimit(TypedDict, total=False):
    """There if the plots give cover."""

    maps: list[MapLimit]  # one entry, for the held-out predictions


class MapTargetSummary(_Chain, Scree, _HeldOutLimit):
    """The components are those before tuning; ``chosen`` has the count that a tuned map uses."""

    valid_pixels: int  # how many were mapped
    bands_used: list[int]  # their numbers in the image


class CampaignSummary(_Chain):
    """The figures are those of all scenes together. Ground on several scenes counts once."""

    scenes: dict[str, str]  # for each scene's name: "mapped", "skipped" or "failed"
    scene_maps: dict[str, str]  # for each scene's name, the path of its class map
    # The same as scene_maps or, if the plots give cover, the detection limit of the held-out predictions.
    maps: Union[dict[str, str], list[MapLimit]]
    # The paths of "mosaic", "plots_out" and, with a georeferenced scene, "applicability", "unfamiliar" and "patches".
    files: dict[str, Optional[str]]


class MineralFinding(TypedDict):
    """One mineral that was asked for."""

    value: int  # its class in the map
    verdict: str  # "found", "doubtful" or "not found"
    pixels: int  # how many show it best
    share: float  # of the judged pixels, 0-1
    area_ha: Optional[float]  # of those pixels; None without a CRS
    cannot_be_told_from: list[str]  # the minerals that look the same in these bands


class MapMineralsSummary(Summary):
    validated: bool  # false until 'Check the Map' has tested it
    minerals: dict[str, MineralFinding]  # those of the main map, by name
    iron_oxides: dict[str, MineralFinding]  # those of the second map; empty if there is none
    not_asked: dict[str, float]  # common minerals that were not asked for, and the share that they fit best
    scene_spectra: list[str]  # the names of the minerals that the scene gave a spectrum of
    valid_pixels: int  # of the image, within the mask
    judged_pixels: int  # those of them that show bare, lit ground
    vegetation_pixels: int  # those that were left out as vegetation
    water_pixels: int  # as water
    dark_pixels: int  # as shadow, snow or dark ground
    bands_used: list[int]  # the numbers of those that the main map's minerals were named in


class SampleDataSummary(Summary):
    files: dict[str, str]  # the paths of "image", "target", "plots", "abundances", "endmembers" and "training"


class ProductSpeeds(TypedDict):
    """How fast matrices are multiplied on one core."""

    route: str  # the library that does it
    gflops: float  # billions of operations a second
    numpy_gflops: float  # the same through numpy's own product


class CheckSetupSummary(TypedDict):
    """The setup check works without the libraries of a run, so it has only some of the common keys."""

    format: str  # "mtmf-summary"
    version: int  # of that format
    written_by: str  # the package and its release
    title: str  # of the report
    answer: list[str]  # what is missing and how to install it, and the speed
    missing: int  # how many needed libraries are not installed
    optional: list[str]  # a sentence for each optional library that is not
    products: Optional[ProductSpeeds]  # None if a library is missing for measuring them
    versions: dict[str, Optional[str]]  # None for a library that is not installed
