"""Serves the caller's own functions as the agents of a run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from impactsim._address import Address
from impactsim._link import Link, Message
from impactsim._serve import Sessions


@dataclass(frozen=True)
class Agent:
    """A function or a class for `run`, where it is more than a trader of one market at a time.

    Args:
        code: What `serve` takes.
        columnar: Call it once for all the markets of a batch, with arrays.
        role: The built-in role that it replaces: "maker", "executor" or "noise".
        params: Keywords for the function or the constructor, which a sweep can vary.

    Without a role or params it has those of the experiment's agent of that name, if there is one.
    """

    code: Callable[..., Any]
    _: KW_ONLY
    columnar: bool = False
    role: str | None = None
    params: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if not callable(self.code):
            raise TypeError(
                f"an agent is a function or a class, so that each market has state of its own, not {self.code!r:.80}"
            )


class Host:
    """Hands every request to `schedule`, so that all the agents run on the one thread that takes those tasks."""

    def __init__(self, agents: Mapping[str, Agent], schedule: Callable[[Callable[[], None]], None]) -> None:
        self._agents, self._schedule = agents, schedule
        self._links: dict[str, Link] = {}
        self._called: set[str] = set()
        self.error: Exception | None = None  # the first that an agent raised

    def connect(self, name: str, connection_file: str) -> None:
        """A sweep calls it again whenever it starts a new server."""
        if name not in self._agents:
            raise ValueError(f"agent {name!r} has neither a kind nor a command, so give it as agents={{{name!r}: ...}}")
        if earlier := self._links.pop(name, None):
            earlier.close()
        agent = self._agents[name]
        sessions = Sessions(agent.code, agent.columnar, prints_errors=False, forget_seconds=math.inf)

        def answer(message: Message) -> None:
            if message is None:
                return
            session, request = message
            self._called.add(name)
            if (reply := sessions.answer(session, request)) is not None:
                link.send(session, request.sequence, reply)
            self.error = self.error or sessions.error

        link = self._links[name] = Link(Address(connection_file), lambda got: self._schedule(partial(answer, got)))

    def unused(self) -> list[str]:
        return [name for name in self._agents if name not in self._called]

    def close(self) -> None:
        for link in self._links.values():
            link.close()
