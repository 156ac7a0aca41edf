import numpy as np
import pytest
from scipy.stats import beta, binom

from mtmf_qgis.methods.assessment.stratified import stratified_accuracy

# The example of Olofsson et al. (2014): samples with the map's classes in rows, and the classes' hectares.
OLOFSSON = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
HECTARES = np.array([18_000.0, 13_500, 288_000, 580_500])


def by_map(matrix, areas):
    """The figures of an error matrix whose rows are the strata."""
    mapped, reference = np.nonzero(matrix)
    counts = np.array(matrix)[mapped, reference]
    return stratified_accuracy(
        mapped, reference, mapped, np.array(areas), len(areas), counts=counts, map_areas=np.array(areas)
    )


def test_the_example_of_olofsson():
    result = by_map(OLOFSSON, HECTARES)
    assert (result.areas.value[0], result.areas.margin[0]) == pytest.approx((21_158, 6_158), abs=1)
    assert result.users.value == pytest.approx([0.88, 0.73, 0.93, 0.96], abs=0.005)
    assert result.producers.value == pytest.approx([0.75, 0.85, 0.93, 0.96], abs=0.005)


def test_the_example_of_stehman():
    mapped, reference = (
        np.array(["ABCD".index(letter) for letter in letters])
        for letters in ("AAAAAAABBBABBBBBBBBBBBCCCCCCBBDDDDDDDDDD", "AAAAACBABCABBBBBAABBCCCCCDDBBADDDDDDDCCB")
    )
    result = stratified_accuracy(mapped, reference, np.repeat(range(4), 10), np.array([4.0, 3, 2, 1]), 4)
    assert (result.overall.value[0], result.overall.standard_error[0]) == pytest.approx((0.63, 0.085), abs=5e-4)


def test_with_many_samples_the_intervals_are_those_of_the_papers():
    result = by_map(1000 * OLOFSSON, HECTARES)
    for estimate in (result.overall, result.users, result.producers, result.areas):
        reach = np.abs(estimate.interval - estimate.value[:, None]) / estimate.margin[:, None]
        assert reach == pytest.approx(1, abs=0.04)


def test_a_stratum_with_no_error_still_adds_uncertainty():
    result = by_map([[20, 0], [17, 3]], [680.0, 320])
    # Twenty samples that are all right leave room for this much error, by Jeffreys and by Clopper and Pearson.
    least, most = 680 * beta.ppf(0.975, 0.5, 20.5), 680 * beta.ppf(0.975, 1, 20)
    low, high = result.areas.interval[1]
    assert 0 < low < 48 < 48 + least < high < 320 * beta.ppf(0.975, 4, 17) + most
    assert result.overall.interval[0, 0] < result.overall.value[0] - least / 1000
    assert result.producers.interval[1, 0] < 48 / (48 + least)


def test_with_the_maps_classes_as_strata_a_users_accuracy_rests_on_its_own_samples():
    low, high = by_map([[20, 0], [4, 16]], [990.0, 10]).users.interval[1]
    assert beta.ppf(0.025, 16, 5) < low < beta.ppf(0.025, 16.5, 4.5)
    assert beta.ppf(0.975, 16.5, 4.5) < high < beta.ppf(0.975, 17, 4)


def test_a_map_cannot_find_more_of_a_class_than_it_shows():
    # It shows 10 ha, and misses at least as much as Clopper and Pearson's limit says.
    assert by_map([[10, 10], [4, 16]], [990.0, 10]).producers.interval[1, 1] < 10 / (990 * beta.ppf(0.025, 10, 11))


@pytest.mark.parametrize("size", [10, 20])
def test_a_hidden_class_is_within_its_interval_at_any_share(size):
    """Exactly, over all samples of a stratum that is nearly the whole map."""
    hits, shares = np.arange(size + 1), np.linspace(0.0005, 0.5, 1000)[:, None]
    low, high = np.array([by_map([[size - k, k], [0, size]], [1, 1e-9]).areas.interval[1] for k in hits]).T
    assert (binom.pmf(hits, size, shares) * ((low <= shares) & (shares <= high))).sum(axis=1).min() > 0.92


def test_no_interval_leaves_its_range_or_its_estimate():
    random = np.random.default_rng(0)
    for _ in range(300):
        strata = np.repeat(range(3), random.integers(1, 6, 3))
        mapped, reference = random.choice(3, (2, len(strata)), p=[0.8, 0.15, 0.05])
        areas, on_map = random.dirichlet(np.ones(3)), random.choice([0.5, 1], 3)
        shown = random.dirichlet(np.ones(3)) * (areas * on_map).sum()
        result = stratified_accuracy(mapped, reference, strata, areas, 3, on_map=on_map, map_areas=shown)
        for estimate, most in (
            (result.overall, 1),
            (result.users, 1),
            (result.producers, 1),
            (result.areas, shown.sum()),
        ):
            known = np.isfinite(estimate.value)
            low, high = estimate.interval[known].T
            assert np.diff([0 * low, low, estimate.value[known], high, 0 * low + most], axis=0).min() > -1e-9


def strata_of_classes(rows):
    return np.eye(len(rows))[:, :, None] * np.array(rows)


# Synthetic maps: the strata's shares, and each one's error matrix. What a matrix lacks of 1 lies off the map.
MAPS = {
    "a rare class hides in 2% of a large stratum": ([0.95, 0.05], strata_of_classes([[0.98, 0.02], [0.2, 0.8]])),
    "it hides in 12%": ([0.95, 0.05], strata_of_classes([[0.88, 0.12], [0.2, 0.8]])),
    "the map is seldom right": ([0.7, 0.3], strata_of_classes([[0.98, 0.02], [0.84, 0.16]])),
    "errors are common": ([0.5, 0.5], strata_of_classes([[0.8, 0.2], [0.3, 0.7]])),
    "eight like classes": ([1 / 8] * 8, strata_of_classes(np.where(np.eye(8), 0.9, 0.1 / 7))),
    "the strata are another map's": ([0.9, 0.1], [[[0.95, 0.02], [0.025, 0.005]], [[0.1, 0.05], [0.15, 0.7]]]),
    "the map is masked": ([0.9, 0.1], strata_of_classes([[0.68, 0.02], [0.18, 0.72]])),
}


def simulated(name, size, surveys):
    """How often each interval holds the truth, and its mean width: overall, user's, producer's, then areas."""
    weights, matrices = map(np.array, MAPS[name])
    n_classes, random = matrices.shape[1], np.random.default_rng(0)
    whole = np.einsum("h,hij->ij", weights, matrices)
    right = np.diag(whole)
    truth = np.r_[right.sum() / whole.sum(), right / whole.sum(axis=1), right / whole.sum(axis=0), whole.sum(axis=0)]
    intervals = []
    for _ in range(surveys):
        drawn = np.array([random.multinomial(size, [*matrix.ravel(), 0])[:-1] for matrix in matrices])
        strata, cells = np.nonzero(drawn)
        result = stratified_accuracy(
            *np.divmod(cells, n_classes),
            strata,
            weights,
            n_classes,
            counts=drawn[strata, cells],
            on_map=drawn.sum(axis=1) / size,
            map_areas=whole.sum(axis=1),
        )
        intervals.append(
            np.vstack([e.interval for e in (result.overall, result.users, result.producers, result.areas)])
        )
    low, high = np.moveaxis(intervals, 2, 0)
    return ((low <= truth) & (truth <= high)).sum(axis=0) / np.isfinite(low).sum(axis=0), np.nanmean(high - low, axis=0)


@pytest.mark.parametrize("size", [10, 20])
@pytest.mark.parametrize("name", MAPS)
def test_intervals_hold_the_truth_with_few_samples(name, size):
    held, widths = simulated(name, size, 400)
    assert held.min() >= 0.9
    # No wider than the textbook's interval for a single stratum's samples at its widest.
    assert widths[0] < 1.96 / size**0.5
