"""The likelihood of stepped Hawkes processes with a hidden quality Z, and its gradient.

A contract's intensity is linear in Z: ``L * (Z * own + induced)``. ``own`` is the baseline, plus
the excitation by reports that were never recorded; ``induced`` is that by the recorded ones.
"""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats
from decennale.laws.hawkes_profile import Calendar, Profile, Sample, piece_at
from decennale.laws.quality import QualityGrid, grid_level

# Rows of the notes taken at each report: its step and period; S and the mean time since the
# reports in it; the children that a unit of S added there would have before the next report; and
# the chance that the report is itself the child of a recorded one.
_STEP, _PERIOD, _EXCITED, _LAG, _BROOD, _CHILD = range(6)

_NARROWED_LEVEL = 2  # of the grid of qualities: from there on, a first look is worth its cost
_NEGLIGIBLE = 1e-13


class Evaluation(NamedTuple):
    """One entry for each contract, but for ``score``, which may be summed over them.

    Scores are derivatives in the logs of: the contract's rate (``rate_score``); then b by step,
    h by step, alpha and beta by group, the variance of the quality, and L by period (columns of
    ``score``). The prelude is held fixed. ``excited`` is the mean of S when observation ends.
    """

    log_likelihood: Floats
    rate_score: Floats
    score: Floats
    quality_mean: Floats
    quality_variance: Floats
    excited: Floats


class _Watch(NamedTuple):
    """One contract's entries of a :class:`Sample`. Plain numbers are cheap to pass around."""

    group: int
    rate: float
    origin: float
    entry: float
    until: float


@compiled(inline="always")
def _columns(profile: Profile, group: int) -> tuple[int, int, int, int]:
    """Where a score holds the first h, that group's alpha and beta, and the first L."""
    steps, groups = len(profile.baseline), len(profile.alpha)
    return steps, 2 * steps + group, 2 * steps + groups + group, 2 * steps + 2 * groups + 1


@compiled(error_model="numpy", inline="always")
def _baseline(profile: Profile, calendar: Calendar, watch: _Watch, score: Floats) -> float:
    """The integral of L * rate * b over a watch. Its derivatives come off ``score``."""
    edges, baseline = profile.edges, profile.baseline
    changes, levels = calendar.changes, calendar.levels
    first_level = _columns(profile, 0)[3]
    age, step, period, integral = watch.entry, 0, 0, 0.0
    while age < watch.until:
        step, period, end = piece_at(edges, changes, watch.origin, age, step, period)
        piece = levels[period] * watch.rate * baseline[step] * (min(end, watch.until) - age)
        score[step] -= piece
        score[first_level + period] -= piece
        integral, age = integral + piece, end
    return integral


@compiled(error_model="numpy")
def _sweep(
    profile: Profile,
    calendar: Calendar,
    watch: _Watch,
    times: Floats,
    excited: float,
    notes: Floats,
    score: Floats,
) -> tuple[float, float]:
    """Walk a watch from an S of ``excited``; return the integral of L * alpha * h * S, and S.

    Takes ``notes`` at each of ``times``, and the integral's derivatives off ``score``. Reports of
    one instant do not excite each other.
    """
    edges, changes, origin = profile.edges, calendar.changes, watch.origin
    group, until = watch.group, watch.until
    first_h, at_alpha, at_beta, first_level = _columns(profile, group)
    alpha, beta = profile.alpha[group], profile.beta[group]
    age = watch.entry if excited > 0 else times[0]
    step = period = report = 0
    lagged = integral = latest = (
        0.0  # ``latest`` is what is left of a unit added at the last report
    )
    while True:
        step, period, end = piece_at(edges, changes, origin, age, step, period)
        tied = report
        while report < len(times) and times[report] <= age:
            notes[_STEP, report], notes[_PERIOD, report] = step, period
            notes[_EXCITED, report], notes[_BROOD, report] = excited, 0.0
            notes[_LAG, report] = lagged / excited if excited > 0 else 0.0
            report, latest = report + 1, 1.0
        excited += (report - tied) / calendar.levels[period]
        if age >= until:
            return integral, excited
        following = min(until, end, times[report] if report < len(times) else math.inf)
        span, gain = following - age, calendar.levels[period] * alpha * profile.excitation[step]
        decay = math.exp(-beta * span)
        area = (1 - decay) / beta
        piece = gain * excited * area
        integral += piece
        score[first_h + step] -= piece
        score[at_alpha] -= piece
        score[at_beta] += gain * (beta * lagged * area + excited * (area - span * decay))
        score[first_level + period] -= piece
        if report:
            notes[_BROOD, report - 1] += gain * latest * area
        excited, lagged = excited * decay, (lagged + span * excited) * decay
        latest, age = latest * decay, following


@compiled(error_model="numpy")
def _weight_scores(
    beta: float, levels: Floats, times: Floats, notes: Floats, score: Floats
) -> None:
    """Add to ``score``, by period, the derivatives through the weights 1 / L of the reports in S.

    Going backward, ``worth`` is the derivative of the log-likelihood in a report's weight.
    """
    worth = tied = 0.0
    for j in range(len(times) - 1, -1, -1):
        if j + 1 < len(times) and times[j + 1] > times[j]:
            worth, tied = (worth + tied) * math.exp(-beta * (times[j + 1] - times[j])), 0.0
        worth -= notes[_BROOD, j]
        if notes[_EXCITED, j] > 0:
            tied += notes[_CHILD, j] / notes[_EXCITED, j]
        period = int(notes[_PERIOD, j])
        score[period] -= worth / levels[period]


@compiled(error_model="numpy")
def _posterior(
    value: Floats, log_weight: Floats, exposure: float, shares: Floats, out: Floats, work: Floats
) -> float:
    """Fill ``out`` with the posterior weights of the nodes; return the log of their mass.

    ``shares`` is the part of ``own`` in the intensity at each report, for a quality of 1.
    """
    size = len(value)
    for q in range(size):
        work[q], out[q] = log_weight[q] - value[q] * exposure, 1.0
    for j in range(len(shares)):
        for q in range(size):
            out[q] *= 1 + shares[j] * (value[q] - 1)
        if j % 16 == 15:  # logs are slow: take them just often enough to avoid overflow
            for q in range(size):
                work[q], out[q] = work[q] + math.log(out[q]), 1.0
    top, mass = work[:size].max(), 0.0
    floor = -30.0 - 12 * min(len(shares), 16)
    for q in range(size):
        out[q] = out[q] * math.exp(work[q] - top) if work[q] - top > floor else 0.0
        mass += out[q]
    for q in range(size):
        out[q] /= mass
    return float(top + math.log(mass))


@compiled(error_model="numpy")
def _nodes(
    grid: QualityGrid, level: int, exposure: float, shares: Floats, out: Floats, work: Floats
) -> tuple[int, int]:
    """The range of a fine ``level`` of the grid that holds a posterior, as the coarsest shows.

    The other arguments are those of :func:`_posterior`.
    """
    low, high, coarse = grid.first[level], grid.first[level + 1], grid.first[1]
    _posterior(grid.value[:coarse], grid.log_weight[:coarse], exposure, shares, out, work)
    held = np.flatnonzero(out[:coarse] > _NEGLIGIBLE)
    if not len(held):
        return low, high
    return low + max(held[0] - 1, 0) * 2**level, min(low + (held[-1] + 1) * 2**level + 1, high)


@compiled(error_model="numpy")
def evaluate(
    profile: Profile, calendar: Calendar, grid: QualityGrid, sample: Sample, summed: bool
) -> Evaluation:
    """The likelihood of every contract, with or without claims, over its own observation.

    Args:
        profile: The process.
        calendar: Its level by period.
        grid: The law of the quality.
        sample: The contracts and their reports.
        summed: Whether to add the contracts' scores up into one row.

    Returns:
        The log-likelihoods, their scores, and what each history tells of its contract.
    """
    size, prelude = len(sample.rate), sample.prelude
    width = _columns(profile, 0)[3] + len(calendar.levels)
    found = Evaluation(
        np.zeros(size),
        np.zeros(size),
        np.zeros((1 if summed else size, width)),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
    )
    most = (np.diff(sample.first) + np.diff(prelude.first)).max()
    notes, shares, spontaneous = np.empty((6, most)), np.empty(most), np.empty(most)
    weights, work, own_score = np.empty(len(grid.value)), np.empty(len(grid.value)), np.empty(width)
    for i in range(size):
        times = sample.times[sample.first[i] : sample.first[i + 1]]
        score, group, rate = found.score[0 if summed else i], sample.group[i], sample.rate[i]
        first_h, at_alpha, at_beta, first_level = _columns(profile, group)
        alpha, beta = profile.alpha[group], profile.beta[group]
        watch = _Watch(group, rate, sample.origin[i], sample.entry[i], sample.observed[i])

        # The integrals of the two parts of the intensity.
        own_score[:] = 0
        exposure, hidden = _baseline(profile, calendar, watch, own_score), 0.0
        if prelude.hidden[i] > 0:
            start = rate * prelude.hidden[i]
            area, hidden = _sweep(profile, calendar, watch, times[:0], start, notes, own_score)
            exposure += area
        total = excited = 0.0
        carried = prelude.excited[i] / calendar.levels[0]
        if len(times) or carried > 0:
            area, excited = _sweep(profile, calendar, watch, times, carried, notes, score)
            total -= area

        # The intensity at each report, for Z = 1.
        for j in range(len(times)):
            step = int(notes[_STEP, j])
            gain, own = alpha * profile.excitation[step], profile.baseline[step]
            if prelude.hidden[i] > 0:
                own += gain * prelude.hidden[i] * math.exp(-beta * (times[j] - sample.entry[i]))
            intensity = rate * own + gain * notes[_EXCITED, j]
            shares[j], spontaneous[j] = rate * own / intensity, profile.baseline[step] / own
            total += math.log(calendar.levels[int(notes[_PERIOD, j])] * intensity)

        # Z is integrated out, with the evidence of the prelude.
        reports = len(times)
        for j in range(prelude.first[i], prelude.first[i + 1]):
            shares[reports] = prelude.shares[j]
            reports += 1
        evidence = exposure + prelude.exposure[i]
        level = grid_level(reports + grid.precision)
        low, high = grid.first[level], grid.first[level + 1]
        if level >= _NARROWED_LEVEL and high > low + 1:
            low, high = _nodes(grid, level, evidence, shares[:reports], weights, work)
        value = grid.value[low:high]
        found.log_likelihood[i] = total + _posterior(
            value, grid.log_weight[low:high], evidence, shares[:reports], weights, work
        )
        mean = square = 0.0
        for q in range(high - low):
            mean += weights[q] * value[q]
            square += weights[q] * value[q] ** 2
            score[first_level - 1] += weights[q] * grid.slope[low + q]
        found.quality_mean[i], found.quality_variance[i] = mean, max(0.0, square - mean**2)
        found.excited[i] = excited + mean * hidden

        # Each score is the reports put down to a parameter, less those expected of it.
        found.rate_score[i] = -mean * exposure
        for column in range(width):
            score[column] += mean * own_score[column]
        for j in range(len(times)):
            child = 0.0
            for q in range(high - low):
                child += weights[q] * (1 - shares[j]) / (1 + shares[j] * (value[q] - 1))
            orphan = (1 - child) * (1 - spontaneous[j])  # the child of a report never recorded
            step, notes[_CHILD, j] = int(notes[_STEP, j]), child
            found.rate_score[i] += 1 - child
            score[step] += 1 - child - orphan
            score[first_h + step] += child + orphan
            score[at_alpha] += child + orphan
            score[at_beta] -= beta * (
                child * notes[_LAG, j] + orphan * (times[j] - sample.entry[i])
            )
            score[first_level + int(notes[_PERIOD, j])] += 1
        if len(times):
            _weight_scores(beta, calendar.levels, times, notes, score[first_level:])
        if carried > 0:
            # Those reports weigh 1 / L too: the first L takes off their children, less those due.
            due = _sweep(profile, calendar, watch, times[:0], carried, notes, own_score)[0]
            score[first_level] += due
            for j in range(len(times)):
                left = carried * math.exp(-beta * (times[j] - sample.entry[i]))
                if left > 0:
                    score[first_level] -= notes[_CHILD, j] * left / notes[_EXCITED, j]
    return found
