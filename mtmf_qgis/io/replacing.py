"""The one rule for outputs: a run replaces only what it would itself have written under that name."""

from __future__ import annotations

import os
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote

from osgeo import gdal

from ..errors import MtmfError, listing
from .envi import ENVI_SUFFIXES, files_of
from .gdal_calls import gdal_errors
from .text import read_bytes
from .xlsx import sheet_names

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".qix", ".qpj", ".sbn", ".sbx", ".cpg")
# Left from an earlier file of the same name, these would lend the new one old statistics, pictures or indexes.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")
_OWN_PROJECTION = (".asc", ".bil", ".bsq", ".bip", ".flt", ".csv", ".sdat")


def stale_companions(final: Path) -> list[Path]:
    """What belonged to an earlier file of this name, and goes with it."""
    stale = [final.with_name(final.name + ending) for ending in _STALE_ENDINGS]
    if final.suffix.lower() in (*ENVI_SUFFIXES, ".sli"):
        stale.append(final.with_name(final.name + ".hdr"))
    return stale + [final.with_suffix(suffix) for suffix in SHAPEFILE_PARTS if final.suffix.lower() == ".shp"]


def require_nothing_lost(final: Path) -> None:
    suffix = final.suffix.lower()
    if suffix in (*ENVI_SUFFIXES, ".sli") and (header := final.with_suffix(".hdr")).is_file():
        _require_no_owner(final, header, [path for path in files_of(header) if not _is_earlier_self(path, final)])
    if suffix == ".shp":
        if not final.exists() and final.with_suffix(".dbf").exists() and not final.with_suffix(".shx").exists():
            _require_no_owner(final, final.with_suffix(".dbf"), [final.with_suffix(".dbf")])
        if not final.exists() and final.with_suffix(".prj").exists():
            owners = (final.with_suffix(other) for other in _OWN_PROJECTION)
            _require_no_owner(final, final.with_suffix(".prj"), [path for path in owners if path.exists()])
    if final.is_file() and final.stat().st_size and suffix in _CONTENTS:
        kind, contents = _CONTENTS[suffix]
        if others := contents(final):
            raise MtmfError(f"{final} holds other {kind} ({listing(others)}) that would be lost. Choose a new file.")


def _is_earlier_self(path: Path, final: Path) -> bool:
    """Where the file system ignores case, it may be found under another spelling."""
    return path.name.lower() == final.name.lower() and final.exists() and path.samefile(final)


def _require_no_owner(final: Path, companion: Path, owners: list[Path]) -> None:
    if owners:
        raise MtmfError(
            f"The output {final.name} would replace {companion}, which belongs to {owners[0].name}. "
            "Choose another name."
        )


def sqlite_uri(path: PurePath) -> str:
    """Of an absolute path. SQLite takes no host, so unlike ``as_uri`` this leaves a share's server in the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


def _in_geopackage(path: Path) -> list[str]:
    """Rasters, styles and projects are tables too. Read-only and immutable, so that looking changes nothing."""
    import sqlite3

    try:
        busy = path.with_name(path.name + "-wal").exists()
        options = "mode=ro" if busy else "mode=ro&immutable=1"
        with closing(sqlite3.connect(f"{sqlite_uri(path)}?{options}", uri=True)) as base:
            names = [name for (name,) in base.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")]
            own = {
                name
                for (name,) in base.execute(
                    "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
                )
            } & {path.stem}
    except sqlite3.Error as error:
        raise MtmfError(f"The existing file {path} is no GeoPackage ({error}). Choose another name.") from error
    others = [name for name in names if name not in own and not name.startswith(("gpkg_", "rtree_", "sqlite_"))]
    return ["saved styles" if name == "layer_styles" else name for name in others]


def _in_workbook(path: Path) -> list[str]:
    return [name for name in sheet_names(read_bytes(path), str(path)) if name not in (path.stem, path.stem[:31])]


def _in_receiver_file(path: Path) -> list[str]:
    with gdal_errors(f"The existing file {path} cannot be read; choose another name"):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layers = [dataset.GetLayer(number) for number in range(dataset.GetLayerCount())]
        return [x.GetName() for x in layers if x.GetName() not in (path.stem, "waypoints") and x.GetFeatureCount()]


_CONTENTS = {
    ".gpkg": ("layers", _in_geopackage),
    ".xlsx": ("sheets", _in_workbook),
    ".gpx": ("layers", _in_receiver_file),
    ".kml": ("layers", _in_receiver_file),
}
