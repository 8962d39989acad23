import asyncio
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from conftest import PATIENCE, call

import impactsim


def measured(folder):
    rows = [line.split(",") for line in (folder / "impact.csv").read_text().splitlines()]
    return [column for column in zip(*rows, strict=True) if not column[0].startswith("theory")]


def test_an_idle_agent_changes_no_measured_column(run):
    alone, beside = run("", agents=[]), run("impactsim.serve(lambda m: 0)")
    assert measured(beside) == measured(alone)
    assert impactsim.load(alone).impact.theory_exact.notna().all()


def test_theory_is_empty_beside_an_agent_that_trades(run):
    assert impactsim.load(run("impactsim.serve(lambda m: 1, columnar=True)")).impact.theory_exact.isna().all()


def test_params_arrive_as_they_were_written(run):
    params = {"window": 20, "rate": 0.5, "text": "é \"'", "flag": True, "none": None, "list": [1, {"a": 2}]}
    code = f"""
        def trade(m, **given):
            assert given == m.params == {params!r} and type(given["window"]) is int
            return 0
        impactsim.serve(trade)"""
    run(code, entry={"params": params}, flags=["--in-process"])


def test_columns_are_read_only_and_may_be_kept(run):
    code = """
        class Keeper:
            earlier = None
            orders = None
            def trade(self, m):
                for name in "fundamental bid ask last_price last_volume filled position cash episode".split():
                    assert not getattr(m, name).flags.writeable, name
                if self.earlier is None:
                    self.orders = np.zeros(m.lanes)
                else:
                    assert (m.position == self.earlier.position + m.filled).all()
                    assert (m.last_price == np.where(m.last_volume > 0, self.earlier.ask, self.earlier.bid)).all()
                self.earlier = m
                self.orders[:] = m.uniform() < 0.5
                return self.orders
        impactsim.serve(Keeper, columnar=True)"""
    assert impactsim.load(run(code, flags=["--in-process"])).agents.fills["mine"] > 3


@pytest.mark.parametrize(
    ("code", "entry", "cause"),
    [
        ("serve(lambda m: 0 / (m.tick - 3))", {}, r'tick 3: agent "mine": ZeroDivisionError.*mine.py", line 3'),
        ("serve(lambda m: exit('tired') if m.tick == 3 else 0)", {}, r"tick 3: .*exit status 1.*output was:\s+tired"),
        ("try: serve(lambda m: exit(4))\nfinally: __import__('time').sleep(1.5)", {}, "tick 1: .*exit status 4"),
        ("serve(lambda m: None)", {}, "tick 1: .*its order must be a number in every lane, not None"),
        ("serve(lambda m: np.nan * m.bid, columnar=True)", {}, r"tick 1: .*volume\[0\] is NaN"),
        ("serve(lambda m: [], columnar=True)", {}, r"tick 1: .*the shape \(0,\), but there are \d+ lanes"),
        ("serve(lambda m: 3)", {}, "tick 1: .*ordered 3 in lane 0"),
        ("serve(lambda m, window=1: 0)", {"params": {"windw": 2}}, "unexpected keyword argument 'windw'"),
        ("serve(lambda f: 0.5)", {"role": "maker"}, "a maker returns a bid and an ask, not 0.5"),
        ("serve(type('T', (), {'trade': max}))", {"role": "maker"}, "before tick 1: .*T has no method quote"),
        ("serve(object())", {}, "never connected.*serve takes a function or a class"),
        ("serve(lambda m: print('stuck') or __import__('time').sleep(99))", {"timeout": 3}, "tick 1.*timeout.*stuck"),
    ],
)
def test_a_bad_agent_ends_the_run_with_the_cause(run, code, entry, cause):
    # In one batch: of two, either may be the first to see the agent leave, at the tick that it has reached.
    log = run(f"from impactsim import serve\n{code}", entry=entry, status=1, flags=["--in-process"], lanes=21)
    assert re.search(f"impactsim: .*{cause}", log, re.DOTALL), log
    assert "run again" not in log


@pytest.fixture
def waiting_run(tmp_path):
    """A run that waits for its agent, and the file that says how to connect."""
    settings = ["--set", "episodes=10", "--set", "ticks=5", "--set", "agents=[{name: mine}]"]
    command = ["impactsim", "run", "--wait", "forever", "--out", tmp_path / "out", *settings]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        line = next(line for line in process.stderr if "IMPACTSIM_ENV=" in line)
        yield process, shlex.split(line)[0].partition("=")[2]
        process.terminate()


def test_it_serves_from_inside_a_running_event_loop_as_in_a_notebook(waiting_run, tmp_path):
    process, env = waiting_run
    threads = set()

    async def cell():
        impactsim.serve(lambda m: threads.add(threading.current_thread()) or int(m.position < 2), env=env)

    asyncio.run(cell())
    assert process.wait(PATIENCE) == 0
    assert threads == {threading.current_thread()} == set(threading.enumerate())
    assert impactsim.load(tmp_path / "out").agents.fills["mine"] == 2
    with pytest.raises(ConnectionError, match="lasts only as long as its run"):
        impactsim.serve(lambda m: 0, env=env)


def test_an_agent_started_by_hand_raises_its_own_error(waiting_run):
    process, env = waiting_run
    with pytest.raises(KeyError, match="absent"):
        impactsim.serve(lambda m: m.params["absent"], env=env)
    assert process.wait(PATIENCE) == 1
    assert "tick 1: agent \"mine\": KeyError: 'absent'" in process.stderr.read()


def test_an_interrupt_leaves_the_bus_and_so_ends_the_run(waiting_run):
    process, env = waiting_run
    with pytest.raises(KeyboardInterrupt):
        impactsim.serve(lambda m: signal.default_int_handler(signal.SIGINT, None), env=env)
    assert process.wait(PATIENCE) == 1
    assert "it left the bus" in process.stderr.read()


def test_a_stuck_agent_exits_with_its_parent(waiting_run):
    settings = dict(line.split("=", 1) for line in Path(waiting_run[1]).read_text().splitlines())
    code = "import impactsim, time; impactsim.serve(lambda m: print(flush=True) or time.sleep(999))"
    env = {**os.environ, **settings, "IMPACTSIM_EXIT_WITH_PARENT": "1"}
    with subprocess.Popen(
        [sys.executable, "-c", code], env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as agent:
        assert agent.stdout.readline()
        agent.stdin.close()
        assert agent.wait(PATIENCE) == 0


def test_run_alone_it_says_how_to_start_it():
    assert (
        "this is an impactsim agent"
        in call(sys.executable, "-c", "import impactsim as i; i.serve(abs)", status=1).stderr
    )


def test_results_load_to_the_last_digit(run, tmp_path):
    folder = run("", agents=[{"name": "NA", "kind": "momentum", "params": {"rate": 0.5}}], twin=False)
    results, summary = impactsim.load(folder), json.loads((folder / "summary.json").read_text())
    assert list(results.impact.index) == list(range(1, 13))
    assert results.impact.impact[12] == summary["peak"]["impact"]["value"]
    written = {column[0]: column[1:] for column in measured(folder)}
    assert list(results.impact.impact_se) == [float(cell) for cell in written["impact_se"]]
    assert results.impact.paired.isna().all()
    assert list(results.agents.index) == ["maker", "noise", "executor", "NA"]
    assert results.agents.profit_se["NA"] == summary["agents"][3]["profit"]["se"] > 0
    assert results.agents.profit.sum() == pytest.approx(0)
    assert results.summary == summary
    with pytest.raises(FileNotFoundError, match="not the folder of a finished run"):
        impactsim.load(tmp_path)


def test_a_sweep_over_an_agents_params_loads_by_point(run):
    code = "impactsim.serve(lambda m, goal: m.position < goal, columnar=True)"
    results = impactsim.load(run(code, sweep={"agents.mine.params.goal": [1, 3]}, flags=["--in-process"]))
    assert list(results.agents.fills[:, "mine"]) == [1, 3]
    assert list(results.impact.loc[2, "agents.mine.params.goal"]) == [3] * 12
