"""Hawkes processes with steps of age, continued from a history."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import Arrivals
from decennale.laws.hawkes_draws import Sampler, draw_reports, prepare
from decennale.laws.hawkes_profile import Profile, States, step_at

_EXPLODED = 1e30  # an exploding process stays finite, so that it can be reported
_ROUNDING, _SOLVED = 1e-13, 1e-12


@dataclass(frozen=True)
class HawkesArrivals(Arrivals):
    profile: Profile
    states: States

    def expected(self, rows: slice, months: int) -> Floats:
        return self.expected_by_period(rows, months, 1 / 12)

    def expected_by_period(self, rows: slice, periods: int, length: float) -> Floats:
        states = States(*(values[rows] for values in self.states))  # type: ignore[arg-type]
        return _expected(self.profile, states, periods, length)

    @cached_property
    def _sampler(self) -> Sampler:
        return prepare(self.profile, self.states)

    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        return draw_reports(rng, self._sampler)


def extended(
    profile: Profile, rates: Floats, anchor: Floats, shape: Floats, *, guess: Floats
) -> Profile:
    """Scale b and h on the last steps, so that the mean claim rate there follows a shape.

    Extending b alone would let an excitation learned on young contracts compound for years.

    Args:
        profile: The process. Its edges are whole months.
        rates: The summed rates of each group's contracts, which weigh the groups in the mean.
        anchor: Weights on the mean claim rates of the steps just before: their sum is the unit.
        shape: The mean claim rate wanted on each of the last steps, in that unit.
        guess: The scales that an earlier call found, or none. One that still holds spares a search.

    Returns:
        The profile with those last steps replaced.
    """
    if not len(shape):
        return profile
    baseline, excitation = profile.baseline.copy(), profile.excitation.copy()
    result = profile._replace(baseline=baseline, excitation=excitation)
    edges, last = profile.edges, len(baseline) - len(shape) - 1
    months, zeros = np.round(12 * (edges - edges[0])).astype(int), np.zeros(len(rates))
    new = States(np.arange(len(rates)), zeros + edges[0], zeros + np.inf, rates, zeros, zeros)

    def mean_rate(step: int) -> float:
        return float(_expected(result, new, months[step + 1], 1 / 12)[:, months[step] :].mean())

    def gap(scale: float, step: int, target: float) -> float:
        baseline[step], excitation[step] = scale * baseline[last], scale * excitation[last]
        return mean_rate(step) - target

    unit = anchor @ [mean_rate(step) for step in range(last + 1 - len(anchor), last + 1)]
    guesses = dict(enumerate(guess, start=last + 1))
    for step, relative in enumerate(shape, start=last + 1):
        if step in guesses and abs(gap(guesses[step], step, unit * relative)) <= _SOLVED * unit:
            continue
        high = 1.0
        while gap(high, step, unit * relative) < 0:
            high *= 2
        gap(scipy.optimize.brentq(gap, 0, high, args=(step, unit * relative), xtol=1e-14), step, 0)
    return result


@compiled(error_model="numpy")
def _expected(profile: Profile, states: States, periods: int, length: float) -> Floats:
    """Within a step the mean of S follows S' = inflow + growth * S, which has a closed form."""
    counts = np.zeros((len(states.age), periods))
    edges = profile.edges
    for i in range(len(states.age)):
        age, end, excited = states.age[i], min(states.end[i], edges[-1]), states.excited[i]
        alpha, beta = profile.alpha[states.group[i]], profile.beta[states.group[i]]
        step, period, last_x, second = 0, 0, 0.0, 0.5
        while age < end and period < periods:
            step = step_at(edges, age, step)
            period_end = states.age[i] + (period + 1) * length
            until = min(end, edges[step + 1], period_end)
            span, inflow = until - age, states.rate[i] * profile.baseline[step]
            gain = alpha * profile.excitation[step]
            x = min((gain - beta) * span, 50.0)
            if not abs(x - last_x) < _ROUNDING:  # the whole months of a step share their x
                second = (math.expm1(x) - x) / x**2 if abs(x) > 1e-4 else 0.5 + x / 6
                last_x = x
            first = 1 + x * second
            counts[i, period] += span * (inflow + gain * (excited * first + inflow * span * second))
            excited = min(excited * (1 + x * first) + inflow * span * first, _EXPLODED)
            age = until
            period += until >= period_end
    return counts
