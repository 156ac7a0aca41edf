"""The sentences of a methods paragraph that every map from plots shares. They follow the report's own figures."""

from __future__ import annotations

from ...inputs.sampling import SamplingDesign
from ...options import Sampling
from ...report.page import Report
from ..design import Design
from ..learning import Learned

APPLICABILITY = (
    "Ground unlike the training data was marked as outside the area of applicability (Meyer and Pebesma 2021)."
)


def learned_boundary(learned: Learned) -> str:
    tried = len(learned.design.learning.learners)
    chosen = f", the best of {tried} learners" if tried > 1 else ""
    return (
        "The boundary between the classes in MF and infeasibility was learned from the plots by this method: "
        f"{learned.stored.setting.learner.value}{chosen} (Routh et al. 2018)."
    )


def validation(page: Report, design: Design, meaning: str, sampling: SamplingDesign) -> str:
    if sampling.kind is Sampling.PRESENCE_ABSENCE:
        estimator = "corrected by its held-out rates of detection and false alarm (Rogan and Gladen 1978)"
    else:
        estimator = "corrected by the held-out errors (a difference estimator; Särndal et al. 1992)"
    assumption = page.figures["area_assumption"]
    holds = f"it holds only {assumption}" if assumption else f"it is design-based ({sampling.kind.value.lower()})"
    return (
        f"'Present' means {meaning}. Accuracy was estimated on {len(design.labels):,} field plots by nested "
        f"cross-validation in {design.folds.max() + 1} {design.description} folds (seed {design.learning.seed}), with "
        "every choice that the plots inform made anew in each training set. The area is the map's total, "
        f"{estimator}; {holds}. {APPLICABILITY}"
    )
