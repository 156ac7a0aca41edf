import numpy as np
import pytest

from mtmf_qgis.methods.cover.calibration import error_margins


def test_prediction_intervals_cover_nine_new_plots_in_ten():
    errors = np.random.default_rng(0).exponential(size=(2000, 40))
    margins = np.array([error_margins(np.zeros(39), row[1:]) for row in errors])
    assert np.mean((margins[:, 0] <= errors[:, 0]) & (errors[:, 0] <= margins[:, 1])) == pytest.approx(0.9, abs=0.02)
