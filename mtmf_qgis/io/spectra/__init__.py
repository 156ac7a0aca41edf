"""Spectra from instruments, libraries and spreadsheets. `reader` picks the format."""
