"""The execution task, for every lane at once: buy a quantity within a number of ticks at least cost."""

import math
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import Space, spaces
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from impactsim._columns import Column
from impactsim._simulator import Simulator
from impactsim._trader import Markets

Observations = NDArray[np.float32]

_FAR = 1e9
_OWN_KEYS = {"seed", "episodes", "precision", "ticks", "lanes", "twin", "executor", "sweep"}


class Task:
    def __init__(
        self, lanes: int, quantity: float, ticks: int, settings: Mapping[str, Any] | None, executable: str
    ) -> None:
        given = _flatten(settings or {})
        if taken := [key for key in given if key.partition(".")[0] in _OWN_KEYS]:
            raise ValueError(f"the environment sets {taken[0]} itself")
        mechanism = given.get("market.mechanism", "sequential")
        if mechanism not in ("sequential", "batch"):
            raise ValueError(f"market.mechanism must be sequential or batch, not {mechanism!r}")
        self._in_auction = mechanism == "batch"
        if operator.index(ticks) < 1 or not 0 < quantity < math.inf:
            raise ValueError(f"quantity and ticks must be above 0, not {quantity} and {ticks}")
        if not self._in_auction and (quantity > ticks or quantity % 1):
            raise ValueError(
                f"one unit trades per tick, so quantity must be a whole number up to {ticks}, not {quantity}"
            )
        self._lanes, self._quantity, self._executable = lanes, quantity, executable
        executor = {"executor.side": "buy", "executor.rate": quantity / ticks, "executor.duration": ticks}
        self._settings = {**given, **executor, "lanes": lanes, "ticks": ticks}
        self._simulator: Simulator | None = None
        self.ended = False

        self.action_space: Space[Any] = spaces.Box(0, 1, (1,)) if self._in_auction else spaces.Discrete(2)
        self.observation_space = spaces.Box(
            np.array([0, 0, -_FAR, -_FAR, -_FAR, -_FAR], np.float32),
            np.array([1, 1, _FAR, _FAR, _FAR, _FAR], np.float32),
        )

    def close(self) -> None:
        if self._simulator:
            self._simulator.close()
            self._simulator = None

    def reset(self, seed: int | None, generator: np.random.Generator) -> Observations:
        """A seed starts a new run. Without one, the run's next episodes follow."""
        if seed is not None or self._simulator is None:
            self.close()
            seed = int(generator.integers(2**53)) if seed is None else seed
            self._simulator = Simulator(self._executable, {**self._settings, "seed": seed})
        self._markets = self._simulator.start()
        self._opening = self._markets.last_price
        self._imbalance = np.zeros(self._lanes)
        self.ended = False
        return self._observe(self._markets.fundamental)

    def step(self, actions: ArrayLike) -> tuple[Observations, Column]:
        if self._simulator is None or self.ended:
            raise ResetNeeded("call reset before step")
        before = self._markets
        now = self._markets = self._simulator.step(self._orders(before, actions))
        self._imbalance += now.last_volume
        rewards = now.filled * (self._opening - now.last_price)
        self.ended = now.tick > now.ticks
        if self.ended and not self._in_auction:  # another trader may have taken the last ticks
            rewards += self._left() * (self._opening - before.ask)
        return self._observe(before.fundamental), rewards

    def info(self) -> dict[str, Any]:
        return {"episode_number": self._markets.episode.copy(), "position": self._markets.position.copy()}

    def _left(self) -> Column:
        return np.maximum(0, self._quantity - self._markets.position)

    def _orders(self, m: Markets, actions: ArrayLike) -> Column:
        chosen, left = np.asarray(actions, np.float64).ravel(), self._left()
        if len(chosen) != self._lanes:
            raise ValueError(f"there are {len(chosen)} actions for {self._lanes} environments")
        allowed = (chosen >= 0) & (chosen <= 1) if self._in_auction else (chosen == 0) | (chosen == 1)
        if not allowed.all():
            raise ValueError(f"the action {chosen[~allowed][0]} is not in {self.action_space}")
        if self._in_auction:
            return left if m.tick == m.ticks else chosen * left
        return np.where(left > m.ticks - m.tick, 1.0, chosen * (left > 0))

    def _observe(self, last_fundamental: Column) -> Observations:
        m, observations = self._markets, np.empty((self._lanes, 6), np.float32)
        observations[:, 0] = 1 - (m.tick - 1) / m.ticks
        observations[:, 1] = self._left() / self._quantity
        observations[:, 2] = m.last_price - self._opening
        observations[:, 3] = m.last_price - last_fundamental
        observations[:, 4] = 0 if self._in_auction or self.ended else m.ask - m.bid
        observations[:, 5] = self._imbalance / math.sqrt(m.ticks)
        return observations.clip(-_FAR, _FAR)


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat
