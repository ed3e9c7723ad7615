"""Time and memory of a run, beside a floor and a baseline made of libraries.

    python benchmarks/speed.py [FOLDER] [--families] [--scale]

FOLDER is a book with its valuation date on the first line of assumptions.toml; by default, a
simulated one of 56,000 contracts. Each command runs in its own process, on Linux or macOS.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import baseline
import pandas as pd

from decennale.laws.copulas.bivariate import COPULAS
from decennale.laws.copulas.nested import NESTED_FAMILIES
from decennale.laws.families import FAMILIES
from decennale.sample.book import make_book, write_book

# A child's peak memory starts from its parent's, so commands are started by a small go-between.
GO_BETWEEN = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def command(*words: object) -> Cost:
    start = time.perf_counter()
    line = [sys.executable, "-c", GO_BETWEEN, sys.executable, "-m", "decennale", *map(str, words)]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, int(done.stdout) * unit / 1e9)


@dataclass(frozen=True)
class Bench:
    folder: Path
    scratch: Path

    @property
    def settings(self) -> str:
        return (self.folder / "assumptions.toml").read_text(encoding="utf-8")

    def load(self) -> Cost:
        return command("load", self.scratch / "book.duckdb", self.folder)

    def run(self, *options: object, settings: str | None = None) -> tuple[Cost, dict, float]:
        """The whole cost, the seconds by stage, and the nanoseconds for each simulated claim."""
        config, out = self.scratch / "assumptions.toml", self.scratch / "out"
        config.write_text(settings or self.settings, encoding="utf-8")
        as_of = self.settings.splitlines()[0].split()[-1]
        store = self.scratch / "book.duckdb"
        cost = command("run", store, "--as-of", as_of, "--out", out, "--config", config, *options)
        record = json.loads((out / "run.json").read_text(encoding="utf-8"))
        claims = pd.read_csv(out / "summary_by_doc.csv")["unknown_claims"].iloc[-1]
        stages = record["timings"]
        return cost, stages, 1e9 * stages.get("simulation", 0) / claims / (record["scenarios"] or 1)


def tenfold(folder: Path, target: Path) -> Path:
    """Ten copies of the book under new ids."""
    target.mkdir(parents=True)
    for path in folder.iterdir():
        name = path.name.split(".")[0]
        if name in ("index", "assumptions"):
            (target / path.name).write_bytes(path.read_bytes())
        elif name in ("contracts", "claims", "transactions"):
            table = pd.read_csv(path, dtype=str)
            ids = [column for column in table if column.endswith("_id")]
            copies = (table.assign(**{c: table[c] + f"-{n}" for c in ids}) for n in range(10))
            pd.concat(copies).to_csv(target / f"{name}.csv", index=False)
    return target


def time_families(bench: Bench) -> None:
    """Bodies and copulas are changed together; each family is timed at least once."""
    copulas, nested = list(COPULAS), list(NESTED_FAMILIES)
    default = bench.run("--no-report", "--scenarios", 300)[2]
    for n, body in enumerate(FAMILIES):
        names = body, copulas[n % len(copulas)], nested[n % len(nested)]
        overrides = "".join(
            f'\n[overrides.{key}]\nfamily = "{name}"\nreason = "timing"\n'
            for key, name in zip(("body", "copula", "nested_copula"), names, strict=True)
        )
        found = bench.run("--no-report", "--scenarios", 300, settings=bench.settings + overrides)
        print(f"{', '.join(names)}: {found[2] / default:.2f} x the default")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--families", action="store_true", help="time every law and copula")
    parser.add_argument("--scale", action="store_true", help="ten times the scenarios, the book")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        command("demo", scratch / "demo", "--scenarios", 20)  # compiles, if that is still to do
        if not options.folder:
            write_book(make_book(contracts=56_000), scratch / "book")
        bench = Bench(options.folder or scratch / "book", scratch)
        floor, libraries = map(baseline.nanoseconds_a_claim, (baseline.floor, baseline.libraries))
        print(f"{os.cpu_count()} cores; floor {floor:.0f} ns a claim, libraries {libraries:,.0f}")
        print("--help:", command("--help"))
        print("load:", load := bench.load())
        cost, stages, ours = bench.run()
        print("run:", cost, stages)
        print(f"a claim: {ours:.0f} ns, {ours / floor:.1f} x the floor,", end=" ")
        print(f"{libraries / ours:.0f} x faster than the libraries")
        stressed = bench.settings + '\n[[stress]]\nname = "index"\nindex = 0.01\n'
        print("rerun:", *bench.run(settings=stressed)[:2])
        print("best estimates alone:", *bench.run("--scenarios", 0, "--no-report")[:2])
        if options.families:
            time_families(bench)
        if options.scale:
            print("10,000 scenarios:", *bench.run("--scenarios", 10_000)[:2])
            large = Bench(tenfold(bench.folder, scratch / "large" / "book"), scratch / "large")
            print("ten times the book, load:", large_load := large.load())
            large_cost, stages, _ = large.run()
            ratio = (large_load.seconds + large_cost.seconds) / (load.seconds + cost.seconds)
            print("ten times the book, run:", large_cost, stages, f"{ratio:.1f} x the time in all")


if __name__ == "__main__":
    main()
