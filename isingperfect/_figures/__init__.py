"""Whole figures, as the command line draws them."""
