"""Which libraries are there, and how to get the missing ones on this platform."""

from __future__ import annotations

import importlib
import os
import sys
from dataclasses import dataclass

from .errors import MtmfError


@dataclass(frozen=True)
class Dependency:
    module: str
    package: str
    debian: str
    needed_for: str
    optional: bool = False
    osgeo4w: str = ""

    def version(self) -> str | None:
        """None if the library cannot be imported."""
        try:
            return str(getattr(importlib.import_module(self.module), "__version__", "unknown"))
        except (ImportError, ValueError):  # a build for another numpy raises ValueError
            return None

    def install_advice(self, platform: str = sys.platform) -> str:
        if platform == "win32":
            setup = (
                f"open 'OSGeo4W Setup', choose Advanced Install and tick {self.osgeo4w}. Or " if self.osgeo4w else ""
            )
            return (
                f"Close QGIS. From the QGIS folder of the Start menu, {setup}open 'OSGeo4W Shell' and run: "
                f"python -m pip install --user {self._for_pip()}"
            )
        if platform == "darwin":
            pip = f'open Terminal and run: "{_mac_python()}" -m pip install --user {self._for_pip()}'
            if self.module == "sklearn":
                return (
                    "QGIS 3 for macOS comes with it, so first install QGIS again, and remove any numpy or scikit-learn "
                    f"that pip added. If your QGIS has none, close it, {pip}"
                )
            return f"Close QGIS, {pip}"
        if os.path.exists("/.flatpak-info"):
            return f"Run: flatpak run --command=pip3 org.qgis.qgis install --user {self.package}"
        if os.path.isdir(os.path.join(sys.prefix, "conda-meta")):
            return f"In this conda environment, run: conda install -c conda-forge {self.package}"
        if os.path.exists("/etc/debian_version") and sys.prefix == "/usr":
            return f"In a terminal, run: sudo apt install {self.debian}"
        python = os.path.join(sys.prefix, "bin", "python3")
        return f"In a terminal, run: {python} -m pip install {self.package}"

    def _for_pip(self) -> str:
        """QGIS's GDAL is built for QGIS's numpy, which pip must not replace."""
        numpy = sys.modules.get("numpy")
        return f"{self.package} numpy=={numpy.__version__}" if numpy and self.module != "numpy" else self.package

    def missing(self, purpose: str) -> str:
        return (
            f"{purpose} needs {self.package}, which is not installed. {self.install_advice()} (then start QGIS again)."
        )

    def require(self, purpose: str) -> None:
        if self.version() is None:
            raise MtmfError(self.missing(purpose))


def _mac_python() -> str:
    # Inside QGIS, sys.executable is QGIS itself; its Python lies beside it or in bin.
    folder = os.path.dirname(sys.executable)
    places = [os.path.join(folder, *parts) for parts in (("bin", "python3"), ("python",), ("python3",))]
    return next((place for place in places if os.path.exists(place)), os.path.join(sys.prefix, "bin", "python3"))


SCIKIT_LEARN = Dependency(
    "sklearn",
    "scikit-learn",
    "python3-sklearn",
    "post-classification, textbook MTMF maps, SVM and random forest",
    osgeo4w="python3-scikit-learn",
)
MATPLOTLIB = Dependency("matplotlib", "matplotlib", "python3-matplotlib", "reports")
JINJA = Dependency("jinja2", "jinja2", "python3-jinja2", "reports")
DEPENDENCIES = (
    Dependency("numpy", "numpy", "python3-numpy", "everything"),
    Dependency("scipy", "scipy", "python3-scipy", "nearly everything"),
    Dependency("osgeo.gdal", "gdal", "python3-gdal", "everything"),
    MATPLOTLIB,
    JINJA,
    SCIKIT_LEARN,
    Dependency(
        "threadpoolctl", "threadpoolctl", "python3-threadpoolctl", "holding any BLAS to one thread beside ours", True
    ),
    Dependency("distributed", "distributed", "python3-distributed", "campaigns on a Dask cluster", True),
)
