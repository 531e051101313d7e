"""Tables for drawing from the rows of a stochastic matrix.

Row x has the entries `starts[x]:starts[x + 1]`, in rising order of their `columns`.
"""

import numpy as np
from numba import uint64

from ..jit import helper, kernel
from ..random import multiply_high

# One cell of an alias table. Its fields lie together, so that a draw costs one cache miss.
CELL = np.dtype([("threshold", np.uint64), ("own", np.int32), ("alias", np.int32)], align=True)


@kernel
def accumulate(starts: np.ndarray, probabilities: np.ndarray, totals: np.ndarray) -> None:
    """Each row's running totals, the last of which is exactly 1."""
    for x in range(len(starts) - 1):
        total = 0.0
        for entry in range(starts[x], starts[x + 1]):
            total += probabilities[entry]
            totals[entry] = total
        for entry in range(starts[x], starts[x + 1]):
            totals[entry] /= total


@kernel
def build_alias_tables(
    starts: np.ndarray,
    columns: np.ndarray,
    loads: np.ndarray,
    stack: np.ndarray,
    cells: np.ndarray,
) -> None:
    """Vose's method. `loads`, each probability times the length of its row, is used up."""
    for x in range(len(starts) - 1):
        # Light entries pile up from the front of the stack and heavy ones from its back.
        light, heavy = 0, len(stack)
        for entry in range(starts[x], starts[x + 1]):
            cells[entry].own = cells[entry].alias = columns[entry]
            if loads[entry] < 1.0:
                stack[light] = entry
                light += 1
            else:
                heavy -= 1
                stack[heavy] = entry
        while light > 0 and heavy < len(stack):
            taker, giver = stack[light - 1], stack[heavy]
            cells[taker].threshold = uint64(loads[taker] * 2.0**64)
            cells[taker].alias = columns[giver]
            loads[giver] = (loads[giver] - 1.0) + loads[taker]
            if loads[giver] < 1.0:
                stack[light - 1] = giver
                heavy += 1
            else:
                light -= 1


@helper
def draw_by_alias(starts: np.ndarray, cells: np.ndarray, x: int, word: np.uint64) -> int:
    """The upper half of word * width picks a cell, and the lower half one of its two states."""
    first = uint64(starts[uint64(x)])
    width = uint64(starts[uint64(x) + uint64(1)]) - first
    cell = cells[first + multiply_high(word, width)]
    own, alias = np.int64(cell.own), np.int64(cell.alias)
    # A mask, since the processor cannot predict a branch here.
    return alias ^ ((own ^ alias) & -np.int64(word * width < cell.threshold))  # type: ignore[return-value]


@helper
def first_above(values: np.ndarray, first: int, end: int, level: float) -> int:
    """The first place in first:end whose value exceeds `level`, or else the last place."""
    width = end - first
    while width > 1:
        half = width >> 1
        first += half & -np.int64(values[uint64(first + half - 1)] <= level)  # type: ignore[assignment]
        width -= half
    return first


@kernel
def rows_rise(starts: np.ndarray, columns: np.ndarray, totals: np.ndarray, slack: float) -> bool:
    """Whether no row's distribution function exceeds `slack` times that of the row before."""
    for x in range(1, len(starts) - 1):
        before, total_before = starts[x - 1], 0.0
        for entry in range(starts[x], starts[x + 1]):
            while before < starts[x] and columns[before] <= columns[entry]:
                total_before = totals[before]
                before += 1
            if totals[entry] > slack * total_before:
                return False
    return True
