"""mtmf:spectra"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs, spectra
from ...parameters.destinations import FileOutput
from ...parameters.given import Given
from ...parameters.kinds import Flag
from ...parameters.sources import Files, OptionalRaster

FILES = Files(
    "FILES", "Files of spectra", "CSV, XLSX, ENVI libraries, ASD, SVC, Spectral Evolution or ECOSTRESS, in any mix."
)
IMAGE = OptionalRaster(
    "INPUT",
    "Image to resample to",
    "The spectra get its bands. By default they get the wavelengths of the first file.",
    needed_if=spectra.TARGET_REGIONS,
)
AVERAGE = Flag("AVERAGE", "Average by name", "Writes one mean for the readings of each name.", True)
STRIP_NUMBERS = Flag(
    "STRIP_NUMBERS", "Ignore numbers at the end of names", "Takes weed00001 and weed00002 as readings of 'weed'."
)
DROP_OUTLIERS = Flag("DROP_OUTLIERS", "Leave out outlying readings", "They are listed in the report either way.")
OUTPUT = FileOutput(
    "OUTPUT", "Spectra", "A CSV file or an ENVI library.", kinds="CSV files (*.csv);;ENVI libraries (*.sli)"
)


class ImportSpectra(Algorithm):
    ID = "spectra"
    TITLE = "Import spectra"
    GROUP = Group.PREPARE
    TAGS = "asd,svc,sig,sed,ecostress,library,resample,average,field spectra,export"
    HELP = (
        "Gathers field or library spectra into one file: averaged by name, checked for outliers and resampled.",
        "The other algorithms read instrument files directly. "
        "Use this one to average many readings, or to look at them first.",
    )
    PARAMETERS = (
        FILES,
        IMAGE,
        spectra.TARGET_REGIONS.but(label="Regions on the image", instead_of=None),
        spectra.TARGET_FIELD,
        spectra.TARGET_NAME.but(label="Name to keep"),
        AVERAGE,
        STRIP_NUMBERS,
        DROP_OUTLIERS,
        spectra.TARGET_SPECTRA.but(
            label="One more file of spectra", help="For a model, whose inputs are single files.", advanced=True
        ),
        spectra.LIBRARY_FIELD,
        *image.BANDS,
        OUTPUT,
        *runs.REPORTS,
    )

    def work(self, given: Given) -> Summary:
        chosen = spectra.TARGET_SPECTRA
        return science.import_spectra(
            given[FILES] + [given[chosen]] * given.has(chosen),
            given[OUTPUT],
            image=image.read(given) if given.has(IMAGE) else None,
            regions=given[spectra.TARGET_REGIONS],
            field=given[spectra.LIBRARY_FIELD] or given[spectra.TARGET_FIELD],
            name=given[spectra.TARGET_NAME],
            average=given[AVERAGE],
            strip_numbers=given[STRIP_NUMBERS],
            drop_outliers=given[DROP_OUTLIERS],
            **runs.reporting(given),
        )
