"""Readers of imaging spectrometers, whose products hold all bands in one file."""
