"""The options that every way of sampling shares, checked before any work starts."""

from ._checks import finite_number, one_of, whole_number
from ._model import Ising
from ._team import available_cores

METHODS = ("cftp", "fill")
SPIN_DYNAMICS = ("spin", "random-site")
DYNAMICS = ("auto", *SPIN_DYNAMICS, "cluster")
GRAPH_FORMATS = ("auto", "matrix", "edges", "mtx", "gset", "coo")
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_WORKERS = 1024


def check_run(
    model: object, n: object, method: object, dynamics: object, max_sweeps: object, limit: object
) -> None:
    check_model(model)
    whole_number("n", n, 1)
    one_of("method", method, METHODS)
    one_of("dynamics", dynamics, DYNAMICS)
    if max_sweeps is not None:
        whole_number("max_sweeps", max_sweeps, 1)
    if limit is not None:
        finite_number("time_limit", limit, 0)


def check_model(model: object) -> None:
    if not isinstance(model, Ising):
        raise ValueError(f"the model must be an Ising model, not a {type(model).__name__}")


def thread_count(workers: int | None) -> int:
    """None and -1 mean every core that this process may use."""
    if workers is None or (isinstance(workers, int) and workers == -1):
        return available_cores()
    return min(whole_number("workers", workers, 1), _MOST_WORKERS)
