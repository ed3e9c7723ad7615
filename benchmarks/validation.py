"""Score the reserve on many simulated books, in worlds that break the model's assumptions.

    python benchmarks/validation.py --books 10
    python benchmarks/validation.py --folder BOOK [--folder BOOK ...]

A folder holds a book, its future_*.csv, and its valuation date on the first line of
assumptions.toml.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

import decennale
from decennale.sample.book import make_book, write_book
from decennale.sample.worlds import WORLDS

MEASURES = ["unknown_claims", "open_paid", "open_recovered", "reserve_gross", "reserve_net"]
# These worlds move after the valuation in ways that the default assumptions do not allow for.
APART = ["inflation_shock", "calendar_drift"]


def read_future(path: Path) -> pd.DataFrame:
    future = pd.read_csv(path, dtype={"doc_year": str}).set_index("doc_year")
    return future if "reserve_net" in future else future.assign(reserve_net=future["reserve_gross"])


def score(folder: Path, scenarios: int) -> dict[str, float]:
    """Errors are against the expected future where it is known, coverage against the actual."""
    as_of = (folder / "assumptions.toml").read_text(encoding="utf-8").splitlines()[0].split()[-1]
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch) / "book.duckdb"
        decennale.load(store, folder)
        run = decennale.run(store, as_of, scenarios=scenarios)
    actual, expected = read_future(folder / "future_actual.csv"), folder / "future_expected.csv"
    truth = read_future(expected) if expected.exists() else actual
    ours, total = run.summary.set_index("doc_year").loc["total"], truth.loc["total"]
    scores = {name: ours[name] / total[name] - 1 for name in MEASURES if total.get(name)}
    methods = run.tables["methods"].set_index(["method", "doc_year"])["reserve_net"]
    for method in ("contract_level", "cape_cod", "chain_ladder"):
        errors = (methods[method] - truth["reserve_net"]).drop("total").abs()
        scores[f"by_doc_{method}"] = errors.sum(skipna=False) / total["reserve_net"]
    outcome = actual.loc["total", "reserve_net"]
    scores["percentile"] = (run.tables["scenarios"]["reserve_net"] < outcome).mean()
    scores["covered"] = float(ours["reserve_net_p05"] <= outcome <= ours["reserve_net_p95"])
    return scores


def score_worlds(options: argparse.Namespace) -> pd.DataFrame:
    rows = []
    for world in options.world or WORLDS:
        for number in range(options.books):
            # No two books share a seed, for they would share their future index.
            seed = options.seed + 1000 * list(WORLDS).index(world) + number
            with tempfile.TemporaryDirectory() as folder:
                book = make_book(contracts=options.contracts, seed=seed, world=world, replays=30)
                write_book(book, Path(folder))
                rows.append({"world": world, **score(Path(folder), options.scenarios)})
            print(world, seed, f"percentile {rows[-1]['percentile']:.3f}", flush=True)
    scores = pd.DataFrame(rows).drop(columns="percentile")
    pooled = scores[~scores["world"].isin(APART)].assign(world="pooled")
    worlds = pd.concat([scores, pooled]).groupby("world", sort=False)
    return worlds.mean().assign(books=worlds.size())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, action="append")
    parser.add_argument("--world", choices=WORLDS, action="append")
    parser.add_argument("--books", type=int, default=10, help="of each world")
    parser.add_argument("--contracts", type=int, default=12_000)
    parser.add_argument("--scenarios", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=100)
    options = parser.parse_args()
    if options.folder:
        table = pd.DataFrame({f.name: score(f, options.scenarios) for f in options.folder}).T
    else:
        table = score_worlds(options)
    print(table.to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
