import numpy as np
import pytest
from numpy.testing import assert_allclose

from decennale.assumptions.inputs import Input
from decennale.errors import InputError
from decennale.intake.triangles.reader import read_triangle

NAN = np.nan
VALUES = [[10, 25, 20], [0, 30, NAN], [7, NAN, NAN]]
CELLS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]


@pytest.fixture
def read(tmp_path):
    def reading(text, **options):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_triangle(tmp_path / "t.csv", settings=Input(), **options)

    return reading


def long(origin, development):
    rows = (f"{origin(i)},{development(i, j)},{VALUES[i][j]}" for i, j in reversed(CELLS))
    return "origin,development,paid|" + "|".join(rows)


@pytest.mark.parametrize(
    ("development", "first_age"),
    [
        (lambda i, j: j, 12),
        (lambda i, j: j + 1, 12),
        (lambda i, j: 12 * j + 12, 12),
        (lambda i, j: 12 * j, 12),
        (lambda i, j: 12 * j + 6, 6),
        (lambda i, j: j + 0.5, 6),
        (lambda i, j: 2021 + i + j, 12),
        (lambda i, j: f"{2021 + i + j}-12-31", 12),
        (lambda i, j: f"{2021 + i + j}-01-01", 12),
        (lambda i, j: f"30/06/{2021 + i + j}", 6),
        (lambda i, j: f"{2021 + i + j}Q1", 3),
        (lambda i, j: f"{2021 + i + j}09", 9),
    ],
)
def test_development_is_an_age_or_a_calendar_period(read, development, first_age):
    found = read(long(lambda i: 2021 + i, development))
    assert (found.origins, found.first_age) == ((2021, 2022, 2023), first_age)
    assert_allclose(found.values, VALUES)


@pytest.mark.parametrize(
    ("origin", "development", "last"),
    [
        (lambda i: f"{2021 + i}-01-01", lambda i, j: f"{2021 + i + j}-12-31", 2023),
        (lambda i: f"31/12/{2021 + i}", lambda i, j: 2021 + i + j, 2023),
        (lambda i: f"T{i + 1} 2021", lambda i, j: 3 * j + 3, "2021Q3"),
        (lambda i: f"2021-0{i + 1}", lambda i, j: j, "2021-03"),
        (lambda i: i + 1, lambda i, j: j + 1, 3),
        (lambda i: i + 1, lambda i, j: 3 * j + 3, 3),
        (lambda i: i + 1, lambda i, j: i + j + 1, 3),
    ],
)
def test_origins_are_periods_dates_or_numbers(read, origin, development, last):
    found = read(long(origin, development))
    assert found.origins[-1] == last
    assert_allclose(found.values, VALUES)


@pytest.mark.parametrize(
    "text",
    [
        "origin,12,24,36|2021,10,25,20|2022,0,30,|2023,7,,",
        ",1,2,3|2021,10,25,20|2022,0,30|2023,7",
        "Règlements||Survenance;N;N+1;N+2|2021;10,0;25;20|2022;0;30;|2023;7;;|Total;17;55;20",
        "year,2021,2022,2023|2021,10,25,20|2022,,0,30|2023,0,0,7",
        "origin,dev 1,dev 2,dev 3,Total|2021,10,25,20,55|2022,0,30,0,30|2023,7,0,0,7",
    ],
)
def test_wide_files(read, text):
    assert_allclose(read(text).values, VALUES)


def test_zeros_below_the_diagonal_of_a_tall_table_are_the_future(read):
    found = read("origin,1,2|2020,1,2|2021,3,4|2022,5,6|2023,7,0")
    assert_allclose(found.values[-1], [7, NAN])
    assert [item.code for item in found.notices] == ["triangle_padding", "triangle_cut_short"]


def test_absent_movements_and_cohorts_are_zero(read):
    text = "origin,age,x|2021,1,10|2021,4,-5|2021,4,1|2023,2,7|2024,1,"
    found = read(text, incremental=True)
    assert found.origins == (2021, 2022, 2023, 2024)
    assert_allclose(
        found.values, [[10, 0, 0, -4], [0, 0, 0, NAN], [0, 7, NAN, NAN], [0, NAN, NAN, NAN]]
    )


@pytest.mark.parametrize(
    ("incremental", "values"), [(False, [[1, 4], [8, NAN]]), (True, [[1, 2 + 4], [8, NAN]])]
)
def test_finer_development_is_cut_at_the_anniversaries_of_the_last_date(read, incremental, values):
    found = read("origin,6,12,18|2023,1,2,4|2024,8,,", incremental=incremental)
    assert found.first_age == 6
    assert_allclose(found.values, values)


def test_premiums_come_from_a_column_or_a_file(read, tmp_path):
    text = "origin,age,paid,prime|2021,1,1,50|2021,2,2,50|2022,1,3,60"
    assert read(text, premium="prime").premiums == {2021: 50, 2022: 60}
    (tmp_path / "p.csv").write_text("year,premium\n2021,5\n2022,6\n")
    assert read(text, value="paid", premium_file=tmp_path / "p.csv").premiums == {2021: 5, 2022: 6}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,age,paid,incurred|2021,1,1,2", "Name it with --value"),
        ("origin,age,valuation,paid|2021,1,2021,2", "Name it with --development"),
        ("a,b,c|2021,1,1", "Name it with --origin"),
        ("origin,age,paid", "no row"),
        ("origin,1,two,3|2021,1,2,3", "'two' stands among the ages"),
        ("origin,age,paid|2021,1,1|2021,1,2", "line 3, age: .* twice"),
        ("origin,age,paid|2021,1,1|2021,2,abc", "line 3, paid: 'abc' is not a number"),
        ("origin,age,paid|2021,1,1|2021,2,1|soon,1,1", "line 4, origin: 'soon'"),
        ("origin,valuation,paid|2021,2021,1|2021,2020,1", "line 3.* before its origin"),
        ("origin,1,2,3|2021,1,,3|2022,1,2,|2023,1,,", "2021 has no amount at 24 months"),
        ("origin,1,2,3|2021,1,2,3|2022,1,,|2023,1,,", "2022 has no amount at 24 months"),
        ("origin,age,paid|2021,1,1|2021,900,1", "more than 360 periods"),
        (
            "origin,2022-12-31,2023-12-31,2024-06-30|2022,1,2,3|2023,,1,2|2024,,,1",
            "last diagonal is not a full period",
        ),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
