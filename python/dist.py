"""Builds a wheel and a plain binary for each platform.

Usage: python dist.py FOLDER [OS/ARCH...]. Without platforms it builds for all.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path, PurePosixPath

from hatch_build import PLATFORM_TAGS


def build(target: str, folder: Path) -> None:
    """The plain binary is taken from the wheel, so that the two cannot differ."""
    system, architecture = target.split("/")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        command = [sys.executable, "-m", "build", "--wheel", "--outdir", scratch, str(Path(__file__).parent)]
        subprocess.run(command, env={**os.environ, "GOOS": system, "GOARCH": architecture}, check=True)
        (built,) = Path(scratch).iterdir()
        wheel = built.replace(folder / built.name)
    with zipfile.ZipFile(wheel) as archive:
        (script,) = (name for name in archive.namelist() if ".data/scripts/" in name)
        binary = folder / f"impactsim-{system}-{architecture}{PurePosixPath(script).suffix}"
        binary.write_bytes(archive.read(script))
    binary.chmod(0o755)


def main(folder: str, *targets: str) -> None:
    if unknown := set(targets) - PLATFORM_TAGS.keys():
        sys.exit(f"the platforms are {', '.join(PLATFORM_TAGS)}, not {', '.join(sorted(unknown))}")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for target in targets or PLATFORM_TAGS:
        build(target, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
