"""Means of a law's quantiles, computed in logs so that a barely finite one is still right.

Each is an integral against a standard normal z. The caller gives, for each z in ``SCORES``, the
logarithm of the chance that the amount is exceeded.
"""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp

from decennale.laws.arrays import Floats
from decennale.laws.law import Law

_POSITIONS, _STEP = np.linspace(-3, 13, 6401, retstep=True)
SCORES = np.sinh(_POSITIONS)
LOG_UNIFORM: Floats = log_ndtr(-SCORES)
_LOG_WEIGHTS = np.log(_STEP * np.cosh(_POSITIONS) / math.sqrt(2 * math.pi)) - SCORES**2 / 2
_LOG_RAREST = -460.0


def mean_quantile(law: Law, log_chances: Floats, *, above: float = 0.0, order: int = 1) -> float:
    """The mean of (amount - ``above``) ** ``order``, which the caller knows to exist."""
    reached = np.clip(log_chances, _LOG_RAREST, -1e-15)
    distinct, place = np.unique(reached, return_inverse=True)
    with np.errstate(divide="ignore", over="ignore"):
        log_amounts = np.log(np.maximum(law.isf(np.exp(distinct)) - above, 0))[place]
        # Rarer than 1e-200, a tail is its power law.
        log_amounts += np.maximum(reached - log_chances, 0) / law.tail_index
        return float(np.exp(logsumexp(order * log_amounts + _LOG_WEIGHTS)))


def layer_moment(law: Law, retention: float, limit: float, order: int) -> float:
    """E[min((X - retention)+, limit) ** order], with no subtraction of nearly equal means."""
    if limit == math.inf and order >= law.tail_index:
        return math.inf
    hit = float(law.sf(retention))
    exhausted = float(law.sf(retention + limit)) if limit < math.inf else 0.0
    full = exhausted * limit**order if exhausted else 0.0
    if hit <= exhausted:
        return full
    log_chances = math.log(hit - exhausted) + LOG_UNIFORM
    if exhausted:
        log_chances = np.logaddexp(math.log(exhausted), log_chances)
    return full + (hit - exhausted) * mean_quantile(law, log_chances, above=retention, order=order)
