"""The workflows of the Prepare group: getting images, spectra and plots ready."""
