import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.cover.cover_classes import classes_at
from mtmf_qgis.methods.cover.recorded import RecordedCover

MIDPOINTS = [0, 2.5, 15, 15, 37.5, 37.5, 62.5, 62.5, 85, 97.5]


def recorded(values):
    return RecordedCover(np.array(values, float), np.array(values, float))


@pytest.mark.parametrize(
    ("values", "threshold", "cut"),
    [
        ([0, 5, 10, 20], 5, 2.5),
        ([0, 5, 10, 20], 0, 2.5),
        ([0, 100], 5, 5),
        ([0, 80, 100], 5, 5),
        ([0, 20], 5, 10),
        (MIDPOINTS, 5, 8.75),
        (MIDPOINTS, 50, 50),
        ([0, 3, 4, 5, 6, 41], 5, 4.5),
        ([0, 1.3, 9.7, 22.1], 5, 5),
        # No plot happens to lie between 0 and 40, which is no step of this scale.
        ([0, 40, 45, 50], 10, 10),
        ([0, 40, 45, 50], 38, 37.5),
        ([20, 30], 5, 5),
    ],
)
def test_a_cut_lies_where_the_record_changes_class(values, threshold, cut):
    assert recorded(values).cuts(np.array([threshold])) == pytest.approx([cut])


def test_bounds_reach_half_a_step_and_are_open_at_none_and_all():
    least, most = recorded([0, 10, 20, 40, 60, 100]).bounds()
    assert least.tolist() == [-np.inf, 5, 15, 30, 50, 97.5]
    assert most.tolist() == [2.5, 15, 30, 50, 62.5, np.inf]


def test_a_range_that_starts_at_zero_has_some_cover_if_any_cover_is_present():
    ranges = RecordedCover(np.array([0.0, 0, 5]), np.array([0.0, 5, 25]))
    assert ranges.bounds()[0].tolist() == [-np.inf, -np.inf, 5]
    assert ranges.bounds(0)[0].tolist() == [-np.inf, 0, 5]
    assert ranges.cuts(np.array([10.0])).tolist() == [5]


@given(st.lists(st.integers(0, 200), min_size=2, max_size=30), st.integers(0, 100))
def test_every_plot_keeps_a_range_on_the_side_of_the_cut_that_its_label_has(halves, threshold):
    cover, breaks = recorded(np.array(halves) / 2), np.array([float(threshold)])
    (least, most), cut = cover.bounds(threshold), cover.cuts(breaks)[0]
    present = classes_at(cover.percent, breaks) > 0
    assert (least < most).all()
    assert (least[present] >= cut).all()
    assert (most[~present] <= cut).all()
