"""Each habit does what it states, as read from the tables, and the known future stays true."""

import hashlib
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from decennale.errors import InputError
from decennale.sample.book import make_book
from decennale.sample.habits import HABITS, mixed_habits
from decennale.sample.units import day_of, year_of

RUN_OFF = date(2065, 1, 1)
CASH, BALANCES = ["paid", "recovered"], ["case_reserve", "recourse_reserve"]


def book_with(contracts=1500, **habits):
    return make_book(contracts=contracts, habits=habits)


@pytest.fixture(scope="module")
def plain():
    return book_with()


def claims_of(contracts=12_000, **habits):
    """Every claim ever, with its amounts in constant euros."""
    history = book_with(contracts, **habits).history
    site, movements = history.occurrences.site, history.movements
    return pd.DataFrame(
        {
            "year": year_of(history.report),
            "doc_year": year_of(history.sites.doc[site]),
            "age": (history.report - history.sites.doc[site]) / 365.25,
            "subscriber": history.sites.terms["subscriber_type"].to_numpy()[site],
            "paid": movements.paid.sum(axis=1),
            "recovered": movements.recovered.sum(axis=1),
        }
    )


def growth(x, values):
    return np.expm1(np.polyfit(x, np.log(values), 1)[0])


def test_a_book_without_habits_is_that_of_the_first_release():
    book = make_book(contracts=300, valuation=date(2026, 6, 30), replays=1)
    text = "".join(
        table.to_csv(index=False, lineterminator="\n")
        for table in (book.claims, book.transactions, book.index, book.future_expected)
    )
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "90d0b45066ea1eb1"


@pytest.mark.parametrize("habits", [*HABITS, list(HABITS)], ids=[*HABITS, "all"])
def test_the_future_is_what_the_last_extract_adds(habits):
    book = make_book(contracts=400, seed=3, habits=habits, replays=1)
    final = book.extract(RUN_OFF)
    for table in (book.claims, book.transactions):
        assert (table.select_dtypes("datetime").max() <= pd.Timestamp(book.valuation)).all()
    assert final.transactions.groupby("claim_id")["date"].diff().min() >= pd.Timedelta(0)
    ours = final.claims[final.claims["contract_id"].isin(book.contracts["contract_id"])]
    ultimate, so_far = (
        b.transactions.groupby("claim_id")[CASH].sum().reindex(ours["claim_id"], fill_value=0)
        for b in (final, book)
    )
    known, total = ultimate.index.isin(book.claims["claim_id"]), book.future_actual.iloc[-1]
    for name, rows in [("open", known), ("unknown", ~known)]:
        for flow in CASH:
            assert total[f"{name}_{flow}"] == pytest.approx((ultimate - so_far)[flow][rows].sum())
    assert total["unknown_claims"] == (~known).sum()
    assert (ultimate["recovered"] <= ultimate["paid"] + 0.01).all()


@pytest.mark.parametrize("kept", [False, True])
def test_files_close_at_their_last_payment_and_recourse_follows(plain, kept):
    book = book_with(late_recourse=1, recourse_reserve_kept=kept)
    assert_frame_equal(book.future_actual, plain.future_actual)
    rows = book.transactions.merge(book.claims.dropna())
    last_payment = rows[rows["paid"] > 0].groupby("claim_id").last()
    assert (last_payment["date"] == last_payment["close_date"]).all()
    after = rows[rows["date"] > rows["close_date"]]
    assert after["recovered"].sum() > 0.99 * rows["recovered"].sum()
    assert last_payment["recourse_reserve"].any() == kept
    final = book.extract(RUN_OFF).transactions.groupby("claim_id")[BALANCES].last()
    assert not final.any(axis=None)


def test_closed_claims_reopen_at_the_stated_rate(plain):
    book = book_with(reopenings=0.1)
    first, last = (b.extract(RUN_OFF).claims["close_date"] for b in (plain, book))
    assert (last > first).mean() == pytest.approx(0.1, abs=0.015)
    closure, before = book.claims["close_date"], plain.claims["close_date"]
    assert (closure.isna() & before.notna()).any()  # reopened by now
    waiting = closure.notna() & (last[: len(closure)] > closure)
    assert waiting.any()
    assert (closure[waiting] == before[waiting]).all()


def test_idle_files_stay_open_and_cost_nothing_more(plain):
    book = book_with(idle_files=0.2)
    assert_frame_equal(book.future_actual, plain.future_actual)
    first, last = (b.extract(RUN_OFF).claims["close_date"] for b in (plain, book))
    idle = (last - first).dt.days[last > first]
    assert len(idle) / len(first) == pytest.approx(0.2, abs=0.02)
    assert idle.mean() == pytest.approx(7 * 365.25, rel=0.05)


def test_prudence_scales_the_case_reserves_from_its_year_on(plain):
    rows = book_with(prudence=0.5, prudence_from=2022).transactions
    factor = np.where(rows["date"] >= "2022-01-01", 1.5, 1)
    expected = plain.transactions.assign(case_reserve=plain.transactions["case_reserve"] * factor)
    assert_frame_equal(rows, expected, atol=0.02)


def test_balances_are_blank_before_their_year_and_right_after_it(plain):
    rows = book_with(balances_from=2024).transactions
    assert (rows["case_reserve"].isna() == (rows["date"] < "2024-01-01")).all()
    found, expected = (
        table.groupby("claim_id")[BALANCES].last().sum() for table in (rows, plain.transactions)
    )
    assert list(found) == pytest.approx(list(expected))


@pytest.mark.parametrize("carried", ["open", "none"])
def test_a_purge_drops_old_claims_and_sums_up_those_carried(plain, carried):
    book, claims = book_with(history_from=2013, carried=carried), plain.claims
    gone = claims["close_date" if carried == "open" else "report_date"] < "2013-01-01"
    assert_frame_equal(book.claims, claims[~gone].reset_index(drop=True))
    assert book.transactions["date"].min() >= pd.Timestamp("2013-01-01")
    found, expected = (b.transactions.groupby("claim_id")[CASH].sum() for b in (book, plain))
    assert_frame_equal(found, expected.loc[book.claims["claim_id"]])


def test_the_last_weeks_are_half_entered():
    book = book_with(12_000, entry_weeks=8)
    report, day = book.history.report, day_of(book.valuation)
    missing = (report <= day).sum() - len(book.claims)
    assert missing / ((day - 56 < report) & (report <= day)).sum() == pytest.approx(0.5, abs=0.1)


def test_late_sites_are_covered_for_ten_years_from_their_acceptance(plain):
    history = book_with(late_acceptance=0.3).history
    late = history.sites.acceptance - plain.history.sites.acceptance
    assert (late > 0).mean() == pytest.approx(0.3, abs=0.03)
    site, time = history.occurrences.site, history.occurrences.time
    since = (time - history.sites.acceptance[site])[late[site] > 5 * 365]
    assert 3600 < since.max() < 3652


@pytest.mark.parametrize("after", [1, 0, -1])
def test_trends_go_on_stop_or_reverse(after):
    claims = claims_of(cost_trend=0.04, trend_after=after, trend_turn=2020)
    ratio = (claims["paid"] / claims_of()["paid"]).groupby(claims["year"]).median()
    for years, rate in [(range(2006, 2020), 0.04), (range(2020, 2034), 1.04**after - 1)]:
        assert growth(years, ratio[years]) == pytest.approx(rate, abs=0.004)


def test_a_light_tail_shrinks_large_payments_alone(plain):
    usual, light = (
        b.history.movements.paid.sum(axis=1) for b in (plain, book_with(light_tail=True))
    )
    assert light[usual < 5000] == pytest.approx(usual[usual < 5000])
    assert np.median(light[usual > 5000] ** 2 / usual[usual > 5000]) == pytest.approx(5000)


def test_a_shift_of_frequency_lasts():
    counts = claims_of(30_000, frequency_shift=0.5, shift_from=2016)["doc_year"].value_counts()
    ratio = counts[range(2016, 2028)].mean() / counts[range(2002, 2005)].mean()
    assert ratio == pytest.approx(1.5, rel=0.08)


def test_failed_insurers_take_a_share_of_the_recourse_due_from_then_on(plain):
    book = book_with(recourse_shift=-0.25, recourse_shift_from=2018)
    found, due = (b.extract(RUN_OFF).transactions.query("recovered > 0") for b in (book, plain))
    for rows, kept in [("date < '2018-01-01'", 1), ("date >= '2018-01-01'", 0.75)]:
        assert len(found.query(rows)) / len(due.query(rows)) == pytest.approx(kept, abs=0.04)


def test_cost_and_recourse_follow_age_calendar_and_subscriber():
    claims = claims_of(cost_by_age=0.05, recourse_by_age=-0.03).query("paid > 0")
    assert growth(claims["age"], claims["paid"]) == pytest.approx(0.05, abs=0.008)
    old = claims.query("recovered > 0 and age > 7")
    assert growth(old["age"], old["recovered"] / old["paid"]) == pytest.approx(-0.03, abs=0.006)

    claims = claims_of(recourse_trend=-0.02, recourse_by_factor=0.4)
    late = claims.query("recovered > 0 and year > 2013")
    assert growth(late["year"], late["recovered"] / late["paid"]) == pytest.approx(-0.02, abs=0.002)
    chance = (claims["recovered"] > 0).groupby(claims["subscriber"]).mean()
    assert chance["particulier"] / chance["entreprise"] == pytest.approx(0.6, abs=0.06)


def test_counts_follow_the_vintages_and_the_weather():
    history = book_with(20_000, vintages=0.3).history
    years = year_of(history.sites.doc) - 2002
    quality = np.bincount(years, history.sites.quality) / np.bincount(years)
    counts = np.bincount(years[history.occurrences.site]) / np.bincount(years)
    assert np.log(quality).std() == pytest.approx(0.3, abs=0.1)
    assert np.polyfit(np.log(quality), np.log(counts), 1)[0] == pytest.approx(1, abs=0.15)

    history, years = book_with(20_000, weather=0.2).history, slice(12, 28)
    counts = np.bincount(year_of(history.occurrences.time.astype(int)) - 2002)[years]
    weather = history.levels.frequency_weather
    assert np.corrcoef(counts, weather[years])[0, 1] > 0.8
    expected = history.levels.expected_after(history.period.last).frequency_weather
    assert list(expected[22:25]) == [weather[22], 1, 1]


def test_a_mixed_book_has_three_habits_and_its_settings_make_it_again():
    assert all(len(set(mixed_habits(seed))) == 3 for seed in range(60))
    assert {name for seed in range(60) for name in mixed_habits(seed)} == set(HABITS)
    book = make_book(contracts=300, seed=4, habits="mixed")
    assert len(book.habits) >= 3
    again = make_book(contracts=300, seed=4, habits=book.habits)
    assert_frame_equal(again.transactions, book.transactions)


@pytest.mark.parametrize(
    ("habits", "message"),
    [
        (["reopened"], "no habit 'reopened'. Choose from late_recourse"),
        ({"trend": 0.1}, "no setting 'trend'"),
        ({"reopenings": 7}, "reopenings is 7.* less than or equal to 1"),
        ({"cost_trend": float("nan")}, "cost_trend is nan"),
    ],
)
def test_bad_habits_are_refused(habits, message):
    with pytest.raises(InputError, match=message):
        make_book(habits=habits)
