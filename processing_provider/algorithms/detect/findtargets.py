"""mtmf:findtargets"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs, spectra
from ...parameters.destinations import RasterOutput, VectorOutput
from ...parameters.given import Given
from ...results import styles, vector_styles

OUTPUT = VectorOutput(
    "OUTPUT",
    "Finds",
    "A point for each object, with its target, rank, score, likely area and infeasibility. Save it as .gpx or .kml "
    "for a receiver or phone.",
    style=vector_styles.finds,
)
SCORES = RasterOutput(
    "SCORES",
    "Scores",
    "A band for each target. Higher is more like it.",
    optional=True,
    style=styles.stretched,
    shown=False,
)


class FindTargets(Algorithm):
    ID = "findtargets"
    TITLE = "Find small targets"
    GROUP = Group.DETECT
    TAGS = "rare,sub-pixel,objects,anomaly,search,gpx,kml,matched filter,ace"
    HELP = (
        "Lists the places that are most like a small or rare target, best first.",
        "Targets that look alike compete, so each object gets one name. With no spectrum it lists what is unlike the "
        "rest of the scene. For a material that covers more than about 2% of the scene, use 'Map a target'.",
    )
    PARAMETERS = (
        image.IMAGE,
        *spectra.OPTIONAL_SPECTRA,
        spectra.FALSE_ALARM_RATE,
        image.MASK,
        *image.BANDS,
        OUTPUT,
        SCORES,
        *runs.REPORTS,
    )
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.find_targets(
            image.read(given),
            spectra.read(given),
            given[OUTPUT],
            mask=given[image.MASK],
            false_alarm_rate=given[spectra.FALSE_ALARM_RATE],
            scores=given[SCORES],
            **runs.reporting(given),
        )
