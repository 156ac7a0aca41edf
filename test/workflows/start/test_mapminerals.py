"""Mineral maps of synthetic rock with a planted truth."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.legend import read_legend
from rocks import WAVELENGTHS, spectrum, stripes, write_stripes
from scenes import centre, contents, point, read, read_layer, refused, said, write_layer, write_raster, write_spectra

ASTER = np.array([556.0, 661, 807, 2167, 2208, 2266, 2335, 2398])
ROWS = ("alunite", "kaolinite", "muscovite", "calcite", "grey")


def names_in(path):
    """(rows, columns): each pixel's class by name, "" for none of them and "-" for no-data."""
    names, values = read_legend(str(path)).names, read(path)[..., 0].astype(int)
    return np.array(["", *names[1:], "-"])[values.clip(0, len(names))]


def commonest(path):
    """For each row, the name that nine in ten of its pixels have."""
    return [next((n for n in set(row) if np.mean(row == n) >= 0.9), "?") for row in names_in(path)]


def verdicts(summary, key="minerals"):
    return {name: finding["verdict"] for name, finding in summary[key].items() if finding["verdict"] != "not found"}


@pytest.fixture
def rock(tmp_path):
    return write_stripes(tmp_path / "rock.tif", *ROWS)


def test_an_image_alone_gives_the_planted_minerals_their_areas_and_no_warning(run, tmp_path):
    image = write_stripes(tmp_path / "rock.tif", *ROWS, "buddingtonite", "dry grass", "lawn", "water", "shadow")
    result = run("mapminerals", INPUT=image, OUTPUT=".tif", FIT=".tif", POSITION=".tif", REPORT=".html")
    assert commonest(result.OUTPUT) == [*ROWS[:4], "", "buddingtonite", "", "-", "-", "-"]
    summary = result.summary
    assert verdicts(summary) == dict.fromkeys([*ROWS[:4], "buddingtonite"], "found")
    assert summary["minerals"]["alunite"]["area_ha"] == pytest.approx(0.4, rel=1e-2)
    assert summary["minerals"]["alunite"]["share"] == pytest.approx(1 / 7)
    assert "illite" in summary["minerals"]["muscovite"]["cannot_be_told_from"]
    assert [summary[f"{kind}_pixels"] for kind in ("judged", "vegetation", "water", "dark")] == [280, 40, 40, 40]
    assert summary["warnings"] == []
    assert not summary["validated"]
    assert "unvalidated" in summary["answer"][-1]
    assert any(text.startswith("Not found") and "gypsum" in text for text in summary["answer"])
    assert np.median(read(result.POSITION)[:4, :, 0], axis=1) == pytest.approx([2165, 2204, 2202, 2338], abs=5)
    assert np.isnan(read(result.POSITION)[4]).all()
    assert read(result.FIT)[:4].min() > 0.9
    assert np.isnan(read(result.FIT)[7:]).all()
    assert Path(result.REPORT).read_text(encoding="utf-8").count("data:image/png") == 4


def test_a_mineral_that_is_asked_for_alone_takes_no_others_ground_and_those_are_pointed_out(rock, tmp_path):
    alone = m.map_minerals(rock, tmp_path / "map.tif", materials=" Alunite ;alunite,")
    assert commonest(tmp_path / "map.tif") == ["Alunite", "", "", "", ""]
    assert alone["not_asked"] == pytest.approx(dict.fromkeys(ROWS[1:4], 0.2), abs=0.02)
    absent = m.map_minerals(rock, tmp_path / "map.tif", materials=["topaz", "illite", "epidote", "microcline"])
    assert np.mean(names_in(tmp_path / "map.tif") != "") < 0.02
    assert verdicts(absent) == {}
    assert "This sensor cannot tell illite from muscovite" in said(absent)


def test_a_mixture_that_looks_like_a_third_mineral_is_not_called_a_find(tmp_path):
    parts = ["calcite", "chlorite", "muscovite"]
    image = write_stripes(tmp_path / "rock.tif", *parts * 3, (*parts, *parts[:2]))
    summary = m.map_minerals(image, tmp_path / "map.tif")
    assert summary["minerals"]["epidote"]["pixels"] > 20
    assert verdicts(summary) == dict.fromkeys(parts, "found") | {"epidote": "doubtful"}
    true_one = m.map_minerals(write_stripes(tmp_path / "true.tif", *parts * 3, "epidote"), tmp_path / "map.tif")
    assert verdicts(true_one) == dict.fromkeys([*parts, "epidote"], "found")


@pytest.mark.parametrize("noise", [0.003, 0.02])
def test_noise_on_featureless_ground_is_no_mineral(tmp_path, noise):
    summary = m.map_minerals(write_stripes(tmp_path / "grey.tif", *["grey"] * 50, noise=noise), tmp_path / "map.tif")
    assert verdicts(summary) == verdicts(summary, "iron_oxides") == {}
    assert summary["answer"][0] == "None of the minerals was clearly found."
    assert ("The image is noisy" in said(summary)) == (noise > 0.01)


@pytest.mark.parametrize("noise", [0.003, 0.01])
def test_noise_in_five_broad_bands_is_no_mineral_either(tmp_path, noise):
    image = write_stripes(tmp_path / "grey.tif", *["grey"] * 50, wavelengths=ASTER, noise=noise)
    assert "found" not in verdicts(m.map_minerals(image, tmp_path / "map.tif")).values()
    assert np.mean(names_in(tmp_path / "map.tif") != "") < 0.02


def test_ultramafic_rock_is_neither_jarosite_nor_dolomite(tmp_path):
    summary = m.map_minerals(write_stripes(tmp_path / "rock.tif", "olivine", "antigorite"), tmp_path / "map.tif")
    assert verdicts(summary) == verdicts(summary, "iron_oxides") == {}
    assert summary["not_asked"]["antigorite"] > 0.45


def test_iron_oxides_have_their_own_layers_unless_they_are_all_that_is_asked_for(run, tmp_path):
    rows = ("hematite", "goethite", "jarosite", ("hematite", "kaolinite"), "grey")
    image = write_stripes(tmp_path / "rock.tif", *rows)
    both = run("mapminerals", INPUT=image, OUTPUT=".tif", IRON_OUTPUT=".tif", IRON_POSITION=".tif", REPORT=".html")
    assert commonest(both.IRON_OUTPUT) == [*rows[:3], "hematite", ""]
    assert [commonest(both.OUTPUT)[row] for row in (0, 1, 3)] == ["", "", "kaolinite"]
    hematite, goethite = np.median(read(both.IRON_POSITION)[:2, :, 0], axis=1)
    assert 850 < hematite < goethite - 15 < 965
    assert "synthetic mixtures only" in Path(both.REPORT).read_text(encoding="utf-8")
    visible = write_stripes(tmp_path / "visible.tif", *rows, wavelengths=np.arange(400.0, 1000, 3))
    with refused("no usable band between 2,000 and 2,450 nm.*enter hematite"):
        run("mapminerals", INPUT=visible, OUTPUT=".tif")
    iron = run("mapminerals", INPUT=visible, MATERIALS="goethite, hematite", OUTPUT=".tif", IRON_OUTPUT=".tif")
    assert commonest(iron.OUTPUT) == ["hematite", "goethite", "", "hematite", ""]
    assert not hasattr(iron, "IRON_OUTPUT")


def test_five_broad_bands_give_the_common_minerals_and_say_what_that_is_worth(tmp_path):
    fine = np.arange(520.0, 2450)
    cube = stripes(*ROWS, wavelengths=fine)
    widths = [80, 60, 80, 40, 40, 50, 70, 70]
    responses = np.exp(-2.77 * np.square((fine[:, None] - ASTER) / widths))
    image = write_raster(tmp_path / "aster.tif", (cube @ (responses / responses.sum(axis=0))).astype(np.float32))
    np.savetxt(tmp_path / "bands.txt", np.column_stack([ASTER, widths]))
    summary = m.map_minerals(m.Image(image, wavelength_file=str(tmp_path / "bands.txt")), tmp_path / "map.tif")
    assert commonest(tmp_path / "map.tif") == [*ROWS[:4], ""]
    assert "buddingtonite" not in summary["minerals"]
    assert "With only 5 bands" in said(summary)


@pytest.mark.parametrize("scale", [100, 1000, 10_000])
def test_neither_the_scale_nor_the_order_of_the_bands_nor_the_blocks_change_the_map(tmp_path, scale):
    cube, order = stripes(*ROWS, "shadow", "lawn"), np.random.default_rng(0).permutation(len(WAVELENGTHS))
    plain = write_raster(tmp_path / "plain.tif", cube, wavelengths=WAVELENGTHS)
    odd = write_raster(tmp_path / "odd.tif", cube[..., order] * scale, wavelengths=WAVELENGTHS[order])
    first = m.map_minerals(plain, tmp_path / "a.tif", spectra=tmp_path / "a.csv")
    second = m.map_minerals(odd, tmp_path / "b.tif", spectra=tmp_path / "b.csv", job=m.Job(block_values=1000))
    assert np.array_equal(read(tmp_path / "a.tif"), read(tmp_path / "b.tif"))
    assert first["answer"] == second["answer"]
    ours, theirs = (m.read_spectra(tmp_path / name) for name in ("a.csv", "b.csv"))
    at = np.searchsorted(ours.wavelengths, theirs.wavelengths)
    assert theirs.values / scale == pytest.approx(ours.values[:, at], rel=1e-4)


def test_a_range_narrows_the_comparison_but_vegetation_is_still_left_out(tmp_path):
    image = m.Image(write_stripes(tmp_path / "rock.tif", "kaolinite", "lawn"), wavelength_range="2080-2400")
    summary = m.map_minerals(image, tmp_path / "map.tif")
    assert commonest(tmp_path / "map.tif") == ["kaolinite", "-"]
    assert summary["bands_used"] == (np.flatnonzero((WAVELENGTHS >= 2080) & (WAVELENGTHS <= 2400)) + 1).tolist()
    assert summary["iron_oxides"] == {}
    assert "cuts into 2,000 to 2,450 nm" in summary["warnings"][0]
    assert m.map_minerals(replace(image, wavelength_range="2000-2450"), tmp_path / "map.tif")["warnings"] == []


def test_a_users_own_spectra_are_mapped_under_their_names_and_still_have_rivals(run, rock, tmp_path):
    name = "<b>white clay</b> $1$"
    field = {name: 100 * (0.6 * spectrum("kaolinite") + 0.4 * spectrum("grey")), "slate": 100 * spectrum("grey")}
    library = write_spectra(tmp_path / "field.csv", WAVELENGTHS, **field)
    result = run("mapminerals", INPUT=rock, LIBRARY=library, OUTPUT=".tif", REPORT=".html")
    assert commonest(result.OUTPUT) == ["", name, "", "", ""]
    assert result.summary["warnings"] == [
        "These cannot be mapped from 2,000 to 2,450 nm, so the map says nothing of them: slate (it has no absorption "
        "in this range)."
    ]
    assert "<b>white" not in Path(result.REPORT).read_text(encoding="utf-8")


def test_own_spectra_get_the_group_and_the_caution_of_the_minerals_that_they_are_like(tmp_path):
    image = write_stripes(tmp_path / "rock.tif", "kaolinite", "dickite", "goethite", "muscovite")
    library = write_spectra(tmp_path / "own.csv", WAVELENGTHS, Dickit=spectrum("dickite"), Goethit=spectrum("goethite"))
    summary = m.map_minerals(image, tmp_path / "map.tif", library=library, iron_output=tmp_path / "iron.tif")
    assert commonest(tmp_path / "map.tif") == ["", "Dickit", "", ""]
    assert commonest(tmp_path / "iron.tif")[2] == "Goethit"
    assert "'Dickit' for dickite, 'Goethit' for goethite" in said(summary)
    m.map_minerals(image, tmp_path / "map.tif", materials="Sericite")
    assert commonest(tmp_path / "map.tif") == ["", "", "", "Sericite"]


def sunlit(wavelengths):
    """Sunlight at 5,800 K, with the air's absorptions."""
    sun = (500 / wavelengths) ** 5 / np.expm1(2481 / wavelengths)
    gases = [(940, 25, 0.6), (1135, 25, 0.6), (2010, 10, 0.6), (2060, 12, 0.4)]
    return 1e5 * sun * np.prod([1 - depth * np.exp(-np.square((wavelengths - at) / by)) for at, by, depth in gases], 0)


@pytest.mark.parametrize(
    ("wavelengths", "settings", "message"),
    [
        (None, {}, "has no wavelengths"),
        (np.array([490.0, 560, 665, 842, 1610, 2190]), {}, "too few usable bands between 2,000 and 2,450 nm.*: 1,"),
        (np.arange(2000.0, 2250, 10), {}, "only from 2,000 to 2,240 nm"),
        (np.r_[2000:2120:10, 2260:2450:10.0], {}, "no usable band from 2,110 to 2,260 nm"),
        (WAVELENGTHS, {"WAVELENGTH_RANGE": "400-1000"}, "Within WAVELENGTH_RANGE"),
        (WAVELENGTHS, {"MATERIALS": "alunit"}, "built-in library has no .* 'alunit'. The nearest are: alunite"),
        (WAVELENGTHS, {"MATERIALS": "quartz"}, "Nothing that was asked for can be mapped.*quartz"),
        (WAVELENGTHS[WAVELENGTHS > 1900], {"MATERIALS": "hematite"}, "no usable band between 420 and 1,000 nm"),
    ],
)
def test_what_cannot_be_mapped_gets_its_reason(run, tmp_path, wavelengths, settings, message):
    cube = stripes(*ROWS, wavelengths=WAVELENGTHS if wavelengths is None else wavelengths)
    image = write_raster(tmp_path / "rock.tif", cube, wavelengths=wavelengths)
    with refused(message):
        run("mapminerals", INPUT=image, OUTPUT=tmp_path / "map.tif", **settings)
    assert not (tmp_path / "map.tif").exists()


@pytest.mark.parametrize("wavelengths", [WAVELENGTHS, WAVELENGTHS[WAVELENGTHS > 1900], ASTER, np.r_[1656, ASTER[3:]]])
def test_radiance_is_refused(tmp_path, wavelengths):
    cube = stripes(*ROWS, wavelengths=wavelengths) * sunlit(wavelengths)
    with pytest.raises(m.MtmfError, match="looks like radiance"):
        m.map_minerals(write_raster(tmp_path / "rock.tif", cube, wavelengths=wavelengths), tmp_path / "map.tif")


def test_a_scene_without_bare_ground_says_what_covers_it(tmp_path):
    image = write_stripes(tmp_path / "park.tif", "lawn", "lawn", "lawn", "water")
    with pytest.raises(m.MtmfError, match=r"no bare ground.*vegetation \(75%\), water \(25%\)"):
        m.map_minerals(image, tmp_path / "map.tif")


def test_a_results_folder_holds_one_run_of_one_tool_and_keeps_the_users_files(run, rock, sample, tmp_path):
    folder = tmp_path / "results"
    run("mapminerals", INPUT=rock, RESULTS_FOLDER=folder, SPECTRA=".sli")
    assert m.read_spectra(folder / "scene_spectra.csv").names == ROWS[:4]
    assert {"minerals.qml", "iron_position.tif", "report.html"} <= {path.name for path in folder.iterdir()}
    run("mapminerals", INPUT=rock, MATERIALS="talc", RESULTS_FOLDER=folder)
    assert {path.stem for path in folder.iterdir() if path.suffix != ".xml"} == {
        "minerals", "fit", "depth", "position", "report", "summary"
    }  # fmt: skip
    assert list(json.loads((folder / "summary.json").read_text())["minerals"]) == ["talc"]
    write_spectra(folder / "scene_spectra.csv", WAVELENGTHS, mine=spectrum("grey"))
    write_raster(folder / "depth.tif", np.ones((3, 3)), names=["Absorption depth"])
    before = contents(folder)
    with refused("already holds depth.tif, scene_spectra.csv"):
        run("mapminerals", INPUT=rock, RESULTS_FOLDER=folder)
    with refused("results of another tool"):
        run("maptarget", INPUT=sample["image"], TARGET_SPECTRA=sample["target"], RESULTS_FOLDER=folder)
    assert contents(folder) == before


def test_the_map_can_be_checked(run, rock, tmp_path):
    classes = run("mapminerals", INPUT=rock, MATERIALS="alunite, calcite, talc", OUTPUT=".tif").OUTPUT
    drawn = read_layer(run("designplots", INPUT=classes, PLOTS_PER_STRATUM=10, OUTPUT=".gpkg").OUTPUT)["xy"]
    rows, columns = (np.rint((drawn - centre(0, 0)) / [10, -10]).astype(int)[:, ::-1]).T
    seen = np.array(["alunite", "None of these", "None of these", "calcite", "None of these"])[rows]
    seen[np.flatnonzero(rows == 0)[0]] = "calcite"
    reference = write_layer(tmp_path / "seen.gpkg", map(point, rows, columns), seen=seen)
    checked = run("accuracy", INPUT=classes, REFERENCE=reference, REFERENCE_FIELD="seen").summary
    assert checked["samples"] == 30
    assert not any("mismatch" in text for text in checked["warnings"])
    assert dict(zip(checked["classes"], checked["users_accuracy"]))["alunite"] == pytest.approx(0.9)
