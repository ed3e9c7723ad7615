import datetime as dt
import errno
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from decennale.errors import OutputError
from decennale.reports.kit import workbook
from decennale.reports.kit.formats import AMOUNT, PERCENT
from decennale.reports.kit.table import Table
from decennale.reports.kit.workbook import Sheet, SheetChart, write_workbook

FRAME = pd.DataFrame(
    {
        "doc_year": [2020, 2021, "total"],
        "reserve_net": [1234.5, np.nan, np.inf],
        "loss_ratio": [0.5, 0.25, 0.4],
        "as_of": pd.to_datetime(["2024-12-31", None, None]),
    }
)
TABLE = Table(FRAME, {"reserve_net": AMOUNT, "loss_ratio": PERCENT}, note="A note")


def test_cells_hold_real_numbers_and_dates(tmp_path):
    write_workbook([Sheet("s", TABLE)], tmp_path / "a.xlsx", lang="fr")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["s"]
    assert list(sheet.values) == [
        ("Année de DOC", "Provision nette de recours", "Ratio S/P", "Date d’inventaire"),
        (2020, 1234.5, 0.5, dt.datetime(2024, 12, 31)),
        (2021, None, 0.25, None),
        ("Total", "infini", 0.4, None),
    ]
    assert [cell.number_format for cell in sheet[2]][1:] == ["#,##0", "#,##0.0%", "dd/mm/yyyy"]
    assert sheet.freeze_panes == "B2"
    assert sheet["C4"].font.b


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=A1}", "-2", "007", "https://example.org", "<r><t>a</r>"]
    write_workbook([Sheet("s", Table(pd.DataFrame({"=x": texts})))], tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["s"]["A"]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [
        (text, "s", None) for text in ["=x", *texts]
    ]


def test_sheet_names_are_valid_and_distinct(tmp_path):
    names = ["a/b", "A:B", "", "x" * 40, "x" * 41, "'q'", "History"]
    write_workbook([Sheet(name, TABLE) for name in names], tmp_path / "a.xlsx")
    found = openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert found == ["a b", "A B (2)", "_", "x" * 31, "x" * 27 + " (2)", "’q’", "History (2)"]


def test_a_long_table_goes_on_in_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    write_workbook([Sheet("s", TABLE)], tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book} == {"s 1 of 2": 3, "s 2 of 2": 2}


def test_a_chart_leaves_out_the_total_and_the_bytes_repeat(tmp_path):
    sheet = Sheet("s", TABLE, charts=[SheetChart("t", "column", "doc_year", ["loss_ratio"])])
    for name in "ab":
        write_workbook([sheet], tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    with zipfile.ZipFile(tmp_path / "a") as archive:
        assert b"s!$C$2:$C$3" in archive.read("xl/charts/chart1.xml")
        assert b"2000-01-01" in archive.read("docProps/core.xml")


def test_a_full_disk_keeps_the_earlier_file(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.xlsx").write_text("earlier")
    monkeypatch.setattr(Path, "write_bytes", fail)
    with pytest.raises(OutputError, match="No space left"):
        write_workbook([Sheet("s", TABLE)], tmp_path / "a.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
