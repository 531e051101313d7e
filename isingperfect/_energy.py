"""Energies and magnetisations of int8 states, with no overflow and no large temporaries."""

from typing import TYPE_CHECKING

import numpy as np

from ._lattice import Lattice
from ._parameters import DOWN

if TYPE_CHECKING:
    from ._model import Ising

_CHUNK_SPINS = 1 << 18


def total_spins(states: np.ndarray) -> np.ndarray:
    return states.sum(axis=tuple(range(1, states.ndim)), dtype=np.int64)


def total_energies(model: "Ising", states: np.ndarray) -> np.ndarray:
    """H of each state in an array of the shape (n, *model.shape)."""
    lattice, couplings = model._hypercubic, model._direction_couplings()
    fields = model.h
    if lattice and couplings:
        sums = _sums_along_axes(lattice, couplings, DOWN[model.coding], states)
    else:
        sums = _sums_over_edges(model, states.reshape(len(states), model.sites))
        fields = fields + model._wall_fields(1.0, DOWN[model.coding])
    if isinstance(fields, np.ndarray):
        sums += np.einsum("ni,i->n", states.reshape(len(states), model.sites), fields.ravel())
    elif fields:
        sums += fields * total_spins(states)
    return 0.0 - sums


def overlaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sum of products within each sample. einsum widens the bytes a few at a time."""
    axes = list(range(first.ndim))
    return np.asarray(np.einsum(first, axes, second, axes, [0], dtype=np.int64))


def _sums_along_axes(
    lattice: Lattice, couplings: tuple[float, ...], down: int, states: np.ndarray
) -> np.ndarray:
    sums = np.zeros(len(states))
    for axis, (coupling, boundary) in enumerate(zip(couplings, lattice.boundary, strict=True)):
        along = np.moveaxis(states, axis + 1, 1)
        bonds = overlaps(along[:, :-1], along[:, 1:])
        if boundary == "periodic" and lattice.shape[axis] > 1:
            bonds += overlaps(along[:, 0], along[:, -1])
        elif boundary in ("plus", "minus"):
            faces = total_spins(along[:, 0]) + total_spins(along[:, -1])
            bonds += faces * (1 if boundary == "plus" else down)
        sums += coupling * bonds
    return sums


def _sums_over_edges(model: "Ising", rows: np.ndarray) -> np.ndarray:
    from scipy import sparse

    ends = tuple(model.geometry.edges.T)
    couplings = sparse.csr_array((model._bond_couplings(), ends), shape=(model.sites,) * 2)
    sums = np.empty(len(rows))
    step = max(1, _CHUNK_SPINS // model.sites)
    for start in range(0, len(rows), step):
        columns = np.ascontiguousarray(rows[start : start + step].T, float)
        sums[start : start + step] = np.einsum("in,in->n", couplings @ columns, columns)
    return sums
