"""Every report, every cost and every reported claim of a scenario: its process risk."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints
from decennale.simulation.axes import Figure
from decennale.simulation.calendar import Paths
from decennale.simulation.claims import (
    MEASURES,
    Pricing,
    RecourseLevel,
    Tally,
    draw_unknown_claims,
)
from decennale.simulation.expected import within
from decennale.simulation.job import Job
from decennale.simulation.portfolio import mean_prices
from decennale.simulation.reported import draw_open_claims
from decennale.simulation.shocks import Shocks


class Drawn(NamedTuple):
    """``new[scenario, cohort, figure]`` is reported within a year. The rest is as in Scenarios."""

    totals: Floats
    new: Floats
    segments: tuple[Floats, ...]
    contract_sums: Floats

    @classmethod
    def nothing(cls, job: Job, count: int) -> "Drawn":
        """Zeros, for ``count`` scenarios."""
        book = job.portfolio
        return cls(
            np.zeros((count, book.cohorts, len(MEASURES))),
            np.zeros((count, book.cohorts, len(Figure))),
            tuple(np.zeros((count, parts.max() + 1)) for parts in job.segments),
            np.zeros((2, len(book.contracts.cohort))),
        )


def _unknown_pricing(job: Job, prices: Floats) -> Pricing:
    """``[stream, lifetime, report month]``, from ``prices[month]``."""
    timing, months = job.portfolio.table.timing, job.portfolio.report_months
    mean = mean_prices(timing, prices, months)
    if job.horizon == math.inf:
        return Pricing(mean, np.ones_like(mean))
    counted = prices * within(job.horizon, len(prices))
    return Pricing(mean, mean_prices(timing, counted, months) / mean)


def _reported_pricing(job: Job, prices: Floats) -> Pricing:
    """``[scenario, timing row, flow]``, from ``prices[scenario, flow, month]``."""
    timing = job.portfolio.outlook.timing
    prices = prices[..., : timing.shape[2]]
    mean = np.einsum("rfm,sfm->srf", timing, prices, order="C")
    if job.horizon == math.inf:
        return Pricing(mean, np.ones_like(mean))
    counted = prices * within(job.horizon, timing.shape[2])
    return Pricing(mean, np.einsum("rfm,sfm->srf", timing, counted, order="C") / mean)


@compiled
def _move_to_moments(sums: Floats, net: Floats) -> None:
    """Add each contract's ``net`` and its square to the ``sums``, and clear it."""
    for contract in range(len(net)):
        sums[0, contract] += net[contract]
        sums[1, contract] += net[contract] ** 2
        net[contract] = 0


@compiled
def _add_by_part(sums: Floats, parts: Ints, net: Floats) -> None:
    """As ``np.bincount``, which would make the other threads wait."""
    for contract in range(len(net)):
        sums[np.uint64(parts[contract])] += net[contract]


def draw_claims(
    job: Job, streams: Mapping[int, np.random.Generator], shocks: Shocks, paths: Paths
) -> Drawn:
    """Draw the claims of some scenarios of a block.

    Args:
        job: What to draw.
        streams: The random numbers of each of them, by its row in the block.
        shocks: The block's parameters.
        paths: Its index and its levels.

    Returns:
        A row for each scenario of the block; zeros for those with no stream.
    """
    book, central = job.portfolio, job.portfolio.adjustments
    arrivals, scale = book.arrivals.unscaled(book.report_months)
    reports = scale * central.reports * paths.reports
    sizes = central.size * paths.cost[:, : book.report_months]
    # The mean level of recourse over each report month's receipts within the horizon.
    recourse = np.einsum(
        "mr,sm->sr", job.receipt_months, central.recourse * paths.recourse, order="C"
    )
    reported = _reported_pricing(job, book.reported_prices * paths.by_flow * paths.cost[:, None])
    found, net = Drawn.nothing(job, len(reports)), np.zeros(len(book.contracts.cohort))
    for row, rng in streams.items():
        tally = Tally(found.totals[row], net, found.new[row])
        draw_unknown_claims(
            rng,
            *arrivals.draw(rng),
            shocks.frequency[row],
            job.horizon,
            book.contracts,
            shocks.tables[row],
            _unknown_pricing(job, book.prices * paths.prices[row]),
            central._replace(reports=reports[row], size=sizes[row]),
            RecourseLevel(recourse[row], job.recovery_share),
            job.cessions,
            tally,
        )
        draw_open_claims(
            rng,
            book.open_claims,
            shocks.open_claims[row],
            book.contracts,
            book.outlook,
            Pricing(reported.mean[row], reported.within[row]),
            job.cessions,
            tally,
        )
        for sums, parts in zip(found.segments, job.segments, strict=True):
            _add_by_part(sums[row], parts, net)
        _move_to_moments(found.contract_sums, net)
    return found
