"""From a store to the expected future of a book: the steps that every study shares."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from decennale.assumptions import Assumptions
from decennale.assumptions.model import ClaimOverride
from decennale.errors import EstimationError
from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.level import calendar_time
from decennale.learning.cost.table import CostTable, cost_table
from decennale.learning.frequency.cover import learn_cover
from decennale.learning.frequency.histories import Histories, build_histories
from decennale.learning.inflation import PriceHistory, learn_prices
from decennale.learning.model import Model
from decennale.learning.reported.outlook import Outlook
from decennale.learning.settled import contract_caps
from decennale.notices import Notice, notice
from decennale.projection.levels import along_levels, assumed_levels, contract_adjustments
from decennale.projection.prices import Prices, build_prices
from decennale.projection.reported import reported_claims, reported_notices
from decennale.simulation.calendar import Levels
from decennale.simulation.expected import Expectation, Part, expect, expected_totals, within
from decennale.simulation.portfolio import Contracts, OpenClaims, Portfolio
from decennale.simulation.reported import cut_by_limits
from decennale.sql.snapshot import Snapshot, read_extent, read_index, read_snapshot
from decennale.sql.store import Store

MOST_CLAIMS_A_CONTRACT = 1_000_000
MOST_CLAIMS = 50_000_000
_MOST_OVER_SEEN = 200  # times the claims of the busiest contract so far
_NOTABLE_EXTRAPOLATION = 0.001


@dataclass(frozen=True)
class Valuation:
    """A book, a model, and the best estimate that they give.

    ``expected.parts`` holds ``extrapolated`` (reports at ages that the model has not seen),
    ``first_year`` (reports within twelve months) and, where delays are known, ``occurred`` (before
    the valuation). ``reported`` holds the rows in ``book.claims`` of ``portfolio.open_claims``, and
    ``cut_by_limit`` what limits take from their expected payments.
    """

    book: Snapshot
    model: Model
    prices: Prices
    assumptions: Assumptions
    histories: Histories
    doc_years: Ints
    portfolio: Portfolio
    expected: Expectation
    notices: tuple[Notice, ...]
    reported: Ints
    cut_by_limit: Floats
    levels: Levels

    def by_cohort(self, values: Floats) -> Floats:
        """Add up a value of each contract."""
        sums = np.bincount(self.portfolio.contracts.cohort, values, len(self.doc_years))
        return np.asarray(sums, dtype=float)

    def with_trends_stopped(self) -> Floats:
        """``[cohort, flow]``: the best estimate with each level held where it is today."""
        stopped, as_of = self.levels.stopped(), self.book.as_of
        return expected_totals(
            along_levels(self.portfolio, self.model, stopped, self.prices, as_of)
        )


@dataclass(frozen=True)
class Tabulated:
    """The outcomes of a new claim and of each reported one, which no view of the future changes.

    ``reported`` holds the rows in ``book.claims`` of ``claims``.
    """

    table: CostTable
    reported: Ints
    claims: OpenClaims
    outlook: Outlook


def tabulate(book: Snapshot, model: Model, overrides: Sequence[ClaimOverride]) -> Tabulated:
    """Read a model on a book, in constant euros, with those ``overrides`` of claims."""
    table = cost_table(model.cost)
    return Tabulated(table, *reported_claims(book, model, table, overrides))


def cut_book(
    store: Store,
    extract_id: int,
    as_of: dt.date,
    assumptions: Assumptions,
    read: Callable[..., Snapshot] = read_snapshot,
) -> tuple[Snapshot, PriceHistory]:
    """What was known on ``as_of``, in euros of that month."""
    extent = read_extent(store, extract_id, as_of)
    index = read_index(store, extent)
    history = learn_prices(index, assumptions.inflation, start=extent.first_doc, as_of=as_of)
    deflators = build_prices(history, assumptions).deflators(extent.first_doc, as_of)
    totals_date = assumptions.input.totals_date
    book = read(store, extent, deflators, assumptions.history, totals_date, strict=True)
    return book, history


def _require_stable(book: Snapshot, histories: Histories, counts: Floats, name: str) -> None:
    worst, seen = int(counts.argmax()), int(histories.counts.max())
    if not counts[worst] <= min(MOST_CLAIMS_A_CONTRACT, _MOST_OVER_SEEN * (seen + 1)):
        raise EstimationError(
            f"The {name} fit explodes: it expects {counts[worst]:.3g} more claims from contract "
            f"{book.contracts['contract_id'][worst]}, when no contract has had more than {seen:,}. "
            'Check cover_end and duplicated claims, or set model = "mixed_poisson" under '
            "[frequency], which has no excitation."
        )
    if counts.sum() > MOST_CLAIMS:
        raise EstimationError(
            f"{counts.sum():,.0f} claims are expected, over the limit of {MOST_CLAIMS:,} for one "
            "run. Split the book."
        )


def value(
    book: Snapshot,
    model: Model,
    prices: Prices,
    assumptions: Assumptions,
    tabulated: Tabulated | None = None,
) -> Valuation:
    """``book`` and ``prices`` must be in the model's constant euros.

    ``tabulated`` spares the work of :func:`tabulate`, where its result is at hand.
    """
    window = assumptions.frequency.window_years
    cover = model.frequency.cover or learn_cover(book, window, from_acceptance=False)
    histories = build_histories(book, cover)
    doc_years, cohort = np.unique(histories.doc_year, return_inverse=True)
    classes, overrides = model.cost.tree.apply(book.factors), assumptions.overrides.claims
    found = tabulated or tabulate(book, model, overrides)
    table, reported, claims, outlook = found.table, found.reported, found.claims, found.outlook
    months = max(1, math.ceil(12 * (histories.end - histories.age).max()))
    length = max(months + table.timing.shape[2], outlook.timing.shape[2])

    portfolio = Portfolio(
        len(doc_years),
        Contracts(cohort, classes, *contract_caps(book.contracts)),
        model.frequency.arrivals(histories),
        months,
        table,
        claims,
        outlook,
        prices.future(book.as_of, length),
        contract_adjustments(model, book, classes, months, length),
    )
    levels = assumed_levels(model, assumptions, calendar_time(book.as_of))
    portfolio = along_levels(portfolio, model, levels, prices, book.as_of)
    seen, delay = model.frequency.seen_age, model.delay
    months_seen = 12 * (seen + histories.works - histories.age)
    parts: dict[str, Part] = {
        "first_year": lambda _: within(12, months)[None],
        "extrapolated": lambda rows: 1 - within(months_seen[rows, None], months),
    }
    if delay:
        parts["occurred"] = lambda rows: delay.occurred_share(histories, rows, months)
    expected = expect(portfolio, parts)
    _require_stable(book, histories, expected.unknown[:, 0], model.frequency.name)

    to_pay = expected.open_claims[:, 0]
    cut = cut_by_limits(portfolio, to_pay)
    notices = reported_notices(book, reported, overrides, to_pay, cut)
    _, paid, recovered = expected.parts["extrapolated"].sum(axis=0)
    gross = expected.flows[:, 0].sum()
    if paid > _NOTABLE_EXTRAPOLATION * gross:
        rule = model.frequency.unseen_rule or notice("shape_stored")
        origin = notice("origin_acceptance" if cover.works else "origin_doc")
        figures = {"gross": paid, "net": paid - recovered, "share": paid / gross}
        notices.append(notice("ages_unseen", age=seen, origin=origin, rule=rule, **figures))
    return Valuation(
        book,
        model,
        prices,
        assumptions,
        histories,
        doc_years,
        portfolio,
        expected,
        tuple(notices),
        reported,
        cut,
        levels,
    )
