"""What the user gave, checked and made ready: spectra, plots, training, reference, scores and bands."""
