import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from decennale.triangles.comparison import compare_methods
from decennale.triangles.triangle import Triangle

YEARS = [2022, 2023, 2024]
PREMIUM = pd.Series(100.0, index=YEARS)
PAID = [(2022, 0, 10), (2022, 1, 10), (2022, 2, 20), (2023, 0, 20), (2023, 1, 20), (2024, 0, 5)]


def built(movements, valuation=dt.date(2024, 12, 31)):
    frame = pd.DataFrame(movements, columns=["origin", "development", "amount"])
    return Triangle.from_movements(frame, origins=YEARS, valuation=valuation)


def test_no_movement_is_zero_and_the_future_is_missing():
    triangle = built([(2022, 1, 0.1), (2022, 1, 0.2), (2022, 2, -0.3), (2024, 0, 7)])
    assert_allclose(triangle.values, [[0, 0.3, 0], [0, 0, np.nan], [7, np.nan, np.nan]])


def test_ages_follow_the_valuation_date():
    assert list(built(PAID, dt.date(2024, 6, 30)).to_frame()) == ["origin", "6", "18", "30"]
    assert_allclose(built(PAID, dt.date(2024, 4, 15)).ages, [3.5, 15.5, 27.5])


def test_a_movement_after_the_valuation_is_refused():
    with pytest.raises(ValueError, match="after the valuation"):
        built([(2024, 1, 5)])


def test_net_is_gross_less_recourse():
    triangles = {
        ("doc_year", "paid"): built(PAID),
        ("doc_year", "recourse"): built([(o, d, amount / 4) for o, d, amount in PAID]),
        ("doc_year", "incurred"): built([(2022, 0, 40), (2023, 0, 90), (2024, 0, 30)]),
        ("report_year", "paid"): built(PAID),
    }
    found = compare_methods(triangles, premium_by_doc_year=PREMIUM, seed=1, prior_loss_ratio=0.8)
    totals = found.methods.query("doc_year == 'total'").drop(columns="doc_year").set_index("method")
    assert_allclose(totals.loc["chain_ladder"], [55, 55 / 4, 55 * 3 / 4])
    assert_allclose(totals.loc["chain_ladder_incurred"], [160 - 85, 55 / 4, 75 - 55 / 4])
    assert_allclose(totals.loc["bornhuetter_ferguson"], np.array([1, 0.25, 0.75]) * 0.8 * 125)
    assert "cape_cod" not in set(found.detail.query("basis == 'report_year'")["method"])
    assert len({item.code for item in found.notices}) == len(found.notices)
    assert "paid by report year" in " ".join(item.en for item in found.notices)


def test_an_empty_recourse_triangle_is_no_recourse():
    triangles = {("doc_year", "paid"): built(PAID), ("doc_year", "recourse"): built([])}
    rows = compare_methods(triangles, premium_by_doc_year=None, seed=1).methods
    assert_allclose(rows.query("method == 'chain_ladder'")["reserve_net"], [0, 40, 15, 55])


def test_a_book_with_no_payment_gets_a_notice_and_no_figure():
    found = compare_methods({("doc_year", "paid"): built([])}, premium_by_doc_year=PREMIUM, seed=1)
    assert found.methods["reserve_net"].isna().all()
    assert [item.code for item in found.notices] == ["triangle_no_development"]


def test_the_seed_fixes_the_bootstrap():
    triangles = {("doc_year", "paid"): built([*PAID, (2023, 1, 3)])}
    first, again, other = (
        compare_methods(triangles, premium_by_doc_year=None, seed=seed).methods
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_both_tables_count_a_year_with_no_recourse_yet_as_zero():
    recourse = built([(2022, 1, 2), (2022, 2, 2), (2023, 1, 3)])
    triangles = {("doc_year", "paid"): built(PAID), ("doc_year", "recourse"): recourse}
    found = compare_methods(triangles, premium_by_doc_year=None, seed=1)
    beside = found.methods.query("method == 'chain_ladder'")["reserve_recourse"]
    detail = found.detail.query("method == 'chain_ladder' and measure == 'recourse'")["reserve"]
    assert list(beside) == list(detail) == [0, 3, 0, 3]
