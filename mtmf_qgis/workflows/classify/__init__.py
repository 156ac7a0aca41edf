"""The workflows of the Classify group: from scores or spectra to classes."""
