"""The tests run the real program, which they build, and real agents."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 300  # seconds, which only a test that fails ever reaches


@pytest.fixture(scope="session", autouse=True)
def program():
    """Puts impactsim, and this Python as python3, first on PATH."""
    folder = ROOT / ".tools" / "testbinary"
    subprocess.run(["go", "build", "-buildvcs=false", "-o", f"{folder}/", "./cmd/impactsim"], cwd=ROOT, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]]))
        for name in list(os.environ):
            if name.startswith(("NATS_", "IMPACTSIM_")):
                patch.delenv(name)
        yield


def call(*command, status=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


@pytest.fixture
def run(tmp_path):
    """Runs an experiment whose one agent is some Python code. Returns the run folder, or the log of a failure."""

    def run(code, *, entry=None, status=0, flags=(), **keys):
        (tmp_path / "mine.py").write_text("import impactsim, numpy as np\n" + textwrap.dedent(code))
        agent = {"name": "mine", "command": [sys.executable, "mine.py"], **(entry or {})}
        file = tmp_path / "experiment.json"
        file.write_text(json.dumps({"episodes": 21, "lanes": 13, "ticks": 12, "agents": [agent], **keys}))
        out = tmp_path / f"run{len(list(tmp_path.glob('run*')))}"
        done = call("impactsim", "run", file, "--out", out, *flags, status=status)
        return done.stderr if status else out

    return run
