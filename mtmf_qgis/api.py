"""The public Python API: a function for each job, and the values that describe its inputs. It needs no QGIS."""

from .engine.job import Job
from .errors import Cancelled, MtmfError
from .fitting.backgrounds import BackgroundSource
from .fitting.classifiers import ClassifierSettings
from .fitting.design import Learning
from .fitting.detection_limit import Incremental
from .fitting.transforms import NoiseSource
from .inputs.plots import Plots
from .inputs.spectra import Spectra
from .inputs.training import Labels
from .inputs.zones import Zones
from .io.rasters.reading.opening import Image
from .io.spectra.library import Library
from .io.spectra.reader import read_spectra
from .io.stored import read_summary
from .io.tables.features import Features, read_features
from .methods.transform.mnf import Components
from .options import (
    Background,
    BandPreset,
    Boundary,
    Classifier,
    Content,
    CoverScheme,
    CoverUnits,
    Detector,
    Kernel,
    Learner,
    Noise,
    Sampling,
    Sensor,
    Statistics,
    TrendCount,
    Unmixing,
    Validation,
)
from .workflows.assess.accuracy import Reference, accuracy
from .workflows.assess.accuracy_design import Strata
from .workflows.assess.breakpoint import detection_limit
from .workflows.assess.detectability import detectability
from .workflows.classify.applymodel import apply_model
from .workflows.classify.classify import classify
from .workflows.classify.compareclassifiers import compare_classifiers
from .workflows.classify.postclassify import postclassify
from .workflows.classify.threshold import Drawn, threshold
from .workflows.detect.detect import detect
from .workflows.detect.findtargets import find_targets
from .workflows.detect.mtmf import mtmf
from .workflows.prepare.designplots import design_plots
from .workflows.prepare.endmembers import endmembers
from .workflows.prepare.importproduct import import_product
from .workflows.prepare.preparecube import Repairs, prepare_cube
from .workflows.prepare.preparecube_bands import BandScreening
from .workflows.prepare.preparecube_calibration import FieldTargets
from .workflows.prepare.spectra import import_spectra
from .workflows.reference.aggregate import aggregate
from .workflows.reference.aggregate_cells import Coarse
from .workflows.reference.aggregate_plots import PlotTable
from .workflows.reference.amrd import amrd
from .workflows.reference.assessabundance import OwnError, assess_abundance
from .workflows.reference.comparereference import compare_reference
from .workflows.reference.comparereference_tables import Columns
from .workflows.reference.unmix import unmix
from .workflows.start.campaign import campaign
from .workflows.start.mapminerals import map_minerals
from .workflows.start.maptarget import map_target
from .workflows.start.sampledata import sample_data
from .workflows.transform.applymnf import apply_mnf
from .workflows.transform.inversemnf import inverse_mnf
from .workflows.transform.mnf import mnf
from .workflows.transform.noiseregion import noise_region

__all__ = [
    "Background",
    "BackgroundSource",
    "BandPreset",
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
    "Sampling",
    "Sensor",
    "Spectra",
    "Statistics",
    "Strata",
    "TrendCount",
    "Unmixing",
    "Validation",
    "Zones",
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
    "detectability",
    "detection_limit",
    "endmembers",
    "find_targets",
    "import_product",
    "import_spectra",
    "inverse_mnf",
    "map_minerals",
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
