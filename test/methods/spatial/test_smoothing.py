import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from mtmf_qgis.methods.spatial.plot_pixels import PlotPixels
from mtmf_qgis.methods.spatial.smoothing import Smoothing, box_weights
from mtmf_qgis.methods.spatial.surroundings import Surroundings, places_of, split_places
from mtmf_qgis.methods.spatial.windows import PlotWindow

IMAGE = np.random.default_rng(0).normal(size=(24, 24))


def test_the_steps_are_interpolation_a_mix_with_the_neighbours_and_a_mean_over_the_plots_size():
    moved = ndimage.shift(IMAGE, (0.5, -0.25), order=1)
    around = ndimage.correlate(moved, np.array([[1, 2, 1], [2, 0, 2], [1, 2, 1]]) / 12)
    expected = ndimage.uniform_filter(0.7 * moved + 0.3 * around, 5)
    smoothing = Smoothing(columns=0.25, rows=-0.5, neighbours=0.3, side=5)
    assert smoothing.margin == 4
    np.testing.assert_allclose(smoothing(IMAGE[..., None])[..., 0], expected[4:-4, 4:-4], atol=1e-12)


def test_a_square_of_an_even_side_takes_half_of_its_outer_pixels():
    assert box_weights(4).tolist() == [0.5, 1, 1, 1, 0.5]
    assert box_weights(1).tolist() == [1]


def test_no_data_neither_spreads_nor_pulls_its_neighbours_down():
    level = np.where(IMAGE > 1, np.nan, 7.0)[..., None]
    np.testing.assert_allclose(Smoothing(0.5, 0, 0.8, 3)(level), level[3:-3, 3:-3])


def plots_on(image, rows, columns, side):
    valid = np.isfinite(image)
    places = places_of(0, *np.nonzero(valid))
    ground = Surroundings(places, np.zeros(len(places), int), np.arange(len(places)), [image[valid][:, None]])
    centres = ground.find(places_of(0, rows, columns))
    return PlotPixels(ground, np.arange(len(rows)), centres, centres, [side], 3)


@given(st.integers(-8, 8), st.integers(-8, 8), st.sampled_from([0, -0.6, 0.55]), st.sampled_from([1, 2.5, 4]))
def test_a_plot_is_calibrated_on_just_what_the_map_has_under_it(across, down, neighbours, side):
    image, window = np.where(IMAGE > 1.2, np.nan, IMAGE), PlotWindow(across / 4, down / 4, neighbours)
    rows, columns = np.nonzero(np.isfinite(image))
    smoothing = window.smoothing(side)
    whole = smoothing(np.pad(image, smoothing.margin, constant_values=np.nan)[..., None])[..., 0]
    right, below = window.whole_shift
    moved = np.pad(whole, 2, constant_values=np.nan)[rows + 2 + below, columns + 2 + right]
    found = plots_on(image, rows, columns, side).map_values(window)([np.asarray])[:, 0]
    np.testing.assert_allclose(found, np.where(np.isnan(moved), whole[rows, columns], moved), atol=1e-12)


@pytest.mark.parametrize("side", [1, 3])
def test_plots_touch_along_a_side_or_at_a_corner(side):
    rows, columns = side * np.array([[0, 0, 1, 3, 5, 7, 7, 7], [0, 1, 2, 3, 5, 0, 2, 4]])
    touching = plots_on(IMAGE, rows, columns, side).touching(np.ones(8, bool))
    assert [sorted(row[row >= 0]) for row in touching] == [[1], [0, 2], [1], [], [], [], [], []]


def test_bare_spectra_are_plots_that_touch_no_other_and_keep_their_values():
    plots = PlotPixels.of_spectra(IMAGE)
    assert plots.touching(np.ones(24, bool)).size == 0
    np.testing.assert_allclose(plots.map_values(PlotWindow(neighbours=0.5))([np.asarray]), IMAGE)


@given(st.integers(0, 99), st.integers(-(10**6), 10**6), st.integers(-(10**6), 10**6))
def test_a_place_gives_back_its_scene_row_and_column_also_off_the_edge(scene, row, column):
    assert split_places(places_of(scene, np.array(row), np.array(column))) == (scene, row, column)
