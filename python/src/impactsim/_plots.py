"""What the plots of all results share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LEGEND = 13


def axes(given: Axes | None) -> Axes:
    if given is not None:
        return given
    import matplotlib.pyplot as plt  # slow to import, and an agent has no need of it

    return plt.subplots(figsize=(7, 4), layout="constrained")[1]


def literal(text: str) -> str:
    """matplotlib reads $ as the start of a formula, and leaves a label that begins with _ out of the legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def curve(ax: Axes, x: ArrayLike, y: ArrayLike, low: ArrayLike, high: ArrayLike, label: str, marker: str = "") -> None:
    """A line within its interval."""
    (line,) = ax.plot(x, y, marker=marker, label=literal(label))
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.25, linewidth=0)


def reference(ax: Axes, x: ArrayLike, y: ArrayLike, label: str) -> None:
    """A dashed line, which is named once however many there are."""
    is_named = any(line.get_label() == label for line in ax.lines)
    ax.plot(x, y, color="black", linestyle="--", linewidth=0.8, label=None if is_named else label)


def finish(ax: Axes, x_label: str, y_label: str, *, log: bool = False) -> Axes:
    ax.set(xlabel=x_label, ylabel=y_label)
    if log:
        ax.set_xscale("log")
        ax.set_yscale("log", nonpositive="mask")
    ax.grid(True, alpha=0.3)
    if 0 < len(ax.get_legend_handles_labels()[1]) <= _MAX_LEGEND:
        ax.legend(frameon=False)
    return ax
