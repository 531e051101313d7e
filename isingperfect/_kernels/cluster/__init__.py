"""Kernels of the random-cluster chain. A set of edges is a row of words, one bit for each edge."""
