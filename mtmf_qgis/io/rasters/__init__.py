"""Opening, reading and writing rasters: their grids, bands and blocks."""
