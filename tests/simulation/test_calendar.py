from dataclasses import replace

import numpy as np
import pytest
from portfolios import cost_model, job, mean_claim, portfolio
from scipy import stats

from decennale.learning.calendar.level import Level
from decennale.simulation.calendar import Levels
from decennale.simulation.claims import CEDED, CLAIMS, PAID, RECOVERED
from decennale.simulation.expected import expect
from decennale.simulation.scenarios import SOURCES, net_of, simulate

MODEL = cost_model()
BY_YEAR = np.repeat([0, 1], 12)


def adjusted(book, **factors):
    return replace(book, adjustments=book.adjustments._replace(**factors))


@pytest.mark.parametrize("kind", ["limit", "cap"])
def test_a_claim_is_scaled_by_its_year_and_its_age_before_its_limit(kind):
    """One report of size 1 x 0.8, then 1.5 of size 1.25 x 2, under a limit of 20,000."""
    book = portfolio(MODEL, contracts=2, **{kind: 20_000.0})
    book = adjusted(
        book,
        reports=1 + 0.5 * BY_YEAR,
        size=1 + 0.25 * BY_YEAR,
        age=np.array([12, 12]),
        size_by_age=np.repeat([5.0, 0.8, 2.0], 12),
        recourse_by_age=np.ones(36),
    )
    wanted = 0.8 * mean_claim(MODEL, 25_000) + 1.5 * 2.5 * mean_claim(MODEL, 8000)
    assert expect(book).unknown[0, :2] == pytest.approx([2.5, wanted], rel=1e-3)


def test_the_level_of_recourse_acts_when_it_is_received_and_on_reported_claims_too():
    book = portfolio(MODEL)
    level = np.where(np.arange(len(book.prices)) < 12, 1.0, 0.5)
    before = expect(book)
    after = expect(adjusted(book, recourse=level, contract_recourse=np.full(200, 0.9)))
    assert after.open_claims[0] == pytest.approx([3000, 0.8 * 0.5 * 13_000 * 0.5])
    assert after.unknown_flows[:, :, 1] == pytest.approx(
        0.9 * level * before.unknown_flows[:, :, 1]
    )
    assert after.unknown[:, 1:].sum(axis=0) == pytest.approx(
        after.unknown_flows.sum(axis=(0, 1, 3))
    )


def test_a_part_s_money_follows_its_reports():
    book = portfolio(MODEL, inflation=0.1)
    found = expect(book, {"late": lambda rows: 1.0 * BY_YEAR})
    assert not found.part_flows["late"][..., :12].any()
    assert found.part_flows["late"].sum(axis=(0, 2)) == pytest.approx(
        found.parts["late"][:, 1:].sum(0)
    )


@pytest.mark.parametrize("recourse", [0.7, 1.25])
def test_scenarios_have_the_exact_mean_of_a_book_that_moves(recourse):
    book = portfolio(MODEL, contracts=3000, inflation=0.05, limit=30_000.0)
    book = adjusted(
        book,
        reports=1 + 0.5 * BY_YEAR,
        size=np.linspace(1, 1.3, 24),
        age=np.arange(3000) % 12,
        size_by_age=np.linspace(0.7, 1.4, 36),
        recourse_by_age=np.linspace(1.1, 0.9, 36),
        contract_recourse=np.full(3000, recourse),
        recourse=0.997 ** np.arange(len(book.prices)),
    )
    found = expect(book)
    totals = simulate(job(MODEL, book), 200).totals.sum(axis=1)[:, :CEDED]
    exact = np.r_[found.open_claims.sum(axis=0), found.unknown.sum(axis=0)]
    assert (np.abs(totals.mean(axis=0) - exact) < 3.5 * stats.sem(totals)).all()


def test_a_higher_level_never_recovers_more_than_a_claim_pays():
    book = adjusted(portfolio(MODEL, contracts=1, rate=0.5), contract_recourse=np.array([1.4]))
    totals = simulate(job(MODEL, book), 400).totals[:, 0]
    assert (totals[:, RECOVERED] <= totals[:, PAID]).all()


def test_the_calendar_is_a_source_of_its_own():
    """An error of 10% on today's frequency, and no other risk, is 10% of the unknown claims."""
    book = portfolio(MODEL)
    levels = Levels(Level(2025.0, today_error=0.1), Level(2025.0), Level(2025.0))
    found = simulate(replace(job(MODEL, book, on=("calendar",)), levels=levels), 500)
    claims, net = found.totals[..., CLAIMS].sum(axis=1), net_of(found.totals).sum(axis=1)
    assert (claims.mean(), claims.std()) == pytest.approx((400, 40.1), abs=4)
    assert net.std() == pytest.approx(
        claims.std() / 400 * (expect(book).unknown @ [0, 1, -1]).sum()
    )
    assert found.sources[:, SOURCES.index("calendar")].sum(axis=1) == pytest.approx(net)
    off = simulate(replace(job(MODEL, book, on=()), levels=levels), 3)
    assert off.totals[..., CLAIMS].sum(axis=1) == pytest.approx(400)
