"""How often the calendar drift warnings fire on simulated books, and what the trends then do.

A world with trends is valued twice: as it comes, then with its true trends set.

Usage: python benchmarks/drift.py [SEEDS [WORLD ...]]
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from decennale.assumptions import Assumptions
from decennale.sample.book import make_book
from decennale.sample.worlds import WORLDS
from decennale.workflow.loading import load
from decennale.workflow.run import run


def outcomes(world: str, seed: int) -> list[dict[str, object]]:
    book, rows = make_book(world=world, seed=seed, replays=5), []
    trends = WORLDS[world].frequency_trend, WORLDS[world].cost_trend
    truth = book.future_expected.iloc[-1]
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "book.duckdb"
        tables = ("contracts", "claims", "transactions", "index")
        load(store, **{name: getattr(book, name) for name in tables})
        for frequency, cost in dict.fromkeys([(0.0, 0.0), trends]):
            assumptions = Assumptions(
                inflation={"future_rate": book.future_rate},
                frequency={"trend": frequency},
                cost={"trend": cost},
            )
            result = run(store, book.valuation, assumptions=assumptions, scenarios=0)
            row = {"world": world, "trends_set": bool(frequency or cost), "seed": seed}
            for test in result.tables["check_drift"].itertuples():
                row |= {test.subject: test.estimated, f"{test.subject}_warned": test.warned}
            total = result.summary.iloc[-1]
            for name in ("unknown_claims", "reserve_gross", "reserve_net"):
                row[f"{name}_error"] = total[name] / truth[name] - 1
            rows.append(row)
    return rows


def main() -> None:
    seeds = range(1, int(sys.argv[1]) + 1 if sys.argv[1:] else 6)
    worlds = sys.argv[2:] or ["geron", "calendar_drift"]
    table = pd.DataFrame([row for w in worlds for seed in seeds for row in outcomes(w, seed)])
    means = table.drop(columns="seed").groupby(["world", "trends_set"], sort=False).mean()
    print(table.round(4).to_string(index=False), means.round(4).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
