"""Learning a band's spread and timing from its looks."""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.learning.reported.looks import Looks
from decennale.learning.reported.spread import VARIANCE_POWER, Spread
from decennale.money import HALF_CENT
from decennale.months import DAYS_A_MONTH

_CLAIMS_A_SIZE_GROUP = 400
_MOST_SIZE_GROUPS = 3
_LEAST_FOLLOWED = 0.1  # a month is measured while this share of the money is still followed
_TAIL_MONTHS = (12, 48)  # bounds on the mean delay of what falls later still
_RAREST_PAYMENT = 1e-3


@dataclass
class Today:
    """The current estimate for each claim at the valuation, which completes its earlier looks.

    ``values`` is ``[flow, claim]``, and ``source`` the band that gave them, or -1 for face value.
    """

    values: Floats
    source: Ints
    paying: Floats
    variance: Floats
    remaining_days: Floats


def _monthly_shares(money: Floats, followed: Floats) -> Floats:
    """money in month m / expected money of the looks followed that long: an additive method.

    What that leaves unplaced falls after the months measured, at a constant rate.
    """
    measured = max(int((followed >= _LEAST_FOLLOWED * followed[0]).sum()), 1)
    shares = np.maximum(money[:measured], 0) / np.maximum(followed[:measured], HALF_CENT)
    if not shares.any():
        shares = np.zeros(1)
    left = 1 - shares.sum()
    # Where the last year measured is all but empty, the shortfall is noise and not late money.
    pace = shares[-12:].mean() if shares.any() else left / _TAIL_MONTHS[0]
    left = min(left, pace * _TAIL_MONTHS[1])
    if left > 1e-3:
        delay = np.clip(left / pace, *_TAIL_MONTHS)
        tail = np.exp(-np.arange(3 * delay) / delay)
        shares = np.append(shares, left * tail / tail.sum())
    return np.asarray(np.trim_zeros(shares, "b") / shares.sum())


def _timing(ledger: Ledger, looks: Looks, fitted: Floats, group: Ints) -> Floats:
    spells, groups = ledger.spells, int(group.max()) + 1
    later = ledger.last[looks.claim] - looks.spell
    look = np.repeat(np.arange(len(later)), later)
    rows = np.arange(len(look)) + (looks.spell + 1 - np.cumsum(later) + later)[look]
    month = ((spells.start[rows] - looks.age[look] - 0.5) / DAYS_A_MONTH).astype(np.int64)
    last_month = ((looks.followed - 0.5) / DAYS_A_MONTH).astype(np.int64)
    months = int(last_month.max()) + 1
    curves = {}
    for flow in (PAID, RECOVERED):
        amounts, volumes = (
            looks.weights[look] * spells.money[flow, rows],
            looks.weights * fitted[flow],
        )
        money = np.bincount(group[look] * months + month, amounts, groups * months)
        ending = np.bincount(group * months + last_month, volumes, groups * months)
        money, ending = money.reshape(groups, months), ending.reshape(groups, months)
        followed = np.cumsum(ending[:, ::-1], axis=1)[:, ::-1]
        for number in range(groups):
            # A group with no such money takes the timing of the whole band.
            own = slice(number, number + 1) if (money[number] > 0).any() else slice(None)
            curves[number, flow] = _monthly_shares(money[own].sum(0), followed[own].sum(0))
    timing = np.zeros((groups, 2, max(map(len, curves.values()))))
    for key, curve in curves.items():
        timing[key][: len(curve)] = curve
    return timing


def _ratio(top: float, bottom: float, default: float) -> float:
    return float(top / bottom) if bottom > 0 else default


def fit_spread(ledger: Ledger, looks: Looks, fitted: Floats, today: Today) -> Spread:
    """Match the band's moments.

    Args:
        ledger: The book's spells.
        looks: The band's looks.
        fitted: ``[flow, look]``, the money expected after each.
        today: What completes the looks at claims that are not finished.
    """
    weights, claim = looks.weights, looks.claim
    paid, recovered = looks.money + today.values[:, claim]
    mass = weights * fitted[PAID]
    pays = np.where(looks.money[PAID] > HALF_CENT, 1, today.paying[claim])
    squares = weights @ ((paid - fitted[PAID]) ** 2 + today.variance[claim])

    recoverable = looks.states.unrecovered + np.maximum(paid, 0)
    some = (looks.money[RECOVERED] > HALF_CENT) & (recoverable > HALF_CENT)
    shares, volume = (
        np.clip(recovered[some] / recoverable[some], 0, 1),
        (weights * recoverable)[some],
    )
    share = _ratio(volume @ shares, volume.sum(), 1.0)

    # The size groups carry equal amounts, for large claims settle later.
    size = fitted.sum(axis=0)
    count = int(np.clip(looks.claims // _CLAIMS_A_SIZE_GROUP, 1, _MOST_SIZE_GROUPS))
    levels = np.arange(1, count) / count
    sizes = np.quantile(size, levels, weights=weights * size + 1e-9, method="inverted_cdf")
    sizes = np.unique([s for s in sizes if len(np.unique(claim[size > s])) >= 30])
    group = np.searchsorted(sizes, size)
    days = np.maximum(ledger.settled_on[claim] - looks.age, 0) + today.remaining_days[claim]
    return Spread(
        paying=max(_ratio(mass @ pays, mass.sum(), 1.0), _RAREST_PAYMENT),
        dispersion=_ratio(squares, weights @ fitted[PAID] ** VARIANCE_POWER, 0.0),
        recovered_share=share,
        recovered_width=float(np.sqrt(3 * _ratio(volume @ (shares - share) ** 2, volume.sum(), 0))),
        sizes=sizes.astype(float),
        timing=_timing(ledger, looks, fitted, group),
        remaining_days=np.bincount(group, weights * days) / np.bincount(group, weights),
    )
