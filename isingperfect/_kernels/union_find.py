"""Disjoint sets. A set's root is its least member, so every parent comes before its children."""

import numpy as np
from numba import int64, uint64

from .jit import helper, kernel


@helper
def find(parents: np.ndarray, member: int) -> int:
    at = uint64(member)
    while uint64(parents[at]) != at:
        grandparent = parents[uint64(parents[at])]
        parents[at] = grandparent
        at = uint64(grandparent)
    return int64(at)


@helper
def unite(parents: np.ndarray, first: int, second: int) -> None:
    a, b = find(parents, first), find(parents, second)
    parents[uint64(max(a, b))] = min(a, b)


@kernel
def balance_signs(
    edges: np.ndarray, couplings: np.ndarray, sites: int
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Signs that make every sign_i * coupling * sign_j non-negative, each site's component, and
    whether such signs exist. Member 2i stands for "site i keeps its sign", 2i + 1 for "flips"."""
    parents = np.empty(2 * sites, np.int32)
    for member in range(2 * sites):
        parents[member] = member
    for edge in range(len(edges)):
        if couplings[edge] != 0:
            first, second = 2 * edges[edge, 0], 2 * edges[edge, 1] + (couplings[edge] < 0)
            unite(parents, first, second)
            unite(parents, first ^ 1, second ^ 1)
    signs, components = np.empty(sites, np.int8), np.empty(sites, np.int32)
    is_balanced = True
    for site in range(sites):
        root = find(parents, 2 * site)
        signs[site], components[site] = 1 - 2 * (root & 1), root >> 1
        is_balanced &= root != find(parents, 2 * site + 1)
    return signs, components, is_balanced
