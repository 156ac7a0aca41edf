"""Spectra as databases, spectrometers, cameras and the EnMAP-Box export them."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import ogr

import mtmf_qgis as m
from mtmf_qgis.methods.preparation.resampling import resample, resample_all
from scenes import mixtures, read, write_raster, write_spectra

NM = np.arange(400, 2451, 10.0)
LEAF, SOIL = (0.3 + 0.2 * np.sin(NM / 150)).round(5), (0.1 + NM / 9000).round(5)


def saved(path, heading, *columns, separator=","):
    rows = (
        [f"{column[i]:.10g}" if i < len(column) else "" for column in columns] for i in range(max(map(len, columns)))
    )
    path.write_text(heading + "\n" + "\n".join(map(separator.join, rows)), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "heading",
    [
        "File Name,leaf,soil\nSite,Ridge,Ridge\nScans,0,0",
        "Site,Ridge,Vale\nName,leaf,soil\nObserver,Ann,Bo",
        ",leaf,soil\nSite,Ridge,Ridge\nnm,%,%",
        "Sample ID,leaf,soil\nSite,Ridge,Vale\nWavelength,Reflectance,Reflectance",
        "Sample,leaf,soil\nSite,Ridge,Vale\nWavelength,Reflectance factor,Reflectance factor",
        "Site,Ridge,Vale\nWavelength,leaf,soil\nScans,10,20",
    ],
)
def test_rows_of_facts_are_classes_and_never_the_names(tmp_path, heading):
    library = m.read_spectra(saved(tmp_path / "s.csv", heading, NM, LEAF, SOIL))
    assert (library.names, library.labels("site")[0]) == (("leaf", "soil"), "Ridge")
    np.testing.assert_allclose(library.values, [LEAF, SOIL])


@pytest.mark.parametrize("title", ["Code", "Species code", "Sample no."])
def test_numbers_may_be_the_names_above_a_row_of_facts(tmp_path, title):
    library = m.read_spectra(saved(tmp_path / "s.csv", f"{title},101,102\nSite,Ridge,Ridge", NM, LEAF, SOIL))
    assert library.names == ("101", "102")


@pytest.mark.parametrize(
    ("heading", "with_ratio"),
    [
        ("Scans: 10\nWave;Sample;Dark;Reference;Reflectance\n[nm];[counts];[counts];[counts];[%]", True),
        (
            "Name: A1" + "\0" * 900 + "\nWave;Sample;Dark;Reference;Transmittance\n[nm];[counts];[counts];[counts];[%]",
            True,
        ),
        ("Wavelength;Target;Dark;White;Reflectance (%)", True),
        ("Wavelength;Sample (counts);Dark (counts);Reference (counts)", False),
    ],
)
def test_raw_counts_are_no_targets(tmp_path, heading, with_ratio):
    dark, white = np.full(len(NM), 700.0), 9000 + 3 * NM
    columns = [NM, dark + LEAF * (white - dark), dark, white] + [100 * LEAF] * with_ratio
    library = m.read_spectra(saved(tmp_path / "s.ttt", heading, *columns, separator=";"))
    np.testing.assert_allclose(library.values, [LEAF])
    assert library.reflectance


@pytest.mark.parametrize("titles", ["Rad. (Ref.),Rad. (Target),Reflect. %", "DN_white,DN_leaf,R (%)"])
def test_reflectance_is_known_as_the_quotient_of_two_columns_of_any_name(tmp_path, titles):
    white = 90 - NM / 30
    library = m.read_spectra(saved(tmp_path / "s.csv", f"Wavelength,{titles}", NM, white, white * LEAF, 100 * LEAF))
    np.testing.assert_allclose(library.values, [LEAF])


@pytest.mark.parametrize("titles", ["Target,Reference,Ratio", "Probe,Weiss,Dunkel,Albedo"])
def test_the_quotient_of_counts_is_reflectance_under_any_title(tmp_path, titles):
    white, darks = 9000 + 3 * NM, [np.full(len(NM), 700.0)] * ("Dunkel" in titles)
    counts = [LEAF * white + sum(darks), white + sum(darks), *darks]
    library = m.read_spectra(saved(tmp_path / "s.csv", f"Wavelength,{titles}", NM, *counts, LEAF))
    np.testing.assert_allclose(library.values, [LEAF])


@pytest.mark.parametrize(
    "names",
    [
        ("sample", "dark soil", "white sand"),
        ("Target weed", "White roof", "R. crispus"),
        ("Sample 1", "Panel", "Reflective foil"),
        ("Rumex DN-4", "soil", "R. crispus"),
    ],
)
def test_materials_named_like_raw_readings_are_kept(tmp_path, names):
    library = m.read_spectra(saved(tmp_path / "s.csv", ",".join(["wavelength", *names]), NM, LEAF, SOIL, LEAF))
    assert library.names == names


def test_samples_side_by_side_are_named_from_the_row_above_their_columns(tmp_path):
    heading = "leaf,,soil,\nWavelength (nm),%R,Wavelength (nm),%R"
    library = m.read_spectra(saved(tmp_path / "s.csv", heading, NM, 100 * LEAF, NM, 100 * SOIL))
    assert library.names == ("leaf", "soil")
    np.testing.assert_allclose(library.values, [100 * LEAF, 100 * SOIL])


def test_zeros_among_the_readings_are_damage(tmp_path):
    (tmp_path / "s.csv").write_text("wavelength,leaf\n400,0.1\n500,0.\0\0\0\0\0\0\n700,0.4\n")
    with pytest.raises(m.MtmfError, match="damaged"):
        m.read_spectra(tmp_path / "s.csv")


@given(st.lists(st.tuples(st.integers(400, 420), st.integers(5, 40), st.integers(6, 40)), min_size=2, max_size=3))
def test_a_spectrum_with_its_own_wavelengths_is_itself_on_its_own_sensor(tmp_path, sensors):
    axes = [start + step * np.arange(count, dtype=float) for start, step, count in sensors]
    spectra = [np.random.default_rng(len(axis)).random(len(axis)).round(4) for axis in axes]
    heading = "\t".join(f"Wavelength (nm)\tplant {name}" for name in "abc"[: len(axes)])
    columns = [column for pair in zip(axes, spectra) for column in pair]
    library = m.read_spectra(saved(tmp_path / "s.txt", heading, *columns, separator="\t"))
    assert library.names == ("plant a", "plant b", "plant c")[: len(axes)]
    for row, (axis, values) in enumerate(zip(axes, spectra)):
        widths = np.full(len(axis), 30.0)
        np.testing.assert_allclose(resample(library.wavelengths, library.values[row], axis, widths), values)
        np.testing.assert_allclose(resample_all(library.wavelengths, library.values, axis, widths)[row], values)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("soil_wavelength,soil,leaf_wavelength,leaf", 1000),
        ("wl_soil,soil,wl_leaf,leaf", 1),
        ("x1,soil,x2,leaf", 1),
        ("Wavelength,soil,,leaf", 1),
    ],
)
def test_a_second_column_of_wavelengths_under_another_title_is_no_spectrum(tmp_path, heading, unit):
    with pytest.raises(m.MtmfError, match="several wavelength columns"):
        m.read_spectra(saved(tmp_path / "s.csv", heading, NM / unit, SOIL, NM[::2] / unit, LEAF[::2]))


def test_a_spectrum_that_only_rises_is_no_column_of_wavelengths(tmp_path):
    path = saved(tmp_path / "s.csv", "wavelength,soil,leaf,water", NM, 10_000 * SOIL, 10_000 * LEAF, 100 * LEAF)
    assert m.read_spectra(path).names == ("soil", "leaf", "water")


def enmap_box_library(path, profiles, kind=ogr.OFTString):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer("library", None, ogr.wkbNone)
    for name, of_kind in (("level", ogr.OFTString), ("name", ogr.OFTString), ("profiles", kind)):
        layer.CreateField(ogr.FieldDefn(name, of_kind))
    for name, data in profiles.items():
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField("name", name)
        feature.SetField("level", f"kind of {name}")
        if kind == ogr.OFTBinary:
            feature.SetFieldBinaryFromHexString("profiles", data.hex())
        elif data:
            feature.SetField("profiles", data.decode())
        layer.CreateFeature(feature)
    return path


@pytest.mark.parametrize("form", ["text", "bytes", "geojson"])
def test_a_library_of_the_enmap_box(tmp_path, form):
    profiles = {
        "leaf": {"x": (NM / 1000).tolist(), "y": [None, *LEAF[1:]], "xUnit": "μm"},
        "soil": {"x": NM.tolist(), "y": SOIL.tolist(), "bbl": [1] * (len(NM) - 1) + [0]},
    }
    path = tmp_path / ("s.geojson" if form == "geojson" else "s.gpkg")
    if form == "geojson":
        rows = [{"level": f"kind of {name}", "name": name, "profiles": each} for name, each in profiles.items()]
        features = [{"type": "Feature", "geometry": None, "properties": row} for row in rows]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    else:
        encoded = {"not measured": b""} | {name: json.dumps(each).encode() for name, each in profiles.items()}
        enmap_box_library(path, encoded, ogr.OFTBinary if form == "bytes" else ogr.OFTString)
    library = m.read_spectra(path)
    assert (library.names, library.labels("level")) == (("leaf", "soil"), ["kind of leaf", "kind of soil"])
    np.testing.assert_allclose(library.wavelengths, NM)
    np.testing.assert_allclose(library.values, [[np.nan, *LEAF[1:]], [*SOIL[:-1], np.nan]])


def test_a_layer_without_readable_spectra_says_what_to_do(tmp_path):
    pickled = enmap_box_library(tmp_path / "old.gpkg", {"leaf": pickle.dumps({"y": LEAF.tolist()})}, ogr.OFTBinary)
    with pytest.raises(m.MtmfError, match="export it as GeoJSON"):
        m.read_spectra(pickled)
    with pytest.raises(m.MtmfError, match="give it as regions"):
        m.read_spectra(enmap_box_library(tmp_path / "plots.gpkg", {"leaf": b"seen in June"}))


def test_an_image_of_one_pixel_gives_the_scores_of_its_spectrum(run, tmp_path):
    cube, wavelengths, endmembers, _ = mixtures()
    image = write_raster(tmp_path / "cube.tif", cube, wavelengths=wavelengths)
    endmembers[0].astype(">f8").tofile(tmp_path / "weed.spec")
    (tmp_path / "weed.spec.hdr").write_text(
        f"ENVI\nsamples = 1\nlines = 1\nbands = {len(wavelengths)}\ndata type = 5\nbyte order = 1\ninterleave = bil\n"
        f"wavelength = {{{', '.join(map(str, wavelengths))}}}\n"
    )
    files = tmp_path / "weed.spec", write_spectra(tmp_path / "weed.csv", wavelengths, weed=endmembers[0])
    found, clean = (read(run("mtmf", INPUT=image, TARGET_SPECTRA=str(f), OUTPUT=".tif").OUTPUT) for f in files)
    np.testing.assert_allclose(found, clean, atol=1e-4)
    assert m.read_spectra(files[0]).names == ("weed",)
