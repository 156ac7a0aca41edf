from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mtmf_qgis.methods.assessment import whole_map
from mtmf_qgis.methods.assessment.chosen_plots import from_presence_and_absence, from_unknown_design
from mtmf_qgis.methods.assessment.probability_sample import ProbabilitySample


def tally(probability, like=True):
    like = np.broadcast_to(like, len(probability))
    return whole_map.MapShares.of(probability > 0.5, probability, like, np.ones(len(probability)))


def held_out(truth, probability):
    """Plots that lie far apart."""
    positions = np.column_stack([10.0 * np.arange(len(truth)), np.zeros(len(truth))])
    return whole_map.Tested(truth * 1.0, probability, probability > 0.5, np.ones(len(truth), bool), positions)


def wilson(value, count):
    """For any count, from the score test's quadratic."""
    k = 1.959964**2 / count
    return sorted(np.roots([1 + k, -2 * value - k, value**2]))


@pytest.mark.parametrize("design", ["random", "stratified", "presence and absence"])
def test_intervals_hold_the_truth_even_if_the_maps_probabilities_are_wrong(design):
    random = np.random.default_rng(0)
    score = random.normal(-1.2, 2, 40_000)
    truth, probability = score + random.logistic(size=len(score)) > 0, 1 / (1 + np.exp(-score - 0.6))
    present, scene, held = probability > 0.5, tally(probability), []
    strata = {"random": truth * 0, "stratified": present * 1}.get(design, truth * 1)
    members = [np.flatnonzero(strata == stratum) for stratum in np.unique(strata)]
    for _ in range(300):
        cells = np.concatenate([random.choice(each, 160 // len(members)) for each in members])
        plots = held_out(truth[cells], probability[cells])
        if design == "presence and absence":
            whole = from_presence_and_absence(scene, plots)
        else:
            sample = ProbabilitySample(strata[cells], np.bincount(strata)[strata[cells]], np.bincount(strata[cells]))
            whole = whole_map.from_probability_sample(scene, plots, sample)
        wanted = truth.mean(), truth[present].mean(), present[truth].mean(), np.mean(truth == present)
        held.append([figure.low <= value <= figure.high for figure, value in zip(whole, wanted)])
    assert ((np.mean(held, axis=0) > 0.9) & (np.mean(held, axis=0) < 0.99)).all(), np.mean(held, axis=0)


def test_the_difference_estimate_and_its_interval_by_hand():
    probability = np.array([0.1] * 6 + [0.9] * 4)
    truth = np.array([0, 0, 0, 0, 1, 1, 1, 1, 0, 0])
    scene = tally(np.array([0.1] * 50 + [0.9] * 50))
    whole = whole_map.from_probability_sample(scene, held_out(truth, probability), ProbabilitySample.simple(10))
    errors = truth - probability
    area = 0.5 + errors.mean()
    variance = errors.var(ddof=1) / 10 * (stats.t.ppf(0.975, 9) / 1.959964) ** 2
    assert whole.area == pytest.approx([area, *wilson(area, area * (1 - area) / variance)])
    # The map has room for the folds' false alarms: found = 0.45 + (0.1 + 0.1 - 0.9 - 0.9) / 10.
    assert whole.users.value == pytest.approx(0.29 / 0.5)
    assert whole.producers.value == pytest.approx(0.29 / area)
    assert whole.overall.value == pytest.approx(1 - (0.5 - 0.29) - (area - 0.29))


def test_a_sample_without_mistakes_is_no_surer_than_the_probabilities_allow():
    probability = np.array([0.02] * 80 + [0.98] * 20)
    plots, sample = held_out(probability > 0.5, probability), ProbabilitySample.simple(100)
    covariance = whole_map.difference_estimate(tally(probability), plots, sample)[1]
    assert np.diag(covariance) == pytest.approx(np.array([80, 20]) * 0.02 * 0.98 / 100**2)
    # Where the map is less sure than the plots' predictions, the floor is the mean of the two.
    unsure = tally(np.array([0.2] * 80 + [0.8] * 20))
    covariance = whole_map.difference_estimate(unsure, plots, sample)[1]
    assert np.diag(covariance) == pytest.approx(np.array([80, 20]) * (0.02 * 0.98 + 0.16) / 2 / 100**2)


def test_folds_that_show_more_than_the_map_do_not_charge_it_with_all_their_false_alarms():
    probability, truth = np.array([0.01] * 80 + [0.75] * 20), np.array([0] * 88 + [1] * 12)
    scene = tally(np.array([0.01] * 990 + [0.75] * 10))
    users = whole_map.users_accuracy(scene, held_out(truth, probability), ProbabilitySample.simple(100))
    assert users.value == pytest.approx(12 / 20)
    count = (13 / 22) * (9 / 22) / (20 * 0.6 * 0.4 / 20**2 * 100 / 99)
    assert users.low == pytest.approx(stats.beta.ppf(0.025, 0.6 * count + 1, 0.4 * count + 0.5))
    assert users.high == pytest.approx(stats.beta.ppf(0.975, 0.6 * count + 1, 0.4 * count))


def test_a_heavy_stratum_that_shows_no_false_alarm_lowers_only_the_lower_limit():
    probability, truth = np.array([0.01] * 40 + [0.9] * 40), np.array([0] * 44 + [1] * 36)
    strata, plots = np.repeat([0, 1], 40), held_out(truth, probability)
    even, uneven = (
        whole_map.users_accuracy(
            tally(np.repeat([0.01, 0.9], [40 * weight, 40])),
            plots,
            ProbabilitySample(strata, np.repeat([weight, 1.0], 40), np.array([40, 40])),
        )
        for weight in (1, 9)
    )
    assert (uneven.value, uneven.high) == pytest.approx((even.value, even.high))
    count = (37 / 42) * (5 / 42) / (0.09 / 39)
    fewer = 1 / (1 / count + (9**2 - 1) / 2 / 40**2)
    assert uneven.low == pytest.approx(stats.beta.ppf(0.025, 0.9 * fewer + 1, 0.1 * fewer + 0.5))


def test_with_few_sites_of_the_target_the_map_may_be_far_better_than_its_folds():
    plots = held_out(np.ones(10), np.full(10, 0.9))
    figure = whole_map.Figure(0.3, 0.1, 0.45)
    assert whole_map.with_benefit_of_all_plots(figure, plots) == pytest.approx((0.3, 0.1, 0.55))
    in_a_row = replace(plots, positions=plots.positions / 10)
    assert whole_map.with_benefit_of_all_plots(figure, in_a_row).high == 1


def test_the_variance_of_a_mean_over_a_masked_map_is_that_of_its_surveys():
    random = np.random.default_rng(0)
    strata = np.repeat([0, 1], [8000, 2000])
    values, on_map = random.normal(3 * strata, 1), random.random(10_000) < np.where(strata, 1, 0.3)
    found = []
    for _ in range(1500):
        cells = np.concatenate([random.integers(8000, size=40), random.integers(8000, 10_000, size=40)])
        cells = cells[on_map[cells]]
        sample = ProbabilitySample(strata[cells], np.array([200.0, 50])[strata[cells]], np.array([40, 40]))
        mean, covariance = sample.mean(values[cells, None])
        found.append([mean[0], covariance[0, 0]])
    means, variances = np.array(found).T
    assert means.mean() == pytest.approx(values[on_map].mean(), abs=0.05)
    assert variances.mean() == pytest.approx(means.var(), rel=0.12)


def test_rogan_and_gladens_estimate_by_hand_and_none_from_a_map_that_tells_nothing():
    truth, scene = np.repeat([1, 0], 100), tally(np.repeat([0.9, 0.1], [31, 69]))
    whole = from_presence_and_absence(scene, held_out(truth, np.repeat([0.9, 0.1, 0.9, 0.1], [80, 20, 10, 90])))
    assert [figure.value for figure in whole] == pytest.approx([0.3, 0.24 / 0.31, 0.8, 0.24 + 0.7 * 0.9])
    assert from_presence_and_absence(scene, held_out(truth, np.repeat([0.9, 0.1, 0.9, 0.1], [33, 67, 29, 71]))) is None
    assert from_presence_and_absence(tally(np.full(100, 0.1)), held_out(truth, 0.1 + 0.8 * truth)) is None


def test_plots_in_clusters_count_for_less():
    truth, scene = np.repeat([1, 0], 400), tally(np.repeat([0.9, 0.1], [31, 69]))
    apart = held_out(truth, np.repeat([0.9, 0.1, 0.9, 0.1], [320, 80, 40, 360]))
    in_tens = replace(apart, positions=apart.positions // 100 * 100 + apart.positions % 100 / 50)
    widths = [np.ptp(from_presence_and_absence(scene, plots).area[1:]) for plots in (apart, in_tens)]
    assert widths[1] / widths[0] == pytest.approx(np.sqrt(1 + 0.3 * 9), rel=0.1)
    scene = tally(np.repeat([0.9, 0.1], [45, 55]))
    widths = [np.ptp(from_unknown_design(scene, plots).area[1:]) for plots in (apart, in_tens)]
    assert widths[1] - widths[0] == pytest.approx(
        2 * 1.96 * np.sqrt(0.124 / 800) * (np.sqrt(1 + 0.15 * 9) - 1), rel=0.1
    )


def test_chosen_plots_that_are_all_plain_still_leave_one_plots_worth_of_doubt():
    truth = np.repeat([1, 0], 50)
    sure = np.where(truth, 1 - 1e-9, 1e-9)
    area = from_unknown_design(tally(sure), held_out(truth, sure)).area
    assert area.high - area.low == pytest.approx(2 * 1.98 * np.hypot(0.01, 0.01), rel=0.02)


@pytest.fixture
def sought():
    """A rare target, its probabilities for plots of which half have it, and such plots."""
    random = np.random.default_rng(0)
    truth = random.random(40_000) < 0.05
    probability = 1 / (1 + np.exp(-3 * random.normal(3 * truth - 1.5)))
    cells = np.concatenate([np.flatnonzero(truth)[:400], np.flatnonzero(~truth)[:400]])
    return truth, probability, held_out(truth[cells], probability[cells])


def test_plots_that_favour_the_target_give_an_interval_that_holds_its_far_smaller_share(sought):
    truth, probability, plots = sought
    whole = from_unknown_design(tally(probability), plots)
    assert whole.area.low < truth.mean() < whole.area.high < 0.25
    assert whole.users.low < truth[probability > 0.5].mean() < whole.users.high
    assert whole.producers.value * whole.area.value == pytest.approx(whole.users.value * np.mean(probability > 0.5))
    # Taken as typical of ground that is mapped alike they give the mean probability, and otherwise the truth.
    assert whole.area.value == pytest.approx((probability.mean() + truth.mean()) / 2, abs=0.012)


@pytest.mark.parametrize("estimator", [from_unknown_design, from_presence_and_absence])
def test_what_is_mapped_on_ground_unlike_the_plots_may_all_be_false(sought, estimator):
    _, probability, plots = sought
    unlike = np.arange(40_000) < 200
    known, partly = estimator(tally(probability), plots), estimator(tally(probability, ~unlike), plots)
    untested = np.mean(unlike & (probability > 0.5))
    assert partly.area == pytest.approx((known.area.value, known.area.low - untested, known.area.high))
    assert partly.users.low == pytest.approx(known.users.low - untested / np.mean(probability > 0.5))


@given(st.integers(0, 999), st.integers(4, 60), st.floats(-6, 6))
def test_every_figure_lies_in_its_interval_and_that_within_0_and_1(seed, count, level):
    random = np.random.default_rng(seed)
    probability = 1 / (1 + np.exp(-random.normal(level, 2, 500)))
    scene, plots = tally(probability, random.random(500) < 0.8), held_out(np.arange(count) % 2, probability[:count])
    for whole in (
        whole_map.from_probability_sample(scene, plots, ProbabilitySample.simple(count)),
        from_unknown_design(scene, plots),
        from_presence_and_absence(scene, plots) or (),
    ):
        for value, low, high in whole:
            assert np.isnan(value) or -1e-9 <= low <= value + 1e-9 <= high + 2e-9 <= 1 + 3e-9


def test_the_tallies_of_two_strips_add_up_to_that_of_both():
    random = np.random.default_rng(0)
    probability, like = random.random(300), random.random(300) < 0.7
    parts, whole = tally(probability[:100], like[:100]) + tally(probability[100:], like[100:]), tally(probability, like)
    for name in ("areas", "expected", "unlike"):
        np.testing.assert_allclose(getattr(parts, name), getattr(whole, name))
    assert whole.expected.sum() == pytest.approx(probability.sum())


def test_plots_that_avoid_the_target_give_an_interval_that_holds_its_far_larger_share(sought):
    truth, probability, plots = sought
    whole = from_unknown_design(tally(1 - probability), held_out(1 - plots.truth, 1 - plots.probability))
    assert 0.75 < whole.area.low < 1 - truth.mean() < whole.area.high


def test_a_constant_added_to_every_plot_leaves_the_variance_of_a_masked_mean_as_it_is():
    sample = ProbabilitySample(np.array([0, 0, 0, 1, 1]), np.array([2.0, 2, 2, 1, 1]), np.array([6, 2]))
    values = np.array([[1.0], [4], [2], [7], [3]])
    assert sample.mean(values + 50)[1] == pytest.approx(sample.mean(values)[1])


def test_a_sample_without_a_mistake_leaves_the_area_open_by_the_rule_of_three():
    """No mistake in n plots allows up to 3 / n of them (Hanley and Lippman-Hand 1983), however sure the map is."""
    truth = np.arange(400) < 40
    scene, plots = tally(np.tile(truth, 50) * 1.0), held_out(truth, truth * 1.0)
    for estimator in (whole_map.from_probability_sample, whole_map.from_check_plots):
        area = estimator(scene, plots, ProbabilitySample.simple(400)).area
        assert (area.value - area.low, area.high - area.value) == pytest.approx((3 / 400, 3 / 400), rel=0.12)


def test_many_plots_in_a_small_stratum_do_not_vouch_for_a_large_one():
    truth = np.arange(120) < 100
    scene, plots = tally((np.arange(10_000) < 200) * 1.0), held_out(truth, truth * 1.0)
    sample = ProbabilitySample(truth * 1, np.where(truth, 2.0, 490), np.array([20, 100]))
    area = whole_map.from_probability_sample(scene, plots, sample).area
    assert area.high - area.low == pytest.approx(2 * 1.98 * 2**0.5 * 0.1 * 0.02, rel=0.05)


def test_a_random_sample_with_few_sites_of_the_target_leaves_room_above_the_producers_accuracy_of_its_folds():
    truth = np.repeat([1, 1, 0], [12, 8, 180])
    probability = np.repeat([0.9, 0.1, 0.02], [12, 8, 180])
    apart, scene, sample = held_out(truth, probability), tally(probability), ProbabilitySample.simple(200)
    in_four_patches = replace(apart, all_sites=4)
    many, few = (whole_map.from_probability_sample(scene, each, sample).producers for each in (apart, in_four_patches))
    assert few[:2] == many[:2]
    assert many.high < 0.9 < few.high
