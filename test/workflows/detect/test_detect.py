import numpy as np
import pytest
import spectral

from scenes import mixtures, point, read, road, write_layer, write_raster, write_spectra

SAM, MF, ACE, CEM, OSP, TCIMF, MT_TCIMF, RX = range(8)


@pytest.mark.parametrize("method", [SAM, MF, ACE, RX])
def test_detectors_are_spectral_pythons(run, jasper, data, method):
    cube, target = read(jasper["INPUT"]), road(data)
    expected = {
        SAM: lambda: spectral.spectral_angles(cube, target[None])[..., 0],
        MF: lambda: spectral.matched_filter(cube, target),
        ACE: lambda: spectral.ace(cube, target),
        RX: lambda: spectral.rx(cube),
    }[method]()
    np.testing.assert_allclose(
        read(run("detect", **jasper, METHOD=method).OUTPUT)[..., 0], expected, rtol=1e-4, atol=1e-5
    )


@pytest.mark.parametrize("method", [CEM, OSP, TCIMF, MT_TCIMF])
def test_filters_pass_the_target_and_block_the_non_targets(run, tmp_path, method):
    cube, wavelengths, endmembers, _ = mixtures()
    cube[0, :4] = endmembers
    result = run(
        "detect",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        TARGET_SPECTRA=write_spectra(tmp_path / "t.csv", wavelengths, target=endmembers[0]),
        NONTARGET_SPECTRA=write_spectra(tmp_path / "n.csv", wavelengths, a=endmembers[1], b=endmembers[2]),
        METHOD=method,
        OUTPUT=".tif",
    )
    wanted = [1] if method == CEM else [1, 0, 0]
    np.testing.assert_allclose(read(result.OUTPUT)[0, : len(wanted), 0], wanted, atol=1e-5)


def test_the_area_under_the_roc_curve_is_scikit_learns(run, tmp_path):
    from sklearn.metrics import roc_auc_score

    cube, wavelengths, endmembers, abundances = mixtures(noise=0.1)
    cover = 100 * abundances[::4, ::4, 0].ravel()
    plots = write_layer(
        tmp_path / "p.gpkg", [point(r, c) for r in range(0, 40, 4) for c in range(0, 50, 4)], cover=cover
    )
    result = run(
        "detect",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        METHOD=SAM,
        PLOTS=plots,
        COVER_FIELD="cover",
        TARGET_SPECTRA=write_spectra(tmp_path / "t.csv", wavelengths, target=endmembers[0]),
        PRESENCE_THRESHOLD=20,
        OUTPUT=".tif",
        REPORT=".html",
    )
    assert result.summary["auc"] == pytest.approx(roc_auc_score(cover >= 20, -read(result.OUTPUT)[::4, ::4].ravel()))
