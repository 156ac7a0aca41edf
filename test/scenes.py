"""Synthetic rasters and layers with a planted truth, written and read with plain GDAL."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, gdal_array, ogr, osr

UTM = (500_000, 10, 0, 4_000_000, 0, -10)


def reference(epsg):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def write_raster(
    path, values, transform=UTM, epsg=32633, nodata=None, wavelengths=None, names=None, driver="GTiff", options=()
):
    """``values`` is (rows, columns) or (rows, columns, bands)."""
    values = np.atleast_3d(values)
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype.type)
    dataset = gdal.GetDriverByName(driver).Create(
        str(path), values.shape[1], values.shape[0], values.shape[2], kind, list(options)
    )
    if transform:
        dataset.SetGeoTransform(transform)
        dataset.SetProjection(reference(epsg).ExportToWkt())
    for index in range(values.shape[2]):
        band = dataset.GetRasterBand(index + 1)
        band.WriteArray(values[..., index])
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if wavelengths is not None:
            band.SetMetadata({"wavelength": str(wavelengths[index]), "wavelength_units": "nm"})
        if names:
            band.SetDescription(names[index])
    dataset.FlushCache()
    return str(path)


def read(path):
    """(rows, columns, bands) as stored."""
    dataset = gdal.Open(str(path))
    return np.moveaxis(dataset.ReadAsArray().reshape(dataset.RasterCount, dataset.RasterYSize, -1), 0, 2).astype(float)


def band_names(path):
    dataset = gdal.Open(str(path))
    return [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]


def centre(row, column, transform=UTM):
    return gdal.ApplyGeoTransform(transform, column + 0.5, row + 0.5)


def point(row, column, transform=UTM):
    return "POINT({} {})".format(*centre(row, column, transform))


def box(top, left, bottom, right, transform=UTM):
    corners = ((left, top), (right, top), (right, bottom), (left, bottom), (left, top))
    return "POLYGON((" + ",".join("{} {}".format(*gdal.ApplyGeoTransform(transform, *c)) for c in corners) + "))"


def write_layer(path, shapes, epsg=32633, to_epsg=None, **columns):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer(Path(path).stem, reference(to_epsg or epsg) if epsg else None)
    columns = {name: np.asarray(v).tolist() if isinstance(v, np.ndarray) else list(v) for name, v in columns.items()}
    for name, values in columns.items():
        layer.CreateField(
            ogr.FieldDefn(name, {str: ogr.OFTString, int: ogr.OFTInteger}.get(type(values[0]), ogr.OFTReal))
        )
    layer.StartTransaction()
    for index, wkt in enumerate(shapes):
        feature, shape = ogr.Feature(layer.GetLayerDefn()), ogr.CreateGeometryFromWkt(wkt)
        if to_epsg:
            shape.Transform(osr.CoordinateTransformation(reference(epsg), reference(to_epsg)))
        feature.SetGeometry(shape)
        for name, values in columns.items():
            if values[index] is not None:
                feature.SetField(name, values[index])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def read_layer(path):
    """Each column as an array, with the centroids as "xy" where there are geometries."""
    dataset = ogr.Open(str(path))
    layer = dataset.GetLayer(0)
    features = list(layer)
    columns = {field.GetName(): np.array([f.GetField(field.GetName()) for f in features]) for field in layer.schema}
    if features and features[0].GetGeometryRef():
        columns["xy"] = np.array([f.GetGeometryRef().Centroid().GetPoint_2D() for f in features])
    return columns


def write_spectra(path, axis, title="wavelength", **spectra):
    rows = np.column_stack([axis, *spectra.values()])
    np.savetxt(path, rows, delimiter=",", header=",".join([title, *spectra]), comments="", fmt="%.10g")
    return str(path)


def mixtures(rows=40, columns=50, bands=30, count=4, noise=0.003, seed=0):
    """A cube of smooth mixtures, with its wavelengths, endmembers and abundances."""
    from scipy.ndimage import gaussian_filter

    random, wavelengths = np.random.default_rng(seed), np.linspace(450, 2400, bands).round()
    curves = gaussian_filter(random.standard_normal((count, bands)), (0, bands / 15))
    endmembers = 0.35 + 0.12 * curves / curves.std()
    fields = gaussian_filter(random.standard_normal((rows, columns, count)), (3, 3, 0))
    weights = np.exp(2 * fields / fields.std())
    abundances = weights / weights.sum(axis=2, keepdims=True)
    return (
        abundances @ endmembers + noise * random.standard_normal((rows, columns, bands)),
        wavelengths,
        endmembers,
        abundances,
    )


def refused(match):
    from qgis.core import QgsProcessingException

    return pytest.raises(QgsProcessingException, match=rf"(?s)^(?!.*Traceback).*{match}")


def contents(folder):
    return {str(p): hashlib.sha256(p.read_bytes()).hexdigest() if p.is_file() else "" for p in Path(folder).rglob("*")}


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def warned(result, text):
    return any(text in warning for warning in result.summary["warnings"])


def road(data):
    return np.loadtxt(data / "jasper/endmembers.csv", delimiter=",", skiprows=1)[:, 4]


CLASSES = ["PV", "NPV", "BS", "Rock"]


def said(summary):
    """The answer, the next step and the details that open the appendix, as one text."""
    return " ".join([*summary["answer"], summary.get("next_step", ""), *summary.get("details", [])])
