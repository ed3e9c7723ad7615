"""The levels as tables: their past and future, their trends, and what the trends are worth."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.effects import AgeEffect
from decennale.learning.calendar.level import Level
from decennale.learning.trees import Tree
from decennale.simulation.axes import Flow
from decennale.simulation.calendar import Levels


def _level_rows(level: Level, last_year: int) -> pd.DataFrame:
    """A year is read at its observation, which may cover a part of it, else at its middle."""
    seen = pd.DataFrame({"time": level.times, "observed": np.exp(level.observed)})
    seen = seen.groupby(np.floor(level.times).astype(np.int64)).last()
    first_year = seen.index.min() if len(seen) else math.floor(level.now)
    years = np.arange(first_year, last_year + 1)
    rows = seen.reindex(years)
    times = np.where(rows["time"].isna(), years + 0.5, rows["time"])
    low, high = level.bands(times)
    columns = {"level": level.at(times), "low": low, "high": high, "projected": times > level.now}
    return pd.DataFrame({"year": years, "observed": rows["observed"].to_numpy(), **columns})


def calendar_table(levels: Levels, last_year: int) -> pd.DataFrame:
    """Each level over today's, year by year.

    Args:
        levels: Those of the valuation.
        last_year: Of the projection.

    Returns:
        The table ``calendar``.
    """
    parts = [
        _level_rows(level, last_year).assign(measure=name)
        for name, level in levels._asdict().items()
    ]
    return pd.concat(parts, ignore_index=True)


def trend_table(
    levels: Levels, *, unknown: Floats, reported: Floats, report_mix: Floats
) -> pd.DataFrame:
    """Each trend, and the fall in the net reserve if it alone stopped.

    Args:
        levels: Those of the valuation.
        unknown: ``[flow, month]``, the expected money of unknown claims.
        reported: The same of reported claims.
        report_mix: ``[flow, month, report month]``, from the Expectation.

    Returns:
        The table ``trends``. The worths scale the expected flows, limits included.
    """
    months = unknown.shape[1]

    def by_month(level: Level) -> Floats:
        """The share of a month's money that the trend has added by then."""
        return 1 - 1 / level.future(months)

    def by_report(level: Level) -> Floats:
        """The same, for a level that acts on a claim at its report."""
        return np.asarray(report_mix @ by_month(level)[: report_mix.shape[2]])

    cost = levels.cost
    gone = {
        "frequency": unknown * by_report(levels.frequency),
        "cost": unknown * (by_month if cost.imposed else by_report)(cost)
        + reported * by_month(cost),
        "recourse": (unknown + reported) * np.outer([0, 1], by_month(levels.recourse)),
    }
    rows = [
        {
            "measure": name,
            "imposed": level.imposed,
            "trend": level.trend,
            "learned_trend": math.expm1(level.learned_slope),
            "trend_error": level.learned_error,
            "future_trend": level.future_trend,
            "yearly_noise": level.yearly_noise,
            "worth": gone[name][Flow.PAID].sum() - gone[name][Flow.RECOVERED].sum(),
        }
        for name, level in levels._asdict().items()
    ]
    return pd.DataFrame(rows)


def stopped_table(doc_years: Ints, *, going_on: Floats, stopped: Floats) -> pd.DataFrame:
    """The reserve with every trend stopped at the valuation.

    Args:
        doc_years: Of the cohorts.
        going_on: ``[cohort, flow]``, the reserves of the run.
        stopped: The same with the trends stopped.

    Returns:
        The table ``trends_stopped``.
    """
    net, stopped_net = (x[:, Flow.PAID] - x[:, Flow.RECOVERED] for x in (going_on, stopped))
    return pd.DataFrame(
        {
            "doc_year": doc_years,
            "reserve_net": net,
            "stopped_gross": stopped[:, Flow.PAID],
            "stopped_recourse": stopped[:, Flow.RECOVERED],
            "stopped_net": stopped_net,
            "worth": net - stopped_net,
        }
    )


def age_table(effects: Mapping[str, AgeEffect]) -> pd.DataFrame:
    """The table ``age_effects``, from the effect on each measure."""
    rows = [
        (name, age, math.exp(observed), math.exp(shrunk))
        for name, effect in effects.items()
        for age, observed, shrunk in zip(effect.ages, effect.observed, effect.logs, strict=True)
    ]
    return pd.DataFrame(rows, columns=["measure", "site_age", "observed", "effect"])


def recourse_factor_table(tree: Tree) -> pd.DataFrame:
    """The table ``recourse_factors``, from the tree of recourse on the rating factors."""
    return pd.DataFrame({"rule": tree.rules(), "claims": tree.sizes, "factor": tree.values})
