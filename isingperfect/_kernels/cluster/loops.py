"""Connectivity during a sweep of a square-lattice torus, in constant time for each edge.

Edges come in *layers*: layer 2r holds the horizontal edges of row r, and layer 2r + 1 the vertical
edges below it. Loops outline the clusters, and two strands for each column cross every layer. An
edge lies between two of them: an open horizontal or a closed vertical edge *turns* them back into
each other, and any other lets them pass.

`links` holds two pairings of the strands: how the layers already swept join them (the past), and
how the layers still to come do (the future). A pass against the sweep builds the future and logs
each change, and the sweep undoes them. A question then follows a loop from one edge, a whole arc
at a time, until it is back.

Slots 0 to 2 * width - 1 of a pairing are the strands. In a horizontal layer strand 0 moves to slot
2 * width, across the side seam, so that every edge has adjacent slots. The slots from
2 * width + 2 are where the strands cross the seam between the last layer and the first. An entry is
``partner << 2 | seams``, with one bit for each seam that the arc crosses an odd number of times.
"""

import numpy as np
from numba import int64, uint64

from ..jit import helper, kernel
from .bits import bit_at, only_bit, pop_highest, pop_lowest

SIDE_SEAM, TOP_SEAM = 1, 2

# What a sweep remembers between calls. A ring is a loop round the torus within one pairing.
LOGGED, FUTURE_RING_UNTIL, PAST_HAS_RING, STAMP = range(4)


def workspace_sizes(layers: int, width: int) -> list[tuple[int, type]]:
    """Length and type of links, log, present, seen and memo."""
    slots = 4 * width + 2
    return [
        (2 * slots, np.uint32),
        (layers * width, np.uint64),
        (slots // 128 + 1, np.uint64),
        (2 * slots, np.int64),
        (4, np.int64),
    ]


@helper
def _start_pairings(links: np.ndarray, width: int) -> None:
    future = links.size // 2
    for strand in range(2 * width):
        seam = 2 * width + 2 + strand
        links[strand], links[seam] = seam << 2 | TOP_SEAM, strand << 2 | TOP_SEAM
        links[future + strand], links[future + seam] = seam << 2, strand << 2


@helper
def _cross_side_seam(pairing: np.ndarray, source: int, target: int) -> None:
    entry = int64(pairing[uint64(source)]) ^ SIDE_SEAM
    pairing[uint64(target)] = entry
    pairing[uint64(entry >> 2)] = target << 2 | entry & 3


@helper
def _turn(pairing: np.ndarray, left: int) -> tuple[int, int]:
    """Join the arcs that end at two adjacent slots, and pair the slots. Returns what they held."""
    x, y = int64(pairing[uint64(left)]), int64(pairing[uint64(left + 1)])
    pairing[uint64(x >> 2)] = y ^ x & 3
    pairing[uint64(y >> 2)] = x ^ y & 3
    pairing[uint64(left)] = left + 1 << 2
    pairing[uint64(left + 1)] = left << 2
    return x, y


@helper
def _undo_turn(pairing: np.ndarray, left: int, x: int, y: int) -> None:
    pairing[uint64(x >> 2)] = left << 2 | x & 3
    pairing[uint64(y >> 2)] = left + 1 << 2 | y & 3
    pairing[uint64(left)] = x
    pairing[uint64(left + 1)] = y


@helper
def _turning(word: np.uint64, place: int, width: int, shift: int) -> np.uint64:
    """Which edges of the layer's word at `place` turn their strands."""
    if shift:
        return word
    return ~word & ~uint64(0) >> uint64(max(64 * place + 64 - width, 0))


@helper
def _cross_layer(
    links: np.ndarray, present: np.ndarray, shift: int, side: int, slot: int
) -> tuple[int, int]:
    """The side and slot at which a strand that reaches the present layer leaves it."""
    turns = -bit_at(present, slot - shift >> 1)
    mate = (slot - shift ^ 1) + shift
    return side ^ links.size >> 1 & ~turns, slot ^ (slot ^ mate) & turns


@helper
def _mark_arc(
    links: np.ndarray,
    present: np.ndarray,
    seen: np.ndarray,
    stamp: int,
    shift: int,
    edge: int,
    side: int,
    slot: int,
) -> int:
    """Follow a strand until it is at the edge or has been seen. Returns the seams crossed."""
    seams = 0
    while seen[side + slot] != stamp:
        entry = int64(links[side + slot])
        seams ^= entry & 3
        seen[side + slot] = seen[side + (entry >> 2)] = stamp
        if (entry >> 2) - shift >> 1 == edge:
            break
        side, slot = _cross_layer(links, present, shift, side, entry >> 2)
    return seams


@kernel
def _only_two_loops_wind(
    links: np.ndarray, present: np.ndarray, seen: np.ndarray, stamp: int, shift: int, edge: int
) -> bool:
    """Whether both loops at the edge go round the torus, and no other that is in `links` does.

    Only then do two different loops outline one cluster.
    """
    future = links.size // 2
    strands, left = future // 2 - 1, 2 * edge + shift
    for visit in range(-2, 4 * strands):
        if visit < 0:
            side, slot = future * (visit & 1), left + (visit & 1)
        elif visit < 2 * strands:  # from the edge onwards: another such loop tends to be near
            side, slot = future * (visit & 1), (2 * edge + (visit >> 1)) % strands + shift
        else:
            side, slot = future * (visit & 1), (visit >> 1) + 2
        winds = _mark_arc(links, present, seen, stamp, shift, edge, side, slot) != 0
        if winds != (visit < 0):
            return False
    return True


@helper
def _walk(links: np.ndarray, present: np.ndarray, shift: int, edge: int) -> tuple[int, int]:
    """Follow the edge's two arcs in step until one is back.

    Returns 1 if one loop passes both ends of the edge when it is closed, and that arc's seams.
    """
    left = 2 * edge + shift
    side_a, slot_a, seams_a = 0, left, 0
    side_b, slot_b, seams_b = links.size >> 1, left + 1, 0
    while True:
        a, b = int64(links[uint64(side_a + slot_a)]), int64(links[uint64(side_b + slot_b)])
        seams_a, seams_b = seams_a ^ a, seams_b ^ b
        gap_a, gap_b = uint64((a >> 2) - left), uint64(left + 1 - (b >> 2))
        if min(gap_a, gap_b) < uint64(2):
            seams = seams_a if gap_a < gap_b else seams_b
            return int64(min(gap_a, gap_b)) ^ shift ^ 1, seams & 3
        side_a, slot_a = _cross_layer(links, present, shift, side_a, a >> 2)
        side_b, slot_b = _cross_layer(links, present, shift, side_b, b >> 2)


@kernel
def answer_on_torus(
    old: np.ndarray,
    new: np.ndarray,
    asked: np.ndarray,
    joined: np.ndarray,
    backwards: bool,
    layers: int,
    width: int,
    workspace: tuple[np.ndarray, ...],
    start: int,
    stop: int,
) -> None:
    """Go from `old` to `new` edge by edge, and add to `joined` each edge of `asked` whose ends
    are connected without it when its turn comes. If `joined` is `new`, those edges open.

    Each pack takes two steps for each layer; a call does the steps from `start` to `stop`.
    """
    links, log, present, seen, memo = workspace
    past, future = links[: links.size // 2], links[links.size // 2 :]
    words = (width + 63) // 64
    pack, step = divmod(start, 2 * layers)
    logged = memo[LOGGED]
    for _ in range(stop - start):
        if step == 0:
            _start_pairings(links, width)
            logged, memo[FUTURE_RING_UNTIL], memo[PAST_HAS_RING] = 0, 0, 0
        rank = layers - 1 - step if step < layers else step - layers
        layer = layers - 1 - rank if backwards else rank
        shift, first = 1 - (layer & 1), layer * words
        if shift:
            _cross_side_seam(future, 0, 2 * width)

        if step < layers:
            for place in range(words - 1, -1, -1):
                turning = _turning(old[pack, uint64(first + place)], place, width, shift)
                while turning:
                    bit, turning = pop_highest(turning)
                    left = 128 * place + 2 * bit + shift
                    x, y = _turn(future, left)
                    log[uint64(logged)] = x | y << 32
                    logged += 1
                    if y == left << 2 | SIDE_SEAM:
                        memo[FUTURE_RING_UNTIL] = max(memo[FUTURE_RING_UNTIL], rank)
        else:
            if shift:
                _cross_side_seam(past, 0, 2 * width)
            for place in range(words):
                turning = _turning(old[pack, uint64(first + place)], place, width, shift)
                present[place] = turning
                while turning:
                    bit, turning = pop_lowest(turning)
                    logged -= 1
                    both = int64(log[uint64(logged)])
                    _undo_turn(future, 128 * place + 2 * bit + shift, both & 0xFFFFFFFF, both >> 32)

            ringless = rank >= memo[FUTURE_RING_UNTIL] and not memo[PAST_HAS_RING]
            for count in range(words):
                place = words - 1 - count if backwards else count
                at = uint64(first + place)
                before, waiting = present[place], asked[pack, at]
                while waiting:
                    bit, waiting = pop_highest(waiting) if backwards else pop_lowest(waiting)
                    done = -only_bit(bit) if backwards else only_bit(bit) - uint64(1)
                    after = _turning(new[pack, at], place, width, shift)
                    present[uint64(place)] = after & done | before & ~done
                    edge = 64 * place + bit
                    connected, seams = _walk(links, present, shift, edge)
                    if seams and not connected and ringless:
                        memo[STAMP] += 1
                        connected = int64(
                            _only_two_loops_wind(links, present, seen, memo[STAMP], shift, edge)
                        )
                    joined[pack, at] |= uint64(connected) << uint64(bit)
                present[place] = _turning(new[pack, at], place, width, shift)

            for place in range(words):
                turning = present[place]
                while turning:
                    bit, turning = pop_lowest(turning)
                    left = 128 * place + 2 * bit + shift
                    if _turn(past, left)[1] == left << 2 | SIDE_SEAM:
                        memo[PAST_HAS_RING] = 1
            if shift:
                _cross_side_seam(past, 2 * width, 0)

        if shift:
            _cross_side_seam(future, 2 * width, 0)
        step += 1
        if step == 2 * layers:
            pack, step = pack + 1, 0
    memo[LOGGED] = logged
