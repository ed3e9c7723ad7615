"""The one estimator of a level that moves with the calendar. See docs/calendar.md.

The log level that is observed at time t is

    today + slope * (t - now) + walk(t) + break(t) + noise(year of t) + sampling error

where the break is one lasting shift, or one change of slope. Each term may be absent. Every
combination is a Gaussian model, whose posterior is in closed form; the estimate is their average,
weighted by how well each explains the observations (Bayesian model averaging). A stable book puts
its weight on the model with no term at all, and is left alone.
"""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from decennale.laws.arrays import Floats
from decennale.learning.calendar.level import Level, Trend

# Standard deviations that the random walk (a year) and the yearly noise may have, and their odds.
_WALKS = {0.0: 0.85, 0.01: 0.09, 0.025: 0.045, 0.06: 0.015}
_NOISES = {0.0: 0.4, 0.015: 0.15, 0.03: 0.15, 0.06: 0.15, 0.12: 0.1, 0.3: 0.05}
_UNKNOWN_LEVEL = 25.0  # prior variance of today's log level: wide enough to say nothing
_LEAST_VARIANCE = 1e-7  # keeps the covariance of exact observations invertible
_MOST_BREAK_DATES = 24  # bounds the work where observations are finer than years
_PRIOR_YEARS = 10.0  # the prior on shifts weighs as much as this many years of the book
_MID_RUN_OFF = 7.0  # years: the usual wait for a claim still to come
_ERROR_AT_REST = 0.7  # of a level's errors, where it is found not to move: set on simulated books
_TREND_TURN = 0.3  # a trend may stop or steepen: this share of its size is added to its error


@dataclass(frozen=True)
class Prior:
    """What is believed of a log level before the book is seen. These are judgements.

    Attributes:
        trend_chance: That there is a trend today.
        trend_size: Standard deviation of a trend, and of a change of trend, a year.
        shift_rate: Lasting shifts a year.
        shift_size: Standard deviation of one.
        turn_rate: Changes of trend a year.
        negligible: A movement of this size is as likely an artefact as real, and counts half.
        least_score: So does one of this many standard errors, if that is more.
    """

    trend_chance: float = 0.5
    trend_size: float = 0.02
    shift_rate: float = 0.01
    shift_size: float = 0.15
    turn_rate: float = 0.005
    negligible: float = 0.045
    least_score: float = 0.0


@dataclass(frozen=True)
class _Posterior:
    """Of the state: the lasting log level at each observation, then today's, the slope, the shift.

    The shift is 0 in a model that has none. ``noise`` is by observation. The two variances are
    posterior means. ``evidence`` is the log density of the observations, up to a constant.
    """

    mean: Floats
    covariance: Floats
    noise: Floats
    walk_variance: float
    noise_variance: float
    shift_chance: float
    evidence: float


_TODAY, _SLOPE, _SHIFT = -3, -2, -1


def _breaks(ago: Floats, prior: Prior) -> list[tuple[Floats, float]]:
    """No break, each shift and each turn: one standard deviation of it on the state; its odds."""
    dates = (ago[1:] + ago[:-1]) / 2
    dates = dates[:: -math.ceil(len(dates) / _MOST_BREAK_DATES) or 1]
    years_each = float(np.ptp(ago)) / max(len(dates), 1)
    found = [(np.zeros(len(ago) + 3), 1.0)]
    for date in dates:
        shift = prior.shift_size * np.append(ago > date, [0, 0, 1])
        turn = prior.trend_size * np.append(np.maximum(ago - date, 0), [0, 0, 0])
        found += [(shift, prior.shift_rate * years_each), (turn, prior.turn_rate * years_each)]
    return found


def _posterior(
    times: Floats, logs: Floats, sampling: Floats, now: float, prior: Prior
) -> _Posterior:
    """Average over the models. ``logs`` are centred, and ``sampling`` is their covariance."""
    count, ago = len(times), now - times
    level = np.append(np.ones(count), [1, 0, 0])
    line = np.append(-ago, [0, 1, 0])
    walk = np.pad(np.minimum.outer(ago, ago), (0, 3))
    same_year = np.equal.outer(np.floor(times), np.floor(times))
    trends = [(0.0, 1 - prior.trend_chance), (prior.trend_size, prior.trend_chance)]
    lasting = list(product(trends, _WALKS.items(), _breaks(ago, prior)))
    # [lasting model, state, state]
    state = np.array(
        [
            _UNKNOWN_LEVEL * np.outer(level, level)
            + trend**2 * np.outer(line, line)
            + step**2 * walk
            + np.outer(effect, effect)
            for (trend, _), (step, _), (effect, _) in lasting
        ]
    )
    noises = np.array(list(_NOISES)) ** 2
    odds = np.outer([a * b * c for (_, a), (_, b), (_, c) in lasting], list(_NOISES.values()))
    # [lasting model, noise, observation, observation]
    seen = state[:, None, :count, :count] + noises[:, None, None] * same_year + sampling
    precision = np.linalg.inv(seen)
    scores = precision @ logs
    evidence = -(np.linalg.slogdet(seen)[1] + scores @ logs) / 2
    highest = evidence[odds > 0].max()
    weights = odds * np.exp(evidence - highest)
    total = weights.sum()
    weights /= total

    # In each model, mean = K S^-1 y and covariance = P - K S^-1 K', with K = Cov(state, y).
    gain = state[:, :, :count]
    means = np.einsum("lso,lno->lns", gain, scores)
    mean = np.einsum("ln,lns->s", weights, means)
    explained = gain @ np.einsum("ln,lnop->lop", weights, precision) @ gain.transpose(0, 2, 1)
    within = np.einsum("l,lst->st", weights.sum(axis=1), state) - explained.sum(axis=0)
    between = np.einsum("ln,lns,lnt->st", weights, means - mean, means - mean)
    return _Posterior(
        mean,
        within + between,
        noise=same_year @ np.einsum("ln,n,lno->o", weights, noises, scores),
        walk_variance=float(weights.sum(axis=1) @ [step**2 for _, (step, _), _ in lasting]),
        noise_variance=float(weights.sum(axis=0) @ noises),
        shift_chance=float(weights[state[:, _SHIFT, _SHIFT] > 0].sum()),
        evidence=float(highest + math.log(total)),
    )


def _share_kept(found: _Posterior, shares: Floats, prior: Prior) -> float:
    """m^4 / (m^4 + negligible^4), where m is how far the level moves.

    A large book can tell a drift of two or three points from chance, but not from a slip in its
    mix that the model leaves out. m is the distance from the book's average level at the middle of
    the run-off, or the spread of past levels if that is more.
    """
    state, contrast = found.mean, np.append(-shares, [1, _MID_RUN_OFF, 0])
    ahead = float(contrast @ state)
    error = math.sqrt(max(float(contrast @ found.covariance @ contrast), 0))
    negligible = max(prior.negligible, prior.least_score * error)
    moved = max(abs(ahead), math.sqrt(shares @ state[: len(shares)] ** 2))
    return float(moved**4 / (moved**4 + negligible**4)) if negligible else 1.0


def _shares(sampling: Floats) -> Floats:
    """The weight of each observation in the book's average level."""
    return np.asarray(1 / np.diag(sampling) / (1 / np.diag(sampling)).sum())


def share_kept(times: Floats, logs: Floats, sampling: Floats, prior: Prior) -> float:
    """From 0, for observations that do not move, to 1. Arguments are those of :func:`fit_level`."""
    sampling = sampling + _LEAST_VARIANCE * np.eye(len(times))
    shares = _shares(sampling)
    found = _posterior(times, logs - shares @ logs, sampling, float(times[-1]), prior)
    return _share_kept(found, shares, prior)


def shifts_to_come(seen: float, square: float, years: float, prior: Prior) -> tuple[float, float]:
    """Pool a book's past shifts with those that the prior expects in ``_PRIOR_YEARS``.

    Args:
        seen: The expected number of the book's shifts.
        square: The expected sum of their squares, in log levels.
        years: Those of the book.
        prior: Its rate and size of shifts.

    Returns:
        The rate, number / years, and the size, sqrt(sum of squares / number).
    """
    of_prior = _PRIOR_YEARS * prior.shift_rate
    number, square = seen + of_prior, square + of_prior * prior.shift_size**2
    return number / (_PRIOR_YEARS + years), math.sqrt(square / number) if number else 0.0


def fit_level(
    times: Floats,
    logs: Floats,
    variances: Floats,
    *,
    now: float,
    trend: Trend = "auto",
    future_trend: float | None = None,
    prior: Prior | None = None,
) -> Level:
    """Learn a level from noisy observations of its logarithm.

    Args:
        times: Calendar year of each observation, rising and before ``now``: usually the middle
            of each year. There may be none.
        logs: The log level seen then, up to a constant. An imposed trend is not taken out first.
        variances: Their sampling variances, or their whole covariance matrix. An observation
            whose value or variance is not finite is left out.
        now: The valuation, from :func:`calendar_time`.
        trend: ``"auto"``, or a yearly rate that is imposed: the level is then that straight
            line, with no shift, and only its risk is learned.
        future_trend: The yearly rate from ``now`` on. By default the trend goes on.
        prior: By default, that of :class:`Prior`.

    Returns:
        The level. With no observation it is flat, and has the risk of the prior.
    """
    prior = prior or Prior()
    sampling = np.diag(variances) if np.ndim(variances) == 1 else np.asarray(variances)
    kept = np.isfinite(logs) & np.isfinite(np.diag(sampling))
    if not kept.any():
        unseen = fit_level(
            np.array([now]), np.zeros(1), np.zeros(1), now=now, trend=trend, prior=prior
        )
        arrays = ("times", "observed", "errors", "smoothed", "smoothed_errors", "noise")
        emptied: dict[str, Any] = {name: np.zeros(0) for name in arrays}
        return replace(unseen, **emptied).with_future(future_trend)
    times, logs = np.asarray(times, dtype=float)[kept], np.asarray(logs, dtype=float)[kept]
    sampling = sampling[np.ix_(kept, kept)] + _LEAST_VARIANCE * np.eye(len(times))
    shares = _shares(sampling)
    average = float(shares @ logs)
    found = _posterior(times, logs - average, sampling, now, prior)
    mean, covariance, count = found.mean, found.covariance, len(times)

    learned_slope, moving = float(mean[_SLOPE]), _share_kept(found, shares, prior)
    if trend == "auto":
        kept_mean = mean * moving
        slope, today = float(kept_mean[_SLOPE]), average + float(kept_mean[_TODAY])
        smoothed, noise = kept_mean[:count] - kept_mean[_TODAY], found.noise
    else:
        slope = math.log1p(trend)
        smoothed, noise = slope * (times - now), np.zeros(count)
        today = average - float(shares @ smoothed)

    # Today's level less the book's average one, as a combination of the state.
    against_average = np.append(-shares, [1, 0, 0])
    today_variance = against_average @ covariance @ against_average
    today_error = math.sqrt(max(today_variance, 0) + found.noise_variance * (shares @ shares))
    learned_error = math.sqrt(max(covariance[_SLOPE, _SLOPE], 0))
    slope_error = math.hypot(learned_error, _TREND_TURN * learned_slope)
    both = today_error * slope_error
    correlation = against_average @ covariance[_SLOPE] / both if both else 0.0
    # The small movements that the estimate sets aside also make up much of these two errors and
    # of the walk. Nor does a shift that is set aside foretell others.
    scale = _ERROR_AT_REST + (1 - _ERROR_AT_REST) * moving if count > 1 else 1.0
    square = float(mean[_SHIFT] ** 2 + covariance[_SHIFT, _SHIFT])
    shift_rate, shift_size = shifts_to_come(
        moving * found.shift_chance, moving * square, now - float(times[0]), prior
    )
    return Level(
        now=now,
        slope=slope,
        imposed=trend != "auto",
        today=today,
        times=times,
        observed=logs - today,
        errors=np.sqrt(np.diag(sampling)),
        smoothed=smoothed,
        smoothed_errors=np.sqrt(np.maximum(np.diag(covariance)[:count], 0)),
        noise=noise,
        learned_slope=learned_slope,
        learned_error=learned_error,
        mean_error=math.sqrt(max(float(shares @ sampling @ shares), 0)),
        today_error=scale * today_error,
        slope_error=scale * slope_error,
        correlation=float(np.clip(correlation, -1, 1)),
        walk=math.sqrt(scale**2 * found.walk_variance + shift_rate * shift_size**2),
        shift_rate=shift_rate,
        shift_size=shift_size,
        yearly_noise=math.sqrt(found.noise_variance),
        evidence=found.evidence,
    ).with_future(future_trend)
