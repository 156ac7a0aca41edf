"""Water-vapour bands that no flag marks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mtmf_qgis as m
from mtmf_qgis.methods.preparation.vapour import junk_in_vapour
from mtmf_qgis.run import running
from scenes import read, write_raster, write_spectra
from stacks import SPECTROMETER, TARGET, TRUTH, WAVELENGTHS, centres, ground

CENTRES, CLEAN = np.array(centres(SPECTROMETER), float), ground(SPECTROMETER)
WET = (np.abs(CENTRES - 1395) <= 55) | (np.abs(CENTRES - 1875) <= 85)
JUNK = {
    "low and flat, as PRISMA's": lambda values, noise: 0.04 + 0.01 * noise,
    "dimmed": lambda values, noise: values / 9,
    "noise at the right level": lambda values, noise: values + noise / 2,
    "wild": lambda values, noise: 3 * np.abs(noise),
}


def spoilt(kind, seed=0):
    return np.where(WET, JUNK[kind](CLEAN, np.random.default_rng(seed).standard_normal(CLEAN.shape)), CLEAN)


@given(st.sampled_from(list(JUNK)), st.integers(0, 99), st.sampled_from([1, 10_000]), st.booleans())
def test_just_the_spoilt_bands_are_found_on_any_scale_and_in_either_order(kind, seed, unit, descending):
    order = np.arange(len(WET))[:: -1 if descending else 1]
    for values, expected in ((spoilt(kind, seed), WET), (CLEAN, np.zeros_like(WET))):
        pixels = values.reshape(-1, len(WET))[::4, order] * unit
        assert np.array_equal(junk_in_vapour(pixels, CENTRES[order]), expected[order])


def test_junk_that_is_far_brighter_than_dark_ground_is_found():
    pixels = np.where(WET, 1.5, CLEAN / 2).reshape(-1, len(WET))
    assert np.array_equal(junk_in_vapour(pixels, CENTRES), WET)


def test_the_target_is_found_without_them_and_a_stored_model_keeps_them(run, tmp_path):
    weed = {"TARGET_SPECTRA": write_spectra(tmp_path / "weed.csv", WAVELENGTHS, weed=TARGET), "OUTPUT": ".tif"}
    image = write_raster(tmp_path / "a.tif", spoilt("low and flat, as PRISMA's"), wavelengths=CENTRES)
    result = run("maptarget", INPUT=image, **weed)
    assert (read(result.OUTPUT)[TRUTH >= 0.3] == 1).all()
    assert any("Bands 48-53, 71-79 of a.tif lie where the air's water" in note for note in result.summary["notes"])

    clean = write_raster(tmp_path / "b.tif", CLEAN, wavelengths=CENTRES)
    assert len(m.mnf(clean, None, transform=tmp_path / "t.json")["bands_used"]) == len(CENTRES)
    m.apply_mnf(image, tmp_path / "t.json", tmp_path / "components.tif")
    assert np.isfinite(read(tmp_path / "components.tif")).all()
    kept = m.prepare_cube(image, tmp_path / "p.tif", bands=m.BandScreening(0, water_vapour=False))["bands_kept"]
    assert len(kept) == len(CENTRES)


@pytest.mark.parametrize("scene", ["potsdam/enmap.tif", "berlin/enmap.tif", "cuprite/hill_1997.tif"])
def test_real_scenes_that_were_screened_lose_no_band(data, scene):
    with running("", None) as run:
        run.cube(data / scene)
    assert not run.job.notes


def test_the_real_junk_of_a_neon_flight_is_found_and_laboratory_spectra_have_none(data):
    import h5py

    with h5py.File(data / "sensors/neon/ex.h5") as file:
        (site,) = file.values()
        pixels = site["Reflectance/Reflectance_Data"][()].reshape(-1, 426).astype(float)
        wavelengths = site["Reflectance/Metadata/Spectral_Data/Wavelength"][()]
    junk = junk_in_vapour(pixels, wavelengths)
    assert junk[(np.abs(wavelengths - 1390) < 40) | (np.abs(wavelengths - 1870) < 70)].all()
    assert junk.sum() < 70

    library = m.read_spectra(data / "usgs/usgs_min.sli")
    inside = (library.wavelengths > 400) & (library.wavelengths < 2500)
    spectra = library.values[:, inside]
    assert not junk_in_vapour(spectra[np.isfinite(spectra).all(axis=1)], library.wavelengths[inside]).any()
