"""An agent's keyed random numbers, as docs/protocol.md defines them."""

import math

import numpy as np

from impactsim import _wire_pb2 as wire
from impactsim._columns import Column

_WORDS_PER_BLOCK = 4


class Stream:
    """The stream of one session's lanes."""

    def __init__(self, setup: wire.AgentSetup) -> None:
        self._philox = np.random.Philox(key=setup.key.low | setup.key.high << 64)
        self._first_block, self._skip = divmod(setup.episodes.first, _WORDS_PER_BLOCK)
        self._lanes = setup.episodes.lanes
        self._counter = 0
        self._tick = 0
        self._by_draw: dict[int, list[float]] = {}

    def column(self, tick: int, draw: int) -> Column:
        """Every lane's draw-th uniform number at a tick."""
        # NumPy steps the counter before it makes a block, not after.
        counter = (self._first_block | tick << 64 | draw << 128) - 1
        self._philox.advance((counter - self._counter) % 2**256)
        blocks = math.ceil((self._skip + self._lanes) / _WORDS_PER_BLOCK)
        words = self._philox.random_raw(blocks * _WORDS_PER_BLOCK)[self._skip : self._skip + self._lanes]
        self._counter = counter + blocks
        words >>= np.uint64(12)
        uniforms = words.view(np.int64).astype(np.float64)
        uniforms += 0.5
        uniforms *= 2.0**-52
        return uniforms

    def one(self, tick: int, draw: int, lane: int) -> float:
        """One lane's. The whole column is made once, for the lanes that follow."""
        if tick != self._tick:
            self._tick, self._by_draw = tick, {}
        if draw not in self._by_draw:
            self._by_draw[draw] = self.column(tick, draw).tolist()
        return self._by_draw[draw][lane]


class LaneDraws:
    """The random numbers of a view of one market."""

    __slots__ = ()
    tick: int
    _stream: Stream
    _lane: int
    _draws: int

    def uniform(self) -> float:
        """The agent's next random number from (0, 1).

        It depends only on the seed, the agent's name, the episode, the tick and the draws so far in this tick.
        """
        self._draws += 1  # type: ignore[misc]  # the slot is the subclass's
        return self._stream.one(self.tick, self._draws - 1, self._lane)

    def normal(self) -> float:
        """A standard normal number, made of the next two uniform ones."""
        return math.sqrt(-2 * math.log(self.uniform())) * math.cos(2 * math.pi * self.uniform())


class ColumnDraws:
    """The random numbers of a view of all lanes."""

    tick: int
    _stream: Stream
    _draws = 0

    def uniform(self) -> Column:
        """In each lane, what `Market.uniform` would return."""
        self._draws += 1
        return self._stream.column(self.tick, self._draws - 1)

    def normal(self) -> Column:
        """In each lane, what `Market.normal` would return."""
        normals: Column = np.sqrt(-2 * np.log(self.uniform())) * np.cos(2 * np.pi * self.uniform())
        return normals
