"""Synthetic multispectral products in their vendors' layouts, with a planted reflectance."""

import re
from pathlib import Path

import numpy as np
from osgeo import gdal

from scenes import mixtures, write_raster

ROWS, COLUMNS = 48, 40
LEFT, TOP = 400_020, 5_800_020
_, WAVELENGTHS, ENDMEMBERS, ABUNDANCES = mixtures(ROWS, COLUMNS, 211)
# Name, centre and width. Sentinel-2A's and Landsat 8's are from ESA's and NASA's response curves.
SENTINEL = {
    "B2": (492, 64), "B3": (560, 34), "B4": (665, 29), "B5": (704, 13), "B6": (740, 13), "B7": (783, 18),
    "B8": (833, 104), "B8A": (865, 19), "B11": (1614, 89), "B12": (2202, 173),
}  # fmt: skip
LANDSAT_8 = {
    "B1": (443, 15), "B2": (483, 59), "B3": (561, 57), "B4": (655, 37), "B5": (865, 27), "B6": (1609, 84),
    "B7": (2201, 186),
}  # fmt: skip
LANDSAT_5 = {"B1": (485, 70), "B2": (560, 80), "B3": (660, 60), "B4": (830, 140), "B5": (1650, 200), "B7": (2215, 270)}
ASTER = {
    "B1": (556, 80), "B2": (661, 62), "B3N": (807, 104), "B4": (1656, 92), "B5": (2167, 35), "B6": (2208, 39),
    "B7": (2266, 47), "B8": (2335, 70), "B9": (2398, 66),
}  # fmt: skip
SCENE = "T33UUU_20230821T100601"
_SENTINEL_IDS = ["B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B10", "B11", "B12"]


def grid(size):
    return (LEFT, size, 0, TOP, 0, -size)


def planted(bands):
    """(ROWS, COLUMNS, n_bands): the mixtures as bands with square responses see them, with a little noise."""
    seen = [
        [
            np.interp(np.linspace(-0.5, 0.5, 21) * width + centre, WAVELENGTHS, spectrum).mean()
            for spectrum in ENDMEMBERS
        ]
        for centre, width in bands.values()
    ]
    return ABUNDANCES @ np.transpose(seen) + np.random.default_rng(0).normal(0, 0.001, (ROWS, COLUMNS, len(bands)))


def finer(plane):
    """Four pixels for each, none of which has their mean."""
    return np.kron(plane, np.ones((2, 2))) + np.tile([[0.012, -0.004], [-0.005, -0.003]], plane.shape)


def write_band(path, stored, transform, tile=32):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix != ".jp2":
        return Path(write_raster(path, stored, transform))
    source = gdal.Open(write_raster("/vsimem/band.tif", stored, transform))
    options = ["REVERSIBLE=YES", "QUALITY=100", f"BLOCKXSIZE={tile}", f"BLOCKYSIZE={tile}", "RESOLUTIONS=2"]
    gdal.GetDriverByName("JP2OpenJPEG").CreateCopy(str(path), source, options=options)
    gdal.Unlink("/vsimem/band.tif")
    Path(f"{path}.aux.xml").unlink(missing_ok=True)
    return path


def sentinel_metadata(offsets=None, scene=SCENE):
    """``offsets`` are by band name; by default all are -1000."""
    layers = [f"B{name[1:]:0>2}_20m" for name in SENTINEL if name != "B8"] + ["SCL_20m"]
    layers += [f"B0{number}_10m" for number in (2, 3, 4, 8)]
    text = "<PRODUCT_START_TIME>2023-08-21T10:06:01Z</PRODUCT_START_TIME><SPACECRAFT_NAME>Sentinel-2A</SPACECRAFT_NAME>"
    text += "".join(f"<IMAGE_FILE>GRANULE/L2A/IMG_DATA/R{layer[-3:]}/{scene}_{layer}</IMAGE_FILE>" for layer in layers)
    text += "<BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE>"
    for number, name in enumerate(_SENTINEL_IDS):
        centre, width = SENTINEL.get(name, (1000, 20))
        text += (
            f'<BOA_ADD_OFFSET band_id="{number}">{(offsets or {}).get(name, -1000)}</BOA_ADD_OFFSET>'
            f'<Spectral_Information bandId="{number}" physicalBand="{name}"><Wavelength><CENTRAL>{centre}</CENTRAL>'
            f"</Wavelength><Spectral_Response><STEP>{width / 2}</STEP><VALUES>0.1 0.5 1 0.5 0.1</VALUES>"
            "</Spectral_Response></Spectral_Information>"
        )
    return f"<Level-2A_User_Product>{text}</Level-2A_User_Product>"


def sentinel(folder, metadata=None, offsets=-1000, classes=None, edit=None, ending=".tif"):
    """A SAFE folder with the images of 10 and 20 m that the metadata list. ``edit`` may change a layer's numbers."""
    metadata = metadata or sentinel_metadata()
    safe = folder / "S2A_MSIL2A_synthetic.SAFE"
    safe.mkdir(parents=True)
    (safe / "MTD_MSIL2A.xml").write_text(metadata, encoding="utf-8")
    (safe / "manifest.safe").write_text("<manifest/>")
    planes = dict(zip(SENTINEL, np.moveaxis(planted(SENTINEL), 2, 0)))
    for listed, layer, size in re.findall(r"<IMAGE_FILE>([^<]*_(\w{3})_([12]0)m)<", metadata):
        name = layer.replace("B0", "B")
        if name == "SCL":
            stored = np.full((ROWS, COLUMNS), 4, "u1") if classes is None else classes.astype("u1")
        elif name in planes:
            offset = offsets.get(name, -1000) if isinstance(offsets, dict) else offsets
            stored = ((finer(planes[name]) if size == "10" else planes[name]) * 10_000 - offset).round().astype("u2")
        else:
            continue
        if edit:
            edit(f"{layer}_{size}m", stored)
        # As in ESA's files, the tiles of 10 m do not line up with those of 20 m.
        write_band(safe / f"{listed}{ending}", stored, grid(int(size)), 48 if size == "10" else 32)
    return safe


def landsat(folder, product="LC09_L2SP_193023_20220724_20230406_02_T1", bands=LANDSAT_8, quality=None, saturation=None):
    """The scale is not the usual one, so only a reader of the metadata gets it right. Returns the MTL file."""
    lines = ["GROUP = LANDSAT_METADATA_FILE", "GROUP = IMAGE_ATTRIBUTES", "DATE_ACQUIRED = 2022-07-24"]
    lines.append("END_GROUP = IMAGE_ATTRIBUTES")
    for group, scale, offset in (
        ("LEVEL2_SURFACE_REFLECTANCE_PARAMETERS", "3.0e-05", -0.25),
        ("LEVEL1_RADIOMETRIC_RESCALING", "2.0000E-05", -0.1),
    ):
        lines.append(f"  GROUP = {group}")
        lines += [f"    REFLECTANCE_MULT_BAND_{name[1:]} = {scale}" for name in bands]
        lines += [f"    REFLECTANCE_ADD_BAND_{name[1:]} = {offset}" for name in bands]
        lines.append(f"  END_GROUP = {group}")
    layers = {f"SR_{name}": (plane + 0.25) / 3e-5 for name, plane in zip(bands, np.moveaxis(planted(bands), 2, 0))}
    layers["QA_PIXEL"] = np.full((ROWS, COLUMNS), 21_824) if quality is None else quality
    layers["QA_RADSAT"] = np.zeros((ROWS, COLUMNS)) if saturation is None else saturation
    for name, values in layers.items():
        write_band(folder / f"{product}_{name}.TIF", values.round().astype("u2"), grid(30))
    path = folder / f"{product}_MTL.txt"
    path.write_text("\n".join([*lines, "END_GROUP = LANDSAT_METADATA_FILE", "END"]))
    return path


def aster(folder, date="09282006", version=4, transform=None, margin=0):
    """The VNIR bands reach ``margin`` of their pixels further on each side. Returns band 1."""
    left, across, turn, top, other_turn, down = transform or grid(30)
    corner = gdal.ApplyGeoTransform((left, across, turn, top, other_turn, down), -margin / 2, -margin / 2)
    paths = []
    for name, plane in zip(ASTER, np.moveaxis(planted(ASTER), 2, 0)):
        vnir = name in ("B1", "B2", "B3N")
        telescope = "VNIR" if vnir else "SWIR"
        if version == 4:
            path = folder / f"AST_07XT_004{date}074522_20250531042133_SRF_{telescope}_B0{name[1:]}.tif"
        else:
            stem = f"AST_07XT_003{date}074522_2019080506131{6 if vnir else 7}_8698"
            path = folder / stem / f"{stem}.SurfaceReflectance{telescope}.Band{name[1:]}.tif"
        place = (
            (corner[0], across / 2, turn / 2, corner[1], other_turn / 2, down / 2) if vnir else transform or grid(30)
        )
        values = np.pad(finer(plane), margin, constant_values=0.9) if vnir else plane
        paths.append(write_band(path, (values * 1000).round().astype("i2"), place))
    return paths[0]
