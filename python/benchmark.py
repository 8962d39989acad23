"""Measures what a columnar Python trader that reacts to every quote costs, against the built-in roles alone.

Usage: python benchmark.py IMPACTSIM [EPISODES]. The runs take turns, so that a busy machine slows both alike.
"""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TRADER = Path(__file__).resolve().parent.parent / "examples" / "custom-python" / "columnar.py"
TICKS, ROUNDS = 1200, 3


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(program: str, episodes: int, agents: list[dict[str, object]]) -> tuple[float, float]:
    """The wall and CPU seconds of a whole run over the bus, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        experiment = Path(folder, "experiment.json")
        experiment.write_text(json.dumps({"episodes": episodes, "ticks": TICKS, "agents": agents}))
        command = [program, "run", str(experiment), "--tape", "none", "--out", str(Path(folder, "run"))]
        wall, cpu = time.perf_counter(), cpu_seconds()
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        if run.returncode:
            sys.exit(run.stderr)
        return time.perf_counter() - wall, cpu_seconds() - cpu


def main(program: str, episodes: str = "131072") -> None:
    cases: dict[str, list[dict[str, object]]] = {
        "built-in": [],
        "with Python": [{"name": "follower", "command": [sys.executable, str(TRADER)]}],
    }
    rounds = [[measure(program, int(episodes), agents) for agents in cases.values()] for _ in range(ROUNDS)]
    medians = []
    for name, runs in zip(cases, zip(*rounds, strict=True), strict=True):
        wall, cpu = (statistics.median(seconds) for seconds in zip(*runs, strict=True))
        medians.append((wall, cpu))
        print(f"{name:12} {int(episodes) * TICKS / wall / 1e6:5.1f} M trades/s {wall:6.1f} s {cpu:6.1f} s of CPU")
    by_wall, by_cpu = (alone / beside for alone, beside in zip(*medians, strict=True))
    print(f"share of the built-in speed: {by_wall:.2f} by the clock, {by_cpu:.2f} by CPU time; the aim is 0.5")


if __name__ == "__main__":
    main(*sys.argv[1:])
