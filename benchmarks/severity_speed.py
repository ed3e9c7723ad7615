"""CPU time of the severity study, and of the fits that a reserving run makes, on simulated losses.

Usage: python benchmarks/severity_speed.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from decennale.intake.losses import Terms
from decennale.laws.families import Burr
from decennale.learning.severity.fit import select_law
from decennale.learning.severity.thresholds import choose_threshold
from decennale.reports.severity.page import write_severity
from decennale.studies.severity.results import study_severity

LAW = Burr(1.5, 1.2, 3000)
BODIES = ("exponential", "lognormal", "gamma", "weibull", "burr")


def timed(name, work, *arguments, **options):
    started = time.process_time()
    work(*arguments, **options)
    print(f"{name:<48}{time.process_time() - started:8.2f} s", flush=True)


def study(path, date):
    write_severity(study_severity(path, "loss", terms=Terms(date=date)), path.parent)


def main():
    rng = np.random.default_rng(1)
    x, weights = LAW.sample(rng, 80_000), rng.uniform(1, 3, 80_000)
    timed("default threshold, 80,000 weighted", choose_threshold, x, weights=weights)
    body = x[x <= 30_000][:60_000]
    options = {"weights": weights[:60_000], "upper": 30_000}
    timed("five bodies, 60,000 weighted", select_law, BODIES, body, **options)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "losses.csv"
        for size in (2_000, 1_000_000):
            losses = {"loss": LAW.sample(rng, size), "year": rng.integers(2010, 2022, size)}
            pd.DataFrame(losses).to_csv(path, index=False)
            timed(f"study and report, {size:,}", study, path, None)
            timed(f"study and report, {size:,} over 12 years", study, path, "year")


if __name__ == "__main__":
    main()
