"""Figures as files, made without pyplot and so without a display."""

from collections.abc import Iterable
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

from .._files.atomic import PathLike, replacing, suffix_of
from .._options import FIGURE_SUFFIXES

# Without dates, the same figure gives the same file.
_METADATA: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def new_figure(rows: int, columns: int, width: float, height: float, **options: Any) -> Any:
    """The figure and its flat list of axes; `width` and `height` are each panel's, in inches."""
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def save_figure(figure: Figure, path: PathLike) -> None:
    suffix = suffix_of(path, FIGURE_SUFFIXES)
    with replacing(path) as file:
        dpi = 200 if suffix == ".png" else 300
        figure.savefig(
            file, format=suffix[1:], dpi=dpi, bbox_inches="tight", metadata=_METADATA.get(suffix)
        )


def save_animation(figures: Iterable[Figure], path: PathLike) -> None:
    """A GIF that rests on its last frame."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    frames = []
    for figure in figures:
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
        frames.append(Image.frombytes("RGBA", size, pixels).convert("RGB").quantize(16, 2))
    durations = [200] * (len(frames) - 1) + [2000]
    with replacing(path) as file:
        frames[0].save(
            file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0
        )
