"""The length of the first attempt: a guess from the model, which can save half the work.

No guess can bias a sample. The constants are fitted by ``benchmarks/test_choices.py``.
"""

import math

import numpy as np

from .._critical import critical_beta
from .._lattice import Lattice
from .._systems import Grid, System
from .._team import CALL_SECONDS, Team
from .protocol import TRIAL_ATTEMPT, Draws, Dynamics

_HOT = 0.76  # of the critical load; beyond it, size and boundary matter too much for a formula
_TRIAL_SECONDS = 30e-6  # of a sweep, up to which a trial takes more packs
_MOST_TRIAL_PACKS = 16


def _load(grid: Grid) -> float:
    """How strongly a site is tied to its neighbours: about 1 at the critical point."""
    axes = zip(grid.couplings, grid.lattice.shape, strict=True)
    ties = [math.tanh(coupling) for coupling, side in axes if side > 1 and coupling]
    if len(ties) < 2:
        return 2 * sum(ties) / (1 + sum(ties) ** 2)
    return sum(ties) / len(ties) / math.tanh(critical_beta(Lattice((2,) * len(ties))))


def hot_grid_sweeps(grid: Grid, pack_size: int) -> int | None:
    """Checkerboard sweeps for a grid well above its critical temperature; None for others."""
    load = _load(grid)
    if load > _HOT:
        return None
    if load == 0:
        return 1
    relaxation = 1 / math.log(1 / load)
    return math.ceil(1 + relaxation * (math.log(grid.sites * pack_size) + 2))


def cluster_sweeps(system: System) -> int:
    return 16


def trial_sweeps(dynamics: Dynamics, most: int, team: Team) -> int | None:
    """Sweeps that will probably do, or None if more than `most` are needed.

    The trial's randomness is fixed, and no sample's, so this too is a function of the model.
    """
    packs = min(max(int(_TRIAL_SECONDS / dynamics.sweep_seconds), 1), _MOST_TRIAL_PACKS)
    draws = Draws(np.zeros(2, np.uint64), np.arange(packs), TRIAL_ATTEMPT)
    bounds, swept = dynamics.extremes(packs), 0
    longest_call = math.ceil(CALL_SECONDS / (packs * dynamics.sweep_seconds))
    while swept < most:
        team.check()
        times = range(swept, swept + min(2 + swept // 4, longest_call))
        dynamics.forward(bounds, draws, times, team)
        swept, undecided = times.stop, dynamics.undecided(bounds)
        if np.count_nonzero(undecided.any(axis=1)) <= packs // 8:
            return math.ceil(swept * (1 + 0.15 / packs))
        if 8 * swept > most and undecided.mean() > dynamics.places / 2:
            break
    return None
