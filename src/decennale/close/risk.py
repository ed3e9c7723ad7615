"""What the scenarios say: sources of uncertainty, convergence, risk measures and allocation."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from decennale.close.cohorts import cohort_labels, with_total
from decennale.laws.allocation import allocate
from decennale.laws.arrays import Floats
from decennale.laws.risk import scenario_risk_measures
from decennale.projection.valuation import Valuation
from decennale.simulation.scenarios import SOURCES, Scenarios, gross_and_recourse, net_of

_LEVELS = (0.75, 0.9, 0.95, 0.99, 0.995)


def _checkpoints(count: int) -> list[int]:
    steps = (factor * 10**power for power in range(1, 6) for factor in (1, 2, 5))
    return [*(step for step in steps if step < count), count]


def _uncertainty(valuation: Valuation, scenarios: Scenarios) -> pd.DataFrame:
    net = with_total(net_of(scenarios.totals))
    parts = with_total(scenarios.sources).std(axis=0, ddof=1)
    switches = valuation.assumptions.uncertainty
    return pd.DataFrame(
        {
            "doc_year": cohort_labels(valuation),
            "scenario_mean": net.mean(axis=0),
            **{f"{s}_sd": sd * getattr(switches, s) for s, sd in zip(SOURCES, parts, strict=True)},
            "reserve_net_sd": net.std(axis=0, ddof=1),
        }
    )


def _convergence(valuation: Valuation, scenarios: Scenarios) -> pd.DataFrame:
    net = with_total(net_of(scenarios.totals))
    tables = [
        pd.DataFrame(
            {
                "scenarios": count,
                "doc_year": cohort_labels(valuation),
                "scenario_mean": net[:count].mean(axis=0),
                "simulation_error": net[:count].std(axis=0, ddof=1) / np.sqrt(count),
            }
        )
        for count in _checkpoints(len(net))
    ]
    return pd.concat(tables, ignore_index=True)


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
        amounts = {rule: with_total(getattr(found, rule)) for rule in rules}
        tables.append(pd.DataFrame({"by": by, "part": [*labels, "total"], **amounts}))
    return pd.concat(tables, ignore_index=True)


def risk_tables(
    valuation: Valuation,
    scenarios: Scenarios,
    contracts: pd.DataFrame,
    segments: Mapping[str, list[str]],
) -> dict[str, pd.DataFrame]:
    """``segments`` names the parts of each of the scenarios' segments."""
    gross, recourse = (amounts.sum(axis=1) for amounts in gross_and_recourse(scenarios.totals))
    level, net = valuation.assumptions.risk.level, gross - recourse
    parts = {"doc_year": (cohort_labels(valuation)[:-1], net_of(scenarios.totals))}
    if valuation.assumptions.uncertainty.process:
        parts |= dict(
            zip(segments, zip(segments.values(), scenarios.segments, strict=True), strict=True)
        )
    # A tail with no mean is capped when it is fitted, so every one of these measures exists.
    measures = scenario_risk_measures(net, levels=sorted({*_LEVELS, level}))
    amounts = {"reserve_gross": gross, "reserve_recourse": recourse, "reserve_net": net}
    return {
        "scenarios": pd.DataFrame({"scenario": np.arange(len(net)) + 1, **amounts}),
        "uncertainty": _uncertainty(valuation, scenarios),
        "convergence": _convergence(valuation, scenarios),
        "contract_convergence": _contract_convergence(contracts, len(net)),
        "risk_measures": pd.DataFrame(map(asdict, measures)),
        "allocation": _allocation(parts, level),
    }
