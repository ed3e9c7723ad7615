"""The level of the share of its payments that a claim recovers, when it does."""

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.effects import (
    LEAST_VARIANCE,
    group_means,
    quantile_bands,
    yearly_effects,
)
from decennale.learning.calendar.estimator import fit_level
from decennale.learning.calendar.level import Level, calendar_time
from decennale.learning.calendar.recourse import RECOURSE_PRIOR
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.months import DAYS_A_YEAR

FEWEST_RECEIPTS = 20  # in a year
LARGE = 0.9  # claims above this quantile of payments weigh as much as it does, for less noise
MOST_RECOVERED = 2.0  # times the payments: more is a typing error, and counts no further
_FEWEST_YEARS = 5  # fewer show no slow drift, and would only add the risk of the prior
_TOKEN_SHARE = 0.05  # of the payments: a smaller receipt does not start a recovery
_SIZE_BANDS = 8
_FLAT_RATE = 0.1  # log sizes that spread by less are all one size


def log_sizes(paid: Floats, scales: Floats) -> Floats:
    """Payments over their scale of cost. Of flat rates, only the scale's error would be left."""
    logs = np.log(paid / scales)
    return np.asarray(logs * (logs.std() > _FLAT_RATE))


def fit_share_level(
    ledger: Ledger, scales: Floats, scale_error: float, sites: Ints
) -> Level | None:
    """Learn it from what each claim has recovered within a year of its first receipt.

    Args:
        ledger: The book's spells.
        scales: Each claim's scale of cost, net of which sizes are compared.
        scale_error: The standard error of that scale's yearly trend.
        sites: The band of each claim's site age.

    Returns:
        The level by date of the first receipt, or None if too few years have enough of them.
    """
    spells, now = ledger.spells, calendar_time(ledger.as_of)
    receipts = np.flatnonzero(spells.money[RECOVERED] > _TOKEN_SHARE * spells.to_date[PAID].clip(0))
    claim, first = np.unique(spells.claim[receipts], return_index=True)
    age = spells.start[receipts[first]]
    back = (ledger.days_back(claim, age) / DAYS_A_YEAR).astype(np.int64)
    paid, recovered = spells.to_date[:, ledger.spell_at(claim, age + int(DAYS_A_YEAR))]
    rows = (back > 0) & (paid > 0) & (ledger.watched[claim] <= ledger.observed + 1)
    rows &= np.bincount(back, rows)[back] >= FEWEST_RECEIPTS
    if len(np.unique(back[rows])) < _FEWEST_YEARS:
        return None
    claim, back, paid = claim[rows], back[rows], paid[rows]
    share = np.clip(recovered[rows] / paid, 0, MOST_RECOVERED)
    weight, sizes = np.minimum(paid, np.quantile(paid, LARGE)), log_sizes(paid, scales[claim])
    band = quantile_bands(sizes, _SIZE_BANDS)
    usual = np.maximum(group_means(band, share, weight), LEAST_VARIANCE)
    ratio = share / usual[band]
    dispersion = max(float(((weight * (ratio - 1)) ** 2).sum() / weight.sum()), LEAST_VARIANCE)
    years, logs, covariance = yearly_effects(back, ratio, weight / dispersion, sites[claim])

    # A wrong trend in cost would pass for one here, times d log share / d log size.
    moments = np.cov(sizes, np.log(usual)[band], aweights=weight)
    elasticity = moments[0, 1] / max(moments[0, 0], LEAST_VARIANCE)
    from_cost = elasticity * scale_error * (years - years.mean())
    covariance += np.outer(from_cost, from_cost)
    return fit_level(now + years, logs, covariance, now=now, prior=RECOURSE_PRIOR)
