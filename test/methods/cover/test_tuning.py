import numpy as np
from mtmf_qgis.methods.cover.predictors import predictor_sets, scene_bases

from mtmf_qgis.methods.cover.candidates import Candidate
from mtmf_qgis.methods.cover.tuning import Scene, Search
from mtmf_qgis.methods.cover.windows import PlotPixels
from mtmf_qgis.methods.transform.mnf import fit_mnf


def test_a_held_out_plot_neither_shapes_its_model_nor_lies_in_the_window_of_a_training_plot():
    from scipy.ndimage import gaussian_filter

    random = np.random.default_rng(0)
    cover = (50 + 300 * gaussian_filter(random.normal(size=(40, 40)), 4)).clip(0, 100).ravel()
    pixels = np.outer(cover, np.ones(6)) + random.normal(0, 30, (1600, 6))
    rows, columns = np.divmod(random.choice(34 * 34, 150, replace=False), 34)
    cells, train = (rows + 3) * 40 + columns + 3, np.arange(150) >= 15
    plots = PlotPixels(
        [pixels], [cells[:, None] + (np.arange(-3, 4)[:, None] * 40 + np.arange(-3, 4)).ravel()], [np.arange(150)]
    )
    mnf = fit_mnf(pixels.mean(axis=0), np.cov(pixels.T), 900 * np.eye(6))
    scene = Scene(None, {Candidate(False, "all", 3): mnf.keep(slice(3))}, scene_bases(pixels, mnf, mnf))

    def choice(values):
        return Search([scene], plots, values, predictor_sets(scene.bases, False), neighbourhood=True).choose(train)

    tuned = choice(cover[cells])
    assert tuned.window.neighbours > 0
    np.testing.assert_array_equal(tuned.predictors, choice(np.where(train, cover[cells], 0)).predictors)
    apart = np.maximum(*(np.abs(axis[tuned.trained, None] - axis[~train]) for axis in (rows, columns)))
    assert apart.min() == 2
