"""What a run shows and says of the calendar."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from decennale.close import calendar
from decennale.learning.calendar.level import Level
from decennale.notices import Notice, notice
from decennale.projection.valuation import Valuation
from decennale.simulation.axes import Flow

_SHOWN_MONEY = 0.99  # the levels are shown until this share of future payments is made
_FEWEST_YEARS = 4  # with fewer, a trend, a shift and noise cannot be told apart
_NOTABLE_WORTH = 0.05  # of the net reserve
_NOTABLE_SHIFT = 0.05  # in a year, beyond the trend


def _last_year(valuation: Valuation) -> int:
    paid = valuation.expected.flows[:, Flow.PAID].sum(axis=0).cumsum()
    months = int(np.searchsorted(paid, _SHOWN_MONEY * paid[-1]))
    return valuation.book.as_of.year + months // 12 + 1


def _on_level(name: str, level: Level) -> Iterator[Notice]:
    if level.imposed:
        return
    measure = notice(f"the_level_of_{name}")
    if len(level.times) < _FEWEST_YEARS:
        yield notice("level_unseen", measure=measure, years=len(level.times), table=name)
    steps = np.diff(level.smoothed) - level.slope * np.diff(level.times)
    if len(steps) and abs(steps[largest := np.abs(steps).argmax()]) >= _NOTABLE_SHIFT:
        year, change = math.floor(level.times[largest + 1]), math.expm1(steps[largest])
        yield notice("level_shift", measure=measure, year=str(year), change=change)


def _notices(valuation: Valuation, stopped: pd.DataFrame) -> Iterator[Notice]:
    levels = valuation.levels
    has_recourse = valuation.expected.flows[:, Flow.RECOVERED].any()
    for name, level in levels._asdict().items():
        if name != "recourse" or has_recourse:
            yield from _on_level(name, level)
    net, worth = stopped["reserve_net"].sum(), stopped["worth"].sum()
    settings = valuation.assumptions
    is_learned = any(
        not level.imposed and getattr(settings, name).future_trend is None
        for name, level in levels._asdict().items()
    )
    if is_learned and abs(worth) > _NOTABLE_WORTH * abs(net):
        trends = {name: level.future_trend for name, level in levels._asdict().items()}
        yield notice("trends_projected", worth=worth, stopped=net - worth, **trends)
    # The projection holds the level of recourse at a ceiling, which it then repeats.
    path = valuation.portfolio.adjustments.recourse[: valuation.portfolio.report_months]
    if has_recourse and levels.recourse.future_slope > 0 and (held := np.diff(path) == 0).any():
        year = math.floor(levels.recourse.now + held.argmax() / 12)
        yield notice("recourse_ceiling", year=str(year), trend=levels.recourse.future_trend)


def calendar_results(valuation: Valuation) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """The tables of the levels and of the effects kept apart from them, and their warnings.

    Args:
        valuation: The model's own, before any selection.

    Returns:
        The tables by name, and the warnings.
    """
    expected, levels, learned = valuation.expected, valuation.levels, valuation.model.calendar
    moving = any(level.future_slope for level in levels)
    going_on = expected.flows.sum(axis=2)
    tables = {
        "calendar": calendar.calendar_table(levels, _last_year(valuation)),
        "trends": calendar.trend_table(
            levels,
            unknown=expected.unknown_flows.sum(axis=(0, 1)),
            reported=expected.open_flows.sum(axis=(0, 1)),
            report_mix=expected.report_mix,
        ),
        "trends_stopped": calendar.stopped_table(
            valuation.doc_years,
            going_on=going_on,
            stopped=valuation.with_trends_stopped() if moving else going_on,
        ),
    }
    if learned:
        ages = calendar.age_table(
            {"cost": learned.cost_by_age, "recourse": learned.recourse_by_age}
        )
        if len(ages):
            tables["age_effects"] = ages
        if learned.recourse_tree:
            tables["recourse_factors"] = calendar.recourse_factor_table(learned.recourse_tree)
    return tables, list(_notices(valuation, tables["trends_stopped"]))
