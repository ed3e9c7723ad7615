"""All that scenarios are drawn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decennale.assumptions.valuation import Uncertainty
from decennale.laws.arrays import Floats, Ints
from decennale.learning.inflation import IndexRisk
from decennale.simulation.axes import Flow
from decennale.simulation.calendar import Levels
from decennale.simulation.claims import Cessions
from decennale.simulation.expected import within
from decennale.simulation.first_year import FirstYear
from decennale.simulation.portfolio import Portfolio
from decennale.simulation.shocks import ParameterRisk


@dataclass(frozen=True)
class Job:
    """All that a worker needs.

    Attributes:
        portfolio: The book at its valuation.
        reports: As in its Expectation.
        unknown_flows: Likewise.
        open_flows: Likewise.
        report_mix: Likewise.
        recovery_share: Likewise.
        parameters: The estimation errors.
        index: The risk of the price index.
        levels: The levels of frequency, cost and recourse, with their risk.
        switches: Which sources of uncertainty are at work.
        cessions: The treaties that act claim by claim.
        segments: Partitions of the contracts; each numbers its parts from 0.
        horizon: Only what falls within this many months counts.
        seed: Of all the scenarios.
        first_year: If given, the first twelve months of each scenario are kept too.
    """

    portfolio: Portfolio
    reports: Floats
    unknown_flows: Floats
    open_flows: Floats
    report_mix: Floats
    recovery_share: Floats
    parameters: ParameterRisk
    index: IndexRisk
    levels: Levels
    switches: Uncertainty
    cessions: Cessions
    segments: tuple[Ints, ...]
    horizon: float
    seed: int
    first_year: FirstYear | None = None

    @cached_property
    def net_flows(self) -> tuple[Floats, Floats]:
        """Unknown, then reported ``[cohort, flow, month]`` in the horizon; recourse is negative."""
        signed = np.outer([1, -1], within(self.horizon, len(self.portfolio.prices)))
        return self.unknown_flows.sum(axis=1) * signed, self.open_flows.sum(axis=1) * signed

    @cached_property
    def receipt_months(self) -> Floats:
        """``[month, report month]``: when recourse falls within the horizon, at a flat level."""
        level = self.portfolio.adjustments.recourse
        received = self.unknown_flows[:, :, Flow.RECOVERED].sum(axis=(0, 1)) / level
        received *= within(self.horizon, len(level))
        amounts = self.report_mix[Flow.RECOVERED] * received[:, None]
        amounts[0] += ~amounts.any(axis=0)  # reports with no receipt in sight: any month will do
        return np.asarray(amounts / amounts.sum(axis=0))
