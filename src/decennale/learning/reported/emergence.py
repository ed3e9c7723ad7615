"""How much of a claim's uncertainty one year removes, for the one-year risk."""

from dataclasses import replace

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.development import DevelopmentModel
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.learning.reported.looks import evenly
from decennale.learning.reported.spread_fit import Today
from decennale.memory import trim_heap
from decennale.money import HALF_CENT

_YEAR = 365
_MOST_SPELLS = 40_000
_LARGE = 0.995  # claims above this quantile are scaled down to it, or one of them would decide


def _share(revealed: Floats, in_all: Floats, weights: Floats) -> float:
    total = float(weights @ in_all**2)
    return min(float(weights @ revealed**2) / total, 1.0) if total > 0 else 1.0


def with_emergence(model: DevelopmentModel, ledger: Ledger, today: Today) -> DevelopmentModel:
    """Measure (ultimate seen a year on - ultimate then)^2 over (ultimate today - then)^2.

    Only looks followed for three years, or half of a shorter record, are used.
    """
    trim_heap()
    spells = ledger.spells
    followed = max(min(3 * _YEAR, ledger.observed // 2), _YEAR)

    def net(amounts: Floats) -> Floats:
        return np.asarray(amounts[PAID] - amounts[RECOVERED])

    def ultimate(claim: Ints, age: Ints) -> Floats:
        rows = ledger.spell_at(claim, age)
        return net(spells.earned[:, rows] + model.values(ledger, rows, age))

    latest = net(spells.earned[:, ledger.last] + today.values)
    cost = np.abs(spells.earned[PAID, ledger.last] + today.values[PAID]) + HALF_CENT
    damping = np.minimum(np.quantile(cost, _LARGE) / cost, 1) ** 2
    watched = ledger.watched[spells.claim]
    first = np.maximum(spells.start, watched - ledger.observed)
    length = np.minimum(spells.end, watched - followed) - first
    rows = np.flatnonzero(length > 0)
    rows = rows[evenly(rows) * len(rows) < _MOST_SPELLS]
    claim, age = spells.claim[rows], first[rows] + (length[rows] * evenly(7 * rows)).astype(int)
    then, group = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
    for number, members, states in model.sort(ledger, rows, age):
        band = model.bands[number]
        then[members] = net(spells.earned[:, rows[members]] + band.values(states, model.habits))
        group[members] = band.risk_group
    revealed, in_all = ultimate(claim, age + _YEAR) - then, latest[claim] - then
    shares = [
        _share(revealed, in_all, length[rows] * damping[claim] * (group == number))
        for number in range(len(model.emergence))
    ]

    claim = np.flatnonzero((ledger.watched >= followed) & (ledger.watched <= ledger.observed))
    claim = claim[-_MOST_SPELLS:]
    # An unknown claim is worth nothing until it is reported, so these moments are about zero.
    at_year_end = ultimate(claim, (_YEAR * evenly(claim)).astype(np.int64))
    new = _share(at_year_end, latest[claim], damping[claim])
    return replace(model, emergence=np.array(shares), new_claim_emergence=new)
