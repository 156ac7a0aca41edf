"""The parameters shared by the algorithms that learn from plots."""

from __future__ import annotations

from typing import Any

from ... import mtmf_qgis as science
from ...mtmf_qgis.options import CoverScheme, Learner, Validation
from ..results import styles, vector_styles
from . import image, plots, runs, spectra, transform
from .destinations import RasterOutput, VectorOutput
from .given import Given
from .kinds import Choice, Choices, Count, Field, Flag, Numbers, OptionalNumber, Parameters, advanced

LEARNERS = Choices[Learner](
    "LEARNERS",
    "Learners",
    "Those ticked are compared, and the best draws the boundary on MF and infeasibility. In a tuned map "
    "they serve only for the comparison with textbook MTMF.",
    Learner,
)
FOLDS = Count(
    "FOLDS", "Folds", "The parts that the plots are split into for cross-validation.", 10, minimum=2, maximum=50
)
VALIDATION = Choice[Validation](
    "VALIDATION",
    "Kind of folds",
    "Use spatial blocks or groups if the plots are clustered, or neighbours will flatter the accuracy.",
    Validation.RANDOM,
)
BLOCK_SIZE = OptionalNumber(
    "BLOCK_SIZE",
    "Block size (m)",
    "The side of the spatial blocks in metres. By default about two blocks a fold.",
    minimum=0,
    decimals=1,
)
GROUP_FIELD = Field(
    "GROUP_FIELD",
    "Group field",
    "Plots with the same value, such as a site, share a fold.",
    optional=True,
    needed_if=Validation.GROUPED,
    parent="PLOTS",
)
CLASSES = Choice[CoverScheme](
    "CLASSES", "Classes", "Map presence and absence, or several classes of cover.", CoverScheme.PRESENCE
)
BREAKS = Numbers(
    "BREAKS",
    "Breaks (% cover)",
    "The limits between the cover classes in percent, such as 5, 25, 50.",
    needed_if=CoverScheme.BREAKS,
)
CLASS_COUNT = Count(
    "CLASS_COUNT", "Number of cover classes", "For equal intervals and natural breaks.", 3, minimum=2, maximum=20
)
LEARNING = advanced(LEARNERS, FOLDS, VALIDATION, BLOCK_SIZE, GROUP_FIELD, CLASSES, BREAKS, CLASS_COUNT, runs.SEED)


def read(given: Given) -> science.Learning:
    return science.Learning(
        given[LEARNERS],
        given[FOLDS],
        given[VALIDATION],
        given[BLOCK_SIZE],
        given[GROUP_FIELD],
        given[CLASSES],
        given[BREAKS],
        given[CLASS_COUNT],
        given[runs.SEED],
    )


TUNE = Flag(
    "TUNE",
    "Tune MTMF on the plots",
    "Chooses the settings, further predictors and any shift of the plots inside the cross-validation. "
    "Untick for textbook MTMF.",
    True,
)
NEIGHBOURHOOD = Flag(
    "NEIGHBOURHOOD",
    "Use neighbouring pixels where they help",
    "Tries the eight pixels around each pixel, and a blurred image in which patches stand out. Each is kept only if "
    "plots that were held out show that it helps. Turn it off for a target that grows in single pixels.",
    True,
    optional=True,
    advanced=True,
)
MIN_PATCH = OptionalNumber(
    "MIN_PATCH",
    "Smallest patch (ha)",
    "Patches of the target under this many hectares are mapped as absent. The accuracy is that of the map without "
    "them.",
    advanced=True,
    minimum=0,
    decimals=4,
)
CHAIN: Parameters = (
    spectra.TARGET_SPECTRA,
    *advanced(*spectra.OPTIONAL_SPECTRA[1:3]),
    *spectra.OPTIONAL_SPECTRA[3:],
    *plots.OPTIONAL_PLOTS,
    plots.SPECIES,
    *plots.DESIGN,
    *plots.CHECK,
    TUNE.but(advanced=True),
    NEIGHBOURHOOD,
    MIN_PATCH,
    image.MASK,
    *advanced(*transform.COMPONENTS, *transform.NOISE, plots.BIN_WIDTH),
    *LEARNING,
    *image.BANDS,
)
AREA = (
    ("AREA", "Area with the target (ha)"),
    ("AREA_LOW", "Lower 95% limit of the area (ha)"),
    ("AREA_HIGH", "Upper 95% limit of the area (ha)"),
)
CHAIN_NUMBERS = (*runs.ACCURACY, ("DETECTION_LIMIT", "Detection limit (% cover)"), *AREA)


def chain(given: Given) -> dict[str, Any]:
    """The settings that `map_target` and `campaign` share."""
    first, check = plots.read_visits(given)
    return {
        "mask": given[image.MASK],
        "noise": transform.noise(given),
        "components": transform.components(given),
        "spectra": spectra.read(given),
        "plots": first,
        "check_plots": check,
        "presence_threshold": given[plots.PRESENCE_THRESHOLD],
        "tune": given[TUNE],
        "neighbourhood": given[NEIGHBOURHOOD],
        "min_patch": given[MIN_PATCH] or 0,
        "learning": read(given),
        "bin_width": given[plots.BIN_WIDTH],
    }


MAP = RasterOutput(
    "OUTPUT", "Target map", "0 is absent and 1 present; cover classes count up from 0.", style=styles.classes
)
PROBABILITY = RasterOutput(
    "PROBABILITY",
    "Probability",
    "Of presence or, with cover classes, of each class, from 0 to 1.",
    optional=True,
    style=styles.fraction,
    shown=False,
)
SCORES = RasterOutput(
    "SCORES",
    "MF and infeasibility",
    "The MTMF scores behind the map.",
    optional=True,
    style=styles.fraction,
    shown=False,
)
COVER = RasterOutput(
    "COVER",
    "Cover (%)",
    "Percent cover, then the two ends of its 90% interval.",
    optional=True,
    style=styles.percent,
    shown=False,
)
PLOTS_OUT = VectorOutput(
    "PLOTS_OUT",
    "Tested plots",
    "Each plot with its scores, fold and held-out prediction, or the reason that it was left out.",
    optional=True,
    style=vector_styles.tested_plots,
)


APPLICABILITY = RasterOutput(
    "APPLICABILITY",
    "Unfamiliar ground (raster)",
    "1 where the ground is like the plots, and 0 where it is unlike any, so that the map is a guess.",
    optional=True,
    style=styles.applicability,
    shown=False,
    on_top=True,
)
UNFAMILIAR = VectorOutput(
    "UNFAMILIAR",
    "Unfamiliar ground",
    "The ground that is unlike any plot, so that the map is a guess there. These polygons are drawn hatched.",
    optional=True,
    style=vector_styles.unfamiliar,
)
PATCHES = VectorOutput(
    "PATCHES",
    "Patches",
    "Each patch of the target with its area, mean cover, probability and a point to walk to.",
    optional=True,
    style=vector_styles.patches,
)
