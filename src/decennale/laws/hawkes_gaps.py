"""Hawkes processes through a time when only some reports were recorded.

A missing report excites later ones all the same. So S jumps at each recorded report, and takes
the mean inflow of the others, where p is the share recorded:

    S' = (1 - p) * (Z * rate * b + alpha * h * S) - beta * S

S stays linear in the site's quality Z, and its mean is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes_profile import Prelude, Profile, step_at

_MOST_GROWTH = 2.0  # in the log of S within a month, so that a wild trial fit stays finite


class Gap(NamedTuple):
    """From age ``start[i]`` to ``stop[i]``, contract i records ``times[first[i]:first[i + 1]]``.

    ``recorded[k]`` is the share recorded in month k back from ``stop``, and the last one that of
    all earlier months. ``level`` is the calendar's in that time.
    """

    start: Floats
    stop: Floats
    first: Ints
    times: Floats
    recorded: Floats
    level: float


@compiled(error_model="numpy")
def cross(profile: Profile, group: Ints, rate: Floats, gap: Gap, initial: Floats) -> Prelude:
    """Carry each contract through a gap.

    Args:
        profile: The process.
        group: Of each contract.
        rate: Of each contract, for a quality of 1.
        gap: When records were incomplete, and what they hold.
        initial: Each contract's S at the start of the gap.

    Returns:
        S at the end of the gap, and what the recorded reports tell of Z.
    """
    size, edges = len(rate), profile.edges
    found = Prelude(
        initial.copy(), np.zeros(size), np.zeros(size), gap.first, np.zeros(len(gap.times))
    )
    for i in range(size):
        alpha, beta = profile.alpha[group[i]], profile.beta[group[i]]
        age, report, step = gap.start[i], gap.first[i], 0
        month = max(math.ceil(12 * (gap.stop[i] - age)) - 1, 0)
        excited, hidden = initial[i], 0.0
        while True:
            step = step_at(edges, age, step)
            baseline, gain = profile.baseline[step], alpha * profile.excitation[step]
            tied, own = report, rate[i] * (baseline + gain * hidden)
            while report < gap.first[i + 1] and gap.times[report] <= age:
                found.shares[report] = own / (own + gain * excited)
                report += 1
            excited += (report - tied) / gap.level
            if age >= gap.stop[i]:
                break
            while gap.stop[i] - month / 12 <= age:
                month -= 1
            until = gap.stop[i] - month / 12
            if step < len(edges) - 2:
                until = min(until, edges[step + 1])
            if report < gap.first[i + 1]:
                until = min(until, gap.times[report])
            span, share = until - age, gap.recorded[min(month, len(gap.recorded) - 1)]
            growth = min(((1 - share) * gain - beta) * span, _MOST_GROWTH)
            rise = math.expm1(growth)
            inflow = (1 - share) * baseline * span * (rise / growth if growth else 1.0)
            before, hidden = hidden, hidden * (1 + rise) + inflow
            mean_rate = rate[i] * (baseline + gain * (before + hidden) / 2)
            found.exposure[i] += share * gap.level * mean_rate * span
            excited, age = excited * (1 + rise), until
        found.excited[i], found.hidden[i] = excited, hidden
    return found
