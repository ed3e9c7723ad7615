import numpy as np
import pytest

from decennale.assumptions.treaties import Treaty
from decennale.errors import InputError
from decennale.simulation.reinsurance import build_programme, ceded_claim

COHORT = np.array([0, 0, 0, 1])
INSURED = np.array([50.0, 200.0, 1000.0, np.nan])
PREMIUM = np.array([100.0, 200.0])
SURPLUS = Treaty(type="surplus", line=100, lines=4, last_doc_year=2010)
QUOTA = Treaty(type="quota_share", share=0.2)
LAYER = Treaty(type="excess_of_loss", retention=10, limit=20)
TOP = Treaty(type="excess_of_loss", retention=50, first_doc_year=2011)
STOP = Treaty(type="stop_loss", retention=1.0, limit=0.5, basis="loss_ratio")


def programme(*treaties, insured=INSURED, premium=PREMIUM):
    return build_programme(treaties, [2010, 2011], COHORT, insured, premium)


def test_each_treaty_takes_what_the_earlier_ones_leave():
    built = programme(TOP, LAYER, QUOTA, SURPLUS)
    assert built.retained_share == pytest.approx([0.8, 0.5 * 0.8, 0.6 * 0.8, 0.8])
    ceded = built.ceded(np.array([100.0, 50.0, -10.0, 100.0]), np.arange(4), COHORT)
    assert ceded == pytest.approx([20 + 20, 30 + 10, -5.2, 20 + 20 + 30])


@pytest.mark.parametrize("treaties", [(), (QUOTA,), (TOP, LAYER, QUOTA, SURPLUS)])
def test_the_compiled_rule_equals_the_vectorised_one(treaties):
    built, rng = programme(*treaties), np.random.default_rng(1)
    net, contract = rng.normal(40, 40, 200), rng.integers(0, 4, 200)
    one_by_one = [
        ceded_claim(x, built.retained_share[i], built.layer_retention[k], built.layer_limit[k])
        for x, i, k in zip(net, contract, COHORT[contract], strict=True)
    ]
    assert built.ceded(net, contract, COHORT[contract]) == pytest.approx(one_by_one)


def test_a_second_surplus_starts_where_the_first_ends():
    second = Treaty(type="surplus", line=500, lines=0.6, last_doc_year=2010)
    assert programme(SURPLUS, second).retained_share == pytest.approx([1, 0.5, 0.3, 1])


def test_stop_loss_counts_what_is_already_paid():
    future = np.array([[5.0, -30.0], [30.0, 10.0], [500.0, 500.0]])
    ceded = programme(STOP).stop_loss(np.array([90.0, 220.0]), future)
    assert ceded == pytest.approx(np.array([[0, -20], [20, 10], [50, 80]]))
    assert not programme().stop_loss(np.zeros(2), future).any()


def test_a_loss_ratio_bears_on_retained_premium_and_an_amount_on_nothing():
    kept = 0.8 * (50 + 100 + 600) / 1250
    built = programme(SURPLUS, QUOTA, STOP)
    assert built.stop_loss_retention[:, 0] == pytest.approx([100 * kept, 160])
    amount = Treaty(type="stop_loss", retention=70, limit=5, basis="amount")
    assert programme(QUOTA, amount, premium=None).stop_loss_retention.tolist() == [[70], [70]]


def test_missing_amounts_and_overlaps_are_refused():
    with pytest.raises(InputError, match=r"missing for 1 of them \(DOC year 2011\)"):
        programme(Treaty(type="surplus", line=100, lines=4))
    with pytest.raises(InputError, match="sum insured"):
        programme(SURPLUS, insured=None)
    with pytest.raises(InputError, match="DOC year 2011 has no premium"):
        programme(STOP, premium=np.array([100.0, np.nan]))
    with pytest.raises(InputError, match="overlap"):
        programme(LAYER, LAYER)


def test_a_treaty_for_other_years_is_pointed_out():
    (notice,) = programme(QUOTA, TOP.model_copy(update={"first_doc_year": 2030})).notices
    assert "treaty 2 (excess_of_loss)" in notice.en
