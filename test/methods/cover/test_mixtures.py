import numpy as np
import pytest

from mtmf_qgis.methods.cover.mixtures import library_mixtures, regress_mixtures, scene_mixtures
from mtmf_qgis.methods.transform.mnf import fit_mnf

NOISE = 1e-4
MNF = fit_mnf(np.zeros(3), np.diag([3.0, 2, 1]), NOISE**2 * np.eye(3))
# Each spectrum has a band of its own, so a mixture shows how much of each it holds.
SPECTRA = 0.5 * np.eye(3)


def test_a_librarys_mixtures_hold_the_cover_that_they_say_under_a_varied_brightness():
    mixtures, cover = library_mixtures(SPECTRA, np.array([0, 1, 1]), 2, MNF, 0)
    brightness = mixtures.sum(axis=1) / 0.5
    np.testing.assert_allclose(100 * mixtures[:, 0] / mixtures.sum(axis=1), cover[:, 0], atol=0.3)
    np.testing.assert_allclose(cover.sum(axis=1), 100)
    assert np.log(brightness).std() == pytest.approx(0.15, rel=0.05)
    # A class is drawn in proportion to the root of its number of spectra.
    assert cover[:, 0].mean() == pytest.approx(100 / (1 + 2**0.5), abs=2)
    assert np.std(mixtures[cover[:, 0] == 0, 0]) == pytest.approx(NOISE, rel=0.1)


def test_half_of_a_scenes_mixtures_have_the_target_in_place_of_their_background():
    mixtures, cover = scene_mixtures(SPECTRA[:1], SPECTRA[1:2], MNF, 0, 4000)
    np.testing.assert_allclose(mixtures[:, 1], 0.5 * (1 - cover / 100), atol=5 * NOISE)
    assert np.median(mixtures[cover > 10, 0] / cover[cover > 10]) == pytest.approx(0.005, rel=0.03)
    assert np.mean(cover == 0) == pytest.approx(0.5, abs=0.03)
    assert np.median(cover[cover > 0]) == pytest.approx(25, abs=3)


def test_the_regression_gives_the_cover_of_new_mixtures():
    regression = regress_mixtures(*library_mixtures(SPECTRA, np.arange(3), 3, MNF, 0))
    mixtures, cover = library_mixtures(SPECTRA, np.arange(3), 3, MNF, 1)
    assert np.sqrt(np.mean((regression(mixtures) - cover) ** 2)) < 2
