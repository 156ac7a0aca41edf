"""The summaries of the workflows around the MNF transform."""

from .common import Scree, Summary


class NoiseRegionSummary(Summary):
    row: int  # of the window's upper left pixel, from 0
    column: int  # likewise
    pixels: int  # how many the window has
    sd_sum: float  # the sum of its bands' standard deviations, in the image's units


class MnfSummary(Summary, Scree):
    valid_pixels: int  # how many were transformed
    bands_used: list[int]  # their numbers in the image


class ApplyMnfSummary(Summary):
    """It has no figures of its own."""


class InverseMnfSummary(Summary):
    """It has no figures of its own."""
