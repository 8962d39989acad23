"""Finds the impactsim program, runs one of its commands, and follows its events (docs/events.md)."""

import contextlib
import json
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from impactsim._folder import Folder
from impactsim._host import Agent, Host
from impactsim._progress import Bar

Event = dict[str, Any]
StrPath = str | os.PathLike[str]
_Kind = TypeVar("_Kind", bound=Folder)

_STOP_SECONDS = 12  # the program itself gives up stopping in good order after 10


def find() -> str:
    """The program that was installed with this package, or else the one on PATH."""
    from importlib.metadata import distributions  # slow to import, and an agent has no need of it

    site, name = Path(__file__).parent.parent, "impactsim.exe" if os.name == "nt" else "impactsim"
    for distribution in distributions(name="impactsim", path=[str(site)]):
        for file in distribution.files or []:
            # pip's --target moves the scripts after it has recorded where they are.
            for place in (site / file, site / "bin" / name):
                if file.name == name and place.is_file():
                    return str(place.resolve())
    if program := shutil.which("impactsim"):
        return program
    raise FileNotFoundError(
        "this installation of impactsim has no program, and there is none on PATH:"
        " install the package from a wheel, or the program with 'go install ./cmd/impactsim'"
    )


def as_json(value: object) -> str:
    """One line, which is valid YAML too."""
    return json.dumps(value, default=_plain, ensure_ascii=False).replace("\x85", r"\u0085")


def _plain(value: Any) -> object:  # noqa: ANN401
    if hasattr(value, "tolist"):  # NumPy's and pandas' numbers and arrays
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    advice = "; give a function as run(experiment, agents={name: function})" if callable(value) else ""
    raise TypeError(f"an experiment holds numbers, text, lists and dicts, not {value!r:.80}{advice}")


def _flags(options: Mapping[str, object]) -> list[str]:
    """`in_process=True` is --in-process. A list repeats its flag, and None leaves it out."""
    flags = []
    for name, given in options.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None:
                flags.append(f"--{name.replace('_', '-')}={_word(value)}")
    return flags


def _word(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def produce(
    read: Callable[[Path], _Kind],
    command: str,
    arguments: Sequence[StrPath],
    options: Mapping[str, object],
    *,
    out: StrPath | None,
    progress: bool = True,
    agents: Mapping[str, Agent] | None = None,
    first_line: str = "",
) -> _Kind:
    """Runs a command that fills a folder, and reads it. Without `out` the folder lasts as long as the result."""
    if out is None and (needy := [name for name in ("resume", "overwrite") if options.get(name)]):
        raise ValueError(f"{needy[0]} needs out, to say which folder")
    with contextlib.ExitStack() as cleanup:
        if out is None:
            scratch = tempfile.mkdtemp(prefix="impactsim-")
            cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
            out = Path(scratch, "results")
        event = call(command, arguments, {**options, "out": out}, progress, agents, first_line)
        result = read(Path(event["folder"]))
        result.text = event["message"]
        result._own(cleanup.pop_all())
        return result


def call(
    command: str,
    arguments: Sequence[StrPath],
    options: Mapping[str, object],
    progress: bool = False,
    agents: Mapping[str, Agent] | None = None,
    first_line: str = "",
) -> Event:
    """Runs a command to its end, and returns its result event. The agents are called on this thread.

    Raises an agent's own exception, ValueError for bad input, and RuntimeError for any other failure.
    """
    words = [find(), command, "--events", *_flags(options), "--", *map(_word, arguments)]
    tasks: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
    heard: list[Event] = []
    with contextlib.ExitStack() as cleanup:
        bar = cleanup.enter_context(contextlib.closing(Bar(progress)))
        host = cleanup.enter_context(contextlib.closing(Host(agents or {}, tasks.put)))
        complaints = cleanup.enter_context(tempfile.TemporaryFile())
        # In a session of its own it does not hear Ctrl-C. It stops when its standard input closes.
        process = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=complaints, start_new_session=True
        )
        cleanup.callback(stop, process)

        def hear(line: bytes) -> None:
            match json.loads(line):
                case {"event": "progress"} as event:
                    bar.show(event.get("done", 0), event.get("total", 0), event["unit"])
                case {"event": "agent", "name": name, "env": file}:
                    host.connect(name, file)
                case {"event": "log", "message": message}:
                    print(message, file=sys.stderr)
                case event:
                    heard.append(event)

        def listen() -> None:
            assert process.stdout
            with process.stdout:
                for line in process.stdout:
                    tasks.put(partial(hear, line))
            tasks.put(None)

        threading.Thread(target=listen, name="impactsim events", daemon=True).start()
        _tell(process, first_line)
        while task := _next(tasks):
            task()
        status = process.wait()
        complaints.seek(0)
        complaint = complaints.read(2000).decode(errors="replace").strip()

    for event in heard:
        if event["event"] == "warning":
            _warn(event["message"])
    last = {event["event"]: event for event in heard}
    if host.error:
        if "error" in last and sys.version_info >= (3, 11):  # it names the agent and the tick
            host.error.add_note(f"impactsim: {last['error']['message']}")
        raise host.error
    if error := last.get("error"):
        # The caller wrote no line or flag: a dict is sent as one line, and its agents by --set.
        message = re.sub(r'(?m)^(line 1|--set "agents\+=.*?}"): ', "", error["message"])
        raise (ValueError if error.get("bad_input") else RuntimeError)(message)
    if status or "result" not in last:
        raise RuntimeError(f"{words[0]} ended with status {status} and no result. {complaint}".strip())
    for name in host.unused():
        _warn(f"agent {name!r} was never called, so it has no part in this result")
    return last["result"]


def _next(tasks: "queue.SimpleQueue[Callable[[], None] | None]") -> Callable[[], None] | None:
    """Wakes now and then, since on Windows a wait cannot be interrupted."""
    while True:
        try:
            return tasks.get(timeout=0.2)
        except queue.Empty:
            pass


def _tell(process: "subprocess.Popen[bytes]", line: str) -> None:
    assert process.stdin
    with contextlib.suppress(OSError):  # it has ended already, and says why
        process.stdin.write(line.encode() + b"\n")
        process.stdin.flush()


def stop(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin
    try:
        with contextlib.suppress(OSError):
            process.stdin.close()
        if os.name == "posix":  # a forked copy of this process may hold the pipe open
            process.terminate()
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:  # a second interrupt ends up here too
        process.kill()
        process.wait()


def _warn(message: str) -> None:
    """Points at the user's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
