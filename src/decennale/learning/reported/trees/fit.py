"""Learning the open-claim trees from closed claims, each seen as it stood at earlier ages."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats, which is slow to import, on first use

from decennale.laws.arrays import Floats, Ints
from decennale.laws.families.light import Gamma, Lognormal
from decennale.laws.law import Law
from decennale.learning.reported.looks import evenly
from decennale.learning.reported.trees.model import (
    AgeBand,
    Liquidation,
    OpenClaimModel,
    Recovery,
    base,
)
from decennale.learning.reported.trees.states import ClaimFiles, at_opening, without_flat_reserves
from decennale.learning.settled import Settled
from decennale.learning.trees import grow_tree
from decennale.money import HALF_CENT
from decennale.months import DAYS_A_MONTH
from decennale.parallel import thread_map

CLAIMS_A_BAND = 100
_STARTS = (0, 45, 120, 240, 365, 550, 730, 1095, 1460, 2190, 2920)  # days
_CLAIMS_A_LEAF = 50
_ROWS_WANTED = 6000
_INFORMATIVE = 0.1  # rank correlation


@dataclass(frozen=True)
class _Sample:
    """Closed claims caught open. ``row`` is each one's position among the settled claims."""

    row: Ints
    claim: Ints
    age: Ints
    weights: Floats
    states: pd.DataFrame
    remaining: Floats
    paid: Floats
    recovered: Floats
    recoverable: Floats


def _sample(
    files: ClaimFiles, settled: Settled, class_cost: Floats, start: int, end: float
) -> _Sample:
    """Look at each claim at regular ages in the band, as a valuation on any day would."""
    alive = np.flatnonzero(settled.lifetime > start)
    period = min(end - start, 365) / np.clip(_ROWS_WANTED // len(alive), 1, 6)
    first = start + period * evenly(alive - 1)
    looks = np.ceil((np.minimum(settled.lifetime[alive], end) - first) / period).astype(int)
    owner = np.repeat(np.arange(len(alive)), np.maximum(looks, 0))
    turn = np.arange(len(owner)) - np.searchsorted(owner, owner)
    row, age = alive[owner], (first[owner] + period * turn).astype(np.int64)
    claim = settled.claim[row]
    return _Sample(
        row,
        claim,
        age,
        settled.weights[row],
        files.state(claim, age, class_cost[claim]),
        settled.lifetime[row] - age,
        *files.outcome(claim, age),
    )


def _flat_opening(sample: _Sample) -> float:
    """Twice the usual first reserve, if those up to it fail to rank their claims' cost; else 0."""
    reserves = sample.states["case_reserve"]
    ceiling = 2 * float(reserves[at_opening(sample.states, math.inf)].median())
    usual = at_opening(sample.states, ceiling)
    reserves, paid = reserves[usual], sample.paid[usual]
    if usual.sum() < CLAIMS_A_BAND or not np.ptp(paid):
        return 0.0
    informs = np.ptp(reserves) and scipy.stats.spearmanr(reserves, paid).statistic >= _INFORMATIVE
    return 0.0 if informs else ceiling


def _liquidation(paid: Floats, volume: Floats, paying: Floats, weights: Floats) -> Liquidation:
    """The mean reproduces the leaf's payments; the law, their spread, weighted as amounts are."""
    expected, some = weights @ (paying * volume), paid > HALF_CENT
    if expected <= 0 or not some.any():
        return Liquidation(0.0, Gamma(1.0, 1.0), float(volume.max()))
    factors, mass = paid[some] / volume[some], (weights * volume)[some]
    factors /= np.average(factors, weights=mass)
    spread = max(float(np.average((factors - 1) ** 2, weights=mass * volume[some])), 1e-4)
    variance = math.log1p(spread)
    laws: tuple[Law, ...] = Lognormal(-variance / 2, math.sqrt(variance)), Gamma(1 / spread, spread)
    best = max(laws, key=lambda law: float(mass @ law.logpdf(factors)))
    return Liquidation(max(0.0, float(weights @ paid / expected)), best, float(volume.max()))


def _recovery(recovered: Floats, recoverable: Floats, weights: Floats) -> Recovery:
    mass, some = weights * recoverable, (recovered > HALF_CENT) & (recoverable > HALF_CENT)
    if not some.any():
        return Recovery(0.0, 0.0, 1.0)
    mean = float(np.clip(weights @ recovered / mass[some].sum(), 0, 1))
    shares = np.minimum(recovered[some] / recoverable[some], 1)
    variance = max(float(np.average((shares - mean) ** 2, weights=mass[some])), 1e-6)
    concentration = float(np.clip(mean * (1 - mean) / variance - 1, 1, 1000))
    return Recovery(float(mass[some].sum() / mass.sum()), mean, concentration)


def _timing(files: ClaimFiles, sample: _Sample, leaf: Ints, leaves: int) -> Floats:
    owner, rows = files.later_rows(sample.claim, sample.age)
    month = ((files.day[rows] - sample.age[owner] - 0.5) / DAYS_A_MONTH).astype(int)
    months = int(month.max(initial=0)) + 1
    slots, weights = leaf[owner] * months + month, sample.weights[owner]
    sums = [np.bincount(slots, weights * flow[rows], leaves * months) for flow in files.flows]
    timing = np.maximum(np.stack([s.reshape(leaves, months) for s in sums], axis=1), 0.0)
    # A leaf with no such flow takes the band's timing; with none at all, it falls at once.
    timing = np.where(timing.any(axis=2, keepdims=True), timing, timing.sum(axis=0))
    timing[..., 0] += ~timing.any(axis=2)
    return np.asarray(timing / timing.sum(axis=2, keepdims=True))


def _fit_band(
    files: ClaimFiles, sample: _Sample, start: int, claims: int
) -> tuple[AgeBand, Floats]:
    """The band, and each of the ``claims`` settled claims' relative pull on its two totals."""
    states, weights, seen = sample.states, sample.weights, len(np.unique(sample.row))
    grow = partial(
        grow_tree,
        states,
        min_leaf=max(_CLAIMS_A_LEAF / seen, 0.015) * len(weights),
        clusters=sample.row,
        max_rows=12_000,
    )
    volume, room = base(states), sample.recoverable
    share = np.divide(sample.recovered, room, out=np.zeros(len(room)), where=room > HALF_CENT)
    nil = grow((sample.paid <= HALF_CENT).astype(float), weights, criterion="squared_error")
    paying = 1 - nil.predict(states)
    exposure = volume * np.maximum(paying, 1e-3)
    liquidation = grow(np.maximum(sample.paid, 0) / exposure, weights * exposure, max_leaves=16)
    recovery = grow(np.clip(share, 0, 1), weights * room, criterion="squared_error", max_leaves=16)
    life = grow(sample.remaining, weights, max_leaves=6)

    by_factor, by_share = liquidation.apply(states), recovery.apply(states)
    liquidations = tuple(
        _liquidation(sample.paid[rows], volume[rows], paying[rows], weights[rows])
        for rows in (by_factor == leaf for leaf in range(len(liquidation)))
    )
    recoveries = tuple(
        _recovery(sample.recovered[rows], room[rows], weights[rows])
        for rows in (by_share == leaf for leaf in range(len(recovery)))
    )
    timing = _timing(files, sample, life.apply(states), len(life))
    fitted = (
        np.array([leaf.mean for leaf in liquidations])[by_factor] * paying * volume,
        np.array([leaf.chance * leaf.mean for leaf in recoveries])[by_share] * room,
    )
    pulls = [
        np.bincount(sample.row, weights * (actual - mean), claims) / max(weights @ mean, HALF_CENT)
        for actual, mean in zip((sample.paid, sample.recovered), fitted, strict=True)
    ]
    band = AgeBand(start, seen, nil, liquidation, liquidations, recovery, recoveries, life, timing)
    return band, np.array(pulls)


def fit_open_claims(
    files: ClaimFiles, settled: Settled, class_cost: Floats
) -> OpenClaimModel | None:
    """None where too few closed claims lived long enough to be caught open."""
    starts = [s for s in _STARTS if np.count_nonzero(settled.lifetime > s + 15) >= CLAIMS_A_BAND]
    if not starts:
        return None
    flat = _flat_opening(_sample(files, settled, class_cost, *_STARTS[:2]))

    def fit(ages: tuple[int, float]) -> tuple[AgeBand, Floats]:
        sample = _sample(files, settled, class_cost, *ages)
        sample = replace(sample, states=without_flat_reserves(sample.states, flat))
        return _fit_band(files, sample, ages[0], len(settled.claim))

    fits = list(thread_map(fit, zip(starts, [*starts[1:], math.inf], strict=True)))
    pulls = np.stack([pull for _, pull in fits], axis=1).reshape(2 * len(fits), -1)
    return OpenClaimModel(tuple(band for band, _ in fits), flat, pulls @ pulls.T)
