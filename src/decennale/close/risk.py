"""What the scenarios say: sources of uncertainty, convergence, risk measures and allocation."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from decennale.assumptions.valuation import Uncertainty
from decennale.close.cohorts import with_total
from decennale.laws.allocation import allocate
from decennale.laws.arrays import Floats, Ints
from decennale.laws.risk import scenario_risk_measures
from decennale.simulation.scenarios import SOURCES, Scenarios, gross_and_recourse, net_of
from decennale.tables import Result, Totalled

_LEVELS = (0.75, 0.9, 0.95, 0.99, 0.995)


def _checkpoints(count: int) -> list[int]:
    steps = (factor * 10**power for power in range(1, 6) for factor in (1, 2, 5))
    return [*(step for step in steps if step < count), count]


def _uncertainty(doc_years: Ints, scenarios: Scenarios, switches: Uncertainty) -> Totalled:
    """The variance of the net reserve, shared among the sources as their own variances stand.

    The sources are independent, so their variances add up to the whole but for their small
    products and for the noise of the scenarios. Left as drawn, one could exceed the whole.
    """
    net = with_total(net_of(scenarios.totals))
    whole = net.std(axis=0, ddof=1)
    is_on = np.array([getattr(switches, source) for source in SOURCES])
    alone = with_total(scenarios.sources).var(axis=0, ddof=1) * is_on[:, None]  # [source, cohort]
    shares = np.divide(alone, alone.sum(axis=0), out=np.zeros_like(alone), where=alone > 0)
    figures = {
        "scenario_mean": net.mean(axis=0),
        **{f"{name}_sd": whole * np.sqrt(of) for name, of in zip(SOURCES, shares, strict=True)},
        "reserve_net_sd": whole,
    }
    return Totalled.by_doc_year(doc_years, figures)


def _convergence(doc_years: Ints, scenarios: Scenarios) -> Totalled:
    net, rows, totals = with_total(net_of(scenarios.totals)), [], []
    for count in _checkpoints(len(net)):
        figures = {
            "scenario_mean": net[:count].mean(axis=0),
            "simulation_error": net[:count].std(axis=0, ddof=1) / np.sqrt(count),
        }
        table = Totalled.by_doc_year(doc_years, figures)
        rows.append(table.rows.assign(scenarios=count))
        totals.append(table.totals)
    return Totalled(pd.concat(rows), pd.concat(totals))


def _contract_convergence(contracts: pd.DataFrame, count: int) -> pd.DataFrame:
    """How near a simulated mean would be to each running contract's exact one."""
    running = contracts[(contracts["reserve_net"] != 0) & (contracts["reserve_net_sd"] > 0)]
    spread = running["reserve_net_sd"] / running["reserve_net"].abs()
    errors = {n: spread / np.sqrt(n) for n in _checkpoints(count)}
    rows = [(n, e.median(), e.quantile(0.9), (e <= 0.1).mean()) for n, e in errors.items()]
    columns = ["scenarios", "median_error", "p90_error", "share_within_10_percent"]
    return pd.DataFrame(rows, columns=columns).dropna()


def _allocation(parts: Mapping[str, tuple[list[str], Floats]], level: float) -> pd.DataFrame:
    rules = ("mean", "proportional_mean", "conditional_mean", "tvar_contribution")
    tables = []
    for by, (labels, matrix) in parts.items():
        found = allocate(matrix, level)
        amounts = {rule: getattr(found, rule) for rule in rules}
        tables.append(pd.DataFrame({"by": by, "part": labels, **amounts}))
    return pd.concat(tables, ignore_index=True)


def risk_tables(
    doc_years: Ints,
    scenarios: Scenarios,
    contracts: pd.DataFrame,
    segments: Mapping[str, list[str]],
    *,
    level: float,
    switches: Uncertainty,
) -> dict[str, Result]:
    """Every table that rests on the scenarios alone.

    Args:
        doc_years: The year of each cohort.
        scenarios: As simulated.
        contracts: The table of that name.
        segments: The names of the parts of each of the scenarios' segments.
        level: That of the risk to allocate.
        switches: The sources of uncertainty that were drawn.

    Returns:
        The tables of tables/risk.toml by name, but for ``reinsurance``.
    """
    gross, recourse = (amounts.sum(axis=1) for amounts in gross_and_recourse(scenarios.totals))
    net = gross - recourse
    parts = {"doc_year": ([str(year) for year in doc_years], net_of(scenarios.totals))}
    if switches.process:
        parts |= dict(
            zip(segments, zip(segments.values(), scenarios.segments, strict=True), strict=True)
        )
    # A tail with no mean is capped when it is fitted, so every one of these measures exists.
    measures = scenario_risk_measures(net, levels=sorted({*_LEVELS, level}))
    amounts = {"reserve_gross": gross, "reserve_recourse": recourse, "reserve_net": net}
    return {
        "scenarios": pd.DataFrame({"scenario": np.arange(len(net)) + 1, **amounts}),
        "uncertainty": _uncertainty(doc_years, scenarios, switches),
        "convergence": _convergence(doc_years, scenarios),
        "contract_convergence": _contract_convergence(contracts, len(net)),
        "risk_measures": pd.DataFrame(map(asdict, measures)),
        "allocation": _allocation(parts, level),
    }
