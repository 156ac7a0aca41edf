"""Percent cover from spectra: the predictors, their regression on plots or mixtures, and its distribution."""
