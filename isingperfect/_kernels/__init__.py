"""Numba functions on arrays: no classes of the model, no validation, no I/O."""
