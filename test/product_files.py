"""Synthetic sensor products in their vendors' layouts. Each holds the same scene, with a cloud in its corner."""

import numpy as np
from osgeo import gdal

from scenes import mixtures, reference, write_raster

ROWS, COLUMNS = 48, 40
LEFT, TOP = 400_020, 5_800_020
GRID = (LEFT, 30, 0, TOP, 0, -30)
CUBE, WAVELENGTHS, ENDMEMBERS, ABUNDANCES = mixtures(ROWS, COLUMNS, 60)
WIDTHS = np.full(60, 10.0)
CLOUD = np.zeros((ROWS, COLUMNS), "u1")
CLOUD[:4, :5] = 1
ENMAP = "ENMAP01-____L2A-DT0000004950_20221103T162438Z_001_V010110_20221118T145147Z"
DESIS = "DESIS-HSI-L2A-DT0483531728_001-20200804T234520-V0210"
EMIT = "EMIT_L2A_{}_001_20220827T060753_2223904_013.nc"


def whole_numbers(fill, gain=1):
    stored = (CUBE * gain * 10_000).round().astype("i2")
    stored[-1] = fill
    return stored


def write_netcdf(path, sizes, arrays, attributes=None, options=()):
    """``arrays`` maps a name, with its groups, to the names of its axes, its values and any attributes."""
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path), [], list(options))
    groups = {"": dataset.GetRootGroup()}
    axes = {name: groups[""].CreateDimension(name, None, None, size) for name, size in sizes.items()}

    def kind(values):
        codes = {"f4": gdal.GDT_Float32, "f8": gdal.GDT_Float64, "i4": gdal.GDT_Int32, "i2": gdal.GDT_Int16}
        code = codes.get(np.asarray(values).dtype.str[1:])
        return gdal.ExtendedDataType.Create(code) if code else gdal.ExtendedDataType.CreateString()

    def describe(owner, facts):
        for key, value in facts.items():
            owner.CreateAttribute(key, [] if isinstance(value, str) else [len(value)], kind(value)).Write(value)

    describe(groups[""], attributes or {})
    for name, (along, values, *facts) in arrays.items():
        group, _, last = name.rpartition("/")
        if group not in groups:
            groups[group] = groups[""].CreateGroup(group)
        array = groups[group].CreateMDArray(last, [axes[axis] for axis in along], kind(values))
        array.Write(values) if isinstance(values, list) else array.WriteArray(np.ascontiguousarray(values))
        describe(array, facts[0] if facts else {})
    return path


def dlr_metadata(path, element, width, gain, offset):
    bands = "".join(
        f"<{element}><wavelengthCenterOfBand>{centre}</wavelengthCenterOfBand><{width}>10</{width}>"
        f"<{gain}>0.0001</{gain}><{offset}>0</{offset}></{element}>"
        for centre in WAVELENGTHS
    )
    path.write_text(
        f"<level_X><other><{element}/></other><specific><bandCharacterisation>{bands}</bandCharacterisation></specific></level_X>"
    )


def enmap(folder):
    dlr_metadata(folder / f"{ENMAP}-METADATA.XML", "bandID", "FWHMOfBand", "GainOfBand", "OffsetOfBand")
    stored = whole_numbers(-32768)
    stored[..., 28:31] = -32768
    for name, values in (
        ("CLOUD", CLOUD),
        ("CLOUDSHADOW", np.roll(CLOUD, 10, 0)),
        ("CLASSES", 1 + np.roll(CLOUD, 20, 0)),
    ):
        write_raster(folder / f"{ENMAP}-QL_QUALITY_{name}.TIF", values, GRID)
    return write_raster(folder / f"{ENMAP}-SPECTRAL_IMAGE.TIF", stored, GRID)


def desis(folder):
    dlr_metadata(folder / f"{DESIS}-METADATA.xml", "band", "wavelengthWidthOfBand", "gainOfBand", "offsetOfBand")
    quality = np.zeros((ROWS, COLUMNS, 10), "u1")
    quality[..., 6], quality[..., 7], quality[..., 8] = CLOUD, np.roll(CLOUD, 20, 0), 1
    write_raster(folder / f"{DESIS}-QL_QUALITY-2.tif", quality, GRID)
    return write_raster(folder / f"{DESIS}-SPECTRAL_IMAGE.tif", whole_numbers(-32768), GRID)


def emit(folder, lookup=None, cube=None):
    """The swath is the scene turned on its side, unless a real ``lookup`` (rows, columns, transform) is given."""
    rows, columns, transform = lookup or (*np.indices((ROWS, COLUMNS), "i4")[::-1] + 1, GRID)
    swath = (CUBE.transpose(1, 0, 2) if cube is None else cube).astype("f4")
    good = ((WAVELENGTHS < 1340) | (WAVELENGTHS > 1445)).astype("i4")
    swath[..., good == 0] = -0.01
    sizes = dict(zip(("downtrack", "crosstrack", "bands", "ortho_y", "ortho_x"), (*swath.shape, *rows.shape)))
    facts = {
        "instrument": "EMIT",
        "geotransform": list(map(float, transform)),
        "spatial_ref": reference(4326 if lookup else 32633).ExportToWkt(),
    }
    along = list(sizes)[:3]
    arrays = {
        "reflectance": (along, swath),
        "location/glt_y": (list(sizes)[3:], rows),
        "location/glt_x": (list(sizes)[3:], columns),
    }
    arrays |= {
        f"sensor_band_parameters/{key}": (["bands"], values)
        for key, values in (("wavelengths", WAVELENGTHS), ("fwhm", WIDTHS), ("good_wavelengths", good))
    }
    if lookup is None:
        mask = np.dstack([np.ones_like(CLOUD.T), 0 * CLOUD.T, CLOUD.T]).astype("f4")
        names = ["Aggregate Flag", "Cirrus flag", "Cloud flag"]
        layers = {"mask": (along, mask), "sensor_band_parameters/mask_bands": (["bands"], names)}
        write_netcdf(folder / EMIT.format("MASK"), sizes | {"bands": 3}, layers)
    return write_netcdf(folder / EMIT.format("RFL"), sizes, arrays, facts)


def prisma(folder, level="L2D"):
    import h5py

    path = folder / f"PRS_{level}_STD_20200627102358_20200627102402_0001.he5"
    with h5py.File(path, "w") as file:
        file.attrs.update(
            Epsg_Code=np.uint32(32633),
            Product_ULcorner_easting=np.float32(LEFT + 15),
            Product_ULcorner_northing=np.float32(TOP - 15),
        )
        for name, bands, top in (("Vnir", np.arange(19, -1, -1), 1.0), ("Swir", np.arange(59, 19, -1), 0.9)):
            stored = np.pad(((CUBE[..., bands] + 0.2) / (top + 0.2) * 65_535).round(), ((0, 0), (0, 0), (2, 0))).astype(
                "u2"
            )
            stored[-1] = 0
            file[f"HDFEOS/SWATHS/PRS_{level}_HCO/Data Fields/{name.upper()}_Cube"] = stored.transpose(0, 2, 1)
            centres = np.pad(WAVELENGTHS[bands], (2, 0)).astype("f4")
            file.attrs.update(
                {
                    f"List_Cw_{name}": centres,
                    f"List_Fwhm_{name}": 10 * np.sign(centres),
                    f"List_Cw_{name}_Flags": (centres > 0).astype("u1"),
                }
            )
            file.attrs.update({f"L2Scale{name}Min": np.float32(-0.2), f"L2Scale{name}Max": np.float32(top)})
    return path


def neon(folder):
    import h5py

    path = folder / "NEON_D17_SJER_DP1_20190401_182143_reflectance.h5"
    with h5py.File(path, "w") as file:
        group = file.create_group("SJER/Reflectance")
        group.attrs.update(Band_Window_1_Nanometers=[1340, 1445], Band_Window_2_Nanometers=[1790, 1955])
        cube = group.create_dataset(
            "Reflectance_Data", data=whole_numbers(-9999), chunks=(20, 16, 14), compression="gzip"
        )
        cube.attrs.update(Scale_Factor=10_000.0, Data_Ignore_Value=-9999.0, Interleave="BSQ")
        group["Metadata/Spectral_Data/Wavelength"], group["Metadata/Spectral_Data/FWHM"] = WAVELENGTHS, WIDTHS
        group["Metadata/Coordinate_System/EPSG Code"] = "32633"
        group["Metadata/Coordinate_System/Map_Info"] = f"UTM, 1.000, 1.000, {LEFT}, {TOP}, 30, 30, 33, North, WGS-84"
    return path


def tanager(folder):
    import h5py

    path, stored = folder / "20250511_074311_00_4001_ortho_sr_hdf5.h5", CUBE.astype("f4").transpose(2, 0, 1).copy()
    stored[:, -1] = -9999
    with h5py.File(path, "w") as file:
        cube = file.create_dataset("HDFEOS/GRIDS/HYP/Data Fields/surface_reflectance", data=stored)
        cube.attrs.update(wavelengths=WAVELENGTHS, fwhm=WIDTHS, good_wavelengths=(np.arange(60) != 29).astype("u1"))
        file["HDFEOS/GRIDS/HYP/Data Fields/beta_cloud_mask"] = CLOUD
        file["HDFEOS/GRIDS/HYP"].attrs["epsg_code"] = 32633
        corners = f"UpperLeftPointMtrs=({LEFT}.00,{TOP}.00)\nLowerRightMtrs=({LEFT + 30 * COLUMNS},{TOP - 30 * ROWS})"
        file["HDFEOS INFORMATION/StructMetadata.0"] = np.bytes_(f"GROUP=GridStructure\n{corners}\nEND")
    return path


def aviris(folder, name="f130522t01p00r11_corr_v1", gain=1):
    """Classic, with no ending, turned by a right angle, and with fill that the header does not declare."""
    path = folder / name
    np.rot90(whole_numbers(-50, gain)).astype(">i2").transpose(0, 2, 1).tofile(path)
    path.with_suffix(".hdr").write_text(
        f"ENVI\nsamples = {ROWS}\nlines = {COLUMNS}\nbands = 60\ndata type = 2\ninterleave = bil\nbyte order = 1\n"
        f"map info = {{UTM, 1, 1, {LEFT + 30 * COLUMNS}, {TOP}, 30, 30, 33, North, WGS-84, rotation=-90}}\n"
        f"wavelength = {{{', '.join(map(str, WAVELENGTHS))}}}\n"
    )
    return path


def aviris_3(folder, scene="AV320230926t201618_000", gain=1):
    stored = (CUBE * gain).astype("f4").transpose(2, 0, 1).copy()
    stored[:, -1] = -9999
    grid = {"GeoTransform": " ".join(map(str, GRID)), "spatial_ref": reference(32633).ExportToWkt()}
    arrays = {
        "reflectance/reflectance": (["band", "y", "x"], stored),
        "transverse_mercator": (["one"], np.zeros(1), grid),
    }
    arrays |= {"reflectance/wavelength": (["band"], WAVELENGTHS), "reflectance/fwhm": (["band"], WIDTHS)}
    return write_netcdf(
        folder / f"{scene}_L2A_OE_f6d5005c_RFL_ORT.nc",
        {"band": 60, "y": ROWS, "x": COLUMNS, "one": 1},
        arrays,
    )
