"""Rasters as values: their grids, bands and blocks. `reading`, `layouts` and `writing` deal with their files."""
