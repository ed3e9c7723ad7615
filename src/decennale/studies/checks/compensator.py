"""The reports that a Hawkes model expects of a contract, given at each moment only its past.

The hidden quality is filtered: its law is updated at each report and by each silence, and never
by what comes later. Reports less this compensator are then a martingale under the model.
"""

import math

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes_profile import Calendar, Profile, Sample, piece_at
from decennale.laws.quality import QualityGrid, grid_level

_NEGLIGIBLE = -25.0  # in the log of a weight


@compiled(error_model="numpy")
def _nodes(grid: QualityGrid, reports: int, exposure: float, value: Floats, logs: Floats) -> int:
    """Note the qualities that can matter to this history and their log-weights; count them."""
    level, size = grid_level(reports + grid.precision), 0
    for node in range(grid.first[level], grid.first[level + 1]):
        quality = grid.value[node]
        # The most that any part of the history can favour this quality over a quality of 1.
        favour = reports * math.log(quality) if quality > 1 else (1 - quality) * exposure
        if grid.log_weight[node] + favour > _NEGLIGIBLE:
            value[size], logs[size] = quality, grid.log_weight[node]
            size += 1
    return size


@compiled
def _log_mass(value: Floats, logs: Floats, exposure: float) -> float:
    top, mass = -math.inf, 0.0
    for q in range(len(value)):
        top = max(top, logs[q] - value[q] * exposure)
    for q in range(len(value)):
        gap = logs[q] - value[q] * exposure - top
        if gap > _NEGLIGIBLE:
            mass += math.exp(gap)
    return top + math.log(mass)


@compiled(error_model="numpy")
def compensate(
    profile: Profile,
    calendar: Calendar,
    grid: QualityGrid,
    sample: Sample,
    first: Ints,
    ages: Floats,
) -> tuple[Floats, Floats]:
    """The reports expected of each contract from its entry on.

    Between reports, the part that goes with the quality is minus the log of the chance of silence.

    Args:
        profile: The process.
        calendar: Its level by period.
        grid: The law of the quality.
        sample: The contracts and their reports.
        first: Contract i is asked about at ``ages[first[i]:first[i + 1]]``.
        ages: Rising for each contract.

    Returns:
        The compensator at each report, and at each of ``ages``.
    """
    edges, changes, prelude = profile.edges, calendar.changes, sample.prelude
    at_reports, at_ages = np.zeros(len(sample.times)), np.zeros(len(ages))
    all_values, all_logs = np.zeros(len(grid.value)), np.zeros(len(grid.value))
    whole = calendar.levels.max() * (profile.baseline * np.diff(edges)).sum()
    for i in range(len(sample.rate)):
        report, reports, asked = sample.first[i], sample.first[i + 1], first[i]
        alpha, beta = profile.alpha[sample.group[i]], profile.beta[sample.group[i]]
        carried = prelude.shares[prelude.first[i] : prelude.first[i + 1]]
        most = sample.rate[i] * whole + prelude.exposure[i]
        size = _nodes(grid, reports - report + len(carried), most, all_values, all_logs)
        value, logs = all_values[:size], all_logs[:size]
        for share in carried:
            for q in range(size):
                logs[q] += math.log(1 + share * (value[q] - 1))
        age, exposure, total = sample.entry[i], prelude.exposure[i], 0.0
        excited = prelude.excited[i] / calendar.levels[0]
        hidden = sample.rate[i] * prelude.hidden[i]
        step, period, end = piece_at(edges, changes, sample.origin[i], age, 0, 0)
        mass = _log_mass(value, logs, exposure)
        while report < reports or asked < first[i + 1]:
            stop = sample.times[report] if report < reports else math.inf
            stop = min(stop, ages[asked]) if asked < first[i + 1] else stop
            while age < stop:
                span, level = min(stop, end) - age, calendar.levels[period]
                faded = -math.expm1(-beta * span)
                brood = level * alpha * profile.excitation[step] * faded / beta
                exposure += level * sample.rate[i] * profile.baseline[step] * span + hidden * brood
                total += excited * brood
                age, excited, hidden = min(stop, end), excited * (1 - faded), hidden * (1 - faded)
                step, period, end = piece_at(edges, changes, sample.origin[i], age, step, period)
            before, mass = mass, _log_mass(value, logs, exposure)
            total += before - mass
            while asked < first[i + 1] and ages[asked] <= stop:
                at_ages[asked] = total
                asked += 1
            tied = report
            while report < reports and sample.times[report] <= stop:
                at_reports[report] = total
                report += 1
            if report > tied:
                gain = alpha * profile.excitation[step]
                own = sample.rate[i] * profile.baseline[step] + gain * hidden
                for q in range(size):
                    logs[q] += (report - tied) * math.log(value[q] * own + gain * excited + 1e-300)
                excited += (report - tied) / calendar.levels[period]
                mass = _log_mass(value, logs, exposure)
    return at_reports, at_ages
