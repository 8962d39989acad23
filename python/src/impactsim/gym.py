"""Gymnasium environments for buying a quantity within a number of ticks at least cost.

They need the `gym` extra. Importing this module registers `impactsim/PairedExecution-v0`, which is the task
to learn on, and the plainer `impactsim/Execution-v0`. docs/gymnasium.md describes both.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from impactsim._task import Observations, PairedTask, Task

__all__ = ["ExecutionEnv", "ExecutionVectorEnv", "PairedExecutionEnv", "PairedExecutionVectorEnv"]

_Array = NDArray[Any]
_WARM_UP, _RISK_PRICE = 100, 0.0005


def _refuse_rendering(render_mode: str | None) -> None:
    if render_mode is not None:  # libraries that ask for a mode by default try again without one after a TypeError
        raise TypeError(f"these environments draw nothing, so render_mode must be None, not {render_mode!r}")


class ExecutionEnv(gymnasium.Env[Observations, ArrayLike]):
    """One market, which opens with the episode. The reward is minus the cost against the opening price.

    Args:
        quantity: How much to buy.
        ticks: The length of every episode.
        child_size: In a book, the units of each order.
        settings: Keys of the experiment file, such as {"maker.memory": 50}.
        executable: The impactsim program, if not the one that came with the package.
        render_mode: None, since there is nothing to draw.
    """

    _new_task: Callable[..., Task] = Task

    def __init__(
        self,
        *,
        quantity: float = 10,
        ticks: int = 100,
        child_size: int = 1,
        settings: Mapping[str, Any] | None = None,
        executable: str | None = None,
        render_mode: str | None = None,
    ) -> None:
        _refuse_rendering(render_mode)
        self._task = self._new_task(1, quantity, ticks, child_size, settings, executable)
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

    _new_task: Callable[..., Task] = Task

    def __init__(
        self,
        num_envs: int = 1,
        *,
        quantity: float = 10,
        ticks: int = 100,
        child_size: int = 1,
        settings: Mapping[str, Any] | None = None,
        executable: str | None = None,
        render_mode: str | None = None,
    ) -> None:
        _refuse_rendering(render_mode)
        self._task = self._new_task(num_envs, quantity, ticks, child_size, settings, executable)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.num_envs = num_envs
        self.single_action_space, self.single_observation_space = self._task.action_space, self._task.observation_space
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        if options and not np.all(options.get("reset_mask", True)):
            raise ValueError("the markets advance in lockstep, so they can only be reset together")
        seed = _one_seed(seed, self.num_envs)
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


def _one_seed(seed: int | Sequence[int | None] | None, lanes: int) -> int | None:
    """A run has one seed. As in Gymnasium, n means the same as [n, n + 1, ...]."""
    if seed is None or isinstance(seed, int | np.integer):
        return None if seed is None else int(seed)
    seeds = [operator.index(one) for one in seed if one is not None]
    if len(seed) != lanes or len(seeds) not in (0, lanes):
        raise ValueError(
            f"the {lanes} markets are seeded together, so give a seed for each or for none, not {seed!r:.80}"
        )
    if not seeds:
        return None
    if seeds == list(range(seeds[0], seeds[0] + lanes)):
        return seeds[0]
    return int(np.random.SeedSequence([lanes, *seeds]).generate_state(1, np.uint64)[0])


class PairedExecutionEnv(ExecutionEnv):
    """One market that is under way. The reward is minus the cost against the twin's prices, and minus a price for risk.

    Args:
        warm_up: The ticks that the market has traded before the episode.
        risk_price: What each tick costs, times the square of the quantity that is left.
        task: The arguments of `ExecutionEnv`.
    """

    def __init__(self, *, warm_up: int = _WARM_UP, risk_price: float = _RISK_PRICE, **task: Any) -> None:  # noqa: ANN401
        self._new_task = partial(PairedTask, warm_up=warm_up, risk_price=risk_price)
        super().__init__(**task)


class PairedExecutionVectorEnv(ExecutionVectorEnv):
    """`num_envs` of `PairedExecutionEnv` in lockstep."""

    def __init__(
        self,
        num_envs: int = 1,
        *,
        warm_up: int = _WARM_UP,
        risk_price: float = _RISK_PRICE,
        **task: Any,  # noqa: ANN401
    ) -> None:
        self._new_task = partial(PairedTask, warm_up=warm_up, risk_price=risk_price)
        super().__init__(num_envs, **task)


# Not Execution-v1: Gymnasium would then warn every program that makes Execution-v0.
for _name in ("Execution", "PairedExecution"):
    gymnasium.register(
        f"impactsim/{_name}-v0", entry_point=f"{__name__}:{_name}Env", vector_entry_point=f"{__name__}:{_name}VectorEnv"
    )
