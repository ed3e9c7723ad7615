"""Score the reserve against a known future, on simulated books or on folders.

    python benchmarks/validation.py --habits mixed --books 40 --contracts 8000
    python benchmarks/validation.py --habits plain reopenings cost_trend=0.02,failures --paired
    python benchmarks/validation.py --world geron short_history --books 10
    python benchmarks/validation.py --folder BOOKS --scenarios 0 --set frequency.trend=0

A folder holds a book, its future_*.csv, and its valuation date on the first line of
assumptions.toml; a folder of such folders stands for all of them. Nothing is done that the scores
do not need: no report, model check or bootstrap.

An error is ours over the truth, less one. The truth is the expected future where it is known, else
the actual one. `by_doc` adds the absolute errors of the DOC years' net reserves, over the true
total. `covered` holds the actual net against the 90% range, and `width` is that range over our
reserve.
"""

import argparse
import datetime as dt
import tempfile
import time
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from decennale.assumptions import Assumptions
from decennale.close.cohorts import contract_table
from decennale.errors import DecennaleError
from decennale.learning.model import learn
from decennale.projection.jobs import build_job
from decennale.projection.prices import build_prices
from decennale.projection.valuation import Valuation, cut_book, value
from decennale.sample.book import make_book
from decennale.sample.habits import MIXED, departures, mixed_habits, with_habits
from decennale.sample.worlds import WORLDS
from decennale.simulation.scenarios import net_of, simulate
from decennale.sql.extracts import newest_extract
from decennale.sql.store import open_store
from decennale.studies.backtest.rivals import rival_predictions
from decennale.workflow.loading import load

VALUATION = dt.date(2024, 12, 31)
# The heading of each error, and its column in the run's tables and in future_*.csv.
ERRORS = {
    "rep_paid": "open_paid",
    "rep_rec": "open_recovered",
    "unk_claims": "unknown_claims",
    "unk_paid": "unknown_paid",
    "unk_rec": "unknown_recovered",
    "gross": "reserve_gross",
    "net": "reserve_net",
}
RIVALS = {"cape_cod": "cape_cod", "ladder": "chain_ladder"}
SIZES = ["by_doc", *RIVALS]


@dataclass(frozen=True)
class Case:
    """A book to score. ``inputs`` are the arguments of ``load``."""

    group: str
    name: str
    as_of: dt.date
    inputs: dict
    actual: pd.DataFrame
    expected: pd.DataFrame | None
    note: str = ""


def folder_cases(folders: list[Path]) -> Iterator[Case]:
    for root in folders:
        found = sorted(path.parent for path in root.rglob("future_actual.csv"))
        if not found:
            raise SystemExit(f"{root} holds no future_actual.csv.")
        for folder in found:
            first_line = (folder / "assumptions.toml").read_text(encoding="utf-8").splitlines()[0]
            as_of, expected = first_line.split()[-1], folder / "future_expected.csv"
            yield Case(
                "folders",
                folder.name,
                dt.date.fromisoformat(as_of),
                {"folder": folder},
                pd.read_csv(folder / "future_actual.csv"),
                pd.read_csv(expected) if expected.exists() else None,
            )


def parse_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def simulated_cases(options: argparse.Namespace) -> Iterator[Case]:
    """Books of one seed share their future index, so coverage needs seeds that all differ."""
    groups = [(world, world, []) for world in options.world]
    groups += [(text, "geron", text.split(",")) for text in options.habits]
    for position, (group, world, parts) in enumerate(groups):
        names = [part for part in parts if "=" not in part and part != "plain"]
        given = {k: parse_value(v) for k, v in (part.split("=") for part in parts if "=" in part)}
        first = options.seed + (0 if options.paired else position * options.books)
        for seed in range(first, first + options.books):
            drawn = with_habits(WORLDS[world], names, seed=seed, valuation_year=VALUATION.year)
            book = make_book(
                contracts=options.contracts,
                seed=seed,
                valuation=VALUATION,
                replays=options.replays,
                habits=departures(drawn) | given,
            )
            tables = ("contracts", "claims", "transactions", "index")
            inputs = {name: getattr(book, name) for name in tables}
            inputs["assumptions"] = Assumptions(inflation={"future_rate": book.future_rate})
            note = " ".join(f"{name}={setting}" for name, setting in book.habits.items())
            if MIXED in names:
                note = f"{'+'.join(mixed_habits(seed))}: {note}"
            yield Case(
                group, str(seed), VALUATION, inputs, book.future_actual, book.future_expected, note
            )


def valued(case: Case, changes: list[str]) -> Valuation:
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch) / "book.duckdb"
        load(store, **case.inputs)
        with open_store(store) as opened:
            extract = newest_extract(opened)
            content = extract.assumptions.model_dump(exclude_unset=True)
            for change in changes:
                key, text = change.split("=", 1)
                table, name = key.split(".")
                content.setdefault(table, {})[name] = parse_value(text)
            settings = Assumptions(**content)
            book, history = cut_book(opened, extract.extract_id, case.as_of, settings)
    return value(book, learn(book, history, settings), build_prices(history, settings), settings)


def by_doc_year(future: pd.DataFrame) -> pd.DataFrame:
    future = future[future["doc_year"] != "total"].astype({"doc_year": int}).set_index("doc_year")
    return future if "reserve_net" in future else future.assign(reserve_net=future["reserve_gross"])


def score(case: Case, options: argparse.Namespace) -> dict[str, float]:
    valuation, actual = valued(case, options.set), by_doc_year(case.actual)
    truth = actual if case.expected is None else by_doc_year(case.expected)
    ours = contract_table(valuation, None).groupby("doc_year")[list(ERRORS.values())].sum()
    total = truth.sum()
    scores = {
        heading: ours[name].sum() / total[name] - 1 if total.get(name) else np.nan
        for heading, name in ERRORS.items()
    }

    book, reserves = valuation.book, {"by_doc": ours["reserve_net"]}
    if options.rivals:
        to_ultimate = 12 * (book.as_of.year - valuation.doc_years[0] + 1)
        rivals, _ = rival_predictions(book, book, months=to_ultimate, prior_loss_ratio=None)
        reserves |= {short: rivals[name].eval("paid - recovered") for short, name in RIVALS.items()}
    for heading, reserve in reserves.items():
        years = reserve.index.union(truth.index)
        found, true = (x.reindex(years, fill_value=0) for x in (reserve, truth["reserve_net"]))
        scores[heading] = (found - true).abs().sum(skipna=False) / abs(total["reserve_net"])

    if options.scenarios:
        nets = net_of(simulate(build_job(valuation, seed=1), options.scenarios).totals).sum(axis=1)
        (low, high), outcome = np.quantile(nets, [0.05, 0.95]), actual["reserve_net"].sum()
        scores["percentile"] = (nets < outcome).mean()
        scores["covered"] = float(low <= outcome <= high)
        scores["width"] = (high - low) / abs(ours["reserve_net"].sum())
    if options.notices:
        notices = (*book.notices, *valuation.model.notices, *valuation.notices)
        print("  notices:", *dict.fromkeys(item.code for item in notices))
    return scores


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """For each group of books: mean errors, their mean sizes, the worst book, and the range."""
    if scores["group"].nunique() > 1:
        scores = pd.concat([scores, scores.assign(group="all")], ignore_index=True)
    rows = {}
    for group, books in scores.groupby("group", sort=False):
        row = books[books.columns.intersection([*ERRORS, *SIZES])].mean().to_dict()
        row |= {f"|{name}|": books[name].abs().mean() for name in ("rep_paid", "rep_rec", "net")}
        row["worst_by_doc"] = books["by_doc"].max()
        if "covered" in books:
            row |= {"covered": books["covered"].mean(), "median_width": books["width"].median()}
        rows[f"{group} ({len(books)})"] = row
    return pd.DataFrame(rows).T


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    many = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument("--folder", type=Path, **many)
    parser.add_argument("--world", choices=WORLDS, **many)
    parser.add_argument(
        "--habits",
        **many,
        help="groups of books: plain, mixed, or habits and SETTING=VALUE joined by commas",
    )
    parser.add_argument("--books", type=int, default=10, help="of each group")
    parser.add_argument("--contracts", type=int, default=12_000)
    parser.add_argument("--replays", type=int, default=30, help="behind the expected future")
    parser.add_argument("--scenarios", type=int, default=1000, help="0 leaves out the range")
    parser.add_argument("--seed", type=int, default=100, help="of the first book")
    parser.add_argument("--paired", action="store_true", help="give each group the same seeds")
    parser.add_argument("--set", metavar="TABLE.KEY=VALUE", **many, help="change an assumption")
    parser.add_argument("--no-rivals", dest="rivals", action="store_false", help="skip triangles")
    parser.add_argument("--notices", action="store_true", help="list each book's warnings")
    parser.add_argument("--csv", type=Path, help="write each book's scores there")
    options = parser.parse_args()
    if not (options.folder or options.world or options.habits):
        options.habits = [MIXED]
    return options


def main() -> None:
    options, rows, failures = parse_options(), [], []
    with threadpool_limits(1):
        for cases in (folder_cases(options.folder), simulated_cases(options)):
            for case in cases:
                start = time.process_time()
                try:
                    scores = score(case, options)
                except DecennaleError as error:
                    failures.append(f"{case.group} {case.name}")
                    print(f"{case.name:14} failed: {error} {case.note}", flush=True)
                    continue
                if not rows:
                    print(f"{'book':14}", *(f"{name:>10}" for name in scores), "cpu_s")
                rows.append({"group": case.group, "book": case.name, **scores, "habits": case.note})
                figures = (f"{figure:10.1%}" for figure in scores.values())
                seconds = f"{time.process_time() - start:5.1f}"
                print(f"{case.name:14}", *figures, seconds, case.note, flush=True)
                if options.csv:
                    pd.DataFrame(rows).to_csv(options.csv, index=False)
    if rows:
        print("", summary(pd.DataFrame(rows)).to_string(float_format="{:.1%}".format), sep="\n")
    if failures:
        raise SystemExit(f"Not valued, and in no figure above: {', '.join(failures)}.")


if __name__ == "__main__":
    main()
