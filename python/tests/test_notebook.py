"""The getting-started notebook, in a real Jupyter kernel."""

import runpy

import nbformat
from conftest import PATIENCE, ROOT
from nbclient import NotebookClient

NOTEBOOK = ROOT / "docs/getting-started.ipynb"

# What the page says of its results.
CLAIMS = """
peak = results.summary["peak"]["paired"]
assert abs(peak["value"] - peak["theory"]) < 4 * peak["se"]
assert followed.agents.profit["follower"] < -5 * followed.agents.profit_se["follower"]
assert slow.outcomes.filled.eq(10).all() and fast.outcomes.filled.eq(10).all()
changes = comparison.differences
assert 0 < changes.difference["cost_per_unit"] < slow.summary["cost"]["per_unit"]["se"] < 0.065
assert min(changes.low[["paired_cost_per_unit", "paired_peak"]]) > 0 > changes.high["cost_deviation"]
"""


def test_the_notebook_is_the_page():
    """If this fails, run make generate."""
    page = NOTEBOOK.with_suffix(".md").read_text(encoding="utf-8")
    assert runpy.run_path(ROOT / "python/notebook.py")["notebook"](page) == NOTEBOOK.read_text(encoding="utf-8")


def test_the_notebook_runs_and_shows_what_the_page_says(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    NotebookClient(notebook, timeout=PATIENCE, startup_timeout=PATIENCE).execute(cwd=tmp_path)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    shown = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert "Cost per unit against twins is higher in B" in shown
    assert "<th>Peak impact, against twins</th>" in shown
