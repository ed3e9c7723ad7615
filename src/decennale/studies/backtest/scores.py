"""Predictions beside actuals, and the scores that sum them up."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from decennale.close.cohorts import with_total
from decennale.laws.arrays import Floats
from decennale.simulation.claims import CLAIMS
from decennale.simulation.scenarios import Scenarios, gross_and_recourse
from decennale.studies.period import MEASURES
from decennale.tables import TOTAL

OURS = "contract_level"
_QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_SPREAD = [*_QUANTILES, "percentile"]


def drawn_measures(scenarios: Scenarios) -> dict[str, Floats]:
    """For each measure, ``[scenario, cohort]`` with the total last."""
    paid, recovered = gross_and_recourse(scenarios.totals)
    values = (scenarios.totals[..., CLAIMS], paid, recovered, paid - recovered)
    return dict(zip(MEASURES, map(with_total, values), strict=True))


def percentile(draws: Floats, actual: Floats) -> Floats:
    """The share of scenarios below the actual, ties counting half. NaN if all of them tie."""
    gaps = np.round(draws - actual, 2)
    share = (gaps < 0).mean(axis=0) + (gaps == 0).mean(axis=0) / 2
    return np.where(gaps.any(axis=0), share, np.nan)


def _completed(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(net=table["paid"] - table["recovered"]).rename(index=str)
    table.loc[TOTAL] = table.sum(skipna=False)
    return table


def long_table(
    predictions: Mapping[str, pd.DataFrame], actual: pd.DataFrame, draws: Mapping[str, Floats]
) -> pd.DataFrame:
    """A row for each method, measure and DOC year or total. Only our method has a spread."""
    actual, parts = _completed(actual), []
    for method, table in predictions.items():
        for measure, predicted in _completed(table)[list(MEASURES)].items():
            rows = pd.DataFrame({"predicted": predicted, "actual": actual[measure]})
            rows[_SPREAD] = np.nan
            if method == OURS and draws:
                rows[list(_QUANTILES)] = np.quantile(draws[measure], [*_QUANTILES.values()], 0).T
                rows["percentile"] = percentile(draws[measure], rows["actual"].to_numpy())
            parts.append(rows.reset_index(names="doc_year").assign(method=method, measure=measure))
    return pd.concat(parts, ignore_index=True)


def cohort_table(long: pd.DataFrame) -> pd.DataFrame:
    """The measures side by side, with the spread of the net."""
    by_measure = {name: long[long["measure"] == name].reset_index() for name in MEASURES}
    net = by_measure["net"]
    table = net[["doc_year", "method"]].copy()
    for name in ("net", *MEASURES[:-1]):
        table[[f"predicted_{name}", f"actual_{name}"]] = by_measure[name][["predicted", "actual"]]
    table[[f"net_{name}" for name in _SPREAD]] = net[_SPREAD]
    return table


def score_table(long: pd.DataFrame) -> pd.DataFrame:
    """Bias and error by cohort are relative to the size of the actual total; NaN if it is zero."""
    keys, is_total = ["method", "measure"], long["doc_year"] == TOTAL
    errors = long.set_index(keys).eval("predicted - actual")[~is_total.to_numpy()].abs()
    table = long[is_total].set_index(keys)
    size = table["actual"].abs().where(table["actual"].round(2) != 0)
    table["bias"] = (table["predicted"] - table["actual"]) / size
    table["cohort_error"] = errors.groupby(keys).agg(lambda gaps: gaps.sum(skipna=False)) / size
    return table[["predicted", "actual", "bias", "cohort_error", *_SPREAD]].reset_index()
