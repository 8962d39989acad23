import os
import shutil
import sys
from importlib.metadata import Distribution

import pytest
from conftest import ROOT, call


def wheel(source, scratch):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", scratch / "dist", source / "python")
    return next((scratch / "dist").glob("*.whl"))


def git_url(source, _):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        call("git", *identity, *command, cwd=source, env=env)
    return f"impactsim[gym] @ git+{source.as_uri().replace('file://', 'file://localhost')}#subdirectory=python"


@pytest.mark.parametrize("requirement", [wheel, git_url])
def test_an_installed_package_serves_a_run(requirement, tmp_path, run, monkeypatch):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "python", source / "python", ignore=shutil.ignore_patterns("__pycache__", "dist", ".*"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, requirement(source, tmp_path))
    assert (site / "impactsim" / "py.typed").exists()
    version = Distribution.at(next(site.glob("*.dist-info"))).version
    assert call("impactsim", "--version").stdout.startswith(f"impactsim {version}+")

    monkeypatch.setenv("PYTHONPATH", str(site))
    run(f"assert impactsim.__file__.startswith({str(site)!r})\nimpactsim.serve(lambda m: 1)", flags=["--in-process"])
