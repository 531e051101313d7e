"""What all plots share. Series differ in marker and dashes too, so that they survive grey print."""

from typing import Any

from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY, YELLOW = (
    *("#0072B2", "#D55E00", "#009E73", "#E69F00"),
    *("#CC79A7", "#56B4E9", "#F0E442"),
)
COLOURS = BLUE, RED, GREEN, ORANGE, PINK, SKY
METHOD_NAMES = {"cftp": "CFTP", "fill": "Fill"}
_MARKERS = "os^Dv<"
_DASHES = "-", "--", "-.", ":"


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def series(number: int, **changes: Any) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "markersize": 4,
        "linewidth": 1.2,
        **changes,
    }


def next_series(ax: Axes) -> dict[str, Any]:
    """The style of one more set of error bars on these axes."""
    return series(len(ax.containers))


def legend_below(ax: Axes, columns: int = 3, **options: Any) -> None:
    """Under the axis label, where it can cover no data."""
    from matplotlib.transforms import offset_copy

    anchor = offset_copy(ax.transAxes, ax.figure, y=-32, units="points")  # type: ignore[arg-type]
    place: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": anchor,
    }
    ax.legend(ncols=columns, frameon=False, fontsize="small", **place, **options)


def size_name(shape: tuple[int, ...]) -> str:
    return "\N{MULTIPLICATION SIGN}".join(map(str, shape))
