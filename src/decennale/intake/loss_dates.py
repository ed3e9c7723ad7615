"""The time that a file of losses really covers.

A yearly count divides by that time, so one mistyped date, or years that were never extracted,
would lower every premium. Both show as stretches far emptier than chance allows.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from decennale.laws.arrays import Bools, Ints

# A stretch is unaccounted for if Poisson counts at the rest's rate leave it this empty less often.
_BY_CHANCE = 1e-4
# Stray dates are few, lie at least this far out, and come at under this share of the usual rate.
_MOST_STRAY_SHARE = 0.02
_LEAST_STRAY_MONTHS = 6
_STRAY_RATE = 0.1


@dataclass(frozen=True, eq=False)
class Coverage:
    """What the dates of the losses say.

    Attributes:
        is_stray: By loss, whether its date lies far outside the others'.
        months: The months covered, counted from January 1970.
        missing_years: Years with no loss that chance does not explain. They are not covered.
        quiet_years: Years with no loss that it does explain. They are covered.
    """

    is_stray: Bools
    months: Ints
    missing_years: tuple[int, ...]
    quiet_years: tuple[int, ...]

    @property
    def years(self) -> float:
        return len(self.months) / 12

    @property
    def whole_years(self) -> Ints:
        years, months = np.unique(1970 + self.months // 12, return_counts=True)
        return np.asarray(years[months == 12])


def find_coverage(months: Ints, length: int) -> Coverage:
    """Set stray dates and missing years apart.

    Args:
        months: Of each loss, counted from January 1970.
        length: The months that a date stands for: 12 where only the year is known, else 1.

    Returns:
        The coverage, from the first date that is no stray to the end of the last.
    """
    is_stray = np.zeros(len(months), np.bool_)
    while True:
        rest = months[~is_stray]
        first, last = _first_usual(rest, length), -_first_usual(-rest, length)
        if (first, last) == (rest.min(), rest.max()):
            break
        is_stray |= (months < first) | (months > last)
    covered = np.arange(first, last + length)
    seen = np.unique(rest // 12)
    missing: list[int] = []
    quiet: list[int] = []
    gaps = [np.arange(one + 1, other) for one, other in pairwise(seen)]
    for gap in sorted(filter(len, gaps), key=len, reverse=True):
        without = covered[~np.isin(covered // 12, gap)]
        if np.exp(-len(rest) / len(without) * 12 * len(gap)) < _BY_CHANCE:
            covered = without
            missing += (1970 + gap).tolist()
        else:
            quiet += (1970 + gap).tolist()
    return Coverage(is_stray, covered, tuple(sorted(missing)), tuple(sorted(quiet)))


def _first_usual(months: Ints, length: int) -> int:
    """The month from which losses come at their usual rate: the first, if none is a stray."""
    dates, counts = np.unique(months, return_counts=True)
    before, reach = np.cumsum(counts) - counts, dates - dates[0]
    expected = (len(months) - before) / (dates[-1] - dates + length) * reach
    is_few = before <= max(2, _MOST_STRAY_SHARE * len(months))
    is_few[1:2] |= reach[1:2] > 12  # a placeholder date may stand on any number of rows
    is_cut = is_few & (before < len(months) / 2) & (reach >= _LEAST_STRAY_MONTHS)
    is_cut &= (before < _STRAY_RATE * expected) & (special.pdtr(before, expected) < _BY_CHANCE)
    # Of the possible cuts, the most likely under one rate before it and another after.
    after = len(months) - before
    likelihood = special.xlogy(before, before / np.maximum(reach, 1))
    likelihood += after * np.log(after / (dates[-1] - dates + length))
    return int(dates[np.where(is_cut, likelihood, -np.inf).argmax()])
