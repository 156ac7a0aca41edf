"""mtmf:preparecube"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import Sensor
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs, spectra, transform
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.kinds import Choice, Count, Field, Flag, Number
from ...parameters.sources import File, Mask, OptionalVector
from ...results import styles

DROP_NOISY = Flag(
    "DROP_NOISY", "Drop noisy bands", "Drops the bands whose signal-to-noise ratio is under the least allowed.", True
)
MIN_SNR = Number(
    "MIN_SNR",
    "Least signal-to-noise ratio",
    "A band's mean over its noise, which is what the bands beside it cannot predict.",
    5,
    advanced=True,
    minimum=0,
    decimals=1,
)
DROP_WATER = Flag(
    "DROP_WATER", "Drop water-vapour bands", "Drops 1340-1450 nm and 1790-1960 nm. It needs wavelengths.", True
)
DROP_OVERLAP = Flag(
    "DROP_OVERLAP",
    "Drop overlapping bands",
    "Where two detectors cover the same wavelengths, keeps the one with less noise.",
    True,
)
SENSOR = Choice[Sensor](
    "SENSOR",
    "Sensor preset",
    "Also drops the bands that this sensor is known to leave uncalibrated or unusable.",
    Sensor.AUTOMATIC,
)
DESTRIPE = Flag(
    "DESTRIPE",
    "Repair stripes and dead columns",
    "Corrects miscalibrated columns, and fills dead ones from their neighbours.",
    True,
)
CROSS_TRACK = Flag(
    "CROSS_TRACK",
    "Correct cross-track illumination",
    "Levels a change in brightness from one side of the swath to the other.",
    True,
)
DESPIKE = Flag("DESPIKE", "Replace spikes", "Replaces wild single values by the mean of their neighbours.", True)
TRIM = Count("TRIM", "Trim the edges (pixels)", "Cuts this many pixels from each of the four sides.", 0)
CLOUD_MASK = Mask(
    "CLOUD_MASK", "Cloud mask", "Polygons, or a raster that is non-zero on clouds. Those pixels become no-data."
)
RESCALE = Flag("RESCALE", "Scale to 0-1", "Divides by 100 or 10,000, whichever the values call for.")
TARGETS = OptionalVector(
    "CALIBRATION_REGIONS",
    "Empirical line: field targets",
    "Points or polygons on bright and dark surfaces whose reflectance was measured.",
    advanced=True,
)
TARGET_FIELD = Field(
    "CALIBRATION_FIELD",
    "Empirical line: name field",
    "Names each target as its spectrum is named.",
    optional=True,
    advanced=True,
    needed_if=TARGETS,
    parent="CALIBRATION_REGIONS",
)
TARGET_SPECTRA = File(
    "CALIBRATION_SPECTRA",
    "Empirical line: field spectra",
    "The reflectance of the targets.",
    optional=True,
    advanced=True,
    needed_if=TARGETS,
    kinds=spectra.SPECTRA_FILES,
)
OUTPUT = RasterOutput(
    "OUTPUT", "Prepared cube", "As float32, with the wavelengths of the bands kept.", style=styles.cube
)


class PrepareCube(Algorithm):
    ID = "preparecube"
    TITLE = "Prepare a cube"
    GROUP = Group.PREPARE
    TAGS = "pre-processing,destripe,bad bands,hyperion,cross-track,spikes,cloud,empirical line,calibration"
    HELP = (
        "Drops unusable bands and repairs stripes, uneven illumination and spikes.",
        "Each repair acts only where it finds a fault. Stripes and illumination need the sensor's own geometry, with "
        "the flight direction down the image: use them before georeferencing. "
        "The report shows each band's signal-to-noise ratio, and the image before and after.",
    )
    PARAMETERS = (
        image.IMAGE,
        DROP_NOISY,
        DROP_WATER,
        DROP_OVERLAP,
        SENSOR,
        DESTRIPE,
        CROSS_TRACK,
        DESPIKE,
        TRIM,
        CLOUD_MASK,
        RESCALE,
        transform.NORMALIZE,
        MIN_SNR,
        TARGETS.but(needed_if=TARGET_SPECTRA),
        TARGET_FIELD,
        TARGET_SPECTRA,
        image.MASK,
        *image.BANDS,
        OUTPUT,
        *runs.REPORTS,
    )
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        targets = given[TARGETS]
        return science.prepare_cube(
            image.read(given),
            given[OUTPUT],
            bands=science.BandScreening(
                given[MIN_SNR] * given[DROP_NOISY], given[DROP_WATER], given[DROP_OVERLAP], given[SENSOR]
            ),
            repairs=science.Repairs(given[DESTRIPE], given[CROSS_TRACK], given[DESPIKE]),
            trim=given[TRIM],
            mask=given[image.MASK],
            clouds=given[CLOUD_MASK],
            calibration=None
            if targets is None
            else science.FieldTargets(targets, given[TARGET_FIELD], given[TARGET_SPECTRA]),
            rescale=given[RESCALE],
            normalize=given[transform.NORMALIZE],
            **runs.reporting(given),
        )
