"""Every check of one valuation."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from decennale.laws.arrays import Floats
from decennale.learning.frequency.histories import Histories
from decennale.learning.model import Model
from decennale.learning.settled import settled_claims
from decennale.memory import trim_heap
from decennale.notices import Notice, notice
from decennale.projection.valuation import Valuation
from decennale.sql.snapshot import Snapshot
from decennale.studies.checks import counts, rules
from decennale.studies.checks.association import association
from decennale.studies.checks.dependence import dependence_tables
from decennale.studies.checks.development import development_rules
from decennale.studies.checks.drift import drift_notices, drift_tables
from decennale.studies.checks.quantiles import cost_quantiles, quantile_pairs
from decennale.studies.checks.rules import Tables
from decennale.studies.checks.thresholds import tails_by_threshold, threshold_table


class FitChecks(NamedTuple):
    """The checks of a model against its book, which no view of the future changes.

    ``tables["thresholds"]`` still lacks its reserves, which ``tail_means`` will give.
    """

    tables: Tables
    tail_means: Floats
    notices: list[Notice]


def _count_checks(
    model: Model, histories: Histories, last_year: int
) -> tuple[Tables, tuple[pd.DataFrame, Floats] | None]:
    """The tables of counts, and any time-rescaling. Their many rows are not held any longer."""
    trim_heap()
    years, at_reports = counts.fitted_years(model.frequency, histories, last_year)
    tables = {
        "counts_by_age": counts.counts_by(years, "development_year"),
        "counts_by_group": counts.counts_by(years, "group"),
        "counts_by_year": counts.counts_by(years, "year"),
        "past_claims": counts.past_claims(years),
        "past_claims_by_age": counts.past_claims_by_age(years),
    }
    return tables, None if at_reports is None else counts.rescaling(years, histories, at_reports)


def fit_checks(book: Snapshot, model: Model, histories: Histories) -> FitChecks:
    """Hold a ``model`` against the ``book`` that it learned from, and that book's ``histories``."""
    on_counts, rescaled = _count_checks(model, histories, book.as_of.year)
    trim_heap()
    settled = settled_claims(book)
    if model.calendar:
        settled = model.calendar.restated(settled, book)
    settled = settled.tilted(model.cost.tilt)
    classes = model.cost.tree.apply(book.factors)[settled.contract]
    tails, tail_means = tails_by_threshold(model.cost, settled, classes)
    tables = {
        "association": association(histories, settled, model.cost.threshold),
        **rules.frequency_tables(model.frequency, book.factors),
        **on_counts,
        **rules.cost_tables(model.cost, book.factors),
        **dependence_tables(model.cost, settled),
        "thresholds": tails,
    }
    if model.reported:
        tables["open_claim_rules"] = development_rules(model.reported)
    elif model.open_claims:
        tables["open_claim_rules"] = rules.open_claim_rules(model.open_claims)
    notices = []
    quantiles = cost_quantiles(model.cost, settled, classes)
    if rescaled is None:
        notices.append(notice("checks_left_out", model=model.frequency.name))
    else:
        tables["rescaling"], gaps = rescaled
        quantiles.append(quantile_pairs("gaps", gaps, np.ones(len(gaps)), scipy.stats.expon.ppf))
    tables["qq"] = pd.concat(quantiles)
    tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
    return FitChecks(tables, tail_means, notices)


def model_checks(valuation: Valuation, fit: FitChecks) -> tuple[Tables, list[Notice]]:
    """Complete the checks of the fit with those that rest on the assumptions.

    Args:
        valuation: The model's own.
        fit: From :func:`fit_checks`, for its book and its model.

    Returns:
        Tables named ``check_<name>``, and warnings. A check with nothing to show has no table.
    """
    tables = drift_tables(valuation.levels, valuation.book.claims["report_year"]) | fit.tables
    tables["thresholds"] = threshold_table(valuation, tables["thresholds"], fit.tail_means)
    kept = {f"check_{name}": t.reset_index(drop=True) for name, t in tables.items() if len(t)}
    return kept, [*drift_notices(tables["drift"]), *fit.notices]
