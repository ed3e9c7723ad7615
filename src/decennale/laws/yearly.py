"""Yearly claim counts that depend on last year's claims and on the claims to date.

The two past counts live on a grid: whole numbers at first, then ever wider steps up to a cap.
A count between two points goes to one of them at random, with the odds that keep its mean. The
chain so defined is small enough to carry its whole law forward, and the draws follow the same.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import Arrivals

_NEGLIGIBLE = 1e-11
_GROWTH = 1.15  # rounding to wider steps adds noise that the regressions turn into bias


class Grid(NamedTuple):
    """The count ``n`` goes to point ``below[n]``, or with chance ``rise[n]`` to the next."""

    points: Ints
    below: Ints
    rise: Floats


def count_grid(cap: int) -> Grid:
    points = [0, 1]
    while points[-1] < cap:
        points.append(max(points[-1] + 1, int(_GROWTH * points[-1])))
    position = np.interp(np.arange(points[-1] + 1), points, np.arange(len(points)))
    below = np.minimum(position.astype(np.int64), len(points) - 2)
    return Grid(np.array(points), below, position - below)


class Rates(NamedTuple):
    """In year ``y`` and state ``(l, t)``, the rate is ``base[y] * last[r, l] * total[r, t]``.

    ``r`` is ``rule[y]``. ``dispersion[r]`` is 0 for a Poisson law, 1 / size for a negative
    binomial and -1 / trials for a binomial, whose odds are then rate / trials.
    """

    base: Floats
    rule: Ints
    last: Floats
    total: Floats
    dispersion: Floats


class Schedule(NamedTuple):
    """Contract ``i`` has the years ``first[i]:first[i + 1]`` ahead of it.

    Within a year, reports are spread like the piecewise linear ``cumulative`` over ``edges``.
    """

    first: Ints
    age: Floats
    end: Floats
    last: Ints
    total: Ints
    edges: Floats
    cumulative: Floats


@dataclass(frozen=True)
class YearlyArrivals(Arrivals):
    """With ``odds`` of any claim in the year, ``counts`` is truncated at zero."""

    grid: Grid
    schedule: Schedule
    counts: Rates
    odds: Rates | None

    def expected(self, rows: slice, months: int) -> Floats:
        contracts, years = np.arange(*rows.indices(len(self.schedule.age))), math.ceil(months / 12)
        means = _by_year(self.grid, self.schedule, self.counts, self.odds, contracts, years)
        return _by_month(self.schedule, contracts, means, months)

    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        counts = _draw_counts(rng, self.grid, self.schedule, self.counts, self.odds)
        return _draw_times(rng, self.schedule, counts)


@compiled(error_model="numpy")
def _start(rate: float, dispersion: float, truncated: bool) -> tuple[int, float, float, float]:
    """The first count that matters, its probability, the law's q and its mean.

    Probabilities then follow p(n + 1) = p(n) * q * (1 + dispersion * n) / (n + 1).
    """
    q = rate / (1 + max(dispersion, 0.0) * rate)
    mean = rate / (1 - min(dispersion, 0.0) * rate)
    log_zero = -rate if dispersion == 0 else -math.log1p(abs(dispersion) * rate) / abs(dispersion)
    low = 0
    if mean > 64:
        low = int(mean - 8 * math.sqrt(mean * (1 + dispersion * mean)))
    if low > 1:
        # Far from zero, where the probability of zero would underflow.
        log_p = log_zero + low * math.log(q) - math.lgamma(low + 1)
        if dispersion != 0:
            log_p += np.log1p(dispersion * np.arange(low)).sum()
        return low, math.exp(log_p), q, mean
    if truncated:
        positive = -math.expm1(log_zero)
        return 1, math.exp(log_zero) * q / positive, q, mean / positive
    return 0, math.exp(log_zero), q, mean


@compiled(inline="always")
def _place(grid: Grid, law: Floats, last: int, total: int, mass: float) -> None:
    last, total = min(last, len(grid.below) - 1), min(total, len(grid.below) - 1)
    row, column, up, right = grid.below[total], grid.below[last], grid.rise[total], grid.rise[last]
    law[row, column] += mass * (1 - up) * (1 - right)
    law[row, column + 1] += mass * (1 - up) * right
    law[row + 1, column] += mass * up * (1 - right)
    law[row + 1, column + 1] += mass * up * right


@compiled(error_model="numpy")
def _by_year(
    grid: Grid, schedule: Schedule, counts: Rates, odds: Rates | None, contracts: Ints, years: int
) -> Floats:
    """Carry each contract's law of (claims to date, last year's claims) from year to year."""
    size, cap = len(grid.points), len(grid.below) - 1
    means, inverse = np.zeros((len(contracts), years)), 1 / np.arange(1, cap + 2)
    law, following, mixed = np.zeros((size, size)), np.zeros((size, size)), np.zeros(cap + 1)
    for row, i in enumerate(contracts):
        first = schedule.first[i]
        stop = min(schedule.first[i + 1], first + years)
        following[:] = 0
        _place(grid, following, schedule.last[i], schedule.total[i], 1.0)
        for year in range(first, stop):
            law, following, rule = following, law, counts.rule[year]
            following[:] = 0
            dispersion = counts.dispersion[rule]
            for total in range(size):
                highest = -1
                for last in range(min(total + 2, size)):  # rounding can put it a point above
                    mass = law[total, last]
                    if mass < _NEGLIGIBLE:
                        continue
                    if odds is not None:
                        own = odds.rule[year]
                        ratio = odds.base[year] * odds.last[own, last] * odds.total[own, total]
                        mixed[0] += mass / (1 + ratio)
                        mass *= ratio / (1 + ratio)
                    rate = counts.base[year] * counts.last[rule, last] * counts.total[rule, total]
                    n, p, q, mean = _start(rate, dispersion, odds is not None)
                    means[row, year - first] += mass * mean
                    if year + 1 == stop:
                        continue
                    p *= mass
                    while n < cap and (p > _NEGLIGIBLE or n < mean):
                        mixed[n] += p
                        mass -= p
                        p *= q * (1 + dispersion * n) * inverse[n]
                        n += 1
                    mixed[min(n, cap)] += mass
                    highest = max(highest, min(n, cap))
                for n in range(highest + 1):
                    _place(grid, following, n, grid.points[total] + n, mixed[n])
                    mixed[n] = 0
                mixed[0] = 0
    return means


@compiled(error_model="numpy")
def _by_month(schedule: Schedule, contracts: Ints, means: Floats, months: int) -> Floats:
    counts, twelfths = np.zeros((len(contracts), months)), np.arange(13) / 12
    for row, i in enumerate(contracts):
        for year in range(min(schedule.first[i + 1] - schedule.first[i], means.shape[1])):
            ages = np.minimum(schedule.age[i] + year + twelfths, schedule.end[i])
            levels = np.interp(ages, schedule.edges, schedule.cumulative)
            for month in range(min(12, months - 12 * year)):
                share = (levels[month + 1] - levels[month]) / (levels[12] - levels[0])
                counts[row, 12 * year + month] = means[row, year] * share
    return counts


@compiled(inline="always")
def _round(rng: np.random.Generator, below: Ints, rise: Floats, count: int) -> int:
    count = min(count, len(below) - 1)
    return int(below[count] + (rise[count] > 0 and rng.random() < rise[count]))


@compiled(error_model="numpy")
def _draw_counts(
    rng: np.random.Generator, grid: Grid, schedule: Schedule, counts: Rates, odds: Rates | None
) -> Ints:
    drawn, below, rise = np.zeros(len(counts.base), dtype=np.int64), grid.below, grid.rise
    for i in range(len(schedule.age)):
        if schedule.first[i] == schedule.first[i + 1]:
            continue
        last = _round(rng, below, rise, schedule.last[i])
        total = _round(rng, below, rise, schedule.total[i])
        for year in range(schedule.first[i], schedule.first[i + 1]):
            rule, u = counts.rule[year], rng.random()
            rate = counts.base[year] * counts.last[rule, last] * counts.total[rule, total]
            if odds is None:
                quiet = u < 1 - rate  # most years, and it spares an exponential
            else:
                own = odds.rule[year]
                ratio = odds.base[year] * odds.last[own, last] * odds.total[own, total]
                quiet, u = u * (1 + ratio) < 1, (u * (1 + ratio) - 1) / ratio
            last = 0
            if quiet:
                continue
            dispersion = counts.dispersion[rule]
            n, p, q, mean = _start(rate, dispersion, odds is not None)
            while u >= p and (p > 1e-18 or n < mean):
                u -= p
                p *= q * (1 + dispersion * n) / (n + 1)
                n += 1
            drawn[year] = n
            last = _round(rng, below, rise, n)
            total = _round(rng, below, rise, grid.points[total] + n)
    return drawn


@compiled(inline="always")
def _through(x: float, xs: Floats, ys: Floats) -> float:
    """``np.interp`` for one number, which numba would wrap in arrays."""
    j = min(max(int(np.searchsorted(xs, x)), 1), len(xs) - 1)
    return float(ys[j - 1] + (x - xs[j - 1]) * (ys[j] - ys[j - 1]) / (xs[j] - xs[j - 1]))


@compiled(error_model="numpy")
def _draw_times(rng: np.random.Generator, schedule: Schedule, counts: Ints) -> tuple[Ints, Floats]:
    contract, time = np.empty(counts.sum(), dtype=np.int64), np.empty(counts.sum())
    edges, cumulative, done = schedule.edges, schedule.cumulative, 0
    for i in range(len(schedule.age)):
        for year in range(schedule.first[i], schedule.first[i + 1]):
            if counts[year] == 0:
                continue
            age = schedule.age[i] + year - schedule.first[i]
            low = _through(age, edges, cumulative)
            width = _through(min(age + 1, schedule.end[i]), edges, cumulative) - low
            for _ in range(counts[year]):
                born = _through(low + width * rng.random(), cumulative, edges)
                contract[done], time[done] = i, max(born - schedule.age[i], 0.0)
                done += 1
    return contract, time
