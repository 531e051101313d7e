"""The loops that solve the balance equations without subtracting."""

import math

import numpy as np
from numba import uint64

from ..jit import kernel


@kernel
def eliminate(matrix: np.ndarray, first: int, end: int) -> None:
    """Censor the states first:end, after Grassmann, Taksar and Heyman.

    The diagonal is never read; it receives each state's probability of leaving for a later one.
    """
    size = len(matrix)
    for k in range(first, end):
        leaving = 0.0
        for j in range(k + 1, size):
            leaving += matrix[k, j]
        matrix[k, k] = leaving
        for j in range(k + 1, size):
            matrix[k, j] /= leaving
        for i in range(k + 1, size):
            entering = matrix[i, k]
            if entering != 0.0:
                source, target = matrix[k], matrix[i]
                for j in range(uint64(k + 1), uint64(size)):  # unsigned, so that it vectorises
                    target[j] += entering * source[j]


@kernel
def multiply_down_tree(
    order: np.ndarray, parents: np.ndarray, mantissas: np.ndarray, exponents: np.ndarray
) -> None:
    """Multiply each number mantissa * 2^exponent by all its ancestors; parents come first."""
    for x in order:
        mantissas[x], carry = math.frexp(mantissas[x] * mantissas[parents[x]])
        exponents[x] += exponents[parents[x]] + carry
