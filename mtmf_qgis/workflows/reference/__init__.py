"""The workflows of the Reference group: abundance reference data."""
