"""A column computed from the claims is no rating factor, whatever its name. A real one stays."""

import numpy as np
import pandas as pd
import pytest
from exports import clean, read

from decennale.intake.book.leaks import comes_from_claims, experience

SIZE = 1500


def leaking(until):
    tables = clean(SIZE)
    ids, premium = (tables["contracts"][name] for name in ("contract_id", "premium"))
    claims = tables["claims"].query("report_date <= @until")
    paid = tables["transactions"].query("date <= @until").groupby("claim_id")["paid"].sum()
    by_contract = claims.assign(paid=claims["claim_id"].map(paid)).groupby("contract_id")
    count, cost = (
        ids.map(by_contract.size()).fillna(0),
        ids.map(by_contract["paid"].sum()).fillna(0),
    )
    still_open = claims[~(claims["close_date"] <= until)].groupby("contract_id").size()
    noise = np.random.default_rng(1).choice(["En cours", "Échu"], SIZE)
    return {
        "count": count,
        "flag": np.where(count > 0, "O", "N"),
        "inverted flag": (count == 0).astype(int),
        "ratio": (cost / premium).round(2),
        "last date": ids.map(by_contract["report_date"].max()),
        "last year": ids.map(by_contract["report_date"].max().dt.year),
        "band": pd.cut(count, [-1, 0, 2, 1000], labels=list("ABC")).astype(str),
        "three or more": (count >= 3).astype(int),
        "open": ids.map(still_open).fillna(0),
        "in the year": ids.isin(claims["contract_id"][claims["report_date"].dt.year == until.year]),
        "large": (ids.map(by_contract["paid"].max()) > 30_000).astype(int),
        "margin": (premium - cost).round(2),
        "status": np.where(count > 0, "Sinistré", noise),
    }


@pytest.mark.parametrize("until", ["2024-12-31", "2022-12-31"], ids=["fresh", "two years stale"])
def test_columns_from_the_claims_are_left_out_whatever_their_name(until):
    tables, columns = clean(SIZE), leaking(pd.Timestamp(until))
    real = set(read(**tables).book.factors)
    names = {f"var_{chr(97 + at)}": name for at, name in enumerate(columns)}
    tables["contracts"] = tables["contracts"].assign(**{h: columns[n] for h, n in names.items()})
    found = read(**tables)
    assert {names.get(header, header) for header in found.book.factors} == real
    assert all('keep_factors = ["var_' in notice.en for notice in found.notices)
    insisting = read('[input]\nkeep_factors = ["var_a"]', **tables)
    assert set(insisting.book.factors) == real | {"var_a"}


def known(counts):
    contracts = pd.DataFrame({"contract_id": range(len(counts)), "premium": 1.0})
    contracts["doc_date"] = pd.date_range("2005-01-01", periods=len(counts))
    claims = contracts.loc[contracts.index.repeat(counts), ["contract_id"]].assign(
        recovered=0.0, case_reserve=0.0
    )
    days = pd.to_timedelta(np.random.default_rng(0).integers(0, 3000, len(claims)), "D")
    claims["report_date"] = pd.Timestamp("2015-01-01") + days
    claims["close_date"] = claims["report_date"] + pd.Timedelta(days=400)
    claims["paid"] = np.random.default_rng(0).lognormal(8, 1, len(claims))
    return experience(contracts, claims)


@pytest.mark.parametrize("high", [0.5, 2, 3, 4, 6, 10, 40])
@pytest.mark.parametrize("low", [0, 0.05])
def test_a_real_factor_stays_however_strong(low, high):
    """Poisson counts are the hardest case: any further spread leaves more contracts claim-free."""
    rng = np.random.default_rng([int(100 * low), int(10 * high)])
    for size in (300, 3000):
        is_bad = rng.random(size) < 0.3
        rate = np.where(is_bad, high, low)
        seen = known(rng.poisson(rate))
        assert not comes_from_claims(pd.Series(np.where(is_bad, "x", "y"), dtype=object), seen)
        assert not comes_from_claims(pd.Series(rate * rng.lognormal(0, 0.01, size)), seen)


def test_where_every_contract_has_claims_their_count_goes_and_the_exposure_stays():
    rng = np.random.default_rng(2)
    exposure = rng.integers(30, 300, 80)
    counts = rng.poisson(exposure)
    seen = known(counts)
    assert comes_from_claims(pd.Series(counts, dtype=float), seen)
    assert comes_from_claims(seen.figures["paid"].round(), seen)
    assert not comes_from_claims(pd.Series(exposure, dtype=float), seen)


@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("lgpif", {"deductible", "entity", "fire_class_below_5", "insured_value"}),
        ("lossrx", {"coverage", "member"}),
    ],
)
def test_real_books_keep_their_factors(shared, name, factors):
    assert set(read("", shared / "books" / name).book.factors) == factors
