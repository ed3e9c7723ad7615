"""The calendar trend of the real cost of a claim, net of its severity class.

Closed claims alone would show a fall, since the large claims of recent years are still open.
Every claim counts instead, an open one by the outcomes that the open-claim model gives it. The
trend is the one that levels log(1 + amount / median) once the amounts are cleared of it. The
logarithm tames large claims, admits nil ones, and does not flatten the estimate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.outlook import LEVELS
from decennale.projection.valuation import Valuation
from decennale.studies.checks.drift import Drift

_MOST_OPEN = 0.25  # beyond it, a year would tell more of the open-claim model than of costs
_MOST_MEDIANS = 100
_STEEPEST = 0.4
_STEP = 0.002


@dataclass(frozen=True)
class Costs:
    """``amount[k]`` is an outcome of claim ``claim[k]``, with ``chance[k]``.

    The other arrays go by claim. ``years_ago`` runs from its report to the valuation.
    """

    claim: Ints
    amount: Floats
    chance: Floats
    contract: Ints
    severity_class: Ints
    years_ago: Floats
    is_open: Floats


def ultimate_costs(valuation: Valuation) -> Costs:
    """In constant euros, which are already cleared of the assumed trend."""
    book, outlook = valuation.book, valuation.portfolio.outlook
    paid, contract = book.claims["paid_constant"].to_numpy(float), book.claims["contract"]
    rows, as_it_stands = valuation.reported, np.ones(len(paid))
    as_it_stands[rows] = 1 - outlook.paying
    return Costs(
        np.append(np.arange(len(paid)), np.repeat(rows, len(LEVELS) - 1)),
        np.maximum(np.append(paid, paid[rows, None] + outlook.amounts), 0),
        np.append(as_it_stands, np.outer(outlook.paying, np.diff(LEVELS))),
        contract.to_numpy(np.int64),
        valuation.portfolio.contracts.severity_class[contract],
        (book.claims["watched"].to_numpy(float) + 0.5) / 365.25,
        book.is_open.astype(float),
    )


def _medians(costs: Costs) -> Floats:
    """For each outcome, the median of the positive amounts of its class."""
    kind, medians = costs.severity_class[costs.claim], np.ones(len(costs.claim))
    paying = (costs.amount > 0) & (costs.chance > 0)
    for number in np.unique(kind[paying]):
        rows = paying & (kind == number)
        medians[kind == number] = np.quantile(
            costs.amount[rows], 0.5, weights=costs.chance[rows], method="inverted_cdf"
        )
    return medians


def cost_drift(costs: Costs) -> Drift | None:
    """None where no year is settled enough, or no plausible trend levels the amounts."""
    back, kind, medians = costs.years_ago.astype(np.int64), costs.severity_class, _medians(costs)
    claims = np.bincount(back)
    tested = np.bincount(back, costs.is_open) <= _MOST_OPEN * claims
    used = tested[back]
    if len(np.unique(back[used])) < 2:
        return None

    def class_mean(values: Floats) -> Floats:
        return (np.bincount(kind, values * used) / np.maximum(np.bincount(kind, used), 1))[kind]

    date = class_mean(costs.years_ago) - costs.years_ago

    def relative(slope: float) -> Floats:
        multiple = costs.amount * np.exp(-slope * date)[costs.claim] / medians
        cleared = np.log1p(np.minimum(multiple, _MOST_MEDIANS))
        tamed = np.asarray(np.bincount(costs.claim, costs.chance * cleared), float)
        mean = class_mean(tamed)
        return np.asarray(np.divide(tamed, mean, out=np.ones(len(mean)), where=mean > 0))

    def pulls(slope: float) -> Floats:
        return np.asarray(used * date * (relative(slope) - 1))

    def tilt(slope: float) -> float:
        return float(pulls(slope).sum())

    if not tilt(-_STEEPEST) > 0 > tilt(_STEEPEST):
        return None
    slope = float(brentq(tilt, -_STEEPEST, _STEEPEST, xtol=1e-6))
    steepness = (tilt(slope - _STEP) - tilt(slope + _STEP)) / (2 * _STEP)
    found, elasticity = pulls(slope) / steepness, steepness / (used @ date**2)
    # Back from the tamed scale to that of the amounts.
    ratio = (np.bincount(back, relative(slope)) / np.maximum(claims, 1)) ** (1 / elasticity)
    by_contract, by_year = (
        np.asarray(np.bincount(k, found), float) for k in (costs.contract, back)
    )
    return Drift(slope, by_contract, by_year, claims, ratio, tested)
