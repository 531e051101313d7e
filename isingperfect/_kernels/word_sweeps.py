"""Heat-bath sweeps of a network so small that a state is one word, with a bit for each site.

A site's odds of going up are a product of one looked-up factor for each byte of the state. It goes
up if u / (1 - u) is below them. Samples take turns at each site, since one alone would keep the
processor waiting for its last lookup.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from .bit_draws import load_stream, next_bits
from .jit import helper, kernel
from .random import FORWARD, REVERSE, open_stream
from .reals import uniform_pair
from .vector import WORDS, Bits, Pointer, address, traced


class Tables(NamedTuple):
    factors: np.ndarray  # float64, (sites, bytes, 256)
    negative: np.ndarray  # uint64: for each site, the neighbours whose coupling is negative


@traced
def _store_uniforms(random: Bits, target: Pointer) -> None:
    target.store(0, uniform_pair(random)[0].bits)


@helper
def _draw_uniforms(
    scratch: np.ndarray, sites: int, key: np.ndarray, samples: np.ndarray, attempt: int, purpose: int, time: int
) -> None:
    """Fill scratch[step * WORDS + lane] from the streams of up to eight samples."""
    for lane in range(samples.size):
        state = open_stream(key, samples[lane], attempt, purpose, time, 0)
        for part in range(4):
            scratch[WORDS * part + lane] = state[part]
    stream = load_stream(address(scratch, 0))
    for step in range(sites):
        random, stream = next_bits(stream)
        _store_uniforms(random, address(scratch, WORDS * step))


@helper
def _odds(factors: Any, like: Any, state: np.uint64) -> float:
    odds = factors[state & uint64(255)]
    for byte in range(1, len(like)):
        odds *= factors[uint64(256 * byte) + (state >> uint64(8 * byte) & uint64(255))]
    return odds


@helper
def _with_bit(state: np.uint64, site: int, up: bool) -> np.uint64:
    return state & ~(uint64(1) << uint64(site)) | uint64(up) << uint64(site)


@kernel
def sweep_words(
    chains: np.ndarray,
    path: np.ndarray,
    tables: Tables,
    like: Any,
    key: np.ndarray,
    packs: np.ndarray,
    attempt: int,
    start: int,
    sweeps: int,
) -> None:
    """Move one chain or bounds; if the path has rows, record the chain after each sweep.

    `like` is a tuple as long as a state has bytes, so that the lookups unroll.
    """
    sites, lower, upper = len(tables.negative), chains[0], chains[len(chains) - 1]
    scratch = np.zeros(WORDS * (sites + 4), np.uint64)
    uniforms = scratch.view(np.float64)
    for first in range(0, packs.size, WORDS):
        samples = packs[first : first + WORDS]
        own, lane_0 = range(uint64(first), uint64(first + samples.size)), uint64(first)
        for sweep in range(sweeps):
            _draw_uniforms(scratch, sites, key, samples, attempt, FORWARD, start + sweep)
            gap = uint64(0)
            for pack in own:
                gap |= lower[pack] ^ upper[pack]
            for site in range(sites):
                factors = address(tables.factors, site * len(like) * 256)
                negative, row = tables.negative[site], uint64(WORDS * site) - lane_0
                for pack in own:
                    u, low = uniforms[row + pack], lower[pack]
                    if gap:
                        swap = (low ^ upper[pack]) & negative
                        least, most = _odds(factors, like, low ^ swap), _odds(factors, like, upper[pack] ^ swap)
                        lower[pack] = _with_bit(low, site, u < least * (1 - u))
                        upper[pack] = _with_bit(upper[pack], site, u < most * (1 - u))
                    else:
                        lower[pack] = upper[pack] = _with_bit(low, site, u < _odds(factors, like, low) * (1 - u))
            for pack in range(first, first + samples.size if len(path) else 0):
                path[sweep + 1, pack] = lower[pack]


@kernel
def sweep_words_reversed(
    bounds: np.ndarray,
    path: np.ndarray,
    tables: Tables,
    like: Any,
    key: np.ndarray,
    packs: np.ndarray,
    attempt: int,
    start: int,
    sweeps: int,
) -> None:
    """Move the bounds by u drawn given the path's step back: it is v P(up) or 1 - v P(down)."""
    sites, lower, upper = len(tables.negative), bounds[0], bounds[1]
    scratch = np.zeros(WORDS * (sites + 4), np.uint64)
    uniforms = scratch.view(np.float64)
    for first in range(0, packs.size, WORDS):
        samples = packs[first : first + WORDS]
        own, lane_0 = range(uint64(first), uint64(first + samples.size)), uint64(first)
        for sweep in range(sweeps - 1, -1, -1):
            gap = uint64(0)
            for pack in own:
                gap |= lower[pack] ^ upper[pack]
            if not gap:  # bounds that have met are on the path
                for pack in own:
                    lower[pack] = upper[pack] = path[0, pack]
                break
            _draw_uniforms(scratch, sites, key, samples, attempt, REVERSE, start + sweep)
            for site in range(sites - 1, -1, -1):
                factors = address(tables.factors, site * len(like) * 256)
                negative, row = tables.negative[site], uint64(WORDS * site) - lane_0
                undone = ~uint64(0) << uint64(site)
                for pack in own:
                    v, before, low, high = uniforms[row + pack], path[sweep, pack], lower[pack], upper[pack]
                    odds = _odds(factors, like, before & undone | path[sweep + 1, pack] & ~undone)
                    up, swap = int64(before >> uint64(site)) & 1, (low ^ high) & negative
                    least, most = _odds(factors, like, low ^ swap), _odds(factors, like, high ^ swap)
                    stays_up = v * odds <= least * (1 + odds * (1 - v))
                    goes_up = odds + (1 - v) < most * v
                    lower[pack] = _with_bit(low, site, up & stays_up)
                    upper[pack] = _with_bit(high, site, up | goes_up)
