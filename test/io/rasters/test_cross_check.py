"""TIFFs that GDAL reads but never writes, so they are put together here byte by byte."""

import struct
import zlib

import numpy as np
import pytest

import mtmf_qgis as m
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.run import running
from scenes import write_raster

TILE = 32
VALUES = np.random.default_rng(0).integers(1, 9000, (70, 80, 100)).astype("<u2")
WHOLE = Window(0, 0, 70, 80)
REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
NONE, LZW, DEFLATE, ZSTD = 1, 5, 8, 50_000


def lzw(data):
    """Each byte as its own code of 9 bits. The table is cleared (256) before it would need 10, and 257 ends."""
    runs = (data[start : start + 250] for start in range(0, len(data), 250))
    codes = np.concatenate([*([256, *run] for run in runs), [257]])
    return np.packbits(codes[:, None] >> np.arange(8, -1, -1) & 1).tobytes()


def zstd(data):
    """A frame with a window of 128 KB, whose blocks are stored as they are (RFC 8878)."""
    starts = range(0, len(data), 5000)
    blocks = ((data[start : start + 5000], start == starts[-1]) for start in starts)
    return b"\x28\xb5\x2f\xfd\0\x38" + b"".join((8 * len(b) + last).to_bytes(3, "little") + b for b, last in blocks)


def write_tiff(path, values, scheme=NONE, fill_order=1, padded_to=TILE, spoil=lambda tile: tile):
    """In tiles. The bottom ones end at a multiple of ``padded_to`` rows. ``spoil`` changes the bytes of the last."""
    height, width, bands = values.shape
    values = np.pad(values, ((0, -height % padded_to), (0, -width % TILE), (0, 0)))
    tiles = [
        values[y : y + TILE, x : x + TILE].tobytes() for y in range(0, height, TILE) for x in range(0, width, TILE)
    ]
    tiles = list(map({NONE: bytes, LZW: lzw, DEFLATE: zlib.compress, ZSTD: zstd}[scheme], tiles))
    if fill_order == 2:
        tiles = [tile.translate(REVERSED_BITS) for tile in tiles]
    tiles[-1] = spoil(tiles[-1])
    sizes = [len(tile) for tile in tiles]
    lists = np.array([np.cumsum([8, *sizes[:-1]]), sizes], "<u4").tobytes()
    end = 8 + sum(sizes)
    tags = {256: width, 257: height, 258: 16, 259: scheme, 262: 1, 266: fill_order, 277: bands}
    tags |= {322: TILE, 323: TILE, 324: end, 325: end + len(lists) // 2}
    entries = [struct.pack("<HHII", tag, 4, len(tiles) if tag > 323 else 1, value) for tag, value in tags.items()]
    header = b"II*\0" + struct.pack("<I", end + len(lists))
    path.write_bytes(b"".join([header, *tiles, lists, struct.pack("<H", len(tags)), *entries, bytes(4)]))
    return path


def is_fast(cube):
    return cube.layout is not None or cube.packed is not None


@pytest.mark.parametrize("scheme", [NONE, LZW, DEFLATE])
@pytest.mark.parametrize("fill_order", [1, 2])
def test_reversed_bits_are_left_to_gdal(tmp_path, scheme, fill_order):
    cube = open_cube(write_tiff(tmp_path / "a.tif", VALUES, scheme, fill_order))
    assert np.array_equal(cube.read(WHOLE).stored, VALUES)
    assert is_fast(cube) == (fill_order == 1)


@pytest.mark.parametrize("data", [np.s_[:12, :12], np.s_[66:, 70:]])
def test_empty_ground_is_no_proof_of_agreement(tmp_path, data):
    """Zero and 65535 are the same with their bits reversed."""
    values = np.zeros_like(VALUES)
    values[:, ::2], values[data] = 65535, VALUES[data]
    cube = open_cube(write_tiff(tmp_path / "a.tif", values, fill_order=2))
    assert np.array_equal(cube.read(WHOLE).stored, values)


@pytest.mark.parametrize("options", ["", "TILED=YES", "TILED=YES COMPRESS=DEFLATE", "COMPRESS=LZW BLOCKYSIZE=30"])
def test_a_scene_with_empty_borders_and_bands_keeps_its_fast_reader(tmp_path, options):
    values = np.full(VALUES.shape, np.nan, "f4")
    values[15:28, 10:70, 5:40] = VALUES[15:28, 10:70, 5:40]
    assert is_fast(open_cube(write_raster(tmp_path / "a.tif", values, options=options.split())))


@pytest.mark.parametrize("scheme", [NONE, LZW, DEFLATE, ZSTD])
@pytest.mark.parametrize("padded_to", [1, 16, 95])
def test_bottom_tiles_may_end_after_any_row(tmp_path, scheme, padded_to):
    path = write_tiff(tmp_path / "a.tif", VALUES, scheme, padded_to=padded_to)
    assert np.array_equal(open_cube(path).read(WHOLE).stored, VALUES)
    with running("", None) as run:
        cube = run.cube(path)
        assert is_fast(cube)
        assert np.array_equal(cube.read(Window(60, 20, 10, 60)).stored, VALUES[60:, 20:])


@pytest.mark.parametrize("padded_to", [1, TILE])
@pytest.mark.parametrize("damage", ["cut off", "one bit"])
def test_a_damaged_bottom_tile_is_still_refused(tmp_path, padded_to, damage):
    def spoil(tile):
        middle = len(tile) // 2
        return tile[:middle] + (b"" if damage == "cut off" else bytes([tile[middle] ^ 1]) + tile[middle + 1 :])

    path = write_tiff(tmp_path / "a.tif", VALUES, scheme=DEFLATE, padded_to=padded_to, spoil=spoil)
    with pytest.raises(m.MtmfError, match="damaged"):
        m.mnf(path, None)


def test_a_bottom_tile_that_has_lost_some_bytes_is_refused_without_a_checksum(tmp_path):
    """Nine bytes are eight whole codes, so all later values are shifted, and GDAL does not notice."""
    path = write_tiff(tmp_path / "a.tif", VALUES, LZW, spoil=lambda tile: tile[:900] + tile[909:])
    with pytest.raises(m.MtmfError, match="damaged"):
        m.mnf(path, None)


def test_the_top_of_a_tile_is_decoded_without_the_rest(tmp_path):
    """That keeps the comparison cheap. The last tile is whole here, and its second half is gone."""
    path = write_tiff(tmp_path / "a.tif", VALUES[:64, :64], LZW, spoil=lambda tile: tile[: len(tile) // 2])
    assert np.array_equal(open_cube(path).packed.decode(str(path), 1, 1, 8), VALUES[32:40, 32:64])
