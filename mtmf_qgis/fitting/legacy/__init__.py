"""Models of earlier format versions. Nothing new is written with these, and their fields must never change."""
