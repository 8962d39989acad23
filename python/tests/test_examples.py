import json
import math
import re
import sys

import pytest
from conftest import ROOT, call

import impactsim

EXAMPLES = ROOT / "examples"
EXPERIMENTS = sorted(str(file.relative_to(EXAMPLES)) for file in EXAMPLES.glob("custom-*/*.yaml"))
FOLLOWERS = ["custom-python/experiment.yaml", "custom-python/columnar.yaml", "custom-node/experiment.yaml"]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Every example as it stands, run from another folder than its own."""
    elsewhere = tmp_path_factory.mktemp("examples")
    for name in EXPERIMENTS:
        call("impactsim", "run", EXAMPLES / name, "--out", name, "--wait", "4m", cwd=elsewhere)
    return {name: elsewhere / name for name in EXPERIMENTS}


def tape(folder):
    """Without its header, which has the agent's command."""
    return {file.name: file.read_bytes() for file in (folder / "tape").iterdir() if "header" not in file.name}


@pytest.mark.parametrize("name", FOLLOWERS)
def test_one_strategy_makes_the_same_trades_in_every_language(folders, name):
    in_go = folders["custom-go/experiment.yaml"]
    assert impactsim.load(in_go).agents.fills["follower"] > 1
    assert (folders[name] / "impact.csv").read_bytes() == (in_go / "impact.csv").read_bytes()
    assert tape(folders[name]) == tape(in_go) != {}


def test_one_quoter_makes_the_same_trades_in_go_and_in_both_forms_of_python(tmp_path):
    """In the example it is in Go, and has two competitors."""
    small = ["--set", "episodes=8", "--set", "ticks=100", "--in-process", "--wait", "4m"]
    others = [["python3", f"../custom-python/{file}"] for file in ("quoter.py", "quoter_columnar.py")]
    for i, change in enumerate([[], *(["--set", f"agents.fast.command={command}"] for command in others)]):
        call("impactsim", "run", EXAMPLES / "book-quoters/experiment.yaml", *small, *change, "--out", tmp_path / str(i))
        assert tape(tmp_path / str(i)) == tape(tmp_path / "0") != {}
    agents = json.loads((tmp_path / "0" / "summary.json").read_text())["agents"]
    assert min(agent["fills"]["value"] for agent in agents if agent["name"] in ("fast", "slow")) > 1


def test_the_maker_example_has_its_own_spread_and_impact(folders):
    impact = impactsim.load(folders["custom-python/maker.yaml"]).impact
    assert impact.spread.to_numpy() == pytest.approx(2 * 0.03)
    expected = 0.03 * 0.035 * (1 - 0.995**400) / 0.005  # the mean flow, summed as it fades
    assert abs(impact.paired[400] - expected) < 4 * impact.paired_se[400]


def test_in_the_gymnasium_example_a_schedule_beats_both_haste_and_delay():
    printed = call(sys.executable, EXAMPLES / "custom-python" / "execute.py").stdout
    at_once, evenly, waiting = ((float(cost), float(se)) for cost, se in re.findall(r": (\S+) ± (\S+)", printed))
    for cost, se in (at_once, waiting):
        assert cost - evenly[0] > 4 * math.hypot(se, evenly[1])


@pytest.mark.parametrize("command", [("python3", "custom-python/follower.py"), ("node", "custom-node/follower.mjs")])
def test_the_examples_pass_the_agent_check(command):
    assert "FAIL" not in call("impactsim", "check-agent", "--", *command, cwd=EXAMPLES).stdout
