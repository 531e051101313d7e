"""One model over a range of temperatures: a labelled data set, and its curves."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import estimators
from ._checks import finite_array, one_of, whole_number
from ._files.archive import SCAN, write_archive
from ._files.atomic import PathLike, suffix_of
from ._files.writing import write_rows
from ._memory import require_memory
from ._model import Ising
from ._options import check_model
from ._parameters import Geometry
from ._progress import Progress
from ._samples import Samples
from ._seeds import RngLike, resolve_seed

QUANTITIES = ("energy", "abs_magnetization", "specific_heat", "susceptibility", "binder_cumulant")


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """`runs` has the `Samples` of each temperature. `spins` stacks them, and `temperature` labels
    each of its rows."""

    runs: tuple[Samples, ...]

    @property
    def temperatures(self) -> np.ndarray:
        """One for each run."""
        return np.array([run.model.temperature for run in self.runs])

    @functools.cached_property
    def spins(self) -> np.ndarray:
        return np.concatenate([run.spins for run in self.runs])

    @property
    def temperature(self) -> np.ndarray:
        return np.repeat(self.temperatures, [len(run) for run in self.runs])

    def curve(self, quantity: str) -> estimators.Estimate:
        """At each temperature, the "energy", "abs_magnetization", "specific_heat",
        "susceptibility" or "binder_cumulant" of `estimators`."""
        estimate = getattr(estimators, one_of("quantity", quantity, QUANTITIES))
        return estimators.Estimate(*np.array([estimate(run) for run in self.runs]).T)

    def save(self, path: PathLike) -> None:
        """Write the data set as ".npz", which `load` reads, or the curves as ".csv"."""
        if suffix_of(path, (".npz", ".csv")) == ".csv":
            write_rows(self._table(), path)
            return
        totals = {
            name: np.concatenate([getattr(run, name) for run in self.runs])
            for name in ("energy", "magnetization")
        }
        write_archive(path, SCAN, self.runs, temperature=self.temperature, **totals)

    def __repr__(self) -> str:
        return (
            f"<Scan: {self.temperature.size:,} samples of {self.runs[0].model.geometry!r} at "
            f"{len(self.runs)} temperatures from {self.temperatures.min():g} to "
            f"{self.temperatures.max():g}>"
        )

    def _table(self) -> Iterator[list[Any]]:
        yield ["temperature", "n", *(q + end for q in QUANTITIES for end in ("", "_error"))]
        columns = np.concatenate([self.curve(quantity) for quantity in QUANTITIES])
        for run, values in zip(self.runs, columns.T.tolist(), strict=True):
            yield [run.model.temperature, len(run), *values]


def scan(
    model: Ising | Geometry,
    temperatures: ArrayLike,
    n: int = 100,
    *,
    rng: RngLike = None,
    progress: bool | None = None,
    **options: Any,
) -> Scan:
    """Draw n samples at each temperature, all independent.

    `model` is a lattice or a graph, or a model whose own beta is ignored. `options` go to `sample`.
    """
    from ._sampling import sample

    base = Ising(model, 0.0) if isinstance(model, Geometry) else model
    check_model(base)
    values = np.atleast_1d(finite_array("temperatures", temperatures))
    if values.ndim != 1 or not values.size or not values.all():
        raise ValueError("temperatures must be a list of one or more numbers, none of them 0")
    n = whole_number("n", n, 1)
    require_memory(2 * values.size * n * (base.sites + 32), f"{values.size * n:,} samples")
    seeds = np.random.SeedSequence(resolve_seed(rng)).generate_state(values.size, np.uint64)
    runs = []
    with Progress(values.size, " temperatures", progress) as bar:
        for temperature, seed in zip(values.tolist(), seeds.tolist(), strict=True):
            bar.describe(f"T = {temperature:g}")
            runs.append(sample(base._at(1 / temperature), n, rng=seed, progress=False, **options))
            bar.advance()
    return Scan(tuple(runs))
