"""What most runs share: the seed, the report, the summary and the model."""

from __future__ import annotations

from typing import Any

from .destinations import FileOutput
from .given import Given
from .kinds import Count, Parameters

SEED = Count("SEED", "Random seed", "The same seed gives the same result.", 0, advanced=True)
REPORT = FileOutput(
    "REPORT",
    "Report",
    "One HTML file with the answer, the figures and the settings. It works offline and prints well.",
    optional=True,
    kinds="HTML files (*.html)",
)
SUMMARY = FileOutput(
    "SUMMARY", "Summary", "Every figure of the report, as JSON for scripts.", optional=True, created=False, always=True
)
REPORTS: Parameters = (REPORT, SUMMARY)
MODEL = FileOutput(
    "MODEL", "Model", "Data only, safe to share. 'Apply a model' maps another image with it.", optional=True
)
ACCURACY = (("OVERALL_ACCURACY", "Overall accuracy (0-1)"), ("KAPPA", "Kappa"))


def reporting(given: Given) -> dict[str, Any]:
    """The last arguments of every workflow that has a report."""
    return {"report": given[REPORT], "summary": given[SUMMARY], "job": given.job()}
