from dataclasses import replace

import numpy as np
import pytest
from portfolios import NIL, cost_model, mean_claim, portfolio, reference_claims

from decennale.simulation.expected import expect


@pytest.mark.parametrize("kind", ["limit", "cap"])
@pytest.mark.parametrize("amount", [300.0, 7_777.0, 123_456.0, np.inf])
def test_without_inflation_a_contract_costs_its_count_times_the_limited_mean(kind, amount):
    model = cost_model()
    found = expect(portfolio(model, rate=1.5, **{kind: amount}))
    assert found.unknown[:, 0] == pytest.approx(3)
    assert found.unknown[:, 1] == pytest.approx(3 * mean_claim(model, amount), rel=1e-3)


def test_each_flow_is_inflated_to_its_own_date_and_held_to_a_nominal_limit():
    model, rng = cost_model(), np.random.default_rng(1)
    paid, recovered, lifetime = reference_claims(model, rng, 400_000)
    report, years = rng.uniform(0, 2, len(paid)), lifetime / 365.25
    nominal = np.minimum(paid * 1.2 ** (report + years / 5), 30_000)
    back = nominal * np.minimum(recovered / paid * 1.2 ** (0.8 * years), 1)
    found = expect(portfolio(model, limit=30_000.0, inflation=0.2))
    wanted = 2 * (1 - NIL) * np.array([nominal.mean(), back.mean()])
    assert found.unknown[0, 1:] == pytest.approx(wanted, rel=0.01)
    late = back @ (report + years >= 3) / back.sum()
    flows = found.unknown_flows.sum(axis=(0, 1))
    assert flows[1, 36:].sum() / flows[1].sum() == pytest.approx(late, abs=0.01)
    assert flows.sum(axis=1) == pytest.approx(found.unknown[:, 1:].sum(axis=0), rel=1e-12)


def test_open_claims_match_their_arithmetic():
    found = expect(portfolio(cost_model(), inflation=0.1, cap=13_000.0))
    paid = 0.6 * 3000
    wanted = [paid * 1.1 ** (5.5 / 12), 0.8 * 0.5 * (10_000 + paid) * 1.1 ** (17.5 / 12)]
    assert found.open_claims[0] == pytest.approx(wanted)
    assert found.open_flows[:, 0, [0, 1], [5, 17]].sum(axis=0) == pytest.approx(
        200 * np.array(wanted)
    )


def test_a_limit_counts_what_is_paid_and_recourse_what_has_come_back():
    """10,000 is paid under a limit of 12,000, and 4,000 of it has been recovered."""
    book = portfolio(cost_model(), limit=12_000.0)
    back = np.full(200, 4000.0)
    claims = book.open_claims._replace(recovered=back, recovered_constant=back)
    paid = 0.6 * 2000
    found = expect(replace(book, open_claims=claims))
    assert found.open_claims[0] == pytest.approx([paid, 0.8 * 0.5 * (6000 + paid)])
