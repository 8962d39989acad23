"""The folder of a run, a replay or a sweep, as pandas tables."""

from __future__ import annotations

import math
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from impactsim import _plots as plots
from impactsim._folder import Folder

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Results(Folder):
    """What a run measured. A number that does not apply is NaN. A sweep's tables are indexed by point first."""

    impact: pd.DataFrame  # impact.csv, indexed by t
    agents: pd.DataFrame  # indexed by name: fills, position and profit per episode, each with its _se

    _sweep: Results | None = None  # whose temporary folder must last as long as this point of it

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        import pandas as pd

        super().__init__(folder)
        self._points: dict[int, dict[str, Any]] = dict(enumerate(self.summary.get("points") or [], 1))
        if self._points:
            self.impact = self.tables["sweep"].set_index(["point", "t"])
            by_point = {number: _agents(point["summary"]) for number, point in self._points.items()}
            self.agents = pd.concat(by_point, names=["point"])
        else:
            self.impact, self.agents = self.tables["impact"].set_index("t"), _agents(self.summary)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """outcomes.parquet: a row for each episode, indexed by its number."""
        import pandas as pd

        folder = Path(self)
        if not self._points:
            return _outcomes(folder)
        by_point = {number: _outcomes(folder / point["folder"]) for number, point in self._points.items()}
        return pd.concat(by_point, names=["point"])

    def point(self, number: int) -> Results:
        """One point of a sweep, counted from 1."""
        if number not in self._points:
            known = f"its points are 1 to {len(self._points)}" if self._points else "it is not a sweep"
            raise ValueError(f"this run has no point {number!r}: {known}")
        point = Results(Path(self, self._points[number]["folder"]))
        point._sweep = self
        return point

    def plot(self, ax: Axes | None = None, *, label: str | None = None, log: bool = False) -> Axes:
        """Draws the impact against time, with its 95% band and the theory, and returns matplotlib's axes.

        Give those as `ax` to draw another run over it, with a `label` for each. `log` makes both axes logarithmic.
        """
        ax = plots.axes(ax)
        curves = {label or self.summary["name"]: self.impact}
        if self._points:
            curves = {_label(label, point["values"]): self.impact.loc[[n]] for n, point in self._points.items()}
        for name, curve in curves.items():
            column = "paired" if curve["paired"].notna().any() else "impact"
            t, mean, margin = curve.index.get_level_values("t"), curve[column], 1.96 * curve[f"{column}_se"]
            name += ", against twins" if column == "paired" and not self._points else ""
            plots.curve(ax, t, mean, mean - margin, mean + margin, name)
            theory = curve.get("theory_paired" if column == "paired" else "theory_exact")
            if theory is not None and theory.notna().any():
                plots.reference(ax, t, theory, "exact theory")
        return plots.finish(ax, "Ticks since the meta-order began", "Impact (price units), with 95% band", log=log)

    def _title(self) -> str:
        name, episodes = self.summary["name"], _count(self.summary["episodes"], "episode")
        if self._points:
            return f"{name}: a sweep of {_count(len(self._points), 'point')}, with {episodes} in all"
        return f"{name}: {episodes} of {_count(self.summary['ticks'], 'tick')}"

    def _headlines(self) -> list[pd.DataFrame]:
        import pandas as pd

        if self._points:
            rows = {number: _point_row(point) for number, point in self._points.items()}
            changes = {n: _change_row(point) for n, point in self._points.items() if point.get("comparison")}
            return [
                pd.DataFrame.from_dict(table, orient="index").rename_axis(columns=title).dropna(axis=1, how="all")
                for title, table in {"Point": rows, "Change from point 1": changes}.items()
                if table
            ]
        found = pd.DataFrame.from_dict(_findings(self.summary), orient="index").reindex(columns=list(_ESTIMATE))
        found = found.astype(float).dropna(subset="value").dropna(axis=1, how="all").rename(columns=_ESTIMATE)
        means = {
            agent["name"]: {key: _plus_minus(agent[key]) or "" for key in ("fills", "position", "profit")}
            for agent in self.summary["agents"]
        }
        return [found, pd.DataFrame(means).T.rename_axis(columns="Mean per episode ± standard error")]

    def _notes(self) -> list[str]:
        notes = super()._notes()
        for number, point in self._points.items():
            notes += [f"Point {number}: {note}" for note in point["summary"].get("notes") or []]
        return notes[:10] + ([f"{len(notes) - 10:,} more notes are in summary."] if len(notes) > 10 else [])


_ESTIMATE = {"value": "value", "se": "standard error", "theory": "exact theory"}


def _findings(summary: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The more precise of the two peaks, but both costs, since only the plain one counts a gain from timing."""
    peak, cost = summary["peak"], summary.get("cost") or {}
    has_twins = peak["paired"]["value"] is not None
    found = {
        "Peak impact, against twins" if has_twins else "Peak impact": peak["paired" if has_twins else "impact"],
        "Cost per unit": cost.get("per_unit"),
        "Cost per unit, against twins": cost.get("paired_per_unit"),
    }
    for exponent in summary.get("exponents") or []:
        found.setdefault(f"Exponent of {exponent['name']}", exponent["estimate"])
    return {title: estimate for title, estimate in found.items() if estimate}


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _own_agents(point: dict[str, Any]) -> list[dict[str, Any]]:
    return [agent for agent in point["summary"]["agents"] if agent["name"] not in ("maker", "noise", "executor")]


def _point_row(point: dict[str, Any]) -> dict[str, object]:
    row: dict[str, object] = {key: str(value) for key, value in point["values"].items()}
    estimates = {title: found for title, found in _findings(point["summary"]).items() if "Exponent" not in title}
    estimates |= {f"Profit of {agent['name']}": agent["profit"] for agent in _own_agents(point)}
    return row | {title: _plus_minus(estimate) for title, estimate in estimates.items()}


def _change_row(point: dict[str, Any]) -> dict[str, object]:
    """Points whose own error bars overlap may still differ clearly, since they share their luck."""
    titles = {"cost_per_unit": "Cost per unit", "paired_cost_per_unit": "Cost per unit, against twins"}
    titles |= {f"{agent['name']}_profit": f"Profit of {agent['name']}" for agent in _own_agents(point)}
    row: dict[str, object] = {"paired": "yes" if point["comparison"]["paired"] else "no"}
    for change in point["comparison"]["differences"]:
        if title := titles.get(change["name"]):
            row[title] = _plus_minus({"value": change["difference"], "se": change["se"]})
    return row


def _plus_minus(estimate: dict[str, Any]) -> str | None:
    """The error has two digits, and the value as many decimals."""
    value, se = estimate["value"], estimate["se"]
    if value is None or not se:
        return None if value is None else f"{value:.4g}"
    decimals = max(0, 1 - math.floor(math.log10(se)))
    return f"{value:.{decimals}f} ± {se:.{decimals}f}" if decimals < 9 else f"{value:.4g} ± {se:.2g}"


def _label(prefix: str | None, values: dict[str, Any]) -> str:
    return ", ".join([*filter(None, [prefix]), *(f"{key} = {value}" for key, value in values.items())])


def _outcomes(folder: Path) -> pd.DataFrame:
    import pandas as pd

    file = folder / "outcomes.parquet"
    if not file.is_file():
        raise FileNotFoundError(f"{file} does not exist: the run kept no outcomes, or an older impactsim made it")
    return pd.read_parquet(file).set_index("episode")


def _agents(summary: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(
        [_agent_row(agent) for agent in summary["agents"]],
        index=pd.Index([agent["name"] for agent in summary["agents"]], name="name"),
        dtype=float,
    )


def _agent_row(agent: dict[str, Any]) -> dict[str, float | None]:
    """A book's estimates are in a group of their own."""
    row = {}
    for name, estimate in {**agent, **(agent.get("book") or {})}.items():
        if isinstance(estimate, dict) and "value" in estimate:
            row[name], row[f"{name}_se"] = estimate["value"], estimate["se"]
    return row
