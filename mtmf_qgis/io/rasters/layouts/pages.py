"""Reading a TIFF that has a page for each band, as some cameras write it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .... import limits
from ....methods.arrays import Floats, Ints
from ...gdal_calls import gdal_errors, open_raster
from ..grid import Window


def _page(path: str, number: int) -> Any:
    return open_raster(f"GTIFF_DIR:{number}:{path}")


def _shape(dataset: Any) -> tuple[int, int, int, int]:
    return dataset.RasterXSize, dataset.RasterYSize, dataset.RasterCount, dataset.GetRasterBand(1).DataType


@dataclass(frozen=True)
class PageLayout:
    """``numbers`` has each band's page, counted from 1."""

    numbers: tuple[int, ...]

    @classmethod
    def of(cls, dataset: Any, path: str) -> PageLayout | None:
        """The pages of one band that are like the first, if there are several. A thumbnail is not."""
        if dataset.GetDriver().ShortName != "GTiff" or dataset.RasterCount != 1 or path.startswith("GTIFF_DIR:"):
            return None
        listed = [int(name.split(":")[1]) for name, _ in dataset.GetSubDatasets() if name.startswith("GTIFF_DIR:")]
        limits.enforce(len(listed), limits.BANDS, "pages", path)
        alike = tuple(number for number in listed if _shape(_page(path, number)) == _shape(dataset))
        return cls(alike) if len(alike) > 1 else None

    def read(self, path: str, window: Window, bands: Ints) -> Floats:
        area = window.column, window.row, window.width, window.height
        with gdal_errors(f"The raster {path} cannot be read; it may be truncated or damaged"):
            planes = [_page(path, self.numbers[band]).ReadAsArray(*area) for band in bands]
        return np.moveaxis(np.array(planes), 0, -1)
