import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mtmf_qgis as m
from spectra_files import CLEAN, SAVED_AS

# Spectra, channels, and the first spectrum's first wavelength (nm) and value, as they stand in each file.
REAL_FILES = {
    "250527_0942_R001_T002-de.sig": (1, 992, 338.5, 0.0625),
    "250527_0942_R001_T002-en.sig": (1, 992, 338.5, 0.0625),
    "BeachSand01_05.txt": (5, 751, 325, 0.282),
    "darwin.sed": (1, 2151, 350, 0.038833),
    "excel_csv_example.csv": (6, 2151, 350, 0.029907),
    "ribb00001.asd.txt": (1, 2151, 350, 0.983794),
    "ribb00002.asd.txt": (1, 2151, 350, 0.989333),
    "soil.alfisol.fragiboralf.none.all.86p1994.jhu.becknic.spectrum.txt": (1, 2844, 14011.2, 0.016553),
}


@pytest.mark.parametrize("name", REAL_FILES)
def test_real_text_files(data, name):
    library = m.read_spectra(data / "spectra" / name)
    assert (*library.values.shape, library.wavelengths[0], library.values[0, 0]) == pytest.approx(
        REAL_FILES[name], abs=1e-6
    )


@pytest.mark.parametrize(
    "pair",
    [
        ("ribb00001.asd", "ribb00001.asd.txt"),
        ("ribb00002.asd", "ribb00002.asd.txt"),
        tuple(name for name in REAL_FILES if name.endswith(".sig")),
    ],
)
def test_two_forms_of_one_reading_agree(data, pair):
    first, second = (m.read_spectra(data / "spectra" / name) for name in pair)
    np.testing.assert_allclose(first.values, second.values, rtol=1e-9)
    assert np.array_equal(first.wavelengths, second.wavelengths)


def test_an_asd_file_without_an_export_is_a_green_leaf(data):
    library = m.read_spectra(data / "spectra/group100000.asd")
    stored = struct.unpack_from("<2151d", (data / "spectra/group100000.asd").read_bytes(), 484)
    assert library.wavelengths[[0, -1]].tolist() == [350, 2500]
    assert 0 < library.values[0, 320] < library.values[0, 450] < 1 < max(stored)


@pytest.mark.parametrize("ending", ["sli", "hdr"])
def test_the_envi_library_is_spectral_pythons_and_has_its_classes(data, ending):
    import spectral

    peer = spectral.envi.open(str(data / "spectra/library_berlin.hdr"), str(data / "spectra/library_berlin.sli"))
    library = m.read_spectra(data / f"spectra/library_berlin.{ending}")
    np.testing.assert_allclose(library.values, peer.spectra)
    np.testing.assert_allclose(library.wavelengths, 1000 * np.array(peer.bands.centers))
    assert (library.names[0], library.labels("level_3")[0], library.labels("level_1")[-1]) == (
        "red clay tile 1",
        "roof",
        "water",
    )


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    (tmp_path / "s.csv").write_bytes(SAVED_AS[way])
    library = m.read_spectra(tmp_path / "s.csv")
    assert library.names == ("grün", "soil")
    np.testing.assert_allclose(library.wavelengths, 400.5 + 50 * np.arange(8))
    np.testing.assert_allclose(library.values, np.array([[0.11], [0.41]]) + np.arange(8) / 100)


def test_a_spreadsheet_with_a_spectrum_a_row_and_over_2000_columns(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["name", *range(350, 2501)])
    book.active.append(["leaf", *np.linspace(0, 1.234, 2151).tolist()])
    book.save(tmp_path / "s.xlsx")
    np.testing.assert_allclose(m.read_spectra(tmp_path / "s.xlsx").values[0], np.linspace(0, 1.234, 2151))


@pytest.mark.parametrize("marker", ["", "NA", "nan", "-9999", "#N/A", "-1.23e34"])
def test_a_missing_value_is_never_a_number(tmp_path, marker):
    (tmp_path / "s.csv").write_text(CLEAN.replace("0.13", marker), encoding="utf-8")
    assert np.argwhere(np.isnan(m.read_spectra(tmp_path / "s.csv").values)).tolist() == [[0, 2]]


def test_a_column_of_notes_is_no_spectrum(tmp_path):
    (tmp_path / "s.csv").write_text("wavelength,leaf,note\n400,0.1,checked\n500,0.2,\n600,0.3,cloud\n")
    library = m.read_spectra(tmp_path / "s.csv")
    assert (library.names, library.values.tolist()) == (("leaf",), [[0.1, 0.2, 0.3]])


@pytest.mark.parametrize("spoilt", ["400", "700"])
@pytest.mark.parametrize("cell", ["", "about 450"])
def test_a_spoilt_first_or_last_wavelength_is_refused(tmp_path, spoilt, cell):
    (tmp_path / "s.csv").write_text("wavelength,leaf\n400,0.1\n500,0.2\n600,0.3\n700,0.4\n".replace(spoilt, cell))
    with pytest.raises(m.MtmfError, match=cell or "wavelengths .* are missing"):
        m.read_spectra(tmp_path / "s.csv")


def test_commas_as_both_separator_and_decimal_mark_are_refused(tmp_path):
    (tmp_path / "s.csv").write_text(CLEAN.replace(".", ","), encoding="utf-8")
    with pytest.raises(m.MtmfError, match="both separator and decimal mark"):
        m.read_spectra(tmp_path / "s.csv")


@given(
    st.lists(st.lists(st.floats(0, 1).map(lambda v: round(v, 4)), min_size=6, max_size=6), min_size=1, max_size=4),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([1, 1000]),
    st.booleans(),
)
def test_any_table_comes_back_as_it_was_written(tmp_path, values, marks, encoding, unit, in_rows):
    wavelengths = np.linspace(400.5, 2400.5, 6)
    rows = [["wavelength", *(wavelengths / unit)], *([f"plant {name}", *row] for name, row in zip("abcd", values))]
    lines = (
        marks[0].join(str(cell).replace(".", marks[1]) for cell in row) for row in (rows if in_rows else zip(*rows))
    )
    (tmp_path / "s.csv").write_text("\n".join(lines), encoding=encoding)
    library = m.read_spectra(tmp_path / "s.csv")
    np.testing.assert_allclose(library.values, values)
    np.testing.assert_allclose(library.wavelengths, wavelengths)
