"""Minerals from a laboratory library, named by the shape of their absorptions."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.minerals.findings import Finding, findings_of
from ...fitting.minerals.image import MineralImage, open_mineral_image
from ...fitting.minerals.materials import parse_materials
from ...fitting.minerals.planning import plan_contests
from ...fitting.minerals.writing import LAYERS_OF_A_GROUP, write_minerals
from ...inputs.spectra_checks import without_noise
from ...io.rasters.reading.opening import RasterSource
from ...io.results_folder import ResultsFolder
from ...io.spectra.builtin import builtin_library
from ...io.spectra.library import Library
from ...io.spectra.reader import read_spectra
from ...io.spectra.writer import write_spectra
from ...io.staging import OptionalDestination
from ...methods.arrays import Floats
from ...methods.minerals.ground import Ground
from ...options import MINERAL_RESULT_NAMES
from ...passes.bad_bands import no_valid_pixels
from ...run import MaskSource, Run, running
from ...summaries.start import MapMineralsSummary
from .mapminerals_report import describe_minerals, left_out_text


def map_minerals(
    image: RasterSource,
    output: OptionalDestination,
    *,
    library: str | os.PathLike[str] | Library | None = None,
    materials: str | Sequence[str] = "",
    mask: MaskSource = None,
    fit: OptionalDestination = None,
    depth: OptionalDestination = None,
    position: OptionalDestination = None,
    iron_output: OptionalDestination = None,
    iron_fit: OptionalDestination = None,
    iron_depth: OptionalDestination = None,
    iron_position: OptionalDestination = None,
    spectra: OptionalDestination = None,
    results_folder: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> MapMineralsSummary:
    """Name the mineral whose absorption each pixel shows. No field data test the map.

    Parameters
    ----------
    image : the cube, in reflectance and with wavelengths
    output : path for the class map: 0 for none of the materials, which count from 1, and no-data on vegetation, water
        and shadow. It shows the minerals of 2,000 to 2,450 nm, or the iron oxides if only those are asked for. It is
        optional with a ``results_folder``.
    library : any that `read_spectra` knows, or a `Library`; by default the built-in one of the USGS's minerals
    materials : names of minerals or of spectra, as a list or with commas between them. By default, the common minerals
        of altered rock; or all of a library that has at most 40 materials.
    mask : polygons, or a raster that is non-zero where pixels are to be used
    fit : path for the correlation with the mineral that is named, or else with the asked one that fits best
    depth : path for the depth of the deepest absorption, as a fraction of the continuum
    position : path for its wavelength in nm; no-data where it is too shallow to place
    iron_output, iron_fit, iron_depth, iron_position : the same for iron oxides, if they are mapped as a second group
    spectra : path, .csv or .sli, for the spectrum of each mineral that was found, as this scene shows it
    results_folder : gets every output, under the names in `MINERAL_RESULT_NAMES`
    report, summary : paths for the HTML report and the JSON summary
    job : threads, progress, messages and cancelling

    Returns
    -------
    MapMineralsSummary : what was found, and over what area
    """
    folder = ResultsFolder(results_folder)
    given = output, fit, depth, position, iron_output, iron_fit, iron_depth, iron_position, spectra, report, summary
    *layers, spectra, report, summary = map(folder.place, given, MINERAL_RESULT_NAMES.values())
    if not layers[0]:
        raise MtmfError("There is nowhere to save the map. Give OUTPUT or RESULTS_FOLDER.")
    with running("Mineral map", job, report, summary, folder) as run:
        scene = open_mineral_image(run, image, mask)
        references, names = _load_library(run, library), parse_materials(materials)
        run.setting("Materials", names or None)
        paths = [run.staging.optional(layer) for layer in layers]
        spectra_path = run.staging.optional(spectra)

        contests = plan_contests(scene, references, names, run.job.part(0.1))
        screen = scene.ground_screen(contests[0].bands)
        if not screen.sees_vegetation:
            run.job.note(f"{scene.cube.name} has no red and near-infrared bands, so vegetation was not left out.")

        by_group = paths[:LAYERS_OF_A_GROUP], paths[LAYERS_OF_A_GROUP:]
        ground, maps = write_minerals(scene.cube, screen, contests, by_group, run.job.part(0.9))
        if not ground.valid:
            raise no_valid_pixels(scene.cube)
        if not ground.pixels.get(Ground.JUDGED):
            raise MtmfError(f"{scene.cube.name} shows no bare ground to read minerals on. {left_out_text(ground)}")

        findings = [findings_of(mapped, screen) for mapped in maps]
        written = _write_scene_spectra(spectra_path, scene, [each for group in findings for each in group])
        describe_minerals(run, scene, references, ground, maps, findings)
        run.report.record(scene_spectra=written)
    return run.summary


def _load_library(run: Run, source: str | os.PathLike[str] | Library | None) -> Library:
    if not source:
        run.setting("Library", "Built in, from the USGS spectral library")
        return builtin_library()
    library = source if isinstance(source, Library) else read_spectra(source, run.job.check)
    run.uses("Library", library.source, library.files)
    return without_noise(library, run.job)


def _write_scene_spectra(path: str | None, scene: MineralImage, findings: list[Finding]) -> list[str]:
    """Returns the names of those that there are. Jarosite, if both groups found it, is the first one's."""
    spectra: dict[str, Floats] = {}
    for finding in findings:
        if finding.spectrum is not None:
            spectra.setdefault(finding.name, finding.spectrum)
    if path and spectra:
        # Single precision, as the pixels have, hides the order in which the blocks were added up.
        write_spectra(path, list(spectra), np.array(list(spectra.values()), np.float32), scene.wavelengths)
    return list(spectra)
