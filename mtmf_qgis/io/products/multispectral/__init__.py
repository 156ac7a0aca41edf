"""Readers of multispectral satellites, whose products have a file for each band."""
