from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from decennale.sample import arrivals
from decennale.sample.arrivals import Occurrences, draw_occurrences, draw_reports
from decennale.sample.book import make_book

# Geron (2021), table 6.1.
TABLE = [
    (0.000014, 0.00032, 0.00032),
    (0.000050, 0.00039, 0.00039),
    (0.000097, 0.00095, 0.00131),
    (0.000189, 0.00155, 0.00208),
    (0.000345, 0.00263, 0.00319),
]
SITES, WORKS, END = 40_000, 500, 500 + 3652


@pytest.fixture(scope="module")
def history():
    return make_book(contracts=200).history


def alike(history, group, **options):
    """Occurrences on many identical sites opened on day 0."""
    sites = replace(
        history.sites,
        doc=np.zeros(SITES, int),
        acceptance=np.full(SITES, WORKS),
        frequency_class=np.full(SITES, group),
        quality=np.ones(SITES),
    )
    rng = np.random.default_rng(group)
    return draw_occurrences(sites, history.levels, rng, opened=SITES, **options)


def expected_by_day(group, *, start=0, memory=0.0):
    """Step the linear equation of the mean intensity, a day at a time."""
    baseline, jump, decay = TABLE[group]
    counts = np.zeros(END)
    for day in range(start, END):
        step = 0 if day < WORKS else 1 + int((day - WORKS) / 365.25)
        counts[day] = baseline * arrivals.BASELINE_PROFILE[step]
        counts[day] += jump * arrivals.EXCITATION_PROFILE[step] * memory
        memory += counts[day] - decay * memory
    return counts


def assert_mean_count(site, expected):
    counts = np.bincount(site, minlength=SITES)
    assert counts.mean() == pytest.approx(expected, abs=4 * counts.std() / np.sqrt(SITES))


@pytest.mark.parametrize("group", range(5))
def test_flat_profiles_give_the_closed_form_of_gerons_process(history, monkeypatch, group):
    monkeypatch.setattr(arrivals, "BASELINE_PROFILE", np.ones(11))
    monkeypatch.setattr(arrivals, "EXCITATION_PROFILE", np.ones(11))
    baseline, jump, decay = TABLE[group]
    gap = decay - jump
    excited = (END + np.expm1(-gap * END) / gap) / gap if gap else END**2 / 2
    assert_mean_count(alike(history, group, start=0).site, baseline * (END + jump * excited))


@pytest.mark.parametrize("group", [1, 4])
def test_counts_follow_the_age_profile(history, group):
    drawn, expected = alike(history, group, start=0), expected_by_day(group)
    edges = [0, *range(WORKS, END - 100, 365), END]
    for low, high in pairwise(edges):
        within = (low <= drawn.time) & (drawn.time < high)
        assert_mean_count(drawn.site[within], expected[low:high].sum())
    assert drawn.time.max() < END


def test_a_past_claim_still_excites(history):
    past = Occurrences(np.arange(SITES), np.full(SITES, 1800.0))
    drawn = alike(history, 3, start=2000, past=past)
    assert drawn.time.min() >= 2000
    memory = np.exp(-TABLE[3][2] * 200)
    assert_mean_count(drawn.site, expected_by_day(3, start=2000, memory=memory).sum())


def test_reports_come_within_two_years_and_half_within_25_days():
    delays = draw_reports(
        Occurrences(np.zeros(SITES, int), np.full(SITES, 0.5)), np.random.default_rng(1)
    )
    assert (delays.min(), np.median(delays), delays.max()) == (0, 25, 730)
