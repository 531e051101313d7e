"""The Markov chains that CFTP and Fill's algorithm run, one to a module."""
