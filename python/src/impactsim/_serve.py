"""Answers the requests of every session, in the order in which they come."""

import math
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from impactsim import _wire_pb2 as wire
from impactsim._address import Address
from impactsim._forms import Handler, open_session
from impactsim._link import Link

_FORGET_SECONDS = 3600


def serve(agent: Callable[..., Any], *, columnar: bool = False, env: str | os.PathLike[str] | None = None) -> None:
    """Serves a trader or a maker until its run ends, or on a shared server until it is interrupted.

    Args:
        agent: A function, or a class of which each market gets an instance. A trader is called with
            a `Market`, by its method `trade` if it is a class, and returns the volume to buy; in an
            order book it can also send orders of any kind through the market's `book`. A maker
            is called with a `Flow`, by its method `quote`, and returns a bid and an ask as offsets from
            the fundamental. If the function or the constructor takes further arguments, it gets the
            agent's params as keywords.
        columnar: Call it once for all lanes, with `Markets` or `Flows`, and take arrays in return.
        env: The file that `impactsim run` names as IMPACTSIM_ENV while it waits for an agent.

    An exception in the agent ends the run. If you started the agent yourself, it is raised here too.
    """
    if not callable(agent):
        raise TypeError(
            f"serve takes a function or a class, so that each market has state of its own, not {agent!r:.80}"
        )
    address = Address(env)
    if address.exits_with_parent:
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    sessions = Sessions(
        agent,
        columnar,
        prints_errors=address.exits_with_parent or not address.private,
        # A private server loses no close, and its run may be suspended for any time.
        forget_seconds=math.inf if address.private else _FORGET_SECONDS,
    )
    with closing(Link(address)) as link:
        while message := link.receive():
            session, request = message
            if (reply := sessions.answer(session, request)) is not None:
                link.send(session, request.sequence, reply)
    if sessions.error:
        raise sessions.error


def _exit_with_parent() -> None:
    while os.read(0, 4096):
        pass
    os._exit(0)  # the agent may be stuck, and there is nobody left to answer


def _users_traceback(error: Exception) -> str:
    """Without this package's frames, which would crowd the user's out of the run's last message."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if Path(frame.filename).parent != Path(__file__).parent]
    return "".join(report.format())


@dataclass
class _Session:
    handle: Handler
    heard: float
    next: int = 1


class Sessions:
    def __init__(
        self, agent: Callable[..., Any], columnar: bool, *, prints_errors: bool, forget_seconds: float
    ) -> None:
        self._agent, self._columnar, self._prints_errors = agent, columnar, prints_errors
        self._forget_seconds = forget_seconds
        self._open: dict[str, _Session] = {}
        self._printed = ""
        self.error: Exception | None = None  # the first that was not printed

    def answer(self, name: str, request: wire.Request) -> wire.Reply | None:
        session, body, now = self._open.get(name), request.WhichOneof("body"), time.monotonic()
        expected = session.next if session else 0
        if body == "close":
            self._open.pop(name, None)
            return None
        if session:
            session.heard = now
        if request.sequence < expected:
            return wire.Reply(probe=wire.Probe()) if body == "probe" else None
        if request.sequence > expected or body == "probe":
            return self._fail(name, "a message to it was lost", wire.FAILURE_KIND_LOST)
        try:
            if session:
                session.next += 1
                return session.handle(request)
            self._open = {key: other for key, other in self._open.items() if now - other.heard < self._forget_seconds}
            handle, reply = open_session(self._agent, self._columnar, request)
            self._open[name] = _Session(handle, now)
            return reply
        except Exception as error:
            self._report(error)
            return self._fail(name, f"{type(error).__name__}: {error}", wire.FAILURE_KIND_UNSPECIFIED)

    def _report(self, error: Exception) -> None:
        if not self._prints_errors:
            self.error = self.error or error
        elif (text := _users_traceback(error)) != self._printed:  # every batch in flight meets the same fault
            self._printed = text
            print(text, end="", file=sys.stderr, flush=True)

    def _fail(self, name: str, message: str, kind: int) -> wire.Reply:
        self._open.pop(name, None)
        return wire.Reply(failure=wire.Failure(message=message[:2000].encode(errors="replace").decode(), kind=kind))
