import numpy as np
import pytest
from portfolios import NIL, TAIL, THRESHOLD, cost_model, job, portfolio
from scipy import stats

from decennale.laws.compound import Poisson, compound
from decennale.laws.spliced import Spliced
from decennale.simulation.claims import CEDED, CLAIMS, PAID, RECOVERED
from decennale.simulation.expected import expect, within
from decennale.simulation.scenarios import net_of, run_block, simulate

MODEL = cost_model()


def exact_totals(book, horizon=np.inf):
    found = expect(book)
    amounts = [
        (f @ within(horizon, f.shape[-1])).sum(axis=(0, 1))
        for f in (found.open_flows, found.unknown_flows)
    ]
    return np.r_[amounts[0], (found.reports @ within(horizon, 24)).sum(), amounts[1]]


@pytest.mark.parametrize(
    ("terms", "horizon"),
    [
        ({}, np.inf),
        ({"limit": 12_000.0}, np.inf),
        ({"cap": 12_000.0}, np.inf),
        ({"cap": 1e5}, 17.5),
    ],
)
def test_the_scenario_mean_is_the_exact_mean(terms, horizon):
    book = portfolio(MODEL, contracts=4000, inflation=0.15, **terms)
    totals = simulate(job(MODEL, book, horizon=horizon), 400).totals.sum(axis=1)[:, :CEDED]
    assert (
        np.abs(totals.mean(axis=0) - exact_totals(book, horizon)) < 3.5 * stats.sem(totals)
    ).all()


def test_the_law_of_payments_matches_the_compound_poisson_law_by_fft():
    paid = simulate(job(MODEL, portfolio(MODEL, contracts=20)), 3000).totals[..., PAID].sum(axis=1)
    severity = Spliced(MODEL.classes[0].body, MODEL.tail.law, THRESHOLD, TAIL / (1 - NIL))
    law = compound(Poisson(40 * (1 - NIL)), severity)
    assert stats.kstest(paid, law.cdf).pvalue > 0.01
    assert (paid > law.value_at_risk(0.99)).mean() == pytest.approx(0.01, abs=0.005)


def test_no_claim_passes_its_limit_or_recovers_more_than_it_pays():
    book = portfolio(MODEL, contracts=1, rate=0.5, limit=6000.0, inflation=0.4)
    totals = simulate(job(MODEL, book, on=("process", "parameters", "index")), 600).totals[:, 0]
    single = totals[totals[:, CLAIMS] == 1]
    assert single[:, PAID].max() == 6000
    assert (single[:, RECOVERED] <= single[:, PAID]).all()
    assert single[:, RECOVERED].any()


def test_a_layer_counts_what_an_open_claim_has_already_paid():
    book = portfolio(MODEL, contracts=2000, rate=0.0)
    ceded = simulate(job(MODEL, book, layer=(8000.0, 6000.0)), 100).totals[..., CEDED].sum(axis=1)
    # 2,000 is ceded so far. The ultimate net is 15,000, 10,000, or below the retention.
    ultimate = 0.6 * 0.2 * 6000 + 0.4 * 0.2 * 2000
    assert abs(ceded.mean() - 2000 * (ultimate - 2000)) < 3.5 * stats.sem(ceded)


def test_each_source_can_stand_alone_and_is_reported_apart():
    book = portfolio(MODEL, contracts=1000, cap=1e6)
    together = simulate(job(MODEL, book, on=("process", "parameters", "index")), 500)
    parts = together.sources.sum(axis=2)
    best = net_of(np.append(exact_totals(book), 0))
    for number, source in enumerate(("process", "parameters", "index")):
        alone = net_of(simulate(job(MODEL, book, on=(source,)), 500).totals).sum(axis=1)
        assert abs(alone.mean() - best) < 3.5 * stats.sem(alone)
        assert parts[:, number].std() == pytest.approx(alone.std(), rel=0.15)
    assert net_of(together.totals).sum(axis=1).var() == pytest.approx(
        parts.var(axis=0).sum(), rel=0.15
    )
    assert net_of(simulate(job(MODEL, book, on=()), 2).totals).sum(axis=1) == pytest.approx(best)


def test_a_scenario_depends_on_the_seed_and_its_number_only():
    work = job(MODEL, portfolio(MODEL), on=("process", "parameters", "index"))
    found = simulate(work, 45)
    assert np.array_equal(found.totals[31:38], run_block(work, slice(31, 38)).totals)
    assert found.segments[0] == pytest.approx(net_of(found.totals))
    assert not np.array_equal(
        simulate(job(MODEL, portfolio(MODEL), seed=2), 45).totals, found.totals
    )
