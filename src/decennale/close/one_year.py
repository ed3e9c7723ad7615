"""One-year risk: each scenario's first twelve months, then the valuation that would follow them.

The loss is the rise in the undiscounted ultimate, in four parts. See docs/solvency.md.

    claims       what the year shows of the cost of reported and new claims
    mean_cost    the same, as it moves the mean cost that later claims are valued at
    experience   the number of new claims, and what the year teaches about the contracts'
                 histories, the DOC years' quality and the calendar levels
    index        the year's inflation, and its new forecast
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.close.cohorts import with_total
from decennale.laws.arrays import Floats, Ints
from decennale.learning.calendar.level import Level
from decennale.projection.valuation import Valuation
from decennale.simulation.axes import Flow
from decennale.simulation.first_year import Group, Observed
from decennale.tables import TOTAL, Totalled

_QUANTILES = {"p05": 0.05, "p95": 0.95, "p995": 0.995}
_RECENT_YEARS = 3  # whose median sampling error stands for that of the year to come
_STREAM = 2**32  # of the errors on the levels: no scenario has that number


@dataclass(frozen=True, eq=False)
class Learning:
    """How a valuation responds to a year of data.

    Attributes:
        emergence: ``[group, cohort]``, for reported and for new claims: the share of the variance
            of their cost that is known at the end of the year.
        later: ``[cohort, flow]``, the best estimate of the claims to be reported after it.
        seen: ``[flow]``, the ultimate of all the claims reported by then.
        level_errors: The sampling error of a year's log level of cost, then of recourse; infinite
            for a level that the book does not show.
    """

    emergence: Floats
    later: Floats
    seen: Floats
    level_errors: Floats


def learning_of(valuation: Valuation) -> Learning:
    """Read it from the model's own valuation. With no development model, all emerges at once."""
    expected, portfolio, model = valuation.expected, valuation.portfolio, valuation.model.reported
    emergence = np.ones((Group.LATER, portfolio.cohorts))
    if model:
        # A claim's variance is taken to grow as the square of its amounts.
        weights, cohort = (expected.open_claims**2).sum(axis=1), portfolio.contracts.cohort
        shown, in_all = (
            np.bincount(cohort[portfolio.open_claims.contract], weights * share, portfolio.cohorts)
            for share in (model.emergence[portfolio.outlook.band], 1)
        )
        np.divide(shown, in_all, emergence[Group.REPORTED], where=in_all > 0)
        emergence[Group.NEW] = model.new_claim_emergence
    new = expected.part_flows["first_year"].sum(axis=2)
    so_far = valuation.book.claims[["paid_constant", "recovered_constant"]].sum().to_numpy(float)
    levels = valuation.levels
    errors = np.array([_yearly_error(level) for level in (levels.cost, levels.recourse)])
    return Learning(
        emergence,
        later=expected.unknown_flows.sum(axis=(1, 3)) - new,
        seen=so_far + expected.open_claims.sum(axis=0) + new.sum(axis=0),
        level_errors=errors if valuation.assumptions.uncertainty.process else np.zeros_like(errors),
    )


def _yearly_error(level: Level) -> float:
    """Observations finer than a year pool their precision over it."""
    if not len(level.errors):
        return np.inf
    years_back = np.floor(level.now - level.times).astype(np.int64).clip(0)
    precision = np.bincount(years_back, level.errors**-2.0)
    return float(np.median(precision[precision > 0][:_RECENT_YEARS]) ** -0.5)


def best_linear_update(amounts: Floats, reports: Floats, signals: Floats) -> Floats:
    """E(amount | the year) - E(amount), by least squares over the scenarios.

    This is the credibility estimator, which is also a Kalman step on a level. Each cohort reads
    its own number of reports, the book's, and the signals.

    Args:
        amounts: ``[scenario, cohort, flow]``.
        reports: ``[scenario, cohort]``.
        signals: ``[scenario, signal]``.

    Returns:
        ``[scenario, cohort, flow]``, shrunk by the variance that a fit finds in mere noise.
    """
    gaps = amounts - amounts.mean(axis=0)
    fitted, terms = np.zeros_like(gaps), 0
    for cohort, own in enumerate(reports.T):
        design = np.column_stack([own, reports.sum(axis=1), signals])
        design = design[:, np.ptp(design, axis=0) > 1e-9]
        if design.size:
            design = (design - design.mean(axis=0)) / design.std(axis=0)
            slopes, _, rank, _ = np.linalg.lstsq(design, gaps[:, cohort], rcond=1e-9)
            fitted[:, cohort], terms = design @ slopes, max(terms, int(rank))
    explained, left = ((_net(part).sum(axis=1) ** 2).sum() for part in (fitted, gaps - fitted))
    by_chance = left * terms / max(len(gaps) - terms - 1, 1)
    kept = max(1 - by_chance / explained, 0) if explained > 0 else 1
    return np.asarray(fitted * math.sqrt(kept))


def _net(amounts: Floats) -> Floats:
    return amounts[..., Flow.PAID] - amounts[..., Flow.RECOVERED]


def one_year_losses(observed: Observed, learning: Learning, *, seed: int) -> dict[str, Floats]:
    """Value the book again after the first year of each scenario.

    Args:
        observed: The stacked scenarios.
        learning: How the valuation responds.
        seed: Of the errors with which the levels are measured.

    Returns:
        For each part of the loss, the rise in the ultimate ``[scenario, cohort, flow]``.
    """
    claims = (observed.surprises * np.sqrt(learning.emergence)[..., None]).sum(axis=1)
    # Unknown claims are valued at the mean ultimate of the reported ones.
    response = np.divide(
        learning.later, learning.seen, np.zeros_like(learning.later), where=learning.seen > 0
    )
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    shown = np.isfinite(learning.level_errors)
    signals = observed.levels[:, shown]
    signals = signals + learning.level_errors[shown] * rng.standard_normal(signals.shape)
    signals = signals[:, observed.levels[:, shown].any(axis=0)]  # a level at rest teaches nothing
    return {
        "claims": claims,
        "mean_cost": claims.sum(axis=1, keepdims=True) * response,
        "experience": best_linear_update(observed.given_counts, observed.reports, signals),
        "index": observed.index_effect,
    }


def one_year_table(
    doc_years: Ints, losses: Mapping[str, Floats], triangles: pd.DataFrame
) -> Totalled:
    """The table ``one_year``.

    Args:
        doc_years: The year of each cohort.
        losses: Of `one_year_losses`.
        triangles: The table ``triangle_methods`` with its totals, for Merz and Wüthrich's errors.
    """

    def spread(amounts: Floats) -> Floats:
        return np.asarray(with_total(amounts).std(axis=0, ddof=1))

    loss = np.sum(list(losses.values()), axis=0)
    quantiles = np.quantile(with_total(_net(loss)), list(_QUANTILES.values()), axis=0)
    figures = {"loss_sd": spread(_net(loss))}
    figures |= {f"loss_{name}": found for name, found in zip(_QUANTILES, quantiles, strict=True)}
    figures |= {f"{name}_sd": spread(_net(part)) for name, part in losses.items()}
    ladder = triangles.query("basis == 'doc_year' and method == 'chain_ladder'")
    origins = [*map(str, doc_years), TOTAL]
    for name, measure, flow in (
        ("gross", "paid", Flow.PAID),
        ("recourse", "recourse", Flow.RECOVERED),
    ):
        errors = ladder[ladder["measure"] == measure].set_index("origin")["one_year_std_error"]
        figures[f"{name}_sd"] = spread(loss[..., flow])
        figures[f"merz_wuthrich_{name}"] = errors.reindex(origins).to_numpy(float)
    return Totalled.by_doc_year(doc_years, figures)
