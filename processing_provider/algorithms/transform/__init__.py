"""The algorithms of the Transform group: the MNF transform."""
