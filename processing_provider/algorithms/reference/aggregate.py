"""mtmf:aggregate"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import reference, runs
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
        *reference.AGGREGATION,
        reference.CONTENT,
        *reference.AGGREGATES,
        *runs.REPORTS,
    )

    def work(self, given: Given) -> Summary:
        return science.aggregate(
            given[FINE],
            reference.coarse(given),
            given[reference.OUTPUT],
            content=given[reference.CONTENT],
            table=reference.table(given),
            coverage=given[reference.COVERAGE],
            **runs.reporting(given),
        )
