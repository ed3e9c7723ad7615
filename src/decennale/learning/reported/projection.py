"""The development model's outlook on today's claims."""

import numpy as np

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.development import DevelopmentModel
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.learning.reported.outlook import LEVELS, SHARE_CELLS, Outlook
from decennale.money import HALF_CENT
from decennale.sql.snapshot import Snapshot

# Recourse stops at the nominal payment. Its law is kept this far under that, for future prices.
_PRICE_MARGIN = 0.95


def development_outlook(
    model: DevelopmentModel, ledger: Ledger, book: Snapshot
) -> tuple[Ints, Outlook]:
    """Project every claim that has a future.

    Args:
        model: The fitted model.
        ledger: The book's spells, with balances at today's prudence.
        book: The book at its valuation.

    Returns:
        The rows in ``book.claims`` of the active claims and of the closed ones from which money is
        still expected, and the outlook of each.
    """
    expected = model.values(ledger, ledger.last, ledger.watched)
    claims = np.flatnonzero(book.is_active | (expected > HALF_CENT).any(axis=0))
    nominal: Floats = (book.claims["paid"] - book.claims["recovered"]).to_numpy(float)[claims]
    size, months = len(claims), max(band.spread.timing.shape[2] for band in model.bands)
    timings = [
        np.pad(timing, [(0, 0), (0, 0), (0, months - timing.shape[2])])
        for timing in (band.spread.timing for band in model.bands)
    ]
    found = Outlook(
        paying=np.zeros(size),
        amounts=np.zeros((size, len(LEVELS) - 1)),
        recovering=np.zeros(size),
        shares=np.zeros((size, SHARE_CELLS)),
        remaining_life=np.zeros(size),
        timing_row=np.zeros(size, dtype=np.int64),
        timing=np.vstack(timings),
        band=np.zeros(size, dtype=np.int64),
        covariance=model.covariance,
    )
    first_row = np.cumsum([0, *map(len, timings)])
    for number, rows, states in model.sort(ledger, ledger.last[claims], ledger.watched[claims]):
        band, values = model.bands[number], expected[:, claims[rows]]
        spread, recoverable = band.spread, np.maximum(states.unrecovered + values[PAID], HALF_CENT)
        highest = _PRICE_MARGIN * np.clip((nominal[rows] + values[PAID]) / recoverable, 0, 1)
        pays, group = values[PAID] > 0, spread.size_group(values)
        found.paying[rows[pays]] = spread.paying
        found.amounts[rows[pays]] = spread.payment_cells(values[PAID, pays])
        found.recovering[rows], found.shares[rows] = spread.share_cells(
            np.minimum(values[RECOVERED] / recoverable, 1), highest
        )
        found.remaining_life[rows] = spread.remaining_days[group]
        found.timing_row[rows] = first_row[number] + group
        found.band[rows] = band.risk_group
    used, found.timing_row[:] = np.unique(found.timing_row, return_inverse=True)
    return claims, found._replace(timing=found.timing[used if size else [0]])
