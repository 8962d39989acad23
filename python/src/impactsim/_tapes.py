"""An imported tape, and the analysis of a tape."""

from __future__ import annotations

import tempfile
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from impactsim import _plots as plots
from impactsim._folder import Folder
from impactsim._program import call

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Tape(Folder):
    """Real trades, as `import_trades` has read them."""

    @cached_property
    def trades(self) -> pd.DataFrame:
        """Every trade in time order, with the columns of `impactsim export`."""
        import pandas as pd

        with tempfile.TemporaryDirectory(prefix="impactsim-") as scratch:
            file = Path(scratch, "trades.parquet")
            call("export", [self], {"out": file})
            return pd.read_parquet(file)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the price of each trade against time, and returns matplotlib's axes."""
        ax = plots.axes(ax)
        ax.plot(self.trades["time"], self.trades["price"], linewidth=0.8)
        return plots.finish(ax, "Time (UTC)", "Price")

    def _title(self) -> str:
        return f"{self.summary['trades']:,} trades" + (f" of {symbol}" if (symbol := self.summary["symbol"]) else "")

    def _headlines(self) -> list[pd.DataFrame]:
        import pandas as pd

        keys = ["first_time", "last_time", "buys", "sells", "unsigned", "volume"]
        return [pd.DataFrame({"value": {key: str(self.summary[key]) for key in keys}})]

    def _notes(self) -> list[str]:
        """How the columns were understood, which the user should check."""
        detected = dict.fromkeys(text for file in self.summary["files"] for text in file["detected"] or [])
        return [f"Read as: {'; '.join(detected)}.", *(self.summary["warnings"] or [])]


# The axes of each of an analysis's curves.
_CURVES = {
    "meta_impact": ("Size of the meta-order", "Mean impact at its end"),
    "meta_decay": ("Time since the meta-order began, in durations", "Impact"),
    "response": ("Lag, in orders", "Mean price move after an order, on its side"),
    "sign_autocorrelation": ("Lag, in orders", "Autocorrelation of the orders' signs"),
    "lambda": ("Window, in orders", "Kyle's lambda"),
    "volume_tail": ("Size of an order", "Share of orders that are larger"),
}


class Analysis(Folder):
    """What `analyze` measured on a tape."""

    _tape: object = None  # the calibrated experiment names it, so a temporary one must last

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """By name: `value`, its 95% interval from `low` to `high`, `se`, and a `note` on its unit or its absence."""
        return self.tables["estimates"].set_index("estimate")

    def plot(self, ax: Axes | None = None, *, curve: str = "response", log: bool = False) -> Axes:
        """Draws one of the curves in `tables` with its 95% band, and returns matplotlib's axes."""
        if curve not in _CURVES:
            raise ValueError(f"curve must be one of {', '.join(_CURVES)}, not {curve!r}")
        table = self.tables[curve]
        if table.empty:
            raise ValueError(f"the tape has too little for the curve {curve}; the notes in estimates say why")
        ax, x, y = plots.axes(ax), table.columns[0], table.columns[1]
        plots.curve(ax, table[x], table[y], table[f"{y}_low"], table[f"{y}_high"], "measured, with 95% band", ".")
        if curve != "meta_decay":
            ax.set_xscale("log")
        return plots.finish(ax, *_CURVES[curve], log=log)

    def _title(self) -> str:
        return f"Estimates from {self.summary['orders']:,} orders, each with its 95% interval from low to high"

    def _headlines(self) -> list[pd.DataFrame]:
        return [self.estimates.drop(columns="se").rename_axis(None)]

    def _notes(self) -> list[str]:
        return list(self.summary.get("warnings") or [])
