"""Naming minerals by the shape of their absorptions."""
