"""Turning a valuation into a job for the simulation."""

import math

import numpy as np

from decennale.errors import InputError
from decennale.laws.arrays import Floats, Ints
from decennale.projection.valuation import Valuation
from decennale.simulation.claims import Cessions
from decennale.simulation.expected import within
from decennale.simulation.reinsurance import Programme
from decennale.simulation.scenarios import Job
from decennale.simulation.shocks import Factors, ParameterRisk

MOST_SCENARIOS = 100_000
# No data bears on the claim rate at unseen ages; this is a judgement of its relative error.
_EXTRAPOLATION_ERROR = 0.3


def check_simulation(scenarios: int, seed: int) -> None:
    if not 0 <= scenarios <= MOST_SCENARIOS or scenarios == 1:
        raise InputError(
            f"--scenarios must be 0 (best estimates alone) or from 2 to {MOST_SCENARIOS:,}, "
            f"not {scenarios:,}."
        )
    if not 0 <= seed < 2**32:
        raise InputError(f"--seed must be from 0 to {2**32 - 1}, not {seed}.")


def _frequency_covariance(valuation: Valuation, horizon: float) -> Floats:
    histories, portfolio = valuation.histories, valuation.portfolio
    months = math.ceil(min(horizon, portfolio.report_months))
    frequency, cohort = valuation.model.frequency, portfolio.contracts.cohort
    covariance = frequency.estimation_error(histories, cohort, months)
    reports = valuation.expected.reports
    seen = reports.sum(axis=1) - valuation.by_cohort(valuation.expected.parts["extrapolated"][:, 0])
    # A cohort's seen ages come first, so only what the horizon holds beyond them is unseen.
    counted = reports @ within(horizon, reports.shape[1])
    unseen = np.maximum(counted - seen, 0) / np.maximum(counted, 1e-12)
    return np.asarray(covariance + _EXTRAPOLATION_ERROR**2 * np.outer(unseen, unseen))


def _typical_caps(valuation: Valuation) -> Floats:
    """The median limit of each class's future claims."""
    contracts, counts = valuation.portfolio.contracts, valuation.expected.unknown[:, 0]
    caps = np.minimum(contracts.limit, contracts.cap)
    members = (contracts.severity_class == n for n in range(len(valuation.model.cost.classes)))
    return np.array(
        [
            np.quantile(caps[rows], 0.5, weights=counts[rows] + 1e-12, method="inverted_cdf")
            if rows.any()
            else math.inf
            for rows in members
        ]
    )


def build_job(
    valuation: Valuation,
    *,
    seed: int,
    horizon: float = math.inf,
    programme: Programme | None = None,
    segments: tuple[Ints, ...] = (),
) -> Job:
    """Only reports and flows within ``horizon`` months of the valuation are counted."""
    portfolio, expected = valuation.portfolio, valuation.expected
    switches, no_layers = valuation.assumptions.uncertainty, np.zeros((portfolio.cohorts, 0))
    cessions = Cessions(np.ones(len(valuation.histories)), no_layers, no_layers)
    if programme:
        cessions = Cessions(
            programme.retained_share, programme.layer_retention, programme.layer_limit
        )
    parameters = ParameterRisk(
        valuation.model.cost,
        portfolio.table,
        _typical_caps(valuation),
        Factors.of(_frequency_covariance(valuation, horizon)),
        Factors.of(portfolio.outlook.covariance),
    )
    return Job(
        portfolio,
        expected.reports,
        expected.unknown_flows,
        expected.open_flows,
        parameters,
        valuation.prices.risk,
        switches,
        cessions,
        segments,
        float(horizon),
        seed,
    )
