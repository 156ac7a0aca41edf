"""Getting at the pixels of a file without GDAL's raster calls, where that is faster or the only way."""
