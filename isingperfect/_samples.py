"""The result of sampling."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _clusters, estimators
from ._energy import total_energies, total_spins
from ._model import Ising
from ._seeds import STREAM_VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Samples:
    """Independent, exactly distributed samples of a model. `sample` and `load` make them.

    spins: int8, of the shape (n, *model.shape), in the model's coding.
    index: which of the `requested` samples these are; a budget can leave some out.
    sweeps: the length of the attempt that succeeded.
    work: the lengths of all the attempts, twice over for Fill's two passes.
    method, dynamics, seed: with ``rng=seed``, they draw these samples again, in any release with
        the same `stream_version`.
    """

    model: Ising
    spins: np.ndarray
    index: np.ndarray
    sweeps: np.ndarray
    work: np.ndarray
    method: str
    dynamics: str
    seed: int
    requested: int
    stream_version: int = STREAM_VERSION

    def __len__(self) -> int:
        return len(self.index)

    @functools.cached_property
    def energy(self) -> np.ndarray:
        """H of each sample."""
        return total_energies(self.model, self.spins)

    @functools.cached_property
    def magnetization(self) -> np.ndarray:
        """The total of each sample's spins."""
        return total_spins(self.spins)

    def means(self) -> dict[str, estimators.Estimate]:
        """Energy, magnetization and its absolute value, per site, with standard errors."""
        return {
            "energy": estimators.energy(self),
            "magnetization": estimators.magnetization(self),
            "abs_magnetization": estimators.abs_magnetization(self),
        }

    def bonds(self, which: int = 0) -> np.ndarray:
        """One sample's Fortuin-Kasteleyn bonds: for each row of ``model.geometry.edges``, whether
        it is open. With the spins they follow the Edwards-Sokal law exactly, whichever dynamics
        drew the spins, and they are the same on every call."""
        return _clusters.open_bonds(self.model, self._state(which), self.seed, self.index[which])

    def clusters(self, which: int = 0) -> np.ndarray:
        """Each site's cluster under `bonds`, numbered from 0 by decreasing size."""
        return _clusters.labels_by_size(self.model, self.bonds(which))

    def plot(self, which: int = 0, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw one sample, up spins black and down spins white; see `plots.spins`."""
        from . import plots

        return plots.spins(self, which, ax=ax, **options)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file of the kind that the suffix names, all at once or not at all.

        ".npz" holds everything, and `load` reads it. ".npy", ".csv" and ".tsv" hold the spins.
        ".png" shows the first sample, with one pixel for each site.
        """
        from ._files.writing import write_samples

        write_samples(self, path)

    def __repr__(self) -> str:
        count = f"{len(self):,}" + f" of {self.requested:,}" * (len(self) < self.requested)
        return (
            f"<Samples: {count} of {self.model!r}, "
            f"by {self.method} with {self.dynamics} dynamics, seed {self.seed}>"
        )

    def _pieces(self, name: str) -> Iterator[np.ndarray]:
        """A column, in pieces that fit in memory."""
        yield getattr(self, name)

    def _state(self, which: int) -> np.ndarray:
        if not isinstance(which, int | np.integer) or not -len(self) <= which < len(self):
            raise ValueError(f"there is no sample {which!r} among these {len(self):,}")
        return np.asarray(self.spins[which])
