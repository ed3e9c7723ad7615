import numpy as np
import pandas as pd
import pytest

from decennale.learning.calendar.recourse import (
    fit_level_by_closure,
    fit_recourse_by_age,
    fit_recourse_tree,
    recoveries,
)

COUNT = 15_000
_rng = np.random.default_rng(0)
PAID, AGE = _rng.lognormal(8, 1.2, COUNT), _rng.uniform(1, 11, COUNT)
CLOSED, LUCK = _rng.uniform(2010, 2025, COUNT), _rng.random(COUNT)
FACTORS = pd.DataFrame(
    {"region": _rng.choice(list("abcde"), COUNT), "floors": _rng.integers(9, size=COUNT)}
)
ALIKE = np.zeros(COUNT, dtype=np.int64)


def recovered(factor):
    """Claims over 3,000 recover three quarters, with a chance of 0.8 times the factor."""
    return 0.75 * PAID * (PAID > 3000) * (0.8 * factor > LUCK)


def test_a_region_with_less_recourse_gets_its_own_chance():
    found = recoveries(PAID, recovered(np.where(FACTORS["region"] == "b", 0.6, 1)), ALIKE)
    factors = fit_recourse_tree(found, FACTORS, np.arange(COUNT)).predict(FACTORS)
    in_b = FACTORS["region"] == "b"
    assert factors[in_b].mean() / factors[~in_b].mean() == pytest.approx(0.6, abs=0.04)


def test_factors_and_ages_that_do_not_matter_are_left_out():
    found = recoveries(PAID, recovered(1), ALIKE)
    assert fit_recourse_tree(found, FACTORS, np.arange(COUNT)) is None
    assert fit_recourse_by_age(found, AGE, ALIKE).at(np.array([2.0, 10.0])) == pytest.approx(
        1, abs=0.01
    )


def test_recourse_can_fade_with_the_age_of_the_site():
    effect = fit_recourse_by_age(recoveries(PAID, recovered(0.95**AGE), ALIKE), AGE, ALIKE)
    young, old = effect.at(np.array([2.0, 10.0]))
    assert old / young == pytest.approx(0.95**8, rel=0.06)


def test_with_no_movements_a_shift_is_read_from_the_closures():
    closed = pd.DataFrame({"lifetime": 300.0, "report_age": AGE, "closed_at": CLOSED})
    amounts = recovered(np.where(CLOSED > 2018, 0.75, 1) * 0.97**AGE)
    level = fit_level_by_closure(closed, PAID, amounts, now=2025.0, trend="auto")
    assert level.at(np.array([2014.0, 2020.0, 2030.0])) == pytest.approx([4 / 3, 1, 1], rel=0.05)


def test_a_handful_of_recoveries_teaches_nothing():
    assert recoveries(PAID[:150], recovered(1)[:150], ALIKE[:150]) is None
