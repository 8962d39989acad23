"""Trains a policy on the paired task with Stable-Baselines3's PPO, and sets it beside the built-in schedules.

pip install stable-baselines3
python3 train.py [STEPS]
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3 import PPO  # type: ignore[import-not-found, unused-ignore]
from stable_baselines3.common import vec_env  # type: ignore[import-not-found, unused-ignore]

from impactsim.gym import PairedExecutionVectorEnv

Array = NDArray[Any]
Policy = Callable[[Array], Array]
QUANTITY, TICKS = 10, 100


class Lanes(vec_env.VecEnv):  # type: ignore[misc, unused-ignore]
    """Stable-Baselines3 has a vector interface of its own, which resets in the step that ends an episode."""

    def __init__(self, lanes: int, seed: int) -> None:
        self.envs, self.first_seed = PairedExecutionVectorEnv(lanes, quantity=QUANTITY, ticks=TICKS), seed
        super().__init__(lanes, self.envs.single_observation_space, self.envs.single_action_space)

    def reset(self) -> Array:
        return self.envs.reset(seed=self.first_seed)[0]

    def step_async(self, actions: Array) -> None:
        self.actions = actions

    def step_wait(self) -> tuple[Array, Array, Array, list[dict[str, Any]]]:
        observations, rewards, ended, _, _ = self.envs.step(self.actions)
        if not ended.all():
            return observations, rewards, ended, [{} for _ in ended]
        return self.envs.reset()[0], rewards, ended, [{"terminal_observation": last} for last in observations]

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: object = None) -> list[Any]:
        return [getattr(self.envs, attr_name)] * self.envs.num_envs

    def env_is_wrapped(self, wrapper_class: type, indices: object = None) -> list[bool]:
        return [False] * self.envs.num_envs

    def set_attr(self, *args: object, **keywords: object) -> Any:  # noqa: ANN401
        raise TypeError("the lanes are not separate environments")

    env_method = set_attr


def schedule(share_left: Callable[[Array], Array]) -> Policy:
    """Buys whenever it is half a unit behind a plan: the share of the order that is left, by the share of the time."""
    return lambda observations: observations[:, 1] - share_left(observations[:, 0] - 1 / TICKS) > 0.5 / QUANTITY


def play(policy: Policy, episodes: int = 8192) -> dict[str, Array]:
    """Every policy meets the same episodes, and none that was trained on."""
    envs = PairedExecutionVectorEnv(episodes, quantity=QUANTITY, ticks=TICKS)
    observations, info = envs.reset(seed=2)
    for _ in range(TICKS):
        observations, _, _, _, info = envs.step(policy(observations))
    envs.close()
    return {"paired": info["paired_shortfall"] + info["risk"], "unpaired": info["shortfall"] + info["risk"]}


def interval(values: Array) -> str:
    return f"{values.mean():.2f} ± {1.96 * values.std(ddof=1) / len(values) ** 0.5:.2f}"


def main(steps: int = 2_000_000) -> None:
    model = PPO(
        "MlpPolicy", Lanes(256, seed=1), n_steps=TICKS, batch_size=1280, n_epochs=4, gamma=1, learning_rate=1e-3, seed=1
    )
    model.learn(steps).env.close()
    policies: dict[str, Policy] = {
        "learnt": lambda observations: model.predict(observations, deterministic=True)[0],
        "almgren-chriss, urgency 4": schedule(lambda left: np.sinh(4 * left) / np.sinh(4)),
        "almgren-chriss, urgency 2": schedule(lambda left: np.sinh(2 * left) / np.sinh(2)),
        "front-loaded": schedule(lambda left: left**2),
        "constant": schedule(lambda left: left),
        "at once": schedule(np.zeros_like),
        "at the deadline": schedule(np.ones_like),
    }
    costs = {name: play(policy) for name, policy in policies.items()}
    print("Cost with risk, and its excess over the learnt policy's in the same episodes, with 95% intervals")
    print(f"{'':26}{'paired':>14}{'excess':>14}{'unpaired':>14}{'excess':>14}")
    for name, cost in costs.items():
        cells = (interval(values) for kind in cost for values in (cost[kind], cost[kind] - costs["learnt"][kind]))
        print(f"{name:26}" + "".join(f"{cell:>14}" for cell in cells))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
