"""Changes in the handlers' prudence, after Berquist and Sherman (1977).

A reserve is held against the money that followed it until it was cleared. Recent reserves have
only been cleared where that was quick, so each is compared with those cleared as quickly.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.months import DAYS_A_YEAR

_QUARTER = DAYS_A_YEAR / 4
_DURATIONS = np.array([15, 30, 60, 90, 135, 180, 270, 365, 550, 730, 1095, 1460])  # days
_FEWEST_RESERVES = 60  # on each side of a change
_LEAST_SCORE = 5.0  # standard errors: many dates are tried, and outcomes are skewed
_LEAST_CHANGE = 0.07
_MOST_CHANGES = 4
_OUTLYING = 0.99  # outcomes over reserves are cut at this quantile
_ROUNDS = 8
_TRIMS = 4


@dataclass(frozen=True)
class PrudenceChange:
    """Reserves of ``flow`` set from ``date`` on are ``factor`` times higher for the same money.

    ``error`` is the standard error of the factor's logarithm.
    """

    flow: int
    date: dt.date
    factor: float
    error: float


@dataclass(frozen=True)
class _Outcomes:
    """Reserves since cleared: the money that followed each, per euro of it."""

    claim: Ints
    days_back: Ints
    stratum: Ints
    ratio: Floats
    weights: Floats

    def trimmed(self, level: Floats | float = 1.0) -> "_Outcomes":
        """With the highest ratios cut, each measured against the ``level`` of its period."""
        level = np.maximum(level, 1e-12)
        highest = np.quantile(self.ratio / level, _OUTLYING)
        return replace(self, ratio=np.minimum(self.ratio, highest * level))

    def effects(self, segment: Ints) -> Floats:
        """The Poisson fit of ratio = effect of the stratum x effect of the segment."""
        effects = np.ones((2, len(segment)))
        for row, group in [*enumerate((self.stratum, segment))] * _ROUNDS:
            fitted = effects[0] * effects[1]
            actual, expected = (np.bincount(group, self.weights * x) for x in (self.ratio, fitted))
            effects[row] *= (actual / np.maximum(expected, 1e-12))[group]
        return effects

    def fit(self, segment: Ints) -> tuple["_Outcomes", Floats]:
        """The trimmed outcomes, and their fitted ratios.

        One ceiling for all periods would fall on the least prudent, and hide part of the change.
        """
        level = np.ones(len(segment))
        for _ in range(_TRIMS if segment.any() else 1):
            found = self.trimmed(level)
            by_stratum, level = found.effects(segment)
        return found, by_stratum * level


def _outcomes(ledger: Ledger, flow: int, ignored: Bools) -> _Outcomes:
    spells = ledger.spells
    balance, rows = spells.balances[flow], np.arange(len(spells.claim))
    cleared = np.minimum.accumulate(np.where(balance == 0, rows, rows[-1])[::-1])[::-1]
    days_back = ledger.days_back(spells.claim, spells.start)
    used = (balance > 0) & (spells.set_on[flow] == spells.start) & ~ignored
    used &= (balance[cleared] == 0) & (spells.claim[cleared] == spells.claim)
    rows = rows[used & (days_back <= ledger.reserved)]
    cleared, reserve = cleared[rows], balance[rows]
    ratio = np.maximum(spells.earned[flow, cleared] - spells.earned[flow, rows], 0) / reserve
    duration = np.searchsorted(_DURATIONS, spells.start[cleared] - spells.start[rows])
    # Large reserves matter more, but weights as large as they are would leave a few to decide.
    weights = np.sqrt(reserve)
    stratum = 4 * duration + np.minimum(spells.estimates[rows], 3)
    return _Outcomes(spells.claim[rows], days_back[rows], stratum, ratio, weights)


def _contrast(found: _Outcomes, fitted: Floats, newer: Bools, older: Bools) -> tuple[float, float]:
    """The log of older over newer actual-to-expected, and its error with claims as clusters."""
    change, variance = 0.0, 0.0
    for sign, rows in ((1, older), (-1, newer)):
        actual, expected = (found.weights[rows] * x[rows] for x in (found.ratio, fitted))
        level = max(actual.sum(), 1e-9) / max(expected.sum(), 1e-9)
        gaps = np.bincount(found.claim[rows], actual - level * expected)
        change += sign * np.log(level)
        variance += float(gaps @ gaps) / max(actual.sum(), 1e-9) ** 2
    return float(change), float(np.sqrt(variance))


def _best_cut(found: _Outcomes, fitted: Floats, rows: Bools) -> int | None:
    """The start of a quarter, in days back, that most raises the Poisson likelihood."""
    quarter = (found.days_back[rows] / _QUARTER).astype(np.int64)
    newer = np.array(
        [
            np.cumsum(np.bincount(quarter, x[rows]))
            for x in (found.weights * found.ratio, found.weights * fitted, 1.0 * rows)
        ]
    )
    actual, expected, count = np.maximum([newer, newer[:, -1:] - newer], 1e-9).transpose(1, 0, 2)
    gain = np.where(
        count.min(axis=0) >= _FEWEST_RESERVES, (actual * np.log(actual / expected)).sum(0), -np.inf
    )
    return int((gain.argmax() + 1) * _QUARTER) if np.isfinite(gain.max()) else None


def _changes(outcomes: _Outcomes, flow: int, as_of: dt.date) -> list[PrudenceChange]:
    """Binary segmentation: cut where the contrast is clearest, until none is clear."""
    cuts: list[int] = []
    if (outcomes.ratio > 0).sum() < 2 * _FEWEST_RESERVES:
        return []
    while True:
        segment = np.searchsorted(cuts, outcomes.days_back)
        (found, fitted), clear = outcomes.fit(segment), []
        for rows in (segment == number for number in np.unique(segment)):
            if (cut := _best_cut(found, fitted, rows)) is not None:
                newer = found.days_back <= cut
                change, error = _contrast(found, fitted, rows & newer, rows & ~newer)
                if abs(change) > max(_LEAST_SCORE * error, _LEAST_CHANGE):
                    clear.append((abs(change) / max(error, 1e-9), cut))
        if not clear or len(cuts) == _MOST_CHANGES:
            break
        cuts = sorted([*cuts, max(clear)[1]])
    changes = []
    for number, cut in enumerate(cuts):
        newer, older = segment == number, segment == number + 1
        shared = np.intersect1d(*(found.stratum[rows & (fitted > 0)] for rows in (newer, older)))
        if len(shared):  # else the money has stopped or started, which no factor describes
            alike = found.stratum == shared[0]
            factor = float(fitted[older & alike][0] / fitted[newer & alike][0])
            error = _contrast(found, fitted, newer, older)[1]
            changes.append(PrudenceChange(flow, as_of - dt.timedelta(cut), factor, error))
    return changes[::-1]


def fit_prudence(ledger: Ledger, uninformed: Bools) -> tuple[PrudenceChange, ...]:
    """Find the dates on which the level of either balance changed.

    Args:
        ledger: The book's spells, with recourse at today's level.
        uninformed: The spells whose case reserve is a flat opening amount.

    Returns:
        The changes that are clear beyond noise; usually none.
    """
    return tuple(
        change
        for flow in (PAID, RECOVERED)
        for change in _changes(_outcomes(ledger, flow, uninformed), flow, ledger.as_of)
    )


def at_todays_prudence(ledger: Ledger, changes: tuple[PrudenceChange, ...]) -> Ledger:
    """Each balance as today's handlers would have set it."""
    if not changes:
        return ledger
    spells, balances = ledger.spells, ledger.spells.balances.copy()
    for change in changes:
        days_back = ledger.days_back(spells.claim, spells.set_on[change.flow])
        balances[change.flow, days_back > (ledger.as_of - change.date).days] *= change.factor
    return ledger.with_spells(balances=balances)


def face_worth(
    ledger: Ledger, uninformed: Bools, changes: tuple[PrudenceChange, ...]
) -> tuple[float, ...]:
    """By flow, what a euro of balance at today's prudence counts for at face value.

    A book whose prudence has changed has one face value for each period. Today's alone would turn
    a rise of prudence into cost. So the worth is the money that followed a euro of cleared
    reserves, held between the lowest and the highest of those face values.

    Args:
        ledger: The book's spells, with balances at today's prudence.
        uninformed: The spells whose case reserve is a flat opening amount.
        changes: Oldest first.
    """
    worth = [1.0, 1.0]
    for flow in {change.flow for change in changes}:
        newest_first = [change.factor for change in reversed(changes) if change.flow == flow]
        of_periods = 1 / np.cumprod([1.0, *newest_first])
        found = _outcomes(ledger, flow, uninformed).trimmed()
        followed = np.average(found.ratio, weights=found.weights**2)
        worth[flow] = float(np.clip(followed, of_periods.min(), of_periods.max()))
    return tuple(worth)
