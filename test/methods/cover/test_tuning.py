import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from mtmf_qgis.methods.cover.candidates import Candidate, correlation_with_cover, spectrum_at
from mtmf_qgis.methods.cover.index import detector_columns
from mtmf_qgis.methods.cover.predictor_sets import COMPONENTS, predictor_sets, scene_bases
from mtmf_qgis.methods.cover.settings import SceneChoices
from mtmf_qgis.methods.cover.tuning import IndexTuner
from mtmf_qgis.methods.detection.mtmf import Mtmf
from mtmf_qgis.methods.spatial.plot_pixels import PlotPixels
from mtmf_qgis.methods.spatial.surroundings import Surroundings, places_of
from mtmf_qgis.methods.transform.mnf import fit_mnf


def tuner(pixels, cells, cover):
    """On an image that is 40 pixels wide."""
    every = np.arange(len(pixels))
    ground = Surroundings(places_of(0, *np.divmod(every, 40)), 0 * every, every, [pixels])
    mnf = fit_mnf(pixels.mean(axis=0), np.cov(pixels.T), 900 * np.eye(pixels.shape[1]))
    scene = SceneChoices(None, {Candidate(False, "all", 3): mnf.keep(slice(3))}, scene_bases(pixels, mnf, mnf))
    plots = PlotPixels(ground, np.arange(len(cells)), cells, cells, [1], 3)
    return IndexTuner([scene], plots, cover, predictor_sets(scene.bases, False), neighbourhood=True)


def test_a_fit_is_the_one_that_it_would_be_without_the_held_out_plots():
    random = np.random.default_rng(0)
    cover = (50 + 300 * gaussian_filter(random.normal(size=(40, 40)), 4)).clip(0, 100).ravel()
    pixels = np.outer(cover, np.ones(6)) + random.normal(0, 30, (1600, 6))
    cells, train = random.choice(1600, 150, replace=False), np.arange(150) >= 15
    fit = tuner(pixels, cells, np.where(train, cover[cells], 0)).fit(train)
    alone = tuner(pixels, cells[train], cover[cells[train]]).fit(np.ones(135, bool))
    assert fit.window == alone.window
    assert fit.window.neighbours > 0
    # Scores are held within half of the training plots' range beyond its ends.
    columns = detector_columns(fit.indices[0].mtmf, pixels[cells[train]])
    np.testing.assert_allclose(fit.indices[0].low, 1.5 * columns.min(axis=0) - 0.5 * columns.max(axis=0))
    np.testing.assert_allclose(fit.indices[0].high, 1.5 * columns.max(axis=0) - 0.5 * columns.min(axis=0))
    np.testing.assert_allclose(fit.left_out, alone.left_out, atol=1e-6)
    np.testing.assert_allclose(fit.indices[0](pixels), alone.indices[0](pixels), atol=1e-6)


@pytest.mark.parametrize("twins", [False, True])
def test_the_index_for_calibration_errs_as_much_as_it_does_on_new_ground(twins):
    """With 30 bands and 40 places, a regression fits its own plots, and their twins, far better than any other."""
    random = np.random.default_rng(0)
    pixels = np.repeat(random.normal(100, 30, (800, 30)), 2, axis=0) + random.normal(0, 0.1, (1600, 30))
    cover = 50 + (pixels - 100).sum(axis=1) / 10 + np.repeat(random.normal(0, 4, 800), 2)
    cells = 80 * np.repeat(np.arange(20), 2) + np.tile([4, 20], 20)
    cells = np.concatenate([cells, cells + 1]) if twins else cells
    fit = tuner(pixels, cells, cover[cells]).fit(np.ones(len(cells), bool))
    elsewhere = np.std(fit.indices[0](pixels)[:, 2] - cover)
    errors = [result.rmse for result in fit.sets.values()]
    assert twins or min(errors) == pytest.approx(elsewhere, rel=0.3)
    assert np.std(fit.left_out - cover[cells]) == pytest.approx(elsewhere, rel=0.3)


def test_a_candidate_is_charged_for_what_it_fitted():
    random = np.random.default_rng(0)
    cover = random.uniform(0, 100, 50)
    mf, infeasibility = cover + random.normal(0, 20, 50), random.normal(5, 1, 50)
    terms = np.column_stack([np.ones(50), mf, infeasibility, mf * infeasibility])
    fits = [mf, terms @ np.linalg.lstsq(terms, cover, rcond=None)[0]]
    unexplained = 1 - np.array([np.corrcoef(fit, cover)[0, 1] ** 2 for fit in fits])
    expected = [np.sqrt(1 - unexplained * charge) @ [0.25, 0.75] for charge in (1, 60 / 40)]
    scores = np.array([[mf, infeasibility]] * 2)
    assert correlation_with_cover(scores, cover, np.array([0, 10])) == pytest.approx(expected)
    backwards = correlation_with_cover(scores * [[-1], [1]], cover, np.array([0, 0]))[0]
    assert backwards == pytest.approx(np.sqrt(1 - unexplained) @ [-0.25, 0.75])


def test_plots_of_a_linear_mixture_point_to_its_two_ends():
    cover, target, ground = np.array([10.0, 20, 60]), np.array([0.1, 0.9]), np.array([0.4, 0.3])
    spectra = ground + np.outer(cover / 100, target - ground)
    np.testing.assert_allclose([spectrum_at(level, spectra, cover) for level in (0, 100)], [ground, target])


def test_the_detector_columns_are_the_textbooks():
    random = np.random.default_rng(0)
    pixels, target = random.normal(5, 1, (200, 4)) @ random.uniform(size=(4, 4)), np.array([9.0, 2, 7, 4])
    inverse, steps, aim = np.linalg.inv(np.cov(pixels.T)), pixels - pixels.mean(axis=0), target - pixels.mean(axis=0)
    mnf = fit_mnf(pixels.mean(axis=0), np.cov(pixels.T), np.eye(4))
    mf, _, angle, ace, log_rx = detector_columns(Mtmf(mnf, target[None]), pixels).T
    along, rx = steps @ inverse @ aim, np.sum(steps @ inverse * steps, axis=1)
    np.testing.assert_allclose(mf, along / (aim @ inverse @ aim))
    np.testing.assert_allclose(ace, along * np.abs(along) / (aim @ inverse @ aim) / rx)
    np.testing.assert_allclose(np.expm1(log_rx), rx)
    np.testing.assert_allclose(np.cos(angle), pixels @ target / np.linalg.norm(pixels, axis=1) / np.linalg.norm(target))


def test_the_variance_explained_is_that_of_the_planted_signal():
    random = np.random.default_rng(0)
    pixels = random.normal(100, 40, (1600, 6))
    cover = 50 + 0.3 * (pixels[:, 0] - 100) + random.normal(0, 9, 1600)
    cells = random.choice(1600, 600, replace=False)
    search = tuner(pixels, cells, cover[cells])
    (explained,) = search.explained(search.fit(np.ones(600, bool)), [[(COMPONENTS,)]])
    assert explained == pytest.approx(12**2 / (12**2 + 9**2), abs=0.05)
