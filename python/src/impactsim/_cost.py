"""What an order would cost in a real market."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from impactsim import _plots as plots
from impactsim._folder import Folder

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_TOTAL = "Cost with spread and fees (bp)"
# The column and the label of each curve's axis.
_CURVES = {"size": ("size", "Size"), "duration": ("seconds", "Duration (seconds)")}


class Cost(Folder):
    """The answers of `cost`, in basis points. Each has its 95% interval from `_low` to `_high`, and its `_se`."""

    _tape: object = None  # the saved experiments name it, so a temporary one must last

    @cached_property
    def models(self) -> pd.DataFrame:
        """By model: `peak`, `cost`, the `total` with spread and fees, its risk, and a `note` if it has no answer."""
        return self.tables["models"].set_index("model")

    @cached_property
    def schedules(self) -> pd.DataFrame:
        """By schedule and model: `cost`, `total` and its risk."""
        return self.tables["schedules"].set_index(["schedule", "model"])

    def plot(self, ax: Axes | None = None, *, against: str = "size") -> Axes:
        """Draws the cost against "size", "duration" or "risk", and returns matplotlib's axes."""
        if against == "risk":
            return self._plot_risk(plots.axes(ax))
        if against not in _CURVES:
            raise ValueError(f"against must be size, duration or risk, not {against!r}")
        ax, table, (x, label) = plots.axes(ax), self.tables[f"by_{against}"], _CURVES[against]
        for name, rows in table.dropna(subset="total").groupby("model", sort=False):
            plots.curve(ax, rows[x], rows["total"], rows["total_low"], rows["total_high"], str(name), ".")
        if len(bounds := table[table["saturated"]]):
            ax.plot(bounds[x], bounds["total"], "^", color="black", label="saturated: a lower bound")
        ax.set_xscale("log")
        return plots.finish(
            ax, label, f"{_TOTAL}, with 95% band", log=against == "size" and (table["total_low"].min() > 0)
        )

    def _plot_risk(self, ax: Axes) -> Axes:
        table = self.tables["schedules"]
        rows = table[table["model"] == "square-root"]
        for name, risk, total, marker in zip(rows["schedule"], rows["deviation"], rows["total"], "osDx+", strict=True):
            ax.plot(risk, total, marker, markersize=9, fillstyle="none", label=name)
        plots.finish(ax, "Deviation of one order's cost (bp)", f"{_TOTAL}, by the square-root law")
        ax.legend(frameon=True)  # or else its markers pass for points
        return ax

    def _title(self) -> str:
        return str(self.summary["answer"])

    def _headlines(self) -> list[pd.DataFrame]:
        columns = [name + end for name in ("peak", "cost") for end in ("", "_low", "_high")] + ["total", "money"]
        return [self.models[columns].rename_axis(None)]

    def _notes(self) -> list[str]:
        models = self.summary["models"]
        notes = [f"{name}: {models[name].get('assumption') or models[name]['note']}" for name in self.models.index]
        if scoring := self.summary.get("executions"):
            notes.append(scoring["verdict"])
        return notes + [f"Warning: {warning}" for warning in self.summary["warnings"]]
