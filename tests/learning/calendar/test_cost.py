from dataclasses import replace

import numpy as np
import pytest

from decennale.assumptions.model import Cost
from decennale.learning.calendar.cost import Outcomes, Reports, fit_cost_level
from decennale.learning.calendar.effects import band_effects, poisson_effects

NOW = 2025.0


def reports(*, trend=0.0, ageing=0.0, seed=0, count=40_000):
    """A book opened in 2008, so that its claims come from ever older sites."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(1, 11, count)
    time = rng.uniform(2008, NOW, count) + age
    age, time = age[time < NOW], time[time < NOW]
    classes = (rng.random(len(age)) < (time - 2005) / 30).astype(np.int64)  # the mix drifts
    paid = rng.lognormal(7.5, 1.2, len(age)) * (rng.random(len(age)) > 0.15) * (1 + classes)
    paid *= (1 + trend) ** (time - NOW) * (1 + ageing) ** (age - 6)
    return Reports(
        time.astype(np.int64), time, age, classes, Outcomes.sure(paid), np.zeros(len(age))
    )


@pytest.mark.parametrize(("trend", "ageing"), [(0, 0), (0.03, 0), (0, 0.06), (-0.03, 0.06)])
def test_the_calendar_and_the_age_of_the_site_are_told_apart(trend, ageing):
    level, by_age = fit_cost_level(reports(trend=trend, ageing=ageing), Cost(), NOW)
    young, old = by_age.at(np.array([2.0, 10.0]))
    assert level.trend == pytest.approx(trend, abs=0.006 if trend else 0.002)
    assert old / young == pytest.approx((1 + ageing) ** 8, rel=0.06 if ageing else 0.02)


def test_age_passes_for_a_level_only_when_its_effect_is_switched_off():
    level, by_age = fit_cost_level(reports(ageing=0.08), Cost(by_age=False), NOW)
    assert level.at(np.array(2013.0)) < 0.9
    assert by_age.at(np.array([2.0, 10.0])) == pytest.approx(1)


def test_a_year_s_level_is_read_nearly_as_surely_as_it_can_be():
    """85% of n claims pay, so no estimate has an error under 1.2 / sqrt(0.85 n)."""
    book = reports()
    level, _ = fit_cost_level(book, Cost(), NOW)
    per_claim = level.errors[-5:] * np.sqrt(np.bincount(book.year)[-5:])
    assert per_claim == pytest.approx(1.2 / np.sqrt(0.85), rel=0.08)
    assert (level.observed / level.errors).std() == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("axis", ["time", "site_age"])
def test_more_nil_claims_lower_the_cost_though_the_others_stay_as_they_were(axis):
    book = reports()
    along = getattr(book, axis)
    pays = np.random.default_rng(5).random(len(along)) < 0.96 ** (along - along.min())
    fewer = replace(book, outcomes=Outcomes.sure(book.outcomes.paid * pays))
    level, by_age = fit_cost_level(fewer, Cost(), NOW)
    assert -0.07 < (level.slope if axis == "time" else by_age.slope) < -0.03


def test_a_drift_of_small_claims_alone_is_not_carried_onto_the_money():
    """Those under 3,000, two thirds of the claims, shrink by 6% a year: the mean falls by 1%."""
    book = reports()
    paid = book.outcomes.paid
    paid = paid * np.where(paid < 3000, 0.94 ** (book.time - 2009), 1)
    level, _ = fit_cost_level(replace(book, outcomes=Outcomes.sure(paid)), Cost(), NOW)
    assert level.trend == pytest.approx(-0.01, abs=0.012)


def test_a_mistyped_amount_makes_no_level():
    book = reports()
    paid = book.outcomes.paid.copy()
    paid[book.time.argmax()] = 3e9
    level, _ = fit_cost_level(replace(book, outcomes=Outcomes.sure(paid)), Cost(), NOW)
    assert level.at(np.array([2015.0, 2030.0])) == pytest.approx(1, abs=0.02)


def test_a_fall_that_rests_on_claims_still_open_makes_no_level():
    book = reports()
    doubt = 0.15 * 0.3 ** np.floor(NOW - book.time)
    short = Outcomes.sure(book.outcomes.paid * (1 - doubt))
    level, _ = fit_cost_level(replace(book, outcomes=short, doubt=doubt), Cost(), NOW)
    assert level.at(np.array([2015.0, 2030.0])) == pytest.approx(1, abs=0.02)


def test_open_claims_count_by_their_outcomes_and_not_by_their_mean():
    """Each claim of 2024 may end as any of twenty others did. Its mean would score higher."""
    book = reports()
    paid, last = book.outcomes.paid, np.flatnonzero(book.year == 2024)
    others = np.concatenate(
        [np.roll(last[np.argsort(book.severity_class[last])], k) for k in range(20)]
    )
    owners = np.tile(last[np.argsort(book.severity_class[last])], 20)
    settled = np.flatnonzero(book.year < 2024)
    chances = np.r_[np.ones(len(settled)), np.full(len(owners), 1 / 20)]
    spread = Outcomes(np.r_[settled, owners], paid[np.r_[settled, others]], chances)

    def step(outcomes):
        observed = fit_cost_level(replace(book, outcomes=outcomes), Cost(), NOW)[0].observed
        return observed[-1] - observed[-5:-1].mean()

    assert step(spread) == pytest.approx(step(book.outcomes), abs=0.01)
    assert step(Outcomes.sure(spread.means(spread.paid))) > 0.3


def test_band_effects_are_those_of_least_squares():
    rng = np.random.default_rng(1)
    held = rng.integers(3, size=500)
    band = np.minimum(held + rng.integers(3, size=500), 3)
    response, precision = rng.normal(0.1 * band + held), rng.uniform(50, 150, 500)
    design = np.hstack([np.eye(4)[band][:, 1:], np.eye(3)[held]]) * np.sqrt(precision)[:, None]
    wanted = np.linalg.lstsq(design, response * np.sqrt(precision))[0][:3]
    effects, covariance = band_effects(response, precision, band, held)
    contrast = np.array([-1, 0, 0, 1])
    assert effects[1:] - effects[0] == pytest.approx(wanted, abs=1e-4)
    assert contrast @ covariance @ contrast == pytest.approx(
        np.linalg.inv(design.T @ design)[2, 2], rel=1e-3
    )


def test_poisson_effects_know_that_a_claim_recovers_once():
    """Each of 4,000 claims recovers in one of two years. Their total is sure, and each year not."""
    first = np.random.default_rng(2).random(4000) < 0.5
    amounts, year = np.r_[first, ~first].astype(float), np.repeat([0, 1], 4000)
    claims, alike = np.tile(np.arange(4000), 2), np.zeros(8000, dtype=np.int64)
    effects, covariance = poisson_effects(amounts, np.ones(8000), year, [alike], clusters=claims)
    assert effects[1] - effects[0] == pytest.approx(np.log((~first).sum() / first.sum()))
    # A binomial count of mean 2,000 has the relative variance 1 / 4,000.
    assert covariance * 4000 == pytest.approx(np.array([[1, -0.9], [-0.9, 1]]), abs=0.05)
