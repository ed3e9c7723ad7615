import io
import sys

import pytest
from rich.progress import Progress

from decennale.cli import app, console
from decennale.cli.progress import showing_progress


@pytest.mark.parametrize(
    ("encoding", "written"),
    [
        ("cp1252", "coût <= 1 000 € \\u0141ódz \\u6771"),
        ("ascii", "cout <= 1 000 EUR \\u0141odz \\u6771"),
        ("utf-8", "coût ≤ 1\u202f000 € Łódź 東"),
    ],
)
def test_redirected_output_takes_any_character(monkeypatch, encoding, written):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(app, "app", lambda: console.stdout("coût ≤ 1\u202f000 € Łódź 東"))
    app.main()
    assert stream.buffer.getvalue().decode(encoding).rstrip() == written


def test_a_wide_table_drops_spare_columns_and_cuts_no_figure(monkeypatch, capsys):
    header, row = ["a", "b", "c", "d"], [f"{digit}" * 30 for digit in range(4)]
    for window, kept in (("40", "ad"), ("100", "acd"), ("200", "abcd")):
        monkeypatch.setenv("COLUMNS", window)
        console.print_table(header, [row], spare=["b", "c"])
        names, _, cells = capsys.readouterr().out.splitlines()
        assert names.split() == list(kept)
        assert cells.split() == [row[header.index(name)] for name in kept]


def test_the_bar_never_stands_full_while_work_goes_on(monkeypatch):
    bars = []
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(Progress, "start", lambda bar: bars.append(bar))
    with showing_progress() as progress:
        (task,) = bars[0].tasks
        progress("simulation", 20, 40)
        assert task.percentage == 50
        for step in (("simulation", 40, 40), ("checks", 0, 0)):
            progress(*step)
            assert task.total is None and not task.finished  # it sweeps, and its clock runs
