"""Estimates from independent samples, with jackknife standard errors.

With N sites, m is a sample's total spin over N, in the model's coding. An error needs two samples
or more, and is NaN with fewer.
"""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._checks import whole_number
from ._energy import overlaps
from ._lattice import Lattice

if TYPE_CHECKING:
    from ._samples import Samples

__all__ = [
    "Estimate",
    "abs_magnetization",
    "binder_cumulant",
    "correlation",
    "energy",
    "jackknife",
    "magnetization",
    "specific_heat",
    "susceptibility",
]

_CHUNK_SPINS = 1 << 24


class Estimate(NamedTuple):
    """A value and its standard error: numbers, or arrays of one shape."""

    value: Any
    error: Any

    def __str__(self) -> str:
        if np.ndim(self.value):
            return repr(self)
        if not 0 < self.error < math.inf:
            return f"{self.value:.6g}"
        decimals = max(0, 1 - math.floor(math.log10(self.error)))
        return f"{self.value:.{decimals}f} +- {self.error:.{decimals}f}"


def jackknife(function: Callable[..., Any], *columns: ArrayLike) -> Estimate:
    """Estimate function(mean of the first column, mean of the second, ...).

    Each column has a row for each sample, and `function` must work elementwise. Leaving out one
    sample at a time gives the error, and removes the part of the bias that falls as 1 / n.
    """
    arrays = [np.asarray(column, float) for column in columns]
    n = len(arrays[0])
    if any(len(array) != n for array in arrays):
        raise ValueError("the columns must have the same number of rows")
    with np.errstate(all="ignore"):
        means = [array.sum(axis=0) / np.float64(n) for array in arrays]
        whole = function(*means)
        if n < 2:
            return Estimate(_plain(whole), _plain(np.nan * whole))
        others = (
            mean + (mean - array) / (n - 1) for mean, array in zip(means, arrays, strict=True)
        )
        shifts = function(*others) - whole
        value, variance = whole - (n - 1) * shifts.mean(axis=0), (n - 1) * shifts.var(axis=0)
    return Estimate(_plain(value), _plain(np.sqrt(variance)))


def energy(samples: "Samples") -> Estimate:
    """<H> / N."""
    return _mean_of(samples._pieces("energy"), samples.model.sites)


def magnetization(samples: "Samples") -> Estimate:
    """<m>."""
    return _mean_of(samples._pieces("magnetization"), samples.model.sites)


def abs_magnetization(samples: "Samples") -> Estimate:
    """<|m|>."""
    return _mean_of(map(np.abs, samples._pieces("magnetization")), samples.model.sites)


def specific_heat(samples: "Samples") -> Estimate:
    """beta^2 (<H^2> - <H>^2) / N."""
    return _variance(samples.energy, samples.model.beta**2 / samples.model.sites)


def susceptibility(samples: "Samples", absolute: bool = True) -> Estimate:
    """beta N (<m^2> - <|m|>^2), which peaks near the critical point. With ``absolute=False`` it
    has <m> for <|m|>, and is the response of <m> to the field."""
    totals = np.abs(samples.magnetization) if absolute else samples.magnetization
    return _variance(totals, samples.model.beta / samples.model.sites)


def binder_cumulant(samples: "Samples") -> Estimate:
    """1 - <m^4> / (3 <m^2>^2)."""
    squares = (samples.magnetization / samples.model.sites) ** 2
    return jackknife(lambda second, fourth: 1 - fourth / (3 * second**2), squares, squares**2)


def correlation(samples: "Samples", max_distance: int | None = None, axis: int = -1) -> Estimate:
    """<s(x) s(x + r)> along a lattice's axis for r = 0, 1, ..., `max_distance`, averaged over x.

    The distances reach half the side by default. Pairs wrap round a periodic axis only.
    """
    lattice = samples.model.geometry
    if not isinstance(lattice, Lattice):
        raise ValueError("a correlation function needs a lattice")
    if not -len(lattice.shape) <= axis < len(lattice.shape):
        raise ValueError(f"a lattice of shape {lattice.shape} has no axis {axis}")
    axis %= len(lattice.shape)
    side, wraps = lattice.shape[axis], lattice.boundary[axis] == "periodic"
    reach = side // 2 if max_distance is None else whole_number("max_distance", max_distance, 0)
    if reach >= side:
        raise ValueError(f"max_distance must be less than the side, {side}, not {reach}")
    products = np.empty((len(samples), reach + 1))
    step = max(1, _CHUNK_SPINS // lattice.sites)
    for start in range(0, len(samples), step):
        along = np.moveaxis(np.asarray(samples.spins[start : start + step]), axis + 1, 1)
        for r in range(reach + 1):
            total = overlaps(along[:, r:], along[:, : side - r])
            if wraps:
                total += overlaps(along[:, :r], along[:, side - r :])
            pairs = lattice.sites // side * (side if wraps else side - r)
            products[start : start + step, r] = total / pairs
    return _mean_of([products], 1)


def _mean_of(pieces: Iterable[np.ndarray], unit: int) -> Estimate:
    """The mean of rows that come in pieces. Its jackknife error is the usual standard error."""
    n, mean, squares = 0, np.float64(0), np.float64(0)
    for piece in filter(len, pieces):
        shift, share = piece.mean(axis=0) - mean, len(piece) / (n + len(piece))
        squares = squares + len(piece) * piece.var(axis=0) + n * share * shift**2
        n, mean = n + len(piece), mean + share * shift
    error = np.sqrt(squares / (n * (n - 1))) if n > 1 else np.nan * mean
    return Estimate(_plain(mean / unit if n else math.nan), _plain(error / unit))


def _variance(values: np.ndarray, scale: float) -> Estimate:
    if len(values) < 2:
        return Estimate(math.nan, math.nan)
    centred = values - values.mean()  # or the difference below would cancel to rounding
    return jackknife(lambda first, second: scale * (second - first**2), centred, centred**2)


def _plain(value: Any) -> Any:
    return value if np.ndim(value) else float(value)
