import numpy as np
import pytest

from mtmf_qgis.methods.assessment.agreement import Agreement, holm


def test_holm_by_hand():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_equivalence_intervals_cover_a_planted_bias_nine_times_in_ten():
    random = np.random.default_rng(0)
    result = Agreement.of(
        random.uniform(0, 100, (20, 1, 3000)) + np.array([3, 0, 0, 0])[:, None] + random.normal(0, 5, (20, 4, 3000))
    )
    assert np.mean((result.low[0] <= 3) & (result.high[0] >= 3)) == pytest.approx(0.9, abs=0.02)
