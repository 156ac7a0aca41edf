"""Passes over a raster. Each is a block function, and a merge where it gathers something.

Block functions are module-level or dataclasses, so that they can be sent to a cluster.
"""
