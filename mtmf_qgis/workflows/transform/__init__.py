"""The workflows of the Transform group: the MNF transform."""
