"""The execution tasks, for every lane at once: buy a quantity within a number of ticks at least cost."""

import math
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from impactsim._actions import actions_in
from impactsim._columns import Column
from impactsim._simulator import Simulator
from impactsim._trader import Markets

Observations = NDArray[np.float32]

_FAR = 1e9
_OWN_KEYS = {"seed", "episodes", "precision", "ticks", "lanes", "twin", "executor", "sweep"}
_LIFETIME = 50


class Task:
    """The market opens with the episode, and purchases are measured against its opening price."""

    def __init__(
        self,
        lanes: int,
        quantity: float,
        ticks: int,
        child_size: int,
        settings: Mapping[str, Any] | None,
        executable: str | None,
    ) -> None:
        given = _flatten(settings or {})
        if taken := [key for key in given if key.partition(".")[0] in _OWN_KEYS]:
            raise ValueError(f"the environment sets {taken[0]} itself")
        self._actions = actions_in(given.get("market.mechanism", "sequential"), quantity, ticks, child_size)
        self._lanes, self._quantity, self._ticks, self._executable = lanes, quantity, ticks, executable
        executor = {"executor.side": "buy", "executor.rate": quantity / ticks, "executor.duration": ticks}
        self._settings = {**given, **executor, "lanes": lanes, "ticks": ticks, "twin": False}
        self._simulator: Simulator | None = None
        self.ended = False

        self.action_space = self._actions.space
        unbounded = 4 + self._actions.extras
        self.observation_space = spaces.Box(
            np.array([0, 0] + [-_FAR] * unbounded, np.float32), np.array([1, 1] + [_FAR] * unbounded, np.float32)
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
        self._steps, self._imbalance, self.ended = 0, np.zeros(self._lanes), False
        return self._observe(self._begin(self._simulator))

    def _begin(self, simulator: Simulator) -> Column:
        """Brings the markets to the learner's first tick, and returns the fundamental of their last price."""
        self._markets = simulator.start()
        self._opening = self._markets.last_price
        return self._markets.fundamental

    def step(self, actions: ArrayLike) -> tuple[Observations, Column]:
        if self._simulator is None or self.ended:
            raise ResetNeeded("call reset before step")
        before = self._markets
        orders = self._actions.orders(before, self._checked(actions), self._left(), self._ticks - self._steps - 1)
        self._markets = self._simulator.step(orders)
        self._steps += 1
        self._imbalance += self._markets.last_volume
        self.ended = self._steps == self._ticks
        return self._observe(before.fundamental), -self._cost(before, self._simulator)

    def _cost(self, before: Markets, simulator: Simulator) -> Column:
        return self._shortfall(before, self._opening)

    def _shortfall(self, before: Markets, benchmark: Column) -> Column:
        paid = self._actions.paid(before, self._markets, benchmark)
        if self.ended:  # another trader may have taken the last ticks, or a book have had too little
            paid = paid + self._left() * (self._actions.ask(before) - benchmark)
        return paid

    def info(self) -> dict[str, Any]:
        return {"episode_number": self._markets.episode.copy(), "position": self._markets.position.copy()}

    def _left(self) -> Column:
        return np.maximum(0, self._quantity - self._markets.position)

    def _checked(self, actions: ArrayLike) -> Column:
        chosen = np.asarray(actions, np.float64).ravel()
        if len(chosen) != self._lanes:
            raise ValueError(f"there are {len(chosen)} actions for {self._lanes} environments")
        if not (allowed := self._actions.allowed(chosen)).all():
            raise ValueError(f"the action {chosen[~allowed][0]} is not in {self.action_space}")
        return chosen

    def _observe(self, last_fundamental: Column) -> Observations:
        m = self._markets
        features = [
            np.full(self._lanes, 1 - self._steps / self._ticks),
            self._left() / self._quantity,
            m.last_price - self._opening,
            m.last_price - last_fundamental,
            np.zeros(self._lanes) if self.ended else np.nan_to_num(m.ask - m.bid),
            self._imbalance / math.sqrt(self._ticks),
            *self._actions.observe(m),
        ]
        return np.stack(features, axis=1, dtype=np.float32).clip(-_FAR, _FAR)


class PairedTask(Task):
    """The market is under way, waiting has a price, and purchases are measured against the twin's prices."""

    def __init__(self, *task: Any, warm_up: int, risk_price: float) -> None:  # noqa: ANN401
        super().__init__(*task)
        if operator.index(warm_up) < 0 or not 0 <= risk_price < math.inf:
            raise ValueError(f"warm_up and risk_price must be at least 0, not {warm_up} and {risk_price}")
        if self._settings.get("noise.herding"):
            raise ValueError("noise.herding follows the built-in executor, which does not trade in the paired task")
        self._warm_up, self._risk_price = warm_up, risk_price
        if "maker.kind" not in self._settings and self._settings.get("market.mechanism") != "book":
            self._settings = {"maker.kind": "changepoint", "maker.lifetime": _LIFETIME, **self._settings}
        # Every run has a built-in order, whose rate sets the fundamental's volatility. It comes when the task is over.
        over = warm_up + self._ticks + 1
        self._settings |= {"ticks": over + 1, "twin": True, "executor.start": over, "executor.duration": 1}

    def _begin(self, simulator: Simulator) -> Column:
        before = self._markets = simulator.start()
        for _ in range(self._warm_up):
            before, self._markets = self._markets, simulator.step(0)
        self._twin, self._opening = simulator.twin, self._actions.mid(self._markets)
        self._totals = {name: np.zeros(self._lanes) for name in ("shortfall", "paired_shortfall", "risk")}
        return before.fundamental

    def _cost(self, before: Markets, simulator: Simulator) -> Column:
        benchmark, self._twin = self._actions.benchmark(self._twin, simulator.twin), simulator.twin
        paired, risk = self._shortfall(before, benchmark), self._risk_price * self._left() ** 2
        self._totals["shortfall"] += self._shortfall(before, self._opening)
        self._totals["paired_shortfall"] += paired
        self._totals["risk"] += risk
        return paired + risk

    def info(self) -> dict[str, Any]:
        return super().info() | {name: total.copy() for name, total in self._totals.items()}


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat
