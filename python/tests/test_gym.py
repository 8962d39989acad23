import gc
import math
import tempfile
from contextlib import closing

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from impactsim.gym import ExecutionEnv, ExecutionVectorEnv

BATCH = {"market": {"mechanism": "batch"}}
pytestmark = pytest.mark.filterwarnings("error")


def play(envs, action, ticks):
    """The observations and rewards of one episode, by tick and lane."""
    steps = [envs.step(np.full(envs.action_space.shape, action)) for _ in range(ticks)]
    assert [np.all(step[2]) for step in steps] == [False] * (ticks - 1) + [True]
    assert all(envs.observation_space.contains(step[0]) for step in steps)
    return np.array([step[0] for step in steps]), np.array([step[1] for step in steps])


@pytest.mark.parametrize("settings", [None, BATCH])
def test_the_single_market_passes_gymnasiums_checker(settings):
    with gymnasium.make("impactsim/Execution-v0", quantity=3, ticks=10, settings=settings) as env:
        check_env(env.unwrapped)


def test_the_cost_of_buying_at_once_is_the_sum_of_the_asks():
    # Under a flat prior, n buys in a row make the price 1 - 2^-n.
    with closing(ExecutionVectorEnv(5, quantity=3, ticks=8, settings={"market.alpha": 0})) as envs:
        first, _ = envs.reset(seed=1)
        observations, rewards = play(envs, 1, 8)
    assert first[0] == pytest.approx([1, 1, 0, 0, 1, 0])
    assert observations[0, 0, [0, 1, 2, 3, 5]] == pytest.approx([7 / 8, 2 / 3, 1 / 2, 1 / 2, 1 / math.sqrt(8)])
    assert rewards.transpose() == pytest.approx(np.tile([-1 / 2, -3 / 4, -7 / 8, 0, 0, 0, 0, 0], (5, 1)))


@pytest.mark.parametrize(("settings", "left"), [(None, [1, 1, 1, 2 / 3, 1 / 3, 0]), (BATCH, [1, 1, 1, 1, 1, 0])])
def test_waiting_too_long_forces_the_purchase(settings, left):
    with closing(ExecutionVectorEnv(4, quantity=3, ticks=6, settings=settings)) as envs:
        envs.reset(seed=1)
        observations, _ = play(envs, 0, 6)
    assert observations[:, 2, 1] == pytest.approx(left)


def test_what_a_rival_keeps_it_from_buying_is_charged():
    # The maker is sure of the side, so every price is the opening one plus the fundamental.
    settings = {"maker.prob_buy": 1, "agents": [{"name": "rival", "kind": "momentum", "params": {"rate": 1}}]}
    with closing(ExecutionVectorEnv(50, quantity=4, ticks=4, settings=settings)) as envs:
        envs.reset(seed=1)
        observations, rewards = play(envs, 1, 4)
    assert observations[-1, :, 1].max() > 0
    assert rewards[-1] == pytest.approx(-4 * observations[-2, :, 1] * observations[-1, :, 2], abs=1e-5)


def test_lanes_are_the_single_markets_episodes_in_order():
    with closing(gymnasium.make_vec("impactsim/Execution-v0", 2, quantity=2, ticks=5)) as envs:
        envs.reset(seed=7)
        batches = []
        for batch in range(6):
            batches.append(play(envs, 1, 5)[0])
            observations, rewards, terminated, _, info = envs.step([1, 1])
            assert list(info["episode_number"]) == [2 * batch + 2, 2 * batch + 3]
            assert (observations[:, :2] == 1).all() and not rewards.any() and not terminated.any()
    together = np.concatenate(batches, axis=1)
    with ExecutionEnv(quantity=2, ticks=5) as env:
        for episode in range(12):
            env.reset(seed=None if episode else 7)
            if episode == 3:  # an episode that is cut short changes no later one
                env.step(0)
            else:
                assert (play(env, 1, 5)[0] == together[:, episode]).all()
        env.reset(seed=8)
        assert (play(env, 1, 5)[0] != together[:, 0]).any()


def test_mistakes_are_named():
    for arguments, cause in [({"quantity": 101}, "whole number up to 100"), ({"settings": {"ticks": 5}}, "sets ticks")]:
        with pytest.raises(ValueError, match=cause):
            ExecutionEnv(**arguments)
    with pytest.raises(ValueError, match=r"did you mean maker\.prior"):
        ExecutionEnv(settings={"maker.prir": "flat"}).reset()
    with pytest.raises(ValueError, match="needs a kind or a command"):
        ExecutionEnv(settings={"agents": [{"name": "absent"}]}).reset()
    with pytest.raises(FileNotFoundError, match="put impactsim on PATH"):
        ExecutionEnv(executable="no-such-program").reset()
    with ExecutionEnv() as env:
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(0)
        env.reset()
        with pytest.raises(ValueError, match="the action 2"):
            env.step(2)


def test_a_dead_simulator_is_an_error_and_a_dropped_one_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    env = ExecutionEnv()
    env.reset()
    env._task._simulator._process.terminate()
    env._task._simulator._process.wait()
    with pytest.raises(RuntimeError, match="interrupted"):
        env.step(0)
    env.reset(seed=1)
    process = env._task._simulator._process
    del env
    gc.collect()
    assert process.poll() is not None
    assert not list(tmp_path.iterdir())
