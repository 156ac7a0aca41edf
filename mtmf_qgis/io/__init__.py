"""Reading and writing rasters, features, tables, spectra and stored models."""
