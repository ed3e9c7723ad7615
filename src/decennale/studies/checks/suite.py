"""Every check of one valuation."""

import numpy as np
import pandas as pd
from scipy import stats

from decennale.learning.settled import settled_claims
from decennale.notices import Notice, notice
from decennale.projection.valuation import Valuation
from decennale.studies.checks import counts, rules
from decennale.studies.checks.association import association
from decennale.studies.checks.dependence import dependence_tables
from decennale.studies.checks.development import development_rules
from decennale.studies.checks.drift import drift_notices, drift_tables
from decennale.studies.checks.quantiles import cost_quantiles, quantile_pairs
from decennale.studies.checks.rules import Tables
from decennale.studies.checks.thresholds import threshold_table


def model_checks(valuation: Valuation) -> tuple[Tables, list[Notice]]:
    """Tables named ``check_<name>``, and warnings. A check with nothing to show has no table."""
    model, histories = valuation.model, valuation.histories
    settled = settled_claims(valuation.book)
    if model.calendar:
        settled = model.calendar.restated(settled, valuation.book)
    settled = settled.tilted(model.cost.tilt)
    classes = valuation.portfolio.contracts.severity_class[settled.contract]
    years, at_reports = counts.fitted_years(model.frequency, histories, valuation.book.as_of.year)
    tables = {
        **drift_tables(valuation.levels, valuation.book.claims["report_year"]),
        "association": association(histories, settled, model.cost.threshold),
        **rules.frequency_tables(model.frequency, valuation.book.factors),
        "counts_by_age": counts.counts_by(years, "development_year"),
        "counts_by_group": counts.counts_by(years, "group"),
        "counts_by_year": counts.counts_by(years, "year"),
        "past_claims": counts.past_claims(years),
        "past_claims_by_age": counts.past_claims_by_age(years),
        **rules.cost_tables(model.cost, valuation.book.factors),
        **dependence_tables(model.cost, settled),
        "thresholds": threshold_table(valuation, settled, classes),
    }
    if model.reported:
        tables["open_claim_rules"] = development_rules(model.reported)
    elif model.open_claims:
        tables["open_claim_rules"] = rules.open_claim_rules(model.open_claims)
    notices = drift_notices(tables["drift"])
    quantiles = cost_quantiles(model.cost, settled, classes)
    if at_reports is None:
        notices.append(notice("checks_left_out", model=model.frequency.name))
    else:
        tables["rescaling"], gaps = counts.rescaling(years, histories, at_reports)
        quantiles.append(quantile_pairs("gaps", gaps, np.ones(len(gaps)), stats.expon.ppf))
    tables["qq"] = pd.concat(quantiles)
    kept = {f"check_{name}": t.reset_index(drop=True) for name, t in tables.items() if len(t)}
    return kept, notices
