"""Simulated histories with known parameters, for the tests of the rival frequency models."""

import numpy as np
import pandas as pd

from decennale.learning.frequency.cover import Cover
from decennale.learning.frequency.histories import Histories


def histories_of(owner, times, age, end, factors=None, *, decennial=False):
    """The reports made by each contract's ``age``; ``end`` may be one number."""
    end = np.broadcast_to(end, age.shape).astype(float)
    known = times < np.minimum(age, end)[owner]
    order = np.lexsort((times[known], owner[known]))
    return Histories(
        pd.DataFrame(index=range(len(age))) if factors is None else factors,
        np.floor(2025 - age).astype(np.int64),
        age,
        end,
        np.searchsorted(owner[known][order], np.arange(len(age) + 1)),
        times[known][order],
        np.zeros(len(age)),
        2025.0,
        Cover(decennial=decennial),
    )


def poisson_reports(rng, rate, span):
    owner = np.repeat(np.arange(len(rate)), rng.poisson(rate * span))
    return owner, rng.uniform(0, span, len(owner))


def hawkes_reports(rng, mu, alpha, beta, span):
    """By generations of offspring; the parameters have one entry for each contract."""
    generations = [poisson_reports(rng, mu, span)]
    while len(generations[-1][0]):
        owner, times = generations[-1]
        children = rng.poisson(alpha[owner] / beta[owner])
        owner = np.repeat(owner, children)
        times = np.repeat(times, children) + rng.exponential(1 / beta[owner])
        generations.append((owner[times < span], times[times < span]))
    return tuple(np.concatenate(parts) for parts in zip(*generations, strict=True))


def kinds(flats):
    return pd.DataFrame({"kind": pd.Categorical(np.where(flats, "flats", "house"))})
