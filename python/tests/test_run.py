"""impactsim.run and replay, with functions that exist only in this process."""

import asyncio
import gc
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import PATIENCE, ROOT, call

import impactsim
from impactsim import Agent

SMALL = {"episodes": 21, "lanes": 13, "ticks": 12}
ENDLESS = {"episodes": 10**9, "lanes": 8, "ticks": 50}
linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def test_a_dict_gives_what_the_shell_gives_for_the_file(tmp_path, capsys):
    experiment = {**SMALL, "name": 'a "$b" <i>\u2028é', "executor": {"rate": 1e-05}, "seed": 2**63 + 1}
    (tmp_path / "e.json").write_text(json.dumps(experiment))
    printed = call("impactsim", "run", tmp_path / "e.json", "--out", tmp_path / "shell").stdout
    results = impactsim.run({**experiment, "ticks": np.int64(12)})
    for name in ("impact.csv", "summary.json", "experiment.yaml"):
        assert Path(results, name).read_bytes() == (tmp_path / "shell" / name).read_bytes()
    assert printed.startswith(results.text + "\nFolder")
    assert "/252 " in capsys.readouterr().err  # the bar counts 21 × 12 ticks
    assert "&lt;i&gt;" in results._repr_html_()


def test_a_function_takes_the_place_of_a_files_command_and_keeps_its_params(tmp_path):
    def trade(m, threshold, limit):
        lean = (m.bid + m.ask) / 2 - m.fundamental
        side = 1 if lean > 0 else -1
        return side if side * lean > threshold and side * m.position < limit else 0

    file, settings = ROOT / "examples/custom-python/experiment.yaml", {"episodes": 30, "ticks": 100}
    by_command = impactsim.run(file, settings=settings)
    by_function = impactsim.run(file, {"follower": trade}, tmp_path / "kept", settings=settings, in_process=False)
    assert by_function.agents.fills["follower"] > 0
    assert by_function.agents.equals(by_command.agents)
    assert "command" not in (tmp_path / "kept/experiment.yaml").read_text()


def test_agents_of_every_form_and_role_play_together_inside_an_event_loop():
    class Maker:
        def quote(self, f):
            return -0.25, 0.5

    class Patient:
        def __init__(self, at):
            self.at = at

        def trade(self, m):
            return np.full(m.lanes, m.tick == self.at)

    async def cell(last):
        agents = {
            "desk": Agent(Maker, role="maker"),
            "broker": Agent(lambda m: m.meta_order.side * (m.tick <= 3), role="executor"),
            "a.b=c d": Agent(Patient, columnar=True, params={"at": 5}),
            "closure": lambda m: -(m.tick >= last),
        }
        return impactsim.run(SMALL, agents)

    results = asyncio.run(cell(last=11))
    assert results.impact.spread.to_numpy() == pytest.approx(0.75)
    assert results.agents.fills[["broker", "a.b=c d", "closure"]].tolist() == [3, 1, 2]


def test_a_sweep_varies_a_functions_params_across_restarts_of_the_server():
    sweep = {"agents": [[{"name": "mine"}], [{"name": "mine"}, {"name": "idle"}]], "agents.mine.params.goal": [1, 3]}
    agents = {"mine": lambda m, goal: m.position < goal, "idle": lambda m: 0}
    results = impactsim.run({**SMALL, "sweep": sweep}, agents)
    assert results.agents.fills.xs("mine", level="name").tolist() == [1, 3, 1, 3]
    assert "Profit of mine" in repr(results)
    point = results.point(4)
    del results
    gc.collect()
    assert impactsim.load(point).agents.fills["mine"] == 3


def test_a_replay_takes_a_function_as_its_maker():
    recorded = impactsim.run(SMALL, tape=13)
    with pytest.warns(UserWarning, match="only the first 13 of 21 episodes") as caught:
        replayed = impactsim.replay(recorded, {"wide": lambda f: (-1, 2)})
    assert caught[0].filename == __file__
    assert replayed.impact.spread.to_numpy() == pytest.approx(3)
    with pytest.warns(UserWarning, match="only the first"):
        known = impactsim.replay(recorded, settings={"maker.kind": "known"})
    assert known.impact.equals(impactsim.run({**SMALL, "episodes": 13, "maker": {"kind": "known"}}).impact)


def test_an_agents_own_exception_is_raised_with_its_frame():
    fault = LookupError("mine")

    def broken(m):
        raise fault

    with pytest.raises(LookupError) as raised:
        impactsim.run(ENDLESS, {"fine": lambda m: 0, "broken": broken})
    assert raised.value is fault
    assert raised.traceback[-1].name == "broken"
    if sys.version_info >= (3, 11):
        assert 'tick 1: agent "broken"' in fault.__notes__[0]


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"experiment": {"tiks": 3}}, ValueError, r'^unknown key "tiks"; did you mean ticks'),
        ({"experiment": "bad.yaml"}, ValueError, r"^bad.yaml, line 2: ticks must be"),
        ({"experiment": "--lost.yaml"}, ValueError, "cannot read the experiment file --lost.yaml"),
        ({"experiment": {"noise": {"kind": "tape", "path": "lost"}}}, ValueError, "test_mistakes.*lost"),
        ({"experiment": {"agents": [{"name": "x"}]}}, ValueError, "'x' has neither a kind nor a command"),
        ({"experiment": {"agents": [abs]}}, TypeError, "give a function as run"),
        ({"experiment": SMALL, "agents": {"x": lambda m: 7}}, RuntimeError, 'tick 1: agent "x"'),
        ({"agents": {"executor": abs}}, ValueError, '^agents: the name "executor" is a built-in'),
        ({"agents": abs}, TypeError, "a dict by name"),
        ({"agents": {"x": 3}}, TypeError, "a function or a class"),
        ({"agents": {"x": abs}, "resume": True, "out": "o"}, ValueError, "allow_changed_agents"),
        ({"agents": {"x": abs}, "nats": "nats://127.0.0.1:1"}, ValueError, "does not go with nats"),
        ({"episodes": 3}, ValueError, "unknown flag: --episodes"),
        ({"overwrite": True}, ValueError, "overwrite needs out"),
    ],
)
def test_mistakes_name_their_cause(arguments, kind, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.yaml").write_text("seed: 1\nticks: many\n")
    with pytest.raises(kind, match=message):
        impactsim.run(**arguments)
    assert os.listdir() == ["bad.yaml"]  # noqa: PTH208


def test_an_agent_that_takes_no_part_is_reported():
    with pytest.warns(UserWarning, match="'mine' was never called"):
        impactsim.run({**SMALL, "sweep": {"agents": [[]]}}, {"mine": lambda m: 1})


def test_a_temporary_folder_lasts_as_long_as_its_results_and_a_replaced_one_is_refused(tmp_path):
    results = impactsim.run(SMALL)
    folder = results.folder
    assert folder.is_dir()
    del results
    assert not folder.parent.exists()

    first = impactsim.run(SMALL, out=tmp_path / "out")
    with pytest.raises(ValueError, match="already holds"):
        impactsim.run(SMALL, out=tmp_path / "out")
    impactsim.run({**SMALL, "seed": 2}, out=tmp_path / "out", overwrite=True)
    with pytest.raises(FileNotFoundError, match="has been replaced"):
        impactsim.replay(first)


def processes_with(mark):
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        try:
            if os.fsencode(mark) in environment.read_bytes():
                found.append(int(environment.parent.name))
        except OSError:
            pass
    return found


KERNEL = f"""
import sys, time, impactsim
def stuck(m):
    print("trading", flush=True)
    time.sleep({PATIENCE})
try:
    impactsim.run({ENDLESS}, {{"stuck": stuck}}, in_process=False)
except KeyboardInterrupt:
    print("interrupted", flush=True)
    sys.stdin.read()
"""


@linux
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_an_interrupt_or_a_killed_kernel(how, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    # A test that was started in the background would pass on its deafness to SIGINT.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + KERNEL
    with subprocess.Popen([sys.executable, "-c", code], env={**os.environ, "TMPDIR": str(tmp_path)}, **pipes) as kernel:
        assert kernel.stdout.readline() == "trading\n"
        assert len(processes_with(tmp_path)) == 7  # Python, the run and its five roles
        kernel.send_signal(how)
        if how == signal.SIGINT:
            assert kernel.stdout.readline() == "interrupted\n"
            assert list(tmp_path.iterdir()) == []
        deadline = time.monotonic() + 30
        while set(processes_with(tmp_path)) - {kernel.pid}:
            assert time.monotonic() < deadline
            time.sleep(0.01)
    assert list(tmp_path.glob("*/agent.env")) == []
