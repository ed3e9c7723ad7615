"""The reports that a Hawkes model expects of a contract, given at each moment only its past.

The hidden quality is filtered: its law is updated at each report and by each silence, and never
by what comes later. Reports less this compensator are then a martingale under the model.
"""

import math

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes import step_at
from decennale.laws.hawkes_likelihood import Sample
from decennale.laws.hawkes_profile import Profile
from decennale.laws.quality import COARSEST, LEVELS, QualityGrid

_NEGLIGIBLE = -25.0  # in the log of a weight


@compiled(error_model="numpy")
def _nodes(grid: QualityGrid, reports: int, exposure: float, value: Floats, logs: Floats) -> int:
    """Note the qualities that can matter to this history and their log-weights; count them."""
    level = size = 0
    while level < LEVELS - 1 and (COARSEST / 2**level) ** 2 * (reports + grid.precision) > 1:
        level += 1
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
    profile: Profile, grid: QualityGrid, sample: Sample, first: Ints, ages: Floats
) -> tuple[Floats, Floats]:
    """The compensator at each report, and at the rising ``ages[first[i]:first[i + 1]]``.

    Between reports, its spontaneous part is minus the log of the chance of silence.
    """
    edges, last = profile.edges, len(profile.baseline) - 1
    at_reports, at_ages = np.zeros(len(sample.times)), np.zeros(len(ages))
    whole, all_values, all_logs = 0.0, np.zeros(len(grid.value)), np.zeros(len(grid.value))
    for step in range(last + 1):
        whole += profile.baseline[step] * (edges[step + 1] - edges[step])
    for i in range(len(sample.rate)):
        report, reports, asked = sample.first[i], sample.first[i + 1], first[i]
        alpha, beta = profile.alpha[sample.group[i]], profile.beta[sample.group[i]]
        size = _nodes(grid, reports - report, sample.rate[i] * whole, all_values, all_logs)
        value, logs = all_values[:size], all_logs[:size]
        age = exposure = excited = total = 0.0
        step, mass = 0, _log_mass(value, logs, exposure)
        while report < reports or asked < first[i + 1]:
            stop = sample.times[report] if report < reports else math.inf
            stop = min(stop, ages[asked]) if asked < first[i + 1] else stop
            while age < stop:
                until = min(stop, edges[step + 1]) if step < last else stop
                exposure += sample.rate[i] * profile.baseline[step] * (until - age)
                faded = -excited * math.expm1(-beta * (until - age))
                total += alpha * profile.excitation[step] * faded / beta
                age, excited, step = until, excited - faded, step_at(edges, until, step)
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
                spontaneous = sample.rate[i] * profile.baseline[step]
                induced = alpha * profile.excitation[step] * excited
                for q in range(size):
                    logs[q] += (report - tied) * math.log(value[q] * spontaneous + induced + 1e-300)
                excited, mass = excited + report - tied, _log_mass(value, logs, exposure)
    return at_reports, at_ages
