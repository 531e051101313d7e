"""Kernels for finite Markov chains, whose matrices come as compressed sparse rows."""
