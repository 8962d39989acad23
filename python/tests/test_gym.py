import gc
import math
import tempfile
from contextlib import closing

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from impactsim.gym import ExecutionEnv, ExecutionVectorEnv, PairedExecutionEnv, PairedExecutionVectorEnv

BATCH = {"market": {"mechanism": "batch"}}
BOOK = {"market": {"mechanism": "book"}}
RANDOM_BOOK = {**BOOK, "maker.kind": "none", "noise.kind": "zero-intelligence"}
pytestmark = pytest.mark.filterwarnings("error")


def play(envs, action, ticks):
    """The observations and rewards of one episode, by tick and lane."""
    steps = [envs.step(np.full(envs.action_space.shape, action)) for _ in range(ticks)]
    assert [np.all(step[2]) for step in steps] == [False] * (ticks - 1) + [True]
    assert all(envs.observation_space.contains(step[0]) for step in steps)
    return np.array([step[0] for step in steps]), np.array([step[1] for step in steps])


@pytest.mark.parametrize(
    ("name", "options"),
    [("Execution", {}), ("Execution", {"settings": BATCH}), ("PairedExecution", {"settings": BOOK, "warm_up": 2})],
)
def test_the_single_market_passes_gymnasiums_checker(name, options):
    with gymnasium.make(f"impactsim/{name}-v0", quantity=3, ticks=10, render_mode=None, **options) as env:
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


@pytest.mark.parametrize("settings", [{"maker.kind": "bayes"}, {**BOOK, "market.tick_size": 1e-6}])
def test_the_paired_reward_is_the_ask_less_the_twins_mid_and_the_risk(settings):
    # The first ask is 1/2 and the second 3/4. After one trade of side s, the twin's quotes are 0 and 3s/4.
    task = {"quantity": 2, "ticks": 4, "warm_up": 0, "risk_price": 0.1, "settings": settings}
    with closing(PairedExecutionVectorEnv(40, **task)) as envs:
        envs.reset(seed=1)
        sides = 2 * envs.step(np.zeros(40))[0][:, 5]
        envs.reset(seed=1)
        _, rewards = play(envs, 1, 4)
        info = envs._info()
    assert set(sides) == {-1, 1}
    expected = np.array([np.full(40, 1 / 2 + 0.1), 3 / 4 - 3 / 8 * sides, 0 * sides, 0 * sides])
    assert -rewards == pytest.approx(expected, abs=1e-5)
    assert info["paired_shortfall"] + info["risk"] == pytest.approx(-rewards.sum(axis=0))


def test_a_warm_market_is_a_later_part_of_a_cold_one():
    def prices(warm_up):
        with closing(
            PairedExecutionVectorEnv(4, quantity=1, ticks=12 - warm_up, warm_up=warm_up, settings=still)
        ) as envs:
            first, _ = envs.reset(seed=1)
            return np.array([first, *play(envs, 0, 12 - warm_up)[0]])[:, :, 3:5]

    still = {"market.volatility": 0}
    assert (prices(5) == prices(0)[5:]).all()


def test_the_batch_mechanism_is_paired_with_the_twins_price_of_the_same_tick():
    # A tiny order barely moves the price, so its paired cost is of the second order, and its plain cost of the first.
    with closing(PairedExecutionVectorEnv(50, quantity=1e-4, ticks=3, warm_up=3, settings=BATCH)) as envs:
        envs.reset(seed=1)
        play(envs, 0.5, 3)
        info = envs._info()
    assert 0 < info["paired_shortfall"].min() < info["paired_shortfall"].max() < 1e-7 < 1e-6 < info["shortfall"].std()


def test_in_a_book_resting_is_cheaper_than_taking_and_fees_count():
    def cost(action, fee=0):
        settings = {**RANDOM_BOOK, "market.fees.taker": fee}
        with closing(
            PairedExecutionVectorEnv(32, quantity=3, ticks=40, child_size=2, warm_up=0, settings=settings)
        ) as envs:
            envs.reset(seed=1)
            observations, _ = play(envs, action, 40)
            info = envs._info()
        assert (info["position"] == 3).all()
        assert (observations[0, :, 8].max() >= 1) == (action == 2)  # it joins a queue
        return info["paired_shortfall"]

    taking = cost(1)
    assert cost(1, fee=0.5) == pytest.approx(taking + 3 * 0.5)
    saving = taking - cost(2)
    assert saving.mean() > 3 * saving.std() / math.sqrt(32)


def test_a_list_of_seeds_repeats_and_a_run_of_them_is_its_first():
    with closing(ExecutionVectorEnv(3, quantity=1, ticks=2)) as envs:

        def episode(seed):
            envs.reset(seed=seed)
            return play(envs, 0, 2)[0].tolist()

        assert episode([4, 5, 6]) == episode(4) != episode([4, 5, 9]) == episode(np.array([4, 5, 9]))
        assert episode([None] * 3) != episode(None)
        for seeds in ([1, 2], [1, None, 3]):
            with pytest.raises(ValueError, match="give a seed for each or for none"):
                envs.reset(seed=seeds)


def test_mistakes_are_named():
    for arguments, cause in [
        ({"render_mode": "human"}, "render_mode must be None"),
        ({"risk_price": -1}, "at least 0"),
        ({"child_size": 2}, "or in a book"),
        ({"settings": {"noise": {"kind": "crowd", "herding": 1}}}, "herding follows"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            PairedExecutionEnv(**arguments)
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
