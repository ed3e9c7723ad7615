"""Hawkes processes with steps of age, continued from a history.

At age t the intensity is ``rate * b(t) + alpha * h(t) * S(t)``, where S(t) adds up
``exp(-beta * (t - t_i))`` over earlier reports.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.optimize import brentq

from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import Arrivals

_EXPLODED = 1e30  # an exploding process stays finite, so that it can be reported


class Profile(NamedTuple):
    """b and h on the steps between ``edges``; alpha and beta for each group, in 1 / year."""

    edges: Floats
    baseline: Floats
    excitation: Floats
    alpha: Floats
    beta: Floats


class States(NamedTuple):
    """Each contract at the valuation. Its rate is gamma with that mean and squared variation."""

    group: Ints
    age: Floats
    end: Floats
    rate: Floats
    dispersion: Floats
    excited: Floats


@dataclass(frozen=True)
class HawkesArrivals(Arrivals):
    profile: Profile
    states: States

    def expected(self, rows: slice, months: int) -> Floats:
        return self.expected_by_period(rows, months, 1 / 12)

    def expected_by_period(self, rows: slice, periods: int, length: float) -> Floats:
        states = States(*(values[rows] for values in self.states))  # type: ignore[arg-type]
        return _expected(self.profile, states, periods, length)

    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        profile = self.profile
        cumulative = np.concatenate(([0.0], np.cumsum(profile.baseline * np.diff(profile.edges))))
        highest = np.maximum.accumulate(profile.excitation[::-1])[::-1].copy()
        start = rng.bit_generator.state
        room = 2 * len(self.states.age) + 65_536
        while True:
            contract, time = np.empty(room, dtype=np.int64), np.empty(room)
            count = _draw(rng, profile, self.states, cumulative, highest, contract, time)
            if count >= 0:
                return contract[:count], time[:count]
            # Replaying the same numbers keeps the size of the arrays from biasing the count.
            rng.bit_generator.state = start
            room *= 4


def extended(profile: Profile, rates: Floats, shape: Floats) -> Profile:
    """Scale b and h on the last steps, so that the mean claim rate there follows ``shape``.

    The shape is relative to the step before them, and the mean is over groups whose summed
    ``rates`` are given. Extending b alone would let an excitation learned on young contracts
    compound for years.
    """
    baseline, excitation = profile.baseline.copy(), profile.excitation.copy()
    result, last = profile._replace(baseline=baseline, excitation=excitation), -len(shape) - 1
    months, zeros = np.round(12 * profile.edges).astype(int), np.zeros(len(rates))
    new = States(np.arange(len(rates)), zeros, zeros + np.inf, rates, zeros, zeros)

    def gap(scale: float, step: int, target: float) -> float:
        baseline[step], excitation[step] = scale * baseline[last], scale * excitation[last]
        return float(
            _expected(result, new, months[step], 1 / 12)[:, months[step - 1] :].mean() - target
        )

    level = gap(1, last, 0)
    for step, relative in enumerate(shape, start=last + 1):
        high = 1.0
        while gap(high, step, level * relative) < 0:
            high *= 2
        gap(brentq(gap, 0, high, args=(step, level * relative), xtol=1e-14), step, 0)
    return result


@njit(cache=True, nogil=True, inline="always")
def step_at(edges: Floats, age: float, step: int) -> int:
    """The step that holds ``age``, sought from an earlier one."""
    while step < len(edges) - 2 and edges[step + 1] <= age:
        step += 1
    return step


@njit(cache=True, nogil=True)
def _expected(profile: Profile, states: States, periods: int, length: float) -> Floats:
    """Within a step the mean of S follows S' = inflow + growth * S, which has a closed form."""
    counts = np.zeros((len(states.age), periods))
    edges = profile.edges
    for i in range(len(states.age)):
        age, end, excited = states.age[i], min(states.end[i], edges[-1]), states.excited[i]
        alpha, beta = profile.alpha[states.group[i]], profile.beta[states.group[i]]
        step = period = 0
        while age < end and period < periods:
            step = step_at(edges, age, step)
            period_end = states.age[i] + (period + 1) * length
            until = min(end, edges[step + 1], period_end)
            span, inflow = until - age, states.rate[i] * profile.baseline[step]
            gain = alpha * profile.excitation[step]
            x = min((gain - beta) * span, 50.0)
            second = (math.expm1(x) - x) / x**2 if abs(x) > 1e-4 else 0.5 + x / 6
            first = 1 + x * second
            counts[i, period] += span * (inflow + gain * (excited * first + inflow * span * second))
            excited = min(excited * (1 + x * first) + inflow * span * first, _EXPLODED)
            age = until
            period += until >= period_end
    return counts


@njit(cache=True, nogil=True)
def _draw(
    rng: np.random.Generator,
    profile: Profile,
    states: States,
    cumulative: Floats,
    highest: Floats,
    contract: Ints,
    time: Floats,
) -> int:
    """Fill in the reports by generations; -1 if the arrays are too short.

    Spontaneous reports invert the cumulative baseline. The children of a report are proposed at
    the highest h still to come, then thinned. The history acts as one parent of weight S.
    """
    edges, count = profile.edges, 0
    for i in range(len(states.age)):
        age, end = states.age[i], min(states.end[i], edges[-1])
        if age >= end:
            continue
        start, now = count, step_at(edges, age, 0)
        rate = states.rate[i]
        if states.dispersion[i] > 0:
            rate *= rng.standard_gamma(1 / states.dispersion[i]) * states.dispersion[i]
        level, step = cumulative[now] + profile.baseline[now] * (age - edges[now]), now
        while rate > 0:
            level += rng.standard_exponential() / rate
            if level >= cumulative[-1]:
                break
            step = step_at(cumulative, level, step)
            born = edges[step] + (level - cumulative[step]) / profile.baseline[step]
            if born >= end:
                break
            if count == len(time):
                return -1
            contract[count], time[count] = i, max(born - age, 0.0)
            count += 1
        delay = 1 / profile.beta[states.group[i]]
        children = profile.alpha[states.group[i]] * delay
        parent, weight, origin = start, states.excited[i], age
        while children > 0:
            step = step_at(edges, origin, now)
            budget = weight * children * highest[step] - rng.standard_exponential()
            while budget > 0:
                budget -= rng.standard_exponential()
                born = origin + rng.standard_exponential() * delay
                kept = profile.excitation[step_at(edges, born, step)]
                if born < end and rng.random() * highest[step] < kept:
                    if count == len(time):
                        return -1
                    contract[count], time[count] = i, born - age
                    count += 1
            if parent == count:
                break
            weight, origin = 1.0, age + time[parent]
            parent += 1
    return count
