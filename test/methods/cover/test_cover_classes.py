from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.cover.cover_classes import classes_at, jenks_breaks


@given(st.lists(st.integers(1, 100), min_size=4, max_size=12, unique=True))
def test_jenks_breaks_are_the_best_of_all(values):
    cover = np.array(values, float)

    def scatter(breaks):
        labels = classes_at(cover, np.array(breaks))
        return sum(cover[labels == label].var() * (labels == label).sum() for label in np.unique(labels))

    assert scatter(jenks_breaks(cover, 3)) == pytest.approx(min(map(scatter, combinations(sorted(values)[1:], 2))))
