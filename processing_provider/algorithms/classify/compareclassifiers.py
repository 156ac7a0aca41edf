"""mtmf:compareclassifiers"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import COMPARED_BY_DEFAULT, Classifier
from ...algorithm import Algorithm, Group, Summary
from ...parameters import classifiers, image, learning, runs
from ...parameters.given import Given
from ...parameters.kinds import Choices, Field, Numbers
from ...parameters.sources import OptionalRaster, OptionalVector

METHODS = Choices[Classifier](
    "METHODS",
    "Methods",
    "One that cannot be trained on these samples is left out with a warning. "
    "'Best by validation' chooses anew in each training set, which is slow but does not flatter it. "
    "The dialog also ticks kernel ridge, which a script must name.",
    Classifier,
    ticked=COMPARED_BY_DEFAULT,
    usual=(*COMPARED_BY_DEFAULT, Classifier.KERNEL_RIDGE),
)
TEST = OptionalVector(
    "TEST", "Test points or polygons", "An independent test set. Without one, the training pixels are cross-validated."
)
TEST_FIELD = Field(
    "TEST_FIELD",
    "Class field of the test set",
    "By default the field of the same name as in the training data.",
    optional=True,
    parent="TEST",
)
TEST_RASTER = OptionalRaster(
    "TEST_RASTER", "Or a test raster", "Class numbers, with 0 or no-data where there is no label."
)
FOLDS = learning.FOLDS.but(
    default=5, help="The parts that the training data are split into, if there is no test set.", advanced=True
)
BAND_COUNTS = Numbers(
    "BAND_COUNTS",
    "Band counts",
    "Repeats the comparison with this many bands, such as 7, 30, 200: "
    "evenly spaced ones, or the leading MNF components.",
    advanced=True,
)
OUTPUT = classifiers.MAP.but(label="Best class map")


class CompareClassifiers(Algorithm):
    ID = "compareclassifiers"
    TITLE = "Compare classifiers"
    GROUP = Group.CLASSIFY
    TAGS = "cross-validation,mcnemar,som,svm,random forest,band count,benchmark"
    HELP = (
        "Scores several classifiers on the same folds or test set, and maps with the best.",
        "Pixels of one polygon never fall on both sides of a fold. "
        "McNemar's test says which differences could be chance.",
    )
    PARAMETERS = (
        image.IMAGE_OR_MNF,
        *classifiers.TRAINING,
        METHODS,
        TEST,
        TEST_FIELD,
        TEST_RASTER,
        FOLDS,
        BAND_COUNTS,
        *classifiers.SETTINGS,
        OUTPUT,
        runs.MODEL,
        *runs.REPORTS,
    )
    NUMBERS = runs.ACCURACY
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        test = science.Labels(given[TEST], given[TEST_FIELD] or given[classifiers.CLASS_FIELD], given[TEST_RASTER])
        return science.compare_classifiers(
            image.read(given),
            classifiers.training(given),
            given[OUTPUT],
            methods=given[METHODS],
            test=test if given.has(TEST) or given.has(TEST_RASTER) else None,
            folds=given[FOLDS],
            band_counts=[round(count) for count in given[BAND_COUNTS]],
            settings=classifiers.settings(given),
            neighbourhood=given[classifiers.NEIGHBOURHOOD],
            mask=given[image.MASK],
            model=given[runs.MODEL],
            **runs.reporting(given),
        )
