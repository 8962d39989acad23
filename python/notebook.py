"""Writes docs/getting-started.ipynb from the page of that name. Each block of Python becomes a cell."""

import json
import re
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "docs" / "getting-started.md"


def notebook(page: str) -> str:
    cells = []
    for number, part in enumerate(re.split(r"(?ms)^```python\n(.*?)^```$", page)):
        kind: dict[str, object] = {"cell_type": "markdown"}
        if number % 2:
            kind = {"cell_type": "code", "execution_count": None, "outputs": []}
        if part.strip():
            cells.append({**kind, "id": f"cell-{number}", "metadata": {}, "source": part.strip().splitlines(True)})
    metadata = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    whole = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    PAGE.with_suffix(".ipynb").write_text(notebook(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
