"""mtmf:detect"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import Detector
from ...algorithm import Algorithm, Group, Summary
from ...parameters import common
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.kinds import Choice, Field
from ...parameters.sources import File, OptionalVector
from ...results import styles

METHOD = Choice[Detector](
    "METHOD", "Method", "For SAM a lower score is more like the target; for the others a higher one.", Detector.SAM
)
OTHER_SPECTRA = File(
    "NONTARGET_SPECTRA",
    "Non-target spectra (file)",
    "What OSP and TCIMF block. By default the other spectra or classes given with the target.",
    optional=True,
    advanced=True,
    kinds=common.SPECTRA_FILES,
)
OTHER_REGIONS = OptionalVector(
    "NONTARGET_REGIONS",
    "Or non-target regions",
    "Points or polygons on what OSP and TCIMF are to block.",
    advanced=True,
)
OTHER_FIELD = Field(
    "NONTARGET_FIELD",
    "Class field of the non-target regions",
    "Each class gives one spectrum.",
    optional=True,
    advanced=True,
    parent="NONTARGET_REGIONS",
)
COUNT = common.COMPONENT_COUNT.but(
    help="Works in this many MNF components. By default in all bands, but for mixture tuning."
)
OUTPUT = RasterOutput(
    "OUTPUT", "Detector scores", "A band for each target; two for mixture-tuned TCIMF.", style=styles.stretched
)


class Detect(Algorithm):
    ID = "detect"
    TITLE = "Other detectors"
    GROUP = Group.DETECT
    TAGS = "sam,spectral angle,matched filter,ace,cem,osp,tcimf,rx,anomaly,roc"
    HELP = (
        "Scores every pixel with SAM, MF, ACE, CEM, OSP, TCIMF, mixture-tuned TCIMF or RX.",
        "RX finds anomalies and needs no spectrum. With field plots, the report has an ROC curve.",
    )
    PARAMETERS = (
        common.IMAGE_OR_MNF,
        METHOD,
        common.TARGET_SPECTRA,
        common.TARGET_REGIONS.but(instead_of=None),
        *common.SPECTRA[2:],
        OTHER_SPECTRA,
        OTHER_REGIONS,
        OTHER_FIELD,
        common.MASK,
        *common.advanced(*common.OPTIONAL_PLOTS, COUNT, *common.COMPONENTS[1:], *common.BACKGROUND, *common.NOISE),
        *common.BANDS,
        OUTPUT,
        *common.REPORTS,
    )
    NUMBERS = (("AUC", "Area under the ROC curve"),)
    CUBE = common.IMAGE

    def work(self, given: Given) -> Summary:
        others = science.Spectra(given[OTHER_SPECTRA], given[OTHER_REGIONS], given[OTHER_FIELD])
        return science.detect(
            common.image(given),
            common.spectra(given),
            given[OUTPUT],
            method=given[METHOD],
            non_targets=others if given.has(OTHER_SPECTRA) or given.has(OTHER_REGIONS) else None,
            mask=given[common.MASK],
            noise=common.noise(given),
            components=common.components(given),
            background=common.background(given),
            plots=common.optional_plots(given),
            **common.reporting(given),
        )
