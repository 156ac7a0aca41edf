"""The science: arrays in, arrays or frozen dataclasses out.

One array convention holds everywhere. Bands are the last axis: a set of spectra is (n_pixels, n_bands) and an
image is (n_rows, n_columns, n_bands). Wavelengths are in nanometres, cover is in percent, and abundances and
accuracies are fractions. An error matrix has the mapped classes in rows and the reference classes in columns.
"""
