"""Writing rasters, and virtual mosaics of them."""
