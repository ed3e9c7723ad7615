from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from decennale.assumptions.model import Frequency
from decennale.errors import EstimationError
from decennale.learning.frequency.cover import Cover
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.registry import fit_frequency

BASELINE = np.array([0.2, 1.0, 1.6, 1.2, 0.8, 0.5])
EXCITATION = np.array([1.0, 1.0, 1.3, 1.3, 0.8, 0.6])
MU, ALPHA, BETA = {"house": 0.15, "flats": 0.6}, 1.0, 2.5


def simulate(count, *, seed, variance=0.0, trend=0.0):
    """Ogata's thinning to the end of a six-year cover: the past, and each future count."""
    rng = np.random.default_rng(seed)
    kinds, age = rng.choice(list(MU), count), rng.uniform(0, 10, count)
    past, future = [], []
    for kind, watched in zip(kinds, age, strict=True):
        rate = MU[kind] * (rng.gamma(1 / variance, variance) if variance else 1)
        time, excited, times = 0.0, 0.0, []
        while True:
            ceiling = 1.6 * rate * (1 + trend) ** (6 - watched) + 1.3 * ALPHA * excited
            wait = rng.exponential(1 / ceiling)
            time, excited = time + wait, excited * np.exp(-BETA * wait)
            if time >= 6:
                break
            spontaneous = rate * BASELINE[int(time)] * (1 + trend) ** (time - watched)
            if rng.random() * ceiling < spontaneous + ALPHA * EXCITATION[int(time)] * excited:
                times.append(time)
                excited += 1
        past.append([time for time in times if time < watched])
        future.append(len(times) - len(past[-1]))
    histories = Histories(
        pd.DataFrame({"kind": kinds}),
        (2025 - age).astype(int),
        age,
        np.full(count, 6.0),
        np.cumsum([0, *map(len, past)]),
        np.concatenate(past),
        np.zeros(count),
        2025.0,
        Cover(decennial=False),
    )
    return histories, np.array(future)


def expected(model, histories):
    return model.arrivals(histories).expected(slice(None), 180).sum(axis=1)


def test_known_parameters_are_recovered():
    histories, future = simulate(20_000, seed=2)
    model = fit_frequency(histories, Frequency(model="hawkes"))
    fitted, year = model.parameters, model.edges[:-1].astype(int)

    def yearly(steps):
        return np.bincount(year, steps * np.diff(model.edges))

    assert model.groups.rules() == ["kind ∈ {house}", "kind ∈ {flats}"]
    assert fitted.beta == pytest.approx(BETA, rel=0.1)

    def log_rates(shift):
        moved = fitted.with_logs(fitted.logs() + shift)
        return np.log(np.outer(moved.mu, yearly(moved.baseline)))

    errors = np.linalg.norm([log_rates(shift) - log_rates(0) for shift in model.errors.T], axis=0)
    assert errors.max() < 0.05
    assert (abs(log_rates(0) - np.log(np.outer(list(MU.values()), BASELINE))) < 3 * errors).all()
    excitation = fitted.alpha[1] * yearly(fitted.excitation)
    assert excitation[1:] == pytest.approx(ALPHA * EXCITATION[1:], rel=0.12)
    assert expected(model, histories).sum() == pytest.approx(future.sum(), rel=0.03)
    assert not model.notices


def test_a_hidden_quality_is_found_and_sharpens_each_contract():
    histories, future = simulate(12_000, seed=2, variance=0.7)
    mixed, plain = (
        fit_frequency(histories, Frequency(model=m)) for m in ("hawkes_mixed", "hawkes")
    )
    assert mixed.parameters.quality_variance == pytest.approx(0.7, rel=0.12)
    assert expected(mixed, histories).sum() == pytest.approx(future.sum(), rel=0.04)
    errors = [((expected(model, histories) - future) ** 2).mean() for model in (mixed, plain)]
    assert errors[0] < errors[1]


def test_a_given_trend_removes_the_bias_of_a_calendar_drift():
    histories, future = simulate(12_000, seed=3, trend=0.06)
    totals = [
        expected(fit_frequency(histories, Frequency(model="hawkes", trend=trend)), histories).sum()
        for trend in (0.0, 0.06)
    ]
    assert totals[0] < 0.8 * future.sum()
    assert totals[1] == pytest.approx(future.sum(), rel=0.04)


def test_estimation_error_is_the_spread_of_repeated_fits():
    target = simulate(600, seed=4)[0]
    totals, errors = [], []
    for seed in range(25):
        model = fit_frequency(simulate(600, seed=10 + seed)[0], Frequency(model="hawkes", trend=0))
        totals.append(expected(model, target).sum())
        errors.append(model.estimation_error(target, np.zeros(600, dtype=int), 72)[0, 0])
    assert np.sqrt(np.mean(errors)) == pytest.approx(np.log(totals).std(ddof=1), rel=0.3)


def test_a_book_of_building_sites_still_at_work_is_refused():
    histories = simulate(2000, seed=6)[0]
    young = replace(histories.take(np.flatnonzero(histories.age < 2)), cover=Cover())
    with pytest.raises(EstimationError, match=r"2\.5 years of history"):
        fit_frequency(young, Frequency())
