"""The public Python API: a function for each job, and the values that describe its inputs. It needs no QGIS."""

from .engine.job import Job
from .errors import Cancelled, MtmfError
from .io.features import Features, read_features
from .io.rasters import Image
from .io.spectra import Library, read_spectra
from .io.stored import read_summary
from .methods.mnf import Components
from .options import (
    Background,
    Boundary,
    Classifier,
    Content,
    CoverScheme,
    CoverUnits,
    Detector,
    Kernel,
    Learner,
    Noise,
    Sensor,
    Statistics,
    TrendCount,
    Unmixing,
    Validation,
)
from .workflows.accuracy import Reference, accuracy
from .workflows.accuracy_design import Strata
from .workflows.aggregate import Coarse, aggregate, amrd
from .workflows.aggregate_plots import PlotTable
from .workflows.apply_model import apply_model
from .workflows.assess_abundance import OwnError, assess_abundance
from .workflows.band_screening import BandScreening
from .workflows.breakpoint import Incremental, detection_limit
from .workflows.campaign import campaign
from .workflows.classifier_fitting import ClassifierSettings
from .workflows.classify import classify
from .workflows.compare_classifiers import compare_classifiers
from .workflows.compare_reference import compare_reference
from .workflows.design_plots import design_plots
from .workflows.detect import detect
from .workflows.empirical_line import FieldTargets
from .workflows.endmembers import endmembers
from .workflows.learning import Learning
from .workflows.map_target import map_target
from .workflows.mnf import apply_mnf, inverse_mnf, mnf, noise_region
from .workflows.mtmf import mtmf
from .workflows.plots import Plots
from .workflows.postclassify import postclassify
from .workflows.prepare_cube import Repairs, prepare_cube
from .workflows.sample_data import sample_data
from .workflows.scoring import BackgroundSource
from .workflows.spectra import import_spectra
from .workflows.targets import Spectra
from .workflows.threshold import Drawn, threshold
from .workflows.training import Labels
from .workflows.transforms import NoiseSource
from .workflows.unmix import unmix
from .workflows.version_tables import Columns

__all__ = [
    "Background",
    "BackgroundSource",
    "BandScreening",
    "Boundary",
    "Cancelled",
    "Classifier",
    "ClassifierSettings",
    "Coarse",
    "Columns",
    "Components",
    "Content",
    "CoverScheme",
    "CoverUnits",
    "Detector",
    "Drawn",
    "Features",
    "FieldTargets",
    "Image",
    "Incremental",
    "Job",
    "Kernel",
    "Labels",
    "Learner",
    "Learning",
    "Library",
    "MtmfError",
    "Noise",
    "NoiseSource",
    "OwnError",
    "PlotTable",
    "Plots",
    "Reference",
    "Repairs",
    "Sensor",
    "Spectra",
    "Statistics",
    "Strata",
    "TrendCount",
    "Unmixing",
    "Validation",
    "accuracy",
    "aggregate",
    "amrd",
    "apply_mnf",
    "apply_model",
    "assess_abundance",
    "campaign",
    "classify",
    "compare_classifiers",
    "compare_reference",
    "design_plots",
    "detect",
    "detection_limit",
    "endmembers",
    "import_spectra",
    "inverse_mnf",
    "map_target",
    "mnf",
    "mtmf",
    "noise_region",
    "postclassify",
    "prepare_cube",
    "read_features",
    "read_spectra",
    "read_summary",
    "sample_data",
    "threshold",
    "unmix",
]
