"""Two yardsticks for the time that one simulated claim takes."""

import time
from collections.abc import Callable

import numpy as np

BLOCK = 65_536


def nanoseconds_a_claim(work: Callable[[], int]) -> float:
    """The best of three goes of ``work``, which returns its number of claims."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        claims = work()
        times.append((time.perf_counter() - start) / claims)
    return 1e9 * min(times)


def floor() -> int:
    """One core of numpy: five uniforms for each claim, and a log and an exp of each.

    It works in place. New arrays would also time the system's paging, and could treble the floor.
    """
    rng, levels = np.random.default_rng(1), np.empty(BLOCK)
    for _ in range(100 * 5):
        np.exp(np.log(rng.random(out=levels), out=levels), out=levels)
    return 100 * BLOCK


def libraries(contracts: int = 5000) -> int:
    """tick for arrivals, pyvinecopulib for dependence, scipy.stats for quantiles.

    The task is easier than ours: a flat process with no history, one class, pair copulas in place
    of a nested one, and no limits, inflation, open claims or uncertainty of parameters. Claims
    per contract are about those of the benchmark book's running contracts.
    """
    import pyvinecopulib as pv
    from scipy import stats
    from tick.hawkes import SimuHawkesExpKernels

    rng, claims = np.random.default_rng(1), 0
    process = SimuHawkesExpKernels(
        [[0.4]], 1.3, baseline=[0.15], end_time=7.0, verbose=False, seed=1
    )
    for _ in range(contracts):
        process.reset()
        process.simulate()
        claims += len(process.timestamps[0])
    level = rng.random(claims)
    paid = np.where(
        level < 0.98,
        stats.burr12.ppf(level * 0.98, 4.88, 0.19, scale=499.2),
        stats.genpareto.ppf((level - 0.98) / 0.02, 0.43, loc=40_000, scale=30_000),
    )
    recovers = rng.random(claims) < np.where(paid > 3000, 0.85, 0.02)

    def given(theta: float, ranks: np.ndarray) -> np.ndarray:
        copula = pv.Bicop(family=pv.BicopFamily.gumbel, parameters=np.array([[theta]]))
        return copula.hinv1(np.column_stack([ranks, rng.random(len(ranks))]))

    stats.lognorm.ppf(given(1.3, level), 0.76, scale=np.exp(6.13))
    stats.burr12.ppf(given(9.6, level[recovers]), 1.92, 0.45, scale=2242)
    return claims
