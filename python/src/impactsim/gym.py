"""Gymnasium environments for buying a quantity within a number of ticks at least cost.

They need the `gym` extra and the impactsim program. Importing this module registers
`impactsim/Execution-v0`. docs/gymnasium.md describes the observations, actions and rewards.
"""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from impactsim._task import Observations, Task

__all__ = ["ExecutionEnv", "ExecutionVectorEnv"]

_Array = NDArray[Any]


class ExecutionEnv(gymnasium.Env[Observations, ArrayLike]):
    """One market.

    Args:
        quantity: How much to buy.
        ticks: The length of every episode.
        settings: Keys of the experiment file, such as {"maker.memory": 50}.
        executable: The impactsim program.
    """

    def __init__(
        self,
        *,
        quantity: float = 10,
        ticks: int = 100,
        settings: Mapping[str, Any] | None = None,
        executable: str = "impactsim",
    ) -> None:
        self._task = Task(1, quantity, ticks, settings, executable)
        self.action_space, self.observation_space = self._task.action_space, self._task.observation_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        super().reset(seed=seed)
        return self._task.reset(seed, self.np_random)[0], self._info()

    def step(self, action: ArrayLike) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        observations, rewards = self._task.step(action)
        return observations[0], float(rewards[0]), self._task.ended, False, self._info()

    def close(self) -> None:
        self._task.close()

    def _info(self) -> dict[str, Any]:
        return {name: column.item() for name, column in self._task.info().items()}


class ExecutionVectorEnv(VectorEnv[Observations, ArrayLike, _Array]):
    """`num_envs` markets in lockstep, one lane each. The other arguments are those of `ExecutionEnv`.

    All end together, and the step after that resets them.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        quantity: float = 10,
        ticks: int = 100,
        settings: Mapping[str, Any] | None = None,
        executable: str = "impactsim",
    ) -> None:
        self._task = Task(num_envs, quantity, ticks, settings, executable)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.num_envs = num_envs
        self.single_action_space, self.single_observation_space = self._task.action_space, self._task.observation_space
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        if options and not np.all(options.get("reset_mask", True)):
            raise ValueError("the markets advance in lockstep, so they can only be reset together")
        super().reset(seed=seed)
        return self._task.reset(seed, self.np_random), self._info()

    def step(self, actions: ArrayLike) -> tuple[Observations, _Array, _Array, _Array, dict[str, Any]]:
        if self._task.ended:
            observations, rewards = self._task.reset(None, self.np_random), np.zeros(self.num_envs)
        else:
            observations, rewards = self._task.step(actions)
        return (
            observations,
            rewards,
            np.full(self.num_envs, self._task.ended),
            np.zeros(self.num_envs, bool),
            self._info(),
        )

    def close_extras(self, **kwargs: object) -> None:
        self._task.close()

    def _info(self) -> dict[str, Any]:
        info = self._task.info()
        return info | {f"_{name}": np.ones(self.num_envs, bool) for name in info}


gymnasium.register(
    "impactsim/Execution-v0",
    entry_point=f"{__name__}:ExecutionEnv",
    vector_entry_point=f"{__name__}:ExecutionVectorEnv",
)
