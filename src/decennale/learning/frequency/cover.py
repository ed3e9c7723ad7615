"""When each contract's cover starts, and until when it can report. See docs/frequency.md."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.frequency.works import USUAL_LENGTHS, Works, learn_works
from decennale.months import DAYS_A_YEAR
from decennale.notices import Notice, notice
from decennale.sql.snapshot import Snapshot

COVER_YEARS = 10.0  # from acceptance
LATE_YEARS = 2.0  # the time left to report a damage once the cover has ended

_WORKS_IN_WINDOW = 3.0  # the default window is that, then the cover, then the late years
_LONGEST_COVER = 50.0  # a later cover_end, such as 2099 or 9999, stands for none
_SAME_DATE = 0.1  # years: "plus ten years" is often rounded to a month's end
# A window grows by a year only if this many contracts, and this share of those with claims,
# report in that year. A mistyped date does not make a habit.
_FEWEST_LATE_CONTRACTS = 3
_LEAST_LATE_SHARE = 0.001
_USUAL_DELAY = 0.25  # years from a damage to its report, where the book has no occurrence dates
_FEWEST_DELAYS = 30


@dataclass(frozen=True)
class Cover:
    """The rules that give any contract its window. Durations are in years.

    Attributes:
        decennial: Whether the usual contract is covered for ten years or more.
        window: From the DOC to the last report, with neither an acceptance nor a cover_end.
        works: Their length where it is not given. None if ages run from the DOC.
        accepted: The share of finished sites whose acceptance is dated.
        dates_acceptance: Whether cover_end is ten years after acceptance, and so dates it.
            Otherwise it is the last day of reports.
        late: How long reports go on after the ten years.
        overrun: How long they go on after a last day of reports, as the book shows.
        usual_length: If set, only covers of this length overrun: a shorter one was cancelled.
        delay: The mean time from a damage to its report.
    """

    decennial: bool = True
    window: float = 15.0
    works: Works | None = None
    accepted: float = 0.0
    dates_acceptance: bool = False
    late: float = LATE_YEARS
    overrun: float = 0.0
    usual_length: float | None = None
    delay: float = _USUAL_DELAY

    def windows(self, contracts: pd.DataFrame, factors: pd.DataFrame) -> tuple[Floats, Floats]:
        """Each contract's length of works and last age of report, in years since its DOC.

        Args:
            contracts: A snapshot's table of that name; a new contract has an age of 0.
            factors: Their rating factors.
        """
        accepted, last_day = self._dates(contracts)
        works, unknown = np.nan_to_num(accepted), np.isnan(accepted)
        if self.works:
            age = contracts["age"].to_numpy(float)
            works[unknown] = self.works.expected(factors[unknown], age[unknown])
        window = self.window + np.maximum(works - _WORKS_IN_WINDOW, 0)
        end = np.where(unknown, window, works + COVER_YEARS + self.late)
        dated = last_day + self.overrun * self._may_overrun(last_day)
        return works, np.where(np.isnan(last_day), end, dated)

    def _dates(self, contracts: pd.DataFrame) -> tuple[Floats, Floats]:
        """The ages at acceptance and on the last day of reports; NaN where they are not given."""
        cover_end = _cover_ages(contracts)
        if not self.works:
            return np.full(len(cover_end), np.nan), cover_end
        accepted = contracts["acceptance_age"].to_numpy(float)
        implied = cover_end - COVER_YEARS
        if self.dates_acceptance:
            dated = np.isnan(accepted) & (implied > -_SAME_DATE)
            accepted = np.where(dated, np.maximum(implied, 0), accepted)
        return accepted, np.where(np.abs(implied - accepted) < _SAME_DATE, np.nan, cover_end)

    def _may_overrun(self, last_day: Floats) -> Bools:
        if self.usual_length is None:
            return np.isfinite(last_day)
        return np.asarray(np.abs(last_day - self.usual_length) < _SAME_DATE)

    @property
    def usual_works(self) -> float:
        """The years from the DOC to age 0 of the model's clock, for an ordinary site."""
        return float(self.works.lengths.mean()) if self.works else 0.0

    def in_force(self, ages: Floats) -> Floats:
        """The share of the claim rate that the end of the cover leaves, on the model's clock.

        It is 1 for ten years from acceptance, and then fades with the reporting delay. A site
        with no acceptance date may be anywhere in the law of the works.
        """
        if not self.decennial:
            return np.ones_like(ages)

        def left(since_acceptance: Floats) -> Floats:
            return np.asarray(np.exp(-np.maximum(since_acceptance - COVER_YEARS, 0) / self.delay))

        errors = (self.works.lengths if self.works else USUAL_LENGTHS) - self.usual_works
        undated = left(ages[..., None] - errors).mean(axis=-1)
        return np.asarray(self.accepted * left(ages) + (1 - self.accepted) * undated)


def _cover_ages(contracts: pd.DataFrame) -> Floats:
    ages = contracts["cover_age"].to_numpy(float)
    return np.where(ages <= _LONGEST_COVER, ages, np.nan)


def _dates_acceptance(cover_end: Floats, accepted: Floats) -> bool:
    """Whether cover_end is ten years after acceptance; with none to compare, whether it may be."""
    implied = cover_end - COVER_YEARS
    if (both := np.isfinite(implied + accepted)).any():
        return bool((np.abs(implied - accepted)[both] < _SAME_DATE).mean() > 0.5)
    dated = implied[np.isfinite(implied)]
    if not len(dated):
        return False
    # One length for all is a convention, which says nothing of the works.
    low, middle, high = np.quantile(dated, [0.1, 0.5, 0.9])
    return bool(high - low > _SAME_DATE and 0 < middle < _WORKS_IN_WINDOW)


def _years_overrun(beyond: Floats, owner: Ints) -> int:
    """The unbroken run of years past their window in which enough contracts report.

    ``beyond`` is how long after its window each report came, and ``owner`` its contract.
    """
    enough = max(_FEWEST_LATE_CONTRACTS, _LEAST_LATE_SHARE * len(np.unique(owner)))
    years = 0
    while len(np.unique(owner[(beyond > years) & (beyond <= years + 1)])) >= enough:
        years += 1
    return years


def learn_cover(book: Snapshot, window: float, *, from_acceptance: bool = True) -> Cover:
    """The rules that the book's dates and reports show.

    Args:
        book: The book at the valuation.
        window: The ``window_years`` of the assumptions.
        from_acceptance: False counts ages from the DOC, as the models of format 1 stores do.

    Returns:
        The rules, with each window grown as far as the book's reports go in earnest.
    """
    contracts, claims = book.contracts, book.claims
    age, cover_end = contracts["age"].to_numpy(float), _cover_ages(contracts)
    accepted = contracts["acceptance_age"].to_numpy(float)
    undated = np.where(np.isnan(accepted), window, COVER_YEARS)
    length = float(np.median(np.where(np.isnan(cover_end), undated, cover_end)))
    decennial = length > COVER_YEARS - _SAME_DATE
    cover = Cover(decennial, window, usual_length=None if decennial else length)

    delays = claims["delay"].dropna().clip(0, LATE_YEARS * DAYS_A_YEAR) / DAYS_A_YEAR
    if len(delays) >= _FEWEST_DELAYS:
        cover = replace(cover, delay=max(float(delays.mean()), 1 / DAYS_A_YEAR))
    if decennial and from_acceptance:
        dates_acceptance = _dates_acceptance(cover_end, accepted)
        if dates_acceptance:
            implied = np.where(cover_end > COVER_YEARS - _SAME_DATE, cover_end, np.nan)
            accepted = np.where(np.isnan(accepted), (implied - COVER_YEARS).clip(0), accepted)
        if np.isfinite(accepted).any():
            works = learn_works(book.factors, age, accepted)
            cover = replace(
                cover, works=works, accepted=1 - works.unrecorded, dates_acceptance=dates_acceptance
            )

    owner = claims["contract"].to_numpy(np.int64)
    accepted, last_day = cover._dates(contracts)
    beyond = claims["report_age"].to_numpy(float) - cover.windows(contracts, book.factors)[1][owner]

    def overrun(among: Bools) -> int:
        return _years_overrun(np.where(among[owner], beyond, 0), owner)

    return replace(
        cover,
        window=window + overrun(np.isnan(last_day) & np.isnan(accepted)),
        late=LATE_YEARS + overrun(np.isnan(last_day) & np.isfinite(accepted)),
        overrun=float(overrun(cover._may_overrun(last_day))),
    )


def cover_notices(book: Snapshot, cover: Cover, window: float) -> list[Notice]:
    """What the user should know of the windows.

    Args:
        book: The book at the valuation.
        cover: Its rules.
        window: The ``window_years`` of the assumptions.
    """
    notices = []
    if cover.works and cover.works.lengths is USUAL_LENGTHS and cover.accepted < 1:
        notices.append(notice("works_assumed", months=12 * cover.usual_works))
    growth = {
        "window": cover.window - window,
        "acceptance": cover.late - LATE_YEARS,
        "cover_end": cover.overrun,
    }
    notices += [
        notice("window_grown", limit=notice(f"limit_{name}"), months=12 * years)
        for name, years in growth.items()
        if years > 0
    ]
    end = cover.windows(book.contracts, book.factors)[1]
    outside = book.claims["contract"][book.claims["report_age"] > end[book.claims["contract"]]]
    if len(outside):
        names = book.contracts["contract_id"][outside.unique()]
        shown = ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
        notices.append(notice("reports_outside_window", count=len(outside), contracts=shown))
    return notices
