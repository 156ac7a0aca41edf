"""The parameters shared by the algorithms that train full-spectrum classifiers."""

from __future__ import annotations

from ... import mtmf_qgis as science
from ..results import styles
from . import image, runs, transform
from .destinations import RasterOutput
from .given import Given
from .kinds import Count, Field, Flag, Number, OptionalNumber, Parameters, PerClass, advanced
from .sources import File, OptionalRaster, OptionalVector

FEATURES = OptionalVector("TRAINING", "Training points or polygons", "Examples of every class, in any CRS.")
CLASS_FIELD = Field(
    "CLASS_FIELD", "Class field", "Names or numbers.", optional=True, needed_if=FEATURES, parent="TRAINING"
)
RASTER = OptionalRaster(
    "TRAINING_RASTER",
    "Or a training raster",
    "Class numbers, with 0 or no-data where there is no label.",
    instead_of=FEATURES,
)
TRAINING: Parameters = (FEATURES, CLASS_FIELD, RASTER)


def training(given: Given) -> science.Labels:
    return science.Labels(given[FEATURES], given[CLASS_FIELD], given[RASTER])


MAX_DEVIATIONS = Number(
    "MAX_DEVIATIONS",
    "Minimum distance: limit (SD)",
    "Pixels further than this many standard deviations from every class stay unclassified. 0 is no limit.",
    0,
    minimum=0,
)
MAX_ANGLE = OptionalNumber(
    "MAX_ANGLE",
    "SAM: largest angle (rad)",
    "Pixels at a larger angle stay unclassified. By default 0.1 on spectra, and no limit on MNF components. "
    "0 is no limit.",
    minimum=0,
    maximum=3.2,
)
CLASS_ANGLES = PerClass(
    "CLASS_ANGLES", "SAM: angle for each class", "Class names with their own largest angle, in radians."
)
PRIORS = PerClass(
    "PRIORS", "Maximum likelihood: priors", "Every class with how common it is, in any unit. By default all are equal."
)
SHRINKAGE = Number(
    "SHRINKAGE",
    "Covariance shrinkage (0-1)",
    "Lets Mahalanobis and maximum likelihood work with fewer samples than bands. 0.5 is a good start.",
    0,
    minimum=0,
    maximum=1,
)
SOM_SIZE = Count("SOM_SIZE", "SOM: neurons a side", "The map is a square lattice.", 40, minimum=3, maximum=100)
SOM_STEPS = Count(
    "SOM_STEPS", "SOM: training samples", "How many unlabelled pixels are shown to the map.", 300_000, minimum=1000
)
SOM_MODEL = File(
    "SOM_MODEL",
    "SOM: reuse the map of a model",
    "The model of an earlier SOM hybrid, whose trained map serves the new classes.",
    optional=True,
    kinds="JSON files (*.json)",
)
NEIGHBOURHOOD = Flag(
    "NEIGHBOURHOOD",
    "Use neighbouring pixels where they help",
    "Also tries each pixel mixed with the eight around it, and tests that only on pixels away from the training ones. "
    "It suits classes that come in fields or stands.",
    optional=True,
)
SETTINGS: Parameters = (
    transform.NORMALIZE,
    NEIGHBOURHOOD,
    image.MASK,
    *advanced(MAX_DEVIATIONS, MAX_ANGLE, CLASS_ANGLES, PRIORS, SHRINKAGE, SOM_SIZE, SOM_STEPS, SOM_MODEL),
    runs.SEED,
    *image.BANDS,
)
MAP = RasterOutput("OUTPUT", "Class map", "With the names and colours of the classes.", style=styles.classes)


def settings(given: Given) -> science.ClassifierSettings:
    return science.ClassifierSettings(
        given[transform.NORMALIZE],
        given[MAX_DEVIATIONS],
        given[MAX_ANGLE],
        given[CLASS_ANGLES],
        given[PRIORS],
        given[SHRINKAGE],
        given[SOM_SIZE],
        given[SOM_STEPS],
        given[SOM_MODEL],
        given[runs.SEED],
    )
