"""The mean of each scenario's claims, given its parameters, its index and its levels.

The first axis of every array is the scenario.
"""

from typing import NamedTuple

import numpy as np

from decennale.laws.arrays import Floats
from decennale.simulation.calendar import Paths
from decennale.simulation.claims import CLAIMS, MEASURES, OPEN_PAID, OPEN_RECOVERED, PAID, RECOVERED
from decennale.simulation.expected import within
from decennale.simulation.job import Job
from decennale.simulation.shocks import Shocks


class Means(NamedTuple):
    """Within the horizon: ``[cohort]``, ``[cohort, class, flow]`` and ``[cohort, band, flow]``."""

    reports: Floats
    unknown: Floats
    reported: Floats

    def totals(self, shocks: Shocks) -> Floats:
        """``[cohort, measure]``, with those parameters. Nothing is ceded."""
        # Recourse is a share of payments, so it also moves with those still to come; that small
        # effect is left to the process.
        reported = (self.reported * shocks.open_claims.transpose(0, 2, 1)[:, None]).sum(axis=2)
        unknown = (self.unknown * shocks.cost[:, None]).sum(axis=2)
        totals = np.zeros((*unknown.shape[:2], len(MEASURES)))
        totals[..., [OPEN_PAID, OPEN_RECOVERED]] = reported
        totals[..., CLAIMS] = shocks.frequency * self.reports
        totals[..., [PAID, RECOVERED]] = shocks.frequency[..., None] * unknown
        return totals

    def cost_factors(self, shocks: Shocks) -> Floats:
        """``[flow]``: what those parameters do to the mean unknown claim."""
        by_class = self.unknown.sum(axis=1)
        moved = (by_class * shocks.cost).sum(axis=1)
        return np.asarray(moved / np.maximum(by_class.sum(axis=1), 1e-9))


def report_levels(job: Job, paths: Paths) -> Floats:
    """``[flow, month]``: money comes from the reports of earlier months, each at its own levels."""
    sized = paths.reports * paths.cost[:, : paths.reports.shape[1]]
    return np.asarray(np.einsum("fmr,sr->sfm", job.report_mix, sized))


def means_along(job: Job, paths: Paths, by_report: Floats) -> Means:
    """The expected flows, moved along those paths. Limits are taken to move with the prices.

    ``by_report`` is their :func:`report_levels`.
    """
    counted = within(job.horizon, len(job.portfolio.prices))
    by_flow = paths.by_flow * counted
    return Means(
        np.einsum("cr,sr->sc", job.reports, paths.reports * counted[: paths.reports.shape[1]]),
        np.einsum("ckfm,sfm->sckf", job.unknown_flows, by_flow * by_report),
        np.einsum("cbfm,sfm->scbf", job.open_flows, by_flow * paths.cost[:, None]),
    )


def net_along(job: Job, paths: Paths, by_report: Floats) -> Floats:
    """``[cohort]``: the net of :func:`means_along`, at the fitted parameters."""
    (unknown, reported), by_flow = job.net_flows, paths.by_flow
    net = np.einsum("cfm,sfm->sc", unknown, by_flow * by_report)
    return np.asarray(net + np.einsum("cfm,sfm->sc", reported, by_flow * paths.cost[:, None]))
