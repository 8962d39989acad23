"""Where an agent connects, as its environment says."""

import os
import re
import ssl
from collections.abc import Mapping
from pathlib import Path
from typing import Any


class Address:
    """The variables that docs/protocol.md lists."""

    def __init__(self, file: str | os.PathLike[str] | None = None) -> None:
        file = file or os.environ.get("IMPACTSIM_ENV")
        self._settings: Mapping[str, str] = _read(Path(file)) if file else os.environ
        self.url, self.name = self._get("NATS_URL"), self._get("IMPACTSIM_AGENT")
        self.private = bool(self._get("IMPACTSIM_PRIVATE_SERVER"))
        self.exits_with_parent = bool(self._get("IMPACTSIM_EXIT_WITH_PARENT"))
        if not self.url or not self.name:
            raise ConnectionError(
                "this is an impactsim agent: name it as a command in an experiment's agents, or start it with the"
                " IMPACTSIM_ENV (or NATS_URL and IMPACTSIM_AGENT) that 'impactsim run' prints"
            )

    def _get(self, name: str) -> str:
        return self._settings.get(name, "")

    def __str__(self) -> str:
        """The URL without any secret in it."""
        return re.sub(r"(^|,\s*)(\w+://)?[^,]*@", r"\1\2", self.url)

    @property
    def subject(self) -> str:
        escaped = re.sub(rb"[^A-Za-z0-9_%-]", lambda byte: b"%%%02X" % byte[0][0], os.fsencode(self.name))
        return f"impactsim.v1.agent.{escaped.decode()}"

    def options(self) -> dict[str, Any]:
        """The server and the credentials, as nats-py takes them."""
        options: dict[str, Any] = {"servers": [url.strip() for url in self.url.split(",") if url.strip()]}
        user, password = self._get("NATS_USER"), self._get("NATS_PASSWORD")
        if creds := self._get("NATS_CREDS"):
            options["user_credentials"] = creds
        elif nkey := self._get("NATS_NKEY"):
            # Other tools write comments around the seed, and nats-py takes it bare.
            seed = re.search(r"^\s*(SU[A-Z2-7]+)\s*$", Path(nkey).read_text(), re.MULTILINE)
            if seed is None:
                raise ConnectionError(f"the nkey file {nkey} has no user's seed")
            options["nkeys_seed_str"] = seed[1]
        elif user and password:
            options.update(user=user, password=password)
        elif token := self._get("NATS_TOKEN") or user:  # as in the nats command, a user alone is a token
            options["token"] = token
        if self._get("NATS_CA") or self._get("NATS_CERT"):
            options["tls"] = tls = ssl.create_default_context(cafile=self._get("NATS_CA") or None)
            if self._get("NATS_CERT"):
                tls.load_cert_chain(self._get("NATS_CERT"), self._get("NATS_KEY") or None)
        return options


def _read(file: Path) -> dict[str, str]:
    try:
        lines = file.read_text(encoding="utf-8").splitlines()
    except OSError as error:
        raise ConnectionError(
            f"cannot read the connection file, which lasts only as long as its run: {error}"
        ) from None
    return {name: value for name, _, value in (line.strip().partition("=") for line in lines)}
