"""The length of the first attempt: a guess from the model, which can save half the work.

No guess can bias a sample. The constants are fitted to the lengths that cost least on average over
measured coalescence times; ``benchmarks/test_choices.py`` shows what they lose.
"""

import math

import numpy as np

from .._critical import critical_beta
from .._lattice import Lattice
from .._systems import Grid, System
from .._team import CALL_SECONDS, Team
from .protocol import TRIAL_ATTEMPT, Draws, Dynamics

_HOT = 0.76  # of the critical load; below it, size, boundary and field matter little
_WEAK_FIELD = 0.002
# Bounds close in tau sweeps per factor of e. With r = -1 / log(load), tau = a r + b r^z.
_RELAXATION = {1: (0.5, 0.0, 1.0), 2: (0.35, 0.55, 2.0), 3: (0.45, 0.19, 1.7), 4: (0.45, 0.13, 1.55)}
_SLOW_SIDE = 32  # from here on, spin dynamics is hopeless on a square lattice that is not hot
_MODEL_SITES = 1 << 16
_TRIAL_SECONDS = 30e-6  # of a sweep, up to which a trial takes more packs
_TRIAL_SAMPLES = 32


def _coupled_axes(grid: Grid) -> list[tuple[float, int]]:
    axes = zip(grid.couplings, grid.lattice.shape, strict=True)
    return [(coupling, side) for coupling, side in axes if side > 1 and coupling]


def _load(grid: Grid) -> float:
    """How strongly a site is tied to its neighbours: about 1 at the critical point."""
    ties = [math.tanh(coupling) for coupling, _ in _coupled_axes(grid)]
    if len(ties) < 2:
        return 2 * sum(ties) / (1 + sum(ties) ** 2)
    return sum(ties) / len(ties) / math.tanh(critical_beta(len(ties)))


def hot_grid_sweeps(grid: Grid, pack_size: int) -> int | None:
    """Checkerboard sweeps for a grid that is many correlation lengths wide; None for others."""
    load, axes = _load(grid), _coupled_axes(grid)
    if not 0 < load < 1:
        return None if load else 1
    r, (a, b, z) = -1 / math.log(load), _RELAXATION[len(axes)]
    tau = a * r + b * r**z
    if load > _HOT:
        is_wide = min(side for _, side in axes) ** 2 > 16 * tau
        if not (is_wide and _is_isotropic(grid)) or np.abs(grid.field).max() > _WEAK_FIELD:
            return None
    regions = max(grid.sites * pack_size / (1 + tau) ** 0.8, 1)
    return math.ceil(1 + tau * (math.log(regions) + 2))


def is_too_slow_for_spins(grid: Grid) -> bool:
    """A square lattice near or below its critical temperature, where nothing picks a phase."""
    sides = [side for _, side in _coupled_axes(grid)]
    is_wide_plane = len(sides) == 2 and min(sides) >= _SLOW_SIDE and _is_isotropic(grid)
    return is_wide_plane and _load(grid) > 0.99 and grid.field_range() == (0, 0)


def scale_model(grid: Grid) -> tuple[Grid, float] | None:
    """A corner of a large grid that a field makes uniform in the large, on which a trial is cheap,
    and by what factor the whole takes longer."""
    side = round(_MODEL_SITES ** (1 / max(len(_coupled_axes(grid)), 1)))
    corner = Lattice([min(n, side) for n in grid.lattice.shape], grid.lattice.boundary)
    if isinstance(grid.field, np.ndarray) or not grid.field or 4 * corner.sites > grid.sites:
        return None
    return Grid(corner, grid.couplings, grid.field), math.log(grid.sites) / math.log(corner.sites)


def cluster_sweeps(system: System) -> int:
    size = math.log(system.sites)
    if not isinstance(system, Grid):
        return math.ceil(2 + size)
    load, dimension = _load(system), len(_coupled_axes(system))
    if dimension < 2 or not load:
        return math.ceil(1 + 0.2 * size)
    distance = abs(math.log(load)) + math.sqrt(np.abs(system.field).mean()) / 2
    critical = (2 + 0.12 * size**2.18) * (1.3 if dimension > 2 else 1)
    away = 0.5 + 0.33 * size / max(distance, 1e-9) ** 0.42 * (1.45 if dimension > 2 and load > 1 else 1)
    return math.ceil(min(critical, away))


def trial_sweeps(dynamics: Dynamics, most: int, is_symmetric: bool, team: Team) -> int | None:
    """Sweeps that will probably do, or None if more than `most` seem to be needed.

    The trial's randomness is fixed, and no sample's, so this too is a function of the model.
    """
    affordable = int(_TRIAL_SECONDS / dynamics.sweep_seconds)
    packs = max(min(affordable, _TRIAL_SAMPLES // dynamics.pack_size), 1)
    draws = Draws(np.zeros(2, np.uint64), np.arange(packs), TRIAL_ATTEMPT)
    bounds, swept = dynamics.extremes(packs), 0
    longest_call = math.ceil(CALL_SECONDS / (packs * dynamics.sweep_seconds))
    while swept < most:
        team.check()
        times = range(swept, swept + min(2 + swept // 6, longest_call))
        dynamics.forward(bounds, draws, times, team)
        swept, undecided = times.stop, dynamics.undecided(bounds)
        if np.count_nonzero(undecided.any(axis=1)) <= packs // 8:
            return math.ceil(swept * (1 + 0.15 / packs))
        # With no field the gap decays steadily. With one, it can hold and then collapse.
        on_course = dynamics.places ** (-0.5 * swept / most) if is_symmetric else 1 - swept / most / 3
        if 8 * swept > most and undecided.mean() > on_course * dynamics.places:
            break
    return None


def _is_isotropic(grid: Grid) -> bool:
    couplings = [coupling for coupling, _ in _coupled_axes(grid)]
    return max(couplings) < 1.5 * min(couplings)
