"""Connectivity during a sweep of any graph, by halving the order of the edges.

While the first half is swept the second half stands still, so its open edges can be contracted;
then the other way round; and so on within each half. After a contraction, an edge whose ends have
merged is connected, and one with an end that no other edge touches is not. Both drop out, so the
halves shrink much faster than by half.

An *item* is an edge still in play: (one end, the other, edge << 2 | WAS_OPEN | IS_ASKED). A *frame*
of the recursion is (first item, stop item, vertices, halves done).
"""

import numpy as np
from numba import int64, uint64

from ..jit import helper, kernel
from ..union_find import find, unite
from .bits import bit_at, only_bit, pop_highest, pop_lowest

IS_ASKED, WAS_OPEN = 1, 2
PACK, DEPTH = range(2)  # what a sweep remembers between calls
_MOST_FRAMES = 40


def workspace_sizes(vertices: int, edges: int) -> list[tuple[tuple[int, ...], type]]:
    """Shape and type of items, frames, parents, degrees, labels and memo."""
    per_vertex = [((vertices,), np.int32)] * 3
    items = (2 * edges + _MOST_FRAMES, 3), np.uint32
    return [items, ((_MOST_FRAMES, 4), np.int64), *per_vertex, ((2,), np.int64)]


@helper
def _list_changes(
    old: np.ndarray,
    new: np.ndarray,
    asked: np.ndarray,
    backwards: bool,
    edges: np.ndarray,
    items: np.ndarray,
    parents: np.ndarray,
) -> int:
    """Contract the edges that stay open, and list those that may change, in the sweep's order."""
    for vertex in range(parents.size):
        parents[vertex] = vertex
    for place in range(old.size):
        staying = old[place] & new[place]
        while staying:
            bit, staying = pop_lowest(staying)
            edge = uint64(64 * place + bit)
            unite(parents, edges[edge, 0], edges[edge, 1])
    for vertex in range(parents.size):
        parents[vertex] = parents[uint64(parents[vertex])]
    count = uint64(0)
    for step in range(old.size):
        place = old.size - 1 - step if backwards else step
        changing = old[place] ^ new[place] | asked[place]
        while changing:
            bit, changing = pop_highest(changing) if backwards else pop_lowest(changing)
            edge = 64 * place + bit
            items[count, 0] = parents[uint64(edges[uint64(edge), 0])]
            items[count, 1] = parents[uint64(edges[uint64(edge), 1])]
            items[count, 2] = edge << 2 | bit_at(old, edge) * WAS_OPEN | bit_at(asked, edge)
            count += uint64(1)
    return int64(count)


@helper
def _shrink(
    items: np.ndarray,
    first: int,
    stop: int,
    target: int,
    parents: np.ndarray,
    degrees: np.ndarray,
    labels: np.ndarray,
    joined: np.ndarray,
) -> tuple[int, int, int]:
    """Copy the items that are still in play, with their vertices numbered afresh.

    Returns where they stop, how many vertices they have, and whether any of them is asked.
    """
    end = uint64(target)
    for item in range(uint64(first), uint64(stop)):
        a, b = find(parents, items[item, 0]), find(parents, items[item, 1])
        code, apart = int64(items[item, 2]), int64(a != b)
        joined[uint64(code >> 8)] |= only_bit(code >> 2) * uint64(code & IS_ASKED & ~apart)
        degrees[uint64(a)] += apart
        degrees[uint64(b)] += apart
        items[end, 0], items[end, 1], items[end, 2] = a, b, code
        end += uint64(apart)
    kept, vertices, flags = uint64(target), 0, 0
    for item in range(uint64(target), end):
        code = int64(items[item, 2])
        ends = uint64(items[item, 0]), uint64(items[item, 1])
        if min(degrees[ends[0]], degrees[ends[1]]) > 1:
            for side in range(2):
                is_new = int64(labels[ends[side]] < 0)
                label = labels[ends[side]] + is_new * (vertices + 1)
                labels[ends[side]], items[kept, side] = label, label
                vertices += is_new
            items[kept, 2] = code
            flags |= code
            kept += uint64(1)
    return int64(kept), vertices, flags & IS_ASKED


@kernel
def answer_by_halving(
    old: np.ndarray,
    new: np.ndarray,
    asked: np.ndarray,
    joined: np.ndarray,
    backwards: bool,
    edges: np.ndarray,
    workspace: tuple[np.ndarray, ...],
    effort: int,
) -> bool:
    """As `answer_on_torus`; asked edges must be closed in `new`. Start with a zero memo, and call
    until it returns True: each call stops after about `effort` items."""
    items, frames, parents, degrees, labels, memo = workspace
    pack, depth = memo[PACK], memo[DEPTH]
    while pack < len(old) and effort > 0:
        now_open, connected = new[pack], joined[pack]
        if depth == 0:
            count = _list_changes(
                old[pack], now_open, asked[pack], backwards, edges, items, parents
            )
            frames[0, 0], frames[0, 1], frames[0, 2], frames[0, 3] = 0, count, parents.size, 0
            effort -= len(edges) + parents.size
            depth = 1
        while depth and effort > 0:
            first, stop, vertices = frames[depth - 1, 0], frames[depth - 1, 1], frames[depth - 1, 2]
            halves_done, middle = frames[depth - 1, 3], (first + stop) // 2
            if halves_done == 2:
                depth -= 1
                continue
            frames[depth - 1, 3] += 1
            for vertex in range(vertices):
                parents[vertex], degrees[vertex], labels[vertex] = vertex, 0, -1
            still = (first, middle) if halves_done else (middle, stop)
            for item in range(uint64(still[0]), uint64(still[1])):
                code = int64(items[item, 2])
                if bit_at(now_open, code >> 2) if halves_done else code & WAS_OPEN:
                    unite(parents, items[item, 0], items[item, 1])
            swept = (middle, stop) if halves_done else (first, middle)
            end, vertices, any_asked = _shrink(
                items, swept[0], swept[1], stop, parents, degrees, labels, connected
            )
            effort -= stop - first + 1
            if any_asked:
                frames[depth, 0], frames[depth, 1] = stop, end
                frames[depth, 2], frames[depth, 3] = vertices, 0
                depth += 1
        pack += depth == 0
    memo[PACK], memo[DEPTH] = pack, depth
    return pack == len(old)
