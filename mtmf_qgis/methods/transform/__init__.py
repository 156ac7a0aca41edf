"""The MNF transform and the statistics of signal and noise behind it."""
