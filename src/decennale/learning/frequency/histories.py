"""The contracts and their reports, on each contract's own clock."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.calendar.level import calendar_time
from decennale.learning.frequency.cover import Cover
from decennale.learning.frequency.record import Record, read_record
from decennale.sql.snapshot import Snapshot


@dataclass(frozen=True)
class Histories:
    """Ages are years since the DOC. Less ``works``, they are on the model's clock.

    Attributes:
        factors: The rating factors, one row for each contract.
        doc_year: Of each contract.
        age: Its age at the valuation.
        end: The last age at which it can report.
        first: Contract i has the entries ``first[i]:first[i + 1]`` of ``times``.
        times: Its age at each report, in order. Those that teach are in :attr:`watched`.
        works: Its age at acceptance, known or expected; 0 in a book that dates none.
        now: The valuation, in calendar years (2025.0 at the end of 31 December 2024).
        cover: The rules that gave ``works`` and ``end``.
        record: How complete the reports are.
    """

    factors: pd.DataFrame
    doc_year: Ints
    age: Floats
    end: Floats
    first: Ints
    times: Floats
    works: Floats
    now: float
    cover: Cover = field(default_factory=Cover)
    record: Record = field(default_factory=Record)

    def __len__(self) -> int:
        return len(self.age)

    @cached_property
    def entry(self) -> Floats:
        """The age from which all of each contract's reports are recorded (left truncation)."""
        return np.clip(self.age - self.record.years, 0, self.end)

    @cached_property
    def observed(self) -> Floats:
        """The age up to which they are (right censoring)."""
        return np.clip(self.age - len(self.record.recent) / 12, self.entry, self.end)

    @cached_property
    def watched(self) -> "Histories":
        """The same contracts with only their reports from ``entry`` to ``observed``."""
        owner = self.owner
        return self.keep((self.times >= self.entry[owner]) & (self.times <= self.observed[owner]))

    @cached_property
    def carried(self) -> "Histories":
        """With only the reports carried over, of the contracts that then still ran."""
        running = (self.entry < self.end) & bool(len(self.record.carried))
        return self.keep((self.times < self.entry[self.owner]) & running[self.owner])

    @cached_property
    def recent(self) -> "Histories":
        """With only the reports of the incomplete last months."""
        owner = self.owner
        return self.keep((self.times > self.observed[owner]) & (self.times <= self.end[owner]))

    @property
    def counts(self) -> Ints:
        """The number of reports of each contract."""
        return np.diff(self.first)

    @cached_property
    def owner(self) -> Ints:
        """The contract of each report."""
        return np.repeat(np.arange(len(self)), self.counts)

    @cached_property
    def clock_times(self) -> Floats:
        """``times`` on the model's clock."""
        return self.times - self.works[self.owner]

    def keep(self, reports: Bools) -> "Histories":
        """The same contracts with only the ``reports`` that are marked."""
        first = np.append(0, np.cumsum(reports))[self.first]
        return replace(self, first=first, times=self.times[reports])

    def take(self, rows: Ints) -> "Histories":
        """Only the contracts of those ``rows``, in that order."""
        counts = self.counts[rows]
        first = np.concatenate([[0], np.cumsum(counts)])
        reports = np.repeat(self.first[rows] - first[:-1], counts) + np.arange(first[-1])
        return replace(
            self,
            factors=self.factors.iloc[rows].reset_index(drop=True),
            doc_year=self.doc_year[rows],
            age=self.age[rows],
            end=self.end[rows],
            first=first,
            times=self.times[reports],
            works=self.works[rows],
        )


def build_histories(book: Snapshot, cover: Cover) -> Histories:
    """The histories of a book.

    Args:
        book: The book at the valuation.
        cover: The rules of its windows, learned from it or from an earlier state of it.

    Returns:
        Every contract, and every report in the order of ``book.claims``.
    """
    contracts, claims = book.contracts, book.claims
    works, end = cover.windows(contracts, book.factors)
    return Histories(
        factors=book.factors,
        doc_year=contracts["doc_year"].to_numpy(np.int64),
        age=contracts["age"].to_numpy(float),
        end=end,
        first=np.searchsorted(claims["contract"].to_numpy(), np.arange(len(contracts) + 1)),
        times=claims["report_age"].to_numpy(float),
        works=works,
        now=calendar_time(book.as_of),
        cover=cover,
        record=read_record(book),
    )
