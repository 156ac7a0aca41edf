"""Writing spectra as CSV or as an ENVI library."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Floats
from ..envi import header_text
from ..tables.sheets import write_csv


def write_spectra(path: str, names: Sequence[str], values: Floats, wavelengths: Floats | None) -> None:
    """``values`` is (n_spectra, n_channels). The ending, .csv or .sli, chooses the format."""
    target = Path(path)
    if wavelengths is not None:
        # A band of an image that is no spectral one, such as a stack's cloud mask, has 0 for its wavelength.
        values, wavelengths = values[:, wavelengths > 0], wavelengths[wavelengths > 0]
    if target.suffix.lower() == ".csv":
        axis = np.arange(1, values.shape[1] + 1) if wavelengths is None else wavelengths
        title = "band" if wavelengths is None else "wavelength_nm"
        write_csv(path, [[title, *names], *np.column_stack([axis, values.T]).tolist()])
        return
    if target.suffix.lower() != ".sli":
        raise MtmfError(f"The output {target.name} must end in .csv, or in .sli for an ENVI library.")
    header = {
        "samples": values.shape[1],
        "lines": len(values),
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Spectral Library",
        "data type": 5,
        "interleave": "bsq",
        "byte order": 0,
        "spectra names": "{" + ", ".join(map(header_text, names)) + "}",
    }
    if wavelengths is not None:
        header["wavelength units"] = "Nanometers"
        header["wavelength"] = "{" + ",\n ".join(f"{value:.10g}" for value in wavelengths) + "}"
    target.write_bytes(values.astype("<f8").tobytes())
    lines = ["ENVI", *(f"{key} = {value}" for key, value in header.items()), ""]
    target.with_suffix(".hdr").write_text("\n".join(lines), encoding="utf-8")
