"""The commands as a user types them."""

import json
import socket
import sys
from importlib.metadata import version

import pandas as pd
import pytest

from decennale.cli.app import main


@pytest.fixture
def typed(monkeypatch, capsys):
    def refuse(*_):
        raise AssertionError("the product opened a connection")

    def command(*words):
        monkeypatch.setattr(sys, "argv", ["decennale", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    monkeypatch.setattr(socket.socket, "connect", refuse)
    return command


def test_version_is_that_of_the_installed_package(typed):
    assert typed("--version") == (0, f"decennale {version('decennale')}\n", "")


def test_run_then_runs_then_report(typed, sample_store, tmp_path):
    first, again = tmp_path / "first", tmp_path / "again"
    status, table, progress = typed(
        "run",
        sample_store,
        "--as-of",
        "2024-12-31",
        "--out",
        first,
        "--scenarios",
        50,
        "--no-report",
    )
    net = f"{pd.read_csv(first / 'summary_by_doc.csv')['reserve_net'].iloc[-1]:,.0f}"
    assert status == 0
    assert net in table and "Warning" not in table
    assert max(map(len, table.partition("\nRun 2")[0].splitlines())) <= 80
    after = progress.partition("50 of 50")[2].splitlines()
    stages = [line for line in after if line.endswith("...")]
    assert stages == ["Tables...", "Checks...", "Storing the run...", "Writing files..."]
    assert "50 of 50" in progress and "With 50 scenarios" in progress
    assert json.loads((first / "run.json").read_text(encoding="utf-8"))["id"] == 2
    assert [net in line for line in typed("runs", sample_store)[1].splitlines()[2:]] == [True, True]

    assert typed("report", sample_store, "--run", 2, "--out", again, "--lang", "fr")[0] == 0
    written = {path.relative_to(again) for path in again.rglob("[!.]*.*")}
    assert {str(name) for name in written if not (first / name).exists()} == {
        "report.html",
        "report.xlsx",
    }
    for path in first.rglob("[!.]*.*"):
        assert path.read_bytes() == (again / path.relative_to(first)).read_bytes()


def test_refusals_exit_with_2_and_no_traceback(typed, sample_store, tmp_path):
    for words, said in (
        (("run", sample_store, "--as-of", "2026-12-31", "--out", tmp_path), "silent days"),
        (("report", sample_store, "--run", 9, "--out", tmp_path), "no run 9"),
        (("demo", tmp_path), "Name a new folder"),
    ):
        status, output, message = typed(*words)
        assert (status, output) == (2, "")
        assert said in message


@pytest.mark.parametrize(
    "command",
    [
        "run absent --as-of 2024-12-31",
        "report absent",
        "compare absent 1 2",
        "backtest absent --as-of 2023-12-31 --until 2024-12-31",
        "triangle absent",
        "severity absent --column cost",
    ],
)
@pytest.mark.parametrize("out", ["taken", "taken/below"])
def test_an_out_that_is_a_file_is_refused_before_any_work(typed, tmp_path, command, out):
    (tmp_path / "taken").write_text("mine")
    status, output, message = typed(*command.split(), "--out", tmp_path / out)
    assert (status, output) == (2, "")
    assert "taken is a file. Give a folder" in message
    assert (tmp_path / "taken").read_text() == "mine"


def test_help_cuts_no_command_short(typed, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    status, output, _ = typed("--help")
    assert status == 0
    assert "..." not in output.partition("Commands:")[2]


def test_the_notes_on_triangles_take_one_line(typed, sample_store, sample_run, tmp_path):
    *_, said = typed("report", sample_store, "--out", tmp_path / "out")
    notes = [item for item in sample_run.warnings if item.code.startswith("triangle_")]
    assert f"Notes on the triangle methods ({len(notes)}): see report.html." in said
    assert not any(item.en in said for item in notes)
