"""Runs block functions over threads or a Dask cluster, with progress and cancellation."""
