"""Drawing Hawkes reports by generations.

A contract's spontaneous reports are negative binomial in number, and fall where the cumulative
baseline says. The children of a report are proposed at the highest h still to come, then thinned.
The history acts as one parent of weight S. All that no scenario changes is computed beforehand,
so that the loops take no logarithm and search no array. Each does one step for a whole generation,
and seldom branches on a random number. An unsigned index spares the test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.laws.arrivals import repeated
from decennale.laws.hawkes_profile import Profile, States
from decennale.laws.uniforms import uniforms

_GUIDES = 1024
_LARGEST_INVERTED = 50.0  # a count of higher mean is left to numpy
_BATCH = 2048  # contracts: their reports come together, so that each is fetched from memory once
_TABULATED = 4  # counts whose cumulative chance is kept: higher ones are rare


class CountLaws(NamedTuple):
    """Negative binomial laws of variance ``mean * (1 + spread)``; Poisson where ``spread`` is 0.

    ``at_most[law, n]`` is the chance of n or fewer. It is 0 for a law that is not inverted.
    """

    mean: Floats
    spread: Floats
    at_most: Floats


class Steps(NamedTuple):
    """Rising ``edges``. ``guide`` gives the step at evenly spaced values between them."""

    edges: Floats
    guide: Ints


class Sampler(NamedTuple):
    """What is known of each running contract, and of the process.

    Attributes:
        rows: ``[contract]``, its number in the book.
        group: ``[contract]``.
        age: ``[contract]``, at the valuation.
        end: ``[contract]``, its age when its cover ends.
        step: ``[contract]``, that of its age.
        level: ``[contract]``, the cumulative baseline at its age.
        level_to_come: ``[contract]``, what it gains until the end.
        spontaneous: ``[contract]``, the number of its spontaneous reports.
        inherited: ``[contract]``, the number of children proposed for its history.
        broods: ``[group * steps + step]``, the same for one report.
        ages: The steps of age.
        levels: The same steps, by cumulative baseline.
        excitation: ``[step]``, h.
        highest: ``[step]``, the highest h from there on.
        delay: ``[group]``, the mean time from a report to its child.
    """

    rows: Ints
    group: Ints
    age: Floats
    end: Floats
    step: Ints
    level: Floats
    level_to_come: Floats
    spontaneous: CountLaws
    inherited: CountLaws
    broods: CountLaws
    ages: Steps
    levels: Steps
    excitation: Floats
    highest: Floats
    delay: Floats


class _Generation(NamedTuple):
    """Reports: each one's place among the running contracts, its age, and the step of that age."""

    contract: Ints
    age: Floats
    step: Ints


def _steps(edges: Floats) -> Steps:
    marks = edges[-1] * np.arange(_GUIDES + 1) / _GUIDES
    return Steps(edges, np.searchsorted(edges[1:-1], marks, side="right"))


def _count_laws(mean: Floats, spread: Floats | float = 0.0) -> CountLaws:
    spreads = np.maximum(spread + np.zeros(len(mean)), 1e-300)
    chances = [np.exp(-mean * (np.log1p(spreads) / spreads)) * (mean < _LARGEST_INVERTED)]
    for count in range(_TABULATED - 1):
        chances.append(chances[-1] * (mean + count * spreads) / ((count + 1) * (1 + spreads)))
    return CountLaws(mean, spreads, np.column_stack(chances).cumsum(axis=1))


def prepare(profile: Profile, states: States) -> Sampler:
    """Tabulate what no scenario changes, on a clock that starts with the youngest contract."""
    rows = np.flatnonzero(states.age < np.minimum(states.end, profile.edges[-1]))
    youngest = states.age[rows].min(initial=profile.edges[0])
    edges = np.append(0.0, profile.edges[1:] - youngest)
    group, dispersion = states.group[rows], states.dispersion[rows]
    age, end = states.age[rows] - youngest, np.minimum(states.end[rows] - youngest, edges[-1])
    step = np.searchsorted(edges[1:-1], age, side="right")
    cumulative = np.append(0.0, np.cumsum(profile.baseline * np.diff(edges)))
    level, last = np.interp([age, end], edges, cumulative)
    mean = states.rate[rows] * (last - level)
    highest = np.maximum.accumulate(profile.excitation[::-1])[::-1].copy()
    brood = np.outer(profile.alpha / profile.beta, highest)
    return Sampler(
        rows=rows,
        group=group,
        age=age,
        end=end,
        step=step,
        level=level,
        level_to_come=last - level,
        spontaneous=_count_laws(mean, dispersion * mean),
        inherited=_count_laws(states.excited[rows] * brood[group, step]),
        broods=_count_laws(brood.ravel()),
        ages=_steps(edges),
        levels=_steps(cumulative),
        excitation=profile.excitation,
        highest=highest,
        delay=1 / profile.beta,
    )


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
def _draw_counts(rng: np.random.Generator, laws: CountLaws, chosen: Ints) -> Ints:
    """One count from each of the ``chosen`` laws."""
    means, spreads, at_most = laws
    levels, counts = uniforms(rng, len(chosen)), np.empty(len(chosen), dtype=np.int64)
    for i in range(len(chosen)):
        count, law = 0, np.uint64(chosen[i])
        for n in range(_TABULATED):
            count += levels[i] >= at_most[law, n]
        counts[i] = count
    for i in range(len(chosen)):
        if counts[i] == _TABULATED:
            mean, spread = means[chosen[i]], spreads[chosen[i]]
            if mean < _LARGEST_INVERTED:
                counts[i] = _inverted(levels[i], mean, spread, at_most[chosen[i], 0])
            else:
                spread = max(spread, 1e-12)
                counts[i] = rng.poisson(rng.standard_gamma(mean / spread) * spread)
    return counts


@compiled(error_model="numpy")
def _steps_at(steps: Steps, values: Floats) -> Ints:
    """The step that holds each value; the last one for a value beyond it."""
    edges, guide = steps
    found, last, scale = np.empty(len(values), dtype=np.int64), len(edges) - 2, _GUIDES / edges[-1]
    for i in range(len(values)):
        step = guide[np.uint64(int(min(values[i] * scale, _GUIDES)))]
        while (edges[np.uint64(step + 1)] <= values[i]) & (step < last):
            step += 1
        found[i] = step
    return found


@compiled(error_model="numpy")
def _spontaneous(rng: np.random.Generator, sampler: Sampler, batch: Ints) -> _Generation:
    """Of a run of contracts. A report's cumulative baseline is uniform over what is left."""
    starts, to_come = sampler.level, sampler.level_to_come
    edges, cumulative = sampler.ages.edges, sampler.levels.edges
    contracts = batch[0] + repeated(_draw_counts(rng, sampler.spontaneous, batch))
    levels, ages = uniforms(rng, len(contracts)), np.empty(len(contracts))
    for i in range(len(contracts)):
        contract = np.uint64(contracts[i])
        levels[i] = starts[contract] + levels[i] * to_come[contract]
    steps, years_a_level = _steps_at(sampler.levels, levels), np.diff(edges) / np.diff(cumulative)
    for i in range(len(contracts)):
        step = np.uint64(steps[i])
        ages[i] = edges[step] + (levels[i] - cumulative[step]) * years_a_level[step]
    return _Generation(contracts, ages, steps)


@compiled(error_model="numpy")
def _children(
    rng: np.random.Generator, sampler: Sampler, parents: _Generation, proposed: Ints
) -> _Generation:
    """Of the number ``proposed`` for each parent, those born in time and kept, at h / highest h."""
    groups, ends, delays = sampler.group, sampler.end, sampler.delay
    excitation, highest = sampler.excitation, sampler.highest
    parent = repeated(proposed)
    contracts, ages = np.empty_like(parent), rng.standard_exponential(len(parent))
    hurdles = uniforms(rng, len(parent))
    for i in range(len(parent)):
        of = np.uint64(parent[i])
        contracts[i] = parents.contract[of]
        ages[i] = parents.age[of] + ages[i] * delays[np.uint64(groups[np.uint64(contracts[i])])]
        hurdles[i] *= highest[np.uint64(parents.step[of])]
    steps, kept = _steps_at(sampler.ages, ages), np.uint64(0)
    for i in range(len(parent)):
        contract, age, step = contracts[i], ages[i], steps[i]
        contracts[kept], ages[kept], steps[kept] = contract, age, step
        in_time = age < ends[np.uint64(contract)]
        kept += np.uint64(in_time & (hurdles[i] < excitation[np.uint64(step)]))
    return _Generation(contracts[:kept], ages[:kept], steps[:kept])


@compiled(error_model="numpy")
def _generations(rng: np.random.Generator, sampler: Sampler, batch: Ints) -> list[_Generation]:
    """All the reports of a run of contracts."""
    groups, steps = sampler.group, len(sampler.highest)
    some = slice(batch[0], batch[-1] + 1)
    histories = _Generation(batch, sampler.age[some], sampler.step[some])
    inherited = _draw_counts(rng, sampler.inherited, batch)
    found = [_spontaneous(rng, sampler, batch), _children(rng, sampler, histories, inherited)]
    for parents in found:  # which grows as long as there are children
        laws = np.empty_like(parents.contract)
        for i in range(len(laws)):
            laws[i] = groups[np.uint64(parents.contract[i])] * steps + parents.step[i]
        if len(laws):
            found.append(_children(rng, sampler, parents, _draw_counts(rng, sampler.broods, laws)))
    return found


@compiled(error_model="numpy")
def draw_reports(rng: np.random.Generator, sampler: Sampler) -> tuple[Ints, Floats]:
    """Each report's contract, and its time in years after the valuation."""
    rows, now, count = sampler.rows, sampler.age, 0
    generations = []
    for start in range(0, len(rows), _BATCH):
        for found in _generations(rng, sampler, np.arange(start, min(start + _BATCH, len(rows)))):
            generations.append(found)
            count += len(found.contract)
    owners, times, count = np.empty(count, dtype=np.int64), np.empty(count), 0
    for contracts, ages, _ in generations:
        for i in range(len(contracts)):
            contract, at = np.uint64(contracts[i]), np.uint64(count + i)
            owners[at], times[at] = rows[contract], max(ages[i] - now[contract], 0.0)
        count += len(contracts)
    return owners, times
