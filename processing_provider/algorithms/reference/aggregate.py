"""mtmf:aggregate"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import common
from ...parameters import reference as common_reference
from ...parameters.given import Given
from ...parameters.sources import Raster

FINE = Raster("INPUT", "Fine abundances or classes", "A band a class, or one band of classes.")


class Aggregate(Algorithm):
    ID = "aggregate"
    TITLE = "Aggregate to a coarse grid"
    GROUP = Group.REFERENCE
    TAGS = "resample,upscale,area weights,point-spread function,psf,zonal,fractions"
    HELP = (
        "Averages fine abundances, or turns fine classes into fractions, on a coarse grid or over plots.",
        "The area weights are exact for any ratio, offset, CRS or rotation. "
        "No-data is left out, and the coverage says how much.",
    )
    PARAMETERS = (
        FINE,
        *common_reference.AGGREGATION,
        common_reference.CONTENT,
        *common_reference.AGGREGATES,
        *common.REPORTS,
    )

    def work(self, given: Given) -> Summary:
        return science.aggregate(
            given[FINE],
            common_reference.coarse(given),
            given[common_reference.OUTPUT],
            content=given[common_reference.CONTENT],
            table=common_reference.table(given),
            coverage=given[common_reference.COVERAGE],
            **common.reporting(given),
        )
