"""The peers that are timed as whole processes: python -m benchmarks.peers NAME CUBE.

Each job imports what it needs, so that no one pays for another's libraries.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any


def spectral_python(cube: Path) -> tuple[Any, Any]:
    """Load, statistics, noise, MNF, 20 components and the matched filter. It gives the last two, and writes nothing."""
    import numpy as np
    import spectral

    if cube.suffix == ".tif":
        from osgeo import gdal

        image = np.moveaxis(gdal.Open(str(cube)).ReadAsArray(), 0, 2).astype(np.float32)
    else:
        image = spectral.envi.open(str(cube.with_suffix(".hdr")), str(cube)).load()
    mnf = spectral.mnf(spectral.calc_stats(image), spectral.noise_from_diffs(image))
    target = np.loadtxt(cube.with_name("target.csv"), delimiter=",", skiprows=1)[:, 1]
    components = mnf.reduce(image, num=20)
    return components, spectral.matched_filter(components, mnf.reduce(target, num=20))


def script(cube: Path) -> None:
    """What one would write instead of `maptarget`: those, then an SVR of cover under nested folds, for every pixel."""
    import numpy as np
    from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVR

    predictors = np.dstack(spectral_python(cube))
    x, y, cover = np.loadtxt(cube.with_name("plots.csv"), delimiter=",", skiprows=1).T
    at_plots = predictors[(-y).astype(int), x.astype(int)]
    search = GridSearchCV(make_pipeline(StandardScaler(), SVR()), {"svr__C": [1, 10, 100]}, cv=5)
    cross_val_predict(search, at_plots, cover, cv=KFold(10, shuffle=True, random_state=0))
    search.fit(at_plots, cover).predict(predictors.reshape(-1, predictors.shape[2]))


def floor(cube: Path) -> None:
    """Two reads of the file, and the three matrix products on float32 pixels that are already in the cache."""
    import os
    from concurrent.futures import ThreadPoolExecutor

    import numpy as np
    from threadpoolctl import threadpool_limits

    pixels, weights = np.ones((2000, 198), np.float32), np.ones((198, 20), np.float32)

    def read_and_multiply(offset: int) -> None:
        np.fromfile(cube, np.int16, pixels.size, offset=offset)
        np.fromfile(cube, np.int16, pixels.size, offset=offset)
        for left, right in ((pixels.T, pixels), (pixels.T, pixels), (pixels, weights)):
            np.matmul(left, right)

    with threadpool_limits(1), ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(read_and_multiply, range(0, cube.stat().st_size, 2 * pixels.size)))


if __name__ == "__main__":
    {"spectral": spectral_python, "script": script, "floor": floor}[sys.argv[1]](Path(sys.argv[2]))
