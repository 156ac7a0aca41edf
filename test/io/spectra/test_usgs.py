"""The USGS library in the forms that people have it. Counts and right values are from MINERALS.md."""

import shutil

import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.io.spectra.names import material_of, nearest_names
from mtmf_qgis.methods.preparation.readings import noisy_channels
from usgs_files import CHANNELS, DELETED_NM, SAMPLES, line, write_download, write_product, write_record

LIBRARIES = {"usgs_min.sli": (481, 6), "s06av95a_envi.sli": (1365, 24), "s07_AV95_envi.sli": (3139 - 2 - 680, 30)}


@pytest.mark.parametrize("name", LIBRARIES)
def test_an_envi_library_gives_only_spectra_and_picks_by_mineral(data, name):
    library = m.read_spectra(data / "usgs" / name)
    assert (len(library.names), len(library.matching("ALUNITE"))) == LIBRARIES[name]
    assert -0.01 < np.nanmin(library.values) < np.nanmax(library.values) < 1.3
    assert library.reflectance


def test_zeros_of_the_1993_library_are_deleted_channels(data):
    library = m.read_spectra(data / "usgs/usgs_min.sli")
    (ice,) = library.values[library.matching("h2o-ice")]
    assert np.isnan(ice[library.wavelengths < 700]).all()


def test_a_spectrum_exported_from_envi_is_the_librarys(data):
    one, library = (m.read_spectra(data / "usgs" / name) for name in ("dolomit2.txt", "usgs_min.sli"))
    np.testing.assert_allclose(one.values[one.matching("Dolomite")], library.values[library.matching(*one.names)], 1e-5)


def test_a_real_text_file_finds_its_wavelengths_further_up(data, tmp_path):
    (brick,) = (data / "usgs").glob("*/*/*Brick*")
    with pytest.raises(m.MtmfError, match=r"splib07a_Wavelengths_ASD.*none in its folder"):
        m.read_spectra(brick)
    (tmp_path / "ChapterA").mkdir()
    for file in (*(data / "usgs").glob("*/*/*Wavelengths*"), *(data / "usgs").glob("*/*/*Bandpass*")):
        shutil.copy(file, tmp_path)
    library = m.read_spectra(shutil.copy(brick, tmp_path / "ChapterA"))
    assert library.names == ("Brick GDS355 Paving Dk Gry ASDFRa AREF",)
    assert np.array_equal(library.wavelengths, np.arange(350, 2501))
    assert library.values[0, 0] == 6.5847017e-2


def test_each_text_file_gets_its_own_instruments_wavelengths(tmp_path):
    files = sorted((write_download(tmp_path) / "ChapterM_Minerals").iterdir())
    libraries = [m.read_spectra(file) for file in files]
    assert {library.names[0] for library in libraries} == set(SAMPLES)
    for library in libraries:
        np.testing.assert_allclose(library.wavelengths, CHANNELS[SAMPLES[library.names[0]][0]], 1e-6)


@pytest.mark.parametrize("form", ["folder", "product", "chapter", "zip", "wavelength file", "flat"])
def test_the_download_gives_each_sample_once_and_invents_nothing(tmp_path, form):
    root = tmp_path / "usgs_splib07"
    product = write_download(root)
    source = {"folder": root, "product": product, "chapter": product / "ChapterM_Minerals"}.get(form)
    if form == "zip":
        source = shutil.make_archive(tmp_path / "download", "zip", tmp_path, root.name)
    elif form == "wavelength file":
        source = next(product.glob("*Wavelengths_BECK*"))
    elif form == "flat":
        source = tmp_path / "flat"
        source.mkdir()
        for file in root.rglob("*.txt"):
            shutil.copy(file, source)
        shutil.copy(next(source.glob("splib07a_Kaolinite*")), source / "a copy.TXT")
    library = m.read_spectra(source)
    assert sorted(library.names) == sorted(SAMPLES)
    at = library.wavelengths
    for name, values in zip(library.names, library.values):
        instrument, level = SAMPLES[name]
        measured = (at >= CHANNELS[instrument].min()) & (at <= CHANNELS[instrument].max())
        if instrument == "BECK":
            measured &= (at <= DELETED_NM[0] - 5) | (at >= DELETED_NM[1] + 5)
        np.testing.assert_allclose(values, np.where(measured, line(level, at), np.nan), atol=1e-6)


def convolved(root, sensor, channels):
    folder, product = root / f"ASCIIdata_splib07b_cv{sensor}", f"s07_{sensor}"
    write_record(folder / f"{product}_Wavelengths.txt", product, "Wavelengths in microns AVIRIS", channels / 1000)
    write_record(folder / f"{product}_SRF_Band_1.txt", product, "SRF Band 1", np.ones(50))
    write_record(folder / "ChapterM_Minerals/a.txt", product, "Calcite WS272 BECKa AREF", line(0.1, channels))
    return folder


def test_a_convolved_product_keeps_its_sensors_bands(tmp_path):
    convolved(tmp_path, "AV95", CHANNELS["AVIRIS"])
    library = m.read_spectra(tmp_path)
    assert library.names == ("Calcite WS272 BECKa AREF",)
    np.testing.assert_allclose(library.wavelengths, CHANNELS["AVIRIS"], atol=1e-3)
    convolved(tmp_path, "AV96", CHANNELS["AVIRIS"] + 3)
    with pytest.raises(m.MtmfError, match=r"several sensors.*cvav95.*cvav96"):
        m.read_spectra(tmp_path)


def test_another_years_aviris_wavelengths_are_not_taken(tmp_path):
    folder = convolved(tmp_path, "AV95", CHANNELS["AVIRIS"])
    spectrum = write_record(folder / "ChapterV/b.txt", "splib07a", "Aspen YNP AVIRISb RTGC", np.ones(224))
    with pytest.raises(m.MtmfError, match="splib07a_Wavelengths_AVIRIS"):
        m.read_spectra(spectrum)


def test_what_is_no_library_is_refused_with_its_cause(tmp_path):
    product = write_product(tmp_path / "usgs", "splib07a")
    spectrum = next(product.glob("Chapter*/*ASDFR*"))
    spectrum.write_bytes(spectrum.read_bytes()[:5000])
    (tmp_path / "cut.zip").write_bytes(b"PK\x03\x04" + bytes(100))
    (tmp_path / "empty").mkdir()
    for source, cause in {
        spectrum: "2,151 wavelengths. One is cut short",
        product: "2,151 wavelengths. One is cut short",
        next(product.glob("*Bandpass*")): "no spectrum: it holds 'Bandpass",
        next(product.glob("errorbars/*")): "no spectrum: it holds 'error bars",
        tmp_path / "cut.zip": "cut off",
        tmp_path / "empty": "holds no text spectra of the USGS",
    }.items():
        with pytest.raises(m.MtmfError, match=cause):
            m.read_spectra(source)


@pytest.mark.parametrize(
    ("name", "material"),
    [
        ("alunite1.spc Alunite GDS84 Na03", "alunite"),
        ("Alunite GDS84 Na03 BECKa AREF", "alunite"),
        ("Opalized Tuff CU00-15E   ASDFRb AREF", "opalized"),
        ("Actinolite HS22.3B s06av95a=bbb", "actinolite"),
        ("Alunite0.5+Kaol_KGa-1 AMX3 BECKb AREF", "alunite0.5+kaol_kga-1"),
        ("Alunite0.5+Kaol_KGa-1", "alunite0.5+kaol_kga-1"),
        ("Calcite.5+Dolomite.5", "calcite.5+dolomite.5"),
        ("Kaolinite 2", "kaolinite"),
        ("kaolinite_2", "kaolinite"),
        ("Kaolinite KGa-1 (wxl)", "kaolinite"),
        ("Red roof tile", "red roof tile"),
        ("Alunite 50% + Kaolinite 50%", "alunite 50% + kaolinite 50%"),
        ("", ""),
    ],
)
def test_the_material_of_a_name(name, material):
    assert material_of(name) == material


def test_an_exact_name_or_class_wins_over_a_material():
    names = ("Kaolinite", "Kaolinite 2", "Illite 1", "Illite 2", "Talc 1")
    library = m.Library((), names, np.ones((5, 2)), attributes={"class": ["", "", "", "talc", ""]})
    assert [library.matching(name).tolist() for name in ("kaolinite", "illite", "talc")] == [[0], [2, 3], [3]]


def test_an_exact_name_in_one_file_wins_over_a_material_in_another(tmp_path):
    for name in ("weed", "weed 2"):
        (tmp_path / f"{name}.csv").write_text(f"wavelength,{name}\n400,0.1\n500,0.2\n600,0.3\n")
    assert m.import_spectra(sorted(tmp_path.iterdir()), tmp_path / "out.csv", name="weed")["readings"] == 1


def test_a_name_that_matches_nothing_lists_the_nearest(data):
    library = m.read_spectra(data / "usgs/s07_AV95_envi.sli")
    for typed, meant in {
        "kaolonite": "kaolinite,",
        "budding": "budding",
        "Alunite GDS84": "Alunite GDS84 Na03",
    }.items():
        with pytest.raises(m.MtmfError, match=f"The nearest are: {meant}"):
            library.matching(typed)
    assert nearest_names("Calcit", ["talc", "Calcite", "CALCITE", "zircon"], 1) == ["Calcite"]
    assert nearest_names("xyz", ["talc"]) == []


@pytest.mark.parametrize("name", LIBRARIES)
def test_no_minerals_absorption_is_noise(data, name):
    library = m.read_spectra(data / "usgs" / name)
    noisy = [n for n, values in zip(library.names, library.values) if noisy_channels(library.wavelengths, values).any()]
    # An ice of sharp lines, which only its USGS name saves.
    assert set(map(material_of, noisy)) <= {"propene"}


@pytest.mark.parametrize("name", ["ribb00001.asd", "ribb00002.asd", "250527_0942_R001_T002-en.sig"])
def test_the_water_bands_of_field_spectra_are_noise(data, name):
    library = m.read_spectra(data / "spectra" / name)
    at = library.wavelengths
    noisy = noisy_channels(at, library.values[0])
    assert noisy[(np.abs(at - 1385) < 15) | (np.abs(at - 1870) < 40)].all()
    assert not noisy[(at > 450) & (at < 1300)].any()


def test_noise_that_stays_below_the_spectrum_is_noise():
    at = np.arange(350.0, 2501)
    wet = np.abs(at - 1870) < 50
    values = np.where(wet, np.random.default_rng(0).uniform(0, 0.4, len(at)), 0.4)
    assert noisy_channels(at, values)[np.abs(at - 1870) < 45].all()


def test_calcite_keeps_every_band_of_aster(data, tmp_path):
    library = m.read_spectra(data / "usgs/usgs_min.sli")
    # Under names of a user's own, so that the shapes alone decide.
    names = tuple(f"{material_of(name)} {number}" for number, name in enumerate(library.names))
    target = m.Spectra(m.Library((), names, library.values, library.wavelengths), name="calcite")
    summary = m.mtmf(data / "cuprite/hill_1997_as_aster.tif", target, tmp_path / "scores.tif")
    assert summary["bands_used"] == list(range(1, 10))


def test_a_mineral_is_picked_from_a_folder_in_processing(run, sample, tmp_path):
    write_download(tmp_path / "usgs")
    given = {"INPUT": sample["image"], "TARGET_SPECTRA": str(tmp_path / "usgs"), "TARGET_NAME": "Alunite"}
    summary = run("mtmf", **given, OUTPUT=".tif", SUMMARY=".json").summary
    # The Nicolet's sample would have cost every band below 1,120 nm.
    assert 2 in summary["bands_used"]
    assert "Of the 3 samples of Alunite in usgs, 1 cover only some" in " ".join(summary["notes"])


def test_a_minerals_mean_does_not_jump_where_an_instrument_starts(tmp_path):
    samples = {name: SAMPLES[name] for name in SAMPLES if "BECK" not in name}
    m.import_spectra([write_product(tmp_path, "splib07a", samples)], tmp_path / "mean.csv", name="alunite")
    mean = m.read_spectra(tmp_path / "mean.csv")
    seen = (mean.wavelengths >= 400) & (mean.wavelengths <= 2500)
    np.testing.assert_allclose(mean.values[0, seen], line(0.1, mean.wavelengths[seen]), atol=1e-5)
