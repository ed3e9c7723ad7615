"""How far the first years of a late history can be trusted as levels of the calendar.

Their reports are partly set off by earlier ones that the book lacks, and the fit puts in the mean
of those. Where the model's memory is not quite the book's, the first years' levels take up the
gap, which would pass for a trend.
"""

from collections.abc import Sequence

import numpy as np

from decennale.laws.arrays import Floats
from decennale.laws.hawkes_profile import Calendar, Profile, Sample

# Relative error of the excitation that the time before the start leaves: set on simulated books.
PAST_ERROR = 0.25


def inherited_shares(
    profile: Profile, calendar: Calendar, samples: Sequence[Sample], ends: Floats
) -> Floats:
    """The share of each year's reports that reports before the start set off directly.

    A contract that enters with S adds L * alpha * h * S * exp(-beta * t) to its rate at time t.

    Args:
        profile: The fitted process.
        calendar: Its level in each year.
        samples: The contracts, with the preludes of that process.
        ends: The calendar time at which each year ends.
    """
    inherited, reports = np.zeros((2, len(ends)))
    for sample in samples:
        left = sample.prelude.excited / calendar.levels[0] + sample.rate * sample.prelude.hidden
        rows = np.flatnonzero(left > 0)
        group, entry = sample.group[rows], sample.entry[rows]
        step = np.searchsorted(profile.edges[1:-1], entry, side="right")
        beta = profile.beta[group]
        brood = profile.alpha[group] * profile.excitation[step] * left[rows] / beta
        ages = np.clip(ends[:, None] - sample.origin[rows], entry, sample.observed[rows])
        inherited += np.diff(-np.expm1(-beta * (ages - entry)) @ brood, prepend=0)
        dates = np.repeat(sample.origin, np.diff(sample.first)) + sample.times
        reports += np.bincount(np.searchsorted(ends[:-1], dates), minlength=len(ends))
    return np.minimum(calendar.levels * inherited / np.maximum(reports, 1), 1)
