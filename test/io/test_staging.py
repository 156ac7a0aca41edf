"""Nothing is lost, nothing partial is left, and users' text stays text."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.io.staging import Staging
from scenes import box, contents, mixtures, read, refused, write_layer, write_raster
from tools.package import ROOT

limits_file_sizes = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no setrlimit")


@pytest.fixture
def earlier(tmp_path):
    """An image, and the outputs of an earlier run on it."""
    image = write_raster(tmp_path / "cube.tif", mixtures(rows=200, columns=200)[0])
    outputs = {"OUTPUT": tmp_path / "mnf.tif", "TRANSFORM": tmp_path / "t.json", "REPORT": tmp_path / "r.html"}
    for path in outputs.values():
        path.write_text("the earlier result")
    return {"INPUT": image, **outputs}


def in_another_process(folder, prelude, job="None", output="mnf.tif"):
    script = f"""
import os, signal, mtmf_qgis as m
m.Job
{prelude}
try:
    m.mnf("cube.tif", {output!r}, components=m.Components(20), transform="t.json", report="r.html", job={job})
except m.MtmfError as error:
    print(error)
"""
    return subprocess.run(
        [sys.executable, "-c", script],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("percent", [1, 60, 93])
def test_cancel_leaves_everything_as_it_was(run, earlier, tmp_path, percent):
    from qgis.core import QgsProcessingFeedback, QgsProject

    before, feedback = contents(tmp_path), QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done >= percent and feedback.cancel())
    run("mnf", **earlier, feedback=feedback, load=True)
    assert feedback.isCanceled()
    assert contents(tmp_path) == before
    assert not QgsProject.instance().mapLayers()


@limits_file_sizes
@pytest.mark.parametrize(("output", "room"), [("mnf.tif", 500_000), ("mnf.bsq", 500_000), ("mnf.tif", 1000)])
def test_a_full_disk_leaves_everything_as_it_was(earlier, tmp_path, output, room):
    before = contents(tmp_path)
    done = in_another_process(
        tmp_path, f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))", output=output
    )
    assert "cannot be written" in done.stdout, done.stderr
    assert contents(tmp_path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no seteuid, and its chmod does not lock a folder")
def test_a_read_only_folder_is_named():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_raster(folder / "cube.tif", mixtures()[0])
        before = contents(folder)
        folder.chmod(0o555)
        # Permissions do not bind the superuser, so the process gives up that right once its libraries are loaded.
        done = in_another_process(folder, "import matplotlib, jinja2\nif not os.geteuid(): os.seteuid(65534)")
        folder.chmod(0o755)
        assert "Nothing can be written in the folder" in done.stdout, done.stderr
        assert contents(folder) == before


def test_after_a_kill_nothing_partial_stands_under_an_outputs_name(earlier, tmp_path):
    before = contents(tmp_path)
    # On Windows, os.kill ends a process at once and makes the signal its exit code.
    kill, code = (signal.SIGTERM, signal.SIGTERM) if sys.platform == "win32" else (signal.SIGKILL, -signal.SIGKILL)
    job = f"m.Job(block_values=50_000, on_progress=lambda p: p > 0.8 and os.kill(os.getpid(), {kill:d}))"
    assert in_another_process(tmp_path, "", job).returncode == code
    assert list(tmp_path.glob(".partial-*/mnf.tif"))
    assert {path: digest for path, digest in contents(tmp_path).items() if ".partial-" not in path} == before
    with Staging() as alive:
        busy = Path(alive.path(tmp_path / "other.txt")).parent
        m.mnf(earlier["INPUT"], tmp_path / "mnf.tif")
        assert list(tmp_path.glob(".partial-*")) == [busy], "the next run clears what was left, but not a live run's"


def test_no_output_may_replace_an_input_or_its_header(run, earlier, tmp_path):
    envi = write_raster(tmp_path / "scene.bil", mixtures()[0], driver="ENVI")
    mask = write_layer(tmp_path / "mask.gpkg", [box(0, 0, 40, 40)])
    (tmp_path / "link.tif").symlink_to(earlier["INPUT"])
    before = {path: digest for path, digest in contents(tmp_path).items() if "mask" not in path}
    clashes = [
        {"OUTPUT": earlier["INPUT"]},
        {"OUTPUT": tmp_path / "link.tif"},
        {"REPORT": earlier["INPUT"]},
        {"INPUT": envi, "OUTPUT": tmp_path / "scene.bsq"},
    ]
    for clash in clashes:
        with refused("which is an input"):
            run("mnf", **earlier | clash)
    with refused("which is an input"):
        run("noiseregion", INPUT=envi, MASK=mask, OUTPUT=mask)
    assert {path: digest for path, digest in contents(tmp_path).items() if "mask" not in path} == before


def test_a_geopackage_with_other_layers_is_not_replaced(run, earlier, tmp_path):
    shutil.move(write_layer(tmp_path / "fields.gpkg", [box(0, 0, 4, 4)]), tmp_path / "project.gpkg")
    with refused("holds other layers .fields."):
        run("noiseregion", INPUT=earlier["INPUT"], OUTPUT=tmp_path / "project.gpkg")


def test_odd_paths_work_and_odd_class_names_stay_text(run, tmp_path):
    from qgis.core import QgsProject

    folder = tmp_path / "мои данные & 数据 100%"
    folder.mkdir()
    names = ["<script>alert(1)</script>", "=1+1", 'it\'s $x^{$ "a"']
    image = write_raster(folder / "куб 1.tif", mixtures()[0])
    regions = write_layer(folder / "áreas.gpkg", [box(10 * i, 0, 10 * i + 5, 9) for i in range(3)], name=names)
    mapped = run(
        "classify",
        INPUT=image,
        TRAINING=regions,
        CLASS_FIELD="name",
        METHOD=1,
        OUTPUT=folder / "地图.tif",
        REPORT=folder / "отчёт.html",
        load=True,
    )
    page = Path(mapped.REPORT).read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    (layer,) = QgsProject.instance().mapLayers().values()
    assert [entry.label for entry in layer.renderer().classes()] == ["Unclassified", *names]
    exported = run(
        "spectra", INPUT=image, TARGET_REGIONS=regions, TARGET_FIELD="name", OUTPUT=folder / "спектры.csv"
    ).OUTPUT
    assert next(csv.reader(Path(exported).read_text(encoding="utf-8").splitlines()))[2] == "'=1+1"
    assert m.read_spectra(exported).names == tuple(names)


@pytest.mark.parametrize("exceptions", [False, True])
def test_gdal_and_blas_are_left_as_they_were_found(earlier, tmp_path, exceptions):
    from threadpoolctl import threadpool_info

    def state():
        return (
            gdal.GetUseExceptions(),
            gdal.GetCacheMax(),
            {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()},
        )

    was = gdal.GetUseExceptions()
    (gdal.UseExceptions if exceptions else gdal.DontUseExceptions)()
    try:
        before = state()
        m.mnf(earlier["INPUT"], tmp_path / "new.tif")
        with pytest.raises(m.MtmfError, match="cannot be opened"):
            m.mnf(earlier["REPORT"], tmp_path / "new.tif")
        assert state() == before
    finally:
        (gdal.UseExceptions if was else gdal.DontUseExceptions)()
    assert np.isfinite(read(tmp_path / "new.tif")).all()


def test_what_else_a_file_holds_or_a_header_describes_is_never_lost(run, tmp_path):
    import openpyxl

    scores = write_raster(tmp_path / "tile.tif", mixtures()[3][..., 0])
    write_raster(tmp_path / "dem.bil", mixtures()[3][..., 0], driver="ENVI")
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [scores])
    gdal.BuildVRT(str(tmp_path / "site.vrt"), [str(tmp_path / "mosaic.vrt")])
    for name in ("site", "styled"):
        run("designplots", INPUT=scores, OUTPUT=tmp_path / f"{name}.gpkg")
    gdal.Translate(
        str(tmp_path / "site.gpkg"),
        scores,
        outputType=gdal.GDT_Float32,
        creationOptions=["APPEND_SUBDATASET=YES", "RASTER_TABLE=elevation"],
    )
    gdal.OpenEx(str(tmp_path / "styled.gpkg"), gdal.OF_UPDATE).ExecuteSQL(
        "CREATE TABLE layer_styles (id INTEGER PRIMARY KEY)"
    )
    openpyxl.Workbook().save(tmp_path / "survey.xlsx")
    (tmp_path / "table.dbf").write_text("the user's table")
    before = contents(tmp_path)
    for name, message in (
        ("site.gpkg", "elevation"),
        ("styled.gpkg", "saved styles"),
        ("survey.xlsx", "other sheets .Sheet"),
        ("table.shp", "table.dbf"),
    ):
        with refused(message):
            run("designplots", INPUT=scores, OUTPUT=tmp_path / name)
    for name, message in (("dem.bsq", "belongs to dem.bil"), ("tile.tif", "which is an input")):
        with refused(message):
            run("threshold", INPUT=tmp_path / "site.vrt", MF_MIN=0.1, OUTPUT=tmp_path / name)
    assert contents(tmp_path) == before


@limits_file_sizes
@pytest.mark.parametrize("ending", ["geojson", "xlsx", "gpkg", "shp", "csv"])
def test_a_table_replaces_its_earlier_self_but_not_on_a_full_disk(tmp_path, ending):
    scores = write_raster(tmp_path / "scores.tif", mixtures()[3][..., 0])
    for _ in range(2):
        m.design_plots(scores, tmp_path / f"plots.{ending}", plots=5)
    before = contents(tmp_path)
    script = (
        "import resource, signal, mtmf_qgis as m; m.design_plots; signal.signal(signal.SIGXFSZ, signal.SIG_IGN); "
        f"resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192)); m.design_plots('scores.tif', 'plots.{ending}', "
        "plots=300)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert "MtmfError" in done.stderr.splitlines()[-1]
    assert "cannot be written" in done.stderr
    assert contents(tmp_path) == before


def test_a_result_that_cannot_take_its_name_is_kept_under_another(run, earlier, tmp_path, monkeypatch):
    from qgis.core import QgsProject

    def as_on_windows(source, target, replace=os.replace):
        if Path(source) == earlier["OUTPUT"]:
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    result = run("mnf", **earlier, load=True)
    assert earlier["OUTPUT"].read_text() == "the earlier result"
    assert str(tmp_path / "mnf_2.tif") in [layer.source() for layer in QgsProject.instance().mapLayers().values()]
    assert read(tmp_path / "mnf_2.tif").shape[:2] == (200, 200)
    assert "MNF" in Path(result.REPORT).read_text(encoding="utf-8")
    assert "saved as" in m.mnf(earlier["INPUT"], earlier["OUTPUT"])["warnings"][-1]
