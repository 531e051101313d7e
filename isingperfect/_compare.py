"""CFTP beside Fill's algorithm, on equal terms."""

import dataclasses
import importlib.metadata
import itertools
import json
import math
import platform
import time
import tracemalloc
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import estimators, exact
from ._checks import one_of, whole_number
from ._files.atomic import PathLike, make_folder, replacing
from ._files.writing import write_rows
from ._lattice import Lattice
from ._memory import format_bytes, memory_limit
from ._model import Ising
from ._monitor import announcing_compilation
from ._options import DYNAMICS, METHODS, thread_count
from ._progress import Progress
from ._sampler import Sampler
from ._samples import Samples
from ._seeds import RngLike, resolve_seed
from ._team import Team, available_cores
from ._version import __version__
from .estimators import Estimate

MEASURES = ("seconds", "attempts", "sweeps", "work", "peak_bytes", "energy_gap")
_ROUNDS = 5


class Case(NamedTuple):
    """One algorithm on one model. The measures are means per sample, with standard errors.

    peak_bytes: the most that NumPy and Python hold while one sample is drawn.
    energy_gap: the energy per site, less the exact one; NaN where that is not known.
    """

    shape: tuple[int, ...]
    beta: float
    dynamics: str
    method: str
    n: int
    seconds: Estimate
    attempts: Estimate
    sweeps: Estimate
    work: Estimate
    peak_bytes: Estimate
    energy_gap: Estimate


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`cases` has CFTP's and then Fill's result for each model and dynamics."""

    cases: tuple[Case, ...]
    seed: int
    workers: int

    def records(self) -> list[dict[str, Any]]:
        """A flat dictionary for each case, as `pandas.DataFrame` takes them; None for NaN."""
        records = []
        for case in self.cases:
            record = {"size": "x".join(map(str, case.shape))}
            record |= {name: getattr(case, name) for name in ("beta", "dynamics", "method", "n")}
            for name, (end, part) in itertools.product(MEASURES, (("", 0), ("_error", 1))):
                value = getattr(case, name)[part]
                record[name + end] = None if math.isnan(value) else value  # type: ignore[assignment]
            records.append(record)
        return records

    def save(self, folder: PathLike) -> None:
        """Write comparison.csv, comparison.json (with versions and hardware) and comparison.png."""
        from ._figures.gallery import comparison_figure
        from ._figures.saving import save_figure

        target, records = make_folder(folder), self.records()
        write_rows(
            [list(records[0]), *(list(r.values()) for r in records)], target / "comparison.csv"
        )
        run = {"seed": str(self.seed), "workers": self.workers, **_environment(), "cases": records}
        with replacing(target / "comparison.json") as file:
            file.write(json.dumps(run, indent=1).encode())
        save_figure(comparison_figure(self), target / "comparison.png")

    def __repr__(self) -> str:
        rows = [["size", "beta", "dynamics", "method", "ms", "attempts", "sweeps", "work"]]
        rows[0] += ["peak memory", "energy - exact"]
        for case in self.cases:
            milliseconds = Estimate(*(1e3 * part for part in case.seconds))
            names = "x".join(map(str, case.shape)), f"{case.beta:.6g}", case.dynamics, case.method
            costs = map(str, (milliseconds, case.attempts, case.sweeps, case.work))
            gap = "unknown" if math.isnan(case.energy_gap.value) else str(case.energy_gap)
            rows.append([*names, *costs, format_bytes(case.peak_bytes.value), gap])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def compare(
    sizes: int | Iterable[int | Sequence[int]],
    betas: float | str | Iterable[float | str],
    n: int = 50,
    *,
    dynamics: str | Iterable[str] = "auto",
    rng: RngLike = None,
    workers: int | None = 1,
    progress: bool | None = None,
) -> Comparison:
    """Run both algorithms on a torus of each size, at each beta, with each dynamics.

    A size is a square's side, or a shape. Both algorithms double their attempts from one sweep,
    and take turns over five rounds, whose spread gives the error of the time. Compilation is left
    out.
    """
    n, team, seed = whole_number("n", n, 2), Team(thread_count(workers)), resolve_seed(rng)
    names = [one_of("dynamics", name, DYNAMICS) for name in _listed(dynamics)]
    lattices = [
        Lattice(list(size) if np.iterable(size) else (size, size)) for size in _listed(sizes)
    ]
    models = [Ising(lattice, beta) for lattice in lattices for beta in _listed(betas)]
    if not models or not names:
        raise ValueError("give at least one size, one beta and one dynamics")
    cases: list[Case] = []
    with Progress(len(models) * len(names), " cases", progress) as bar, announcing_compilation(bar):
        for number, (model, name) in enumerate(itertools.product(models, names)):
            seeds = np.random.SeedSequence([seed, number]).generate_state(_ROUNDS, np.uint64)
            cases += _run_both(model, name, n, seeds.tolist(), team)
            bar.advance()
    return Comparison(tuple(cases), seed, team.size)


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str) or not np.iterable(values) else list(values)


def _run_both(model: Ising, dynamics: str, n: int, seeds: list[int], team: Team) -> list[Case]:
    planned = Sampler.planned(model, "cftp", dynamics, 0, None, team, Progress())
    counts = [len(part) for part in np.array_split(np.arange(n), min(n, _ROUNDS))]
    rounds: dict[str, list[tuple[Samples, float, int]]] = {method: [] for method in METHODS}
    for method in METHODS:
        _measure(planned.from_one_sweep(method, 0), 1, team)  # compiles, and builds tables
    for number, (count, seed) in enumerate(zip(counts, seeds, strict=False)):
        for method in METHODS[:: -1 if number % 2 else 1]:
            sampler = planned.from_one_sweep(method, seed + METHODS.index(method))
            rounds[method].append(_measure(sampler, count, team))
    known = exact.solve(model)
    cases = []
    for method in METHODS:
        runs, seconds, peaks = zip(*rounds[method], strict=True)
        sweeps, work = [run.sweeps for run in runs], [run.work for run in runs]
        energy = estimators._mean_of((run.energy for run in runs), model.sites)
        gap = (
            Estimate(energy.value - known.energy, energy.error)
            if known
            else Estimate(math.nan, math.nan)
        )
        attempts = [np.log2(lengths) + 1 for lengths in sweeps]
        columns = [np.divide(seconds, counts)], attempts, sweeps, work, [np.array(peaks)]
        means = [estimators._mean_of(column, 1) for column in columns]
        cases.append(Case(model.shape, model.beta, runs[0].dynamics, method, n, *means, gap))  # type: ignore[call-arg]
    return cases


def _measure(sampler: Sampler, n: int, team: Team) -> tuple[Samples, float, int]:
    """Samples, their time, and the memory of the first, drawn again since tracing takes time."""
    monitor = sampler.monitor(Progress())
    start = time.perf_counter()
    samples = sampler.draw(range(n), team, monitor)
    seconds = time.perf_counter() - start
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        sampler.draw(range(1), team, monitor)
        return samples, seconds, tracemalloc.get_traced_memory()[1] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()


def _environment() -> dict[str, Any]:
    from llvmlite import binding

    versions = {name: importlib.metadata.version(name) for name in ("numba", "numpy", "scipy")}
    versions |= {"isingperfect": __version__, "python": platform.python_version()}
    hardware = {"system": platform.platform(), "cpu": binding.get_host_cpu_name()}
    return {
        "versions": versions,
        "hardware": hardware | {"cores": available_cores(), "memory_bytes": memory_limit()},
    }
