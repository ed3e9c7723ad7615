"""When claims occur and are reported: Hawkes processes with an age profile, drawn by generation."""

from dataclasses import dataclass

import numpy as np

from decennale.sample.levels import Levels
from decennale.sample.sites import Sites
from decennale.sample.units import YEAR, Reals, Wholes

# Geron (2021), table 6.1, per day, for each frequency class.
BASELINE = np.array([0.000014, 0.000050, 0.000097, 0.000189, 0.000345])
JUMP = np.array([0.00032, 0.00039, 0.00095, 0.00155, 0.00263])
DECAY = np.array([0.00032, 0.00039, 0.00131, 0.00208, 0.00319])

# Factors during the works, then in each year from acceptance. The baseline's add up to the
# 13 years over which Geron spreads his flat rate; the excitation's average 1.
BASELINE_PROFILE = np.array([0.1, 1.0, 1.7, 1.6, 1.35, 1.2, 1.1, 1.05, 1.05, 1.2, 1.75])
EXCITATION_PROFILE = np.array([0.2, 1.0, 1.2, 1.15, 1.0, 0.9, 0.85, 0.85, 0.85, 0.95, 1.25])
COVER = 3652
LONGEST_DELAY = 730


@dataclass(frozen=True)
class Occurrences:
    """For each claim, the position of its site and the moment of the damage."""

    site: Wholes
    time: Reals


NO_OCCURRENCES = Occurrences(np.empty(0, np.int64), np.empty(0))


def draw_occurrences(
    sites: Sites,
    levels: Levels,
    rng: np.random.Generator,
    *,
    start: int,
    opened: int,
    past: Occurrences = NO_OCCURRENCES,
) -> Occurrences:
    """Claims of the first ``opened`` sites from ``start`` on, excited by the ``past`` ones."""
    generation = _join(
        [
            _spontaneous(sites, levels, rng, start=start, opened=opened),
            _offspring(sites, levels, past, rng, start=start),
        ]
    )
    generations = [generation]
    while len(generation.site):
        generation = _offspring(sites, levels, generation, rng, start=start)
        generations.append(generation)
    return _join(generations)


def draw_reports(occurrences: Occurrences, rng: np.random.Generator) -> Wholes:
    delay = np.minimum(rng.lognormal(np.log(25), 1.0, len(occurrences.time)), LONGEST_DELAY)
    return np.floor(occurrences.time + delay).astype(np.int64)


def _spontaneous(
    sites: Sites, levels: Levels, rng: np.random.Generator, *, start: int, opened: int
) -> Occurrences:
    """Draw at each site's highest rate, then thin down to the rate of the moment."""
    begin = np.maximum(sites.doc[:opened], start)
    length = np.maximum(sites.acceptance[:opened] + COVER - begin, 0)
    peak = BASELINE_PROFILE.max() * levels.highest_baseline(begin, begin + length)
    peak *= levels.frequency_weather.max()
    rate = BASELINE[sites.frequency_class[:opened]] * sites.quality[:opened]
    site = np.repeat(np.arange(opened), rng.poisson(rate * peak * length))
    time = begin[site] + length[site] * rng.random(len(site))
    level = _profile(BASELINE_PROFILE, time - sites.acceptance[site]) * levels.baseline(time)
    kept = rng.random(len(site)) * peak[site] < level * levels.weather(time)
    return Occurrences(site[kept], time[kept])


def _offspring(
    sites: Sites, levels: Levels, parents: Occurrences, rng: np.random.Generator, *, start: int
) -> Occurrences:
    """The kernel has no memory: a parent older than ``start`` acts from there, weakened."""
    group = sites.frequency_class[parents.site]
    decay = DECAY[group]
    begin = np.maximum(parents.time, start)
    peak = EXCITATION_PROFILE.max() * levels.frequency_weather.max()
    children = rng.poisson(peak * JUMP[group] / decay * np.exp(-decay * (begin - parents.time)))
    parent = np.repeat(np.arange(len(group)), children)
    site = parents.site[parent]
    time = begin[parent] + rng.exponential(1 / decay[parent])
    level = _profile(EXCITATION_PROFILE, time - sites.acceptance[site])
    kept = rng.random(len(site)) * peak < level * levels.weather(time)
    return Occurrences(site[kept], time[kept])


def _profile(steps: Reals, since_acceptance: Reals) -> Reals:
    step = np.clip(since_acceptance // YEAR + 1, 0, len(steps) - 1).astype(np.int64)
    return np.where(since_acceptance < COVER, steps[step], 0.0)


def _join(parts: list[Occurrences]) -> Occurrences:
    return Occurrences(
        np.concatenate([part.site for part in parts]), np.concatenate([part.time for part in parts])
    )
