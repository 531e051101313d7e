"""Choosing a dynamics, and the length of its first attempt, from the model alone."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._memory import require_memory
from .._progress import Progress
from .._systems import Grid, System
from .._team import Team
from .checkerboard import Checkerboard, class_count
from .cluster import Cluster, why_no_clusters
from .lookback import (
    cluster_sweeps,
    hot_grid_sweeps,
    is_too_slow_for_spins,
    scale_model,
    trial_sweeps,
)
from .protocol import Dynamics, SpinDynamics
from .sitewise import Sitewise
from .tabled import Tabled

_MOST_SITE_CLASSES = 9  # with a field on each site, every class costs 8 bytes a site
_UNGUIDED_LENGTH = 32  # when a trial has not ended
_RANDOM_SITE_FACTOR = 3  # its sweeps repeat some sites and miss others
_LONGEST_TRIAL = 1024  # where there is no cluster dynamics to compare with
_TRIAL_SECONDS, _SHORTEST_TRIAL = 0.5, 128  # what a trial may take just to guess a length
_CLUSTER_CALL_SECONDS = 20e-6  # Python's share of a sweep


class Choice(NamedTuple):
    name: str
    first_length: int


def build(system: System, name: str) -> Dynamics:
    if name != "cluster":
        return build_spin(system, name)
    if reason := why_no_clusters(system):
        raise ValueError(f'cluster dynamics cannot serve this model, as {reason}; use "spin"')
    return Cluster(system)


def build_spin(system: System, name: str) -> SpinDynamics:
    if name == "spin" and isinstance(system, Grid):
        has_few_tables = not isinstance(system.field, np.ndarray)
        if has_few_tables or class_count(system.couplings) <= _MOST_SITE_CLASSES:
            return Checkerboard(system)
    if name == "spin" and Tabled.suits(system):
        return Tabled(system)
    return Sitewise(system, at_random=name == "random-site")


def choose(system: System, asked: str, team: Team, progress: Progress) -> tuple[Dynamics, Choice]:
    """The dynamics for "auto" is spin dynamics if that ends sooner than cluster dynamics would.

    The first length never depends on whether the dynamics was asked for or chosen.
    """
    if asked != "cluster":
        name = "spin" if asked == "auto" else asked
        spin = build(system, name)
        corner = scale_model(system) if isinstance(system, Grid) else None
        guess = functools.partial(_spin_sweeps, system, spin, corner, name, team, progress)
        break_even = _break_even(system, spin)
        affordable = break_even or _LONGEST_TRIAL
        if corner is None:  # the trial runs on the whole system, so its cost is capped
            in_time = int(_TRIAL_SECONDS / spin.sweep_seconds)
            affordable = min(affordable, max(_SHORTEST_TRIAL, in_time))
        length = guess(affordable)
        choice = Choice(name, length or _UNGUIDED_LENGTH)
        if asked != "auto" or break_even is None:
            return spin, choice
        if length is None and break_even > affordable:
            length = guess(break_even)
        if length is not None and length <= break_even:
            return spin, choice
    return build(system, "cluster"), Choice("cluster", cluster_sweeps(system))


def _break_even(system: System, spin: Dynamics) -> int | None:
    """The spin sweeps that cost as much as a sample by cluster dynamics, if that can serve."""
    try:
        cluster = build(system, "cluster")
    except ValueError:
        return None
    # A pack serves one sample or many, and the choice must not depend on which: split the odds.
    sweep_seconds = spin.pack_size**0.6 * cluster.sweep_seconds + _CLUSTER_CALL_SECONDS
    return math.ceil((cluster_sweeps(system) + 0.5) * sweep_seconds / spin.sweep_seconds)


def _spin_sweeps(
    system: System,
    spin: Dynamics,
    corner: tuple[Grid, float] | None,
    name: str,
    team: Team,
    progress: Progress,
    most: int,
) -> int | None:
    growth = 1.0
    if isinstance(system, Grid):
        if length := hot_grid_sweeps(system, spin.pack_size):
            return length * (_RANDOM_SITE_FACTOR if name == "random-site" else 1)
        if is_too_slow_for_spins(system):
            return None
    if corner:
        spin, growth = build(corner[0], name), corner[1]
    require_memory(2 * spin.state_bytes + spin.scratch_bytes, "sampling this model")
    # A trial that fails is lost, so it stops short of the break-even point.
    most, is_symmetric = math.ceil(0.7 * most / growth), system.field_range() == (0, 0)
    length = trial_sweeps(spin, most, is_symmetric, team, progress)
    return length and math.ceil(length * growth)


def advice_when_slow(system: System, name: str) -> str:
    budget = 'A budget (max_sweeps, time_limit) with method="fill" stops it and stays exact.'
    if name == "cluster":
        return budget
    if reason := why_no_clusters(system):
        return (
            f"The run may never end, and cluster dynamics cannot help, as {reason}. "
            f"Try a higher temperature. {budget}"
        )
    return 'Try dynamics="cluster", which is fast at every temperature.'
