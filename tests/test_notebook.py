"""The example notebook runs, and each cell's value shows as a notebook would show it."""

import ast
import json
import tempfile
from pathlib import Path

import pandas as pd
import pytest

NOTEBOOK = Path(__file__).parents[1] / "docs" / "tour.ipynb"


def test_the_tour_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    names = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] != "code":
            continue
        *statements, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(statements, []), cell["id"], "exec"), names)
        shown = eval(compile(ast.Expression(last.value), cell["id"], "eval"), names)
        assert len(repr(shown)) < 3000
        for form in ("_repr_html_", "_repr_png_"):
            assert len(getattr(shown, form, str)() or "") < 300_000
    run, comparison = names["run"], names["comparison"]
    written = pd.read_csv(names["folder"] / "results" / "contracts.csv")
    assert written["reserve_net"].sum() == pytest.approx(run.summary["reserve_net"].iloc[-1])
    assert len(written) == 1000
    movement = comparison.frames["movement"]
    assert (movement["closing"] - movement["opening"]).sum() == pytest.approx(comparison.change)
    assert len(names["scores"].contracts) == 5
