"""Scoring pixels against a target, and the plane of MF and infeasibility."""
