"""Drawing Hawkes reports by generations.

A contract's spontaneous reports are negative binomial in number, and fall where the cumulative
baseline says. The children of a report are proposed at the highest h still to come, then thinned.
The history acts as one parent of weight S. All that no scenario changes is computed beforehand,
so that the loop takes no logarithm and searches no array.
"""

from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.hawkes_profile import Profile, States

_GUIDES = 1024
_LARGEST_INVERTED = 50.0  # a count of higher mean is left to numpy


class Sampler(NamedTuple):
    """``contracts`` has a row for each running one, with the columns that :func:`prepare` lists.

    ``broods[group, step]`` is the mean number of children proposed, then its chance of zero.
    A guide gives the step at evenly spaced ages, or levels of the cumulative baseline.
    """

    rows: Ints
    group: Ints
    contracts: Floats
    edges: Floats
    cumulative: Floats
    age_guide: Ints
    level_guide: Ints
    excitation: Floats
    highest: Floats
    broods: Floats
    delay: Floats


def _guide(edges: Floats) -> Ints:
    marks = edges[-1] * np.arange(_GUIDES + 1) / _GUIDES
    return np.asarray(np.searchsorted(edges[1:-1], marks, side="right"))


def prepare(profile: Profile, states: States) -> Sampler:
    """Tabulate what no scenario changes, on a clock that starts with the youngest contract."""
    rows = np.flatnonzero(states.age < np.minimum(states.end, profile.edges[-1]))
    youngest = states.age[rows].min(initial=profile.edges[0])
    edges = np.append(0.0, profile.edges[1:] - youngest)
    group, dispersion = states.group[rows], states.dispersion[rows]
    age, end = states.age[rows] - youngest, np.minimum(states.end[rows] - youngest, edges[-1])
    cumulative = np.append(0.0, np.cumsum(profile.baseline * np.diff(edges)))
    level, last = np.interp([age, end], edges, cumulative)
    mean = states.rate[rows] * (last - level)
    spread = np.maximum(dispersion * mean, 1e-300)
    none = np.exp(-mean * np.log1p(spread) / spread)
    highest = np.maximum.accumulate(profile.excitation[::-1])[::-1].copy()
    brood = np.outer(profile.alpha / profile.beta, highest)
    inherited = states.excited[rows] * brood[group, np.searchsorted(edges[1:-1], age, side="right")]
    columns = age, end, level, last - level, mean, spread, none, inherited, np.exp(-inherited)
    return Sampler(
        rows,
        group,
        np.column_stack(columns),
        edges,
        cumulative,
        _guide(edges),
        _guide(cumulative),
        profile.excitation,
        highest,
        np.stack([brood, np.exp(-brood)], axis=2),
        1 / profile.beta,
    )


def draw_reports(rng: np.random.Generator, sampler: Sampler) -> tuple[Ints, Floats]:
    """Each report's contract, and its time in years after the valuation."""
    start, room = rng.bit_generator.state, 3 * len(sampler.rows) + 4096
    while True:
        contract, time = np.empty(room, dtype=np.int64), np.empty(room)
        if (count := _fill(rng, sampler, contract, time)) >= 0:
            return contract[:count], time[:count]
        # Replaying the same numbers keeps the size of the arrays from biasing the count.
        rng.bit_generator.state = start
        room *= 4


@compiled(error_model="numpy")
def _inverted(level: float, mean: float, spread: float, none: float) -> int:
    """The quantile of a count of variance mean * (1 + spread), whose chance of zero is given."""
    count, chance = 0, none
    while level >= chance > 0:
        level -= chance
        chance *= (mean + count * spread) / ((count + 1) * (1 + spread))
        count += 1
    return count if chance > 0 else 0  # rounding can leave a level that no count reaches


@compiled(error_model="numpy")
def _fill(rng: np.random.Generator, sampler: Sampler, contract: Ints, time: Floats) -> int:
    """The number of reports written; -1 if the arrays are too short."""
    rows, groups, contracts, edges, cumulative, age_guide, level_guide = sampler[:7]
    excitation, highest, broods, delays = sampler[7:]
    per_age, per_level = _GUIDES / edges[-1], _GUIDES / cumulative[-1]
    count, last = 0, len(edges) - 2
    for i in range(len(rows)):
        age, end, mean, spread = contracts[i, 0], contracts[i, 1], contracts[i, 4], contracts[i, 5]
        if mean < _LARGEST_INVERTED:
            spontaneous = _inverted(rng.random(), mean, spread, contracts[i, 6])
        else:
            spread = max(spread, 1e-12)
            spontaneous = rng.poisson(rng.standard_gamma(mean / spread) * spread)
        if count + spontaneous > len(time):
            return -1
        parent = count
        for _ in range(spontaneous):
            level = contracts[i, 2] + rng.random() * contracts[i, 3]
            step = level_guide[int(level * per_level)]
            while step < last and cumulative[step + 1] <= level:
                step += 1
            share = (level - cumulative[step]) / (cumulative[step + 1] - cumulative[step])
            born = edges[step] + share * (edges[step + 1] - edges[step])
            contract[count], time[count] = rows[i], max(born - age, 0.0)
            count += 1

        origin, is_history = age, True
        while True:
            step = age_guide[int(origin * per_age)]
            while step < last and edges[step + 1] <= origin:
                step += 1
            mean, none = broods[groups[i], step, 0], broods[groups[i], step, 1]
            if is_history:
                mean, none = contracts[i, 7], contracts[i, 8]
            if mean >= _LARGEST_INVERTED:
                proposed = rng.poisson(mean)
            else:
                proposed = _inverted(rng.random(), mean, 0.0, none) if mean else 0
            for _ in range(proposed):
                born = origin + rng.standard_exponential() * delays[groups[i]]
                if born < end:
                    at = age_guide[int(born * per_age)]
                    while at < last and edges[at + 1] <= born:
                        at += 1
                    if rng.random() * highest[step] < excitation[at]:
                        if count == len(time):
                            return -1
                        contract[count], time[count] = rows[i], born - age
                        count += 1
            if parent == count:
                break
            origin, is_history = age + time[parent], False
            parent += 1
    return count
