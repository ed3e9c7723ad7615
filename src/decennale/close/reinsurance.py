"""Ceded and retained reserves."""

import numpy as np
import pandas as pd

from decennale.close.cohorts import QUANTILES, cohort_labels, with_total
from decennale.projection.valuation import Valuation
from decennale.simulation.claims import CEDED
from decennale.simulation.reinsurance import Programme, build_programme
from decennale.simulation.scenarios import Scenarios, net_of


def programme_of(valuation: Valuation) -> Programme:
    contracts, premium = valuation.portfolio.contracts, valuation.book.contracts["premium"]
    return build_programme(
        valuation.assumptions.reinsurance,
        valuation.doc_years,
        contracts.cohort,
        np.minimum(contracts.limit, contracts.cap),
        valuation.by_cohort(premium.fillna(0)),
    )


def reinsurance_table(
    valuation: Valuation, programme: Programme, scenarios: Scenarios, summary: pd.DataFrame
) -> pd.DataFrame:
    """``ceded`` is the scenarios' mean, less the part of its noise that the exact net reveals."""
    claims, cohorts = valuation.book.claims, valuation.portfolio.contracts.cohort
    owner = claims["contract"].to_numpy(np.int64)
    so_far = (claims["paid"] - claims["recovered"]).to_numpy(float)
    kept = so_far - programme.ceded(so_far, owner, cohorts[owner])
    net, ceded = net_of(scenarios.totals), scenarios.totals[..., CEDED]
    to_date = np.bincount(cohorts[owner], kept, len(valuation.doc_years)).astype(float)
    ceded = ceded + programme.stop_loss(to_date, net - ceded)

    exact = summary["reserve_net"].to_numpy()
    gaps = net - net.mean(axis=0)
    spread = (gaps**2).sum(axis=0)
    slope = np.divide((gaps * ceded).sum(axis=0), spread, np.zeros(len(spread)), where=spread > 0)
    mean = with_total(ceded.mean(axis=0) - slope * (net.mean(axis=0) - exact[:-1]))
    table = pd.DataFrame({"doc_year": cohort_labels(valuation), "reserve_net": exact})
    for name, central, draws in (("ceded", mean, ceded), ("retained", exact - mean, net - ceded)):
        table[name], table[f"{name}_sd"] = central, with_total(draws).std(axis=0, ddof=1)
        for suffix, level in QUANTILES.items():
            table[f"{name}_{suffix}"] = np.quantile(with_total(draws), level, axis=0)
    return table
