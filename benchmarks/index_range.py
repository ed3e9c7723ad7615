"""How often the 90% range of the index alone holds its outcome, with and without shocks.

    python benchmarks/index_range.py

On BT01, each December from 2011 is a valuation that knows the index from 2002, and the central path
follows its mean rate. On sample books, the valuation is 2024 and the central rate 2%.
"""

import datetime as dt

import numpy as np
import pandas as pd

from decennale.assumptions.model import Inflation
from decennale.learning.inflation import IndexRisk, bundled_index, learn_prices
from decennale.sample.prices import CENTRAL_RATE, draw_prices
from decennale.sample.worlds import WORLDS, period_of

HORIZONS = np.array([1, 2, 3, 5, 10])  # years
PATHS = 4000
SAMPLE_PATHS = 400


def ranges(start: int, year: int) -> tuple[float, dict[str, np.ndarray]]:
    """The mean rate; and [low or high, horizon], of the index over its central path."""
    as_of, first = dt.date(year, 12, 31), dt.date(start, 1, 1)
    history = learn_prices(pd.DataFrame(), Inflation(), start=first, as_of=as_of)
    risk, seen = history.risk, np.log(history.levels[12:] / history.levels[:-12]).std()
    found, rng = {}, np.random.default_rng(1)
    for name, law in {
        "none": IndexRisk(seen, risk.persistence, risk.mean_error),
        "shocks": risk,
    }.items():
        paths = law.draw(rng, PATHS, 12 * HORIZONS[-1])[:, 12 * HORIZONS - 1]
        found[name] = np.quantile(paths, [0.05, 0.95], axis=0)
    return history.rate, found


def rows(case: str, outcome: np.ndarray, bounds: dict[str, np.ndarray]) -> list[tuple]:
    return [
        (case, name, years, low <= seen <= high, seen > high, high - 1)
        for name, (lows, highs) in bounds.items()
        for years, seen, low, high in zip(HORIZONS, outcome, lows, highs, strict=True)
        if np.isfinite(seen)
    ]


def main() -> None:
    table, bt01 = [], bundled_index().set_index("month")["value"]
    for year in range(2011, 2025):
        rate, bounds = ranges(2002, year)
        now = 12 * year + 11
        growth = bt01.reindex(now + 12 * HORIZONS).to_numpy() / bt01.get(now, np.nan)
        table += rows("BT01", growth / (1 + rate) ** HORIZONS, bounds)
    for name in ("geron", "inflation_shock"):
        period = period_of(WORLDS[name], dt.date(2024, 12, 31))
        days = period.last + 365 * HORIZONS
        for seed in range(SAMPLE_PATHS):
            growth = draw_prices(WORLDS[name], period, np.random.default_rng(seed)).factor(days)
            table += rows(name, growth / (1 + CENTRAL_RATE) ** HORIZONS, bounds)
    frame = pd.DataFrame(table, columns=["case", "law", "years", "covered", "above", "p95"])
    print(frame.groupby(["case", "law", "years"]).mean().unstack().round(2).to_string())


if __name__ == "__main__":
    main()
