"""What the pattern of a matrix's entries decides: classes, periods and order."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._kernels.markov.rows import rows_rise
from ._draws import Rows
from ._input import read_only, rows_of


class Classes:
    """The communicating classes, numbered in the order of their first states."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self.count, found = csgraph.connected_components(matrix, connection="strong")
        firsts = np.unique(found, return_index=True)[1]
        self.firsts = np.sort(firsts)
        self._of_state = np.searchsorted(self.firsts, firsts)[found]
        sources, targets = self._of_state[rows_of(matrix)], self._of_state[matrix.indices]
        self.closed = np.ones(self.count, bool)
        self.closed[sources[sources != targets]] = False

    @cached_property
    def members(self) -> list[np.ndarray]:
        in_order = read_only(np.argsort(self._of_state, kind="stable"))
        return np.split(in_order, np.cumsum(np.bincount(self._of_state))[:-1])

    @cached_property
    def recurrent(self) -> list[np.ndarray]:
        return [self.members[k] for k in np.flatnonzero(self.closed)]

    @cached_property
    def period(self) -> int:
        # A class's period divides by just how much each move overshoots a shortest path.
        roots = self.firsts[self.closed]
        depths = csgraph.dijkstra(self._matrix, indices=roots, unweighted=True, min_only=True)
        sources = rows_of(self._matrix)
        inside = self.closed[self._of_state[sources]]
        sources, targets = sources[inside], self._matrix.indices[inside]
        periods = np.zeros(self.count, np.int64)
        overshoots = (depths[sources] + 1 - depths[targets]).astype(np.int64)
        np.gcd.at(periods, self._of_state[sources], overshoots)
        return math.lcm(*np.unique(periods[self.closed]).tolist())


def is_monotone(matrix: sparse.csr_array) -> bool:
    """Both tails are compared, each by its ratio, so that tiny entries count."""
    size = matrix.shape[0]
    flipped = (matrix.data[::-1].copy(), size - 1 - matrix.indices[::-1])
    mirror = sparse.csr_array((*flipped, matrix.nnz - matrix.indptr[::-1]), shape=matrix.shape)
    return all(
        rows_rise(rows.starts, rows.columns, rows.totals, 1 + 1e-12)
        for rows in (Rows(matrix), Rows(mirror))
    )
