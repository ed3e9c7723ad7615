import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from dated_books import dated_book, purged, with_claims
from rival_books import hawkes_reports, histories_of

from decennale.assumptions.model import Frequency
from decennale.learning.frequency.groups import frequency_groups
from decennale.learning.frequency.hawkes import HawkesModel, HawkesParameters
from decennale.learning.frequency.record import (
    Record,
    incomplete_months,
    read_record,
    record_notices,
)
from decennale.learning.frequency.registry import fit_frequency
from decennale.sql.history import History
from decennale.studies.checks.counts import fitted_years


def months(*latest):
    return np.append(latest, np.full(48, 400.0))


def test_the_last_months_are_incomplete_as_far_back_as_they_fall_short():
    assert incomplete_months(months(100, 240, 395)) == pytest.approx([0.25, 0.6])
    assert not len(incomplete_months(months(370)))
    assert not len(incomplete_months(months(200, 200, 200, 200)))  # a change of level


def test_a_month_that_is_always_quiet_is_complete():
    assert not len(incomplete_months(np.tile([150.0, *[400] * 11], 4)))


def test_chance_seldom_passes_for_an_incomplete_month():
    counts = np.random.default_rng(0).negative_binomial(40, 0.4, (400, 48)).astype(float)
    assert np.mean([len(incomplete_months(row)) > 0 for row in counts]) <= 0.015


def test_a_thinned_december_is_noticed():
    book = dated_book(sites=20_000)
    record = read_record(
        with_claims(book, (book.claims["watched"] > 30) | (book.claims.index % 4 == 0))
    )
    assert record.recent == pytest.approx([0.25], abs=0.06)
    assert [notice.code for notice in record_notices(record)] == ["incomplete_months"]


def test_the_share_carried_over_is_that_of_the_files_that_last():
    start = dt.date(2016, 1, 1)
    book = replace(purged(dated_book(), start, "open"), history=History(start, "open"))
    exact = np.exp(-(np.arange(240) + 0.5) * 30.4375 / 400)
    assert read_record(book).carried == pytest.approx(exact, abs=0.02)


@pytest.fixture(scope="module")
def excited():
    """Two reports in three follow another, after a year on average."""
    rng, one = np.random.default_rng(1), np.ones(8000)
    reports = hawkes_reports(rng, 0.15 * one, 0.67 * one, one, 8)
    histories = histories_of(*reports, rng.uniform(0, 14, 8000), 8)
    return histories, total(histories)[1]


def total(histories):
    model = fit_frequency(histories, Frequency(model="hawkes", trend=0))
    return model, model.arrivals(histories).expected(slice(None), 96).sum()


@pytest.mark.parametrize("carried", [0.0, 0.5])
def test_a_late_start_gives_the_future_of_the_whole_history(excited, carried):
    whole, wanted = excited
    is_lucky = np.random.default_rng(2).random(len(whole.times)) < carried
    record = Record(years=4.0, carried=np.full(240 if carried else 0, carried))
    late = replace(whole.keep((whole.age[whole.owner] - whole.times < 4) | is_lucky), record=record)
    model, found = total(late)
    assert found == pytest.approx(wanted, rel=0.04)
    by_year = fitted_years(model, late, 2024)[0].groupby("year")[["actual", "fitted"]].sum()
    assert by_year.index.tolist() == [2021, 2022, 2023, 2024]
    assert by_year["actual"].to_numpy() == pytest.approx(by_year["fitted"], rel=0.08)


def test_the_reports_of_incomplete_months_are_still_to_come_with_their_offspring(excited):
    """On the true parameters, and on enough contracts for chance to be small."""
    rng, one = np.random.default_rng(3), np.ones(200_000)
    reports = hawkes_reports(rng, 0.15 * one, 0.67 * one, one, 8)
    whole, one = histories_of(*reports, rng.uniform(0, 7, 200_000), 8), one[:1]
    parameters = HawkesParameters(0.15 * one, one[:0], one, one, 0.67 * one, one, 0.0)
    groups = frequency_groups(excited[0], min_share=1)
    truth = HawkesModel("true", groups, 8, (), np.array([0.0, 8]), (), None, parameters, one)
    kept = (whole.age[whole.owner] - whole.times > 1 / 6) | (rng.random(len(whole.times)) < 0.1)
    thinned = replace(whole.keep(kept), record=Record(recent=np.full(2, 0.1)))
    before, after = (truth.arrivals(h).expected(slice(None), 24).sum() for h in (whole, thinned))
    assert after - before == pytest.approx((~kept).sum(), rel=0.06)
