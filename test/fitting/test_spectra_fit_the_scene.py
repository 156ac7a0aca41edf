"""Jobs without plots must not be confidently wrong with spectra that do not fit the scene."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import mtmf_qgis as m
from rocks import WAVELENGTHS, spectrum
from scenes import mixtures, read, said, write_raster, write_spectra

HILL, PATCHES, ASTER = "hill_1997", "patches_1995", "hill_1997_as_aster"


@pytest.fixture
def cuprite(data):
    library = m.read_spectra(data / "usgs/usgs_min.sli")

    def given(scene, name, alone=False):
        spectra = library.take(library.matching(name)[:1]) if alone else library
        return data / f"cuprite/{scene}.tif", m.Spectra(spectra, name=name)

    return given


@pytest.mark.parametrize(
    ("scene", "name", "alone"),
    [(HILL, "kaolinite", False), (HILL, "alunite", True), (PATCHES, "kaolinite", False), (ASTER, "muscovite", False)],
)
def test_a_common_mineral_is_never_called_absent(cuprite, tmp_path, scene, name, alone):
    with pytest.raises(m.MtmfError, match=rf"'{name}' is (common )?here.*Map minerals"):
        m.map_target(*cuprite(scene, name, alone), None, tmp_path / "map.tif")
    assert not (tmp_path / "map.tif").exists()
    answer = said(m.find_targets(*cuprite(scene, name, alone), tmp_path / "finds.gpkg"))
    assert "may not be in this scene" not in answer
    assert "Map minerals" in answer


@pytest.mark.parametrize(("scene", "name"), [(HILL, "topaz"), (PATCHES, "gypsum"), (ASTER, "talc")])
def test_an_absent_mineral_is_not_mapped_from_the_whole_library(cuprite, tmp_path, scene, name):
    summary = m.map_target(*cuprite(scene, name), None, tmp_path / "map.tif")
    assert summary["mapped_share"] < 0.02
    assert "Map minerals" in said(summary)


@pytest.mark.parametrize(("scene", "bands"), [(ASTER, "2000-2450"), (HILL, "2000-2350")])
def test_a_few_minerals_on_a_few_bands_do_not_describe_the_scene_either(data, tmp_path, scene, bands):
    library = m.read_spectra(data / "usgs/usgs_min.sli")
    names = ("alunite", "kaolinite", "muscovite", "calcite", "gypsum", "topaz", "buddingtonite", "talc")
    few = library.take(np.array([library.matching(name)[0] for name in names]))
    image = m.Image(str(data / f"cuprite/{scene}.tif"), wavelength_range=bands)
    try:
        share = m.map_target(image, m.Spectra(few, name="gypsum"), None, tmp_path / "map.tif")["mapped_share"]
    except m.MtmfError as error:
        share = 0 if "Map minerals" in str(error) else 1
    assert share < 0.05
    assert "is common here" in said(m.find_targets(image, m.Spectra(few, name="alunite"), tmp_path / "a.gpkg"))


def test_a_search_rules_out_neither_a_green_citys_trees_nor_a_laboratorys_spectrum(data, cuprite, tmp_path):
    trees = m.Spectra(data / "spectra/library_berlin.sli", field="level_3", name="tree")
    city = [(data / "potsdam/enmap.tif", spectra) for spectra in (trees, replace(trees, name="water"))]
    for image, spectra in (*city, cuprite(ASTER, "goethite")):
        answer = said(m.find_targets(image, spectra, tmp_path / "finds.gpkg"))
        assert "may not be in this scene" not in answer
        assert "Map a target" in answer or "cannot rule out" in answer


def test_a_map_that_may_have_taken_the_target_for_the_background_says_so(data, sample, tmp_path):
    green = m.Spectra(data / "spectra/library_berlin.sli", field="level_1", name="vegetation")
    summary = m.map_target(data / "potsdam/enmap.tif", green, None, tmp_path / "map.tif")
    assert summary["mapped_share"] < 0.5, "85% is green"
    assert any("the map misses it" in text for text in summary["warnings"])
    assert m.map_target(sample["image"], m.Spectra(sample["target"]), None, tmp_path / "weed.tif")["warnings"] == []


def test_a_field_spectrum_of_red_paint_is_not_taken_for_an_iron_oxide(data, tmp_path):
    library = m.read_spectra(data / "hysu/DLR_HySU_SVC_ASCII.txt")
    metal = m.Spectra(library, name=next(name for name in library.names if "Red Metal" in name))
    assert "laboratory" not in said(m.map_target(data / "hysu/Full.tif", metal, None, tmp_path / "a.tif"))


def test_scores_of_a_common_mineral_from_the_laboratory_come_with_a_warning(cuprite, tmp_path):
    for summary in (m.mtmf(*cuprite(HILL, "alunite"), tmp_path / "a.tif"), m.detectability(*cuprite(HILL, "alunite"))):
        assert any("'alunite' is common here" in text and "Map minerals" in text for text in summary["warnings"])
    assert not any("common" in text for text in m.mtmf(*cuprite(HILL, "talc"), tmp_path / "b.tif")["warnings"])


@pytest.mark.parametrize("bands", ["", "2000-2450"])
def test_unmixing_by_laboratory_minerals_warns_and_by_a_library_of_the_ground_does_not(data, tmp_path, bands):
    library = m.read_spectra(data / "usgs/usgs_min.sli")
    names = ("alunite", "kaolinite", "muscovite", "calcite", "buddingtonite", "chalcedony", "talc", "gypsum")
    minerals = m.Spectra(library.take(np.array([library.matching(name)[0] for name in names])))
    hill = m.Image(str(data / f"cuprite/{HILL}.tif"), wavelength_range=bands)
    warnings = m.unmix(hill, minerals, tmp_path / "a.tif")["warnings"]
    assert any("fit this scene poorly" in text and "Map minerals" in text for text in warnings)
    ground = m.Spectra(data / "spectra/library_berlin.sli", field="level_2")
    city = data / ("berlin" if bands else "potsdam") / "enmap.tif"
    assert not any("poorly" in text for text in m.unmix(city, ground, tmp_path / "b.tif")["warnings"])


def test_unmixing_warns_of_endmembers_from_another_scene_and_not_of_noise(tmp_path):
    cube, wavelengths, own, _ = mixtures(noise=0.03)
    image = write_raster(tmp_path / "cube.tif", cube, wavelengths=wavelengths)
    for endmembers, poor in ((own, False), (mixtures(seed=5)[2], True)):
        spectra = m.Spectra(write_spectra(tmp_path / "e.csv", wavelengths, **dict(zip("abcd", endmembers))), scale=1)
        warnings = m.unmix(image, spectra, tmp_path / "out.tif")["warnings"]
        assert any("fit this scene poorly" in text for text in warnings) == poor


@pytest.mark.parametrize("most", [0.8, 0.3])
def test_a_mineral_that_does_mix_as_in_the_laboratory_is_still_mapped_and_unmixed(tmp_path, most):
    random = np.random.default_rng(0)
    fields = ndimage.gaussian_filter(random.normal(size=(3, 60, 60)), (0, 4, 4))
    fields /= fields.std()
    share, mica, dry = (0.6 * (fields[0] - 1)).clip(0, most), (0.2 + 0.1 * fields[1]).clip(0), (0.1 * fields[2]).clip(0)
    parts = {name: spectrum(name) for name in ("alunite", "muscovite", "dry grass", "grey")}
    shares = np.dstack([share, *((1 - share) * np.array([mica, dry, 1 - mica - dry]))])
    cube = shares @ np.array(list(parts.values())) + random.normal(0, 0.002, (60, 60, len(WAVELENGTHS)))
    image = write_raster(tmp_path / "rock.tif", cube.astype(np.float32), wavelengths=WAVELENGTHS)
    target = m.Spectra(write_spectra(tmp_path / "alunite.csv", WAVELENGTHS, alunite=parts["alunite"]))
    assert m.map_target(image, target, None, tmp_path / "map.tif")["warnings"] == []
    assert np.mean(read(tmp_path / "map.tif")[..., 0] == (share >= 0.05)) > 0.95
    endmembers = m.Spectra(write_spectra(tmp_path / "all.csv", WAVELENGTHS, **parts))
    assert m.unmix(image, endmembers, tmp_path / "shares.tif")["warnings"] == []


@pytest.mark.parametrize(
    ("squares", "kind", "verdict"),
    [
        (0, "distinct", "may not be in this scene"),
        (10, "mirrored", "cannot rule it out"),
        (0, "like the ground", "Too common"),
        (8, "distinct", "8 finds are strong"),
        (60, "distinct", "Too common"),
    ],
)
def test_no_strong_find_means_absence_only_if_the_target_would_have_stood_out(tmp_path, squares, kind, verdict):
    cube, wavelengths, endmembers, _ = mixtures(100, 100, noise=0.01)
    target = endmembers[0] if kind == "like the ground" else mixtures(seed=3)[2][0]
    # Ground that lies as far the other way shows that such scores come by chance.
    planted = 2 * cube.mean(axis=(0, 1)) - target if kind == "mirrored" else target
    for place in np.random.default_rng(0).choice(100, squares, replace=False):
        cube[place // 10 * 10 :, place % 10 * 10 :][:3, :3] = planted
    image = write_raster(tmp_path / "cube.tif", cube, wavelengths=wavelengths)
    spectra = m.Spectra(write_spectra(tmp_path / "a.csv", wavelengths, a=target))
    answer = said(m.find_targets(image, spectra, tmp_path / "finds.gpkg"))
    assert verdict in answer
    assert ("may not be in this scene" in answer) == (verdict == "may not be in this scene")
    assert ("Too common" in answer) == (verdict == "Too common")
