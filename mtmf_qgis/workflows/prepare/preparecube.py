"""Pre-processing in one run: drop bands, repair the sensor's faults, mask, calibrate and scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, counted
from ...io.rasters.bands import format_band_list
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.reading.dates import DATE_KEY, stated_date
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import Layer
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Bools, Floats, Ints, ratio, unit_length
from ...methods.preparation.illumination import cross_track_profile
from ...methods.preparation.resampling import peak_level, reflectance_scale
from ...methods.preparation.spikes import SpikeFilter
from ...methods.transform.noise import band_noise
from ...options import MOST_BROAD_BANDS
from ...passes.bad_bands import no_valid_pixels
from ...passes.mapping import write_blocks
from ...passes.repairing import Repaired, find_faults, read_with_gaps
from ...passes.sampling import sample_pixels, sample_with_places
from ...passes.scale_checks import advice_on, suspicion_of
from ...report.preparation import before_and_after, cross_track_picture, snr_picture
from ...run import MaskSource, Run, running
from ...summaries.prepare import PrepareCubeSummary
from .preparecube_bands import BandScreening
from .preparecube_calibration import FieldTargets, fit_empirical_line

_SAMPLE = 6000


@dataclass(frozen=True)
class Repairs:
    """Each acts only where it finds a fault. The first two need the flight direction to run down the image.

    Parameters
    ----------
    stripes : correct miscalibrated columns, and fill dead ones from their neighbours
    cross_track : level a change in brightness from one side of the swath to the other
    spikes : replace wild single values by the mean of their neighbours
    """

    stripes: bool = True
    cross_track: bool = True
    spikes: bool = True


@dataclass(frozen=True)
class _Finished:
    """A window of the trimmed image: the ``bands`` that were calibrated, after the last steps."""

    source: Repaired
    trim: int
    bands: Bools
    gain: Floats
    offset: Floats
    normalize: bool

    def __call__(self, window: Window) -> Floats:
        block = self.source.read(window._replace(row=window.row + self.trim, column=window.column + self.trim))
        values = block.stored if self.bands.all() else block.stored[..., self.bands]
        if (self.gain != 1).any() or self.offset.any():
            values = values * self.gain.astype(np.float32) + self.offset.astype(np.float32)
        values[~block.valid] = np.nan
        # Band after band, as the writer wants them; a view would also keep the block's margin in memory.
        planes = np.ascontiguousarray(np.moveaxis(unit_length(values) if self.normalize else values, 2, 0))
        return np.moveaxis(planes, 0, 2)


def prepare_cube(
    image: RasterSource,
    output: Destination,
    *,
    bands: BandScreening = BandScreening(),
    repairs: Repairs = Repairs(),
    trim: int = 0,
    mask: MaskSource = None,
    clouds: MaskSource = None,
    calibration: FieldTargets | None = None,
    rescale: bool = False,
    normalize: bool = False,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> PrepareCubeSummary:
    """Drop bands, repair the sensor's faults, mask, calibrate and scale a cube.

    Parameters
    ----------
    image : the cube
    output : where to write the prepared cube, as float32
    bands : which to drop; by default noisy, water-vapour and overlapping ones
    repairs : which faults to look for; by default all
    trim : pixels to cut from each of the four sides
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    clouds : polygons, or a raster that is non-zero on clouds; those pixels become no-data
    calibration : field targets for an empirical line to reflectance; by default none is fitted
    rescale : bring percent or reflectance x 10,000 to 0-1; not used with ``calibration``, which does so itself
    normalize : divide every spectrum by its length, as the last step
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    PrepareCubeSummary : the bands kept and dropped, and the faults found
    """
    with running("Cube prepared", job, report, summary) as run:
        cube, page = run.cube(image, mask, keep_vapour=True), run.report
        cube, path = cube.within(run.mask(clouds, cube.grid, "Cloud mask", inverted=True)), run.staging.path(output)
        if not 0 <= 2 * trim < min(cube.grid.width, cube.grid.height):
            raise MtmfError(
                f"TRIM would leave nothing of the {cube.grid.width} x {cube.grid.height} pixels. Make it smaller."
            )
        run.settings(**vars(bands), **vars(repairs), trim=trim, rescale=rescale, normalize=normalize)
        cube = _screen_bands(run, cube, bands)
        repaired, sample = _find_repairs(run, cube, repairs)
        gain, offset = np.ones(cube.n_bands), np.zeros(cube.n_bands)
        if calibration is not None:
            gain, offset = fit_empirical_line(run, cube, repaired, calibration)
        elif rescale:
            gain /= _divisor(cube, sample, run.job)
        kept = np.isfinite(gain)
        if not kept.all():
            run.job.warn(f"Bands {format_band_list(cube.used[~kept])} could not be calibrated and were dropped.")
        written = cube.using(cube.used[kept])
        task = _Finished(repaired.with_repair(), trim, kept, gain[kept], offset[kept], normalize)
        area = Window(trim, trim, cube.grid.height - 2 * trim, cube.grid.width - 2 * trim)
        grid, first = cube.grid.crop(area), repaired.windows(run.job.block_values)[0]
        windows = list(grid.windows(first.height, first.width))
        date = stated_date(cube)
        layer = Layer(path, written.bands, metadata={DATE_KEY: date} if date else {})
        (mapped,) = write_blocks(task, grid, windows, [layer], run.job.part(0.55))
        if not mapped.valid:
            raise no_valid_pixels(cube)

        spikes = sum(task.source.replaced.values())
        if repairs.spikes and not _shows_spikes(cube):
            page.say("With so few bands, spikes cannot be told from small objects, so none was replaced.")
        elif repairs.spikes:
            page.say(f"Spikes were replaced in {counted(spikes, 'value')}." if spikes else "No spikes were found.")
        page.record(bands_kept=written.used + 1, valid_pixels=mapped.valid, spikes_replaced=spikes)
        if report:
            _add_pictures(run, written, task, area)
    return run.summary


def _screen_bands(run: Run, cube: Cube, screening: BandScreening) -> Cube:
    page, every = run.report, cube.all_bands
    reasons = screening.known_reasons(cube, run.job)
    sample, snr = sample_pixels(cube, 3000, 0, run.job.part(0.08)).astype(float), np.full(len(every), np.nan)
    if len(sample) < 20:
        raise no_valid_pixels(cube)
    noise = run.job.part(0).call(lambda: band_noise(sample))
    snr[cube.used] = np.nan_to_num(ratio(np.abs(sample).mean(axis=0), noise), nan=1e6)
    dropped = np.any(list(reasons.values()), axis=0)
    if len(every) > MOST_BROAD_BANDS:
        reasons |= screening.measured_reasons(every.wavelengths, np.where(dropped, np.nan, snr))
    elif screening.least_snr or screening.overlap:
        # What the other bands cannot predict of a broad one is mostly ground. Nor need a stack run by wavelength.
        run.job.note(f"With only {len(every)} bands, noise and overlap cannot be judged, so none was dropped for them.")
    why = np.array([next((reason for reason, bands in reasons.items() if bands[i]), "") for i in range(len(every))])
    if (why == "").sum() < 2:
        raise MtmfError(
            f"Fewer than two bands of {cube.name} would be left. Lower MIN_SNR, or drop fewer kinds of band."
        )
    page.say(f"{(why == '').sum()} of {len(every)} bands were kept.")
    page.section("Bands")
    page.picture(snr_picture(every.wavelengths, snr, why == "", screening.least_snr))
    groups = {reason: np.flatnonzero(why == reason) for reason in reasons if reason in why}
    if groups:
        page.table(
            "dropped",
            "The bands dropped.",
            ["Reason", "Count", "Bands"],
            ([r, len(b), format_band_list(b)] for r, b in groups.items()),
        )
    page.record(snr=snr, bands_dropped={reason: bands + 1 for reason, bands in groups.items()})
    return cube.using(np.flatnonzero(why == ""))


def _find_repairs(run: Run, cube: Cube, repairs: Repairs) -> tuple[Repaired, Floats]:
    """The cube with its repairs, and a sample of its pixels."""
    page, repaired = run.report, Repaired(cube)
    if repairs.stripes:
        faults = find_faults(cube, run.job.part(0.15))
        dead, striped = (int(flags.any(axis=1).sum()) for flags in (faults.dead, faults.striped))
        repaired = repaired.with_repair(faults=faults if dead or striped else None)
        page.say(
            f"{striped} striped and {dead} dead columns were repaired."
            if dead or striped
            else "No stripes or dead columns were found."
        )
        page.record(striped_columns=striped, dead_columns=dead)
    sample, cells = sample_with_places(repaired, _SAMPLE, 0, run.job.part(0.12))
    if not len(sample):
        raise no_valid_pixels(cube)
    if repairs.cross_track:
        rows, columns = np.divmod(cells, cube.grid.width)
        profile = run.job.part(0).call(lambda: _profile(sample, rows, columns, cube.grid.width))
        page.say(
            "No cross-track gradient was found."
            if profile is None
            else f"A cross-track gradient of {np.ptp(profile):.0%} was levelled."
        )
        page.record(cross_track_gradient=0 if profile is None else np.ptp(profile))
        if profile is not None:
            repaired, sample = repaired.with_repair(profile=profile), sample / profile[columns, None]
            page.section("Cross-track illumination")
            page.picture(cross_track_picture(profile))
    despike = repairs.spikes and _shows_spikes(cube)
    return repaired.with_repair(spikes=SpikeFilter.of(sample) if despike else None), sample


def _shows_spikes(cube: Cube) -> bool:
    """A spike stands out from the bands beside it. Among a few broad bands, so does a small real object."""
    return len(cube.all_bands) > MOST_BROAD_BANDS and cube.n_bands > 2


def _profile(sample: Floats, rows: Ints, columns: Ints, width: int) -> Floats | None:
    calm = SpikeFilter.of(sample).calm(sample)
    return cross_track_profile(sample[calm].astype(float), rows[calm], columns[calm], width)


def _divisor(cube: Cube, sample: Floats, job: Job) -> float:
    if (suspicion := suspicion_of(cube, sample)) is not None:
        job.warn(advice_on(cube, sample, suspicion))
    peak = peak_level(sample)
    divisor = reflectance_scale(peak)
    if peak > 1.5 * divisor:
        divisor = float(np.percentile(sample.max(axis=1), 99.9))
        job.warn(
            f"The values are too large for reflectance, so they were divided by their near-maximum, {divisor:.6g}."
        )
    job.note(f"The values were divided by {divisor:g}.")
    return divisor


def _add_pictures(run: Run, cube: Cube, task: _Finished, area: Window) -> None:
    """The middle of the image at full resolution, since a thinned one would hide single columns."""
    height, width = min(area.height, 240), min(area.width, 320)
    top, left = (area.height - height) // 2, (area.width - width) // 2
    faults = task.source.faults
    shown = [cube.n_bands // 3, 2 * cube.n_bands // 3]
    if faults is not None:
        shown[0] = int((faults.striped | faults.dead).sum(axis=0)[task.bands].argmax())
    pair = cube.using(cube.used[shown])

    def both(row: int) -> Floats:
        window = Window(top + row, left, min(8, height - row), width)
        before = read_with_gaps(pair, window._replace(row=window.row + area.row, column=left + area.column))
        return np.concatenate([before, task(window)[..., shown]], axis=2)

    picture = np.concatenate(list(run.job.part(0.05).map(both, range(0, height, 8))))
    run.report.section("Before and after")
    run.report.picture(before_and_after(picture[..., :2], picture[..., 2:], pair.bands.names))
