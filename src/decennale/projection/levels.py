"""The levels that a valuation assumes, and the factors that they put on its portfolio."""

import datetime as dt
from dataclasses import replace

import numpy as np

from decennale.assumptions import Assumptions
from decennale.laws.arrays import Ints
from decennale.learning.calendar.level import Level, calendar_time
from decennale.learning.model import Model
from decennale.projection.prices import Prices
from decennale.simulation.calendar import Adjustments, Levels
from decennale.simulation.portfolio import Portfolio
from decennale.sql.snapshot import Snapshot


def assumed_levels(model: Model, assumptions: Assumptions, now: float) -> Levels:
    """The model's levels, each with its ``future_trend``.

    Args:
        model: A model of format 1 has no level: it follows the imposed trends, with no risk.
        assumptions: Those of the run.
        now: The valuation, in calendar years.

    Returns:
        The three levels.
    """
    calendar = model.calendar
    learned = (
        model.frequency.level,
        *((calendar.cost, calendar.recourse) if calendar else (None,) * 2),
    )
    settings = (assumptions.frequency, assumptions.cost, assumptions.recourse)
    return Levels(
        *(
            (level or Level.straight(now, given.imposed_trend)).with_future(given.future_trend)
            for level, given in zip(learned, settings, strict=True)
        )
    )


def contract_adjustments(
    model: Model, book: Snapshot, classes: Ints, report_months: int, months: int
) -> Adjustments:
    """The factors of each contract and of each age, with the calendar still at rest."""
    none, calendar = Adjustments.none(len(classes), report_months, months), model.calendar
    if calendar is None:
        return none
    age = np.rint(12 * book.contracts["age"].to_numpy(float)).astype(np.int64)
    ages = (np.arange(age.max() + report_months) + 0.5) / 12
    return none._replace(
        age=age,
        contract_recourse=calendar.recourse_factors(book.factors, classes),
        size_by_age=calendar.cost_by_age.at(ages),
        recourse_by_age=calendar.recourse_by_age.at(ages),
    )


def highest_recourse_level(model: Model, portfolio: Portfolio) -> float:
    """The level at which some contracts would recover all that they pay; 1 at least."""
    moves, shares = portfolio.adjustments, model.cost.recovered_shares()
    highest = (shares[portfolio.contracts.severity_class] * moves.contract_recourse).max()
    return float(max(1 / max(highest * moves.recourse_by_age.max(), 1e-9), 1))


def along_levels(
    portfolio: Portfolio,
    model: Model,
    levels: Levels,
    prices: Prices,
    as_of: dt.date,
    *,
    first: int = 0,
    highest_recourse: float | None = None,
) -> Portfolio:
    """The portfolio on the central future of ``levels``.

    Args:
        portfolio: Its arrivals follow the model's own frequency level.
        model: It may be older than the book, as in a comparison. Its levels then run on from its
            own valuation.
        levels: From :func:`assumed_levels`.
        prices: The index, with any imposed cost trend.
        as_of: The valuation.
        first: The portfolio's first month, counted from the valuation.
        highest_recourse: Where the level of recourse stops; by default, the portfolio's own
            :func:`highest_recourse_level`.

    Returns:
        The same portfolio with other prices and adjustments.
    """
    now, cost = calendar_time(as_of), levels.cost
    ahead = (first + np.arange(len(portfolio.prices)) + 0.5) / 12
    times, report_times = now + ahead, now + ahead[: portfolio.report_months]

    frequency = levels.frequency
    in_arrivals = model.frequency.level or frequency.with_future(None)
    # Prices hold an imposed cost trend, and the development of reported claims a learned one.
    # What they lack is the gap from that trend to the future one.
    gap, future = cost.future_slope - cost.slope, prices.future(as_of, len(times), first=first)
    if cost.imposed:
        future = future * np.exp(gap * np.maximum(times - cost.now, 0))
        size, reported = np.ones(len(report_times)), np.ones(len(times))
    else:
        size, reported = cost.at(report_times), np.exp(gap * (times - now))
    highest = highest_recourse or highest_recourse_level(model, portfolio)
    moves = portfolio.adjustments._replace(
        reports=frequency.at(report_times) / in_arrivals.at(report_times),
        size=size,
        reported=reported,
        recourse=np.minimum(levels.recourse.at(times), highest),
    )
    return replace(portfolio, prices=future, adjustments=moves)
