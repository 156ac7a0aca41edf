"""The order of a dialog: its advanced parameters stand together by subject."""

from __future__ import annotations

from typing import Any

from ..translation import tr
from .destinations import Destination
from .kinds import Parameters

SUBJECTS = {
    "Image": "MASK BAD_BANDS WAVELENGTHS WAVELENGTH_RANGE",
    "Spectra": "TARGET_REGIONS TARGET_FIELD TARGET_NAME TARGET_LABEL LIBRARY_FIELD SPECTRA_SCALE",
    "Plots": (
        "COVER_UNITS PLOT_RADIUS WEIGHT_FIELD STRATUM_FIELD STRATA_RASTER X_FIELD Y_FIELD PLOTS_CRS PLOT_FILTER SHEET "
        "CHECK_SAMPLING SPECIES"
    ),
    "Classes": "CLASSES BREAKS CLASS_COUNT MIN_PATCH",
    "MNF": "COMPONENTS FIRST_COMPONENT EIGENVALUE_FLOOR CUMULATIVE_SHARE NOISE NOISE_REGION DARK_IMAGE EVERY_PIXEL",
    "Background": "BACKGROUND BACKGROUND_REGION BACKGROUND_SHARE NORMALIZE",
    "Method": "",
    "Validation": "FOLDS VALIDATION BLOCK_SIZE GROUP_FIELD BIN_WIDTH SEED",
}
_SUBJECT_OF = {name: subject for subject, names in SUBJECTS.items() for name in names.split()}
# With fewer, a list is read at a glance.
_NAMED_FROM = 8


def definitions(parameters: Parameters) -> list[Any]:
    """Processing has no headings in a dialog, so a long list of advanced parameters has the subject in each label."""
    subjects = {p.name: _SUBJECT_OF.get(p.name, "Method") for p in parameters if p.advanced}
    ranks = {name: list(SUBJECTS).index(subject) for name, subject in subjects.items()}
    found = [
        p.definition() for p in sorted(parameters, key=lambda p: (isinstance(p, Destination), ranks.get(p.name, -1)))
    ]
    for definition in found if len(subjects) >= _NAMED_FROM else ():
        if definition.name() in subjects and not definition.isDestination():
            definition.setDescription(f"{tr(subjects[definition.name()])}: {definition.description()}")
    return found
