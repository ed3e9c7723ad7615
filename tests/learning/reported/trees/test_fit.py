"""Open claims, on simulated files whose liquidation is known."""

import numpy as np
import pandas as pd
import pytest

from decennale.learning.reported.outlook import LEVELS
from decennale.learning.reported.trees.fit import fit_open_claims
from decennale.learning.reported.trees.states import ClaimFiles
from decennale.learning.settled import Settled

COUNT = 6000


def learned(opening):
    """One claim in five closes at nil on day 100. The others pay on that day, 1.25 times an
    estimate on average, and recover 60% of it on day 400."""
    rng = np.random.default_rng(1)
    estimate = rng.lognormal(8, 0.6, COUNT)
    paid = 1.25 * estimate * rng.gamma(9, 1 / 9, COUNT) * (rng.random(COUNT) < 0.8)
    claim, none = np.arange(COUNT), np.zeros(COUNT)
    rows = [
        (0, none, none, opening(estimate)),
        (100, paid, none, none),
        (400, none, 0.6 * paid, none),
    ]
    names = ["day", "paid", "recovered", "case_reserve"]
    movements = pd.concat(
        pd.DataFrame({"claim": claim, **dict(zip(names, r, strict=True))}) for r in rows
    )
    movements = movements.assign(recourse_reserve=np.nan).sort_values(
        ["claim", "day"], ignore_index=True
    )
    lifetime = np.where(paid > 0, 400.0, 100.0)
    settled = Settled(claim, claim, paid, 0.6 * paid, lifetime, none + np.inf, none + 1, ())
    files = ClaimFiles(movements)
    return files, fit_open_claims(files, settled, none + 3000), estimate, paid


def outlook_at(files, model, claims, age):
    found = model.outlook(
        files.state(claims, np.full(len(claims), age), np.full(len(claims), 3000.0))
    )
    return found, found.paying * (found.amounts @ np.diff(LEVELS))


def test_payment_recourse_and_remaining_life_are_each_recovered():
    files, model, estimate, paid = learned(lambda estimate: estimate)
    young, to_pay = outlook_at(files, model, np.arange(COUNT), 20)
    assert not model.flat_opening
    assert young.paying.mean() == pytest.approx(0.8, abs=0.015)
    assert np.median(np.abs(to_pay / estimate - 1)) < 0.04
    assert young.remaining_life.mean() == pytest.approx(0.2 * 80 + 0.8 * 380, rel=0.03)

    old, to_pay = outlook_at(files, model, np.flatnonzero(paid), 300)
    assert not to_pay.any()
    assert old.recovering * old.shares.mean(axis=1) == pytest.approx(0.6)
    months = old.timing[old.timing_row, 1] @ (np.arange(old.timing.shape[2]) + 0.5)
    assert months.mean() == pytest.approx(100 / 30.44, abs=0.5)


def test_a_flat_opening_reserve_worn_down_by_inflation_does_not_shrink_the_claim():
    files, model, _, paid = learned(lambda _: np.linspace(3000, 1500, COUNT))
    assert model.flat_opening
    assert outlook_at(files, model, np.array([COUNT - 1]), 20)[1] == pytest.approx(
        paid.mean(), rel=0.03
    )


@pytest.mark.parametrize("estimates", [1, 2], ids=["first reserve", "revised"])
def test_a_reserve_far_beyond_any_seen_is_taken_near_face_value(estimates):
    files, model, *_ = learned(lambda _: np.full(COUNT, 1500.0))
    state = files.state(np.array([0]), np.array([20]), np.array([3000.0]))
    found = model.outlook(state.assign(case_reserve=2e6, incurred=2e6, reserve_estimates=estimates))
    assert found.paying * (found.amounts @ np.diff(LEVELS)) == pytest.approx(2e6, rel=0.01)
