"""What old origins had paid before the recorded movements start.

Chain-ladder is the Poisson model in which a movement is its origin's size times its age's share.
That model can be fitted to any set of cells, by the method of marginal totals, and then says what
the missing ones held. Chain-ladder on the totals so completed gives that model's own forecast.
"""

import numpy as np

from decennale.laws.arrays import Floats, Ints

_MOST_ROUNDS = 5_000  # a band of two diagonals, the slowest case, settles within a few thousand
_SETTLED = 1e-10


def estimate_openings(movements: Floats, known_from: Ints) -> Floats:
    """Estimate each origin's total at the ages before ``known_from``.

    Args:
        movements: By origin and age; NaN where unknown or still to come.
        known_from: By origin, the first age whose movement is known.

    Returns:
        An amount by origin; zero where nothing is missing.
    """
    known, amounts = np.isfinite(movements).astype(float), np.nan_to_num(movements)
    # Sizes come from absolute amounts, since movements that cancel out say nothing of a size.
    by_origin, by_age = np.abs(amounts).sum(axis=1), np.abs(amounts).sum(axis=0)
    sizes = np.ones(len(amounts))
    for _ in range(_MOST_ROUNDS):
        previous, sizes = sizes, _over(by_origin, known @ _over(by_age, sizes @ known))
        if (np.abs(sizes - previous) <= _SETTLED * previous).all():
            break
    shares = _over(amounts.sum(axis=0), sizes @ known)
    return np.asarray(sizes * np.append(0.0, shares.cumsum())[known_from])


def _over(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)
