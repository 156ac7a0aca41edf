"""Real AVIRIS pixels, against another program's map and against values that were worked out apart from this code."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import mtmf_qgis as m
from benchmarks import minerals
from mtmf_qgis.io.spectra.builtin import TABLE, builtin_library
from mtmf_qgis.methods.minerals.absorptions import BandRange
from mtmf_qgis.methods.minerals.continuum import deepest_position
from scenes import read
from tools import mineral_library

ASKED = minerals.PRESENT + minerals.ABSENT


@pytest.mark.parametrize(("title", "least"), [("1997", 0.85), ("1995", 0.75), ("ASTER, simulated", 0.75)])
def test_most_pixels_agree_with_tetracorder_and_absent_minerals_get_next_to_none(data, tmp_path, title, least):
    scenes = minerals.SCENES[title]
    for materials in (ASKED, (), minerals.ABSENT, ["topaz"], ["buddingtonite"]):
        right, absent, featureless = minerals.figures(
            scenes, [minerals.by_shape(s, materials, tmp_path) for s in scenes]
        )
        assert right >= least or materials not in (ASKED, ())
        assert absent <= 0.02
        assert not featureless > 0.05


@pytest.mark.parametrize("library", [None, "usgs/usgs_min.sli"])
def test_the_fit_depth_and_position_of_three_pixels(run, data, library):
    layers = dict.fromkeys(("OUTPUT", "FIT", "DEPTH", "POSITION"), ".tif")
    given = {"LIBRARY": data / library} if library else {}
    result = run("mapminerals", INPUT=data / "cuprite/hill_1997.tif", MATERIALS=",".join(ASKED), **layers, **given)
    classes, fits, depths, positions = (read(getattr(result, name))[[15, 28, 20], [17, 12, 2], 0] for name in layers)
    assert classes.tolist() == [1, 2, 3]
    assert fits == pytest.approx([0.977, 0.977, 0.945], abs=1e-3)
    assert depths == pytest.approx([0.286, 0.342, 0.185], abs=1e-3)
    assert positions == pytest.approx([2164.7, 2205.7, 2203.5], abs=0.1)
    counts = [result.summary["minerals"][name]["pixels"] for name in minerals.PRESENT[:4]]
    assert counts == pytest.approx([233, 375, 253, 9], abs=3)
    assert result.summary["warnings"] == []


def test_the_built_in_library_has_the_positions_and_depths_of_the_usgs_samples():
    library = builtin_library()
    starts = ("Alunite GDS84", "Kaolinite KGa-1", "Muscovite GDS107", "Calcite WS272", "Buddingtonite GDS85")
    rows = [next(row for row, name in enumerate(library.names) if name.startswith(start)) for start in starts]
    bands = BandRange.of(library.wavelengths, (2000, 2450), 7)
    depths = bands.depths(library.values[rows])
    assert depths.max(axis=1) == pytest.approx([0.470, 0.343, 0.422, 0.329, 0.256], abs=1e-3)
    assert deepest_position(bands.wavelengths, depths) == pytest.approx(
        [2165, 2204.4, 2202.4, 2338.2, 2122.2], abs=0.15
    )
    assert TABLE.stat().st_size < 500_000


def test_the_built_in_table_is_what_its_script_writes(data):
    header, *rows = mineral_library.rows_of(data / "usgs")
    library = builtin_library()
    assert library.names == tuple(row[1] for row in rows)
    assert library.wavelengths.tolist() == [float(cell) for cell in header[2:]]
    values = np.array([[float(cell or "nan") for cell in row[2:]] for row in rows])
    np.testing.assert_allclose(1e4 * library.values, values, atol=1.01)


def test_version_7_maps_the_hill_although_its_mixtures_fit_better(data, tmp_path):
    library = data / "usgs/s07_AV95_envi.sli"
    summary = m.map_minerals(data / "cuprite/hill_1997.tif", tmp_path / "map.tif", library=library)
    assert minerals.figures(["hill_1997"], [minerals.named_pixels(tmp_path / "map.tif")])[0] > 0.87
    assert summary["warnings"] == []


def test_the_scenes_spectra_let_mtmf_find_what_the_laboratorys_cannot(data, tmp_path):
    hill, spectra = data / "cuprite/hill_1997.tif", tmp_path / "spectra.csv"
    m.map_minerals(hill, tmp_path / "map.tif", spectra=spectra)
    image, reference = m.Image(str(hill), wavelength_range="2000-2450"), minerals.Reference.of("hill_1997")
    summary = m.mtmf(image, m.Spectra(spectra, name="alunite"), tmp_path / "scores.tif")
    scores = read(tmp_path / "scores.tif")[..., 0].ravel()[reference.cells]
    assert roc_auc_score(["alunite" in own for own in reference.minerals], scores) > 0.95
    assert scores.max() > 0.9
    assert summary["warnings"] == []


def test_a_green_city_has_no_mineral_that_is_called_found(data, tmp_path):
    summary = m.map_minerals(data / "potsdam/enmap.tif", tmp_path / "map.tif")
    assert summary["answer"][0] == "None of the minerals was clearly found."
    assert sum(each["pixels"] for each in summary["minerals"].values()) < 0.01 * summary["valid_pixels"]
    cut = m.map_minerals(m.Image(str(data / "potsdam/enmap.tif"), wavelength_range="2080-2400"), tmp_path / "cut.tif")
    assert cut["minerals"]["calcite"]["verdict"] == "doubtful"
