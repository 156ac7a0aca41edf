"""mtmf:classify"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import Classifier
from ...algorithm import Algorithm, Group, Summary
from ...parameters import classifiers, image, runs
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.kinds import Choice
from ...results import styles

METHOD = Choice[Classifier](
    "METHOD",
    "Method",
    "'Best by validation' tries the others on held-out training pixels, and maps with the winner. "
    "The dialog starts on it; a script that names no method gets the SOM hybrid. "
    "SVM and random forest need scikit-learn. "
    "Maximum likelihood needs more samples in each class than bands, or shrinkage.",
    Classifier.SOM,
    usual=Classifier.BEST,
)
STRENGTH = RasterOutput(
    "STRENGTH",
    "Strength",
    "How clearly each pixel's class won, from 0 to 1.",
    optional=True,
    style=styles.fraction,
    shown=False,
)


class Classify(Algorithm):
    ID = "classify"
    TITLE = "Classify"
    GROUP = Group.CLASSIFY
    TAGS = (
        "som,self-organising map,minimum distance,sam,mahalanobis,maximum likelihood,svm,random forest,kernel ridge,"
        "supervised"
    )
    HELP = (
        "Maps many classes from training pixels, at full spectral resolution or on MNF components.",
        "Give each class several polygons or points, well apart. Some are then held out in turn, to find the best "
        "method and to warn of a map that is no better than guessing. To measure an accuracy on a test set, use "
        "'Compare classifiers'.",
    )
    PARAMETERS = (
        image.IMAGE_OR_MNF,
        *classifiers.TRAINING,
        METHOD,
        *classifiers.SETTINGS,
        classifiers.MAP,
        STRENGTH,
        runs.MODEL,
        *runs.REPORTS,
    )
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.classify(
            image.read(given),
            classifiers.training(given),
            given[classifiers.MAP],
            method=given[METHOD],
            settings=classifiers.settings(given),
            neighbourhood=given[classifiers.NEIGHBOURHOOD],
            mask=given[image.MASK],
            strength=given[STRENGTH],
            model=given[runs.MODEL],
            **runs.reporting(given),
        )
