import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ttest_rel
from sklearn.metrics import accuracy_score, balanced_accuracy_score

from mtmf_qgis.methods.learning.guessing import Skill, lead_in_errors


@given(st.integers(0, 1000))
def test_the_accuracies_are_scikit_learns(seed):
    predicted, labels = np.random.default_rng(seed).choice(3, (2, 200), p=[0.2, 0.6, 0.2])
    skill = Skill.of(predicted, labels, np.arange(200), 2)
    assert skill.overall == pytest.approx(accuracy_score(labels, predicted))
    assert skill.class_mean == pytest.approx(balanced_accuracy_score(labels, predicted))
    assert (skill.commonest, skill.baseline, skill.unclassified) == (1, np.mean(labels == 1), np.mean(predicted == 2))


@given(st.integers(0, 1000))
def test_a_lead_is_the_paired_t_of_the_polygons_however_many_pixels_repeat_each(seed):
    first, second = np.random.default_rng(seed).random((2, 40)) < [[0.8], [0.6]]
    polygons = np.repeat(np.arange(40), 7)
    expected = ttest_rel(first.astype(float), second.astype(float)).statistic
    assert lead_in_errors(first[polygons], second[polygons], polygons) == pytest.approx(expected)
    assert lead_in_errors(first, first, np.arange(40)) == 0


def test_always_the_commonest_class_is_a_guess_however_often_it_is_right():
    labels = np.repeat([0, 1], [990, 10])
    assert not Skill.of(np.zeros(1000, int), labels, np.arange(1000), -1).beats_chance()
    assert Skill.of(labels[-11:-9], labels[-11:-9], np.arange(2), -1).beats_chance()


@pytest.mark.parametrize("n_tried", [1, 8])
def test_guesses_for_whole_polygons_pass_about_once_in_twenty_even_as_the_best_of_several(n_tried):
    random, polygons, passed = np.random.default_rng(0), np.repeat(np.arange(60), 10), []
    labels = np.repeat([0, 1, 2], [30, 15, 15])[polygons]
    for _ in range(300):
        skills = [Skill.of(random.integers(0, 3, 60)[polygons], labels, polygons, -1) for _ in range(n_tried)]
        passed.append(max(skills, key=lambda skill: skill.overall).beats_chance(n_tried))
    assert 0.01 < np.mean(passed) < 0.09
