"""Time and memory of the commands, each as a ratio to a yardstick taken on the same machine.

    python benchmarks/speed.py [FOLDER] [--scale] [--against CHECKOUT] [--families] [--libraries]

FOLDER is a book with its valuation date on the first line of assumptions.toml; by default, a
simulated one of 56,000 contracts. Each command runs in its own process, on Linux or macOS, with
Python's bytecode and our machine code already made, as after a first use.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import baseline
import pandas as pd

IMPORT = "import pandas, duckdb, scipy.stats, sklearn.tree"
# A child's peak memory starts from its parent's, so commands are started by a small go-between.
GO_BETWEEN = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)
ROUNDS = 3


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    processor_seconds: float
    gigabytes: float

    def __str__(self) -> str:
        times = f"{self.seconds:.1f} s ({self.processor_seconds:.1f} of processor)"
        return f"{times}, {self.gigabytes:.2f} GB"


def python(*words: object, **variables: str) -> Cost:
    """Run Python with those arguments and further environment variables."""
    start = time.perf_counter()
    line = [sys.executable, "-c", GO_BETWEEN, sys.executable, *map(str, words)]
    done = subprocess.run(
        line, capture_output=True, text=True, check=False, env=os.environ | variables
    )
    if done.returncode:
        sys.exit(done.stderr)
    used, memory = map(float, done.stdout.split())
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, used, memory * unit / 1e9)


@dataclass(frozen=True)
class Bench:
    """The book in ``folder``, with its store and its results in ``scratch``."""

    folder: Path
    scratch: Path
    variables: dict[str, str] = field(default_factory=dict)

    @property
    def settings(self) -> str:
        return (self.folder / "assumptions.toml").read_text(encoding="utf-8")

    def command(self, *words: object) -> Cost:
        return python("-m", "decennale", *words, **self.variables)

    def warm_up(self) -> None:
        self.command("demo", self.scratch / "demo", "--scenarios", 20)

    def load(self) -> Cost:
        return self.command("load", self.scratch / "book.duckdb", self.folder)

    def run(self, *options: object, settings: str | None = None) -> tuple[Cost, dict, float]:
        """The whole cost, the seconds by stage, and the nanoseconds for each simulated claim."""
        config, out = self.scratch / "assumptions.toml", self.scratch / "out"
        config.write_text(settings or self.settings, encoding="utf-8")
        as_of = self.settings.splitlines()[0].split()[-1]
        line = ("run", self.scratch / "book.duckdb", "--as-of", as_of, "--out", out)
        cost = self.command(*line, "--config", config, *options)
        record = json.loads((out / "run.json").read_text(encoding="utf-8"))
        claims = pd.read_csv(out / "summary_by_doc.csv")["unknown_claims"].iloc[-1]
        stages = record["timings"]
        return cost, stages, 1e9 * stages.get("simulation", 0) / claims / (record["scenarios"] or 1)

    def inflated(self, rate: float) -> str:
        """The book's settings, with that rate of future inflation."""
        lines = [line for line in self.settings.splitlines() if not line.startswith("future_rate")]
        if "inflation" not in tomllib.loads(self.settings):
            lines.append("[inflation]")
        lines.insert(lines.index("[inflation]") + 1, f"future_rate = {rate}")
        return "\n".join(lines) + "\n"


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
            for n in range(10):
                copy = table.assign(**{c: table[c] + f"-{n}" for c in ids})
                copy.to_csv(target / f"{name}.csv", index=False, header=not n, mode="a")
    return target


def verdict(name: str, found: float, target: float, unit: str) -> None:
    mark = "met" if found <= target else "MISSED"
    print(f"=> {name}: {found:.2f} {unit}; target {target:g}, {mark}", flush=True)


def time_book(bench: Bench) -> Cost:
    """Print the figures of one book, and return the cost of its full run.

    Each round starts on a new store. A time is held against the yardsticks taken on either side of
    it, and the median of the rounds is kept.
    """
    imports, ratios, fulls = [python("-c", IMPORT).seconds], [], []

    def in_imports(cost: Cost) -> float:
        imports.append(python("-c", IMPORT).seconds)
        return cost.seconds / statistics.mean(imports[-2:])

    for _ in range(ROUNDS):
        (bench.scratch / "book.duckdb").unlink(missing_ok=True)
        loading = in_imports(load := bench.load())
        floors = [baseline.nanoseconds_a_claim(baseline.floor)]
        full, stages, at_1000 = bench.run()
        running = in_imports(full)
        quick, *_ = bench.run("--scenarios", 0, "--no-report", settings=bench.inflated(0.03))
        what_if = in_imports(quick)
        floors.append(baseline.nanoseconds_a_claim(baseline.floor))
        many, _, at_3000 = bench.run("--scenarios", 3000, "--no-report")
        floors.append(baseline.nanoseconds_a_claim(baseline.floor))
        further, floor = (3 * at_3000 - at_1000) / 2, statistics.median(floors)
        print(f"load: {load}\nrun, 1,000 scenarios, with reports: {full} {stages}")
        print(f"what-if, --scenarios 0 --no-report: {quick}")
        print(f"3,000 scenarios, with the stored model: {many}")
        print(f"a claim of a further scenario: {further:.0f} ns, for a floor of {floor:.0f} ns")
        print("the import:", *(f"{seconds:.2f} s" for seconds in imports[-4:]), flush=True)
        ratios.append((what_if, loading + running, further / floor))
        fulls.append(full)
        imports.append(python("-c", IMPORT).seconds)
    print("what-if with reports:", bench.run("--scenarios", 0, settings=bench.inflated(0.01))[0])
    what_if, load_and_run, scenario = map(statistics.median, zip(*ratios, strict=True))
    verdict("what-if", what_if, 2.5, "x the import")
    verdict("load and run", load_and_run, 14, "x the import")
    verdict("further scenario", scenario, 2.5, "x the floor")
    return statistics.median_low(fulls)


def time_families(bench: Bench) -> None:
    """Bodies and copulas are changed together; each family is timed at least once."""
    from decennale.laws.copulas.bivariate import COPULAS
    from decennale.laws.copulas.nested import NESTED_FAMILIES
    from decennale.laws.families import FAMILIES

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
    parser.add_argument("--scale", action="store_true", help="also run ten times the book")
    parser.add_argument("--against", type=Path, help="also run this checkout of another release")
    parser.add_argument("--families", action="store_true", help="time every law and copula")
    parser.add_argument("--libraries", action="store_true", help="time a claim drawn by libraries")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
            os.environ.setdefault("PYTHONPYCACHEPREFIX", str(scratch / "bytecode"))
        if not options.folder:
            from decennale.sample.book import make_book, write_book

            write_book(make_book(contracts=56_000), scratch / "book")
        bench = Bench(options.folder or scratch / "book", scratch)
        bench.warm_up()
        print(f"{os.cpu_count()} cores")
        full = time_book(bench)
        if options.against:
            source = {"PYTHONPATH": str(options.against.resolve() / "src")}
            other = Bench(bench.folder, scratch / "other", source)
            other.warm_up()
            print("other release, load:", other.load())
            print("other release, run:", before := other.run()[0])
            verdict("run", full.seconds / before.seconds, 1.2, "x the other release")
        if options.scale:
            large = Bench(tenfold(bench.folder, scratch / "large" / "book"), scratch / "large")
            load, (run, stages, _) = large.load(), large.run()
            print(f"ten times the book, load: {load}\nten times the book, run: {run} {stages}")
            verdict("ten times the book", max(load.gigabytes, run.gigabytes), 3, "GB")
        if options.libraries:
            print(f"libraries: {baseline.nanoseconds_a_claim(baseline.libraries):,.0f} ns a claim")
        if options.families:
            time_families(bench)


if __name__ == "__main__":
    main()
