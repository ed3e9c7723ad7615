import numpy as np
import pytest
from scipy import integrate, stats

from decennale.laws.hawkes_profile import STEADY, Profile, whole_sample
from decennale.laws.quality import quality_grid
from decennale.studies.checks.compensator import compensate

RATE = 0.7


def compensator(times, ages, *, alpha=0.0, beta=2.0, variance=None, steps=(1.0, 1.0)):
    levels = np.array(steps)
    profile = Profile(np.array([0.0, 2, 9]), levels, levels, np.array([alpha]), np.array([beta]))
    sample = whole_sample(
        np.zeros(1, np.int64),
        np.array([RATE]),
        np.array([9.0]),
        np.array([0, len(times)]),
        np.array(times, float),
    )
    grid = quality_grid(variance and "gamma", variance or 0.0)
    return compensate(
        profile, STEADY, grid, sample, np.array([0, len(ages)]), np.array(ages, float)
    )


@pytest.mark.parametrize("variance", [0.01, 0.5, 2.0])
def test_gamma_quality_gives_the_polya_process(variance):
    """After n reports its intensity is rate * (k + n) / (k + rate * t), with k = 1 / variance."""
    times, k = [0.5, 1.0, 1.0, 4.0], 1 / variance
    pieces = (k + np.arange(5)) * np.diff(np.log(k + RATE * np.array([0, *times, 6])))
    at_reports, at_ages = compensator(times, [6], variance=variance)
    assert [*at_reports, *at_ages] == pytest.approx(np.cumsum(pieces), rel=1e-3)


def test_steps_excitation_and_quality_match_direct_integration():
    times, alpha, beta = np.array([1.0, 1.7, 2.4]), 0.9, 2.0
    quality = stats.gamma(2, scale=0.5).ppf((np.arange(4000) + 0.5) / 4000)

    def intensity(t):
        induced = alpha * np.exp(-beta * (t - times[times < t])).sum()
        return (0.5 if t < 2 else 1.5) * (RATE * quality + induced)

    def filtered(t):
        weights = np.exp(-quality * RATE * (0.5 * t + max(t - 2, 0)))
        for report in times[times < t]:
            weights = weights * intensity(report)
        return np.average(intensity(t), weights=weights)

    exact = [integrate.quad(filtered, 0, age, points=[1, 1.7, 2, 2.4])[0] for age in (3, 5)]
    found = compensator(times, [3, 5], alpha=alpha, beta=beta, variance=0.5, steps=(0.5, 1.5))
    assert found[1] == pytest.approx(exact, rel=1e-3)


def test_later_reports_do_not_change_the_past():
    quiet = compensator([1.0], [3], alpha=0.5, variance=0.8)[1]
    busy = compensator([1.0, *np.linspace(4, 8, 40)], [3], alpha=0.5, variance=0.8)[1]
    assert busy == pytest.approx(quiet, rel=1e-5)
