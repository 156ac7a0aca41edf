import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.workflows.start import preview
from mtmf_qgis.workflows.start.library_choices import library_choices
from scenes import read, write_raster
from usgs_files import write_download


@pytest.mark.parametrize(
    ("columns", "likely"),
    [
        ({"fid": [1, 2], "slope": [3, 40], "Weed cover": ["<5", "30-39"]}, "Weed cover"),
        ({"plot": [1, 2], "x": [5, 6], "spurge": [0, 40], "notes": ["dry", "wet"]}, "spurge"),
        ({"spurge": [0, 40], "brome": [10, 20]}, ""),
        ({"cover_spurge": [0, 40], "cover_brome": [10, 20]}, ""),
        ({"land cover": ["grass", "wood"], "present": ["yes", "no"]}, "present"),
    ],
)
def test_the_cover_field_is_guessed_only_where_there_is_one_candidate(columns, likely):
    assert preview.cover_fields(m.Features("plots", [1, 2], columns)) == (list(columns), likely)


def test_the_preview_counts_plots_as_the_run_does(sample):
    image = preview.preview_image(m.Image(sample["image"]), m.Job())
    plots = preview.preview_plots(image, m.Plots(sample["plots"], "cover"), m.Job())
    cover = m.read_features(sample["plots"]).numbers("cover")
    assert plots.split(20) == ((cover < 20).sum(), (cover >= 20).sum())
    assert not image.warnings + plots.warnings


def test_a_pixel_that_is_saved_as_the_target_is_the_one_that_was_clicked(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.random.default_rng(0).uniform(0.1, 0.5, (20, 30, 9)).astype("f4"))
    image = preview.preview_image(m.Image(str(path)), m.Job())
    pixel = preview.pixel_at(image, *image.cube.grid.to_map(np.array([[7.9, 3.1]]))[0], m.Job())
    pixel.save(str(tmp_path / "p.gpkg"))
    target = preview.preview_target(image, m.Spectra(regions=tmp_path / "p.gpkg"), m.Job())
    np.testing.assert_allclose([pixel.curve.y, target.curve.y], [read(path)[3, 7]] * 2)
    with pytest.raises(m.MtmfError, match="off the image"):
        preview.pixel_at(image, 0, 0, m.Job())


def test_a_library_offers_each_mineral_with_the_samples_that_its_name_picks(data):
    offered = library_choices(str(data / "usgs/usgs_min.sli"), m.Job())
    titles = [offered.choices[index].title for index in offered.search("ALUN")]
    assert titles[0] == "alunite (6 samples)"
    assert "alunite1.spc Alunite GDS84 Na03" in titles
    for choice in offered.choices:
        if choice.title.endswith(" samples)"):
            assert f"({len(offered.library.matching(choice.name))} samples)" in choice.title


def test_a_material_that_is_also_a_spectrums_name_is_not_offered(tmp_path):
    (tmp_path / "a.csv").write_text("wavelength,talc,talc 2,mica 1,mica 2\n400,.1,.2,.3,.4\n500,.1,.2,.3,.4\n")
    titles = [choice.title for choice in library_choices(str(tmp_path / "a.csv"), m.Job()).choices]
    assert titles == ["mica (2 samples)", "talc", "talc 2", "mica 1", "mica 2", "The mean of all 4"]


def test_the_preview_tells_of_samples_that_were_left_out(sample, tmp_path):
    image = preview.preview_image(m.Image(sample["image"]), m.Job())
    text = preview.preview_target(image, m.Spectra(write_download(tmp_path), name="alunite"), m.Job()).text
    assert text.startswith("2 spectra")
    assert text.endswith("Left out for covering fewer bands: 1 sample.")
