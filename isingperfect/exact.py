"""Exact results, to hold samples against. Nothing here shares code with the samplers.

As everywhere, H = -sum of J s_i s_j - sum of h s_i. Where `J` may be a pair, it holds the couplings
along axis 0 and axis 1. The specific heat is beta^2 Var(H) / N.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._checks import finite_array, finite_number, one_of, whole_number
from ._critical import critical_beta
from ._jets import Jet
from ._lattice import OUTSIDE_SPIN, Lattice
from ._model import Ising

__all__ = [
    "Enumeration",
    "Thermodynamics",
    "chain",
    "critical_beta",
    "enumerate_states",
    "kaufman",
    "onsager_energy",
    "solve",
    "yang_magnetization",
]

_MOST_FREE_SITES = 22
_MOST_LISTED_SPINS = 1 << 28


class Thermodynamics(NamedTuple):
    """log Z of the whole system; the rest are per site."""

    log_z: float
    energy: float
    specific_heat: float
    magnetization: float


@dataclass(frozen=True, eq=False)
class Enumeration:
    """Every state of a model. Bit b of a state's number says whether the b-th free site is up."""

    states: np.ndarray
    energies: np.ndarray
    probabilities: np.ndarray
    thermodynamics: Thermodynamics


def enumerate_states(model: Ising) -> Enumeration:
    """List all the states of a model with at most 22 free sites."""
    count = _free_count(model)
    if count > _MOST_FREE_SITES or model.sites << count > _MOST_LISTED_SPINS:
        raise ValueError(
            f"enumeration takes at most {_MOST_FREE_SITES} free sites, and 2^28 spins over all "
            f"states; this model has {count:,} free sites of {model.sites:,}"
        )
    fixed = np.full(model.sites, np.nan) if model.fixed is None else model.fixed
    states = np.tile(np.nan_to_num(fixed).astype(np.int8).ravel(), (1 << count, 1))
    for bit, site in enumerate(np.flatnonzero(np.isnan(fixed))):
        halves = states.reshape(-1, 2, 1 << bit, model.sites)
        halves[:, 0, :, site], halves[:, 1, :, site] = (0 if model.coding == "01" else -1), 1
    totals = states.sum(axis=1, dtype=np.int64)
    states = states.reshape(-1, *model.shape)
    energies = model.energy(states)
    peak = np.max(-model.beta * energies)
    weights = np.exp(-model.beta * energies - peak)
    law = weights / weights.sum()
    mean = law @ energies
    per_site = mean, model.beta**2 * (law @ (energies - mean) ** 2), law @ totals
    log_z = float(peak + np.log(weights.sum()))
    summary = Thermodynamics(log_z, *(float(total / model.sites) for total in per_site))
    return Enumeration(states, energies, law, summary)


def chain(
    length: int, beta: float, J: float = 1.0, h: float = 0.0, boundary: str = "periodic"
) -> Thermodynamics:
    """The one-dimensional chain, by powers of its transfer matrix."""
    length, beta = whole_number("length", length, 1), finite_number("beta", beta)
    J, h = finite_number("J", J), finite_number("h", h)
    one_of("boundary", boundary, OUTSIDE_SPIN)
    by_beta = Jet(beta, 1.0, 0.0)
    log_z = _chain_log_z(length, by_beta * J, by_beta * h, boundary)
    by_field = _chain_log_z(length, Jet(beta * J, 0.0, 0.0), Jet(beta * h, 1.0, 0.0), boundary)
    return _from_log_z(log_z, beta, length, by_field.slope / length)


def _chain_log_z(length: int, coupling: Jet, field: Jet, boundary: str) -> Jet:
    """Matrices are kept as their entries' logarithms, so that no power overflows."""
    spins = np.array([-1.0, 1.0])

    def times(left: Jet, right: Jet) -> Jet:
        return (left[:, 0, None] + right[None, 0]).log_add(left[:, 1, None] + right[None, 1])

    step = coupling * np.outer(spins, spins) + field * np.outer([1, 1], spins)
    is_ring = boundary == "periodic" and length > 1
    wall = coupling * (OUTSIDE_SPIN[boundary] * spins[None])
    total, steps = step if is_ring else wall + field * spins[None], length - 1
    while steps:
        total = times(total, step) if steps % 2 else total
        step, steps = times(step, step), steps // 2
    if is_ring:
        return total[0, 0].log_add(total[1, 1])
    return (total + wall)[0, 0].log_add((total + wall)[0, 1])


def kaufman(shape: Sequence[int], beta: float, J: float | Sequence[float] = 1.0) -> Thermodynamics:
    """The finite square-lattice torus at zero field, for beta * J >= 0 (Kaufman, 1949)."""
    lattice, beta = Lattice(shape), finite_number("beta", beta)
    if len(lattice.shape) != 2:
        raise ValueError(f"Kaufman's formula is for two dimensions, not the shape {lattice.shape}")
    (columns, across), (rows, along) = sorted(zip(lattice.shape, _pair(J), strict=True))
    if min(beta * along, beta * across) < 0:
        raise ValueError("Kaufman's formula needs beta * J >= 0")
    if columns == 1 or across == 0:
        return _copies(chain(rows, beta, along), columns)
    if along == 0:
        return _copies(chain(columns, beta, across), rows)
    if max(beta * along, beta * across) < 1e-9:  # the modes below are singular at 0
        bonds = rows * columns * (along**2 * (1 + (rows == 2)) + across**2 * (1 + (columns == 2)))
        log_z = Jet(beta, 1.0, 0.0) ** 2 * (bonds / 2) + lattice.sites * math.log(2)
        return _from_log_z(log_z, beta, lattice.sites, 0.0)
    by_beta = Jet(beta, 1.0, 0.0)
    log_z = _torus_log_z(rows, columns, by_beta * along, by_beta * across)
    return _from_log_z(log_z, beta, lattice.sites, 0.0)


def _mode_zero(along: Jet, across: Jet) -> tuple[Jet, Jet, Jet]:
    """The transfer matrix is a product over modes, each with two eigenvalues, here scaled to stay
    finite at every temperature. Returns those of mode 0, which cross at the critical point, and
    the strength with which other modes mix them."""
    x, y = (-2 * along).exp(), (-2 * across).exp()
    return 1 - x, y * (1 + x), 4 * x * (1 - y * y)


def _mode(a0: Jet, b0: Jet, mixing: Jet, angle: float | np.ndarray) -> tuple[Jet, Jet]:
    """The larger and the smaller eigenvalue."""
    w = mixing * np.sin(angle / 2) ** 2
    larger = (((a0 + b0) ** 2 + w) ** 0.5 + ((a0 - b0) ** 2 + w) ** 0.5) * 0.5
    return larger, a0 * b0 / larger


def _torus_log_z(rows: int, columns: int, along: Jet, across: Jet) -> Jet:
    """Z is half the sum of four products of a^rows +- b^rows, over the odd or the even modes."""
    a0, b0, mixing = _mode_zero(along, across)
    a, b = _mode(a0, b0, mixing, np.pi * np.arange(1, 2 * columns) / columns)
    powers = (b / a) ** rows
    logs, signed = a.log() * rows + (1 + powers).log(), (1 - powers) / (1 + powers)
    odd, even = logs[::2].sum(), logs[1::2].sum()
    peak = a0 if a0.value > b0.value else b0
    a_power, b_power = (a0 / peak) ** rows, (b0 / peak) ** rows
    even_terms = a_power + b_power + (a_power - b_power) * signed[1::2].product()
    terms = 1 + signed[::2].product() + (even - odd + peak.log() * rows).exp() * even_terms
    return (along + across) * (rows * columns) + odd + (terms * 0.5).log()


def onsager_energy(beta: float, J: float | Sequence[float] = 1.0) -> float:
    """The energy per site of the infinite square lattice at zero field (Onsager, 1944)."""
    from scipy.integrate import quad

    beta, (first, second) = finite_number("beta", beta), map(abs, _pair(J))
    if beta * first * second == 0:
        return -(first + second) * math.tanh(beta * (first + second))
    by_beta = Jet(abs(beta), 1.0, 0.0)
    mode_zero = _mode_zero(by_beta * first, by_beta * second)

    def slope(angle: float) -> float:
        return float(_mode(*mode_zero, angle)[0].log().slope)

    # Near the critical point the integrand turns sharply at small angles.
    integral = quad(slope, 0, math.pi, points=np.logspace(-9, 0, 10), epsabs=1e-12, limit=200)[0]
    return -math.copysign(first + second + integral / math.pi, beta)


def yang_magnetization(beta: float, J: float | Sequence[float] = 1.0) -> float:
    """The spontaneous magnetisation of the infinite square lattice (Yang, 1952)."""
    couplings = [finite_number("beta", beta) * coupling for coupling in _pair(J)]
    if min(couplings) < 0:
        raise ValueError("Yang's formula needs beta * J >= 0")
    product = math.prod(math.sinh(min(2 * coupling, 300)) for coupling in couplings)
    return (1 - product**-2) ** 0.125 if product > 1 else 0.0


def solve(model: Ising) -> Thermodynamics | None:
    """The model's exact values, if it is a chain, a torus that Kaufman's formula covers, or has at
    most 16 free sites. Otherwise None."""
    lattice, J = model._hypercubic, model._direction_couplings()
    is_plain = model.fixed is None and model.coding == "pm1"
    if lattice and J and is_plain and not isinstance(model.h, np.ndarray):
        axes = zip(lattice.shape, lattice.boundary, J, strict=True)
        real = [axis for axis in axes if axis[0] > 1 or OUTSIDE_SPIN[axis[1]]]
        if len(real) == 1:
            return chain(real[0][0], model.beta, real[0][2], model.h, real[0][1])
        if len(real) == 2 and model.h == 0 and real[0][1] == real[1][1] == "periodic":
            sides, _, couplings = zip(*real, strict=True)
            # Flipping every other line of an even side reverses its coupling's sign.
            if all(model.beta * K >= 0 or side % 2 == 0 for side, _, K in real):
                return kaufman(sides, model.beta, np.copysign(couplings, model.beta).tolist())
    count = _free_count(model)
    is_quick = count <= 16 and model.sites << count <= 1 << 22
    return enumerate_states(model).thermodynamics if is_quick else None


def _free_count(model: Ising) -> int:
    return model.sites if model.fixed is None else int(np.isnan(model.fixed).sum())


def _pair(J: float | Sequence[float]) -> list[float]:
    couplings = finite_array("J", J)
    if couplings.shape not in ((), (2,)):
        raise ValueError(f"J must be one number or two, not {J!r}")
    return list(np.broadcast_to(couplings, 2).tolist())


def _copies(one: Thermodynamics, count: int) -> Thermodynamics:
    return one._replace(log_z=count * one.log_z)


def _from_log_z(log_z: Jet, beta: float, sites: int, magnetization: float) -> Thermodynamics:
    values = log_z.value, -log_z.slope / sites, beta**2 * log_z.curve / sites, magnetization
    return Thermodynamics(*(float(value) + 0.0 for value in values))
