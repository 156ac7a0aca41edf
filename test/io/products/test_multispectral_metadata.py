"""Metadata give the numbers that they state or one of our own errors, whatever was done to them."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import band_products as files
from mtmf_qgis.errors import MtmfError
from mtmf_qgis.io.products.finding import find_product
from mtmf_qgis.io.products.multispectral.landsat import read_mtl

WORDS = st.sampled_from(["LEVEL1", "LEVEL2", "MULT_BAND_1", "MULT_BAND_10", "GROUP_SIZE"])
GROUPS = st.dictionaries(WORDS, st.dictionaries(WORDS, st.floats(-1e6, 1e6).map(repr), max_size=4), max_size=4)
SPLICES = st.sampled_from(["", "nan", "-", "0", "1e999", "<", '"', "=", "\n", "\0", "é"])


@pytest.fixture(scope="module")
def metadata(tmp_path_factory):
    folder = tmp_path_factory.mktemp("products")
    paths = {"sentinel": files.sentinel(folder / "s") / "MTD_MSIL2A.xml", "landsat": files.landsat(folder / "l")}
    return {sensor: (path, path.read_text()) for sensor, path in paths.items()}


def cube_of(path, text):
    path.write_text(text, encoding="utf-8")
    try:
        return find_product(path, None, None, "").cube
    except MtmfError:
        return None


@given(groups=GROUPS, line_end=st.sampled_from(["\n", "\r\n"]))
def test_the_three_forms_of_an_mtl_keep_each_key_in_its_group(tmp_path, groups, line_end):
    odl, xml = ["GROUP = LANDSAT_METADATA_FILE"], ""
    for name, items in groups.items():
        odl += [f"  GROUP = {name}", *(f'    {key} = "{value}"' for key, value in items.items()), f"END_GROUP={name}"]
        xml += f"<{name}>{''.join(f'<{key}>{value}</{key}>' for key, value in items.items())}</{name}>"
    forms = {
        "txt": line_end.join(odl),
        "xml": f"<LANDSAT_METADATA_FILE>{xml}</LANDSAT_METADATA_FILE>",
        "json": json.dumps({"LANDSAT_METADATA_FILE": groups}),
    }
    for ending, text in forms.items():
        (tmp_path / f"MTL.{ending}").write_bytes(text.encode())
        assert read_mtl(tmp_path / f"MTL.{ending}") == groups


def test_an_mtl_that_is_cut_off_anywhere_never_gives_another_scale(metadata):
    path, text = metadata["landsat"]
    end = text.index("END_GROUP = LEVEL2")
    assert not any(cube_of(path, text[:cut]) for cut in range(end + 1))
    cube = cube_of(path, text[: text.index("END_GROUP = LEVEL1")])
    assert (set(cube.scale), set(cube.offset)) == ({3e-5}, {-0.25})


@pytest.mark.parametrize("sensor", ["sentinel", "landsat"])
@given(place=st.floats(0, 1), length=st.integers(0, 12), splice=SPLICES, value=st.booleans())
def test_damaged_metadata_give_finite_numbers_or_a_refusal(metadata, sensor, place, length, splice, value):
    path, text = metadata[sensor]
    start = int(place * len(text))
    if value:
        start = max(text.rfind(">", 0, start), text.rfind("=", 0, start)) + 1
    cube = cube_of(path, text[:start] + splice + text[start + length :])
    if cube is not None:
        positive = np.array([cube.scale, cube.all_bands.wavelengths, cube.all_bands.fwhm])
        assert np.isfinite([*positive, cube.offset]).all()
        assert (positive > 0).all()


def test_a_sentinel_2_offset_that_only_some_bands_state_is_refused(metadata):
    path, text = metadata["sentinel"]
    assert cube_of(path, text) is not None
    assert cube_of(path, text.replace('<BOA_ADD_OFFSET band_id="8">-1000</BOA_ADD_OFFSET>', "")) is None
