"""Finding dead and miscalibrated detector columns in a strip of a push-broom image.

A strip is (n_rows, n_columns, n_bands) with NaN for missing values. Its rows need not be adjacent throughout.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, correlation, ratio, squared_norms
from ..products import dot, gram

# Dead columns are filled from neighbours up to this far away.
REACH = 3
_FEWEST_ROWS = 16
_FEWEST_BANDS = 8
_COMPONENTS = 12


@dataclass(frozen=True)
class ColumnFaults:
    """Each is (n_columns, n_bands). A sound value is the stored one times ``gain`` plus ``offset``."""

    dead: Bools
    gain: Floats
    offset: Floats

    @classmethod
    def none(cls, n_columns: int, n_bands: int) -> ColumnFaults:
        shape = n_columns, n_bands
        return cls(np.zeros(shape, bool), np.ones(shape, np.float32), np.zeros(shape, np.float32))

    def __getitem__(self, columns: slice) -> ColumnFaults:
        return ColumnFaults(self.dead[columns], self.gain[columns], self.offset[columns])

    @property
    def striped(self) -> Bools:
        return ((self.gain != 1) | (self.offset != 0)) & ~self.dead

    def repair(self, image: Floats) -> Floats:
        """In place: undo the stripes, then interpolate across the dead columns."""
        image *= self.gain
        image += self.offset
        columns, bands = np.nonzero(self.dead)
        (left, left_gap), (right, right_gap) = (_nearest_alive(self.dead, columns, bands, side) for side in (-1, 1))
        share = np.where(left_gap == 0, 1, np.where(right_gap == 0, 0, left_gap / np.maximum(left_gap + right_gap, 1)))
        first = image[:, np.where(left_gap, left, right), bands]
        second = image[:, np.where(right_gap, right, left), bands]
        image[:, columns, bands] = first + share * (second - first)
        return image


def _nearest_alive(dead: Bools, columns: Floats, bands: Floats, side: int) -> tuple[Floats, Floats]:
    """The nearest column to one side that is not dead, and how far it is; 0 if there is none within reach."""
    gap = np.zeros(len(columns), int)
    for step in range(REACH, 0, -1):
        other = columns + side * step
        gap[(other >= 0) & (other < len(dead)) & ~dead[other.clip(0, len(dead) - 1), bands]] = step
    return columns + side * gap, gap


def row_median(values: Floats) -> Floats:
    """The median down the first axis, ignoring NaN; 0 where nothing is left. Far quicker than nanmedian."""
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    middle = (np.take_along_axis(ordered, (index // 2).clip(0)[None], 0)[0] for index in (count - 1, count))
    return np.nan_to_num(sum(middle) / 2)


def _dead(strip: Floats) -> Bools:
    """Constant or missing nearly all the way down, between columns that are neither."""
    usual, present = row_median(strip[:: len(strip) // 30 + 1]), np.isfinite(strip).sum(axis=0)
    varied = present - (strip == usual).sum(axis=0)
    flat = varied <= 0.08 * len(strip)
    columns, bands = np.nonzero(flat)
    confirmed, sides = np.ones(len(columns), bool), np.zeros(len(columns), int)
    for side in (-1, 1):
        other, gap = _nearest_alive(flat, columns, bands, side)
        differs = (strip[:, other, bands] == usual[columns, bands]).sum(axis=0) < 0.2 * present[other, bands]
        lively = varied[other, bands] >= np.maximum(_FEWEST_ROWS, 5 * varied[columns, bands])
        at_edge = (columns == (0 if side < 0 else len(flat) - 1)) & (present[columns, bands] >= _FEWEST_ROWS)
        confirmed &= ((gap > 0) & differs & lively) | at_edge
        sides += gap > 0
    flat[columns, bands] = confirmed & (sides > 0)
    return flat


def _scene_basis(strip: Floats) -> tuple[Floats, Floats]:
    """(n_bands, k) spectra that the ground is made of, and each band's noise outside them.

    They come from differences down the columns, in which stripes cancel, and from the median spectrum. Differences
    that stand out in a single band (spikes) are left out.
    """
    differences = np.diff(strip, axis=0).reshape(-1, strip.shape[2])
    differences = differences[np.isfinite(differences).all(axis=1)]
    differences = differences[:: len(differences) // 4000 + 1].astype(float)
    jumps = np.abs(np.diff(differences, 2, axis=1))
    roughness = (jumps / (np.percentile(jumps, 90, axis=0) + 1e-30)).max(axis=1)
    calm = differences[roughness <= max(6, np.median(roughness))]
    axes = np.linalg.eigh(gram(calm))[1][:, ::-1][:, : min(_COMPONENTS, strip.shape[2] // 6)]
    basis = np.linalg.qr(np.column_stack([axes, row_median(strip[::4, ::2].reshape(-1, strip.shape[2]))]))[0]
    noise = (calm - dot(calm, basis, basis.T)).std(axis=0) / np.sqrt(2)
    return basis, np.maximum(noise, 0.1 * np.median(noise) + 1e-30)


def _line(x: Floats, y: Floats, noise: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each band, y = intercept + slope * x with outliers clipped; then the RMS of that line, and around it."""
    centre, level, slope = x.mean(axis=0), np.median(y[:: len(y) // 20 + 1], axis=0), np.zeros_like(noise)
    x = x - centre
    variance = (x * x).mean(axis=0)
    for _ in range(3):
        rest = y - level - slope * x
        limit = 3 * np.maximum(noise, np.minimum(np.abs(rest), 20 * noise).mean(axis=0))
        rest = np.minimum(np.maximum(rest, -limit), limit)
        # The slope is damped where the column has too little contrast to show it.
        level, slope = level + rest.mean(axis=0), slope + (rest * x).mean(axis=0) / (variance + 25 * noise**2)
    return level - slope * centre, slope, np.sqrt(level**2 + slope**2 * variance), np.maximum(rest.std(axis=0), noise)


def _worth_a_look(strip: Floats, basis: Floats, noise: Floats) -> Ints:
    """The columns whose plain misfit to the scene's spectra stands out from that beside them, and their neighbours.

    If they are many, the detector is striped, and every column is measured.
    """
    whole = np.isfinite(strip.sum(axis=2))
    means = (strip if whole.all() else np.where(whole[..., None], strip, 0)).sum(axis=0)
    means /= whole.sum(axis=0).clip(1)[:, None]
    weighted = basis / noise[:, None] ** 2
    misfit = means - dot(means, weighted, np.linalg.solve(dot(basis.T, weighted), basis.T))
    suspect = (_own_part(misfit) > noise).any(axis=1)
    near = np.convolve(np.pad(suspect, 2), np.ones(5), "valid") > 0
    return np.flatnonzero(near | (suspect.mean() > 0.1))


def _own_part(levels: Floats) -> Floats:
    """How far each column lies from the median of two on each side."""
    beside = np.pad(levels, ((2, 2), (0, 0)), mode="reflect")
    return np.abs(levels - np.median([beside[start : start + len(levels)] for start in (0, 1, 3, 4)], axis=0))


def _narrow_stripes(strip: Floats) -> tuple[Floats, Floats]:
    """Stripes in some bands: what a column has that no mixture of the scene's spectra explains.

    Each pixel is fitted with weights that mistrust the column's striped bands, which sharpens the fit in turn.
    What the mixtures miss of the ground is shared by nearby columns, so a stripe must also differ from those.
    """
    if strip.shape[2] < 24 or np.isfinite(np.diff(strip[..., 0], axis=0)).sum() < 500:
        return np.ones(strip.shape[1:]), np.zeros(strip.shape[1:])
    basis, noise = (part.astype(np.float32) for part in _scene_basis(strip))
    intercept, slope, size, scatter, level = np.zeros((5, *strip.shape[1:]))
    for column in _worth_a_look(strip, basis, noise):
        pixels = strip[np.isfinite(strip[:, column]).all(axis=1), column]
        for attempt in range(4 if len(pixels) >= _FEWEST_ROWS else 0):
            weighted = basis / (noise**2 + size[column].astype(np.float32) ** 2)[:, None]
            fitted = dot(pixels, weighted, np.linalg.solve(dot(basis.T, weighted), basis.T))
            intercept[column], slope[column], size[column], scatter[column] = _line(fitted, pixels - fitted, noise)
            level[column] = intercept[column] + slope[column] * fitted.mean(axis=0)
            if not attempt and (size[column] < 2 * scatter[column]).all():
                break
    clear = (size > 2 * scatter) & (_own_part(level) > 2 * scatter)
    # A band with clear stripes in one column of ten comes from a striped detector, whose faint ones are real too.
    found = (clear | ((clear.mean(axis=0) > 0.1) & (size > 0.4 * scatter))) & (slope > -0.9)
    slope = np.where(found, slope, 0)
    return 1 / (1 + slope), np.where(found, -intercept, 0) / (1 + slope)


def _broad_stripes(strip: Floats) -> tuple[Floats, Floats]:
    """Stripes that look like ground in their spectrum: a column above, or below, its neighbours in nearly every row."""
    n_columns, n_bands = strip.shape[1:]
    gain, offset = np.ones(strip.shape[1:]), np.zeros(strip.shape[1:])
    if n_columns < 5:
        return gain, offset
    around = np.empty_like(strip)
    # The median of two neighbours on each side, a few rows at a time so that they stay in the cache.
    for rows in (slice(row, row + 8) for row in range(0, len(strip), 8)):
        padded = strip[rows, np.pad(np.arange(n_columns), 2, mode="reflect")]
        low, high = np.minimum(padded[:, :-1], padded[:, 1:]), np.maximum(padded[:, :-1], padded[:, 1:])
        around[rows] = (np.maximum(low[:, :-3], low[:, 3:]) + np.minimum(high[:, :-3], high[:, 3:])) / 2
    steps = strip - around
    above, below, count = (test.sum(axis=0, dtype=np.int16) for test in (steps > 0, steps < 0, np.isfinite(steps)))
    lopsided = np.abs(above - below) > np.maximum(0.6 * count, 5 * np.sqrt(count))
    suspects = np.flatnonzero(lopsided.sum(axis=1) >= min(_FEWEST_BANDS, n_bands / 4))
    sizes = np.zeros((n_columns + 4, n_bands))
    sizes[suspects + 2] = np.abs(row_median(steps[:, suspects]))
    found = lopsided & (sizes[2:-2] > np.max([sizes[start : start + n_columns] for start in range(5)], axis=0) / 3)
    # At the image's edge, a slope of the ground looks the same as a stripe, so the stripe must be far steeper.
    for edge, inner in ((0, 1), (-1, -2)):
        found[edge] &= sizes[2:-2][edge] > 3 * row_median(np.abs(steps[:, inner]))
    striped = found.sum(axis=1) >= min(_FEWEST_BANDS, n_bands / 4)
    for column in np.flatnonzero(striped):
        (left, _), (right, _) = (
            _nearest_alive(striped[:, None], np.array([column]), np.zeros(1, int), side) for side in (-1, 1)
        )
        sides = [strip[:, other] for other in (left[0], right[0]) if other != column] or [around[:, column]]
        own, ground = strip[:, column], (sides[0] + sides[-1]) / 2
        bands = found[column] | (found[column].mean() > 0.4)
        # Rows where the two sides agree, and the column has their texture, show the stripe best.
        rough = np.abs(sides[0] - sides[-1]) + 2 * np.abs(np.gradient(own - ground, axis=0))
        rough, level = rough[:, bands].mean(axis=1), np.abs(ground[:, bands]).mean(axis=1)
        factor = _calm_median(ratio(ground, own), ratio(rough, level))
        shift = _calm_median(ground - own, rough)
        if np.nansum(np.abs(ground - own * factor)[:, bands]) < np.nansum(np.abs(ground - own - shift)[:, bands]):
            gain[column, bands & (factor > 0)] = factor[bands & (factor > 0)]
        else:
            offset[column, bands] = shift[bands]
    return gain, offset


def _calm_median(values: Floats, roughness: Floats) -> Floats:
    return row_median(values[np.argsort(roughness)[: max(np.isfinite(roughness).sum() * 2 // 5, 1)]])


def _faint_stripes(strip: Floats) -> tuple[Floats, Floats]:
    """A slightly different gain in every column, alike in all bands.

    Steps in brightness between neighbours of like spectrum are measured in both halves of the strip. Ground does
    not repeat in the two, so what they share is the sensor's, and a Wiener filter keeps that much.
    """
    gain, offset = np.ones(strip.shape[1:]), np.zeros(strip.shape[1:])
    lengths = np.sqrt(squared_norms(strip))
    lengths[~(lengths > 0)] = np.nan
    steps = np.diff(np.log(lengths), axis=1)
    unlike = 1 - np.einsum("rcb,rcb->rc", strip[:, 1:], strip[:, :-1]) / (lengths[:, 1:] * lengths[:, :-1])
    steps[~(unlike <= row_median(unlike))] = np.nan
    halves = [row_median(half) for half in np.array_split(steps, 2)]
    # Ranks, so that a few strong stripes do not pass for many faint ones.
    agreement = correlation(*np.argsort(np.argsort(halves)))
    if steps.shape[1] < 20 or not agreement > 0.75 or np.median(np.abs(halves)) < 0.005:
        return gain, offset
    error, variance = np.mean((halves[0] - halves[1]) ** 2) / 4, np.mean(halves[0] * halves[1]) / 2
    differences = np.diff(np.eye(strip.shape[1]), axis=0)
    system = gram(differences) + max(error / variance, 0.02) * np.eye(strip.shape[1])
    return gain * np.exp(-np.linalg.solve(system, dot(differences.T, row_median(steps))))[:, None], offset


def find_column_faults(strip: Floats) -> ColumnFaults:
    """The strip is repaired in place along the way."""
    faults = ColumnFaults.none(*strip.shape[1:])
    if len(strip) < _FEWEST_ROWS:
        return faults
    faults = replace(faults, dead=_dead(strip))
    if faults.dead.any():
        faults.repair(strip)

    def undo(gain: Floats, offset: Floats) -> bool:
        nonlocal faults
        step = ColumnFaults(faults.dead, gain.astype(np.float32), offset.astype(np.float32))
        faults = ColumnFaults(faults.dead, faults.gain * step.gain, faults.offset * step.gain + step.offset)
        if changed := bool(step.striped.any()):
            step.repair(strip)
        return changed

    narrow = _narrow_stripes(strip)
    if (narrow[0] != 1).mean() > 0.25:
        # Where most columns are striped, no neighbour can serve as the truth until those stripes are gone.
        undo(*narrow)
        undo(*_faint_stripes(strip))
        undo(*_broad_stripes(strip))
    else:
        changed = undo(*_faint_stripes(strip)) | undo(*_broad_stripes(strip))
        undo(*(_narrow_stripes(strip) if changed else narrow))
    return faults
