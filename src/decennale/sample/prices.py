"""The construction cost index: BT01 up to the valuation, then a random path."""

from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Self

import numpy as np
import pandas as pd

from decennale.sample.units import Reals, Wholes, month_of
from decennale.sample.worlds import LATEST_ACCEPTANCE, Period, World

CENTRAL_RATE = 0.02
# BT01's December-to-December log changes, 2003 to 2024: standard deviation, autocorrelation.
DEVIATION_SD = 0.02
PERSISTENCE = 0.42
# New business, works, cover, reporting delay and the longest lifetime, end to end.
YEARS_AHEAD = 41
# Later months of the bundled index are left out, so that a seed gives the same book for good.
LAST_PUBLISHED = "2025-11"


@dataclass(frozen=True)
class Prices:
    """A monthly index. ``trend`` is the log of its mean path, up to a constant."""

    first_month: int
    values: Reals
    trend: Reals
    base: float  # the value at which a constant euro is a nominal one

    def factor(self, days: Wholes) -> Reals:
        """Nominal euros for one constant euro, on each day."""
        return self.values[month_of(days) - self.first_month] / self.base

    def expected_after(self, day: int) -> Self:
        """The same index up to that day's month, and its trend from there."""
        now = int(month_of(day)) - self.first_month
        ahead = self.values[now] * np.exp(self.trend[now:] - self.trend[now])
        return replace(self, values=np.concatenate([self.values[:now], ahead]))

    def table(self, day: int) -> pd.DataFrame:
        months = np.arange(self.first_month, int(month_of(day)) + 1).astype("datetime64[M]")
        return pd.DataFrame({"month": months.astype(str), "value": self.values[: len(months)]})


def years_ahead(world: World) -> int:
    """From the valuation to a day on which every claim has ended."""
    return YEARS_AHEAD + (LATEST_ACCEPTANCE if world.late_acceptance else 0)


def draw_prices(world: World, period: Period, rng: np.random.Generator) -> Prices:
    """Follow BT01 where it is published and known, and the central rate on either side."""
    published_months, published = _bt01()
    first, now = int(month_of(period.first)), int(month_of(period.last))
    months = np.arange(first, now + 12 * years_ahead(world) + 1)
    trend = np.log1p(CENTRAL_RATE) * (months - now) / 12
    trend += np.log1p(world.shock_rate) * np.clip((months - now) / 12, 0, world.shock_years)

    last_known = min(now, int(published_months[-1]))
    nearest = np.clip(months, published_months[0], last_known)
    logs = np.interp(nearest, published_months, np.log(published))
    logs += trend - np.log1p(CENTRAL_RATE) * (nearest - now) / 12
    unknown = months > last_known
    logs[unknown] += _wander(int(unknown.sum()), rng)

    values = np.exp(logs).round(2)
    return Prices(first, values, trend, base=float(values[now - first]))


def _wander(months: int, rng: np.random.Generator) -> Reals:
    """Log of a factor of mean 1 whose yearly changes are autoregressive, starting from none."""
    years = np.arange(-(-months // 12))
    response = np.tril(PERSISTENCE ** np.abs(years[:, None] - years))
    response *= DEVIATION_SD * np.sqrt(1 - PERSISTENCE**2)
    loadings = np.repeat(response / 12, 12, axis=0)[:months].cumsum(axis=0)
    path: Reals = loadings @ rng.standard_normal(len(years)) - (loadings**2).sum(axis=1) / 2
    return path


def _bt01() -> tuple[Wholes, Reals]:
    with (files("decennale") / "data" / "bt01.csv").open("rb") as source:
        table = pd.read_csv(source, comment="#")
    table = table[table["month"] <= LAST_PUBLISHED]
    months = np.array(table["month"].tolist(), dtype="datetime64[M]").astype(np.int64)
    return months, table["value"].to_numpy(float)
