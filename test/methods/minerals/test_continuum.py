import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from mtmf_qgis.methods.minerals.absorptions import BandRange, unit_shapes
from mtmf_qgis.methods.minerals.best_pixels import BestPixels
from mtmf_qgis.methods.minerals.continuum import band_depths, deepest_position, depths_under_line, upper_hull

seeds = st.integers(0, 2**32 - 1)


def rough(seed, bands):
    random = np.random.default_rng(seed)
    return 2000 + np.cumsum(random.uniform(2, 20, bands)), random.uniform(0.05, 0.9, (5, bands))


@given(seeds, st.integers(2, 60))
def test_the_hull_is_qhulls(seed, bands):
    wavelengths, spectra = rough(seed, bands)
    for spectrum, hull in zip(spectra, upper_hull(wavelengths, spectra)):
        # Two points far below close the hull, so that every other vertex is on top.
        points = np.column_stack([[*wavelengths, *wavelengths[[0, -1]]], [*spectrum, -1, -1]])
        top = np.sort([vertex for vertex in ConvexHull(points).vertices if vertex < bands])
        assert hull == pytest.approx(np.interp(wavelengths, wavelengths[top], spectrum[top]))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_continuum_removal_is_spectral_pythons(dtype):
    continuum = pytest.importorskip("spectral.algorithms.continuum")
    wavelengths, spectra = rough(0, 45)
    depths = band_depths(wavelengths, spectra.astype(dtype))
    assert depths.dtype == dtype
    assert 1 - depths == pytest.approx(continuum.remove_continuum(spectra, wavelengths), abs=2e-5)


@given(seeds, st.floats(1e-3, 1e4), st.floats(-2e-3, 2e-3))
def test_depths_ignore_brightness_and_those_under_a_line_a_slope_too(seed, gain, slope):
    wavelengths, spectra = rough(seed, 5)
    assert band_depths(wavelengths, gain * spectra) == pytest.approx(band_depths(wavelengths, spectra), abs=1e-9)
    tilted = gain * spectra * np.exp(slope * wavelengths)
    line = np.polynomial.polynomial.polyfit(wavelengths, np.log(spectra).T, 1)
    residuals = np.log(spectra) - line[0][:, None] - line[1][:, None] * wavelengths
    assert depths_under_line(wavelengths, tilted) == pytest.approx(residuals.max(axis=1)[:, None] - residuals, abs=1e-6)


@given(seeds, st.floats(0.2, 0.8))
def test_the_position_of_a_parabola_is_its_vertex_however_the_bands_are_spaced(seed, place):
    wavelengths, _ = rough(seed, 40)
    vertex = wavelengths[0] + place * np.ptp(wavelengths)
    assert deepest_position(wavelengths, 1 - ((wavelengths[None] - vertex) / 500) ** 2) == pytest.approx([vertex])


def test_an_absorption_at_the_end_of_the_range_lies_at_its_last_band():
    assert deepest_position(np.array([1.0, 2, 3, 4]), np.array([[0, 0.1, 0.3, 0.4], [0, 0, 0, 0]])).tolist() == [4, 1]


def test_a_range_sorts_its_bands_and_averages_those_that_lie_close():
    wavelengths, spectrum = np.array([2030, 1900, 2000, 2004, np.nan, 2020]), np.array([[1.0, 99, 2, 4, 99, 8]])
    bands = BandRange.of(wavelengths, (2000, 2450), 7)
    assert bands.wavelengths.tolist() == [2002, 2020, 2030]
    assert bands.values(spectrum).tolist() == [[3, 8, 1]]


@given(seeds)
def test_the_product_of_two_shapes_is_their_correlation_and_a_flat_one_fits_nothing(seed):
    _, depths = rough(seed, 20)
    assert unit_shapes(depths) @ unit_shapes(depths).T == pytest.approx(np.corrcoef(depths))
    assert not unit_shapes(np.full((1, 20), 0.1)).any()


@given(seeds, st.integers(1, 299))
def test_the_scenes_spectrum_is_the_mean_of_the_best_fifth_however_the_pixels_are_split(seed, split):
    random = np.random.default_rng(seed)
    fits = np.repeat([0.995, 0.95, 0.85, 0.999], [20, 80, 100, 100])
    materials, pixels, order = np.repeat([0, 2], [200, 100]), random.random((300, 4)), random.permutation(300)
    first, second = BestPixels.empty(2, 4), BestPixels.empty(2, 4)
    for best, rows in zip((first, second), np.split(order, [split])):
        best.add(pixels[rows], materials[rows], fits[rows], 0.9)
    first.merge(second)
    assert first.spectrum(0) == pytest.approx(pixels[:20].mean(axis=0))
    assert first.spectrum(1) is None
