from pathlib import Path

import numpy as np
import pytest

from scenes import point, read, write_layer


@pytest.mark.parametrize(
    ("boundary", "inside"),
    [
        ({"MF_MIN": 0.4, "INFEASIBILITY_MAX": 3}, lambda mf, inf: (mf >= 0.4) & (inf <= 3)),
        ({"BOUNDARY": 1, "POINTS": "0 0, 1 0, 1 5"}, lambda mf, inf: inf < 5 * mf),
        ({"BOUNDARY": 2, "POINTS": "0.2 1, 0.6 3, 1 5"}, lambda mf, inf: (mf >= 0.2) & (inf <= 5 * mf)),
    ],
)
def test_drawn_boundaries(run, planted, boundary, inside):
    image, scores, *_ = planted
    classes = read(run("threshold", INPUT=image, OUTPUT=".tif", **boundary).OUTPUT)[..., 0]
    assert np.array_equal(classes[:29], inside(scores[:29, :, 0], scores[:29, :, 1]))
    assert classes[29, 39] == 255


def test_the_envelope_finds_every_plot_it_was_drawn_around_and_says_so(run, planted, tmp_path):
    image, _, cells, cover = planted
    plots = write_layer(tmp_path / "p.gpkg", [point(*c) for c in cells], cover=cover)
    result = run(
        "threshold",
        INPUT=image,
        BOUNDARY=3,
        PLOTS=plots,
        COVER_FIELD="cover",
        PRESENCE_THRESHOLD=50,
        OUTPUT=".tif",
        REPORT=".html",
    )
    assert result.OVERALL_ACCURACY == 1
    assert "not cross-validated" in Path(result.REPORT).read_text(encoding="utf-8")
