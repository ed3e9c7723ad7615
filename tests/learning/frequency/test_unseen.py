from dataclasses import replace

import numpy as np
import pytest
from dated_books import dated_book, with_contracts
from pydantic import ValidationError
from rival_books import hawkes_reports, histories_of, poisson_reports

from decennale.assumptions.model import Frequency
from decennale.errors import InputError
from decennale.learning.frequency.cover import learn_cover
from decennale.learning.frequency.groups import frequency_groups
from decennale.learning.frequency.histories import build_histories
from decennale.learning.frequency.registry import fit_frequency
from decennale.learning.frequency.unseen import age_steps


def steps_of(histories, setting):
    return age_steps(histories, frequency_groups(histories, min_share=1), setting)


def to_come(histories, **settings):
    model = fit_frequency(histories, Frequency(model="hawkes", trend=0, **settings))
    return model.arrivals(histories).expected(slice(None), 240).sum()


def test_a_young_book_runs_to_the_end_of_its_cover_whichever_dates_it_gives():
    book, works = dated_book(years=7), 1.0 + np.arange(3000) % 2
    truth = 0.3 * (works + 10 - book.contracts["age"]).clip(0, 10).sum()
    for dates in (
        {},
        {"cover_age": works + 10},
        {"cover_age": 15.0},
        {"acceptance_age": np.nan},
        {"acceptance_age": np.nan, "cover_age": 12.0},
    ):
        dated = with_contracts(book, **dates)
        found = to_come(build_histories(dated, learn_cover(dated, 15)))
        assert found == pytest.approx(truth, rel=0.06), dates


def test_reports_that_die_out_go_on_dying_out():
    rng, age = np.random.default_rng(0), np.linspace(0.05, 3.2, 200)
    owner = np.repeat(np.arange(200), rng.poisson(80, 200))
    histories = histories_of(owner, rng.exponential(1, len(owner)), age, 10)
    assert steps_of(histories, "auto").rule.code == "shape_dying_out"
    assert to_come(histories) == pytest.approx(80 * np.exp(-age).sum(), rel=0.06)


def test_a_poor_last_year_is_not_a_decay():
    rng, age = np.random.default_rng(1), np.full(2000, 3.0)
    owner, times = poisson_reports(rng, np.ones(2000), 3)
    kept = (times < 2) | (rng.random(len(times)) < 0.8)
    steps = steps_of(histories_of(owner[kept], times[kept], age, 6), "auto")
    assert steps.shape == pytest.approx([1, 1, 1])


@pytest.fixture(scope="module")
def young():
    rng, one = np.random.default_rng(2), np.ones(1500)
    reports = hawkes_reports(rng, 0.3 * one, 0.8 * one, 1.5 * one, 15)
    return histories_of(*reports, rng.uniform(0, 5.2, 1500), 15)


@pytest.mark.parametrize(
    ("setting", "wanted"),
    [
        ("flat", [1] * 10),
        # b_n falls by 0.10 a year up to n = 9, then by 0.05.
        ("statutory", [1, 1, 1, 1, 0.75, 0.5, 0.5, 0.5, 0.5, 0.25]),
        ([9, 9, 9, 4, 4, 2, 1, 0], [0.5, 0.25, *[0] * 8]),
    ],
)
def test_the_whole_claim_rate_follows_an_imposed_shape(young, setting, wanted):
    model = fit_frequency(young, Frequency(model="hawkes", unseen_ages=setting))
    new = replace(young.keep(young.times < 0), age=np.zeros(1500))
    yearly = model.steady_arrivals(new).expected_by_period(slice(1), 15, 1.0)[0]
    assert yearly[5:] / yearly[3:5].mean() == pytest.approx(wanted, rel=0.04, abs=1e-3)


def test_a_shape_that_cannot_be_used_is_refused(young):
    with pytest.raises(InputError, match="zero from age 3 to 5"):
        steps_of(young, (1, 1, 0))
    with pytest.raises(ValidationError, match="none below zero"):
        Frequency(unseen_ages=[1, -1])
