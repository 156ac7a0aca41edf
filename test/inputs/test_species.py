"""Points that are labelled by species, on a synthetic scene."""

import numpy as np
import pytest

import mtmf_qgis as m
from surveyed import Weedy


def test_one_species_maps_as_yes_and_no_would_in_both_visits(tmp_path):
    scene = Weedy(tmp_path, side=30, bands=8)

    def visit(seed, field, **settings):
        rows, columns = scene.draw(50, seed=seed)
        cover = scene.cover[rows, columns]
        names = np.where(cover > 20, np.resize(["Spurge", "spurge "], 50), np.resize(["brome", "sage"], 50)).tolist()
        seen = np.where(cover > 20, "yes", "no").tolist()
        return m.Plots(
            scene.layer(rows, columns, cover, kind=[*names[:-1], None], seen=[*seen[:-1], None]), field, **settings
        )

    by_species = scene.map(
        visit(0, "kind", species="SPURGE"), check_plots=visit(1, "kind", species="SPURGE"), tune=False, label="leafy"
    )
    by_answer = scene.map(visit(0, "seen"), check_plots=visit(1, "seen"), tune=False)
    assert np.array_equal(by_species["map"], by_answer["map"])
    assert by_species["area"] == by_answer["area"]
    assert (by_species["title"], by_species["plots_left_out"]) == ("Map of leafy", by_answer["plots_left_out"])
    with pytest.raises(m.MtmfError, match=r"No row .* 'spruge'.* has: brome, sage, [Ss]purge"):
        scene.map(visit(0, "kind", species="spruge"))
