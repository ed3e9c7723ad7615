import csv
import datetime as dt
import gzip
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.formats.limits import LIMITS
from decennale.intake.formats.tables import read_table


@pytest.fixture
def read(tmp_path):
    def read(content, expected=(), **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, settings=Input(**options), expected=expected)

    return read


def column(*cells):
    return "id;x\n" + "".join(f"r{at};{cell}\n" for at, cell in enumerate(cells))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1 234,50 €", "(12,5)", "1\u202f000\u202f000", "7-"], [1234.5, -12.5, 1e6, -7]),
        (["1.234", "1.234.567", "−3,5 EUR", "-   €"], [1234, 1234567, -3.5, 0]),
        (["$1,234.50", "-€3", "($1,000)", "1'200.5"], [1234.5, -3, -1000, 1200.5]),
        (["1.234", "0.5", "1E+3", "2.5%"], [1.234, 0.5, 1000, 0.025]),
        (["1,234", "12,5"], [1.234, 12.5]),
        (["NA", "n/a", ".", "", "4"], [np.nan] * 4 + [4]),
    ],
)
def test_numbers_as_exported(read, cells, values):
    np.testing.assert_array_equal(read(column(*cells)).numbers("x"), values)


@pytest.mark.parametrize(
    "cell", ["12 34", "1,2,3", "inf", "1e999", "--4", "(4", "4 k€", "1-2", "-"]
)
def test_a_cell_that_is_no_number_is_located(read, cell):
    with pytest.raises(InputError, match=r"t\.csv, line 3, x: .* is not a number"):
        read(column("1", cell)).numbers("x")


def test_two_decimal_marks_in_a_column_are_refused(read):
    with pytest.raises(InputError, match=r"line 4, x: '3\.5'.*decimal mark is ','"):
        read(column("1,5", "2,5", "3.5")).numbers("x")


def test_an_ambiguous_mark_needs_the_setting_or_another_column(read):
    with pytest.raises(InputError, match=r"line 2, x: '1\.234'.*decimal ="):
        read(column("1.234", "850")).numbers("x")
    assert read(column("1.234"), decimal=",").numbers("x") == [1234]
    assert read(column("1.234"), decimal=".").numbers("x") == [1.234]
    assert read("x;y\n1.234;2,5\n").numbers("x") == [1234]
    assert read("x,y\n1.234,2\n").numbers("x") == [1.234]
    with pytest.raises(InputError, match="decimal ="):
        read("x\n12.500\n850\n").numbers("x")


def test_one_column_of_decimal_commas_is_not_split(read):
    assert list(read("Coût\n12,5\n7\n1 300,25\n").numbers("cout")) == [12.5, 7, 1300.25]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-12-31", "31/12/2024", "12/31/2024", "31.12.24", "20241231", "45657", "45657,75"),
        *("31DEC2024", "31DEC2024:23:59:59", "31 déc. 2024", "31-Dec-24", "December 31, 2024"),
        *("2024-12-31T23:30:00+01:00", "31/12/2024 08:45", "12/31/2024 11:00:00 PM"),
    ],
)
def test_dates_as_exported(read, cell):
    assert read(column(cell)).dates("x").tolist() == [dt.date(2024, 12, 31)]


@pytest.mark.parametrize("cell", ["31/02/2024", "2024", "2024-12", "24-12-31", "0", "1 jui 2024"])
def test_a_cell_that_is_no_date_is_located(read, cell):
    with pytest.raises(InputError, match=r"line 3, x: .* is not a date"):
        read(column("2024-01-01", cell)).dates("x")


def test_day_and_month_order_is_settled_for_the_whole_column(read):
    assert read(column("01/02/2024", "13/02/2024")).dates("x")[0].item().month == 2
    assert read(column("01/02/2024", "02/13/2024")).dates("x")[0].item().month == 1
    assert read("x;y\n01/02/2024;02/13/2024\n").dates("x")[0].item().month == 1
    assert read(column("01/02/2024"), date_order="day_first").dates("x")[0].item().month == 2
    with pytest.raises(InputError, match="date_order ="):
        read(column("01/02/2024")).dates("x")
    with pytest.raises(InputError, match=r"line 4, x: '02/13/2024'.*line 2 has the day first"):
        read(column("13/02/2024", "14/02/2024", "02/13/2024")).dates("x")


def test_dates_half_converted_by_a_spreadsheet_are_refused(read):
    days = pd.date_range("2024-01-01", "2024-02-28")
    swapped = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days]
    with pytest.raises(InputError, match="swapped"):
        read(column(*swapped)).dates("x")
    mixed = [f"{day:%Y-%m-%d}" if day.month == 1 else f"{day:%d/%m/%Y}" for day in days]
    assert read(column(*mixed)).dates("x").tolist() == list(days.date)


def test_sas_day_counts_are_not_taken_for_excel_serials(read):
    with pytest.raises(InputError, match="date_origin"):
        read(column("23741")).dates("x")
    assert read(column("23741"), date_origin="sas").dates("x").tolist() == [dt.date(2024, 12, 31)]


def test_year_9999_is_no_date(read):
    assert np.isnat(read(column("9999-12-31", "31DEC9999", "2958465")).dates("x")).all()


def test_titles_gaps_and_a_total_are_left_out_and_lines_stay_true(read):
    table = read(
        'Export;;;\n\n;;;\n; N° Police ;;Coût\n;007;;1\n\n;"a\nb";;2\n;c;;3\n;Total;;6\n\n'
    )
    assert table.columns == ("N° Police", "Coût")
    assert list(table.texts("n police")) == ["007", "a\nb", "c"]
    assert list(table.lines) == [5, 7, 9]
    assert [notice.code for notice in table.notices] == ["input_total_row"]


def test_a_client_named_total_is_kept(read):
    assert len(read("id,date\nx,2020-01-01\nTotal,2020-01-02\n")) == 2


def test_a_wide_triangle_keeps_its_numeric_header(read):
    table = read("Paid\n,12,24,36\n2001,1,2,3\n2002,4,5,\n2003,6,,\n")
    assert table.columns == ("column 1", "12", "24", "36")


def test_rows_of_the_wrong_length_are_not_passed_over(read):
    with pytest.raises(InputError, match="line 3: more cells than the header"):
        read("a,b\n1,2\n3,4,5\n").numbers("b")
    assert "line 3" in read("a,b\n1,2\n3\n").notices[0].en
    with pytest.raises(InputError, match="line 2: a quote is left open"):
        read('a,b\n1,"x\n2,y\n3,z"\n')


def test_two_columns_of_one_name_are_refused(read):
    with pytest.raises(InputError, match="could each be paid"):
        read("Paid,paid \n1,2\n").find("paid")


def test_another_code_page_needs_the_setting(read):
    content = "région\ncollectivité\n".encode("cp850")
    with pytest.raises(InputError, match="encoding ="):
        read(content)
    assert read(content, encoding="cp850").texts("region") == ["collectivité"]


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\n\n",
        b"PK\x03\x04junk",
        b"PAR1junk",
        b"\xd0\xcf\x11\xe0",
        bytes(range(256)),
        gzip.compress(b"a,b\n1,2\n", mtime=0)[:-6],
        bytes(12) + b"\xc2\xea\x81\x60" + bytes(300),
    ],
)
def test_a_broken_file_is_named(read, content):
    with pytest.raises(InputError, match=r"t\.csv"):
        read(content)


def test_stored_and_typed_numbers_may_share_an_excel_column(read):
    rows = [["Title"], [], ["id", "x"], [12345678901, 1.234], ["007", "2,5"]]
    table = read(workbook(Data=rows))
    assert list(table.numbers("x")) == [1.234, 2.5]
    assert list(table.texts("id")) == ["12345678901", "007"]
    assert list(table.lines) == [4, 5]


def test_the_sheet_is_found_by_its_header_or_named(read):
    content = workbook(Notes=[["note"], ["=1/0"]], Old=[["x"], [1]], New=[["x", "y"], [2, 3]])
    assert read(content, ["x", "y"]).numbers("x") == [2]
    assert read(content, ["x"], sheet="old").numbers("x") == [1]
    with pytest.raises(InputError, match="sheet ="):
        read(content, ["x"])


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2"])
def test_a_formula_without_a_result_is_not_read_as_empty(read, cell):
    with pytest.raises(InputError, match="cell B2"):
        read(workbook(Data=[["x", "y"], [1, cell]]))


def test_sas_table():
    """The fixture was written with ReadStat. BARE_DATE is a SAS day count with no format."""
    table = read_table(Path(__file__).with_name("claims.sas7bdat.gz"), settings=Input())
    days = [dt.date(2024, 12, 31), dt.date(2003, 2, 1)]
    assert list(table.texts("claim_id")) == ["007", "é8"]
    assert table.dates("report_date").tolist() == table.dates("bare_date").tolist() == days
    assert table.dates("close_date").tolist() == [None, dt.date(2004, 5, 6)]
    np.testing.assert_array_equal(table.numbers("paid"), [1234.567, np.nan])


def test_pandas_types():
    frame = pd.DataFrame(
        {
            "float_id": [12345678901.0, np.nan],
            "level": pd.Categorical(["a", None]),
            "mixed": [1.234, "2,5"],
            "stamp": pd.to_datetime(["2024-12-31 23:30", None]).tz_localize("America/Martinique"),
            "single": np.array([0.1, 2], dtype="float32"),
        },
        index=pd.Index(["x", "y"], name="id"),
    )
    table = read_table(frame, settings=Input())
    assert [list(table.texts(c)) for c in table.columns[:3]] == [
        ["x", "y"],
        ["12345678901", None],
        ["a", None],
    ]
    assert [*table.numbers("mixed"), *table.numbers("single")] == [1.234, 2.5, 0.1, 2]
    assert table.dates("stamp").tolist() == [dt.date(2024, 12, 31), None]


def parquet(**columns):
    pq.write_table(pa.table(columns), content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("unit", "make"),
    [
        ("rows", lambda: "a\n" + "1\n" * 2001),
        ("rows", lambda: gzip.compress(b"1\n" * 2001)),
        ("rows", lambda: parquet(a=range(2001))),
        ("columns", lambda: "a," * 2001 + "\n1"),
        ("characters in a cell", lambda: "a\n" + "x" * 2001),
        ("bytes once unpacked", lambda: gzip.compress(b"a\n" * 2001)),
        ("bytes once unpacked", lambda: parquet(a=["x" * 100] * 100)),
        ("cells in a sheet", lambda: workbook(Data=[["a"], *[[]] * 100, {"Z": 1}])),
    ],
)
def test_limits(read, monkeypatch, unit, make):
    monkeypatch.setitem(LIMITS, unit, 2000)
    with pytest.raises(InputError, match=f"more than 2,000 {unit}"):
        read(make())


def test_a_workbook_is_measured_unpacked(read, monkeypatch):
    content = workbook(Data=[["a"]] * 2000)
    monkeypatch.setitem(LIMITS, "bytes once unpacked", 2 * len(content))
    with pytest.raises(InputError, match="bytes once unpacked"):
        read(content)


ROWS = st.lists(
    st.tuples(
        st.from_regex(r"[0-9é=][0-9a-zé€;,\"' ]{0,6}[0-9]", fullmatch=True),
        st.dates(dt.date(1980, 1, 1), dt.date(2060, 1, 1)),
        st.none() | st.integers(-(10**12), 10**12).map(lambda cents: cents / 100),
    ),
    max_size=6,
).map(lambda rows: [*rows, ("007", dt.date(2024, 12, 31), 1234.5)])
HEADER = ("id", "day", "amount")
MONEY = [
    "{:.2f}".format,
    "${:,.2f}".format,
    lambda x: f"{x:,.2f} €".replace(",", "\xa0").replace(".", ","),
    lambda x: (f"({-x:,.2f})" if x < 0 else f"{x:,.2f}").translate(str.maketrans(",.", ".,")),
]


def assert_holds(table, rows):
    ids, days, amounts = zip(*rows, strict=True)
    assert tuple(table.texts("id")) == ids
    assert tuple(table.dates("day").tolist()) == days
    np.testing.assert_array_equal(table.numbers("amount"), np.array(amounts, dtype=float))


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(
    rows=ROWS,
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    delimiter=st.sampled_from(",;\t"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    day=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%Y%m%d", "%d.%m.%Y %H:%M"]),
    money=st.sampled_from(MONEY),
    titled=st.booleans(),
    packed=st.booleans(),
)
def test_text_files_round_trip(
    tmp_path_factory, rows, encoding, delimiter, end, day, money, titled, packed
):
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=end)
    writer.writerows([["Export"], []] * titled + [HEADER])
    writer.writerows((i, d.strftime(day), "NA" if x is None else money(x)) for i, d, x in rows)
    content = text.getvalue().encode(encoding)
    path = tmp_path_factory.getbasetemp() / "round.csv"
    path.write_bytes(gzip.compress(content) if packed else content)
    assert_holds(read_table(path, settings=Input(), expected=HEADER), rows)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(rows=ROWS)
def test_typed_sources_round_trip(tmp_path_factory, rows):
    folder = tmp_path_factory.getbasetemp()
    frame = pd.DataFrame(rows, columns=HEADER)
    frame.to_parquet(folder / "round.parquet")
    options = {"options": {"strings_to_formulas": False}}
    frame.to_excel(folder / "round.xlsx", index=False, engine="xlsxwriter", engine_kwargs=options)
    for source in (frame, folder / "round.parquet", folder / "round.xlsx"):
        assert_holds(read_table(source, settings=Input()), rows)


@pytest.mark.parametrize("held", [10, 10**6])
def test_a_packed_file_is_whole_whether_it_is_unpacked_once_or_twice(tmp_path, monkeypatch, held):
    monkeypatch.setattr("decennale.intake.formats.content._BLOCK", 64)
    monkeypatch.setattr("decennale.intake.formats.content._HELD_UNMEASURED", held)
    path = tmp_path / "claims.csv.gz"
    path.write_bytes(gzip.compress(b"paid\n" + b"".join(b"%d\n" % n for n in range(100))))
    assert read_table(path, settings=Input()).numbers("paid").tolist() == list(range(100))


def test_a_long_column_is_matched_in_parts_that_keep_their_order(tmp_path, monkeypatch):
    monkeypatch.setattr("decennale.intake.formats.grid._CELLS_A_THREAD", 2)
    path = tmp_path / "claims.csv"
    path.write_text("id;paid\na;1,5\nb;(2)\nc;\nd;4-\ne;1 000\n")
    found = read_table(path, settings=Input()).numbers("paid")
    assert found.tolist() == pytest.approx([1.5, -2, float("nan"), -4, 1000], nan_ok=True)
