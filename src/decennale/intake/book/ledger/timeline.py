"""A ledger's rows in the order of events, and each amount as runs of entries along it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decennale.intake.book.contents import Rows
from decennale.intake.book.table import Series
from decennale.intake.formats.dates import Dates
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.raw import Numbers


@dataclass(frozen=True)
class Runs:
    """The entries of one amount. A run is one claim's entries in one stream, oldest first.

    A stream is what keeps a running total or a balance of its own: a column or a nature, within
    a guarantee. Every array has one item for each entry.
    """

    rows: Rows
    values: Numbers
    starts: Mask
    claims: Rows
    is_closed: Mask  # whether the claim is

    @property
    def ends(self) -> Mask:
        return np.roll(self.starts, -1)

    @property
    def run(self) -> Rows:
        """The number of each entry's run."""
        return np.cumsum(self.starts) - 1

    def changes(self) -> Numbers:
        """Each value less the one before it in its run."""
        return np.where(self.starts, self.values, np.diff(self.values, prepend=0.0))


@dataclass(frozen=True)
class Timeline:
    """``sequence`` is the kept rows, with those of one day in the order of events.

    The other arrays have one item for each row of the table.
    """

    sequence: Rows
    claims: Rows  # the row of the claim in its own table
    days: Dates
    is_closed: Mask
    ranks: Rows  # by claim and then in time; -1 for a row that is not kept

    @classmethod
    def of(cls, sequence: Rows, claims: Rows, days: Dates, is_closed: Mask) -> "Timeline":
        """The timeline in which the rows of one claim and day follow ``sequence``."""
        number = days[sequence].astype(np.int64)
        number -= number.min(initial=0)
        order = np.argsort(claims[sequence] * (number.max(initial=0) + 1) + number, kind="stable")
        ranks = np.full(len(claims), -1)
        ranks[sequence[order]] = np.arange(len(sequence))
        return cls(sequence, claims, days, is_closed, ranks)

    def in_order(self) -> Rows:
        """The kept rows, by claim and then in time."""
        rows = np.empty_like(self.sequence)
        rows[self.ranks[self.sequence]] = self.sequence
        return rows

    def runs(self, series: Sequence[Series], split: Rows | None = None) -> Runs:
        """The kept entries of some ``series``, each a stream for each value of ``split``."""
        rows = np.concatenate([each.rows for each in series])
        values = np.concatenate([each.values for each in series])
        streams = np.repeat(np.arange(len(series)), [len(each.rows) for each in series])
        if split is not None:
            streams = streams + len(series) * split[rows]
        kept = np.flatnonzero(self.ranks[rows] >= 0)
        keys = streams[kept] * len(self.ranks) + self.ranks[rows[kept]]
        order = kept[np.argsort(keys, kind="stable")]
        rows, claims = rows[order], self.claims[rows[order]]
        starts = (np.diff(claims, prepend=-1) != 0) | (np.diff(streams[order], prepend=-1) != 0)
        return Runs(rows, values[order], starts, claims, self.is_closed[rows])


def as_one(series: Sequence[Series]) -> Series:
    """Several ``series`` that are one stream."""
    rows = np.concatenate([each.rows for each in series])
    return Series(series[0].label, rows, np.concatenate([each.values for each in series]))
