import numpy as np
import pytest

from mtmf_qgis.methods.assessment import whole_map


@pytest.mark.parametrize("design", ["random", "stratified", "presence and absence"])
def test_intervals_hold_the_truth_even_if_the_maps_probabilities_are_wrong(design):
    random = np.random.default_rng(0)
    score = random.normal(-1.2, 2, 40_000)
    truth, probability = score + random.logistic(size=len(score)) > 0, 1 / (1 + np.exp(-score - 0.6))
    present = probability > 0.5
    scene, held = whole_map.MapShares.of(present, probability, np.ones(len(score))), []
    strata = {"random": truth * 0, "stratified": present * 1}.get(design, truth * 1)
    members = [np.flatnonzero(strata == stratum) for stratum in np.unique(strata)]
    for _ in range(300):
        cells = np.concatenate([random.choice(each, 160 // len(members)) for each in members])
        plots = whole_map.Tested(truth[cells], probability[cells], present[cells])
        if design == "presence and absence":
            whole = whole_map.from_presence_and_absence(scene, plots)
        else:
            whole = whole_map.from_probability_sample(scene, plots, strata[cells], np.bincount(strata)[strata[cells]])
        wanted = truth.mean(), truth[present].mean(), present[truth].mean(), np.mean(truth == present)
        held.append([figure.low <= value <= figure.high for figure, value in zip(whole, wanted)])
    assert ((np.mean(held, axis=0) > 0.9) & (np.mean(held, axis=0) < 0.99)).all(), np.mean(held, axis=0)


def test_plots_that_favour_the_target_give_an_interval_that_holds_its_far_smaller_share():
    random = np.random.default_rng(0)
    truth = random.random(40_000) < 0.05
    score = random.normal(3 * truth - 1.5)
    probability = 1 / (1 + np.exp(-3 * score))  # right for plots of which half have the target
    cells = np.concatenate([np.flatnonzero(truth)[:100], np.flatnonzero(~truth)[:100]])
    scene = whole_map.MapShares.of(score > 0, probability, np.ones(len(score)))
    whole = whole_map.from_chosen_plots(scene, whole_map.Tested(truth[cells], probability[cells], score[cells] > 0))
    assert whole.area.low < truth.mean() < whole.area.high < 0.25
    assert whole.users.low < truth[score > 0].mean() < whole.users.high
