"""The walk-through of docs/quarterly-close.md, run as it is written."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from decennale.cli.app import app

PAGE = Path(__file__).parents[1] / "docs" / "quarterly-close.md"


def test_the_walk_through_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    used = set()
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if kind == "python":
            exec(text, {})
        elif kind == "toml":
            Path("close/assumptions.toml").write_text(text, "utf-8")
        else:
            for _, *arguments in map(shlex.split, text.splitlines()):
                result = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert result.exit_code == 0, result.output
                used.add(arguments[0])
    assert used == {"init", "check", "load", "run", "runs", "compare", "report"}

    def total(name):
        return pd.read_csv(f"close/{name}.csv").iloc[-1]

    movement = total("movement/movement")
    assert movement["opening"] == round(total("q3/summary_by_doc")["reserve_net"], 2)
    assert movement["closing"] == round(total("q4/summary_by_doc")["reserve_net"], 2)
    assert movement["opening":"changed_assumptions"].sum() == pytest.approx(
        movement["closing"], abs=1e-6
    )
    claim = pd.read_parquet("close/q4/open_claims.parquet").query("overridden").iloc[0]
    assert claim["paid"] + claim["future_paid"] == pytest.approx(300_000)
    assert movement["changed_assumptions"] != 0
    assert (
        total("q4/best_estimate")["discounted_gross"] < total("q4/best_estimate")["reserve_gross"]
    )
    assert total("q4/stresses")["change"] > 0
    assert "Expert" in Path("close/q4/overrides.csv").read_text("utf-8")
    assert "discount.rate" in Path("close/movement/report.html").read_text("utf-8")
    assert Path("close/auditor/summary_by_doc.csv").is_file()
