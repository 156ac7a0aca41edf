"""A synthetic scene with a weed of known cover, and surveys of it through the Python API."""

import numpy as np
from scipy import ndimage

import mtmf_qgis as m
from scenes import UTM, box, point, read, read_layer, write_layer, write_raster, write_spectra

ONE_LEARNER = m.Learning([m.Learner.LDA], folds=4)


class Weedy:
    """``cover`` is in percent. Pixels are 10 m wide, so 100 of them make a hectare."""

    def __init__(self, folder, side=80, noise=0.02, patch=3, rarity=0.4, gain=55, bands=24, seed=0):
        random = np.random.default_rng(seed)

        def field(width):
            values = ndimage.gaussian_filter(random.normal(size=(side, side)), width)
            return values / values.std()

        spectra = (0.3 + ndimage.gaussian_filter1d(random.normal(0, 0.3, (5, bands)), 2)).clip(0.03, 0.9)
        self.cover = ((field(patch) - rarity) * gain).clip(0, 100)
        ground = np.exp(np.dstack([field(5) for _ in range(4)]))
        share = self.cover[..., None] / 100
        self.cube = share * spectra[0] + (1 - share) * (ground / ground.sum(axis=2, keepdims=True) @ spectra[1:])
        self.cube += random.normal(0, noise, self.cube.shape)
        self.folder, self.side, self.wavelengths = folder, side, np.linspace(450, 2400, bands)
        self.image = write_raster(folder / "cube.tif", self.cube, wavelengths=self.wavelengths)
        self.spectra = m.Spectra(write_spectra(folder / "weed.csv", self.wavelengths, weed=spectra[0]))

    def new(self, ending):
        self._files = getattr(self, "_files", 0) + 1
        return self.folder / f"file{self._files}{ending}"

    def tile(self, top, left, bottom, right):
        transform = (UTM[0] + 10 * left, 10, 0, UTM[3] - 10 * top, 0, -10)
        return write_raster(
            self.new(".tif"), self.cube[top:bottom, left:right], transform, wavelengths=self.wavelengths
        )

    def draw(self, count, margin=0, seed=0):
        inner = self.side - 2 * margin
        rows, columns = np.divmod(np.random.default_rng(seed).choice(inner**2, count, replace=False), inner)
        return rows + margin, columns + margin

    def layer(self, rows, columns, cover, side=1, **fields):
        """Points, or squares of ``side`` pixels."""
        reach = (np.broadcast_to(side, len(rows)) - 1) / 2
        shapes = [
            box(r - k, c - k, r + k + 1, c + k + 1) if k else point(r, c) for r, c, k in zip(rows, columns, reach)
        ]
        return write_layer(self.new(".gpkg"), shapes, cover=np.round(cover), **fields)

    def plots(self, rows, columns, **settings):
        return m.Plots(self.layer(rows, columns, self.cover[rows, columns]), "cover", **settings)

    def map(self, plots, learning=ONE_LEARNER, **settings):
        """The summary, with each layer's values under "map", "cover", "probability", "like" and "plots"."""
        paths = {name: self.new(".tif") for name in ("cover", "probability", "applicability")}
        classes, tested = self.new(".tif"), self.new(".gpkg")
        spectra = settings.pop("spectra", self.spectra)
        summary = m.map_target(
            self.image, spectra, plots, classes, plots_out=tested, learning=learning, **paths, **settings
        )
        return summary | {
            "map": read(classes)[..., 0],
            "cover": read(paths["cover"]) if paths["cover"].exists() else None,
            "probability": read(paths["probability"]),
            "like": read(paths["applicability"])[..., 0],
            "plots": read_layer(tested) if tested.exists() else None,
        }


def inside(interval, truth):
    return interval[0] <= truth <= interval[1]
