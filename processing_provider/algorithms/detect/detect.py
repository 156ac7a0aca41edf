"""mtmf:detect"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import Detector
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, plots, runs, spectra, transform
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.kinds import Choice, Field, advanced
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
    kinds=spectra.SPECTRA_FILES,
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
COUNT = transform.COMPONENT_COUNT.but(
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
        image.IMAGE_OR_MNF,
        METHOD,
        spectra.TARGET_SPECTRA,
        spectra.TARGET_REGIONS.but(instead_of=None),
        *spectra.SPECTRA[2:],
        OTHER_SPECTRA,
        OTHER_REGIONS,
        OTHER_FIELD,
        image.MASK,
        *advanced(*plots.OPTIONAL_PLOTS, COUNT, *transform.COMPONENTS[1:], *transform.BACKGROUND, *transform.NOISE),
        *image.BANDS,
        OUTPUT,
        *runs.REPORTS,
    )
    NUMBERS = (("AUC", "Area under the ROC curve"),)
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        others = science.Spectra(given[OTHER_SPECTRA], given[OTHER_REGIONS], given[OTHER_FIELD])
        return science.detect(
            image.read(given),
            spectra.read(given),
            given[OUTPUT],
            method=given[METHOD],
            non_targets=others if given.has(OTHER_SPECTRA) or given.has(OTHER_REGIONS) else None,
            mask=given[image.MASK],
            noise=transform.noise(given),
            components=transform.components(given),
            background=transform.background(given),
            plots=plots.read_optional(given),
            **runs.reporting(given),
        )
