from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mtmf_qgis.methods.cover.cover_classes import (
    as_absent,
    balanced_cut,
    class_names,
    classes_at,
    jenks_breaks,
    presence_first,
)


@given(st.lists(st.integers(1, 100), min_size=4, max_size=12, unique=True))
def test_jenks_breaks_are_the_best_of_all(values):
    cover = np.array(values, float)

    def scatter(breaks):
        labels = classes_at(cover, np.array(breaks))
        return sum(cover[labels == label].var() * (labels == label).sum() for label in np.unique(labels))

    assert scatter(jenks_breaks(cover, 3)) == pytest.approx(min(map(scatter, combinations(sorted(values)[1:], 2))))


def test_presence_comes_first_and_then_the_likeliest_class_within_it():
    assert presence_first(np.array([[0.4, 0.25, 0.35], [0.5, 0.5, 0], [0.1, 0.6, 0.3]])).tolist() == [2, 0, 1]


def test_a_dropped_speck_is_just_absent_and_keeps_the_odds_of_its_other_classes():
    found = as_absent(np.array([[0.2, 0.6, 0.2], [0.9, 0.1, 0]]))
    np.testing.assert_allclose(found, [[0.501, 0.499 * 0.75, 0.499 * 0.25], [0.9, 0.1, 0]])


def test_the_cut_is_not_lowered_without_skill_nor_to_what_guessing_gives():
    random, has_target = np.random.default_rng(0), np.arange(100) < 30
    guesses = random.normal(0.3, 0.03, (300, 100))
    lowered = np.array([balanced_cut(each, has_target, 0.2) < 0.5 for each in guesses])
    skill = stats.mannwhitneyu(guesses[:, :30], guesses[:, 30:], False, "greater", axis=1).pvalue < stats.norm.sf(2)
    assert np.array_equal(lowered, skill)
    assert 0 < lowered.mean() < 0.05
    assert balanced_cut(0.3 + 0.02 * has_target, has_target, 0.2) == 0.4


@given(st.integers(0, 1000), st.integers(5, 30), st.floats(0.1, 1))
def test_the_cut_is_the_highest_that_maps_as_many_plots_as_have_the_target(seed, presences, highest):
    probability = np.sort(highest * np.random.default_rng(seed).uniform(0, 1, 300) ** 9)[::-1]
    cut = balanced_cut(probability, np.arange(300) < presences, 0.2)

    def mapped(at):
        return presence_first(np.column_stack([1 - probability, probability]), at).sum()

    assert 0.2 <= cut <= 0.5
    assert (cut == 0.5) == (mapped(0.5) >= 0.8 * presences)
    assert mapped(cut) >= presences or cut in (0.2, 0.5)
    assert mapped(cut + 0.01) < presences or cut == 0.5
    assert not presence_first(as_absent(np.column_stack([1 - probability, probability]), cut), cut).any()


def test_a_break_at_zero_parts_no_cover_from_any():
    assert class_names(np.array([0.0, 25])) == ("0%", ">0 to <25%", "25% or more")
    assert class_names(np.array([0.0])) == ("0%", ">0%")


def test_jenks_breaks_of_very_many_values_fall_between_their_clumps():
    cover = np.random.default_rng(0).uniform(0, 2, 3000) + np.repeat([3, 21, 26], 1000)
    assert jenks_breaks(cover, 3) == pytest.approx([21, 26])
