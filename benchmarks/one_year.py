"""Does the one-year 90% range hold the change in the ultimate, when a book is valued a year later?

    python benchmarks/one_year.py --books 40 --contracts 3000 --habits mixed

Each simulated book is valued, then extracted twelve months on and valued again with a new fit. The
change is that of the net ultimate of the contracts that the first valuation held. `z` is the
change over the one-year standard deviation. No report, model check or triangle is made.
"""

import argparse
import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from decennale.assumptions import Assumptions
from decennale.close.cohorts import contract_table
from decennale.close.one_year import learning_of, one_year_losses
from decennale.learning.model import learn
from decennale.projection.jobs import build_job
from decennale.projection.prices import build_prices
from decennale.projection.valuation import Valuation, cut_book, value
from decennale.sample.book import SampleBook, make_book
from decennale.simulation.scenarios import net_of, simulate
from decennale.sql.store import open_store
from decennale.workflow.loading import load

DATES = (dt.date(2024, 12, 31), dt.date(2025, 12, 31))


def valuations(book: SampleBook, settings: Assumptions) -> list[Valuation]:
    """One extract serves both dates, since nothing dated after a valuation reaches it."""
    later = book.extract(DATES[1])
    tables = {
        name: getattr(later, name) for name in ("contracts", "claims", "transactions", "index")
    }
    with tempfile.TemporaryDirectory() as scratch:
        load(Path(scratch) / "book.duckdb", **tables)
        with open_store(Path(scratch) / "book.duckdb") as store:
            cuts = [cut_book(store, 1, day, settings) for day in DATES]
    return [
        value(cut, learn(cut, history, settings), build_prices(history, settings), settings)
        for cut, history in cuts
    ]


def score(seed: int, options: argparse.Namespace) -> dict[str, float]:
    book = make_book(
        contracts=options.contracts, seed=seed, valuation=DATES[0], habits=options.habits
    )
    rate = {"future_rate": book.future_rate} if options.fixed_rate else {}
    first, second = valuations(book, Assumptions(inflation=rate))
    before, after = (contract_table(v, None).set_index("contract_id") for v in (first, second))
    rises = (
        (after["ultimate_net"][before.index] - before["ultimate_net"])
        .groupby(before["doc_year"])
        .sum()
    )
    scenarios = simulate(build_job(first, seed=1), options.scenarios)
    parts = one_year_losses(scenarios.first_year, learning_of(first), seed=1)
    by_year = sum(parts.values()) @ [1, -1]
    losses, change, reserve = by_year.sum(axis=1), rises.sum(), before["reserve_net"].sum()
    low, high = np.quantile(losses, [0.05, 0.95])
    lows, highs = np.quantile(by_year, [0.05, 0.95], axis=0)
    running = highs - lows > 0.01 * (high - low)
    return {
        "change": change / reserve,
        "sd": losses.std() / reserve,
        "sd_to_ultimate": net_of(scenarios.totals).sum(axis=1).std() / reserve,
        "z": change / losses.std(),
        "covered": float(low <= change <= high),
        "years_covered": ((lows <= rises) & (rises <= highs))[running].mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--books", type=int, default=40)
    parser.add_argument("--contracts", type=int, default=3000)
    parser.add_argument("--scenarios", type=int, default=400)
    parser.add_argument("--seed", type=int, default=100, help="of the first book")
    parser.add_argument("--habits", nargs="*", default=[], help="names of habits, or mixed")
    parser.add_argument("--fixed-rate", action="store_true", help="give the true future_rate")
    options, rows = parser.parse_args(), []
    with threadpool_limits(1):
        for seed in range(options.seed, options.seed + options.books):
            rows.append(score(seed, options))
            print(seed, *(f"{name} {figure:6.3f}" for name, figure in rows[-1].items()), flush=True)
    scores = pd.DataFrame(rows)
    print(
        f"\nCovered: {scores['covered'].sum():.0f} of {len(scores)} books "
        f"({scores['covered'].mean():.0%}), and {scores['years_covered'].mean():.0%} of their DOC "
        f"years. z has mean {scores['z'].mean():.2f} and spread {scores['z'].std():.2f}. "
        f"Median standard deviation: {scores['sd'].median():.1%} of the reserve over one year, "
        f"{scores['sd_to_ultimate'].median():.1%} to ultimate."
    )


if __name__ == "__main__":
    main()
