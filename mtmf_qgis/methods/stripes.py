"""Finding dead and miscalibrated detector columns in a strip of a push-broom image.

A strip is (n_rows, n_columns, n_bands) with NaN for missing values. Its rows need not be adjacent throughout.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats

# Dead columns are filled from neighbours up to this far away.
REACH = 3
_FEWEST_ROWS = 16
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
        first, second = image[:, np.where(left_gap, left, right), bands], image[:, np.where(right_gap, right, left), bands]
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
    """Constant or missing all the way down, between columns that are neither."""
    low, high, present = np.fmin.reduce(strip), np.fmax.reduce(strip), np.isfinite(strip).sum(axis=0)
    flat = (present == 0) | ((low == high) & (present >= _FEWEST_ROWS))
    columns, bands = np.nonzero(flat)
    confirmed, sides = np.ones(len(columns), bool), np.zeros(len(columns), int)
    for side in (-1, 1):
        other, gap = _nearest_alive(flat, columns, bands, side)
        differs = (strip[:, other, bands] == low[columns, bands]).sum(axis=0) < 0.2 * present[other, bands]
        at_edge = (columns == (0 if side < 0 else len(flat) - 1)) & (present[columns, bands] > 0)
        confirmed &= ((gap > 0) & differs & (present[other, bands] >= _FEWEST_ROWS)) | at_edge
        sides += gap > 0
    flat[columns, bands] = confirmed & (sides > 0)
    return flat


def _scene_basis(strip: Floats) -> tuple[Floats, Floats]:
    """(n_bands, k) spectra that the ground is made of, and each band's noise outside them.

    They come from differences down the columns, in which stripes cancel, with the worst-fitting ones (spikes)
    left out, and from the median spectrum.
    """
    differences = np.diff(strip, axis=0).reshape(-1, strip.shape[2])
    differences = differences[np.isfinite(differences).all(axis=1)]
    differences = differences[:: len(differences) // 4000 + 1].astype(float)
    count = min(_COMPONENTS, strip.shape[2] // 6)
    jumps = np.abs(np.diff(differences, 2, axis=1))
    roughness = (jumps / (np.percentile(jumps, 90, axis=0) + 1e-30)).max(axis=1)
    calm = differences[roughness <= np.percentile(roughness, 60)]
    level = row_median(strip[::4, ::2].reshape(-1, strip.shape[2]))
    basis = np.linalg.qr(np.column_stack([np.linalg.eigh(calm.T @ calm)[1][:, ::-1][:, :count], level]))[0]
    noise = (calm - calm @ basis @ basis.T).std(axis=0) / np.sqrt(2)
    return basis, np.maximum(noise, 0.1 * np.median(noise) + 1e-30)


def _line(x: Floats, y: Floats, spread: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each band, y = level + slope * (x - centre), with outliers clipped; then the RMS of that line."""
    centre, level, slope = x.mean(axis=0), np.median(y, axis=0), 0.0
    x = x - centre
    variance = (x * x).mean(axis=0)
    for _ in range(3):
        rest = y - level - slope * x
        limit = 3 * np.maximum(spread, np.abs(rest).clip(0, 20 * spread).mean(axis=0))
        rest = rest.clip(-limit, limit)
        # The slope is damped where the column has too little contrast to show it.
        level, slope = level + rest.mean(axis=0), slope + (rest * x).mean(axis=0) / (variance + 25 * spread**2)
    return centre, level, slope, np.sqrt(level**2 + slope**2 * variance)


def _narrow_stripes(strip: Floats) -> tuple[Floats, Floats]:
    """Stripes in some bands: what a column has that no mixture of the scene's spectra explains.

    Each pixel is fitted with weights that mistrust the column's striped bands, which sharpens the fit in turn.
    """
    gain, offset = np.ones(strip.shape[1:]), np.zeros(strip.shape[1:])
    if strip.shape[2] < 24 or np.isfinite(np.diff(strip[..., 0], axis=0)).sum() < 500:
        return gain, offset
    basis, noise = (part.astype(np.float32) for part in _scene_basis(strip))
    for column in range(strip.shape[1]):
        pixels = strip[np.isfinite(strip[:, column]).all(axis=1), column][:: len(strip) // 130 + 1]
        if len(pixels) < _FEWEST_ROWS:
            continue
        effect = np.zeros(len(noise), np.float32)
        for attempt in range(4):
            weighted = basis / (noise**2 + effect**2)[:, None]
            fitted = pixels @ weighted @ np.linalg.solve(basis.T @ weighted, basis.T)
            centre, level, slope, effect = _line(fitted, pixels - fitted, noise)
            if not attempt and (effect < noise).all():
                break
        # One clear stripe in twenty bands shows a striped sensor, whose faint stripes are then real too.
        found = (effect > noise * (0.4 if (effect > 2 * noise).mean() > 0.05 else 1.5)) & (slope > -0.9)
        gain[column, found] = 1 / (1 + slope[found])
        offset[column, found] = ((slope * centre - level) / (1 + slope))[found]
    return gain, offset


def _broad_stripes(strip: Floats) -> tuple[Floats, Floats]:
    """Stripes that look like ground in their spectrum: a column above, or below, its neighbours in nearly every row."""
    n_columns = strip.shape[1]
    gain, offset = np.ones(strip.shape[1:]), np.zeros(strip.shape[1:])
    if n_columns < 5:
        return gain, offset
    padded = np.pad(strip, ((0, 0), (2, 2), (0, 0)), mode="reflect")
    a, b, c, d = (padded[:, start : start + n_columns] for start in (0, 1, 3, 4))
    around = (np.maximum(np.minimum(a, b), np.minimum(c, d)) + np.minimum(np.maximum(a, b), np.maximum(c, d))) / 2
    steps = strip - around
    above, below, count = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0), np.isfinite(steps).sum(axis=0)
    lopsided = np.abs(above - below) > np.maximum(0.6 * count, 5 * np.sqrt(count))
    suspects = np.flatnonzero(lopsided.any(axis=1))
    sizes = np.zeros((n_columns + 4, strip.shape[2]))
    sizes[suspects + 2] = row_median(steps[:, suspects])
    for column in suspects:
        size, near = np.abs(sizes[column + 2]), np.abs(sizes[column : column + 5]).max(axis=0)
        found = lopsided[column] & (size > near / 2)
        # At the image's edge, a slope of the ground looks the same as a stripe.
        if found.mean() < 0.25 or column in (0, n_columns - 1):
            continue
        ground = around[:, column]
        if not (lopsided[column - 1].mean() > 0.25 or lopsided[column + 1].mean() > 0.25):
            ground = (strip[:, column - 1] + strip[:, column + 1]) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            factor = row_median(np.where(strip[:, column] > 0, ground / strip[:, column], np.nan))
        shift = row_median(ground - strip[:, column])
        left = [row_median(np.abs(ground - fixed))[found].sum() for fixed in (strip[:, column] * factor, strip[:, column] + shift)]
        found |= found.mean() > 0.5
        if left[0] < left[1]:
            gain[column, found & (factor > 0)] = factor[found & (factor > 0)]
        else:
            offset[column, found] = shift[found]
    return gain, offset


def find_column_faults(strip: Floats) -> ColumnFaults:
    """The strip is repaired in place along the way."""
    nothing = ColumnFaults.none(*strip.shape[1:])
    if len(strip) < _FEWEST_ROWS:
        return nothing
    dead = _dead(strip)
    gain, offset = nothing.gain, nothing.offset
    ColumnFaults(dead, gain, offset).repair(strip)
    for find in (_broad_stripes, _narrow_stripes):
        step = ColumnFaults(dead, *(part.astype(np.float32) for part in find(strip)))
        step.repair(strip)
        gain, offset = gain * step.gain, offset * step.gain + step.offset
    return ColumnFaults(dead, gain, offset)
