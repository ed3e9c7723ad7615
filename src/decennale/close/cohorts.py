"""Reserves by contract, by open claim and by DOC year. Each level adds up the one below."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.learning.trees import INDEXED_COST
from decennale.projection.valuation import Valuation
from decennale.simulation.scenarios import Scenarios
from decennale.tables import Totalled, declarations
from decennale.tables.declaration import TYPES

QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95, "p995": 0.995}


def with_total(values: Floats) -> Floats:
    """Append the sum over cohorts, which are the last axis."""
    return np.concatenate([values, values.sum(axis=-1, keepdims=True)], axis=-1)


def spread_of(name: str, draws: Floats) -> dict[str, Floats]:
    """The standard deviation and QUANTILES of ``draws[scenario, cohort]``, and of their total.

    Each is ``[cohort, then the whole book]``, under a key such as ``name_sd`` or ``name_p995``.
    """
    draws = with_total(draws)
    quantiles = {f"{name}_{key}": np.quantile(draws, p, axis=0) for key, p in QUANTILES.items()}
    return {f"{name}_sd": draws.std(axis=0, ddof=1), **quantiles}


def claim_table(valuation: Valuation) -> pd.DataFrame:
    """Each reported claim that has a future, indexed by its row in the book.

    The open ones make the table ``open_claims``, and the others ``closed_claims``.
    """
    book, portfolio = valuation.book, valuation.portfolio
    claims = book.claims.iloc[valuation.reported]
    owners = book.contracts.iloc[claims["contract"]].set_axis(claims.index)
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
            "cut_by_limit": valuation.cut_by_limit,
        }
    )


def contract_table(valuation: Valuation, scenarios: Scenarios | None) -> pd.DataFrame:
    """Each contract's amounts to date, and its reserve.

    Args:
        valuation: The book and its expected future.
        scenarios: They give the standard deviations, which are otherwise left empty.

    Returns:
        The table ``contracts``.
    """
    book, expected, size = valuation.book, valuation.expected, len(valuation.histories)
    owner, open_owner = book.claims["contract"], valuation.portfolio.open_claims.contract
    table = book.contracts[["contract_id", "doc_year", "premium"]].copy()
    table["frequency_group"] = valuation.model.frequency.groups.apply(book.factors) + 1
    table["severity_class"] = valuation.portfolio.contracts.severity_class + 1
    table[INDEXED_COST] = book.contracts["construction_cost"]
    table["claims_reported"] = valuation.histories.counts
    table["claims_open"] = np.bincount(owner[book.is_open], minlength=size)
    for name in ("paid", "recovered", "case_reserve", "recourse_reserve"):
        table[name] = np.bincount(owner, book.claims[name].fillna(0), size)
    is_closed = ~book.is_open[valuation.reported]
    for flow, amounts in zip(("paid", "recovered"), expected.open_claims.T, strict=True):
        table[f"open_{flow}"] = np.bincount(open_owner, amounts, size).astype(float)
        table[f"closed_{flow}"] = np.bincount(open_owner, amounts * is_closed, size).astype(float)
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


def add_up(contracts: pd.DataFrame, by: pd.Series) -> Totalled:
    """Add up the counts and amounts that the summary declares.

    Args:
        contracts: The table of that name.
        by: The group of each contract.

    Returns:
        Rows indexed by group, and their total. The loss ratio leaves out contracts with no premium.
    """
    declared = declarations()["summary_by_doc"].columns
    names = [name for name in contracts if name in declared and TYPES[declared[name].type].adds_up]
    priced = contracts["ultimate_net"].where(contracts["premium"].notna(), 0)
    rows = {name: contracts[name] for name in names} | {"contracts": 1, "priced_ultimate": priced}
    groups = pd.DataFrame(rows, copy=False).groupby(by, observed=True).sum(min_count=1)
    total = pd.DataFrame({name: [sums.sum(min_count=1)] for name, sums in groups.items()})
    for sums in (groups, total):
        premium = sums["premium"].where(sums["premium"] > 0)
        sums["loss_ratio"] = sums.pop("priced_ultimate") / premium
    return Totalled(groups, total)


def summary_table(contracts: pd.DataFrame, net: Floats | None) -> Totalled:
    """The reserve by DOC year.

    Args:
        contracts: The table of that name.
        net: ``[scenario, cohort]``, the net reserve; None leaves its spread empty.

    Returns:
        The table ``summary_by_doc``.
    """
    sums = add_up(contracts, contracts["doc_year"])
    rows = sums.rows.reset_index()
    if net is None:
        net = np.full((2, len(rows)), np.nan)  # every statistic of these is missing
    spread = spread_of("reserve_net", net)
    spread["simulation_error"] = spread["reserve_net_sd"] / np.sqrt(len(net))
    return Totalled(
        rows.assign(**{name: values[:-1] for name, values in spread.items()}),
        sums.totals.assign(**{name: values[-1] for name, values in spread.items()}),
    )
