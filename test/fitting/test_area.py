"""Which estimator a survey gets, and when its stated design is doubted."""

from dataclasses import replace

import numpy as np
import pytest

from mtmf_qgis.fitting.target.area import Basis, estimate_whole_map
from mtmf_qgis.inputs.sampling import SamplingDesign
from mtmf_qgis.methods.assessment import whole_map
from mtmf_qgis.methods.assessment.probability_sample import ProbabilitySample
from mtmf_qgis.options import Sampling

RANDOM = SamplingDesign(Sampling.RANDOM, np.arange(100), ProbabilitySample.simple(100))


def tally(present=300, unlike=0):
    """Of 1,000 pixels, with probabilities of 0.9 and 0.1."""
    probability = np.where(np.arange(1000) < present, 0.9, 0.1)
    return whole_map.MapShares.of(probability > 0.5, probability, np.arange(1000) >= unlike, np.ones(1000))


def held_out(present=30, unlike=0):
    shown, positions = np.arange(100) < present, np.column_stack([10.0 * np.arange(100), np.zeros(100)])
    return whole_map.Tested(shown * 1.0, np.where(shown, 0.9, 0.1), shown, np.arange(100) >= unlike, positions)


@pytest.mark.parametrize(("present", "doubted"), [(30, False), (44, False), (46, True), (17, False), (16, True)])
def test_random_plots_are_doubted_from_three_standard_errors_of_the_mapped_share(present, doubted):
    # The map's 30% has a standard error of 4.6 points with 100 plots; the plots' own 45% has one of 5.
    estimate = estimate_whole_map(tally(), held_out(present), RANDOM)
    assert bool(estimate.doubt) == doubted
    assert estimate.basis is (Basis.UNKNOWN if doubted else Basis.DESIGN)
    assert bool(estimate.assumption) == doubted


@pytest.mark.parametrize(("unlike", "doubted"), [(13, False), (11, True), (60, False)])
def test_and_if_far_more_of_the_ground_is_unlike_them_than_they_are_unlike_each_other(unlike, doubted):
    # 25% has a standard error of 4.33 points.
    estimate = estimate_whole_map(tally(unlike=250), held_out(unlike=unlike), RANDOM)
    assert ("25% of the ground is unlike them" in estimate.doubt) == doubted


def test_plots_that_look_random_are_not_taken_as_random_unless_that_is_stated():
    estimate = estimate_whole_map(tally(), held_out(), replace(RANDOM, kind=Sampling.NOT_STATED))
    assert estimate.representative
    assert estimate.basis is Basis.UNKNOWN


@pytest.mark.parametrize(
    ("weight", "drawn", "warned"),
    [(10.1, 100, False), (10.3, 100, True), (9.7, 100, True), (12, 200, False), (13.5, 200, True)],
)
def test_strata_must_cover_the_map_as_nearly_as_the_plots_can_tell(weight, drawn, warned):
    # Where half of 200 plots fell off the map, the area on it is known to about 7%.
    sample = ProbabilitySample(np.zeros(100, int), np.full(100, float(weight)), np.array([drawn]))
    estimate = estimate_whole_map(
        tally(), held_out(), SamplingDesign(Sampling.STRATIFIED, np.arange(100), sample, True)
    )
    assert ("A stratum may have no plots" in estimate.doubt) == warned
    assert bool(estimate.assumption) == warned
