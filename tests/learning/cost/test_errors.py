"""The standard errors of the cost model, by hand and against repeated samples."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.cost.errors import body_error, recourse_error, tail_errors
from decennale.learning.settled import Settled


def sample(paid, recovered=0.0, *, weight=1.0, cap=np.inf):
    rows, each = np.arange(len(paid)), np.ones(len(paid))
    return Settled(rows, rows, paid * each, recovered * each, each, cap * each, weight * each, ())


def test_the_body_s_error_by_hand():
    """0, 100, 200 and 500 have a mean of 200, and squares of 140,000 around it."""
    settled = sample(np.array([0, 100, 200, 500, 9000, 70]))
    members = np.arange(6) < 5
    assert body_error(settled, members, 1000) == pytest.approx(np.sqrt(140_000) / 800)


def test_a_sample_tied_to_twice_as_many_claims_has_half_the_variance():
    settled, members = sample(np.arange(100.0), weight=2.0), np.ones(100, dtype=bool)
    tied = replace(settled, tied_claims=200)
    assert body_error(tied, members, 100) ** 2 == pytest.approx(
        body_error(settled, members, 100) ** 2 / 2
    )


@pytest.mark.parametrize("cover", [np.inf, 2.0])
def test_a_tail_s_mean_has_the_error_of_its_law_under_the_limits(cover):
    """The 400 excesses are all alike, so only the law can tell how they vary."""
    paid = np.repeat([0.5, 1 + min(cover, 30)], [1600, 400])
    law = stats.genpareto(0.2)
    mean, square = (law.expect(lambda x, k=k: min(x, cover, 90) ** k) for k in (1, 2))
    found = tail_errors(sample(paid, cap=1 + cover), 1.0, GeneralizedPareto(0.2, 1.0))
    binomial = np.sqrt(0.2 * 0.8 / 2000) / 0.2
    assert found == pytest.approx((np.sqrt((square / mean**2 - 1) / 400), binomial), rel=0.02)


def test_the_error_of_recourse_is_that_of_new_outcomes_on_the_same_payments():
    rng = np.random.default_rng(1)
    paid = rng.lognormal(8, 1.2, 5000)
    outcomes = paid * np.where(paid > 3000, 0.8, 0.1) * (rng.random((400, 5000)) < 0.7)
    totals = outcomes.sum(axis=1)
    found = np.mean([recourse_error(sample(paid, one)) for one in outcomes[:20]])
    assert found == pytest.approx(totals.std() / totals.mean(), rel=0.1)


def test_a_book_with_no_recourse_has_no_error_on_it():
    assert recourse_error(sample(np.arange(200.0))) == 0


def test_a_payment_that_was_reversed_to_a_cent_leaves_the_error_of_recourse_alone():
    rng = np.random.default_rng(1)
    paid = rng.lognormal(8, 1.2, 2000)
    recovered = 0.6 * paid * (rng.random(2000) < 0.5)
    odd = sample(np.append(paid, 0.01), np.append(recovered, 600))
    assert recourse_error(odd) == pytest.approx(recourse_error(sample(paid, recovered)), rel=0.01)
