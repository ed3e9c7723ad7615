"""The contracts and their reports, on each contract's own clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.months import month_position
from decennale.sql.snapshot import Snapshot


@dataclass(frozen=True)
class Histories:
    """Ages are years since the DOC.

    ``times[first[i]:first[i + 1]]`` are the ages of contract ``i`` at its reports, in order.
    ``age`` is its age at the valuation and ``end`` the last age at which it can report.
    ``dated_cover`` tells whether most ends come from a cover_end column, and ``now`` is the
    valuation as a decimal year (2025.0 at the end of 31 December 2024).
    """

    factors: pd.DataFrame
    doc_year: Ints
    age: Floats
    end: Floats
    first: Ints
    times: Floats
    dated_cover: bool
    now: float

    def __len__(self) -> int:
        return len(self.age)

    @property
    def observed(self) -> Floats:
        """The age up to which each contract has been watched."""
        return np.minimum(self.age, self.end)

    @property
    def counts(self) -> Ints:
        return np.diff(self.first)

    @property
    def owner(self) -> Ints:
        """The contract of each report."""
        return np.repeat(np.arange(len(self)), self.counts)

    def take(self, rows: Ints) -> "Histories":
        counts = self.counts[rows]
        first = np.concatenate([[0], np.cumsum(counts)])
        reports = np.repeat(self.first[rows] - first[:-1], counts) + np.arange(first[-1])
        return Histories(
            self.factors.iloc[rows].reset_index(drop=True),
            self.doc_year[rows],
            self.age[rows],
            self.end[rows],
            first,
            self.times[reports],
            self.dated_cover,
            self.now,
        )


def build_histories(book: Snapshot, *, window: float) -> Histories:
    """``window`` is the end where no cover_end is given.

    The window grows to a whole number of years if such a contract reported later.
    """
    contracts, claims = book.contracts, book.claims
    owner, times = claims["contract"].to_numpy(), claims["report_age"].to_numpy(float)
    cover = contracts["cover_age"].to_numpy(float)
    undated = np.isnan(cover)
    latest = times[undated[owner]].max(initial=0)
    end = np.where(undated, window if latest < window else np.floor(latest) + 1, cover)
    np.maximum.at(end, owner, times)
    return Histories(
        book.factors,
        contracts["doc_year"].to_numpy(np.int64),
        contracts["age"].to_numpy(float),
        end,
        np.searchsorted(owner, np.arange(len(contracts) + 1)),
        times,
        bool(undated.mean() < 0.5),
        month_position(book.as_of) / 12,
    )
