import numpy as np
import pytest
from scipy import integrate, stats

from decennale.laws.arrivals import ScaledArrivals
from decennale.laws.hawkes import HawkesArrivals, extended
from decennale.laws.hawkes_gaps import Gap, cross
from decennale.laws.hawkes_likelihood import evaluate
from decennale.laws.hawkes_profile import STEADY, Calendar, Prelude, Profile, States, whole_sample
from decennale.laws.quality import quality_grid

EDGES = np.array([0.0, 1.0, 2.5, 4.0, 10.0])
STEPPED = Profile(
    EDGES, np.array([0.2, 1.5, 1.0, 0.4]), np.array([0.5, 1.2, 2.0, 0.3]), *np.array([[0.9], [1.4]])
)


def flat(alpha, beta):
    return Profile(EDGES, np.ones(4), np.ones(4), np.array([alpha]), np.array([beta]))


def contracts(count, *, age, rate, excited, end=10.0, dispersion=0.0):
    values = (np.full(count, float(v)) for v in (age, end, rate, dispersion, excited))
    return States(np.zeros(count, dtype=np.int64), *values)


def simulated_counts(profile, states):
    owners, _ = HawkesArrivals(profile, states).draw(np.random.default_rng(1))
    return np.bincount(owners, minlength=len(states.age))


@pytest.mark.parametrize("excited", [0.0, 2.3], ids=["no history", "history"])
@pytest.mark.parametrize(("alpha", "beta"), [(0.6, 1.5), (0.5, 0.4)], ids=["stable", "alpha>beta"])
def test_flat_counts_match_the_closed_form(alpha, beta, excited):
    rate, span, gap = 0.4, 7.0, beta - alpha
    level = rate * beta / gap
    mean = level * span + (rate + alpha * excited - level) * (1 - np.exp(-gap * span)) / gap
    states = contracts(40_000, age=3, rate=rate, excited=excited)
    exact = HawkesArrivals(flat(alpha, beta), states).expected(slice(1), 84)
    counts = simulated_counts(flat(alpha, beta), states)
    assert exact.sum() == pytest.approx(mean, rel=1e-10)
    assert abs(counts.mean() - mean) < 3.5 * stats.sem(counts)


def test_alpha_equal_to_beta_gives_quadratic_growth():
    arrivals = HawkesArrivals(flat(0.7, 0.7), contracts(1, age=0, rate=0.3, excited=0))
    assert arrivals.expected(slice(1), 120).sum() == pytest.approx(0.3 * (10 + 0.7 * 10**2 / 2))


def test_stepped_counts_by_month_match_an_ode_solver_and_the_draws():
    def slopes(age, state):
        step = np.searchsorted(EDGES, age, side="right").clip(1, 4) - 1
        rate = 0.5 * STEPPED.baseline[step] + 0.9 * STEPPED.excitation[step] * state[0]
        return [rate - 1.4 * state[0], rate]

    ages = 0.7 + np.arange(73) / 12
    solved = integrate.solve_ivp(
        slopes, ages[[0, -1]], [1.2, 0], t_eval=ages, rtol=1e-10, atol=1e-12
    )
    arrivals = HawkesArrivals(STEPPED, contracts(50_000, age=0.7, end=6.7, rate=0.5, excited=1.2))
    monthly = arrivals.expected(slice(1), 80)[0]
    assert monthly == pytest.approx(np.append(np.diff(solved.y[1]), np.zeros(8)), abs=1e-7)
    times = arrivals.draw(np.random.default_rng(2))[1]
    by_year = np.bincount(times.astype(int)) / 50_000
    assert by_year == pytest.approx(monthly[:72].reshape(6, 12).sum(axis=1), rel=0.03)


def test_a_gamma_rate_without_excitation_is_negative_binomial():
    counts = simulated_counts(
        flat(0, 1), contracts(50_000, age=4, rate=0.5, excited=0, dispersion=0.5)
    )
    shares = np.bincount(counts)[:8] / len(counts)
    assert shares == pytest.approx(stats.nbinom(2, 2 / 5).pmf(np.arange(8)), abs=0.005)


HISTORIES = [[], [0.4, 1.2, 1.2, 2.6, 5.0], list(np.linspace(1, 8, 40))]
UNTIL = np.array([3.0, 6.0, 9.5])


def sample(rate):
    first = np.cumsum([0, *map(len, HISTORIES)])
    return whole_sample(np.zeros(3, dtype=np.int64), rate, UNTIL, first, np.concatenate(HISTORIES))


def direct_likelihood(times, until, rate):
    def intensity(age):
        step = np.searchsorted(EDGES, age, side="right") - 1
        past = sum(np.exp(-1.4 * (age - time)) for time in times if time < age)
        return rate * STEPPED.baseline[step] + 0.9 * STEPPED.excitation[step] * past

    cuts = np.unique(np.minimum([*EDGES, *times], until))
    area = sum(
        integrate.fixed_quad(np.vectorize(intensity), *c, n=12)[0]
        for c in np.c_[cuts[:-1], cuts[1:]]
    )
    return np.log([intensity(time) for time in times]).sum() - area


def test_likelihood_matches_direct_integration_and_ties_do_not_excite():
    found = evaluate(STEPPED, STEADY, quality_grid(None, 0), sample(np.full(3, 0.6)), True)
    wanted = [direct_likelihood(*history, 0.6) for history in zip(HISTORIES, UNTIL, strict=True)]
    assert found.log_likelihood == pytest.approx(wanted, abs=1e-9)
    assert found.excited[1] == pytest.approx(np.exp(-1.4 * (6 - np.array(HISTORIES[1]))).sum())


@pytest.mark.parametrize(
    ("mixing", "law"),
    [
        ("gamma", stats.gamma(1 / 0.8, scale=0.8)),
        ("inverse_gaussian", stats.invgauss(0.8, scale=1 / 0.8)),
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.8)), scale=1 / np.sqrt(1.8))),
    ],
)
def test_hidden_quality_is_integrated_out_as_by_quadrature(mixing, law):
    assert (law.mean(), law.var()) == pytest.approx((1, 0.8))
    found = evaluate(STEPPED, STEADY, quality_grid(mixing, 0.8), sample(np.full(3, 0.6)), True)
    qualities = np.exp(np.arange(-16, 5, 0.01))
    given = [
        evaluate(STEPPED, STEADY, quality_grid(None, 0), sample(np.full(3, 0.6 * z)), True)
        for z in qualities
    ]
    mass = np.exp([g.log_likelihood for g in given]).T * law.pdf(qualities) * qualities * 0.01
    assert found.log_likelihood == pytest.approx(np.log(mass.sum(axis=1)), abs=1e-4)
    assert found.quality_mean == pytest.approx(mass @ qualities / mass.sum(axis=1), rel=1e-4)


YEARS = Calendar(np.array([2003.5, 2006.0]), np.array([0.7, 1.3, 1.0]))


def late_sample(rate):
    """Watched from age 0.3 on, after a past that left both kinds of excitation."""
    past = Prelude(*np.array([[0.5, 0, 1.2], [0.8, 0.4, 0], [0, 0, 0]]), np.zeros(4, int), rate[:0])
    origin = np.array([2002.0, 2001.5, 2000])
    return sample(rate)._replace(entry=np.full(3, 0.3), origin=origin, prelude=past)


def test_a_calendar_and_a_late_start_match_direct_integration():
    times = np.array(HISTORIES[1])

    def level(age):
        return YEARS.levels[np.searchsorted(YEARS.changes, 2001.5 + age, side="right")]

    def intensity(age):
        step, earlier = np.searchsorted(EDGES, age, side="right") - 1, times[times < age]
        past = 0.6 * 0.4 * np.exp(-1.4 * (age - 0.3))
        past += (np.exp(-1.4 * (age - earlier)) / level(earlier)).sum()
        return level(age) * (0.6 * STEPPED.baseline[step] + 0.9 * STEPPED.excitation[step] * past)

    area = integrate.quad(intensity, 0.3, 6, points=[1, 2, 2.5, 4, 4.5, *times])[0]
    found = evaluate(STEPPED, YEARS, quality_grid(None, 0), late_sample(np.full(3, 0.6)), True)
    assert found.log_likelihood[1] == pytest.approx(np.log([*map(intensity, times)]).sum() - area)


def test_a_higher_calendar_and_a_lower_rate_are_the_same_process_after_a_late_start():
    grid, higher = quality_grid("gamma", 0.7), YEARS._replace(levels=7 * YEARS.levels)
    found = evaluate(STEPPED, YEARS, grid, late_sample(np.full(3, 0.7)), False)
    same = evaluate(STEPPED, higher, grid, late_sample(np.full(3, 0.1)), False)
    assert same.log_likelihood == pytest.approx(found.log_likelihood)
    assert found.score[:, -3:].sum(axis=1) == pytest.approx(found.rate_score)


def test_scores_are_the_gradient():
    def at(logs):
        rate, b, h, alpha, beta, variance, levels = np.split(np.exp(logs), [3, 7, 11, 12, 13, 14])
        profile, calendar = Profile(EDGES, b, h, alpha, beta), YEARS._replace(levels=levels)
        grid = quality_grid("gamma", variance[0])
        return evaluate(profile, calendar, grid, late_sample(rate), False)

    logs = np.log(np.r_[0.3, 0.6, 2.0, np.concatenate(STEPPED[1:]), 0.7, YEARS.levels])
    slopes = [
        (at(logs + h).log_likelihood - at(logs - h).log_likelihood).sum() / 2e-6
        for h in 1e-6 * np.eye(len(logs))
    ]
    found = at(logs)
    assert np.r_[found.rate_score, found.score.sum(axis=0)] == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("recorded", [0.0, 0.4, 1.0])
def test_a_gap_in_the_records_leaves_the_excitation_of_the_closed_form(recorded):
    """S' = (1 - p) * rate + ((1 - p) * alpha - beta) * S, with a report recorded at age 2."""
    one, net = np.ones(1), 1.5 - (1 - recorded) * 0.6
    gap = Gap(0 * one, 3 * one, np.array([0, 1]), 2 * one, recorded * one, 1.0)
    found = cross(flat(0.6, 1.5), np.zeros(1, int), 0.4 * one, gap, 0 * one)
    assert found.excited == pytest.approx(np.exp(-net))
    assert found.hidden == pytest.approx((1 - recorded) * (1 - np.exp(-3 * net)) / net)


def test_a_site_still_at_work_draws_on_the_first_step():
    counts = simulated_counts(flat(0, 1), contracts(20_000, age=-6, end=2, rate=0.5, excited=0))
    assert counts.mean() == pytest.approx(0.5 * 8, rel=0.01)


def test_scaled_arrivals_keep_their_mean_in_each_month():
    steady = HawkesArrivals(flat(0, 1), contracts(20_000, age=9.75, rate=12, excited=0))
    scaled = ScaledArrivals(steady, np.array([2.5, 0.4]))
    assert scaled.expected(slice(1), 4)[0] == pytest.approx([2.5, 0.4, 0.4, 0])
    months = (12 * scaled.draw(np.random.default_rng(3))[1]).astype(int)
    assert np.bincount(months) / 20_000 == pytest.approx([2.5, 0.4, 0.4], rel=0.03)


def test_contracts_with_hundreds_of_reports_keep_their_mean_and_spread():
    busy = contracts(4000, age=4, rate=20, excited=0, dispersion=0.1)
    counts = simulated_counts(flat(0, 1), busy)
    assert (counts.mean(), counts.var()) == pytest.approx((120, 120 + 0.1 * 120**2), rel=0.06)
    excited = contracts(4000, age=4, rate=0, excited=200)
    counts = simulated_counts(flat(0.5, 1.5), excited)
    assert abs(counts.mean() - 100 * (1 - np.exp(-6))) < 3.5 * stats.sem(counts)


@pytest.mark.parametrize("guess", [[], [0.5], [0.7]])
def test_an_unseen_step_gets_its_rate_whatever_the_guess(guess):
    """With no excitation the rate is the baseline, so half of it needs a scale of one half."""
    flat = Profile(np.arange(3.0), np.full(2, 0.2), np.ones(2), np.zeros(1), np.ones(1))
    found = extended(flat, np.ones(1), np.ones(1), np.array([0.5]), guess=np.array(guess))
    assert found.baseline == pytest.approx([0.2, 0.1])
