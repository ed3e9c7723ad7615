"""Each world departs from the base one by what it states."""

import numpy as np
import pytest

from decennale.sample.book import make_book
from decennale.sample.units import year_of


def history_of(world):
    return make_book(contracts=30_000, world=world).history


def counts(history):
    return np.bincount(history.occurrences.site, minlength=len(history.sites.doc))


def yearly_growth(days, values):
    return np.expm1(np.polyfit(days / 365.25, np.log(values), 1)[0])


def frequency_growth(history):
    years = year_of(history.sites.doc) - 2002
    means = np.bincount(years, counts(history)) / np.bincount(years)
    return yearly_growth(365.25 * np.arange(len(means)), means)


def cost_growth(history):
    payment = history.movements.paid.sum(axis=1)
    return yearly_growth(history.report[payment > 0], payment[payment > 0])


def lifetime_growth(history):
    return yearly_growth(history.report, history.movements.day[:, -1] - history.report)


@pytest.fixture(scope="module")
def base():
    return history_of("geron")


def test_the_base_world_is_a_plausible_book(base):
    assert 2 < counts(base).mean() < 3
    paid, recovered = base.movements.nominal(base.prices)
    assert 0.55 < (paid - recovered).sum() / base.sites.terms["premium"].sum() < 0.85
    assert (np.bincount(base.sites.frequency_class) > 0.1 * len(base.sites.doc)).all()
    assert len(np.unique(base.sites.severity_class)) == 3


@pytest.mark.parametrize(
    ("world", "rates"),
    [("geron", (0, 0, 0)), ("calendar_drift", (0.03, 0.02, 0)), ("slow_settlement", (0, 0, 0.04))],
)
def test_trends_are_the_stated_ones(world, rates):
    history = history_of(world)
    assert frequency_growth(history) == pytest.approx(rates[0], abs=0.005)
    assert (cost_growth(history), lifetime_growth(history)) == pytest.approx(rates[1:], abs=0.002)


def test_hidden_quality_spreads_counts_and_keeps_their_mean(base):
    history = history_of("hidden_quality")
    quality, claims = history.sites.quality, counts(history)
    assert np.log(quality).std() == pytest.approx(0.8, abs=0.01)
    assert claims.mean() == pytest.approx(counts(base).mean(), rel=0.05)
    poor = quality > 1
    assert claims[poor].mean() / claims.mean() == pytest.approx(quality[poor].mean(), rel=0.05)


def test_the_mix_moves_to_flats_in_the_second_half():
    contracts = make_book(contracts=30_000, world="shifting_mix").contracts
    flats, year = contracts["construction_type"] == "logement collectif", contracts.doc_date.dt.year
    assert flats[year < 2013].mean() == pytest.approx(0.3, abs=0.015)
    assert flats[year == 2024].mean() == pytest.approx(0.3 + 0.7 * 0.5 * 11 / 11.5, abs=0.05)


def test_a_short_history_has_claims_to_come_on_its_oldest_year():
    future = make_book(contracts=2000, world="short_history").future_actual
    assert list(future["doc_year"]) == [*map(str, range(2016, 2025)), "total"]
    assert future["unknown_claims"].iloc[0] > 50
