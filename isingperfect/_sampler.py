"""Drawing a range of a run's samples on this machine's threads."""

import functools
import math
import weakref
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ._batch import Batch, Results, doubling
from ._cftp import run_cftp
from ._dynamics.choice import Choice, advice_when_slow, build, choose
from ._dynamics.protocol import Dynamics
from ._errors import BudgetExceeded
from ._fill import kept_states, run_fill
from ._memory import require_memory
from ._model import Ising
from ._monitor import Monitor
from ._progress import Progress
from ._reduction import Reduction, reduce_model
from ._samples import Samples
from ._seeds import key_of
from ._team import Team

_BATCH_SECONDS = 0.02
_BATCH_PATH_BYTES = 4 << 20  # Fill's paths stay in cache

# Choosing can take a trial run, which repeated calls on one model need not repeat.
_choices: weakref.WeakKeyDictionary[Ising, dict[str, Choice]] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Request:
    """All that a run's samples depend on. It can be sent to another process."""

    model: Ising
    method: str
    choice: Choice
    seed: int
    max_sweeps: int | None


class Sampler:
    def __init__(self, request: Request, reduction: Reduction, dynamics: Dynamics) -> None:
        self.request, self.dynamics, self._reduction = request, dynamics, reduction

    @classmethod
    def planned(
        cls,
        model: Ising,
        method: str,
        dynamics: str,
        seed: int,
        max_sweeps: int | None,
        team: Team,
        bar: Progress,
    ) -> "Sampler":
        reduction, known = reduce_model(model), _choices.setdefault(model, {})
        if dynamics in known:
            chain = build(reduction.system, known[dynamics].name)
        else:
            chain, known[dynamics] = choose(reduction.system, dynamics, team, bar)
        return cls(Request(model, method, known[dynamics], seed, max_sweeps), reduction, chain)

    @classmethod
    def of(cls, request: Request) -> "Sampler":
        reduction = reduce_model(request.model)
        return cls(request, reduction, build(reduction.system, request.choice.name))

    def from_one_sweep(self, method: str, seed: int) -> "Sampler":
        """The textbook schedule, 1, 2, 4, ..., which knows nothing of the model."""
        request = Request(
            self.request.model, method, Choice(self.request.choice.name, 1), seed, None
        )
        return Sampler(request, self._reduction, self.dynamics)

    @property
    def sample_seconds(self) -> float:
        """A rough guess, from the model alone."""
        pack_seconds = self.dynamics.sweep_seconds * self.request.choice.first_length
        return pack_seconds / self.dynamics.pack_size

    def monitor(self, progress: Progress) -> Monitor:
        advice = functools.partial(
            advice_when_slow, self._reduction.system, self.request.choice.name
        )
        return Monitor(self.request.method, advice, progress)

    def draw(self, indices: range, team: Team, monitor: Monitor) -> Samples:
        """These samples, less those that a budget leaves out."""
        request, model, size = self.request, self.request.model, self.dynamics.pack_size
        packs = range(indices.start // size, -(-indices.stop // size))
        per_batch = self._packs_per_batch(len(packs), team.size)
        batches = -(-len(packs) // per_batch)
        threads = max(1, min(team.size, batches))
        self._require_memory(len(indices), per_batch, threads)
        results = Results.empty(len(indices), model.sites)
        key, helpers = key_of(request.seed), team.part(team.size // threads)
        starts: Iterator[int] = iter(range(0, len(packs), per_batch))

        def draw_batches() -> None:
            for start in starts:
                if monitor.is_out_of_time():
                    return
                own = packs[start : start + per_batch]
                rows = (
                    np.arange(own.start * size, own.stop * size).reshape(-1, size) - indices.start
                )
                rows[(rows < 0) | (rows >= len(indices))] = -1
                numbers = np.arange(own.start, own.stop)
                self._run(Batch(self.dynamics, key, numbers, rows, results, helpers, monitor))

        team.run([draw_batches] * threads)
        samples = self.as_samples(results, indices)
        self._reduction.restore(samples.spins)
        return samples

    def _run(self, batch: Batch) -> None:
        request = self.request
        lengths = doubling(request.choice.first_length, request.max_sweeps)
        if request.method == "fill":
            run_fill(batch, lengths)
            return
        run_cftp(batch, lengths)
        if batch.packs.size and request.max_sweeps is not None:
            raise BudgetExceeded(request.max_sweeps, request.seed)

    def as_samples(self, results: Results, indices: range) -> Samples:
        request, drawn = self.request, np.flatnonzero(results.sweeps)
        is_prefix = not drawn.size or drawn[-1] == drawn.size - 1
        spins, sweeps, work = (part[: drawn.size] if is_prefix else part[drawn] for part in results)
        return Samples(
            model=request.model,
            spins=spins.reshape(-1, *request.model.shape),
            index=drawn + indices.start,
            sweeps=sweeps,
            work=work,
            method=request.method,
            dynamics=request.choice.name,
            seed=request.seed,
            requested=len(indices),
        )

    def _packs_per_batch(self, packs: int, workers: int) -> int:
        length = self.request.choice.first_length
        by_time = _BATCH_SECONDS / (self.dynamics.sweep_seconds * length)
        kept = length if self.request.method == "fill" else 8
        by_memory = _BATCH_PATH_BYTES / (self.dynamics.state_bytes * kept)
        most = max(1, int(min(by_time, by_memory)))
        if 4 * packs < most:  # too little to share
            return max(packs, 1)
        return math.ceil(packs / (workers * math.ceil(packs / (workers * most)))) if packs else 1

    def _require_memory(self, count: int, per_batch: int, threads: int) -> None:
        state_bytes, sites = self.dynamics.state_bytes * per_batch, self.request.model.sites
        states = 3 * kept_states(state_bytes) if self.request.method == "fill" else 4
        working = states * state_bytes + self.dynamics.scratch_bytes
        require_memory(count * (sites + 32) + threads * working, "sampling this model")
