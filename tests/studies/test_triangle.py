"""Triangles as actuaries bring them: each layout must give the figures of the plain one."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from decennale import InputError, study_triangle

ROWS = ["40,80,120,132", "50,110,154,", "60,110,,", "70,,,"]
# Factors 300 / 150, 274 / 190 and 1.1.
RESERVE = (154 + 110 * 274 / 190 + 70 * 2 * 274 / 190) * 1.1 - 334
YEARS = range(2021, 2025)
MOVEMENTS = [
    (year, year + age, amount)
    for year, row in zip(YEARS, ROWS, strict=True)
    for age, amount in enumerate(np.diff([0, *map(int, filter(None, row.split(",")))]))
]


@pytest.fixture
def study(tmp_path):
    def studying(text, **options):
        for name in {"premium_file", "factors"} & options.keys():
            (tmp_path / name).write_text(options[name].replace("|", "\n"), encoding="utf-8")
            options[name] = tmp_path / name
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return study_triangle(tmp_path / "t.csv", **options)

    return studying


def wide(header="origin,1,2,3,4", origins=YEARS, rows=ROWS):
    lines = rows if origins is None else map("{},{}".format, origins, rows)
    return "|".join(filter(None, [header, *lines]))


def long(header="origin,development,paid", row="{},{},{}", movements=MOVEMENTS):
    return "|".join([header, *(row.format(*movement) for movement in movements)])


def total(found, method="chain_ladder", column="reserve"):
    return found.analysis.methods.set_index(["method", "origin"]).loc[(method, "total"), column]


def said(found, code):
    return " ".join(item.en for item in found.notices if item.code == f"triangle_{code}")


@pytest.mark.parametrize(
    ("text", "youngest"),
    [
        (wide("origin,18,30,42,54"), 2024),
        (wide("origin,24,36,48,60"), 2024),
        (wide("origin,2,3,4,5"), 2024),
        (wide("Exercice,Année 1,Année 2,Année 3,Année 4"), 2024),
        (wide("Millésime,A,A+1,A+2,A+3"), 2024),
        (wide(origins=[f"{y}/{y + 1}" for y in YEARS]), "2024/2025"),
        (wide(origins=["1998-99", "1999-00", "2000-01", "2001-02"]), "2001-02"),
        (wide(origins=[f"2004-0{m}" for m in (5, 6, 7, 8)]), "2004-08"),
        (wide(origins=[f"FY{y % 100}" for y in YEARS]), 2024),
        (wide(origins=[f"Exercice {y}" for y in YEARS]), 2024),
        (wide(origins=["janv 2024", "févr 2024", "mars 2024", "avril 2024"]), "2024-04"),
        (wide(",N,N+1,N+2,N+3", ["N-3", "N-2", "N-1", "N"]), "N"),
        (",N-3,N-2,N-1,N|N-3,40,80,120,132|N-2,,50,110,154|N-1,,,60,110|N,,,,70", "N"),
        (wide(origins=["2021 et antérieurs", 2022, 2023, 2024]), 2024),
        (wide("12,24,36,48", None), 4),
        (wide("0,1,2,3", None, ROWS[::-1]), 4),
        (wide("0,1,2,3,4"), 2024),
        ("2021,2022,2023,2024|40,80,120,132|,50,110,154|,,60,110|,,,70", 2024),
        (wide("", None), 4),
        (wide("", None).replace(",", ";").replace("40", "40,0"), 4),
        (wide(""), 2024),
        (wide("", range(1, 5)), 4),
        (wide("", [f"{y}/{y + 1}" for y in YEARS]), "2024/2025"),
        ("dev,2021,2022,2023,2024|1,40,50,60,70|2,80,110,110,|3,120,154,,|4,132,,,", 2024),
    ],
)
def test_ordinary_labels(study, text, youngest):
    found = study(text)
    assert found.triangle.origins[-1] == youngest
    assert total(found) == pytest.approx(RESERVE)


@pytest.mark.parametrize(
    "header",
    [
        "Année,Développement,Montant",
        "Survenance,Année,Règlements",
        "Exercice de souscription,Exercice comptable,Paiements",
        "",
    ],
)
def test_usual_headers_of_a_long_file(study, header):
    assert total(study(long(header).strip("|"), incremental=True)) == pytest.approx(RESERVE)


def test_a_frame_may_hold_its_origins_in_its_index():
    cells = [[float(cell or "nan") for cell in row.split(",")] for row in ROWS]
    found = study_triangle(pd.DataFrame(cells, index=list(YEARS)))
    assert found.triangle.origins == tuple(YEARS)
    assert total(study_triangle(pd.DataFrame(cells))) == pytest.approx(RESERVE)


@pytest.mark.parametrize(
    "text",
    [
        ",2021,2022,2023,2024|Prior,900,950,960,999|2021,40,80,120,132|2022,,50,110,154"
        "|2023,,,60,110|2024,,,,70",
        wide(origins=["< 2021", *YEARS], rows=["500,600,610,615", *ROWS]),
        wide("origin,1,2,3,4,5", ["Antérieurs", *YEARS], [",,,,800", *ROWS]),
    ],
)
def test_prior_years_of_mixed_ages_stay_out(study, text):
    found = study(text)
    assert total(found) == pytest.approx(RESERVE)
    assert said(found, "prior_left_out")


def test_an_origin_with_a_premium_and_no_claim_has_its_exposure_reserve(study):
    premiums = "year,premium|2015,100|2022,100|2023,100|2024,200|2025,100"
    text = "origin,dev,paid|2022,2022,10|2022,2023,10|2022,2024,20|2023,2023,20|2023,2024,20"
    found = study(text, incremental=True, premium_file=premiums)
    assert found.triangle.origins == (2022, 2023, 2024)
    assert total(found, "cape_cod") == pytest.approx(80 / (100 + 50 + 50) * (50 + 150))
    assert total(found, "bornhuetter_ferguson") == pytest.approx(0.4 * (50 + 150))
    assert "2015, 2025" in said(found, "premiums_outside")
    assert "2023" in said(study(text, incremental=True), "origins_end")


@pytest.mark.parametrize("idle_ages", [2, 3])
def test_late_ages_with_no_row_did_not_move(study, idle_ages):
    movements = [
        (year, year + age, 800 / 2**age)
        for year in range(2021 - idle_ages, 2025)
        for age in range(min(4, 2025 - year))
    ]
    found = study(long(movements=movements), incremental=True, tail="fit")
    assert found.reserves["reserve"].iloc[-1] == pytest.approx(100 + 300 + 700)


def test_a_lost_corner_is_named(study):
    with pytest.raises(InputError, match="origin 2021 has no amount at 48 months"):
        study(wide(rows=["40,80,120,", *ROWS[1:]]))
    with pytest.raises(InputError, match="origin 2022 has no amount at 36 months"):
        study("origin,2022,2023,2024|2022,5,8,|2023,,6,9|2024,,,7")
    cells = "origin,age,paid|2022,1,5|2022,2,8|2023,1,6|2023,2,9|2024,1,7"
    with pytest.raises(InputError, match="origin 2022 has no amount at 36 months"):
        study(cells + "|2022,3,")
    assert "origin 2022 is older: it has no amount at 36" in said(study(cells), "cut_short")


def test_balances_with_no_early_history_develop_from_the_cells_that_exist(study):
    found = study(wide(rows=[",,120,132", ",110,154,", *ROWS[2:]]))
    assert_allclose(found.analysis.factors["factor"], [110 / 60, 1.4, 1.1])
    assert "2021–2022" in said(found, "late_history")


def test_movements_with_no_early_history_are_missing_rather_than_zero(study):
    shares = [40, 25, 15, 10, 6, 4]
    movements = [
        (year, year + age, share * (year - 2015))
        for year in range(2019, 2025)
        for age, share in enumerate(shares)
        if 2021 <= year + age <= 2024
    ]
    premiums = "year,premium|" + "|".join(f"{y},{200 * (y - 2015)}" for y in range(2019, 2025))
    found = study(long(movements=movements), incremental=True, premium_file=premiums)
    reserve = sum((year - 2015) * sum(shares[2025 - year :]) for year in range(2019, 2025))
    for method in ("chain_ladder", "cape_cod", "bornhuetter_ferguson"):
        assert total(found, method) == pytest.approx(reserve)
    assert total(found, column="latest") == sum(amount for *_, amount in movements)
    assert "2019–2020" in said(found, "late_movements")


@pytest.mark.parametrize("origin", ["{0}", "{0}-01-09"])
def test_a_listing_is_cut_on_the_anniversaries_of_its_date(study, origin):
    halves = [(o, f"{y}-{day}", x / 2) for o, y, x in MOVEMENTS for day in ("02-17", "06-15")]
    text = long("Survenance,Date de paiement,Montant", origin + ",{1},{2}", halves)
    text += "|" + origin.format(2023) + ",2024-06-16,999"
    found = study(text, incremental=True, as_of=dt.date(2024, 6, 15))
    assert total(found) == pytest.approx(RESERVE)
    assert "cells: 1" in said(found, "after_as_of")
    assert total(study(text, incremental=True, as_of="2024-12-31"), column="latest") == 466 + 999
    assert said(study(text, incremental=True, as_of="2025-12-31"), "silent_diagonal")


def test_a_triangle_can_be_taken_back_to_an_earlier_diagonal(study):
    assert total(study(wide(), as_of="2023-12-31")) == pytest.approx(55 + 60 * 190 / 90 * 1.5 - 60)
    with pytest.raises(InputError, match="no diagonal ends on 2024-06-30"):
        study(long(row="{},{}-12-31,{}"), incremental=True, as_of="2024-06-30")


@pytest.mark.parametrize("column", ["Branche", "Réseau"])
def test_two_lines_of_business_are_not_added_up_unasked(study, column):
    both = [(*movement, line) for line in ("DO", "Décennale") for movement in MOVEMENTS]
    text = long(f"origin,development,paid,{column}", "{},{},{},{}", both)
    with pytest.raises(InputError, match=f'--where "{column}=DO"'):
        study(text, incremental=True)
    premiums = f"origin,premium,{column}|2021,9,DO|2021,264,Décennale"
    one = study(text, incremental=True, where={column: "decennale"}, premium_file=premiums)
    assert (total(one), one.analysis.ratios["cape_cod"]) == pytest.approx((RESERVE, 0.5))
    assert total(study(text, incremental=True, where={column: "*"})) == pytest.approx(2 * RESERVE)
    with pytest.raises(InputError, match="no row has 'RC'"):
        study(text, incremental=True, where={column: "RC"})


def test_claims_and_line_numbers_are_no_segments(study):
    halves = [(o, y, x / 2, f"{o}{claim}") for o, y, x in MOVEMENTS for claim in "ab"]
    numbered = [(*half, number) for number, half in enumerate(halves)]
    text = long("origin,development,paid,claim,ligne", "{},{},{},{},{}", numbered)
    assert total(study(text, incremental=True)) == pytest.approx(RESERVE)


def test_movements_may_start_at_any_age(study):
    movements = [(origin, 12 * (year - origin) + 15, x) for origin, year, x in MOVEMENTS]
    assert total(study(long(movements=movements), incremental=True)) == pytest.approx(RESERVE)


def test_a_segment_of_a_wide_file(study):
    text = wide("line,cohorte,1,2,3,4", [f"a,{y}" for y in YEARS]) + "|b,2021,1,2,3,4"
    with pytest.raises(InputError, match="'line' holds 'a', 'b'"):
        study(text)
    assert total(study(text, where={"line": "a"})) == pytest.approx(RESERVE)


@pytest.mark.parametrize(
    "factors",
    [
        "from_months,to_months,factor,sigma|12,24,,1|24,36,1.5,1",
        "étape;facteur|24-36;1,5",
        "dev,ldf|1,2|2,1.5|3,1.1",
        "factor|2|1.5|1.1",
        "12-24,24-36,36-48|2,1.5,",
    ],
)
def test_imposed_factors_come_from_a_file(study, factors):
    reserve = (154 + 110 * 1.5 + 70 * 3) * 1.1 - 334
    assert total(study(wide(), factors=factors)) == pytest.approx(reserve)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": ["2021:1"]}, "Ages are in months: 12, 24, 36"),
        ({"exclude": ["2024:12"]}, "names no link ratio"),
        ({"exclude": ["2022"]}, "diagonal:2024"),
        ({"factors": "from_months,factor|48,1.05"}, "line 2: no step .* --tail"),
        ({"factors": "from_months,factor|12,0"}, "above zero"),
        ({"last": 0}, "1 diagonal or more"),
        ({"as_of": "yesterday"}, "Write it as 2024-12-31"),
    ],
)
def test_a_selection_that_names_nothing_is_refused(study, options, message):
    with pytest.raises(InputError, match=message):
        study(wide(), **options)


def test_the_reference_cases(shared):
    def case(name, **options):
        return study_triangle(shared / "cases" / "triangles" / f"{name}.csv", **options)

    premiums = shared / "cases" / "triangles" / "premiums.csv"
    young = case("young_origin_absent", incremental=True, premium_file=premiums)
    early = case("early_history_missing")
    alike = ("first_age_15", "no_origin_column", "annee_header", "fiscal_labels")
    figures = [
        (total(young, "cape_cod"), 368.6),
        (total(young, "bornhuetter_ferguson"), 399.1),
        (total(case("late_ages_no_rows", incremental=True), "chain_ladder_tail"), 478.7),
        (total(early), 432.4),
        (total(early, column="std_error"), 36.3),
        *((total(case(name)), 437.8) for name in alike),
        (total(case("payment_listing", incremental=True, as_of="2024-12-31")), 261.8),
        (total(case("two_lines_incremental", incremental=True, where={"branche": "DO"})), 437.8),
    ]
    assert_allclose(*zip(*figures, strict=True), atol=0.05)
