"""The over-dispersed Poisson bootstrap of chain-ladder (England and Verrall 2002).

The chainladder package's own leaves out the periods without movement, which are most of a young
cohort here, and takes a second for each triangle. The tests hold this one against it.
"""

import numpy as np

from decennale.laws.arrays import Floats
from decennale.triangles.pattern import Pattern
from decennale.triangles.triangle import Triangle

REPLICATES = 2_000
# A ratio whose denominator can come near zero has no mean. A replicate is set aside where a
# denominator falls under this share of the observed one; past _MOST_SET_ASIDE, the step is void.
_COLLAPSE = 0.1
_MOST_SET_ASIDE = 0.01


def bootstrap_reserves(triangle: Triangle, pattern: Pattern, *, seed: int) -> Floats:
    """Reserves by replicate and origin, process variance included; NaN where there is no law."""
    reached, steps = np.minimum(triangle.reached, pattern.steps), pattern.steps
    ultimates = triangle.latest * pattern.at_latest(pattern.to_ultimate, triangle)
    observed = triangle.increments[:, : steps + 1]
    fitted = np.nan_to_num(np.outer(ultimates, np.diff(pattern.developed, prepend=0.0)))
    fitted[np.isnan(observed)] = 0.0
    used = fitted != 0
    freedom = used.sum() - (used.any(axis=0).sum() + used.any(axis=1).sum() - 1)
    if not used.any() or freedom < 1:
        return np.full((1, len(ultimates)), np.nan)
    residuals = (observed - fitted)[used] / np.sqrt(np.abs(fitted[used]))
    dispersion = (residuals**2).sum() / freedom
    pool = (residuals - residuals.mean()) * np.sqrt(used.sum() / freedom)

    random = np.random.default_rng(seed)

    def resampled(column: int) -> Floats:
        """Draws go to the fitted cells alone, so that an empty cohort changes nothing."""
        cells = np.zeros((REPLICATES, len(ultimates)))
        means = fitted[used[:, column], column]
        noise = random.choice(pool, (REPLICATES, len(means)))
        cells[:, used[:, column]] = means + noise * np.sqrt(np.abs(means))
        return cells

    level, reserves = resampled(0), np.zeros((REPLICATES, len(ultimates)))
    kept, is_void = np.ones(REPLICATES, bool), np.isnan(ultimates)
    for step in range(steps):
        seen = reached > step
        moves = ~seen & ~is_void & (triangle.latest != 0)
        increments = resampled(step + 1)
        if moves.any() and used[:, step + 1].any():
            before = level[:, seen].sum(axis=1)
            is_sound = before / pattern.before[step] > _COLLAPSE
            if is_sound.mean() < 1 - _MOST_SET_ASIDE:
                is_void |= moves
            else:
                kept &= is_sound
                growth = increments.sum(axis=1) / np.where(is_sound, before, np.inf)
                increments[:, moves] = means = level[:, moves] * growth[:, None]
                reserves[:, moves] += _with_process_variance(means, dispersion, random)
        level += increments
    return np.where(is_void, np.nan, reserves[kept])


def _with_process_variance(means: Floats, dispersion: float, random: np.random.Generator) -> Floats:
    if not dispersion:
        return means
    return np.asarray(np.sign(means) * random.gamma(np.abs(means) / dispersion, dispersion))
