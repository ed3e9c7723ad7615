"""The likelihood of stepped Hawkes processes with a hidden quality, and its gradient."""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes import step_at
from decennale.laws.hawkes_profile import Profile
from decennale.laws.quality import COARSEST, LEVELS, QualityGrid


class Sample(NamedTuple):
    """Contract i is watched up to ``observed[i]`` and reports ``times[first[i]:first[i + 1]]``."""

    group: Ints
    rate: Floats
    observed: Floats
    first: Ints
    times: Floats


class Evaluation(NamedTuple):
    """One entry for each contract, but for ``score``, which may be summed over them.

    Scores are derivatives in the logs of: the contract's rate (``rate_score``); then b by step,
    h by step, alpha and beta by group, and the variance of the quality (columns of ``score``).
    """

    log_likelihood: Floats
    rate_score: Floats
    score: Floats
    quality_mean: Floats
    quality_variance: Floats
    excited: Floats


@compiled(error_model="numpy")
def _sweep(
    profile: Profile, group: int, times: Floats, until: float, reports: Floats, score: Floats
) -> tuple[float, float]:
    """Walk one history; return the integral of its excitation and the S left at the end.

    Notes each report's step, excited intensity and mean lag in ``reports``, and takes the
    integral's derivatives off ``score``. Reports of one instant do not excite each other.
    """
    edges, steps, groups = profile.edges, len(profile.baseline), len(profile.alpha)
    alpha, beta = profile.alpha[group], profile.beta[group]
    age, step, report = times[0], 0, 0
    excited = lagged = integral = 0.0
    while True:
        step = step_at(edges, age, step)
        gain, tied = alpha * profile.excitation[step], report
        while report < len(times) and times[report] <= age:
            reports[0, report], reports[1, report] = step, gain * excited
            reports[2, report] = lagged / excited if excited > 0 else 0.0
            report += 1
        excited += report - tied
        if age >= until:
            return integral, excited
        following = min(until, edges[step + 1]) if step < steps - 1 else until
        if report < len(times):
            following = min(following, times[report])
        span = following - age
        decay = math.exp(-beta * span)
        area = (1 - decay) / beta
        piece = gain * excited * area
        integral += piece
        score[steps + step] -= piece
        score[2 * steps + group] -= piece
        score[2 * steps + groups + group] += gain * (
            beta * lagged * area + excited * (area - span * decay)
        )
        excited, lagged, age = excited * decay, (lagged + span * excited) * decay, following


@compiled(error_model="numpy")
def _posterior(
    value: Floats, log_weight: Floats, exposure: float, shares: Floats, out: Floats, work: Floats
) -> float:
    """Fill ``out`` with the posterior weights of the nodes; return the log of their mass.

    ``shares`` is the baseline's part in the intensity at each report, for a quality of 1.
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
def evaluate(profile: Profile, grid: QualityGrid, sample: Sample, summed: bool) -> Evaluation:
    """Every contract counts, with or without claims, to the end of its own observation."""
    size, steps, groups = len(sample.rate), len(profile.baseline), len(profile.alpha)
    found = Evaluation(
        np.zeros(size),
        np.zeros(size),
        np.zeros((1 if summed else size, 2 * steps + 2 * groups + 1)),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
    )
    most = np.diff(sample.first).max()
    reports, shares, exposures = np.empty((3, most)), np.empty(most), np.empty(steps)
    weights, work = np.empty(len(grid.value)), np.empty(len(grid.value))
    for i in range(size):
        times = sample.times[sample.first[i] : sample.first[i + 1]]
        score, group, until = found.score[0 if summed else i], sample.group[i], sample.observed[i]
        exposure = total = 0.0
        for step in range(steps):
            span = max(0.0, min(until, profile.edges[step + 1]) - profile.edges[step])
            exposures[step] = sample.rate[i] * profile.baseline[step] * span
            exposure += exposures[step]
        if len(times):
            integral, found.excited[i] = _sweep(profile, group, times, until, reports, score)
            total -= integral
        for j in range(len(times)):
            spontaneous = sample.rate[i] * profile.baseline[int(reports[0, j])]
            shares[j] = spontaneous / (spontaneous + reports[1, j])
            total += math.log(spontaneous + reports[1, j])
        level = 0
        while level < LEVELS - 1 and (COARSEST / 2**level) ** 2 * (len(times) + grid.precision) > 1:
            level += 1
        low, high = grid.first[level], grid.first[level + 1]
        value = grid.value[low:high]
        found.log_likelihood[i] = total + _posterior(
            value, grid.log_weight[low:high], exposure, shares[: len(times)], weights, work
        )
        mean = square = 0.0
        for q in range(high - low):
            mean += weights[q] * value[q]
            square += weights[q] * value[q] ** 2
            score[-1] += weights[q] * grid.slope[low + q]
        found.quality_mean[i], found.quality_variance[i] = mean, max(0.0, square - mean**2)
        found.rate_score[i] = -mean * exposure
        for step in range(steps):
            score[step] -= mean * exposures[step]
        for j in range(len(times)):
            child = 0.0
            for q in range(high - low):
                child += weights[q] * (1 - shares[j]) / (1 + shares[j] * (value[q] - 1))
            step = int(reports[0, j])
            found.rate_score[i] += 1 - child
            score[step] += 1 - child
            score[steps + step] += child
            score[2 * steps + group] += child
            score[2 * steps + groups + group] -= child * profile.beta[group] * reports[2, j]
    return found
