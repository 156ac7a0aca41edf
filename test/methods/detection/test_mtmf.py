import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.detection.mtmf import Mtmf
from mtmf_qgis.methods.transform.mnf import fit_mnf
from strategies import randoms


@given(randoms, st.floats(-0.5, 1.5))
def test_a_mixture_of_background_and_target_scores_its_share_and_is_feasible(random, share):
    mean, target = random.uniform(size=(2, 6))
    mnf = fit_mnf(mean, np.cov(random.normal(size=(6, 40))), 0.01 * np.eye(6))
    assert Mtmf(mnf, target[None])((mean + share * (target - mean))[None])[0] == pytest.approx([share, 0], abs=1e-8)
