"""The algorithms of the Reference group: abundance reference data."""
