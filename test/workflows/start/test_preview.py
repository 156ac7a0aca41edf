import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.workflows.start import preview
from mtmf_qgis.workflows.start.library_choices import library_choices
from scenes import box, centre, point, write_layer, write_raster
from usgs_files import write_download


@pytest.mark.parametrize(
    ("columns", "likely"),
    [
        ({"fid": [1, 2], "slope": [3, 40], "Weed cover": ["<5", "30-39"]}, "Weed cover"),
        ({"plot": [1, 2], "x": [5, 6], "spurge": [0, 40], "notes": ["dry", "wet"]}, "spurge"),
        ({"spurge": [0, 40], "brome": [10, 20]}, ""),
        ({"cover_spurge": [0, 40], "cover_brome": [10, 20]}, ""),
        ({"land cover": ["grass", "wood"], "present": ["yes", "no"]}, "present"),
        ({"height": [12, 30], "species": ["oak", "pine"]}, "species"),
        ({"cover": [12, 30], "species": ["oak", "pine"]}, "cover"),
    ],
)
def test_the_cover_field_is_guessed_only_where_there_is_one_candidate(columns, likely):
    fields = preview.plot_fields(m.Features("plots", [1, 2], columns))
    assert (fields.names, fields.likely) == (list(columns), likely)


def test_fields_of_species_are_told_from_cover_with_a_typing_mistake():
    columns = {"Species": [12, 7, 12], "tree": ["Oak", "oak ", "pine"], "cover": ["lots", "some", "5"], "n": [1, 2, 3]}
    species = preview.plot_fields(m.Features("plots", [1, 2, 3], columns)).species
    assert species == {"Species": {"12": 2, "7": 1}, "tree": {"Oak": 2, "pine": 1}}


def test_the_preview_counts_plots_as_the_run_does(sample):
    image = preview.preview_image(m.Image(sample["image"]), m.Job())
    plots = preview.preview_plots(image, m.Plots(sample["plots"], "cover"), m.Job())
    cover = m.read_features(sample["plots"]).numbers("cover")
    assert plots.split(20) == ((cover < 20).sum(), (cover >= 20).sum())
    assert not image.warnings + plots.warnings


def test_the_target_is_the_mean_of_the_clicked_pixels_that_have_data(tmp_path):
    values = np.random.default_rng(0).uniform(0.1, 0.5, (20, 30, 9)).astype("f4")
    values[5, 5] = -1
    image = preview.preview_image(m.Image(write_raster(tmp_path / "a.tif", values, nodata=-1)), m.Job())
    clicks = image.cube.grid.to_map(np.array([[7.9, 3.1], [5.5, 5.5], [0.1, 19.9]]))
    centres = [preview.pixel_centre(image, x, y) for x, y in clicks]
    pixels = preview.save_pixels(image, centres, str(tmp_path / "p.gpkg"), m.Job())
    target = preview.preview_target(image, m.Spectra(regions=pixels.path), m.Job())
    assert pixels.centres == [tuple(centre(3, 7)), tuple(centre(19, 0))]
    np.testing.assert_allclose([pixels.curve.y, target.curve.y], [(values[3, 7] + values[19, 0]) / 2] * 2, rtol=1e-6)
    with pytest.raises(m.MtmfError, match="off the image"):
        preview.pixel_centre(image, 0, 0)


def test_plots_are_drawn_where_they_lie_and_those_outside_the_boundary_are_left_out(tmp_path):
    values = np.random.default_rng(0).uniform(0.1, 0.5, (20, 30, 9)).astype("f4")
    image = preview.preview_image(m.Image(write_raster(tmp_path / "a.tif", values)), m.Job())
    cells = [(2, 3), (4, 5), (15, 25)]
    layer = write_layer(tmp_path / "p.gpkg", [point(*cell) for cell in cells], to_epsg=4326, cover=[0, 40, 40])
    boundary = m.read_features(write_layer(tmp_path / "b.gpkg", [box(0, 0, 10, 10)]))
    places = preview.preview_plots(image, m.Plots(layer, "cover"), m.Job(), boundary).places(5)
    np.testing.assert_allclose(places, [(*centre(*cell), kind) for cell, kind in zip(cells, (0, 1, -1))], atol=0.01)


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
