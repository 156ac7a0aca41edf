"""The algorithms of the Classify group: from scores or spectra to classes."""
