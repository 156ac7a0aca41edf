"""Mending cubes and fitting spectra to them, and the synthetic sample."""
