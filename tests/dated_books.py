"""Simulated snapshots with only dates in them, for the tests of cover and history."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from decennale.sql.snapshot import Snapshot

AS_OF = dt.date(2024, 12, 31)


def dated_book(seed=0, *, sites=3000, years=20, rate=0.3):
    """Works of 1 or 2 years, by kind; then reports at an even rate for ten years.

    Files stay open for an exponential time of mean 400 days.
    """
    rng = np.random.default_rng(seed)
    days, is_block = rng.integers(1, 365 * years, sites), np.arange(sites) % 2
    age, works = (days + 1) / 365.25, 1.0 + is_block
    owner = np.repeat(np.arange(sites), rng.poisson(10 * rate, sites))
    day = (365.25 * (works[owner] + rng.uniform(0, 10, len(owner)))).astype(int)
    watched, lifetime = days[owner] - day, rng.exponential(400, len(owner)).round()
    claims = pd.DataFrame(
        {
            "contract": owner,
            "report_age": (day + 0.5) / 365.25,
            "watched": watched,
            "lifetime": np.where(lifetime <= watched, lifetime, np.nan),
            "delay": 30.0,
        }
    )
    contracts = pd.DataFrame(
        {
            "contract_id": [f"C{number}" for number in range(sites)],
            "doc_year": (2025 - age).astype(int),
            "age": age,
            "acceptance_age": np.where(works <= age, works, np.nan),
            "cover_age": np.nan,
        }
    )
    factors = pd.DataFrame({"kind": pd.Categorical(np.where(is_block, "block", "house"))})
    claims = claims[watched >= 0].sort_values(["contract", "report_age"], ignore_index=True)
    movements = pd.DataFrame({"claim": np.zeros(0, int), "day": np.zeros(0, int)})
    return Snapshot(AS_OF, contracts, factors, claims, movements, pd.DataFrame(), ())


def with_contracts(book, **columns):
    return replace(book, contracts=book.contracts.assign(**columns))


def with_claims(book, kept):
    return replace(book, claims=book.claims[kept].reset_index(drop=True))


def purged(book, start, carried, *, strays=0):
    """Without the claims reported before ``start``, but those then open if ``carried`` says so."""
    claims, days = book.claims, (AS_OF - start).days
    kept = claims["watched"] <= days
    if carried == "open":
        kept |= ~(claims["watched"] - claims["lifetime"] > days)
    kept[claims[~kept].sample(strays, random_state=0).index] = True
    return with_claims(book, kept)
