"""Perfect (exactly distributed) samples of the Ising model.

>>> import isingperfect as ip
>>> samples = ip.sample(ip.Ising(ip.Lattice((64, 64)), beta=0.4), n=10, rng=0)
>>> samples.spins.shape
(10, 64, 64)
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._errors import BudgetExceeded, MissingSamplesWarning, SlowCoalescenceWarning
from ._graph import Graph
from ._lattice import Lattice
from ._model import Ising
from ._samples import Samples
from ._version import __version__

if TYPE_CHECKING:
    from . import estimators, exact, markov, plots
    from ._compare import compare
    from ._dimod import from_dimod, to_dimod
    from ._files.graphs import read_model
    from ._files.loading import load
    from ._mcmc import approximate_mcmc
    from ._plane import InfinitePlane
    from ._restore import restore_image
    from ._sampling import sample
    from ._scan import scan
    from ._stores.batches import sample_to_store

# These import Numba, SciPy or Matplotlib, so they wait until they are used.
_SUBMODULES = ("estimators", "exact", "markov", "plots")
_HOMES = {
    "InfinitePlane": "_plane",
    "approximate_mcmc": "_mcmc",
    "compare": "_compare",
    "from_dimod": "_dimod",
    "load": "_files.loading",
    "read_model": "_files.graphs",
    "restore_image": "_restore",
    "sample": "_sampling",
    "sample_to_store": "_stores.batches",
    "scan": "_scan",
    "to_dimod": "_dimod",
}

__all__ = [
    "BudgetExceeded",
    "Graph",
    "InfinitePlane",
    "Ising",
    "Lattice",
    "MissingSamplesWarning",
    "Samples",
    "SlowCoalescenceWarning",
    "__version__",
    "approximate_mcmc",
    "compare",
    "estimators",
    "exact",
    "from_dimod",
    "load",
    "markov",
    "plots",
    "read_model",
    "restore_image",
    "sample",
    "sample_to_store",
    "scan",
    "to_dimod",
]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
