"""The walk-through of docs/quarterly-close.md, followed as a reader would."""

import re
import shlex
from pathlib import Path

import pandas as pd
from pytest import approx
from report_readers import page_of
from typer.testing import CliRunner

from decennale import read_run
from decennale.cli.app import app

PAGE = (Path(__file__).parents[1] / "docs" / "quarterly-close.md").read_text("utf-8")
ASSUMPTIONS = Path("close/assumptions.toml")
CENT = 0.005


def change_lines(diff):
    """Each line marked - is looked for under the table that the page names above it."""
    lines = ASSUMPTIONS.read_text("utf-8").splitlines()
    for mark, text in ((line[0], line[1:]) for line in diff.splitlines()):
        if mark == " ":
            place = lines.index(text)
        elif mark == "-":
            place = lines.index(text, place)
        else:
            lines[place] = text
    ASSUMPTIONS.write_text("\n".join(lines) + "\n", "utf-8")


def add_at_the_end(toml):
    ASSUMPTIONS.write_text(ASSUMPTIONS.read_text("utf-8") + toml, "utf-8")


def type_commands(commands):
    for _, *arguments in map(shlex.split, commands.splitlines()):
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output


def total(name):
    return pd.read_csv(f"close/{name}.csv").iloc[-1]


def test_a_reader_gets_from_the_extracts_to_a_signed_close(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = {
        "python": lambda code: exec(code, {}),
        "diff": change_lines,
        "toml": add_at_the_end,
        "sh": type_commands,
    }
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        steps[kind](text)
    assert [name for name in re.findall(r"`(close/\S+)`", PAGE) if not Path(name).is_file()] == []

    net, sheet = total("q4/summary_by_doc")["reserve_net"], total("q4/balance_sheet")
    movement, provisions = total("movement/movement"), total("q4/solvency")
    ties = [
        sheet["booked_net"] - sheet["handling"] - sheet["psnem_margin"],
        movement["closing"],
        movement["opening":"changed_assumptions"].sum(),
        pd.read_csv("close/q4/cash_flows.csv")["net"].sum(),
    ]
    assert ties == approx([net] * 4, abs=CENT)
    assert movement["opening"] == approx(total("q3/summary_by_doc")["reserve_net"], abs=CENT)
    assert provisions["claims_provision"] + provisions["premium_provision"] == approx(
        total("q4/best_estimate")["best_estimate"], abs=CENT
    )
    judgement = (
        total("q4/selections")["effect"] + pd.read_csv("close/q4/overrides.csv")["effect"].sum()
    )
    assert net - total("draft/summary_by_doc")["reserve_net"] == approx(judgement, abs=CENT)
    assert movement["changed_assumptions"] == approx(judgement, abs=0.25)  # a cent a DOC year

    claim = pd.read_parquet("close/q4/open_claims.parquet").query("overridden").iloc[0]
    assert claim["paid"] + claim["future_paid"] == approx(300_000)
    assert sheet["handling"] == approx(0.05 * sheet["psap"])
    assert total("q4/psnem")["premium_to_come"] == 15_000
    assert total("q4/stresses")["change"] > 0
    assert read_run("book.duckdb", 3).record["previous"]["name"] == "2024 Q3"
    report = page_of(Path("close/signed")).text
    assert all(words in report for words in ("Example insurer", "2024 Q4", "Chief actuary"))
