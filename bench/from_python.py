"""Measures a run from Python with a columnar function, against the same run from the shell with that agent's program.

Usage: python from_python.py [EPISODES [ROUNDS]], with impactsim on PATH. The runs take turns, so that a busy
machine slows both alike. Python's time includes reading the results, and leaves out imports, as a notebook's does.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import impactsim


def trade(m: impactsim.Markets) -> ArrayLike:
    lean = (m.bid + m.ask) / 2 - m.fundamental
    return ((lean > 0.5) & (m.position < 5)).astype(np.int8) - ((lean < -0.5) & (m.position > -5))


def from_shell(episodes: int, out: Path) -> None:
    agents = json.dumps([{"name": "follower", "command": [sys.executable, __file__, "serve"]}])
    settings = ["--set", f"episodes={episodes}", "--set", f"agents={agents}"]
    command = ["impactsim", "run", "--in-process", "--tape", "none", "--out", str(out), *settings]
    subprocess.run(command, capture_output=True, check=True)


def from_python(episodes: int, out: Path) -> None:
    impactsim.run({"episodes": episodes}, {"follower": impactsim.Agent(trade, columnar=True)}, out, tape="none")


def measure(run: Callable[[int, Path], None], episodes: int) -> tuple[float, float, bytes]:
    """The wall and CPU seconds, with those of every process that it starts, and the result."""
    with tempfile.TemporaryDirectory() as folder:
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        run(episodes, Path(folder))
        return time.perf_counter() - wall, sum(os.times()[:4]) - cpu, Path(folder, "impact.csv").read_bytes()


def main(episodes: str = "65536", rounds: str = "5") -> None:
    measure(from_python, 1)
    pairs = [(measure(from_shell, int(episodes)), measure(from_python, int(episodes))) for _ in range(int(rounds))]
    if any(shell[2] != python[2] for shell, python in pairs):
        sys.exit("the two runs have different results")
    for clock, times in {
        "by the clock": [(shell[0], python[0]) for shell, python in pairs],
        "by CPU time": [(shell[1], python[1]) for shell, python in pairs],
    }.items():
        shell, python = map(statistics.median, zip(*times, strict=True))
        print(f"{clock}: shell {shell:.2f} s, Python {python:.2f} s, ratio {python / shell:.2f}; the limit is 1.10")


if __name__ == "__main__":
    if sys.argv[1:] == ["serve"]:
        impactsim.serve(trade, columnar=True)
    else:
        main(*sys.argv[1:])
