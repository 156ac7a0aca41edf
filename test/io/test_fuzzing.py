"""Damaged files give a result or one of our own errors, never anything else."""

import json
import random
import shutil

import pytest

import mtmf_qgis as m
from mtmf_qgis.io.tables.cover import read_cover
from scenes import mixtures, write_raster
from spectra_files import CLEAN, SAVED_AS
from tools.package import ROOT

STORED = ROOT / "test/stored"
SPLICES = [
    b"",
    b"\0",
    b"\xff\xfe",
    b"-1",
    b"1e999",
    b"99999999999",
    b"nan",
    b",",
    b";",
    b"\n",
    b'"',
    b"{",
    b"}",
    b"%",
    b"0",
]


def damaged(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(min(len(data), dice.choice([600, len(data)])) or 1)
        data[at : at + dice.choice([0, 1, 1, 3, 40, len(data) * (dice.random() < 0.3)])] = dice.choice(
            [*SPLICES, dice.randbytes(1)]
        )
    return bytes(data)


def outcomes(path, read, versions):
    seen = set()
    for version in versions:
        path.write_bytes(version)
        try:
            read(path)
            seen.add("result")
        except m.MtmfError:
            seen.add("refusal")
    return seen


def fuzz(path, original, read, rounds=150):
    dice = random.Random(path.name)
    assert "refusal" in outcomes(path, read, (damaged(original, dice) for _ in range(rounds)))


@pytest.mark.parametrize("way", ["bom", "utf-16", "windows-1252", "in rows", "envi plot"])
def test_tables_of_spectra(tmp_path, way):
    fuzz(tmp_path / "s.csv", SAVED_AS[way], m.read_spectra, 400)


@pytest.mark.parametrize("pattern", ["ribb00001.asd", "*-de.sig", "darwin.sed", "soil.*", "library_berlin.hdr"])
def test_instrument_files(data, tmp_path, pattern):
    source = next((data / "spectra").glob(pattern))
    for ending in ("sli", "csv"):
        shutil.copy(data / f"spectra/library_berlin.{ending}", tmp_path)
    fuzz(tmp_path / source.name, source.read_bytes(), m.read_spectra, 80)


def test_spreadsheets_and_plot_sheets(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for line in CLEAN.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "s.xlsx")
    fuzz(tmp_path / "s.xlsx", (tmp_path / "s.xlsx").read_bytes(), m.read_spectra)
    sheet = b"id,x,y,cover\n1,5.5,6,30-39\n2,7,8.25,<5\n3,1,2,35%\n"
    fuzz(tmp_path / "p.csv", sheet, lambda path: read_cover(m.read_features(path).located(), "cover"), 600)


def with_one_part_changed(text, dice):
    document = json.loads(text)
    places, queue = [], [document]
    while queue:
        node = queue.pop()
        for key in list(node) if isinstance(node, dict) else range(min(len(node), 3)):
            places.append((node, key))
            queue += [node[key]] * isinstance(node[key], (dict, list))
    node, key = dice.choice(places)
    other, other_key = dice.choice(places)
    node[key] = dice.choice(
        [None, -1, 0, 3, 10**9, 0.5, "", "x", [], [1], {}, True, *[json.loads(json.dumps(other[other_key]))] * 6]
    )
    return json.dumps(document).encode()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    [
        "1/transform",
        "1/chain_model",
        "1/score_model",
        "1/som_model",
        "1/likelihood_model",
        "1/angle_model",
        "2/target_model",
        "2/score_model",
        "2/blended_model",
        "3/target_model",
        "3/score_model",
    ],
)
def test_transforms_and_models(tmp_path, name):
    folder, name = STORED / name[0], name[2:]
    apply = m.apply_mnf if name == "transform" else m.apply_model
    image, text, dice = (
        folder / ("scores.tif" if name == "score_model" else "cube.tif"),
        (folder / f"{name}.json").read_text(),
        random.Random(name),
    )
    versions = [with_one_part_changed(text, dice) for _ in range(120)] + [
        damaged(text.encode(), dice) for _ in range(30)
    ]
    assert outcomes(tmp_path / "file.json", lambda path: apply(image, path, tmp_path / "out.tif"), versions) == {
        "result",
        "refusal",
    }


def test_long_tables_angles_codes_and_headers(tmp_path):
    long = "name,wavelength,value\n" + "".join(f"{name},{at},0.{at}\n" for name in "ab" for at in range(400, 460, 10))
    fuzz(tmp_path / "l.csv", long.encode(), m.read_spectra, 500)
    sheet = "Site;Heath;Crew;A\nplot;lon;lat;domin\nid;deg;deg;-\n"
    sheet += "# 1;13°32'00.8\"E;52 20.3 N;+\n2;13.5;52.3;4\n3;13.6;52.4;10\n"
    fuzz(tmp_path / "p.csv", sheet.encode(), lambda path: read_cover(m.read_features(path).located(), "domin"), 600)
    image = write_raster(tmp_path / "c.bsq", mixtures(8, 9, 10)[0], driver="ENVI")
    header = (tmp_path / "c.hdr").read_text() + " wavelength = {1,2,3,4,5,6,7,8,9.5,10}\nfwhm = {1,1,1,1,1,1,1,1,1,1}\n"
    fuzz(tmp_path / "c.hdr", header.encode("utf-8-sig"), lambda path: m.mnf(image, None), 300)
