"""A model as the dynamics see it: free +-1 spins, with beta folded into the numbers.

P(s) is proportional to exp(sum of coupling * s_i * s_j + sum of field * s_i)
"""

import math
from dataclasses import dataclass

import numpy as np

from ._memory import require_memory

OUTSIDE_SPIN = {"periodic": 0, "free": 0, "plus": 1, "minus": -1}
MOST_NETWORK_ENTRIES = 2**30 - 1  # of sites, and of bonds: both ends are indexed by int32


@dataclass(frozen=True, eq=False)
class Network:
    """Any system, bond by bond. Two sites may share several bonds; none joins a site to itself."""

    tails: np.ndarray  # int32, for each bond
    heads: np.ndarray
    couplings: np.ndarray  # float64, for each bond
    fields: np.ndarray  # float64, for each site

    @property
    def sites(self) -> int:
        return self.fields.size

    def network(self) -> "Network":
        return self


@dataclass(frozen=True)
class Grid:
    """A uniform ferromagnet on a hypercubic lattice, its sites in C order."""

    shape: tuple[int, ...]
    boundary: tuple[str, ...]
    couplings: tuple[float, ...]  # for each axis, none negative
    field: float

    @property
    def sites(self) -> int:
        return math.prod(self.shape)

    def network(self) -> Network:
        """The same system, with the fixed spins round it turned into fields."""
        require_network_size(self.sites, self.sites * len(self.shape))
        fields = np.full(self.shape, self.field)
        tails, heads, couplings = [], [], []
        for axis, (boundary, coupling) in enumerate(
            zip(self.boundary, self.couplings, strict=True)
        ):
            tail, head = axis_bonds(self.shape, axis, boundary)
            tails.append(tail)
            heads.append(head)
            couplings.append(np.full(tail.size, coupling))
            for face in (0, -1):
                np.moveaxis(fields, axis, 0)[face] += coupling * OUTSIDE_SPIN[boundary]
        return Network(
            np.concatenate(tails), np.concatenate(heads), np.concatenate(couplings), fields.ravel()
        )


System = Grid | Network


def axis_bonds(shape: tuple[int, ...], axis: int, boundary: str) -> tuple[np.ndarray, np.ndarray]:
    """Each site that has a next site along the axis, in C order, and that next site."""
    sites = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    wraps = boundary == "periodic" and shape[axis] > 1
    bonded = (slice(None),) * axis + (slice(None if wraps else -1),)
    return sites[bonded].ravel(), np.roll(sites, -1, axis)[bonded].ravel()


def require_network_size(sites: int, bonds: int) -> None:
    """Refuse a system too large to list, together with the neighbour tables made from the list."""
    if max(sites, bonds) > MOST_NETWORK_ENTRIES:
        raise ValueError(
            f"this model must be listed bond by bond, which allows {MOST_NETWORK_ENTRIES:,} sites "
            f"and as many bonds; it has {sites:,} sites and {bonds:,} bonds"
        )
    require_memory(24 * sites + 56 * bonds, f"listing {bonds:,} bonds")
