"""One replica's connection to the bus, behind calls that block.

nats-py runs on a thread of its own. So the agent's code stays on the caller's thread, where a
debugger and Ctrl-C reach it, and a notebook's own event loop is left alone.
"""

import asyncio
import contextlib
import queue
import re
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import Future

from google.protobuf.message import DecodeError
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import Error as NatsError

from impactsim import _wire_pb2 as wire
from impactsim._address import Address

_PROTOCOL = 1
_MORE = "Impactsim-More"
_HEADER_ROOM = 64
_CONNECT_SECONDS = 10
_YEAR_SECONDS = 365 * 24 * 3600
_is_id = re.compile(r"[A-Za-z0-9]{1,64}").fullmatch

# A request and its session, or None once the connection has ended.
Message = tuple[str, wire.Request] | None


class Link:
    def __init__(self, address: Address, deliver: Callable[[Message], None] | None = None) -> None:
        """Returns once the agent can be found. `deliver` takes the place of `receive`, on the link's own thread."""
        self._address, self._subject, self._options = address, address.subject, address.options()
        # A private server stands still while its run is suspended, and refuses at once when it has gone.
        self._connect_seconds = _YEAR_SECONDS if address.private else _CONNECT_SECONDS
        self._replica = secrets.token_hex(12)
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._deliver = deliver or self._inbox.put
        self._outbox: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue()
        self._parts: dict[str, list[bytes]] = {}
        self._ended = asyncio.Event()
        self._fault: Exception | None = None
        self._latest_error: Exception | None = None
        self._ready: Future[None] = Future()
        self._started = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._live()), name="impactsim", daemon=True)
        self._thread.start()
        self._started.wait()
        try:
            self._ready.result()
        except BaseException:
            self.close()
            raise

    def receive(self) -> Message:
        """The next request and its session, or None once a private server has gone."""
        if message := self._inbox.get():
            return message
        self._inbox.put(None)
        if self._fault:
            raise ConnectionError(f"the NATS server at {self._address} ended the connection: {self._fault}")
        return None

    def send(self, session: str, sequence: int, reply: wire.Reply) -> None:
        reply.sequence = sequence
        message = f"{self._subject}.reply.{session}", reply.SerializeToString()
        with contextlib.suppress(RuntimeError):  # the loop has ended, which receive will tell
            self._loop.call_soon_threadsafe(self._outbox.put_nowait, message)

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._ended.set)
        if threading.current_thread() is not self._thread:  # the garbage collector may call from any
            self._thread.join()

    async def _live(self) -> None:
        self._loop, self._nats = asyncio.get_running_loop(), Client()
        self._started.set()
        joining, ended = asyncio.create_task(self._join()), asyncio.create_task(self._ended.wait())
        try:
            # Second by second, so that a suspension costs only one of them.
            for _ in range(self._connect_seconds):
                done, _pending = await asyncio.wait([joining, ended], timeout=1, return_when=asyncio.FIRST_COMPLETED)
                if done:
                    break
            cause = (self._fault or joining.exception()) if joining.done() else self._latest_error or "no answer"
            if cause:
                joining.cancel()
                self._ready.set_exception(
                    ConnectionError(f"cannot connect to the NATS server at {self._address}: {cause}")
                )
                return
            self._ready.set_result(None)
            writing = asyncio.create_task(self._write())
            await ended
            writing.cancel()
        finally:
            self._deliver(None)
            with contextlib.suppress(Exception):  # nothing more can be lost
                await asyncio.wait_for(self._nats.close(), 1)

    async def _join(self) -> None:
        private = self._address.private
        await self._nats.connect(
            name=f"impactsim agent {self._subject.rpartition('.')[2]}",
            error_cb=self._on_error,
            closed_cb=self._on_closed,
            connect_timeout=self._connect_seconds,
            allow_reconnect=not private,
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.2,  # type: ignore[arg-type]  # it is passed to sleep
            ping_interval=_YEAR_SECONDS if private else 5,  # a suspended run is waited for
            **self._options,
        )
        # The exchange sends a session one request at a time, which bounds what waits here.
        await self._nats.subscribe(f"{self._subject}.to.{self._replica}.*", cb=self._on_request, pending_bytes_limit=0)
        await self._nats.subscribe(f"{self._subject}.find", queue="replicas", cb=self._on_find)

    async def _on_error(self, error: Exception) -> None:
        self._latest_error = error
        refused = "authorization violation" in str(error).lower() and not self._ready.done()
        if refused or "permissions violation" in str(error).lower():
            self._fault = error
        if self._fault or (self._address.private and not self._ready.done()):
            self._ended.set()

    async def _on_closed(self) -> None:
        if not self._address.private and not self._ended.is_set():
            self._fault = self._nats.last_error or ConnectionError("it gave no reason")
        self._ended.set()

    async def _on_find(self, message: Msg) -> None:
        prefix, _, session = message.reply.rpartition(".")
        if prefix == f"{self._subject}.reply" and _is_id(session):  # nobody can make it publish elsewhere
            reply = wire.Reply(replica=wire.Replica(id=self._replica, protocol=_PROTOCOL))
            self._outbox.put_nowait((message.reply, reply.SerializeToString()))

    async def _on_request(self, message: Msg) -> None:
        session = message.subject.rpartition(".")[2]
        if message.headers and message.headers.get(_MORE):
            self._parts.setdefault(session, []).append(message.data)
        elif _is_id(session):
            with contextlib.suppress(DecodeError):
                request = wire.Request.FromString(b"".join([*self._parts.pop(session, []), message.data]))
                if request.WhichOneof("body"):
                    self._deliver((session, request))

    async def _write(self) -> None:
        while True:
            subject, data = await self._outbox.get()
            room = self._nats.max_payload - _HEADER_ROOM
            last = max(0, len(data) - 1) // room * room
            with contextlib.suppress(NatsError):  # the connection is down, and a probe will find the loss
                for start in range(0, last, room):
                    await self._nats.publish(subject, data[start : start + room], headers={_MORE: "1"})
                await self._nats.publish(subject, data[last:])
