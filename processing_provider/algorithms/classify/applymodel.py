"""mtmf:applymodel"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import classifiers, image, learning
from ...parameters.given import Given
from ...parameters.sources import File, OptionalRaster

IMAGE = image.IMAGE.but(
    label="Image or scores",
    help="A cube for a model from 'Map a target' or 'Classify'; MTMF scores for one from 'Post-classify scores'.",
)
MODEL = File(
    "MODEL", "Model", "The file that one of those algorithms wrote.", kinds="JSON files (*.json);;All files (*)"
)
EXTRA = OptionalRaster(
    "EXTRA_PREDICTORS", "Further predictors", "Needed if the model was made with some.", advanced=True
)
OUTPUT = classifiers.MAP
PROBABILITY = learning.PROBABILITY.but(label="Probability or strength", created=False)
SCORES = learning.SCORES.but(help="Only from a model of 'Map a target'.", created=False)
COVER = learning.COVER.but(help="Only from a model of 'Map a target'.", created=False)
APPLICABILITY = learning.APPLICABILITY.but(created=False, shown=True)


class ApplyModel(Algorithm):
    ID = "applymodel"
    TITLE = "Apply a model"
    GROUP = Group.CLASSIFY
    TAGS = "predict,transfer,reuse,another image"
    HELP = (
        "Maps another image with a stored model.",
        "Bands are matched by wavelength, and an image that does not fit is refused. "
        "The accuracy measured where the model was made need not hold elsewhere.",
    )
    PARAMETERS = (IMAGE, MODEL, image.MASK, EXTRA, *image.BANDS, OUTPUT, PROBABILITY, SCORES, COVER, APPLICABILITY)

    def work(self, given: Given) -> Summary:
        return science.apply_model(
            image.read(given),
            given[MODEL],
            given[OUTPUT],
            mask=given[image.MASK],
            extra_raster=given[EXTRA],
            probability=given[PROBABILITY],
            scores=given[SCORES],
            cover=given[COVER],
            applicability=given[APPLICABILITY],
            job=given.job(),
        )
