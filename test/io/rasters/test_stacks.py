"""Stacks from satellites, drones and cameras, as people have them. Each must score the planted weed as it is."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.band_names import band_key
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.preparation.stacks import PRESETS
from scenes import UTM, read, refused, warned, write_raster, write_spectra
from stacks import (
    BORDER,
    DRONE,
    LANDSAT,
    PURE,
    SENTINEL,
    SPECTROMETER,
    TARGET,
    TRUTH,
    WAVELENGTHS,
    centres,
    ground,
    names,
)

PRESET = m.BandPreset


def option(preset):
    return list(PRESET).index(preset)


@pytest.fixture
def score(run, tmp_path):
    """mtmf. It is ``right`` with no warning, the planted cover, and no-data just where ``empty``."""
    target = write_spectra(tmp_path / "weed.csv", WAVELENGTHS, weed=TARGET)

    def scored(image, empty=False, **more):
        result = run("mtmf", **{"INPUT": str(image), "TARGET_SPECTRA": target, "OUTPUT": ".tif"} | more)
        mf = read(result.OUTPUT)[..., 0]
        valid = np.isfinite(mf)
        result.fits = np.corrcoef(mf[valid], TRUTH[valid])[0, 1] > 0.95 and abs(mf[PURE] - 1) < 0.1
        result.right = result.fits and (valid != empty).all() and not result.summary["warnings"]
        result.notes = " ".join(result.summary["notes"])
        return result

    return scored


def listed(path, rows, heading="band,wavelength,fwhm"):
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    return str(path)


def described(path, bands, values=None, **more):
    """With each band's centre and width."""
    write_raster(path, ground(bands) if values is None else values, **more)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    for number, (_, centre, width) in enumerate(bands, 1):
        dataset.GetRasterBand(number).SetMetadata({"wavelength": str(centre), "fwhm": str(width)})
    return str(path)


def marked_alpha(path, number):
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(number).SetColorInterpretation(gdal.GCI_AlphaBand)
    return path


TEN_METRES_FIRST = [SENTINEL[at] for at in (2, 1, 0, 6, 3, 4, 5, 8, 9)]


@pytest.mark.parametrize(
    ("bands", "rows"),
    [(TEN_METRES_FIRST, TEN_METRES_FIRST), (TEN_METRES_FIRST, SENTINEL), (SENTINEL, SENTINEL), (DRONE, DRONE[::-1])],
)
def test_a_list_of_wavelengths_is_matched_to_the_bands_names(score, tmp_path, bands, rows):
    image = write_raster(tmp_path / "a.tif", ground(bands), names=names(bands))
    assert score(image, WAVELENGTHS=listed(tmp_path / "bands.csv", rows)).right


def test_without_names_to_match_the_order_taken_is_told(score, tmp_path):
    image = write_raster(tmp_path / "a.tif", ground(TEN_METRES_FIRST))
    result = score(image, WAVELENGTHS=listed(tmp_path / "bands.csv", TEN_METRES_FIRST))
    assert result.fits
    assert warned(result, "taken to be B4, B3, B2, B8, B5")
    assert score(write_raster(tmp_path / "b.tif", ground(DRONE)), WAVELENGTHS=listed(tmp_path / "b.csv", DRONE)).right


@pytest.mark.parametrize(
    "band_names",
    [
        "Blue,Green,Red,Near infrared,RE",
        "Blue-475,Green-560,Red-668,NIR-842,Red edge-717",
        "Red_River_blue,Red_River_green,Red_River_red,Red_River_nir,Red_River_red_edge",
    ],
)
def test_colours_are_matched_within_longer_names(tmp_path, band_names):
    image = write_raster(tmp_path / "a.tif", np.ones((2, 2, 5)), names=band_names.split(","))
    numbered = [(number, *band) for number, band in enumerate(DRONE, 1)]
    lists = (listed(tmp_path / "a.csv", DRONE), listed(tmp_path / "b.csv", numbered, "no,band,nm,fwhm"))
    for options in (*({"wavelength_file": path} for path in lists), {"band_preset": PRESET.REDEDGE_P}):
        cube = open_cube(m.Image(image, **options))
        assert (cube.bands.wavelengths.tolist(), cube.doubts) == ([475, 560, 668, 842, 717], ())


@pytest.mark.parametrize(
    ("bands", "told"),
    [
        ([DRONE[at] for at in (0, 1, 2, 4, 3)], "NIR 717 nm, Red edge 842 nm"),
        ([*SENTINEL[:7], *SENTINEL[8:], SENTINEL[7]], "B11 865 nm, B12 1614 nm, B8A 2202 nm"),
        ([SENTINEL[at] for at in (2, 1, 0, 6)], "B4 492 nm, B2 665 nm"),
    ],
)
def test_a_list_without_names_is_held_against_the_images(tmp_path, bands, told):
    def doubts(rows):
        return open_cube(m.Image(image, wavelength_file=listed(tmp_path / "a.csv", rows, "nm,fwhm"))).doubts

    image, rows = (
        write_raster(tmp_path / "a.tif", np.ones((2, 2, len(bands))), names=names(bands)),
        [b[1:] for b in bands],
    )
    assert not doubts(rows)
    assert told in "".join(doubts(sorted(rows)))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("band,min,max", "{name},{low},{high}"),
        ("no,Lower (nm),Centre (nm),Upper (nm)", "{number},{low},{centre},{high}"),
    ],
)
def test_the_edges_of_bands_are_not_taken_for_their_centres(tmp_path, heading, row):
    rows = [
        [row.format(number=number, name=name, centre=centre, low=centre - 15, high=centre + 15)]
        for number, (name, centre, _) in enumerate(DRONE, 1)
    ]
    image = write_raster(tmp_path / "a.tif", np.ones((2, 2, 5)))
    with pytest.raises(m.MtmfError, match="no other column before them"):
        open_cube(m.Image(image, wavelength_file=listed(tmp_path / "a.csv", rows, heading)))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("band,nm,fwhm", "{},{},9"),
        ("band,nm,resolution,bandwidth", "B{},{},20,9"),
        ("no,peak max,min,width", "{},{},1,9"),
    ],
)
def test_the_widths_are_in_the_column_that_is_headed_so(tmp_path, heading, row):
    image = write_raster(tmp_path / "a.tif", np.ones((2, 2, 425)))
    rows = [[row.format(band + 1, 400 + 5 * band)] for band in range(425)]
    bands = open_cube(m.Image(image, wavelength_file=listed(tmp_path / "a.csv", rows, heading))).bands
    assert (bands.wavelengths[-1], set(bands.fwhm)) == (2520, {9})


def test_a_list_that_contradicts_the_names_is_refused(tmp_path):
    image = write_raster(tmp_path / "a.tif", ground(DRONE), names=["Red", "Green", "Blue", "RE", "IR"])
    with pytest.raises(m.MtmfError, match="Give the rows the image's names"):
        open_cube(m.Image(image, wavelength_file=listed(tmp_path / "bands.csv", DRONE)))


@given(
    st.permutations(range(20)), st.sampled_from(["B{},{},9", "Band {} {} 9", "{};{};9", "{},x,{},9", "b0{}\t{}\t9\tX"])
)
def test_a_table_that_numbers_every_band_may_be_in_any_order(tmp_path_factory, order, row):
    folder = tmp_path_factory.mktemp("table")
    (folder / "bands.txt").write_text("\n".join(row.format(band + 1, 400 + 10 * band) for band in order))
    image = write_raster(folder / "a.tif", np.ones((2, 2, 20)))
    cube = open_cube(m.Image(image, wavelength_file=str(folder / "bands.txt")))
    assert cube.bands.wavelengths.tolist() == list(range(400, 600, 10))
    assert (cube.bands.fwhm.tolist(), cube.doubts) == ([9] * 20, ())


def test_hyperions_table_is_sorted_by_band(data, tmp_path):
    table = data / "sensors/hyperion/Hyperion_Spectral_Coverage.tab"
    cube = open_cube(m.Image(write_raster(tmp_path / "a.tif", np.ones((2, 2, 242))), wavelength_file=str(table)))
    assert cube.bands.wavelengths[[0, 69, 70, 241]] == pytest.approx([355.59, 1057.68, 851.92, 2577.08])


@given(
    st.sampled_from(["{}", "SR_{}", "T33UUU_20230601T101559_{}_10m", "LC08_L2SP_008059_20191201_02_T1_SR_{}"]),
    st.integers(1, 12),
    st.sampled_from(["B{}", "B{:02}", "b{}"]),
    st.sampled_from(["", "A"]),
)
def test_a_bands_code_is_found_however_it_is_spelt(name, number, spelling, letter):
    assert band_key(name.format(spelling.format(number) + letter)) == f"b{number}{letter.lower()}"


@pytest.mark.parametrize(("unit", "dtype", "fill"), [(10_000, "u2", 65_535), (1, "f4", -10_000), (1, "f4", -1)])
@pytest.mark.parametrize("bands", [DRONE, [SENTINEL[at] for at in (0, 1, 2, 6)]])
def test_undeclared_fill_is_found_in_few_bands(score, tmp_path, bands, unit, dtype, fill):
    values = np.where(BORDER[..., None], fill, ground(bands) * unit).astype(dtype)
    assert score(described(tmp_path / "a.tif", bands, values), BORDER).right


def test_grey_and_dark_pixels_of_few_bands_are_no_fill(score, tmp_path):
    values = (ground(DRONE) * 10_000).astype("i2")
    values[30, :3], values[31, :2], values[32, 0] = 2000, -2, [-9, 3, 4, -5, 8]
    assert np.isfinite(read(score(described(tmp_path / "a.tif", DRONE, values)).OUTPUT)).all()


@pytest.mark.parametrize(("unit", "dtype", "options"), [(1, "f4", ()), (10_000, "u2", ("COMPRESS=DEFLATE",))])
def test_transparent_pixels_are_no_data_and_alpha_needs_no_wavelength(score, tmp_path, unit, dtype, options):
    smears = np.random.default_rng(0).random(ground(DRONE).shape) / 2
    values = np.dstack([np.where(BORDER[..., None], smears, ground(DRONE)) * unit, 255 * ~BORDER]).astype(dtype)
    bare = marked_alpha(write_raster(tmp_path / "a.tif", values, options=options), 6)
    rows = [band[1:] for band in DRONE]
    assert score(bare, BORDER, WAVELENGTHS=listed(tmp_path / "five.csv", rows, "nm,fwhm")).right
    assert score(
        bare, BORDER, WAVELENGTHS=listed(tmp_path / "six.csv", [*rows, (900, 9)], "nm,fwhm"), BAD_BANDS="6"
    ).right
    assert score(bare, BORDER, BAND_PRESET=option(PRESET.REDEDGE_P)).right
    assert score(marked_alpha(described(tmp_path / "b.tif", DRONE, values), 6), BORDER).right


def test_a_fourth_8_bit_band_is_alpha_only_if_it_looks_like_it(tmp_path):
    values = (ground([SENTINEL[at] for at in (0, 1, 2, 6)]) * 400).astype("u1")
    assert open_cube(marked_alpha(write_raster(tmp_path / "a.tif", values), 4)).n_bands == 4
    with_gap = np.tile(values, (5, 5, 1))
    with_gap[50:130, 60:140] = 0
    assert open_cube(marked_alpha(write_raster(tmp_path / "gap.tif", with_gap), 4)).n_bands == 4
    values[..., 3] = 255 * ~BORDER
    cube = open_cube(marked_alpha(write_raster(tmp_path / "b.tif", values), 4))
    assert cube.n_bands == 3
    assert "Band 4 of b.tif was taken as transparency" in cube.notes[0]
    assert (cube.read(Window(0, 0, *BORDER.shape)).valid != BORDER).all()


def virtual(path, files, **options):
    dataset = gdal.BuildVRT(str(path), files, **options)
    # Later versions of GDAL copy these.
    for number in range(1, dataset.RasterCount + 1):
        dataset.GetRasterBand(number).SetMetadata({})
    dataset.FlushCache()
    return str(path)


def test_a_virtual_raster_has_the_wavelengths_that_its_sources_agree_on(score, tmp_path):
    values = ground(DRONE)
    singles = [described(tmp_path / f"{at}.tif", [band], values[..., at]) for at, band in enumerate(DRONE)]
    assert score(virtual(tmp_path / "stack.vrt", singles, separate=True)).right

    right_half = {"values": values[:, 20:], "transform": (UTM[0] + 200, *UTM[1:])}
    lines = [described(tmp_path / "l.tif", DRONE, values[:, :20]), described(tmp_path / "r.tif", DRONE, **right_half)]
    assert score(virtual(tmp_path / "mosaic.vrt", lines)).right
    described(tmp_path / "r.tif", DRONE[::-1], **right_half)
    mixed = open_cube(virtual(tmp_path / "mosaic.vrt", lines))
    assert mixed.bands.wavelengths is None
    assert "differ in their wavelengths" in mixed.doubts[0]


def test_a_virtual_stack_keeps_the_transparency_of_its_files(score, tmp_path):
    smeared = np.where(BORDER[..., None], np.random.default_rng(0).random(ground(DRONE).shape) / 2, ground(DRONE))
    files = [
        marked_alpha(write_raster(tmp_path / f"{name}.tif", np.dstack([smeared[..., at], 255 * ~BORDER])), 2)
        for at, name in enumerate(names(DRONE))
    ]
    stack = virtual(tmp_path / "stack.vrt", files, separate=True, bandList=[1])
    assert score(stack, BORDER, BAND_PRESET=option(PRESET.REDEDGE_P)).right
    cut = virtual(tmp_path / "cut.vrt", files, separate=True, bandList=[1], xRes=20, yRes=20)
    assert "lost the transparency" in "".join(open_cube(cut).doubts)


def test_a_mosaic_of_stacks_in_two_orders_is_doubted(tmp_path):
    def doubts(bands):
        right = write_raster(tmp_path / "r.tif", np.ones((2, 2, 5)), (UTM[0] + 20, *UTM[1:]), names=names(bands))
        return open_cube(virtual(tmp_path / "mosaic.vrt", [left, right])).doubts

    left = write_raster(tmp_path / "l.tif", np.ones((2, 2, 5)), names=names(DRONE))
    assert not doubts(DRONE)
    assert "different orders" in "".join(doubts(DRONE[::-1]))


def test_a_virtual_stack_is_known_by_the_names_of_its_files(score, tmp_path):
    files = [
        write_raster(tmp_path / f"T33UUU_20230601T101559_B{name[1:]:0>2}_20m.tif", ground(SENTINEL)[..., at])
        for at, name in enumerate(names(SENTINEL))
    ]
    result = score(virtual(tmp_path / "stack.vrt", sorted(files), separate=True))
    assert result.right
    assert "B8, B11, B12, B8A of Sentinel-2" in result.notes


def test_the_pages_of_a_tiff_are_its_bands(score, tmp_path):
    pages = [*np.moveaxis(ground(DRONE), 2, 0), np.ones((4, 4))]
    for number, page in enumerate(pages):
        write_raster(tmp_path / "a.tif", page, options=["APPEND_SUBDATASET=YES"] * bool(number))
    assert score(tmp_path / "a.tif", BAND_PRESET=option(PRESET.REDEDGE_P)).right


def test_the_headers_of_cameras(score, tmp_path):
    stored = (ground(SPECTROMETER) * 10_000).astype("<u2").transpose(0, 2, 1)
    (rows, bands, columns), numbers = stored.shape, list(map(str, centres(SPECTROMETER)))
    (tmp_path / "scan.hyspex").write_bytes(bytes(77) + stored.tobytes())
    (tmp_path / "scan.log").write_text("a note")
    sizes = (
        f"samples = {columns}\nlines = {rows}\nbands = {bands}\nheader offset = 77\ndata type = 12\ninterleave = bil"
    )
    (tmp_path / "scan.hdr").write_text(f"ENVI\n{sizes}\nbyte order = 0\nwavelength = {{{','.join(numbers)}}}\n")
    assert score(tmp_path / "scan.hdr").right

    stored.tofile(tmp_path / "leaf.bil")
    sizes = f"BYTEORDER I\nLAYOUT BIL\nNROWS {rows}\nNCOLS {columns}\nNBANDS {bands}\nNBITS 16"
    (tmp_path / "leaf.hdr").write_text("\r\n".join([sizes, "WAVELENGTHS", *numbers, "WAVELENGTHS_END", ""]))
    assert score(tmp_path / "leaf.bil").right


def test_a_wrong_interleave_and_saturation_are_noticed_in_few_bands(score, tmp_path):
    path = Path(write_raster(tmp_path / "a.bsq", ground(DRONE), driver="ENVI"))
    assert score(path, BAND_PRESET=option(PRESET.REDEDGE_P)).right
    ground(DRONE).tofile(path)
    assert warned(score(path, BAND_PRESET=option(PRESET.REDEDGE_P)), "interleave = bip")
    assert warned(score(described(tmp_path / "b.tif", DRONE, ground(DRONE).clip(0, 0.3))), "are saturated")


CAMERA_ORDER = [DRONE[at] for at in (0, 1, 2, 4, 3)]


@pytest.mark.parametrize(
    ("preset", "bands"),
    [
        (PRESET.SENTINEL_2, SENTINEL),
        (PRESET.SENTINEL_2, [SENTINEL[at] for at in (0, 1, 2, 6)]),
        (PRESET.SENTINEL_2, [("B1", 443, 19), *SENTINEL[:8], ("B9", 945, 18), *SENTINEL[8:]]),
        (PRESET.LANDSAT_8_9, LANDSAT),
        (PRESET.LANDSAT_8_9, LANDSAT[1:]),
        (PRESET.REDEDGE_P, DRONE),
        (PRESET.REDEDGE_P_CAMERA_ORDER, CAMERA_ORDER),
    ],
)
def test_a_preset_gives_an_unnamed_stack_its_bands(score, tmp_path, preset, bands):
    result = score(write_raster(tmp_path / "a.tif", ground(bands)), BAND_PRESET=option(preset))
    assert result.right
    assert "By their number" in result.notes


@pytest.mark.parametrize(
    ("preset", "bands"),
    [
        (PRESET.SENTINEL_2, [*SENTINEL[:7], *SENTINEL[8:], SENTINEL[7]]),
        (PRESET.SENTINEL_2, [SENTINEL[at] for at in (2, 1, 0, 6)]),
        (PRESET.REDEDGE_P, CAMERA_ORDER),
        (PRESET.REDEDGE_P_CAMERA_ORDER, DRONE),
    ],
)
def test_another_order_is_noticed_or_read_from_the_names(score, tmp_path, preset, bands):
    unnamed = write_raster(tmp_path / "a.tif", ground(bands))
    assert warned(score(unnamed, BAND_PRESET=option(preset)), "do not seem to be in the order")
    assert score(write_raster(tmp_path / "b.tif", ground(bands), names=names(bands)), BAND_PRESET=option(preset)).right


@pytest.mark.parametrize(
    ("stack", "preset", "message"),
    [
        ({"values": np.ones((2, 2, 11))}, PRESET.SENTINEL_2, "knows stacks of 4 or 10 or 12 or 13"),
        ({"names": names(SENTINEL)}, PRESET.LANDSAT_8_9, "has bands named B8, B8A"),
        ({"names": names(SENTINEL)[:5] * 2}, PRESET.SENTINEL_2, "more than once"),
        ({"wavelengths": range(400, 500, 10)}, PRESET.SENTINEL_2, "wavelengths of its own"),
    ],
)
def test_a_preset_that_does_not_fit_is_refused(tmp_path, stack, preset, message):
    image = write_raster(tmp_path / "a.tif", **{"values": np.ones((2, 2, 10))} | stack)
    with pytest.raises(m.MtmfError, match=message):
        open_cube(m.Image(image, band_preset=preset))


@pytest.mark.parametrize(
    ("band_names", "expected"),
    [
        ("B4 B8A B11 B10 SCL", [664.6, 864.7, 1613.7]),
        ("B04 B03 B02 B08", [664.6, 559.8, 492.4, 832.8]),
        ("SR_B4 SR_B5 SR_B6 ST_B10 QA_PIXEL", [654.6, 864.6, 1609.1]),
        ("LT05_SR_B3 LT05_SR_B4 LT05_SR_B5 LT05_SR_B7", [660, 830, 1650, 2215]),
        ("B01 B02 B3N B04", [556, 661, 806.8, 1655.9]),
        ("B2 B3 B4 B8", None),
        ("SR_B2 SR_B3 SR_B4 SR_B5", None),
        ("B01 B02 B03 B04 B05 B06 B07 B08 B09 B10 B11 B12", None),
        (" ".join(f"stack_b{number}" for number in range(1, 13)), None),
        ("SR_B1 SR_B2 SR_B3 SR_B4 SR_B5 SR_B6", [443, 482.6, 561.3, 654.6, 864.6, 1609.1]),
        ("B4 B8A B11 slope", None),
        ("Blue Green Red NIR", None),
    ],
)
def test_only_names_that_leave_no_doubt_give_wavelengths(tmp_path, band_names, expected):
    image = write_raster(tmp_path / "a.tif", np.ones((2, 2, len(band_names.split()))), names=band_names.split())
    found = open_cube(image).bands.wavelengths
    assert (found if found is None else found.tolist()) == expected


@pytest.mark.parametrize(
    "name", ["stack_b{0}", "Resize (Band {0}:stack.dat)", "Band {0}: {1}", "Layer (Band 1:T33UUU_{1}_10m.jp2)"]
)
def test_a_programs_count_of_the_bands_is_not_the_sensors_numbering(tmp_path, name):
    titles = [name.format(number, code) for number, code in enumerate(names(SENTINEL), 1)]
    image = write_raster(tmp_path / "a.tif", np.ones((2, 2, 10)), names=titles)
    assert open_cube(m.Image(image, band_preset=PRESET.SENTINEL_2)).bands.wavelengths.tolist() == centres(SENTINEL)


def test_the_numbered_bands_of_another_satellite_do_not_pass_for_the_presets(score, tmp_path):
    def stack(bands):
        return write_raster(tmp_path / "a.tif", ground(bands), names=names(bands))

    with refused("named as those of Landsat 8 or 9"):
        score(stack(LANDSAT[1:]), BAND_PRESET=option(PRESET.SENTINEL_2))
    mapper = PRESETS[PRESET.LANDSAT_4_7].sensor.bands
    assert warned(score(stack(mapper), BAND_PRESET=option(PRESET.LANDSAT_8_9)), "Choose another preset")
    assert not score(stack(mapper), BAND_PRESET=option(PRESET.LANDSAT_4_7)).summary["warnings"]


@pytest.mark.parametrize("preset", list(PRESET)[1:])
def test_every_presets_stacks_run_by_wavelength_unless_it_says_otherwise(tmp_path, preset):
    for count in PRESETS[preset].counts:
        image = write_raster(tmp_path / "a.tif", np.ones((2, 2, count)))
        steps = np.diff(open_cube(m.Image(image, band_preset=preset)).all_bands.wavelengths)
        assert (steps[:-1] > 0).all()
        assert (steps[-1] < 0) == ("red edge last" in preset.value)


def test_spectra_from_a_stack_with_a_mask_band_can_be_read_again(run, score, tmp_path):
    values = np.dstack([ground(SENTINEL), BORDER])
    image = write_raster(tmp_path / "a.tif", values, names=[*names(SENTINEL), "SCL"])
    spectra = run("spectra", FILES=[str(tmp_path / "weed.csv")], INPUT=image, OUTPUT=".csv").OUTPUT
    assert score(image, TARGET_SPECTRA=spectra).right


def test_a_spectrum_at_the_nominal_centres_of_the_same_bands_is_taken_as_it_is(score, tmp_path):
    nominal = [490, 560, 665, 705, 740, 783, 842, 865, 1610, 2190]
    spectrum = write_spectra(tmp_path / "pixel.csv", nominal, weed=ground(SENTINEL)[PURE])
    result = score(described(tmp_path / "a.tif", SENTINEL), TARGET_SPECTRA=spectrum)
    assert read(result.OUTPUT)[PURE] == pytest.approx([1, 0], abs=1e-3)


def test_preparing_a_stack_keeps_its_bands_and_its_small_objects(run, tmp_path):
    values = ground(CAMERA_ORDER)
    values[25, 25] = [0.05, 0.05, 0.6, 0.05, 0.05]
    prepared = run("preparecube", INPUT=described(tmp_path / "a.tif", CAMERA_ORDER, values), OUTPUT=".tif")
    np.testing.assert_allclose(read(prepared.OUTPUT), values, atol=1e-6)


def test_four_bands_of_light_are_not_taken_for_scores(run, tmp_path):
    with refused("is a spectral cube"):
        run("threshold", INPUT=described(tmp_path / "a.tif", DRONE[:4]), MF_MIN=0.1, OUTPUT=".tif")
