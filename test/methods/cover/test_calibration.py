import numpy as np
import pytest
from mtmf_qgis.methods.cover.calibration import error_margins, fit_ridge, left_out_elsewhere


def test_prediction_intervals_cover_nine_new_plots_in_ten():
    errors = np.random.default_rng(0).exponential(size=(2000, 40))
    margins = np.array([error_margins(np.zeros(39), row[1:]) for row in errors])
    assert np.mean((margins[:, 0] <= errors[:, 0]) & (errors[:, 0] <= margins[:, 1])) == pytest.approx(0.9, abs=0.02)


def test_left_out_estimates_are_those_of_refitting_without_each_sample():
    from sklearn.linear_model import Ridge as Peer

    random = np.random.default_rng(0)
    x = random.normal(size=(300, 40))
    y = x @ random.normal(size=40) + 3 * random.normal(size=300)
    ridge, elsewhere = fit_ridge(x, y), x[:, None] + 0.3 * random.normal(size=(300, 2, 40))
    moved = left_out_elsewhere(ridge, x, y, elsewhere)
    for row in range(5):
        peer = Peer(ridge.penalty).fit(np.delete(x, row, 0), np.delete(y, row))
        assert ridge.left_out[row] == pytest.approx(peer.predict(x[[row]])[0], abs=0.1)
        np.testing.assert_allclose(moved[row], peer.predict(elsewhere[row]), atol=0.1)
