"""Zarr stores, which long runs stream to and resume from."""
