"""Turning a valuation into a job for the simulation."""

import math

import numpy as np

from decennale.errors import InputError
from decennale.laws.arrays import Floats, Ints
from decennale.projection.valuation import Valuation
from decennale.simulation.axes import Figure
from decennale.simulation.claims import Cessions
from decennale.simulation.expected import within
from decennale.simulation.first_year import FirstYear
from decennale.simulation.job import Job
from decennale.simulation.reinsurance import Programme
from decennale.simulation.shocks import Factors, ParameterRisk

MOST_SCENARIOS = 100_000
# No data bears on the claim rate at unseen ages; this is a judgement of its relative error.
_EXTRAPOLATION_ERROR = 0.3


def check_simulation(scenarios: int, seed: int) -> None:
    """Refuse a number of scenarios or a seed that is out of range.

    Raises:
        InputError: With the range that is allowed.
    """
    if not 0 <= scenarios <= MOST_SCENARIOS or scenarios == 1:
        raise InputError(
            f"--scenarios must be 0 (best estimates alone) or from 2 to {MOST_SCENARIOS:,}, "
            f"not {scenarios:,}."
        )
    if not 0 <= seed < 2**32:
        raise InputError(f"--seed must be from 0 to {2**32 - 1}, not {seed}.")


def _frequency_covariance(valuation: Valuation, horizon: float) -> Floats:
    """``[cohort, cohort]``, of the log of the reports within the horizon.

    It is that of the fit, plus one shared error on each cohort's share of reports at unseen ages.
    """
    histories, portfolio = valuation.histories, valuation.portfolio
    months = math.ceil(min(horizon, portfolio.report_months))
    frequency, cohort = valuation.model.frequency, portfolio.contracts.cohort
    covariance = frequency.estimation_error(histories, cohort, months)
    reports = valuation.expected.reports
    extrapolated = valuation.expected.parts["extrapolated"][:, Figure.CLAIMS]
    seen = reports.sum(axis=1) - valuation.by_cohort(extrapolated)
    # A cohort's seen ages come first, so only what the horizon holds beyond them is unseen.
    counted = reports @ within(horizon, reports.shape[1])
    unseen = np.maximum(counted - seen, 0) / np.maximum(counted, 1e-12)
    return np.asarray(covariance + _EXTRAPOLATION_ERROR**2 * np.outer(unseen, unseen))


def _typical_caps(valuation: Valuation) -> Floats:
    """The median limit of each class's future claims."""
    contracts, counts = valuation.portfolio.contracts, valuation.expected.unknown[:, Figure.CLAIMS]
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


def _first_year(valuation: Valuation) -> FirstYear:
    expected, new = valuation.expected, valuation.expected.part_flows["first_year"]
    # Unless it is given, the future rate is the index's mean over the book's years, ten at least.
    years = max(len(valuation.model.prices.levels) / 12, 10)
    return FirstYear(
        reports=expected.reports,
        flows=np.array(
            [expected.open_flows.sum(axis=1), new, expected.unknown_flows.sum(axis=1) - new]
        ),
        rate_weight=1 / (years + 1) if valuation.assumptions.inflation.future_rate is None else 0.0,
    )


def build_job(
    valuation: Valuation,
    *,
    seed: int,
    horizon: float = math.inf,
    programme: Programme | None = None,
    segments: tuple[Ints, ...] = (),
) -> Job:
    """Gather what the scenarios of a valuation are drawn from.

    Args:
        valuation: The book, its model and its best estimate.
        seed: Of the scenarios.
        horizon: Only reports and flows within this many months of the valuation are counted.
        programme: The treaties, if any.
        segments: Partitions of the contracts, by which the net reserve is also added up.

    Returns:
        The job, which holds arrays and plain values only.
    """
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
        portfolio=portfolio,
        reports=expected.reports,
        unknown_flows=expected.unknown_flows,
        open_flows=expected.open_flows,
        report_mix=expected.report_mix,
        recovery_share=expected.recovery_share,
        parameters=parameters,
        index=valuation.prices.risk,
        levels=valuation.levels,
        switches=switches,
        cessions=cessions,
        segments=segments,
        horizon=float(horizon),
        seed=seed,
        first_year=_first_year(valuation) if horizon == math.inf else None,
    )
