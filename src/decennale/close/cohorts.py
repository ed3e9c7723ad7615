"""Reserves by contract, by open claim and by DOC year. Each level adds up the one below."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.projection.valuation import Valuation
from decennale.simulation.scenarios import Scenarios, net_of

TOTAL = "total"
QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95, "p995": 0.995}
_ADDITIVE = [
    "claims_reported",
    "claims_open",
    "paid",
    "recovered",
    "case_reserve",
    "recourse_reserve",
    "open_paid",
    "open_recovered",
    "unknown_claims",
    "unknown_paid",
    "unknown_recovered",
    "reserve_gross",
    "reserve_recourse",
    "reserve_net",
    "ultimate_net",
]


def cohort_labels(valuation: Valuation) -> list[str]:
    return [*map(str, valuation.doc_years), TOTAL]


def with_total(values: Floats) -> Floats:
    """Append the sum over cohorts, which are the last axis."""
    return np.concatenate([values, values.sum(axis=-1, keepdims=True)], axis=-1)


def open_claim_table(valuation: Valuation) -> pd.DataFrame:
    book, portfolio = valuation.book, valuation.portfolio
    claims = book.claims[book.is_open].reset_index(drop=True)
    owners = book.contracts.iloc[claims["contract"]].reset_index(drop=True)
    paid, recovered = valuation.expected.open_claims.T
    return pd.DataFrame(
        {
            "claim_id": claims["claim_id"],
            **owners[["contract_id", "doc_year"]],
            "age_days": claims["watched"],
            **claims[["paid", "recovered", "case_reserve", "recourse_reserve"]],
            "future_paid": paid,
            "future_recovered": recovered,
            "future_net": paid - recovered,
            "remaining_days": portfolio.outlook.remaining_life,
            "overridden": ~np.isnan(portfolio.open_claims.imposed_paid),
        }
    )


def contract_table(valuation: Valuation, scenarios: Scenarios | None) -> pd.DataFrame:
    book, expected, size = valuation.book, valuation.expected, len(valuation.histories)
    owner, open_owner = book.claims["contract"], valuation.portfolio.open_claims.contract
    table = book.contracts[["contract_id", "doc_year", "premium"]].copy()
    table["frequency_group"] = valuation.model.frequency.groups.apply(book.factors) + 1
    table["severity_class"] = valuation.portfolio.contracts.severity_class + 1
    table["claims_reported"] = valuation.histories.counts
    table["claims_open"] = np.bincount(open_owner, minlength=size)
    for name in ("paid", "recovered", "case_reserve", "recourse_reserve"):
        table[name] = np.bincount(owner, book.claims[name].fillna(0), size)
    for name, amounts in zip(("open_paid", "open_recovered"), expected.open_claims.T, strict=True):
        table[name] = np.bincount(open_owner, amounts, size).astype(float)
    table[["unknown_claims", "unknown_paid", "unknown_recovered"]] = expected.unknown
    table["reserve_gross"] = table["open_paid"] + table["unknown_paid"]
    table["reserve_recourse"] = table["open_recovered"] + table["unknown_recovered"]
    table["reserve_net"] = table["reserve_gross"] - table["reserve_recourse"]
    table["ultimate_net"] = table["paid"] - table["recovered"] + table["reserve_net"]
    table["reserve_net_sd"] = table["simulation_error"] = np.nan
    if scenarios and valuation.assumptions.uncertainty.process:
        count, (total, square) = len(scenarios.totals), scenarios.contract_sums
        table["reserve_net_sd"] = np.sqrt(np.maximum(square - total**2 / count, 0) / (count - 1))
        table["simulation_error"] = table["reserve_net_sd"] / np.sqrt(count)
    return table


def add_up(contracts: pd.DataFrame, by: pd.Series) -> pd.DataFrame:
    """Totals by ``by``, then overall. The loss ratio leaves out contracts with no premium."""
    rows = contracts[["premium", *_ADDITIVE]].copy()
    rows.insert(0, "contracts", 1)
    rows["priced"] = rows["ultimate_net"].where(rows["premium"].notna(), 0)
    table = rows.groupby(by, observed=True).sum(min_count=1)
    table.index = table.index.astype(str)
    total = pd.DataFrame({name: [sums.sum(min_count=1)] for name, sums in table.items()}, [TOTAL])
    table = pd.concat([table, total])
    table["loss_ratio"] = table.pop("priced") / table["premium"].where(table["premium"] > 0)
    return table


def summary_table(contracts: pd.DataFrame, scenarios: Scenarios | None) -> pd.DataFrame:
    table = add_up(contracts, contracts["doc_year"]).rename_axis("doc_year").reset_index()
    names = [f"reserve_net_{name}" for name in ("sd", *QUANTILES)]
    table[[*names, "simulation_error"]] = np.nan
    if scenarios:
        net = with_total(net_of(scenarios.totals))
        table[names] = np.vstack([net.std(0, ddof=1), np.quantile(net, [*QUANTILES.values()], 0)]).T
        table["simulation_error"] = table["reserve_net_sd"] / np.sqrt(len(net))
    return table
