"""The program's commands as functions. Each further keyword is a flag: `tape="all"` is --tape all."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from impactsim._cost import Cost
from impactsim._host import Agent
from impactsim._program import StrPath, as_json, produce
from impactsim._results import Results
from impactsim._tapes import Analysis, Tape

if TYPE_CHECKING:
    import pandas as pd

Agents = Mapping[str, Agent | Callable[..., Any]]


def run(
    experiment: Mapping[str, Any] | StrPath | None = None,
    agents: Agents | None = None,
    out: StrPath | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    progress: bool = True,
    **flags: object,
) -> Results:
    """Runs an experiment or a sweep, and returns what it measured.

    Args:
        experiment: A dict of the experiment's keys, or the path of a file. None is the built-in example.
        agents: Functions, classes or `Agent`s by name. Each joins the experiment, or takes the place of
            its agent of that name. They are called on this thread, and have no timeout.
        out: The folder to keep. Without one, a temporary folder lasts as long as the results.
        settings: Keys to change, as for --set: `{"executor.rate": 0.01}`.
        progress: Whether to show a progress bar.
        flags: Those of `impactsim run`, such as `tape="none"` or `overwrite=True`.

    Raises an agent's own exception, ValueError for bad input, and RuntimeError for any other failure.
    """
    own = _own(agents, flags)
    if own and flags.get("resume") and not flags.get("allow_changed_agents"):
        raise ValueError(
            "resume cannot tell whether a function has changed since the run began;"
            " if your agents do what they did, give allow_changed_agents=True"
        )
    if not flags.keys() & {"nats", "workers"}:
        flags.setdefault("in_process", True)
    changes = dict(settings or {})
    # A new list of agents comes before those that join it, and they come before the keys that name them.
    overrides = _overrides({"agents": changes.pop("agents")} if "agents" in changes else {})
    overrides += [f"agents+={as_json(_entry(name, agent))}" for name, agent in own.items()] + _overrides(changes)
    arguments, line = [], ""
    if isinstance(experiment, Mapping):
        arguments, line = ["-"], as_json(experiment)
    elif experiment is not None:
        arguments = [os.fspath(experiment)]
    options = _with_overrides(flags, overrides)
    return produce(Results, "run", arguments, options, out=out, progress=progress, agents=own, first_line=line)


def replay(
    results: StrPath,
    agents: Agents | None = None,
    out: StrPath | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    progress: bool = True,
    **flags: object,
) -> Results:
    """Measures a run again from its tape, or prices the same orders with another maker.

    `results` is a run or its folder. The new maker is given by `settings`, such as
    `{"maker.kind": "known"}`, or as the one function in `agents`. The rest is as for `run`.
    """
    own = {name: replace(agent, role=agent.role or "maker") for name, agent in _own(agents, flags).items()}
    makers = {"agents": [_entry(name, agent) for name, agent in own.items()]} if own else {}
    options = _with_overrides(flags, _overrides(makers) + _overrides(settings or {}))
    return produce(Results, "replay", [results], options, out=out, progress=progress, agents=own)


def import_trades(
    trades: pd.DataFrame | StrPath | Sequence[StrPath],
    out: StrPath | None = None,
    *,
    progress: bool = True,
    **flags: object,
) -> Tape:
    """Reads real trades into a tape, for `analyze` or as the noise of an experiment.

    `trades` is a DataFrame, a file or a list of files. The flags are those of `impactsim import`,
    such as `columns={"time": "stamp"}` or `symbol="ETH"`. `out` is as for `run`.
    """
    with tempfile.TemporaryDirectory(prefix="impactsim-") as scratch:
        paths = _as_files(trades, scratch)
        return produce(Tape, "import", paths, flags, out=out, progress=progress and len(paths) > 1)


def analyze(
    tape: StrPath, out: StrPath | None = None, *, executions: pd.DataFrame | StrPath | None = None, **flags: object
) -> Analysis:
    """Measures order flow and impact on an imported tape, or on a run's.

    `executions` are your own fills, as a DataFrame or a file, from which to take the meta-orders.
    The flags are those of `impactsim analyze`, such as `shuffle_signs=True`. `out` is as for `run`.
    """
    with tempfile.TemporaryDirectory(prefix="impactsim-") as scratch:
        if executions is not None:
            flags["executions"] = _as_file(executions, Path(scratch, "executions"))
        analysis = produce(Analysis, "analyze", [tape], flags, out=out)
    analysis._tape = tape
    return analysis


def cost(
    tape: pd.DataFrame | StrPath | Sequence[StrPath],
    size: float | str,
    over: timedelta | str,
    out: StrPath | None = None,
    *,
    executions: pd.DataFrame | StrPath | None = None,
    **flags: object,
) -> Cost:
    """Says what an order would cost in a real market, by four models side by side.

    Args:
        tape: An imported tape, or trades as for `import_trades`.
        size: In the tape's units, or a share of the mean volume in that time, as "5%".
        over: How long the order takes, as "5m" or a timedelta.
        out: As for `run`.
        executions: Your own fills, as a DataFrame or a file, on which to score the models.
        flags: Those of `impactsim cost`, such as `side="sell"`, `fee=4` or `hours="09:30-16:00 America/New_York"`.
    """
    with tempfile.TemporaryDirectory(prefix="impactsim-") as scratch:
        if executions is not None:
            flags["executions"] = _as_file(executions, Path(scratch, "executions"))
        result = produce(Cost, "cost", _as_files(tape, scratch), {**flags, "size": size, "over": over}, out=out)
    result._tape = tape if isinstance(tape, Tape) else None
    return result


def _own(agents: Agents | None, flags: dict[str, object]) -> dict[str, Agent]:
    """Also sets the flags that such agents need."""
    if not agents and not callable(agents):
        return {}
    if not isinstance(agents, Mapping):
        raise TypeError(f"agents must be a dict by name, such as {{'mine': trade}}, not {agents!r:.80}")
    if flags.get("nats"):
        raise ValueError(
            "agents does not go with nats, since on a shared server another's agent of that name could answer;"
            " give the agent a command in the experiment"
        )
    flags.setdefault("wait", "forever")  # an interrupt ends the wait, and a debugger may take any time
    return {name: agent if isinstance(agent, Agent) else Agent(agent) for name, agent in agents.items()}


def _entry(name: str, agent: Agent) -> dict[str, object]:
    keys = {"name": name, "role": agent.role, "params": agent.params}
    return {key: value for key, value in keys.items() if value is not None}


def _overrides(settings: Mapping[str, Any]) -> list[str]:
    return [f"{key}={as_json(value)}" for key, value in settings.items()]


def _with_overrides(flags: Mapping[str, object], overrides: list[str]) -> dict[str, object]:
    if "set" in flags:
        raise TypeError("give the keys to change as settings={'executor.rate': 0.01}, in place of set")
    return {**flags, "set": overrides}


def _as_files(trades: object, scratch: str) -> list[StrPath]:
    files = trades if isinstance(trades, list | tuple) else [trades]
    return [_as_file(file, Path(scratch, f"DataFrame-{number}")) for number, file in enumerate(files, 1)]


def _as_file(table: object, stem: Path) -> StrPath:
    """Parquet keeps a DataFrame's time zones and nanoseconds."""
    import pandas as pd

    if isinstance(table, str | os.PathLike):
        return table
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"trades must be a pandas DataFrame or a path, not {table!r:.80}")
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None and "time" not in table.columns:
        table = table.rename_axis("time")
    # An index with a name is a column like any other. One without only numbers the rows.
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    file = stem.with_suffix(".parquet")
    (table.reset_index(named) if named else table).rename(columns=str).to_parquet(file, index=False)
    return file
