"""WAVELENGTH_RANGE. What a range gives is set against what a file that was cut to those bands gives."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mtmf_qgis as m
import product_files
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.rasters.reading.wavelength_range import parse_wavelength_range
from mtmf_qgis.methods.preparation.resampling import resample
from scenes import mixtures, point, read, refused, write_layer, write_raster, write_spectra

VALUES, WAVELENGTHS, ENDMEMBERS, ABUNDANCES = mixtures(bands=40)
RANGE = "0,9-1,3; 1,5 to 2 µm"
INSIDE = ((WAVELENGTHS >= 900) & (WAVELENGTHS <= 1300)) | ((WAVELENGTHS >= 1500) & (WAVELENGTHS <= 2000))


@pytest.mark.parametrize(
    "text",
    [
        "2000-2450",
        " 2000 – 2450 NM ",
        "2000nm to 2450nm",
        "from 2 to 2.45 microns",
        "2,0-2,45 μm",
        "2-2.45",
        "2,000-2,450",
        "2.000-2.450 nm",
        "2 000—2 450",
        "2um-2450nm",
        "[2000..2450]",
        "2200-2450,2000-2300",
    ],
)
def test_one_range_as_people_type_it(text):
    assert parse_wavelength_range(text) == ((2000, 2450),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2200", "it is no range"),
        ("2000, 2450", "it is no range"),
        ("2000-", "lacks an end"),
        ("2000-245", "from the shorter wavelength to the longer"),
        ("2-2450", "different units"),
        ("2000-2450 µm", "no imaging spectrometer"),
        ("2-2.45 nm", "no imaging spectrometer"),
        ("2000-24S0", "'24s0' is no wavelength"),
        ("0,4-0,7,2-2,45", "not clear where one range ends"),
        ("400-700-900", "not clear where one range ends"),
    ],
)
def test_a_doubtful_range_is_refused_with_its_cause(text, cause):
    with pytest.raises(m.MtmfError, match=f"WAVELENGTH_RANGE.*{cause}"):
        parse_wavelength_range(text)


@settings(max_examples=300)
@given(
    tenths=st.lists(st.integers(3000, 140_000), min_size=2, max_size=8, unique=True).map(sorted),
    unit=st.sampled_from([("", 10), (" nm", 10), ("NM", 10), ("", 10_000), (" µm", 10_000), ("um", 10_000)]),
    mark=st.sampled_from(".,"),
    to=st.sampled_from(["-", " - ", "–", " to ", "−"]),
    between=st.sampled_from([";", "; ", ", ", " ", " and ", "\n"]),
)
def test_ranges_read_back_however_they_are_spelt(tenths, unit, mark, to, between):
    pairs, (name, divisor) = list(zip(tenths[::2], tenths[1::2])), unit
    spelt = (to.join(f"{end / divisor:g}".replace(".", mark) for end in pair) + name for pair in reversed(pairs))
    assert parse_wavelength_range(between.join(spelt)) == tuple((low / 10, high / 10) for low, high in pairs)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"-.,; 0²٣", "2", "450", "900", "nm", "µm", "to", "e9"]), max_size=9).map("".join))
def test_any_text_gives_ascending_ranges_or_a_message(text):
    with suppress(m.MtmfError):
        assert (np.diff(np.ravel(parse_wavelength_range(text))) > 0).all()


@pytest.fixture
def scene(tmp_path):
    """The whole image has no-data outside the range, which must cost no pixel."""
    spoilt = VALUES.copy()
    spoilt[:2, :, 0] = np.nan
    cells = [(row, column) for row in range(3, 40, 4) for column in range(2, 50, 4)]
    shares = np.array([ABUNDANCES[cell] for cell in cells])
    spectra = {f"e{number}": values for number, values in enumerate(ENDMEMBERS)}
    return {
        "whole": write_raster(tmp_path / "whole.tif", spoilt, wavelengths=WAVELENGTHS),
        "cut": write_raster(tmp_path / "cut.tif", VALUES[..., INSIDE], wavelengths=WAVELENGTHS[INSIDE]),
        "library": write_spectra(tmp_path / "library.csv", WAVELENGTHS, **spectra),
        "plots": write_layer(
            tmp_path / "plots.gpkg",
            [point(*cell) for cell in cells],
            cover=100 * shares[:, 0],
            kind=[f"e{number}" for number in shares.argmax(axis=1)],
        ),
    }


@pytest.mark.parametrize("name", ["mnf", "mtmf", "detect", "unmix", "preparecube", "classify", "maptarget"])
def test_a_range_gives_what_a_file_cut_to_it_gives(run, scene, name):
    target = {"TARGET_SPECTRA": scene["library"], "TARGET_NAME": "e0"}
    inputs = {
        "mtmf": target,
        "detect": target,
        "unmix": {"TARGET_SPECTRA": scene["library"]},
        "classify": {"TRAINING": scene["plots"], "CLASS_FIELD": "kind"},
        "maptarget": target | {"PLOTS": scene["plots"], "COVER_FIELD": "cover", "FOLDS": 3, "PRESENCE_THRESHOLD": 30},
    }.get(name, {})
    ranged = run(name, INPUT=scene["whole"], WAVELENGTH_RANGE=RANGE, OUTPUT=".tif", **inputs)
    cut = run(name, INPUT=scene["cut"], OUTPUT=".tif", **inputs)
    assert np.ptp(read(cut.OUTPUT)) > 0
    np.testing.assert_allclose(read(ranged.OUTPUT), read(cut.OUTPUT), atol=1e-5)


def test_every_algorithm_with_bad_bands_has_a_range(plugin):
    algorithms = [each for each in plugin.provider.algorithms() if each.parameterDefinition("BAD_BANDS")]
    assert len(algorithms) > 10
    assert all(each.parameterDefinition("WAVELENGTH_RANGE") for each in algorithms)


def test_the_report_says_which_range_was_used(scene, tmp_path):
    report = tmp_path / "report.html"
    summary = m.mnf(m.Image(scene["whole"], wavelength_range=RANGE), tmp_path / "mnf.tif", report=report)
    assert summary["settings"]["Wavelength range"] == "900-1300; 1500-2000 nm"
    assert "900-1300; 1500-2000 nm" in report.read_text(encoding="utf-8")
    assert not summary["warnings"]
    summary = m.mnf(m.Image(scene["whole"], wavelength_range="900-1300; 3000-4000"), tmp_path / "mnf.tif")
    assert summary["warnings"] == ["whole.tif has no usable band in 3000-4000 nm."]


def test_a_transform_and_a_model_keep_their_range(run, scene):
    ranged = {"INPUT": scene["whole"], "WAVELENGTH_RANGE": RANGE, "OUTPUT": ".tif"}
    transform = run("mnf", **ranged, TRANSFORM=".json")
    model = run("classify", **ranged, TRAINING=scene["plots"], CLASS_FIELD="kind", MODEL=".json")
    for name, made, stored in (("applymnf", transform, "TRANSFORM"), ("applymodel", model, "MODEL")):
        inputs = {stored: getattr(made, stored), "OUTPUT": ".tif"}
        for image in ("whole", "cut"):
            np.testing.assert_allclose(read(run(name, INPUT=scene[image], **inputs).OUTPUT), read(made.OUTPUT), 1e-4)
        with refused("needs bands 10-18 of whole.tif, which WAVELENGTH_RANGE leaves out"):
            run(name, INPUT=scene["whole"], WAVELENGTH_RANGE="1500-2000", **inputs)
    with refused("no wavelengths.*MNF components"):
        run("mtmf", INPUT=transform.OUTPUT, WAVELENGTH_RANGE=RANGE, TARGET_SPECTRA=scene["library"], OUTPUT=".tif")


def test_a_campaign_is_mapped_again_when_its_range_changes(scene, tmp_path):
    def campaign(image, folder):
        summary = m.campaign([image], m.Spectra(scene["library"], name="e0"), None, tmp_path / folder)
        return list(summary["scenes"].values()), read(next((tmp_path / folder).glob("*_scores.tif")))

    campaign(m.Image(scene["whole"], wavelength_range="500-1500"), "out")
    status, scores = campaign(m.Image(scene["whole"], wavelength_range=RANGE), "out")
    assert status == ["mapped"]
    np.testing.assert_allclose(scores, campaign(scene["cut"], "cut")[1], atol=1e-5)
    assert campaign(m.Image(scene["whole"], wavelength_range="900-1300, 1500-2000"), "out")[0] == ["skipped"]


def test_an_image_that_a_range_cannot_serve_is_refused(run, scene, tmp_path):
    bare = write_raster(tmp_path / "bare.tif", VALUES)
    for inputs, cause in (
        ({"INPUT": bare}, "bare.tif has no wavelengths"),
        ({"WAVELENGTH_RANGE": "3000-4000"}, "no band in 3000-4000 nm.*between 450 and 2400"),
        ({"WAVELENGTH_RANGE": "990-1010"}, "1 usable band in 990-1010 nm. That is too few"),
        ({"WAVELENGTH_RANGE": "450-550", "BAD_BANDS": "1-3"}, "0 usable bands.*3 flagged or listed as bad"),
    ):
        with refused(cause):
            run("mnf", **({"INPUT": scene["whole"], "WAVELENGTH_RANGE": RANGE, "OUTPUT": ".tif"} | inputs))
    np.savetxt(tmp_path / "listed.txt", WAVELENGTHS / 1000)
    listed = m.Image(bare, wavelength_file=str(tmp_path / "listed.txt"), wavelength_range=RANGE)
    assert np.array_equal(open_cube(listed).used, np.flatnonzero(INSIDE))


def test_a_product_is_imported_or_read_within_a_range(run, tmp_path):
    (tmp_path / "product").mkdir()
    product = product_files.enmap(tmp_path / "product")
    whole = run("importproduct", INPUT=product, OUTPUT=".tif").OUTPUT
    part = run("importproduct", INPUT=product, WAVELENGTH_RANGE="1500-2450", OUTPUT=".tif", REPORT=".html").OUTPUT
    inside = open_cube(whole).all_bands.wavelengths >= 1500
    np.testing.assert_array_equal(read(part), read(whole)[..., inside])
    # Its wavelengths are in a file beside it.
    summary = m.mnf(m.Image(str(product), wavelength_range="1500-2450"), tmp_path / "mnf.tif")
    assert len(summary["bands_used"]) == open_cube(part).n_bands


def test_a_spectrum_on_a_sensors_bands_is_not_smoothed_again_for_a_cut_of_them():
    bands, widths = np.arange(400.0, 2500, 10), np.full(210, 10.0)
    values = np.where(bands == 2200, 0.2, 0.5)
    assert np.array_equal(resample(bands, values, bands[160:], widths[160:]), values[160:])
    np.testing.assert_array_equal(
        resample(bands[160:], values[160:], bands, widths), np.r_[[np.nan] * 160, values[160:]]
    )
    fine = np.arange(400.0, 2500)
    assert resample(fine, np.where(fine == 2200, 0.2, 0.5), bands[160:], widths[160:]).min() > 0.45


def test_the_scale_of_spectra_is_judged_within_the_range(tmp_path):
    # As leaves are: dark in the visible and bright beyond.
    shape = np.where(WAVELENGTHS < 720, 0.1, 1.5)
    image = write_raster(tmp_path / "leaves.tif", VALUES * shape, wavelengths=WAVELENGTHS)
    target = m.Spectra(write_spectra(tmp_path / "leaf.csv", WAVELENGTHS, leaf=ENDMEMBERS[0] * shape))
    summary = m.mtmf(m.Image(image, wavelength_range="400-700"), target, tmp_path / "scores.tif")
    assert "The spectra of leaf.csv are on the image's scale." in summary["notes"]
