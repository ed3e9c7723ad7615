"""What the first years of a late history say of the calendar."""

import numpy as np
import pytest

from decennale.laws.hawkes_profile import Calendar, Prelude, Profile, whole_sample
from decennale.learning.frequency.late_start import inherited_shares
from decennale.learning.frequency.levels import split_effects


def test_the_share_of_reports_that_the_past_sets_off_is_worked_by_hand():
    """S = 1 / 2 + 0.5 x 3 = 2 halves each year, and has 0.4 x 2 children in all at a level of 1."""
    one, beta = np.ones(1), np.log(2)
    profile = Profile(np.array([0.0, 15]), one, one, 0.4 * beta * one, beta * one)
    times = np.array([3.1, 3.2, 3.5, 3.9, 4.5, 4.6])
    sample = whole_sample(np.zeros(1, int), 0.5 * one, 5 * one, np.array([0, 6]), times)._replace(
        entry=3 * one,
        origin=2020 * one,
        prelude=Prelude(one, 3 * one, 0 * one, np.zeros(2, int), one[:0]),
    )
    calendar = Calendar(np.array([2024.0]), np.array([2.0, 1.5]))
    found = inherited_shares(profile, calendar, [sample], np.array([2024.0, 2025]))
    assert found == pytest.approx([2 * 0.8 / 2 / 4, 1.5 * 0.8 / 4 / 2])


def test_low_first_years_that_are_in_doubt_make_no_trend():
    years, fading = 2015.5 + np.arange(10), 0.5 ** np.arange(10)

    def slope(logs, doubt):
        return split_effects(logs, 0.025**2 * np.eye(10), years, 2025.0, "auto", doubt)[0].slope

    assert slope(-0.15 * fading, 0 * fading) > 0.001
    assert slope(-0.15 * fading, 0.1 * fading) == pytest.approx(0, abs=1e-4)
    assert slope(0.02 * (years - 2020) - 0.15 * fading, 0.1 * fading) == pytest.approx(
        0.02, abs=1e-3
    )
