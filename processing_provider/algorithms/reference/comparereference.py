"""mtmf:comparereference"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import plots, runs
from ...parameters.destinations import VectorOutput
from ...parameters.given import Given
from ...parameters.kinds import Field, Fields, OptionalNumber
from ...parameters.sources import SHAPES_OR_TABLES, Tables, Vector

TABLE = Vector("INPUT", "Table", "A row for each plot and version, or one version alone.", types=SHAPES_OR_TABLES)
PLOT_FIELD = Field("PLOT_FIELD", "Plot field", "Names the plot, alike in every version.", parent="INPUT")
VERSION_FIELD = Field(
    "VERSION_FIELD",
    "Version field",
    "A table without it is one version, named after its file.",
    optional=True,
    parent="INPUT",
)
CLASS_FIELDS = Fields(
    "CLASS_FIELDS", "Class fields", "The cover of each class, as percent or fractions.", parent="INPUT"
)
MORE = Tables("MORE_INPUTS", "Further tables", "More versions, with fields of the same names.")
ZONE = OptionalNumber(
    "ZONE",
    "Equivalence zone (± % cover)",
    "A version passes if its 90% interval for every class lies within this many points.",
    minimum=0,
    maximum=100,
    decimals=1,
)
SAMPLE_FIELD = Field(
    "SAMPLE_FIELD",
    "Sub-sample field",
    "Tells the sub-samples of a plot apart. They are compared singly and as plot means.",
    optional=True,
    advanced=True,
    parent="INPUT",
)
SCALE_FIELD = Field(
    "SCALE_FIELD",
    "Scale field",
    "Marks rows that belong to different scales, which are compared separately.",
    optional=True,
    advanced=True,
    parent="INPUT",
)
OUTPUT = VectorOutput(
    "OUTPUT", "Errors of the versions", "A row for each version and class, in points of cover.", table=True
)
MOA = VectorOutput("MOA", "Mean of all versions", "A row a plot, in percent.", optional=True, table=True)


class CompareReference(Algorithm):
    ID = "comparereference"
    TITLE = "Compare versions of reference data"
    GROUP = Group.REFERENCE
    TAGS = "equivalence,paired t-test,mean of all,moa,observer,bias,holm"
    HELP = (
        "Compares estimates of the same plots by field crews, analysts and algorithms, and ranks them.",
        "None is taken as the truth: each is set against the mean of all, with an equivalence interval.",
    )
    PARAMETERS = (
        TABLE,
        PLOT_FIELD,
        VERSION_FIELD,
        CLASS_FIELDS,
        MORE,
        ZONE,
        SAMPLE_FIELD,
        SCALE_FIELD,
        plots.COVER_UNITS,
        OUTPUT,
        MOA,
        *runs.REPORTS,
    )

    def work(self, given: Given) -> Summary:
        columns = science.Columns(
            given[PLOT_FIELD],
            given[CLASS_FIELDS],
            given[VERSION_FIELD],
            given[SAMPLE_FIELD],
            given[SCALE_FIELD],
            given[plots.COVER_UNITS],
        )
        return science.compare_reference(
            [given[TABLE], *given[MORE]],
            columns,
            given[OUTPUT],
            zone=given[ZONE],
            mean_of_all=given[MOA],
            **runs.reporting(given),
        )
