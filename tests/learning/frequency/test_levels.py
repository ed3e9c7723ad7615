import numpy as np
import pytest
from rival_books import hawkes_reports, histories_of

from decennale.assumptions.model import Frequency
from decennale.learning.frequency.levels import doc_years, yearly_calendar
from decennale.learning.frequency.registry import fit_frequency

SITES, COVER = 8000, 6


def book(seed, level=np.ones_like, quality=(1.0,) * 12, model="hawkes"):
    """The histories, their fit, and the reports to come by DOC year, ours then the real ones.

    ``level`` of the years from the valuation thins the reports; it is at most 1.
    """
    rng, one = np.random.default_rng(seed), np.ones(SITES)
    age = rng.uniform(0, 12, SITES)
    vintage = (12 - age).astype(int)
    owner, times = hawkes_reports(rng, 0.5 * np.array(quality)[vintage], 0.5 * one, 2 * one, COVER)
    kept = rng.random(len(times)) < level(times - age[owner])
    owner, times = owner[kept], times[kept]
    histories = histories_of(owner, times, age, COVER)
    fitted = fit_frequency(histories, Frequency(model=model))
    ours = np.bincount(vintage, fitted.arrivals(histories).expected(slice(None), 72).sum(axis=1))
    return histories, fitted, ours, np.bincount(vintage[owner], times > age[owner], 12)


def test_a_stable_book_is_left_alone():
    _, model, ours, real = book(0)
    assert abs(model.level.slope) < 0.001
    assert model.vintages.spread < 0.025
    assert ours.sum() == pytest.approx(real.sum(), rel=0.03)


@pytest.mark.parametrize(("model", "slope"), [("hawkes", 0.04), ("hawkes", -0.04), ("glm", 0.04)])
def test_a_trend_is_learned_and_goes_on(model, slope):
    _, fitted, ours, real = book(1, lambda t: 0.6 * np.exp(slope * t), model=model)
    # Its standard error is 0.004 here, and the prior takes about a tenth off it.
    assert fitted.level.slope == pytest.approx(0.9 * slope, abs=0.008)
    assert ours.sum() == pytest.approx(real.sum(), rel=0.06)


def test_a_lasting_shift_is_projected_from_todays_level():
    _, model, ours, real = book(2, lambda t: np.where(t > -4, 1, 0.7))
    assert model.level.at(np.array([2018.5])) == pytest.approx(0.7, rel=0.06)
    assert ours.sum() == pytest.approx(real.sum(), rel=0.05)


def test_a_bad_last_year_among_uneven_ones_is_no_new_level():
    weather = np.array([0.7, 0.9, 0.65, 0.85, 0.95, 0.7, 0.8, 0.9, 0.65, 0.85, 0.7, 1.0, 0.8])
    _, _, ours, real = book(3, lambda t: weather[np.minimum(t + 12, 12).astype(int)])
    assert ours.sum() == pytest.approx(real.sum(), rel=0.07)


def test_doc_years_get_their_quality_by_credibility_and_the_youngest_keeps_its_doubt():
    logs = 0.2 * np.array([1, -1, 0, -1, 1, 0, 1.5, -1.5, -1, 1, 0, 0])
    histories, model, ours, real = book(4, quality=np.exp(logs))
    assert model.vintages.spread == pytest.approx(logs.std(), rel=0.35)
    assert model.parameters.vintages[1:10] == pytest.approx(logs[1:10], abs=0.1)
    assert ours[7:] == pytest.approx(real[7:], rel=0.13)
    # A year that is only being written has the whole spread of the DOC years.
    new = histories_of(np.zeros(0, int), np.zeros(0), np.zeros(50), COVER)
    error = model.estimation_error(new, np.zeros(50, int), 72)[0, 0] ** 0.5
    known = model.estimation_error(histories, histories.doc_year - 2013, 72)[8, 8] ** 0.5
    assert known < 0.05 < model.vintages.spread <= error < 1.2 * model.vintages.spread


def test_a_book_that_reports_within_its_first_year_has_no_quality_by_doc_year():
    quick = histories_of(np.arange(3), np.array([0.1, 0.3, 2]), np.array([3.0, 4, 5]), 6)
    assert not len(doc_years(quick))


def test_a_year_begins_on_its_first_day_in_leap_years_too():
    calendar = yearly_calendar(np.array([2022.5, 2023.5, 2024.5]), np.ones(3), 2025.0)
    assert (2025 - calendar.changes) * 365.25 == pytest.approx([365 + 366, 366])
