"""EnMAP and DESIS L2A: an image, quality layers and XML metadata under one name."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....errors import MtmfError
from ..companions import beside, open_part, read_xml
from ..product import CIRRUS, CLOUD, SHADOW, SNOW, WATER, Flag, Product, date_in, described, layer_of, unsupported

NAME = re.compile(r"(?i)((?:ENMAP\d\d|DESIS)-.*?)-(?:SPECTRAL_IMAGE|METADATA|QL_|HISTORY).*")
_IMAGE = r"-SPECTRAL_IMAGE(_COG)?\.(tiff?|bsq|bil|bip|jp2)"
_ENMAP_FLAGS = {
    "CLOUD": (CLOUD, (1,)), "CLOUDSHADOW": (SHADOW, (1,)), "CIRRUS": (CIRRUS, (1, 2, 3)), "SNOW": (SNOW, (1,)),
    "CLASSES": (WATER, (2,)),
}  # fmt: skip
_DESIS_FLAGS = {SHADOW: [0], SNOW: [2], CLOUD: [5, 6], WATER: [7]}


def identify(path: Path) -> str | None:
    found = NAME.fullmatch(path.name)
    return found[1] if found else None


def read(path: Path) -> Product:
    stem = identify(path) or ""
    enmap, name = stem.upper().startswith("ENMAP"), re.escape(stem)
    sensor = "EnMAP" if enmap else "DESIS"
    if level := re.search(r"(?i)[-_](L1[A-C]|L0)-", stem):
        raise unsupported(path, f"part of {sensor}'s {level[1].upper()} product, of radiance", "the L2A product")
    image, metadata = beside(path, name + _IMAGE), beside(path, name + r"-METADATA\.xml")
    if image is None or metadata is None:
        lacking = (
            f"{stem}-SPECTRAL_IMAGE.TIF, the image"
            if image is None
            else f"{stem}-METADATA.XML, with the wavelengths and the scale"
        )
        raise MtmfError(
            f"{path.name} is part of {sensor}'s L2A product, but {lacking}, is not beside it. Fetch that too."
        )
    root, cube = read_xml(metadata), open_part(image)
    bands = [
        {item.tag.lower(): item.text or "" for item in band} for band in root.iterfind(".//bandCharacterisation/*")
    ]
    keys = "wavelengthcenterofband", "fwhmofband" if enmap else "wavelengthwidthofband", "gainofband", "offsetofband"
    table = np.array([[float(band[key]) for key in keys] for band in bands if keys[0] in band]).reshape(-1, 4)
    cube = described(cube, table[:, 0], table[:, 1], fill=-32768)
    background = float(root.findtext(".//backgroundValue") or 0)
    cube = replace(cube, scale=table[:, 2], offset=table[:, 3], fills=(background,))
    flags, files = [], [str(metadata)]
    if enmap:
        for key, (kind, values) in _ENMAP_FLAGS.items():
            if layer := beside(path, name + rf"-QL_QUALITY_{key}(_COG)?\.(tiff?|bsq|jp2)"):
                flags.append(Flag(kind, layer_of(open_part(layer, False), [0], cube), values))
                files.append(str(layer))
    elif layer := beside(path, name + r"-QL_QUALITY-2(_COG)?\.tiff?"):
        flags = [Flag(kind, layer_of(open_part(layer, False), bands, cube)) for kind, bands in _DESIS_FLAGS.items()]
        files.append(str(layer))
    product = Product(
        f"{sensor} L2A", date_in(root.findtext(".//startTime") or stem[20:]), cube, tuple(flags), files=tuple(files)
    )
    if product.knows_clouds:
        return product
    lacking = f"{stem}-QL_QUALITY{'_CLOUD' if enmap else '-2'}.TIF"
    return replace(
        product, cube=cube.doubting(f"Clouds are not masked, because {lacking} is not beside the image. Fetch it too.")
    )
