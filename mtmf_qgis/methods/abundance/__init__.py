"""Endmembers, unmixing, and aggregating abundances to coarser cells."""
