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


def test_a_plot_with_a_row_for_each_species_is_present_if_any_names_the_target(tmp_path):
    scene = Weedy(tmp_path, side=30, bands=8)
    rows, columns = scene.draw(80)
    present = scene.cover[rows, columns] > 20

    def mapped(plots, kinds, **fields):
        layer = scene.layer(rows[plots], columns[plots], np.zeros(len(plots)), kind=kinds, **fields)
        return scene.map(m.Plots(layer, "kind", species="spurge"), tune=False)

    kinds = np.where(present, "spurge", "brome").tolist()
    points = mapped(np.arange(80), kinds)
    listed = mapped(np.tile(np.arange(80), 3), ["sage"] * 80 + kinds + ["grass"] * 80)
    assert (listed["plots_used"], listed["warnings"]) == (80, points["warnings"])
    assert listed["area"] == pytest.approx(points["area"])
    stems = mapped(np.arange(80), kinds, plot=[f"{row // 4} {column // 4}" for row, column in zip(rows, columns)])
    assert stems["plots_used"] == 80
    assert not any("repeat" in warning for warning in stems["warnings"])
