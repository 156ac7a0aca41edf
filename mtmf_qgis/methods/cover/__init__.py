"""The estimator of a target's cover: `tuning` fits it to plots, and `predictor` turns blocks of pixels into the map."""
