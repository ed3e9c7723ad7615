"""Tail error of each automatic threshold on simulated laws whose truth is known.

Usage: python benchmarks/thresholds.py [SEEDS]
"""

import sys
import time

import numpy as np
import pandas as pd

from decennale.errors import EstimationError
from decennale.laws.families import GB2, Burr, Lognormal, Pareto, Weibull
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.spliced import Spliced, own_weight_splice
from decennale.laws.truncated import Truncated
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import estimate_tail
from decennale.learning.severity.thresholds import METHODS, ThresholdRule

SIZES = (300, 3_000, 30_000)
# Each world is a law and the number of significant digits to which amounts are rounded.
WORLDS = {
    "lognormal": (Lognormal(8, 1.5), None),
    "weibull": (Weibull(0.6, 5e3), None),
    "pareto": (Pareto(1.8, 5e3), None),
    "burr": (Burr(3, 0.5, 2e3), None),
    "slow gb2": (GB2(0.5, 1.6, 3.5, 2e4), None),
    "tail from 84%": (
        own_weight_splice(Lognormal(10, 1.5), GeneralizedPareto(0.7, 8e4), 1e5),
        None,
    ),
    "tail from 97%": (
        Spliced(Truncated(Burr(2, 0.45, 1e3), 0, 3e4), GeneralizedPareto(0.4, 3e4), 3e4, 0.03),
        None,
    ),
    "heaped burr": (Burr(1.2, 1.5, 4e3), 2),
}


def draw(law, digits, size, rng):
    x = law.sample(rng, size)
    if digits is None:
        return x
    step = 10.0 ** (np.floor(np.log10(x)) + 1 - digits)
    return np.round(x / step) * step


def errors(law, sample, threshold):
    """Log errors of the 99.9% quantile, and of the mean cost from the 95% to the 99.99% one."""
    tail, share = estimate_tail(sample.excesses(threshold)), float(sample.sf(threshold))

    def limited_mean(cap):
        below = np.minimum(sample.x, min(cap, threshold)).mean()
        return below + share * tail.limited_mean(cap - threshold)

    low, quantile, high = law.isf([0.05, 1e-3, 1e-4])
    cost = (limited_mean(high) - limited_mean(low)) / np.diff(law.limited_mean([low, high]))[0]
    return np.log((threshold + tail.isf(1e-3 / share)) / quantile), np.log(cost)


def measure(seeds):
    for number, (world, (law, digits)) in enumerate(WORLDS.items()):
        for size in SIZES:
            for seed in range(seeds):
                sample = Sample.of(draw(law, digits, size, np.random.default_rng([number, seed])))
                for method in METHODS:
                    started = time.process_time()
                    try:
                        threshold = ThresholdRule(method).choose(sample).threshold
                    except EstimationError:
                        quantile = cost = np.nan
                    else:
                        quantile, cost = errors(law, sample, threshold)
                    seconds = time.process_time() - started
                    yield world, size, method, abs(quantile), abs(cost), seconds


def main(seeds):
    columns = ["world", "size", "method", "quantile", "cost", "seconds"]
    table = pd.DataFrame(measure(seeds), columns=columns)
    by_size = table.pivot_table(["quantile", "cost", "seconds"], "method", "size", margins=True)
    print("Mean absolute log error, and CPU seconds", by_size.round(3).to_string(), sep="\n")
    largest = table[table["size"] == SIZES[-1]].pivot_table("cost", "method", "world")
    print(
        f"\nCost error by world, at {SIZES[-1]:,} amounts", largest.round(3).to_string(), sep="\n"
    )
    print("\nSamples with no answer", table["cost"].isna().groupby(table["method"]).sum(), sep="\n")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
