import numpy as np
import pytest

from mtmf_qgis.methods.detection.false_alarms import mirror_threshold, tail_threshold
from mtmf_qgis.methods.detection.filter_bank import Filter, FilterBank
from mtmf_qgis.methods.detection.small_targets import TargetDetector, best_score
from mtmf_qgis.methods.moments import Moments
from mtmf_qgis.methods.transform.mnf import fit_mnf, scree_elbow


@pytest.fixture(scope="module")
def scene():
    """A synthetic target, and the moments, MNF and pixels of a background of three materials with noise of 1."""
    random = np.random.default_rng(0)
    pixels = 100 + random.normal(0, 3, (4000, 3)) @ random.normal(size=(3, 20)) + random.normal(size=(4000, 20))
    moments = Moments.of(pixels)
    return 100 + random.normal(0, 8, (1, 20)), moments, fit_mnf(moments.mean, moments.covariance, np.eye(20)), pixels


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (Filter.ACE, [0.5, 2.9, 20]),
        (Filter.MATCHED, [-1.5, 0.9, 18]),
        (Filter.LOADED_ACE, [0.5, 1.9, 18.5]),
        (Filter.LOADED_MATCHED, [0.5, 1.9, 17]),
        (Filter.HEAVILY_LOADED_ACE, [0.5, 1.9, 18.5]),
        (Filter.MNF_MATCHED, [0.5, 1.9, 18]),
    ],
)
def test_a_filter_that_alone_answers_gives_the_score_less_its_penalty(row, expected):
    standardised = np.full((6, 3, 1), -5.0)
    standardised[row, :, 0] = 0.5, 2.9, 20
    assert best_score(standardised)[:, 0] == pytest.approx(expected)


def textbook(pixels, target, background, loading=0.0):
    """The matched filter in standard deviations, and RX, through a plain inverse of the loaded covariance."""
    covariance, mean = np.cov(background.T), background.mean(axis=0)
    inverse = np.linalg.inv(covariance + loading * np.diag(covariance).mean() * np.eye(len(mean)))
    centred, difference = pixels - mean, target - mean
    matched = centred @ inverse @ difference / np.sqrt(difference @ inverse @ difference)
    return matched, (centred @ inverse * centred).sum(axis=1)


@pytest.mark.parametrize(
    ("row", "loading", "floor"),
    [
        (Filter.ACE, 0, 0.01),
        (Filter.MATCHED, 0, None),
        (Filter.LOADED_ACE, 0.01, 1),
        (Filter.LOADED_MATCHED, 0.01, None),
        (Filter.HEAVILY_LOADED_ACE, 0.5, 0.3),
    ],
)
def test_the_filters_equal_their_textbook_formulas(scene, row, loading, floor):
    (target,), _, _, pixels = scene
    expected, rx = textbook(pixels, target, pixels)
    if loading:
        background = pixels[(rx <= np.quantile(rx, 0.97)) & (expected <= np.quantile(expected, 0.97))]
        expected, rx = textbook(pixels, target, background, loading)
    if floor:
        residual = rx - expected**2
        expected /= np.sqrt(residual + floor * np.median(residual))
    assert FilterBank.of(*scene).responses(pixels)[row, :, 0] == pytest.approx(expected, abs=1e-8)


def test_the_mnf_filter_is_the_matched_filter_of_the_leading_components(scene):
    targets, _, mnf, pixels = scene
    leading = mnf.keep(slice(scree_elbow(mnf.eigenvalues)))
    expected, _ = textbook(leading.apply(pixels), leading.apply(targets)[0], leading.apply(pixels))
    assert np.corrcoef(FilterBank.of(*scene).responses(pixels)[Filter.MNF_MATCHED, :, 0], expected)[0, 1] > 1 - 1e-9


def test_a_planted_target_is_found_with_its_share(scene):
    targets, _, _, pixels = scene
    found = TargetDetector.of(*scene, 0.001)(0.6 * pixels[:200] + 0.4 * targets)
    assert (found.winners == 0).all()
    assert found.shares.mean() == pytest.approx(0.4, abs=0.01)


def test_thresholds_extend_an_exponential_tail():
    scores = -np.log((np.arange(100_000) + 0.5) / 100_000)
    assert mirror_threshold(scores, 1e-7) == pytest.approx(-np.log(1e-7), rel=0.03)
    # A rare target among the scores does not carry their threshold away.
    scores[::1000] = 1000
    assert -np.log(1e-4) < tail_threshold(scores, 1e-4) < -1.15 * np.log(1e-4)
