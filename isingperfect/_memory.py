"""Refusing work that cannot fit in memory, before anything is allocated."""

import contextlib
import functools
from pathlib import Path

_ALWAYS_FITS = 16 << 20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, what: str) -> None:
    """Raise ValueError if `what` takes more bytes than this machine or container has."""
    if needed > _ALWAYS_FITS and needed > (limit := memory_limit()):
        raise ValueError(
            f"{what} would take about {format_bytes(needed)} of memory, "
            f"and this machine has {format_bytes(limit)}"
        )


@functools.cache
def memory_limit() -> int:
    import psutil

    limit: int = psutil.virtual_memory().total
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # no such file, or it says "max"
            limit = min(limit, int(Path(path).read_text()))
    return limit


def format_bytes(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"
