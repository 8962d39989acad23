"""A run folder as pandas tables."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Results:
    """What a run measured. A number that does not apply is NaN. A sweep's tables are indexed by point first."""

    impact: pd.DataFrame  # impact.csv, indexed by t
    agents: pd.DataFrame  # indexed by name: fills, position and profit per episode, each with its _se
    summary: dict[str, Any]  # summary.json
    tables: dict[str, pd.DataFrame]  # every CSV file of the folder, by its name without .csv


def load(folder: str | os.PathLike[str]) -> Results:
    """Reads the folder of a finished run, replay or sweep."""
    import pandas as pd  # slow to import, and an agent has no need of it

    path = Path(folder)
    is_sweep = (path / "sweep.csv").is_file()
    for name in ("summary.json", "sweep.csv" if is_sweep else "impact.csv"):
        if not (path / name).is_file():
            raise FileNotFoundError(f"{path} has no {name}, so it is not the folder of a finished run")
    summary = json.loads((path / "summary.json").read_text(encoding="utf-8"))
    # Older versions round the last digit unless they are asked not to, and newer ones warn if they are.
    is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exactly: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
    tables = {
        file.stem: pd.read_csv(file, keep_default_na=False, na_values=[""], **exactly)
        for file in sorted(path.glob("*.csv"))
    }
    if is_sweep:
        by_point = {number: _agents(point["summary"]) for number, point in enumerate(summary["points"], 1)}
        return Results(tables["sweep"].set_index(["point", "t"]), pd.concat(by_point, names=["point"]), summary, tables)
    return Results(tables["impact"].set_index("t"), _agents(summary), summary, tables)


def _agents(summary: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(
        [_agent_row(agent) for agent in summary["agents"]],
        index=pd.Index([agent["name"] for agent in summary["agents"]], name="name"),
        dtype=float,
    )


def _agent_row(agent: dict[str, Any]) -> dict[str, float | None]:
    row = {}
    for name, estimate in agent.items():
        if isinstance(estimate, dict):
            row[name], row[f"{name}_se"] = estimate["value"], estimate["se"]
    return row
