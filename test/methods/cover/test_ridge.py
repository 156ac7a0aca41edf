import numpy as np
import pytest
from sklearn.linear_model import Ridge as Peer

from mtmf_qgis.methods.cover.ridge import Ridge, blend_shares, error_margins, fit_ridge, left_out_at


def test_prediction_intervals_cover_nine_new_plots_in_ten():
    errors = np.random.default_rng(0).exponential(size=(2000, 40))
    margins = np.array([error_margins(np.zeros(39), row[1:]) for row in errors])
    assert np.mean((margins[:, 0] <= errors[:, 0]) & (errors[:, 0] <= margins[:, 1])) == pytest.approx(0.9, abs=0.02)


def test_left_out_estimates_are_those_of_refitting_without_each_sample():
    random = np.random.default_rng(0)
    x = random.normal(size=(300, 40))
    y = x @ random.normal(size=40) + 3 * random.normal(size=300)
    ridge, elsewhere = fit_ridge(x, y), x[:, None] + 0.3 * random.normal(size=(300, 2, 40))
    moved = left_out_at(ridge, x, y, np.arange(300)[:, None], elsewhere)
    for row in range(5):
        peer = Peer(ridge.best.penalty).fit(np.delete(x, row, 0), np.delete(y, row))
        assert ridge.left_out[row] == pytest.approx(peer.predict(x[[row]])[0], abs=0.1)
        np.testing.assert_allclose(moved[row], peer.predict(elsewhere[row]), atol=0.1)


def test_a_plot_can_be_left_out_together_with_those_that_touch_it():
    random = np.random.default_rng(0)
    x = np.repeat(random.normal(size=(40, 25)), 3, axis=0) + 0.1 * random.normal(size=(120, 25))
    y = 50 + np.repeat(x[::3] @ random.normal(size=25) + 2 * random.normal(size=40), 3) + random.normal(size=120)
    partners = np.array([[i - i % 3 + (i + 1) % 3, i - i % 3 + (i + 2) % 3] for i in range(120)])
    partners[:3, 1], partners[3:6] = -1, -1
    ridge = fit_ridge(x, y)
    found = left_out_at(ridge, x, y, np.column_stack([np.arange(120), partners]), x[:, None])[:, 0]
    for row in range(12):
        kept = np.setdiff1d(np.arange(120), [row, *partners[row]])
        alone = Peer(ridge.best.penalty).fit(np.delete(x, row, 0), np.delete(y, row)).predict(x[[row]])[0]
        together = Peer(ridge.best.penalty).fit(x[kept], y[kept]).predict(x[[row]])[0]
        assert found[row] - ridge.left_out[row] == pytest.approx(together - alone, abs=1e-6)


def test_the_fit_and_its_score_are_those_of_refitting_under_each_penalty():
    from scipy.special import softmax

    random = np.random.default_rng(1)
    x = random.normal(2, 0.3, (20, 4))
    y = 30 + x @ [20, -10, 0, 5] + 4 * random.normal(size=20)
    scores, fits, centred = [], [], x - x.mean(axis=0)
    for penalty in np.logspace(-4, 2, 19):
        left_out = [Peer(penalty).fit(np.delete(x, i, 0), np.delete(y, i)).predict(x[[i]])[0] for i in range(20)]
        # The evidence of a Gaussian process with this covariance, at the best variance.
        covariance, wanted = np.eye(20) + centred @ centred.T / penalty, y - y.mean()
        evidence = -19 * np.log(wanted @ np.linalg.solve(covariance, wanted)) - np.linalg.slogdet(covariance)[1]
        scores.append((evidence - 20 * np.log(np.mean((y - left_out) ** 2))) / 4)
        fits.append([Peer(penalty).fit(x, y).predict(x), left_out])
    ridge, (fitted, left_out) = fit_ridge(x, y), np.tensordot(softmax(scores), fits, 1)
    assert ridge.score == pytest.approx(max(scores))
    assert ridge.best.penalty == np.logspace(-4, 2, 19)[np.argmax(scores)]
    np.testing.assert_allclose(x @ ridge.weights + ridge.intercept, fitted)
    np.testing.assert_allclose(ridge.left_out, left_out)


def test_a_blend_favours_the_better_fit_and_drops_a_hopeless_one():
    # With 160 plots the temperature is 8.
    ridges = [Ridge(np.zeros(1), 0, np.zeros(160), score, None) for score in (0, -8 * np.log(3), -80)]
    assert blend_shares(ridges) == pytest.approx([0.75, 0.25, 0])
