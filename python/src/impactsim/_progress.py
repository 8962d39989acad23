"""A progress bar that clears itself, in a terminal or a notebook."""

import sys
from typing import Any


class Bar:
    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted
        self._bar: Any = None

    def show(self, done: int, total: int, unit: str) -> None:
        if not self._wanted:
            return
        if self._bar is None:
            # The plain bar, since a widget needs an extension that a fresh notebook lacks.
            from tqdm import tqdm

            # A notebook paints standard error red, as if something had failed.
            stream = sys.stdout if type(sys.stdout).__module__.startswith("ipykernel") else sys.stderr
            threadless = type("Bar", (tqdm,), {"monitor_interval": 0})  # tqdm's monitor would outlive the run
            self._bar = threadless(total=total, unit=f" {unit}", unit_scale=total > 999, leave=False, file=stream)
        self._bar.total = total  # a run to a given precision keeps revising it
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
