"""What every workflow does around its work: note the inputs, stage the outputs, write the report."""

from __future__ import annotations

import json
import os
import platform
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Union

from .engine.blas import single_threaded_blas
from .engine.heap import release_free_memory
from .engine.job import Job
from .errors import MtmfError, listing
from .io.formats import envelope
from .io.products.finding import open_spectral
from .io.rasters.cube import Cube, Mask, RasterMask
from .io.rasters.footprints import PolygonMask
from .io.rasters.grid import Grid
from .io.rasters.reading.opening import Image, RasterSource, open_cube
from .io.rasters.reading.wavelength_range import format_wavelength_range
from .io.results_folder import ResultsFolder
from .io.staging import OptionalDestination, Staging
from .io.store import Store
from .io.tables.choosing import RowFilter, rows_where, table_with
from .io.tables.features import Features, FeatureSource, is_vector_path, read_features
from .passes.door import checked
from .report.page import Report, require_report_libraries
from .version import __version__

MaskSource = Union[RasterSource, FeatureSource, None]

_MOST_SPOOLED_BYTES = 2**31
# Values in a cube. A pass over this many takes a few tenths of a second.
_WORTH_KEEPING_FROM = 50_000_000
_LIBRARIES = {"GDAL": "osgeo.gdal", "numpy": "numpy", "scipy": "scipy", "scikit-learn": "sklearn"}


class Run:
    """One run of a workflow. Inputs opened through it are listed in the report and cannot be overwritten."""

    def __init__(self, title: str, job: Job, staging: Staging, writes_page: bool = False) -> None:
        self.job, self.staging, self.report = job, staging, Report(title)
        self.writes_page = writes_page
        # Its keys differ between workflows. Each declares them in its return type, from `summaries`.
        self.summary: Any = {}
        # A campaign keeps the statistics of all its scenes with its results.
        self.own_store: Store | None = None
        self._spool_room = _MOST_SPOOLED_BYTES

    def store_for(self, cube: Cube) -> Store | None:
        """Where this cube's statistics and scores are kept between runs; None if they are as quickly made again."""
        if self.own_store is None and cube.grid.width * cube.grid.height * cube.n_bands >= _WORTH_KEEPING_FROM:
            return Store.temporary()
        return self.own_store

    def setting(self, name: str, value: Any) -> None:
        if value is not None and value != "":
            self.report.settings[name] = value

    def settings(self, **values: Any) -> None:
        """Each under its name as words."""
        for name, value in values.items():
            words = " ".join(word.upper() if word in ("snr", "som") else word for word in name.split("_"))
            self.setting(words[0].upper() + words[1:], (dict(value) or None) if isinstance(value, Mapping) else value)

    def uses(self, role: str, name: str, files: tuple[str, ...]) -> None:
        self.staging.protect(files)
        self.setting(role, files[0] if files and name in files[0] else name)

    def tell_of(self, cube: Cube) -> None:
        if cube.wavelength_range:
            self.setting("Wavelength range", format_wavelength_range(cube.wavelength_range))
        for note in cube.notes:
            self.job.note(note)
        for doubt in cube.doubts:
            self.job.warn(doubt)

    def raster(self, source: RasterSource, role: str, *, spectral: bool = False) -> Cube:
        cube = open_spectral(source) if spectral else open_cube(source, spectral=False)
        self.uses(role, cube.path, cube.files)
        self.tell_of(cube)
        if isinstance(source, Image):
            self.setting(f"{role}: bad bands", source.bad_bands)
            self.setting(f"{role}: wavelengths", source.wavelength_file)
            self.setting(f"{role}: sensor", cube.sensor)
            self.setting(f"{role}: scale", source.scale)
            self.setting(f"{role}: offset", source.offset)
        return cube

    def cube(
        self,
        source: RasterSource,
        mask: MaskSource = None,
        role: str = "Image",
        *,
        all_bands: bool = False,
        keep_vapour: bool = False,
    ) -> Cube:
        """A spectral image within its mask, checked. Empty bands go, unless ``all_bands`` must match a stored file.

        So does junk in the water-vapour bands, unless the caller deals with those itself (``keep_vapour``).
        """
        cube = self.raster(source, role, spectral=True)
        if cube.packed is not None and cube.packed.decoded_bytes <= self._spool_room:
            self._spool_room -= cube.packed.decoded_bytes
            cube = replace(cube, packed=replace(cube.packed, spool=self.staging.temporary(cube.packed.decoded_bytes)))
        if len(cube.all_bands) > 1:
            cube = checked(
                cube.within(self.mask(mask, cube.grid)), self.job, drop_bands=not all_bands, keep_vapour=keep_vapour
            )
        if cube.n_bands < 2 and not all_bands:
            if cube.wavelength_range:
                raise MtmfError(f"{cube.name} has only one usable band in WAVELENGTH_RANGE. Widen it.")
            raise MtmfError(f"{cube.name} has only one usable band. This needs an image with many spectral bands.")
        return cube

    def features(
        self, source: FeatureSource, role: str, field: str = "", sheet: str = "", rows: RowFilter = ""
    ) -> Features:
        """Of a workbook or a file of several layers, the ``sheet`` or else the one that has the ``field``."""
        features, note, in_doubt = table_with(read_features(source), field, sheet)
        self.uses(role, features.name, features.files)
        if note:
            (self.job.warn if in_doubt else self.job.note)(note)
        if rows:
            total, features = len(features), rows_where(features, rows)
            self.setting(f"{role}: filter", str(rows))
            self.job.note(f"The filter kept {len(features):,} of {total:,} rows.")
        return features

    def mask(self, source: MaskSource, grid: Grid, role: str = "Mask", *, inverted: bool = False) -> Mask | None:
        """Polygons, or a raster on any grid that is non-zero where it applies."""
        if source is None or source == "":
            return None
        if isinstance(source, Features) or (not isinstance(source, Image) and is_vector_path(source)):
            return PolygonMask.of(self.features(source, role), grid, inverted)
        return RasterMask(self.raster(source, role).using([0]).on_grid(grid), inverted)


def _versions() -> dict[str, str]:
    found = {"mtmf_qgis": __version__, "Python": platform.python_version()}
    return found | {
        name: sys.modules[module].__version__ for name, module in _LIBRARIES.items() if sys.modules.get(module)
    }


@contextmanager
def running(
    title: str,
    job: Job | None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    folder: ResultsFolder | None = None,
) -> Iterator[Run]:
    """Outputs are published when the block ends without an error; after it, ``run.summary`` holds the figures."""
    job, folder = job or Job(), folder or ResultsFolder()
    if report:
        require_report_libraries()
    folder.require_no_others()
    # Between passes the products are small, and idle BLAS threads would only spin beside ours.
    with Staging(job.warn) as staging, single_threaded_blas():
        folder.reserve(staging)
        report_path, summary_path = staging.optional(report), staging.optional(summary)
        run = Run(title, job.part(0.92 if report else 1), staging, bool(report))
        yield run
        run.report.shorten_answer()
        later = [Path(os.path.abspath(path)) for path in (report, summary) if path]
        stale = [path for path in staging.unwritten() if path.exists() and path not in later and not folder.holds(path)]
        if stale:
            job.warn(f"This run wrote nothing to {listing(stale)}, so what is there is from an earlier one.")
        messages = job.warnings, job.notes, _versions()
        run.summary = envelope("summary") | run.report.summary(*messages)
        if report_path:
            release_free_memory()
            Path(report_path).write_text(run.report.html(*messages, job.part(1).tick, job.labels), encoding="utf-8")
        if summary_path:
            Path(summary_path).write_text(json.dumps(run.summary, indent=1, allow_nan=False), encoding="utf-8")
        folder.finish(staging)
        job.tick(1)
    if stale:
        run.summary |= {"not_replaced": [str(path) for path in stale]}
    if staging.renamed:
        run.summary |= {"warnings": list(job.warnings), "renamed": staging.renamed}
        if "files" in run.summary:
            run.summary["files"] = {key: staging.renamed.get(path, path) for key, path in run.summary["files"].items()}
