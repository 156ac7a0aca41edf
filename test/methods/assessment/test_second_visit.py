"""The plan of a second visit, on synthetic probabilities that come true."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtmf_qgis.methods.assessment import whole_map
from mtmf_qgis.methods.assessment.probability_sample import ProbabilitySample
from mtmf_qgis.methods.assessment.second_visit import Steps, allocate, expected_widths, limits_up_to, plan_strata
from mtmf_qgis.methods.assessment.survey import plots_for_margin


def logistic(centre, spread, count=20_000, seed=0):
    return 1 / (1 + np.exp(-np.random.default_rng(seed).normal(centre, spread, count)))


def planned(probability, cut):
    limits = limits_up_to(cut)
    plan = plan_strata(Steps.of(probability, np.ones(len(probability)), limits), limits)
    return plan, np.searchsorted(plan.breaks, probability, side="right")


@given(st.floats(-3, 0), st.floats(0.7, 1.2), st.floats(0.2, 0.8))
def test_the_lower_strata_have_equal_sums_of_deviations_and_neymans_shares(centre, spread, cut):
    probability = logistic(centre, spread)
    plan, strata = planned(probability, cut)
    assert plan.breaks[-1] == cut
    variances = probability * (1 - probability)
    sums = np.bincount(strata, np.sqrt(variances))[:3]
    # Limits have two digits, and one step of them can hold a tenth of the ground.
    assert sums / sums.sum() == pytest.approx([1 / 3] * 3, abs=0.1)
    neyman = np.array([(strata == each).sum() * np.sqrt(variances[strata == each].mean()) for each in range(3)])
    assert plan.shares[:3] / plan.shares[:3].sum() == pytest.approx(neyman / neyman.sum(), abs=0.005)
    assert plan.shares[3] > 0.333 if (strata == 3).any() else plan.shares[3] == 0


def test_a_common_target_gets_more_than_a_third_and_a_map_of_zeros_and_ones_two_strata():
    plan, _ = planned(np.repeat([0.1, 0.9], [200, 800]), 0.5)
    assert plan.shares == pytest.approx([0.2, 0.8])
    plan, _ = planned(np.repeat([0.0, 1.0], [950, 50]), 0.5)
    assert plan.breaks.tolist() == [0.5]
    assert plan.shares == pytest.approx([2 / 3, 1 / 3])


@given(st.lists(st.tuples(st.floats(0.01, 1), st.integers(1, 14)), min_size=3, max_size=3), st.integers(12, 30))
def test_no_other_allocation_within_the_room_has_less_variance(strata, total):
    shares, room = map(np.array, zip(*strata))
    counts = allocate(shares, room, total)
    assert counts.sum() == min(total, room.sum())
    others = [each for each in product(*(range(min(4, most), most + 1) for most in room)) if sum(each) == counts.sum()]
    assert tuple(counts) in others
    assert (shares**2 / counts).sum() == pytest.approx(min((shares**2 / each).sum() for each in others))


def test_a_proportional_design_needs_the_textbooks_385_plots_for_five_points():
    assert plots_for_margin(np.array([70.0, 30]), np.array([0.7, 0.3]), 0.05, 0.5) == 385


def test_the_intervals_hold_and_are_as_wide_as_expected_and_narrower_than_from_random_plots():
    random, probability = np.random.default_rng(1), logistic(-7, 4)
    truth, present = random.random(len(probability)) < probability, probability >= 0.5
    scene = whole_map.MapShares.of(present, probability, np.ones(len(truth), bool), np.ones(len(truth)))
    plan, strata = planned(probability, 0.5)
    counts = allocate(plan.shares, np.bincount(strata), 60)
    members = [np.flatnonzero(strata == each) for each in range(4)]
    sample = ProbabilitySample(np.repeat(range(4), counts), np.repeat(np.bincount(strata) / counts, counts), counts)

    def visit(cells, design):
        apart = np.column_stack([10.0 * np.arange(60), np.zeros(60)])
        plots = whole_map.Tested(truth[cells] * 1.0, probability[cells], present[cells], np.ones(60, bool), apart)
        figures = whole_map.from_check_plots(scene, plots, design)
        return figures.area[1:], figures.users[1:]

    draws = [np.concatenate([random.choice(each, n, False) for each, n in zip(members, counts)]) for _ in range(200)]
    limits = np.array([visit(cells, sample) for cells in draws])
    wanted = np.array([truth.mean(), truth[present].mean()])
    assert (((limits[..., 0] <= wanted) & (wanted <= limits[..., 1])).mean(axis=0) >= 0.92).all()
    widths = np.median(np.ptp(limits, axis=2), axis=0)
    expected = np.median([expected_widths(scene, probability[cells], 0.5, sample) for cells in draws[:3]], axis=0)
    assert expected == pytest.approx(widths, rel=0.2)
    simple = np.array([visit(random.choice(len(truth), 60), ProbabilitySample.simple(60)) for _ in range(50)])
    assert (widths < 0.75 * np.median(np.ptp(simple, axis=2), axis=0)).all()


def test_false_alarms_can_hide_only_in_mapped_ground_that_the_plots_leave_unaccounted_for():
    # Twenty plots stand for a top stratum of 2% of the ground, and ten for all the rest.
    sample = ProbabilitySample(np.repeat([0, 1], [10, 20]), np.repeat([98.0, 1], [10, 20]), np.array([10, 20]))
    top, apart = sample.strata == 1, np.column_stack([10.0 * np.arange(30), np.zeros(30)])
    plots = whole_map.Tested(top * 1.0, np.where(top, 0.9, 0.001), top, np.ones(30, bool), apart)

    def lower_limit(mapped):
        probability = np.where(np.arange(1000) < mapped, 0.9, 0.001)
        scene = whole_map.MapShares.of(probability > 0.5, probability, np.ones(1000, bool), np.ones(1000))
        return whole_map.from_check_plots(scene, plots, sample).users.low

    # The binomial limit for 20 of 20 is 0.83. A map that shows 6% has two thirds of that untested.
    assert 0.75 < lower_limit(20) < 0.9
    assert lower_limit(60) < 0.55
