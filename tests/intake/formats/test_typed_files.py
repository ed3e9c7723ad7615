"""Workbooks, SAS tables and Parquet files, whose cells have types of their own."""

import datetime as dt
import decimal
import uuid
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.tables import read_table

HERE = Path(__file__).parent
DAY = dt.date(2024, 12, 31)


def read(path, **options):
    return read_table(path, settings=Input(**options), expected=["id", "x"])


@pytest.fixture
def sheet(tmp_path):
    """Makes a workbook of three rows, and gives column B the XML that it is given."""

    def make(*cells):
        book = openpyxl.Workbook()
        book.calculation.fullCalcOnLoad = False
        for row in (["id", "x"], ["a", 771], ["b", 772], ["c", 773]):
            book.active.append(row)
        book.save(plain := tmp_path / "plain.xlsx")
        with zipfile.ZipFile(plain) as old, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
            for name in old.namelist():
                text = old.read(name).decode()
                for row, cell in enumerate(cells, start=2):
                    text = text.replace(f'<c r="B{row}" t="n"><v>77{row - 1}</v></c>', cell)
                new.writestr(name, text)
        return tmp_path / "t.xlsx"

    return make


@pytest.mark.parametrize(
    ("cells", "count"),
    [
        (
            [
                '<c r="B2"><f t="shared" ref="B2:B3" si="0">A2</f></c>',
                '<c r="B3"><f t="shared" si="0"/></c>',
            ],
            2,
        ),
        (['<c r="B2"><f t="array" ref="B2:B4">A2:A4</f><v/></c>', "", ""], 3),
        (['<c t="e" s="0" r="B2"><f>#REF!</f><v>#REF!</v></c>'], 1),
    ],
    ids=["shared", "array", "error"],
)
def test_formulas_without_a_result_are_refused_with_their_count(sheet, cells, count):
    with pytest.raises(InputError, match=f"cell B2: .* Cells like it: {count}"):
        read(sheet(*cells))
    assert len(read(sheet(*cells), ignore_columns=["x"])) == 3


def test_computed_formulas_are_read_and_a_failed_lookup_is_no_amount(sheet):
    computed = '<c r="B2"><f>1-1</f><v>0</v></c>', '<c r="B3" t="str"><f>""</f><v></v></c>'
    table = read(sheet(*computed, '<c r="B4" t="e"><f>NA()</f><v>#N/A</v></c>'))
    values, (fault,) = table.parse_numbers("x", money=True)
    assert values[0] == 0 and fault.rows.tolist() == [False, False, True]


def test_the_zero_that_a_program_leaves_in_a_formula_is_no_result(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["id", "x"])
        page.write_row(1, 0, [5, "=A2*2"])
    with pytest.raises(InputError, match="no computed value"):
        read(tmp_path / "t.xlsx")


def test_a_hidden_sheet_yields_and_a_mistyped_one_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        for title, rows in (("New", [["x"], [2]]), ("Old", [["x", "id"], [1, "a"]])):
            page = book.add_worksheet(title)
            for at, row in enumerate(rows):
                page.write_row(at, 0, row)
        page.hide()
    assert read(tmp_path / "t.xlsx").numbers("x") == [2]
    with pytest.raises(InputError, match="no sheet 'Nouveau'"):
        read(tmp_path / "t.xlsx", sheet="Nouveau")


@pytest.mark.parametrize("origin", [None, "excel"])
def test_a_plain_number_in_a_1904_workbook_counts_from_1904(tmp_path, origin):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"date_1904": True}) as book:
        page = book.add_worksheet()
        page.write_column(0, 0, ["x", (DAY - dt.date(1904, 1, 1)).days])
        page.write_datetime(2, 0, DAY, book.add_format({"num_format": "dd/mm/yyyy"}))
    assert read(tmp_path / "t.xlsx", date_origin=origin).dates("x").tolist() == [DAY, DAY]


def test_settings_for_text_files_do_not_reach_inside_a_sas_table():
    table = read(HERE / "claims.sas7bdat.gz", date_origin="excel", encoding="cp850")
    assert table.dates("bare_date")[0] == DAY and table.texts("claim_id")[1] == "é8"


def test_sas_formats_of_days_and_of_seconds():
    """The fixture was written with ReadStat: DTDATE9., NLDATM, E8601DN, FRADFDD, DDMMYYS10., none.

    Its rows are the last days of 2024 and of 9999, then a missing value.
    """
    table = read(HERE / "date_formats.sas7bdat.gz")
    assert len(table.columns) == 6
    for column in table.columns:
        assert table.dates(column).tolist()[:2] == [DAY, None], column


def test_parquet_types(tmp_path):
    one = uuid.UUID(int=2**127 + 5)
    columns = {
        "x": pa.array([dt.datetime(2024, 12, 31), dt.datetime(9999, 12, 31)], pa.timestamp("us")),
        "uuid": pa.array([one.bytes, None], pa.uuid()),
        "bytes": pa.array([one.bytes, None], pa.binary(16)),
        "id": pa.array([decimal.Decimal(1200), decimal.Decimal(0)], pa.decimal128(38, 10)),
        "paid": pa.array([decimal.Decimal("10.50"), decimal.Decimal(100)], pa.decimal128(18, 2)),
    }
    pq.write_table(pa.table(columns), tmp_path / "t", use_deprecated_int96_timestamps=True)
    table = read(tmp_path / "t")
    assert table.dates("x").tolist() == [DAY, None]
    assert table.texts("uuid")[0] == table.texts("bytes")[0] == str(one)
    assert table.texts("id").tolist() == ["1200", "0"] and table.numbers("paid").tolist() == [
        10.5,
        100,
    ]


@pytest.mark.parametrize(
    "cells",
    [
        pd.to_datetime(["2024-12-30 23:00", "2024-06-30 22:00"], utc=True),
        ["2024-12-30T23:00:00Z", "2024-06-30 22:00:00+00:00"],
    ],
)
def test_instants_in_utc_need_the_zone(cells):
    frame = pd.DataFrame({"x": cells})
    with pytest.raises(InputError, match='time_zone = "Europe/Paris"'):
        read(frame).dates("x")
    assert read(frame, time_zone="Europe/Paris").dates("x").tolist() == [DAY, dt.date(2024, 7, 1)]
    assert read(frame, time_zone="UTC").dates("x")[0] == dt.date(2024, 12, 30)


@pytest.mark.parametrize(
    ("cell", "zone"),
    [
        ("2024-12-31T00:00:00Z", None),
        ("2024-12-31T23:59:59Z", None),
        ("2024-12-31T00:00:00+01:00", None),
        ("2024-12-31 23:30", "Indian/Reunion"),
        ("2024-12-30T20:30:00-03:30", "Europe/Paris"),
    ],
)
def test_times_that_leave_no_doubt(cell, zone):
    assert read(pd.DataFrame({"x": [cell]}), time_zone=zone).dates("x").tolist() == [DAY]
